"""The PIN commands and SUSPEND UICC (TS 102 221 11.1.9 to 11.1.13, 11.1.22)."""

from apduscope.card.state import Card, Channel, is_adm
from apduscope.events import Exchange
from apduscope.iso7816 import CHANGE as CHANGE
from apduscope.iso7816 import DISABLE as DISABLE
from apduscope.iso7816 import ENABLE as ENABLE
from apduscope.iso7816 import GET_RESPONSE, GSM_CLASS, READ_BINARY, READ_RECORD, SELECT, SUSPEND, TERMINAL_CAPABILITY
from apduscope.iso7816 import UNBLOCK as UNBLOCK
from apduscope.iso7816 import VERIFY as VERIFY

PIN_INSTRUCTIONS = (VERIFY, CHANGE, DISABLE, ENABLE, UNBLOCK)
BLOCKED = (0x6983, 0x63C0, 0x9840)


def presents_key(exchange: Exchange) -> bool:
    """A PIN command without data only asks for the tries left."""
    return bool(exchange.data) or exchange.data_withheld


def key_reference(exchange: Exchange) -> int:
    if exchange.cla == GSM_CLASS:
        return {0: 1, 2: 0x81}.get(exchange.p2, exchange.p2)
    return exchange.p2


def key_was_wrong(exchange: Exchange) -> bool:
    sw = exchange.sw or 0
    return presents_key(exchange) and (sw & 0xFFF0 == 0x63C0 or sw in (0x6983, 0x9804, 0x9840))


def pin_command(card: Card, channel: Channel, exchange: Exchange) -> None:
    reference, sw = key_reference(exchange), exchange.sw
    pin = card.pin(reference, channel.adf)
    presented = presents_key(exchange)
    if presented and is_adm(reference):
        card.saw_adm = True
    # No other kind of card numbers its keys so.
    if is_adm(reference) and sw is not None and (exchange.ok or sw & 0xFFF0 == 0x63C0 or sw in BLOCKED):
        card.is_uicc = True
    if sw is None:
        pin.verified = None if presented else pin.verified
    elif exchange.ok and (presented or exchange.ins == VERIFY):
        pin.verified, pin.tries = True, None
        if exchange.ins in (DISABLE, ENABLE, UNBLOCK):
            pin.enabled = exchange.ins != DISABLE
    elif exchange.ins != UNBLOCK:
        if sw & 0xFFF0 == 0x63C0 or sw in BLOCKED:
            pin.tries = 0 if sw in BLOCKED else sw & 0x0F
        if key_was_wrong(exchange):
            # Cards differ on whether a wrong PIN takes back an earlier verification.
            pin.verified = None if pin.verified else pin.verified


def suspend_or_resume(card: Card, channel: Channel, exchange: Exchange) -> None:
    if exchange.ok and exchange.p1 == 0:
        card.suspend()
    elif exchange.ok:
        card.resume()
    elif exchange.p1:
        card.abandon_suspension(exchange)


def survives_suspension(exchange: Exchange) -> bool:
    """The commands that may come between the reset and the resume."""
    return exchange.ins in (SUSPEND, TERMINAL_CAPABILITY, READ_BINARY, READ_RECORD, GET_RESPONSE) or (
        exchange.ins == SELECT and exchange.p1 != 4
    )
