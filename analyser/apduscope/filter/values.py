"""What a field holds, what a filter names, and how the two compare."""

import re
from collections.abc import Callable
from typing import NamedTuple

from apduscope.decode.fields import Field

_NUMBER = re.compile(r"-?(?:0x[0-9a-f]+|0b[01]+|[0-9]+(?:\.[0-9]+)?)", re.IGNORECASE)
_HEX = re.compile(r"(?:[0-9a-f]{2})*")
_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|[\\\"'nrt])")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_TRUTH = {"true": 1, "false": 0}
_LONGEST_NUMBER = 100


class Value(NamedTuple):
    """One occurrence: a number, bytes as lower-case hex, or text. A group has none of them."""

    number: int | float | None = None
    hex: str | None = None
    text: str | None = None
    #: Other texts that stand for it, such as a number's meaning.
    names: tuple[str, ...] = ()

    def texts(self) -> tuple[str, ...]:
        return self.names if self.text is None else (self.text, *self.names)


def value_of(field: Field) -> Value:
    value, shown = field.value, field.text
    if value is None:
        return Value()
    own = value.hex() if isinstance(value, bytes) else value
    names = tuple(dict.fromkeys(name for name in (field.spec.meaning(value), shown) if name and name != own))
    if isinstance(value, bytes):
        return Value(hex=value.hex(), names=names)
    return Value(text=value, names=names) if isinstance(value, str) else Value(number=value, names=names)


class Literal(NamedTuple):
    """A value in a filter, in each reading that it has. The field that it meets picks one."""

    text: str
    number: int | float | None
    #: Its digits as bytes and, if it is quoted, its characters as bytes.
    hexes: tuple[str, ...]


def number_in(text: str) -> int | float | None:
    if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
        return _TRUTH.get(text.lower())
    return float(text) if "." in text else int(text, 10 if text.lstrip("-").isdigit() else 0)


def _unescaped(match: re.Match[str]) -> str:
    code = match[1]
    return chr(int(code[1:], 16)) if code[0] == "x" else _CONTROLS.get(code, code)


def literal_of(source: str, quoted: bool) -> Literal:
    text = source
    if quoted:
        text = source[2:-1] if source[0] == "r" else _ESCAPE.sub(_unescaped, source[1:-1])
    digits = text.lower().removeprefix("0x").replace(":", "").replace(" ", "")
    if not quoted and len(digits) % 2 and (len(digits) == 1 or text.lower().startswith("0x")):
        digits = f"0{digits}"
    hexes = [digits] if _HEX.fullmatch(digits) and (digits or not text) else []
    if quoted:
        hexes.append(text.encode("utf-8", "replace").hex())
    return Literal(text, number_in(text), tuple(hexes))


def equals(value: Value, literal: Literal) -> bool:
    if value.number is not None and literal.number is not None:
        return value.number == literal.number
    return value.hex in literal.hexes or literal.text in value.texts()


def order(value: Value, literal: Literal) -> int | None:
    """Below, at or above zero as the value is less, equal or greater. None where the two have no order."""
    if value.number is not None:
        return None if literal.number is None else (value.number > literal.number) - (value.number < literal.number)
    if value.hex is not None:
        return (value.hex > literal.hexes[0]) - (value.hex < literal.hexes[0]) if literal.hexes else None
    return None if value.text is None else (value.text > literal.text) - (value.text < literal.text)


def _holds_bytes(digits: str, part: str) -> bool:
    at = digits.find(part)
    while at > 0 and at % 2:
        at = digits.find(part, at + 1)
    return at >= 0


def contains(value: Value, literal: Literal) -> bool:
    if value.hex is not None and any(_holds_bytes(value.hex, part) for part in literal.hexes):
        return True
    return any(literal.text in text for text in value.texts())


def matches(value: Value, search: Callable[[str], bool]) -> bool:
    return any(search(text) for text in (value.hex, *value.texts()) if text is not None)
