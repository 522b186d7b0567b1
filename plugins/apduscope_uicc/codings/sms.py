"""The transfer-layer units of short messages (TS 23.040 9.2).

A layout ends where its unit ends, so that a file may pad it. To lay out user data that is no text, such as a secured
packet, pass `body` to `from_network` or `to_network`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from construct import Bytes, Computed, GreedyBytes, If, Int8ub, Int16ub, Pass, Sequence, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, EndsEarlyError, F, LayoutError, Lv, Mapped, Repeat, Sized
from apduscope_uicc.codings.alphabets import Alphabet, gsm_text, show_scheme, sms_alphabet, ucs2_text, unpack_septets
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.numbers import sms_address

#: Header elements that announce a secured packet (TS 31.115 4).
COMMAND_PACKET, RESPONSE_PACKET = 0x70, 0x71
_HAS_HEADER = 0x40


class UserData(NamedTuple):
    """What is known of a message when its body is reached."""

    protocol: int
    scheme: int
    #: The elements of the user data header by identifier; empty without one.
    elements: dict[int, bytes]
    #: The bytes after that header.
    body: bytes

    @property
    def part(self) -> tuple[int, int]:
        """Its number among the parts of a concatenated message, and how many there are."""
        element = self.elements.get(0x00) or self.elements.get(0x08) or b""
        return (element[-1], element[-2]) if len(element) >= 3 else (1, 1)


#: Picks a layout for all the bytes after the user data header, or None for text or plain bytes.
Body: TypeAlias = Callable[[UserData], Layout | None]

_PROTOCOLS = {
    0x00: "plain message",
    0x40: "silent message",
    **{0x40 + number: f"replace message {number}" for number in range(1, 8)},
    0x48: "device triggering",
    0x5F: "return call",
    0x7C: "ANSI-136 R-DATA",
    0x7D: "ME data download",
    0x7E: "ME depersonalisation",
    0x7F: "SIM data download",
}
_ELEMENTS = {
    0x00: "concatenation",
    0x01: "special message indication",
    0x04: "8-bit ports",
    0x05: "16-bit ports",
    0x06: "service centre control",
    0x07: "source indicator",
    0x08: "concatenation, 16-bit reference",
    0x24: "national single shift",
    0x25: "national locking shift",
    COMMAND_PACKET: "secured command packet",
    RESPONSE_PACKET: "secured response packet",
}
_COMMANDS = {0: "enquiry", 1: "cancel status report", 2: "delete message", 3: "enable status report"}
_DELIVERY = ("completed", "still trying", "failed for good", "given up")


def _time(data: bytes) -> str:
    year, month, day, hour, minute, second, zone = (f"{byte & 0xF:x}{byte >> 4:x}" for byte in data)
    quarters = (data[6] & 7) * 10 + (data[6] >> 4)
    zone = f"{'-' if data[6] & 8 else '+'}{quarters // 4:02}:{quarters % 4 * 15:02}"
    return f"{'19' if year >= '90' else '20'}{year}-{month}-{day} {hour}:{minute}:{second} {zone}"


def _minutes(period: int) -> int:
    if period <= 143:
        return 5 * (period + 1)
    if period <= 167:
        return 12 * 60 + 30 * (period - 143)
    return 24 * 60 * (period - 166 if period <= 196 else 7 * (period - 192))


def _show_minutes(minutes: int) -> str:
    size, unit = next(each for each in ((1440, "d"), (60, "h"), (1, "min")) if minutes % each[0] == 0)
    return f"{minutes // size} {unit}"


#: Seven bytes of date, time and zone (TS 23.040 9.2.3.11), which the toolkit's local time shares.
Timestamp = Mapped(Bytes(7), _time)
PROTOCOL = F("sms.protocol", Int8ub, "Protocol identifier", values=_PROTOCOLS, digits=2)
SCHEME = F("sms.scheme", Int8ub, "Data coding scheme", show=show_scheme)
RELATIVE_VALIDITY = F("sms.validity", Int8ub, "Valid for", value=_minutes, show=_show_minutes)
_REFERENCE = F("sms.reference", Int8ub, "Message reference")
_CENTRE_TIME = F("sms.time", Timestamp, "Service centre's time", personal="message")
_DESTINATION = sms_address("sms.destination", "Destination", summary="to {}")
_VALIDITY = (
    Pass,
    F("sms.enhanced_validity", Bytes(7), "Validity, enhanced format"),
    RELATIVE_VALIDITY,
    F("sms.valid_until", Timestamp, "Valid until", personal="message"),
)

_PART = Sequence(F("sms.parts", Int8ub, "Parts"), F("sms.part", Int8ub, "Part"))
_ELEMENT_VALUES = {
    (0x00, 3): Sequence(F("sms.concatenation", Int8ub, "Reference of the parts"), _PART),
    (0x08, 4): Sequence(F("sms.concatenation", Int16ub, "Reference of the parts"), _PART),
    **{
        key: Sequence(F("sms.destination_port", port, "Destination port"), F("sms.source_port", port, "Source port"))
        for key, port in (((0x04, 2), Int8ub), ((0x05, 4), Int16ub))
    },
}
_ELEMENT_BYTES = F("sms.element_data", GreedyBytes, "Data", personal="unknown")


def _element_value(values: Any, rest: bytes) -> Layout:
    return _ELEMENT_VALUES.get((values.identifier, len(rest)), _ELEMENT_BYTES) if rest else Pass


_ELEMENT = F(
    "sms.element",
    Struct("identifier" / Int8ub, Lv(Dependent(_element_value), "a header element")),
    "Header element",
    value=lambda element: element.identifier,
    values=_ELEMENTS,
    digits=2,
)
_HEADER = Lv(Repeat(_ELEMENT, padded=False), "the user data header")
_TEXT = F(
    "sms.text",
    Dependent(lambda values, _: Mapped(GreedyBytes, lambda _: values.text)),
    "Text",
    summary="text: {}",
    personal="message",
)
_DATA = F("sms.data", GreedyBytes, "Data", personal="message")


def _elements(header: bytes) -> dict[int, bytes]:
    found, position = {}, 1
    while position + 1 < len(header):
        end = position + 2 + header[position + 1]
        found[header[position]] = header[position + 2 : end]
        position = end
    return found


def _text(text: str) -> Layout:
    return Struct("text" / Computed(text), _TEXT)


def _user_data(body: Body | None) -> Layout:
    def choose(values: Any, rest: bytes) -> Layout:
        if not rest:
            raise EndsEarlyError("the length of the user data is missing")
        scheme = values.get("scheme") or 0
        alphabet, length = sms_alphabet(scheme), rest[0]
        size = (7 * length + 7) // 8 if alphabet is Alphabet.GSM else length
        data = rest[1 : 1 + size]
        if len(data) < size:
            raise EndsEarlyError(f"the user data announces {size} bytes, but only {len(data)} follow")
        header = data[: 1 + data[0]] if data and values.first & _HAS_HEADER else b""
        known = UserData(values.get("protocol") or 0, scheme, _elements(header), data[len(header) :])
        if not known.body:
            layout = Pass
        elif body and (chosen := body(known)) is not None:
            layout = chosen
        elif alphabet is Alphabet.GSM:
            # The text starts at the first septet boundary after the header.
            layout = _text(gsm_text(unpack_septets(data)[(8 * len(header) + 6) // 7 : length]))
        else:
            layout = _text(ucs2_text(known.body)) if alphabet is Alphabet.UCS2 else _DATA
        return Sequence(Int8ub, Sized(size, Sequence(_HEADER if header else Pass, layout)))

    return Dependent(choose)


def _first_byte(kind: int, name: str, *flags: Bit) -> Layout:
    return "first" / Bits(
        Bit("sms.type", 0x03, "Message type", values={kind: name}),
        *flags,
        Bit("sms.has_header", _HAS_HEADER, "Has a user data header"),
    )


_LAST = Bit("sms.last", 0x04, "No more messages wait")
_REPORT = Bit("sms.status_report", 0x20, "Status report wanted")
_REPLY_PATH = Bit("sms.reply_path", 0x80, "Reply path")


def _deliver(body: Body | None) -> Layout:
    return Struct(
        _first_byte(0, "SMS-DELIVER", _LAST, _REPORT, _REPLY_PATH),
        sms_address("sms.originator", "Originator", summary="from {}"),
        "protocol" / PROTOCOL,
        "scheme" / SCHEME,
        _CENTRE_TIME,
        _user_data(body),
    )


def _submit(body: Body | None) -> Layout:
    return Struct(
        _first_byte(1, "SMS-SUBMIT", Bit("sms.reject_duplicates", 0x04, "Reject duplicates"), _REPORT, _REPLY_PATH),
        _REFERENCE,
        _DESTINATION,
        "protocol" / PROTOCOL,
        "scheme" / SCHEME,
        Dependent(lambda values, _: _VALIDITY[values.first >> 3 & 3]),
        _user_data(body),
    )


def _status_report(body: Body | None) -> Layout:
    def announced(bit: int, layout: Layout) -> Layout:
        return If(lambda values: (values.present or 0) & bit, layout)

    return Struct(
        _first_byte(2, "SMS-STATUS-REPORT", _LAST),
        _REFERENCE,
        sms_address("sms.recipient", "Recipient", summary="to {}"),
        _CENTRE_TIME,
        F("sms.discharge_time", Timestamp, "Time of the outcome", personal="message"),
        F("sms.delivery", Int8ub, "Delivery", show=lambda n: f"{_DELIVERY[n >> 5 & 3]} (0x{n:02x})", summary=True),
        "present" / Dependent(lambda _, rest: Int8ub if rest[:1] not in (b"", b"\xff") else Pass),
        "protocol" / announced(1, PROTOCOL),
        "scheme" / announced(2, SCHEME),
        announced(4, _user_data(body)),
    )


_COMMAND = Struct(
    _first_byte(2, "SMS-COMMAND", _REPORT),
    _REFERENCE,
    PROTOCOL,
    F("sms.command", Int8ub, "Command", values=_COMMANDS, summary=True),
    F("sms.message_number", Int8ub, "Message number"),
    _DESTINATION,
    Lv(_DATA, "the command data"),
)


def _by_type(layouts: dict[int, Layout], direction: str) -> Layout:
    def choose(values: Any, rest: bytes) -> Layout:
        if not rest:
            raise EndsEarlyError("the short message is missing")
        if rest[0] & 3 not in layouts:
            raise LayoutError(f"message type {rest[0] & 3} is not a short message {direction}")
        return layouts[rest[0] & 3]

    return Dependent(choose)


def from_network(body: Body | None = None) -> Layout:
    """SMS-DELIVER or SMS-STATUS-REPORT. The reserved type counts as the first (TS 23.040 9.2.3.1)."""
    deliver = _deliver(body)
    return _by_type({0: deliver, 2: _status_report(body), 3: deliver}, "from the network")


def to_network(body: Body | None = None) -> Layout:
    """SMS-SUBMIT or SMS-COMMAND."""
    return _by_type({1: _submit(body), 2: _COMMAND}, "to the network")
