"""Dialling numbers, call logs, charges and indicators (TS 31.102 4.4.2.3 and the files coded like it)."""

from typing import Any

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Int24ub, Sequence, Subconstruct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bcd, Bit, Bits, ByTag, F, Maybe, Objects, Padding, Sized, stream_at
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.numbers import dialling_number
from apduscope_uicc.codings.sms import Timestamp
from apduscope_uicc.layouts.storage import (
    Reserved,
    Text,
    bit_names,
    entries,
    is_blank,
    remainder,
    service_table,
    unless_blank,
    unused_if,
)

_NUMBER_SIZE = 11
NAME = F("usim.name", Alpha, "Name", summary=True, personal="contact")
_DIGITS = dialling_number("usim.number", "Number", summary=True)
_STALE = unless_blank(remainder("usim.number_left_over", "Left from an earlier number", personal="number"))


def pointer(name: str, label: str) -> Layout:
    """The number of a record in another file; FF for none."""
    return Sized(1, unless_blank(F(name, Int8ub, label)))


def _number(values: Any, rest: bytes) -> Layout:
    size = rest[0] if rest and rest[0] <= _NUMBER_SIZE else 0
    return Sequence(Int8ub, Sized(size, unless_blank(_DIGITS)), _STALE)


#: The 14 bytes that end a dialling number's record.
NUMBER = Sequence(
    Sized(1 + _NUMBER_SIZE, Dependent(_number)),
    pointer("usim.capability_record", "Record of its bearer capability"),
    pointer("usim.extension_record", "Record of its extension"),
)


def _named_number(more: int = 0, *after: Layout) -> Layout:
    def is_unused(record: bytes) -> bool:
        name, number = record[: -14 - more], record[-14 - more :][:12]
        return len(record) >= 14 + more and is_blank(name) and is_blank(number[2:])

    return unused_if(is_unused, Sequence(Sized(-14 - more, unless_blank(NAME)), NUMBER, *after))


DIALLING_NUMBER = _named_number()
BARRED_NUMBER = _named_number(1, pointer("usim.comparison_record", "Record of its comparison method"))
_CALL = Sequence(
    Sized(7, unless_blank(F("usim.call.time", Timestamp, "Time", personal="contact"))),
    F("usim.call.duration", Int24ub, "Duration, s", personal="contact"),
)
_LINK = F("usim.call.phonebook_link", Bytes(3), "Link to the phonebook")
INCOMING_CALL = _named_number(14, _CALL, Bits(Bit("usim.call.missed", 0x01, "Not answered")), _LINK)
OUTGOING_CALL = _named_number(13, _CALL, _LINK)
CALL_TIMER = Sequence(F("usim.call.total", Int24ub, "Time in calls", show="{} s".format, summary=True), Padding)
DIALLING_URI = Objects({0x80: F("usim.uri", Text, "URI", summary=True, personal="number"), 0x81: NAME})

_EXTENSION_TYPE = F("usim.extension", Int8ub, "Extension", values={1: "subaddress", 2: "more digits"}, summary=True)
_NEXT = pointer("usim.extension_record", "Record of its extension")
_MORE_DIGITS = Sequence(Int8ub, F("usim.more_digits", Bcd(), "Digits", summary=True, personal="number"))
EXTENSION = unused_if(
    lambda record: record[:1] not in (b"\1", b"\2"),
    ByTag(
        "record type",
        {
            1: Sequence(
                _EXTENSION_TYPE, Sized(-1, F("usim.subaddress", GreedyBytes, "Subaddress", personal="number")), _NEXT
            ),
            2: Sequence(_EXTENSION_TYPE, Sized(-1, _MORE_DIGITS), _NEXT),
        },
        keep=True,
    ),
)
BEARER_CAPABILITY = F("usim.bearer_capability", GreedyBytes, "Bearer capability, as in TS 24.008")
COMPARISON_METHOD = Sequence(Sized(-1, unless_blank(NAME)), F("usim.comparison_method", Int8ub, "Method"))

_KINDS = ("voicemail", "fax", "email", "other", "videomail")
MAILBOXES = Sequence(*(Maybe(F(f"usim.mailbox.{kind}", Int8ub, f"Record for {kind}")) for kind in _KINDS), Reserved)
_WAITING = bit_names({1 << bit: kind for bit, kind in enumerate(_KINDS)})
MESSAGES_WAITING = Sequence(
    F("usim.waiting", Int8ub, "Messages wait in", show=_WAITING, summary="messages waiting: {}"),
    *(Maybe(F(f"usim.waiting.{kind}", Int8ub, f"Messages in {kind}")) for kind in _KINDS),
    Reserved,
)
_FORWARDED = bit_names({1: "voice", 2: "fax", 4: "data", 8: "SMS", 16: "all bearer services"})
FORWARDING = Sequence(
    F("usim.forwarding.profile", Int8ub, "Subscriber profile"),
    F("usim.forwarding", Int8ub, "Always forwarded", show=_FORWARDED, summary="forwarded: {}"),
    NUMBER,
)


def _price(bits: int) -> float:
    units, exponent = bits >> 8 << 4 | bits & 0x0F, bits >> 5 & 7
    return float(f"{units}e{-exponent if bits & 0x10 else exponent}")


CALL_METER = Sequence(F("usim.charge.units", Int24ub, "Units", show="{} units".format, summary=True), Padding)
PRICE = Sequence(
    F("usim.charge.currency", Sized(3, Alpha), "Currency", summary=True),
    F("usim.charge.price", Int16ub, "Price of a unit", value=_price, summary="unit price {}"),
)
_LEVELS = bit_names({1 << bit: f"level {level}" for bit, level in enumerate("AB01234")})
PRIORITIES = Sequence(
    F("usim.emlpp.levels", Int8ub, "Priority levels", show=_LEVELS, summary=True),
    F("usim.emlpp.fast_setup", Int8ub, "Fast set-up for", show=_LEVELS),
)
AUTOMATIC_ANSWER = F("usim.emlpp.automatic_answer", Int8ub, "Answered automatically", show=_LEVELS, summary=True)
VOICE_GROUPS = entries(4, F("usim.voice_group", Bcd(4), "Group", summary=True))


class _FiftyFlags(Subconstruct):  # type: ignore[misc]
    """The six bits after the last flag are padding, and are set (TS 51.011 10.3.21)."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        start, flags = stream.tell(), stream.read()
        flags = flags[:6] + bytes(byte & 0x03 for byte in flags[6:7])
        return self.subcon._parse(stream_at(start, flags), context, path)


ACTIVE_GROUPS = _FiftyFlags(service_table("usim.active_group", "Active group", None))
GROUP_ALGORITHMS = entries(1, F("usim.group_algorithm", Int8ub, "Ciphering algorithm"))
ALERTING = Sequence(
    F("usim.alerting", Int8ub, "Alerting category"), F("usim.alerting_text", Alpha, "Text", summary=True)
)

BROADCAST_IDENTIFIERS = entries(2, F("usim.broadcast", Int16ub, "Message identifier", summary=True))
BROADCAST_RANGES = entries(
    4,
    Sequence(
        F("usim.broadcast_first", Int16ub, "First identifier", show="from {}".format, summary=True),
        F("usim.broadcast_last", Int16ub, "Last identifier", show="to {}".format, summary=True),
    ),
)
#: A name as the toolkit codes it, with or without the bit that makes it mandatory.
MENU_TITLE = Objects({0x05: F("usim.menu_title", Alpha, "Menu title", summary=True)}, comprehension=True)
