"""Dialling numbers (TS 24.008 10.5.4.7) and the addresses of short messages (TS 23.040 9.1.2.5)."""

from typing import Any

from construct import GreedyBytes, Int8ub, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Lv, Mapped, Maybe, Sized, swapped_bcd
from apduscope_uicc.codings.alphabets import packed_text
from apduscope_uicc.codings.dependent import Dependent

_INTERNATIONAL, _ALPHANUMERIC = 1, 5
_TYPES = {
    0: "unknown",
    _INTERNATIONAL: "international",
    2: "national",
    3: "network specific",
    4: "subscriber or short code",
    _ALPHANUMERIC: "alphanumeric",
    6: "abbreviated",
    7: "none",
}
_PLANS = {0: "unknown", 1: "E.164", 3: "X.121", 4: "telex", 8: "national", 9: "private", 10: "ERMES", 15: "none"}
TYPE_AND_PLAN = Bits(
    Bit("number.type", 0x70, "Type of number", values=_TYPES),
    Bit("number.plan", 0x0F, "Numbering plan", values=_PLANS),
)


def number_text(kind: int, digits: bytes) -> str:
    """The number as it is dialled. `kind` is the byte with the type of number and the numbering plan."""
    text = swapped_bcd(digits)
    return f"+{text}" if text and kind >> 4 & 7 == _INTERNATIONAL else text


def dialling_number(name: str, label: str, **options: Any) -> Layout:
    """The rest of the data: type and plan, then digits. The field is personal unless `options` say otherwise."""
    digits = F(name, Dependent(_digits), label, **{"personal": "number", **options})
    return Struct("kind" / TYPE_AND_PLAN, digits)


def _digits(values: Any, rest: bytes) -> Layout:
    return Mapped(GreedyBytes, lambda data: number_text(values.kind, data))


def centre_address(name: str, label: str, **options: Any) -> Layout:
    """A length in bytes, then a dialling number unless that is 0 (TS 24.011 8.2.5.1)."""
    return Lv(Maybe(dialling_number(name, label, **options)), f"the {label.lower()}")


def sms_address(name: str, label: str, **options: Any) -> Layout:
    """A length in digits, type and plan, then digits or packed text."""

    def value(values: Any, rest: bytes) -> Layout:
        def text(data: bytes) -> str:
            if values.kind >> 4 & 7 == _ALPHANUMERIC:
                return packed_text(data, values.digits * 4 // 7)
            return number_text(values.kind, data)

        return Sized((values.digits + 1) // 2, Mapped(GreedyBytes, text))

    address = F(name, Dependent(value), label, **{"personal": "number", **options})
    return Struct("digits" / Int8ub, "kind" / TYPE_AND_PLAN, address)
