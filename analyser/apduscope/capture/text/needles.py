"""Finds the lines of a block that hold one of some words, in either letter case, at nearly the speed of memory.

Python has to lower a block and then walk through it once for each word. The C library searches with vector
instructions, 15 to 40 times as fast, but only for exact bytes. So it is given every spelling of a short piece of each
word, the piece that is rarest in this text, and only the lines with such a piece are lowered.
"""

import os
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from itertools import product

# Costs in nanoseconds: of each byte in a pass with memchr, strstr or Python's own loops, and of a line found in vain.
_MEMCHR, _STRSTR, _PYTHON, _MISS = 0.012, 0.035, 0.45, 1200
# So much is lost before the pieces are chosen for the first time, and before they are chosen again.
_FIRST_LOSS, _LATER_LOSS = 1e6, 3e7
_SAMPLE = 1 << 14
_LONGEST_PIECE = 4


def _has_fast_strstr() -> bool:
    """Other C libraries, and glibc on other processors, compare byte by byte."""
    with suppress(ValueError, OSError):
        if sys.platform == "linux" and os.uname().machine == "x86_64":
            return bool(os.confstr("CS_GNU_LIBC_VERSION"))
    return False


@cache
def _strstr() -> Callable[[bytes], Callable[[bytes, int], int]]:
    """Makes what stands for a block's `find`. The block ends at its first NUL, which Python puts after all bytes."""
    try:
        from ctypes import CDLL, c_char_p, c_void_p

        strstr = CDLL(None).strstr
    except (ImportError, OSError, AttributeError):
        return lambda block: block.find
    strstr.argtypes, strstr.restype = (c_void_p, c_char_p), c_void_p

    def find(block: bytes, address: int, piece: bytes, start: int) -> int:
        found: int | None = strstr(address + start, piece) if start < len(block) else None
        return found - address if found else -1

    return lambda block: partial(find, block, strstr(block, b""))


@cache
def _spellings(piece: bytes) -> frozenset[bytes]:
    return frozenset(map(bytes, product(*zip(piece, piece.upper(), strict=True))))


class Needles:
    def __init__(self, words: Iterable[str], sign: str = "") -> None:
        """A line counts only if it also holds the pattern `sign`, which colour escapes might hide."""
        self._has_sign = re.compile(rf"{sign}|\x1b|#033|\^\[".encode()).search
        self._words = [word.encode() for word in words]
        self._plain_cost = _PYTHON * (1 + len(self._words))
        #: Each spelling to look for, with the words that its piece stands for.
        self._pieces: list[tuple[bytes, list[bytes]]] = []
        self._may_lose = _FIRST_LOSS

    def line_starts(self, block: bytes, most: int) -> set[int]:
        """Where the lines with a word start, or more than `most` of those places. No NUL may be in the block."""
        if self._may_lose <= 0:
            self._choose_pieces(block[:_SAMPLE].lower())
        if self._pieces and (starts := self._by_pieces(block, most)) is not None:
            return starts
        self._may_lose -= self._plain_cost * len(block)
        lowered, starts = block.lower(), set()
        for word in self._words:
            end = len(block)
            # CPython searches backwards twice as fast as forwards.
            while len(starts) <= most and (found := lowered.rfind(word, 0, end)) >= 0:
                end = lowered.rfind(b"\n", 0, found) + 1
                if self._has_sign(lowered, end, lowered.find(b"\n", found) + 1 or len(block)):
                    starts.add(end)
        return starts

    def _by_pieces(self, block: bytes, most: int) -> set[int] | None:
        """None if the pieces are too common here."""
        starts: set[int] = set()
        misses, most_misses = 0, self._plain_cost * len(block) / _MISS
        for piece, words in self._pieces:
            find, end = block.find if len(piece) == 1 else _strstr()(block), 0
            while (found := find(piece, end)) >= 0:
                start, end = block.rfind(b"\n", 0, found) + 1, block.find(b"\n", found) + 1 or len(block)
                line = block[start:end].lower()
                for word in words:
                    if line.find(word) >= 0:
                        if self._has_sign(line):
                            starts.add(start)
                        if len(starts) > most:
                            return starts
                        break
                else:
                    if (misses := misses + 1) > most_misses:
                        return None
        self._may_lose -= _MISS * misses
        return starts

    def _choose_pieces(self, sample: bytes) -> None:
        self._may_lose = _LATER_LOSS
        sizes = range(1, 1 + (_LONGEST_PIECE if _has_fast_strstr() else 1))
        # The lines that are looked for hold every piece.
        sample = b"\n".join(line for line in sample.split(b"\n") if all(line.find(x) < 0 for x in self._words))
        # Of two pieces that the sample lacks, the longer is likely to be rarer.
        costs = {
            piece: len(_spellings(piece)) * (_STRSTR if len(piece) > 1 else _MEMCHR)
            + _MISS * (sample.count(piece) + 0.5 ** len(piece)) / (len(sample) + 1)
            for piece in {word[at : at + size] for word in self._words for size in sizes for at in range(len(word))}
        }
        left, chosen = self._words, dict[bytes, list[bytes]]()
        while left:
            served = {piece: words for piece in sorted(costs) if (words := [x for x in left if piece in x])}
            best = min(served, key=lambda piece: costs[piece] / len(served[piece]))
            chosen[best], left = served[best], [word for word in left if best not in word]
        pays = sum(map(costs.__getitem__, chosen)) < self._plain_cost
        self._pieces = [(each, words) for piece, words in chosen.items() for each in _spellings(piece)] if pays else []
