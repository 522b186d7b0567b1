"""Fits text to the screen. A width of None, for a pipe or a file, leaves each line whole."""

from collections.abc import Iterator, Sequence
from textwrap import wrap

_NARROWEST = 24


def wrapped(text: str, width: int | None, first: str = "", rest: str | None = None) -> list[str]:
    """Breaks only at blanks, so that an identity or a rule's id can still be copied."""
    rest = " " * len(first) if rest is None else rest
    if width is None or len(first) + len(text) <= width:
        return [first + text]
    room = max(width, len(rest) + _NARROWEST)
    lines = wrap(
        text, room, initial_indent=first, subsequent_indent=rest, break_long_words=False, break_on_hyphens=False
    )
    return lines or [first]


def columns(rows: Sequence[Sequence[str]], width: int | None, indent: str = "  ") -> Iterator[str]:
    """Aligns rows of equal length. The last column wraps under itself."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        start = indent + "".join(f"{cell:<{size}}  " for cell, size in zip(cells, widths, strict=False) if size)
        yield from (line.rstrip() for line in wrapped(last, width, start))
