"""Finds a format's few lines in a block of a large log, without making a string of each of the others."""

import re
from collections.abc import Callable, Iterator, Sequence, Set

from apduscope.capture.text.cleaning import count_lines, decoded
from apduscope.capture.text.formats import BUILT_IN, SIGNS, SPANS
from apduscope.capture.text.needles import Needles
from apduscope.capture.text.passed_over import HEADER, command_in
from apduscope.capture.text.pasted.margins import Margin
from apduscope.capture.text.pasted.prefixes import Prefix
from apduscope.capture.text.pasted.step import Step, Trim
from apduscope.capture.text.pasted.wraps import BareBytes
from apduscope.plugin import Line, TextFormat

# Anything but an empty line or a row of bytes.
_WORD = "[g-wyz][a-z]"
# With a needle in every so many bytes, skipping the other lines gains nothing.
_DENSE = 512
# Bytes at the start of a text of which every line is kept, since any of them may hold the log's first time.
_OPENING = 1 << 13
_RECORD_LINES = 12
# Bytes at the start of a text that are searched for any command, which is slow.
_THOROUGH = 1 << 20
# After those, only the bytes so near to a SELECT are.
_REACH = 1 << 14
_SELECT_NEEDLES, _SELECT = ("a4 0", "a40"), r"a4 ?0\d ?0[\dc] ?[\da-f]{2}"


_Test = Callable[[str], bool]


def line_at(block: bytes, start: int) -> str:
    return decoded(block[start : block.find(b"\n", start) + 1]).removesuffix("\n")


def _is_in_record(block: bytes, position: int, starts: Set[int], ends_record: _Test) -> bool:
    for _ in range(_RECORD_LINES):
        if not position or ends_record(line_at(block, position)):
            break
        if (position := block.rfind(b"\n", 0, position - 1) + 1) in starts:
            return True
    return False


def _command_lines(block: bytes, start: int, end: int) -> Iterator[int]:
    text, position = block[start:end].decode("latin-1"), 0
    while header := HEADER.search(text, position):
        yield block.rfind(b"\n", 0, start + header.start()) + 1
        position = text.find("\n", header.end()) + 1 or len(text)


class Commands:
    """Finds the lines that may hold a command in hex, in any format."""

    def __init__(self) -> None:
        self._selects = Needles(_SELECT_NEEDLES, _SELECT)
        self._seen = 0

    def line_starts(self, block: bytes, own: Set[int] = frozenset(), ends_record: _Test = bool) -> set[int]:
        """A SELECT in one of the records that start at `own` is no reason to look around it."""
        self._seen += len(block)
        if self._seen - len(block) < _THOROUGH:
            return set(_command_lines(block, 0, len(block)))
        starts, searched = set[int](), 0
        for start in sorted(self._selects.line_starts(block, len(block)) - own):
            is_new = start not in starts and command_in(line_at(block, start))
            if is_new and not _is_in_record(block, start, own, ends_record):
                starts.update(_command_lines(block, max(start - _REACH, searched), start + _REACH))
                searched = max(starts, default=0)
        return starts


class Sieve:
    def __init__(self, chosen: TextFormat, trims: Sequence[Trim] = (), commands: Commands | None = None) -> None:
        """With `commands`, it also keeps the traffic of other formats, which the reader must be seen to pass over."""
        self._needles = Needles(chosen.needles, SIGNS.get(chosen.name, "") if chosen in BUILT_IN else "")
        self._commands = commands
        self._record_end = re.compile(chosen.record_end or _WORD, re.IGNORECASE).search
        self._trims = trims
        #: The last line may have been part of a record.
        self._in_record = True
        self._span = [re.compile(each, re.IGNORECASE).search for each in SPANS.get(chosen.name, ())]
        self._in_span = False

    def lose_track(self) -> None:
        """Lines have gone by unseen."""
        self._in_record, self._in_span = True, bool(self._span)

    def select(self, block: bytes, first: int) -> tuple[list[Line], int] | None:
        """The lines wanted of a block that is fit for search, and how many it has. None if nearly all are wanted."""
        position, number, size = 0, first, len(block)
        if len(own := self._needles.line_starts(block, size // _DENSE)) > size // _DENSE:
            self.lose_track()
            return None
        others = self._commands.line_starts(block, own, self._ends_record) if self._commands else set()
        starts = [size, *sorted(own | others, reverse=True)]
        lines: list[Line] = []
        start, opening, after_other = starts.pop(), _OPENING if first == 1 else 0, 0
        while position < size:
            if not (self._in_record or self._in_span or position in (start, after_other) or position < opening):
                number += count_lines(block[position:start])
                if (position := start) == size:
                    break
            end = block.find(b"\n", position) + 1 or size
            # A lone CR ends a line too.
            for text in decoded(block[position:end]).removesuffix("\n").split("\n"):
                lines.append((number, text))
                number += 1
                self._in_record = position in own or (self._in_record and not self._ends_record(text))
                if self._span:
                    opens, closes = self._span
                    self._in_span = opens(text) is not None or (self._in_span and not closes(text))
            if position == start:
                start, after_other = starts.pop(), end
            position = end
        return lines, number - first

    def _ends_record(self, text: str) -> bool:
        for trim in self._trims:
            text = trim.trimmed(text)
        return self._record_end(text) is not None


def sieve_for(chosen: TextFormat, steps: Sequence[Step], *, is_at_start: bool) -> Sieve | None:
    """Wrapping and encoding may cut a needle in two."""
    if not chosen.needles or not all(isinstance(step, Margin | Prefix | BareBytes) for step in steps):
        return None
    sieve = Sieve(chosen, [step for step in steps if isinstance(step, Trim)], Commands())
    if not is_at_start:
        sieve.lose_track()
    return sieve
