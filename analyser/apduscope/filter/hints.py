"""Why a filter passed no row: a value that the trace lacks, and the nearest values that it holds.

static/filter-hints.js is its twin.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from math import inf

from apduscope.filter.catalogue import distance
from apduscope.filter.keys import Row
from apduscope.filter.values import Literal, Value
from apduscope.wording import listed

_MOST_NAMED, _MOST_REMEMBERED, _LONGEST, _LENGTHS_APART = 3, 1024, 80, 4
# The lower is the nearer.
_MEANT, _HOLDS_IT, _OTHER = range(3)

Rank = tuple[int, float, str]


def _squeezed(text: str) -> str:
    return re.sub(r"[ ._:/-]", "", text.lower())


def _quoted(text: str) -> str:
    escaped = re.sub(r'["\\]', r"\\\g<0>", text)
    return '"' + re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: f"\\x{ord(match[0]):02x}", escaped) + '"'


def _text_rank(wanted: str, text: str, spelling: str) -> Rank:
    left, right = _squeezed(wanted)[:_LONGEST], _squeezed(text)
    apart = abs(len(left) - len(right))
    kind = _MEANT if left == right else _HOLDS_IT if left and left in right else _OTHER
    return kind, distance(left, right) if apart <= _LENGTHS_APART else _LONGEST + apart, spelling


def _ranks(value: Value, literal: Literal, digits: int) -> Iterator[Rank]:
    """For each way to write the value."""
    if value.number is not None and literal.number is not None:
        in_hex = f"{value.number:0{digits}x}" if isinstance(value.number, int) else None
        is_meant = in_hex is not None and in_hex.lstrip("0") == literal.text.lstrip("0")
        spelling = f"0x{in_hex}" if digits or is_meant else f"{value.number + 0:f}".rstrip("0").rstrip(".")
        yield _MEANT if is_meant else _OTHER, abs(value.number - literal.number), spelling
        return
    if value.hex and len(value.hex) <= _LONGEST and "*" not in value.hex:
        yield _text_rank(literal.text.removeprefix("0x"), value.hex, value.hex)
    for text in value.texts():
        if len(text) <= _LONGEST and text.strip("*"):
            yield _text_rank(literal.text, text, _quoted(text))


class Wish:
    """One value that a filter asks for with `==`, `in` or `contains`."""

    def __init__(
        self,
        words: tuple[str, str, str],
        read: Callable[[Row], Iterable[Value]],
        check: Callable[[Value], bool],
        literal: Literal,
        digits: int,
    ) -> None:
        #: The name, the relation and the value, as they were written.
        self._words = words
        self._read, self._check, self._literal, self._digits = read, check, literal, digits
        self._is_met = False
        self._seen: set[Value] = set()
        self._nearest: list[Rank] = []

    def see(self, row: Row) -> None:
        for value in () if self._is_met else self._read(row):
            if value in self._seen:
                continue
            if len(self._seen) >= _MOST_REMEMBERED:
                self._seen.clear()
            self._seen.add(value)
            self._is_met = self._is_met or self._check(value)
            if rank := min(_ranks(value, self._literal, self._digits), default=None):
                self._nearest = sorted({*self._nearest, rank})[:_MOST_NAMED]

    def hint(self) -> str | None:
        name, relation, _ = self._words
        if self._is_met:
            return None
        if not self._seen:
            return f"No row has the field {name}."
        lack = f"No row has {' '.join(self._words)}."
        best = self._nearest[0][0] if self._nearest else inf
        spellings = [spelling for kind, _, spelling in self._nearest if kind == best]
        if best == _MEANT or (best == _HOLDS_IT and len(spellings) == 1):
            return f"{lack} Did you mean {name} {relation} {spellings[0]}?"
        if len(spellings) > 1:
            return f"{lack} The nearest values in this trace are {listed(spellings)}."
        return f"{lack} The nearest value in this trace is {spellings[0]}." if spellings else None
