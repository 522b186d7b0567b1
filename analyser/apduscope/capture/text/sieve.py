"""Finds a format's few lines in a block of a large log, without making a string of each of the others."""

import re
from collections.abc import Callable, Sequence

from apduscope.capture.text.formats import SPANS
from apduscope.capture.text.pasted.step import Trim
from apduscope.plugin import Line, TextFormat

# Anything but an empty line or a row of bytes.
_WORD = "[g-wyz][a-z]"
# With a needle in every so many bytes, skipping the other lines gains nothing.
_DENSE = 512


class Sieve:
    def __init__(self, chosen: TextFormat, trims: Sequence[Trim]) -> None:
        self._needles = [needle.encode() for needle in chosen.needles]
        self._record_end = re.compile(chosen.record_end or _WORD, re.IGNORECASE)
        self._trims = trims
        #: The last line may have been part of a record.
        self._in_record = True
        self._span = [re.compile(each, re.IGNORECASE).search for each in SPANS.get(chosen.name, ())]
        self._in_span = bool(self._span)

    def select(self, block: bytes, decode: Callable[[bytes], str]) -> tuple[list[Line], int] | None:
        """The lines wanted, numbered from 0, and how many the block has. None if nearly all are wanted."""
        starts = self._starts(block)
        if starts is None:
            self._in_record, self._in_span = True, bool(self._span)
            return None
        lines: list[Line] = []
        position = index = 0
        while position < len(block):
            if not self._in_record and not self._in_span:
                start = starts[-1] if starts else len(block)
                index += block.count(b"\n", position, start)
                position = start
                if not starts:
                    break
            end = block.find(b"\n", position) + 1 or len(block)
            text = decode(block[position:end]).removesuffix("\n")
            lines.append((index, text))
            if starts and starts[-1] == position:
                starts.pop()
                self._in_record = True
            else:
                self._in_record = not self._ends_record(text)
            if self._span:
                opens, closes = self._span
                self._in_span = opens(text) is not None or (self._in_span and not closes(text))
            position, index = end, index + 1
        return lines, index

    def _starts(self, block: bytes) -> list[int] | None:
        """Where the lines with a needle start, the first one last."""
        lowered, starts, most = block.lower(), set(), len(block) // _DENSE
        for needle in self._needles:
            end = len(block)
            # CPython searches backwards twice as fast as forwards.
            while (found := lowered.rfind(needle, 0, end)) >= 0:
                end = lowered.rfind(b"\n", 0, found) + 1
                starts.add(end)
                if len(starts) > most:
                    return None
        return sorted(starts, reverse=True)

    def _ends_record(self, text: str) -> bool:
        for trim in self._trims:
            text = trim.trimmed(text)
        return self._record_end.search(text) is not None
