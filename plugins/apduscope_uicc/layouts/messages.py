"""The files of the short message service (TS 31.103 4.2.12 to 4.2.15), which the USIM and the SIM have alike."""

from construct import GreedyBytes, Int8ub, Sequence, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, FirstOf, Sized
from apduscope_uicc.codings import sms
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.numbers import centre_address, sms_address
from apduscope_uicc.layouts.storage import Reserved, remainder, unless_blank

_STATES = {
    0x00: "free",
    0x01: "received, read",
    0x03: "received, unread",
    0x05: "sent",
    0x07: "to be sent",
    0x0D: "sent, awaiting a report",
    0x15: "sent, report not stored",
    0x1D: "sent, report stored",
}
_FROM_NETWORK = sms.from_network()
# The terminal writes these records and may cut them, so what does not decode is no fault of the card.
_UNDECODED = F("sms.undecoded", GreedyBytes, "Bytes that are not a whole message", personal="message")
_LEFT_OVER = unless_blank(remainder("sms.left_over", "Left from an earlier message", personal="message"))
_CENTRE = centre_address("sms.centre", "Service centre")


def _state(byte: int) -> int:
    if not byte & 1:
        return 0
    return byte & 0x1F if byte & 7 == 5 else byte & 7


def _stored(*parts: Layout) -> Layout:
    return unless_blank(FirstOf(Sequence(*parts, _LEFT_OVER), _UNDECODED))


_BY_DIRECTION = {0: _LEFT_OVER, 1: _stored(_CENTRE, _FROM_NETWORK), 5: _stored(_CENTRE, sms.to_network())}
MESSAGE = Struct(
    "state" / F("sms.state", Int8ub, "State", value=_state, values=_STATES, summary=True),
    Dependent(lambda values, _: _BY_DIRECTION[_state(values.state) & 5]),
)
STATUS = Sequence(
    F("sms.last_reference", Int8ub, "Last message reference"),
    Bits(Bit("sms.memory_available", 0x01, "Memory", values={0: "memory full", 1: "memory available"}, summary=True)),
    Reserved,
)
_STORED_REPORT = _stored(_FROM_NETWORK)
REPORT = Struct(
    "record" / F("sms.record", Int8ub, "Message", show=lambda n: f"record {n}" if n else "free", summary=True),
    Dependent(lambda values, _: _STORED_REPORT if values.record else _LEFT_OVER),
)


def _address(bit: int, layout: Layout) -> Layout:
    unused = unless_blank(remainder("sms.unused_address", "Not in use", personal="number"))
    present = unless_blank(FirstOf(Sequence(layout, unused), unused))
    return Sized(12, Dependent(lambda values, _: unused if values.absent & bit else present))


def _byte(bit: int, layout: Layout) -> Layout:
    return Dependent(lambda values, _: Int8ub if values.absent & bit else layout)


PARAMETERS = Struct(
    Sized(-28, unless_blank(F("sms.parameters", Alpha, "Name", summary=True, personal="contact"))),
    "absent" / F("sms.absent_parameters", Int8ub, "Parameters that are absent", digits=2),
    _address(0x01, sms_address("sms.destination", "Destination")),
    _address(0x02, centre_address("sms.centre", "Service centre", summary=True)),
    _byte(0x04, sms.PROTOCOL),
    _byte(0x08, sms.SCHEME),
    _byte(0x10, sms.RELATIVE_VALIDITY),
)
