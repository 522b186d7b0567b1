"""A FETCH and its response serve a procedure named after the proactive command; an envelope, after its kind."""

from __future__ import annotations

from typing import TYPE_CHECKING

from apduscope.sdk import Exchange, Procedure
from apduscope.sdk.card import FETCH
from apduscope_toolkit import names
from apduscope_toolkit.messages import message_of, objects_inside
from apduscope_uicc.isim_procedures import COMMUNICATION_CONTROL

if TYPE_CHECKING:
    from apduscope.sdk import Outcome
    from apduscope.sdk.card import Card


def _procedure(name: str, clause: str) -> Procedure:
    return Procedure(f"toolkit.{name.lower().replace(' ', '-')}", name, clause)


# The specification calls it "profile download", which today means an eSIM's.
PROFILE_DOWNLOAD = Procedure("toolkit.profile-download", "terminal profile", "TS 102 223 5")
PROACTIVE_COMMAND = _procedure("proactive command", "TS 102 223 6")
ENVELOPE = _procedure("envelope", "TS 102 223 7")

_CALL_CONTROL, _IMS_URI = 0xD4, 0x31
_ISIM_CONTROL_SERVICE, _USIM_CONTROL_SERVICE = 9, 93
_COMMANDS_OF_3GPP = (0x11, 0x12, 0x16)
_ENVELOPES_OF_3GPP = (0xD1, 0xD2, 0xD5, 0xD9, 0xDD, 0xDF, 0xE0)
_COMMANDS = {
    code: _procedure(name, "TS 31.111 6.4" if code in _COMMANDS_OF_3GPP else "TS 102 223 6.4")
    for code, name in names.COMMANDS.items()
}
_ENVELOPES = {
    tag: _procedure(name, "TS 31.111 7" if tag in _ENVELOPES_OF_3GPP else "TS 102 223 7")
    for tag, name in names.ENVELOPES.items()
}


def of_proactive_command(exchange: Exchange) -> Procedure:
    message = message_of(exchange)
    return _COMMANDS.get(message.type, PROACTIVE_COMMAND) if message else PROACTIVE_COMMAND


def outcome(exchange: Exchange) -> Outcome | None:
    """The status word only says that the card took the response. Its result says how the command went."""
    message = message_of(exchange) if exchange.ok else None
    if message is None:
        return "incomplete" if exchange.ins == FETCH and exchange.ok and exchange.sw is not None else None
    if exchange.ins == FETCH:
        return "completed" if message.answered_by_reset else "incomplete"
    return "completed" if message.performed or message.left_by_user else "failed"


def _isim_controls_calls(card: Card) -> bool:
    """The envelope names no application. Modems often leave EF.IST unread, and then it is the ISIM's by default."""
    adfs = {adf.application.name: adf for adf in reversed(card.tree.applications) if adf.exists and adf.application}
    offered = adfs["ISIM"].has_service(_ISIM_CONTROL_SERVICE) if "ISIM" in adfs else False
    if offered is None:
        return not ("USIM" in adfs and adfs["USIM"].has_service(_USIM_CONTROL_SERVICE))
    return offered


def of_envelope(exchange: Exchange) -> Procedure:
    is_for_ims = exchange.data[:1] == bytes([_CALL_CONTROL]) and _IMS_URI in objects_inside(exchange.data)
    if is_for_ims and exchange.state and _isim_controls_calls(exchange.state):
        return COMMUNICATION_CONTROL
    return _ENVELOPES.get(exchange.data[0], ENVELOPE) if exchange.data else ENVELOPE
