"""Lines that a terminal folded at its width, or that a mail program broke between two words.

A row is the rest of the line before it if that line is full, and the row does not open as the log's lines do. How
those open is learnt from the rows that follow a line with room left in it.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from apduscope import limits
from apduscope.capture.text.generic.shapes import is_finished, may_be_command, missing_data, starts_command
from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.pasted.step import Batches, Step, texts_of
from apduscope.capture.text.patterns import lazy
from apduscope.plugin import Line

_NARROWEST, _WIDEST = 32, 400
#: Mail is broken at about this column, or later.
_MAIL_COLUMN = 60
_DUMP_ROW = 16
#: A break between words leaves up to so many columns empty.
_RAGGED = 10
_SPACED_ROW = r"[ \t]*+[0-9A-Fa-f]{2}(?: ++[0-9A-Fa-f]{2})*+(?: [0-9A-Fa-f])?[ \t]*+"
_IS_SPACED_ROW = re.compile(_SPACED_ROW).fullmatch
_HOLDS_SPACED_ROW = re.compile(rf"\n{_SPACED_ROW}(?![^\n])").search
_IS_PACKED_ROW = re.compile(r'\s*+(?:[0-9A-Fa-f]++\s*+|[0-9A-Fa-f]*+".*)').fullmatch
_ENDS_IN_BYTE = re.compile(r" [0-9A-Fa-f]{2} {0,2}$").search
_WORD_OR_ARROW = re.compile(r"[^\W\d_]|[-+]?[-=]{0,2}[<>]{1,3}[-=]{0,2} ").match
_ENDS_IN_DIGITS = re.compile(r'(?:[0-9A-Fa-f]{8}|(?:,"|^)[0-9A-Fa-f]{0,7}+)(?<=\S)\s*+$').search
_ENDS_IN_BYTES = re.compile(r"(?:(?: [0-9A-Fa-f]{2}){3}|[0-9A-Fa-f]{12}) ?$").search
_LAST_BYTES = re.compile(r"[0-9A-Fa-f ]*+").match
_OPENING = re.compile(
    r"\s*+(?:(?P<count>\d{3,20}+(?= ++\S*?[^\s0-9A-Fa-f])|\d{1,9}+\t)|(?P<bytes>[0-9A-Fa-f]++(?![\w:.|/<>#-]|,\S))"
    r"|(?P<word>\S[^\s=:\"(\[,|]{0,11}+[=:\"(\[,|]?))"
).match
_DIGITS = lazy(r"\d++")
_HYPHENATED = re.compile(r"\w\w-$").search
_BYTES = "bytes"


def _opening(text: str) -> str:
    """The shape of a line's first word."""
    match = _OPENING(text, 0, 200)
    if match is None or match["bytes"]:
        return _BYTES
    if count := match["count"]:
        return "\t" if count.endswith("\t") else "9" * len(count)
    return _DIGITS.sub("0", match["word"])


def _last_bytes(line: str) -> bytes:
    return parse_hex(line[len(line) - len((_LAST_BYTES(line[::-1]) or [""])[0]) :]) or b""


def _is_text_column(last: str, row: str) -> bool:
    """A dump shows a row's bytes again as characters, and those may look like anything."""
    if len(row) > _DUMP_ROW + 8 or not _ENDS_IN_BYTES(last[-16:]):
        return False
    shown = "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in _last_bytes(last)[-_DUMP_ROW:])
    return len(shown.strip()) > 3 and row.strip() == shown.strip()


def _is_new_message(line: str, row: str) -> bool:
    """In a log whose lines may be bare bytes, only the bytes tell."""
    held = _last_bytes(line)
    more = parse_hex(row) or b""
    if starts_command(held) and 0 < missing_data(held) in (len(more), len(more) - 1) and not starts_command(more):
        return False
    is_whole = is_finished(held) or (len(held) > 5 and may_be_command(held) and len(row.split()) > 1)
    opens_alike = line[:6] == row[:6] and len(set(row[:6])) > 2
    return is_whole or opens_alike or (may_be_command(more) and not is_finished(more))


class Unwrap(Step):
    #: The bytes alone must tell a new message from the rest of one.
    has_bare_rows = False
    #: An empty line stands after every row.
    is_double_spaced = False
    #: Blanks at the start of a row are an indent, and no part of the line.
    drops_indent = True

    def glue(self, last: str, row: str) -> str | None:
        """What stood between the two rows, or None if the second starts a line."""
        raise NotImplementedError

    def passes(self, batch: list[Line]) -> bool:
        """A quick way to know that no row of a batch but its first goes on with another."""
        return False

    def apply(self, batches: Batches) -> Iterator[list[Line]]:
        first, parts, last, size = 0, list[str](), "", 0
        for batch in batches:
            ready: list[Line] = []
            if len(batch) > 1 and self.passes(batch) and (not parts or self.glue(last, batch[0][1]) is None):
                ready = [(first, "".join(parts)), *batch[:-1]] if parts else batch[:-1]
                parts, rows = [], batch[-1:]
            else:
                rows = [line for line in batch if line[1].strip()] if self.is_double_spaced else batch
            for number, text in rows:
                glue = self.glue(last, text) if parts and size < limits.LINE_LENGTH else None
                if glue is not None and self.has_bare_rows and size < limits.APDU_SIZE // 32:
                    glue = None if _opening(text) == _BYTES and _is_new_message("".join(parts), text) else glue
                if glue is None:
                    if parts:
                        ready.append((first, "".join(parts)))
                    first, parts, size = number, [text], 0
                else:
                    parts += (glue, text.lstrip(" ") if self.drops_indent else text)
                    size += len(text) + 1
                last = text
            if not batch and parts:
                ready, parts = [(first, "".join(parts))], []
            if ready:
                yield ready
            if not batch:
                yield []
        if parts:
            yield [(first, "".join(parts))]


class BareBytes(Unwrap):
    """Joins bare bytes to a long line that ends in bytes. It needs no width, so it needs no sample."""

    def glue(self, last: str, row: str) -> str | None:
        return " " if len(last) >= _MAIL_COLUMN and _IS_SPACED_ROW(row) and _ENDS_IN_BYTE(last[-6:]) else None

    def passes(self, batch: list[Line]) -> bool:
        return not _HOLDS_SPACED_ROW("\n".join(texts_of(batch)))


def _is_echo(last: str, row: str) -> bool:
    """A tool may print the data of an answer again as its result."""
    return len(set(row)) > 4 and len(last) > len(row) and last.rstrip().endswith(f" {row.strip()}") and " " not in row


class _BrokenBytes(Unwrap):
    """Bytes that somebody broke at no fixed column."""

    def glue(self, last: str, row: str) -> str | None:
        if _is_echo(last, row):
            return None
        if len(last) >= _NARROWEST and _IS_SPACED_ROW(row) and _ENDS_IN_BYTE(last[-6:]):
            return " "
        return "" if _IS_PACKED_ROW(row) and _ENDS_IN_DIGITS(last[-12:]) else None


class _AtWidth(Unwrap):
    def __init__(self, width: int, measure: Callable[[str], int] = len) -> None:
        self.width = width
        self.measure = measure
        self.openings: set[str] = set()

    def is_full(self, last: str, row: str) -> bool:
        raise NotImplementedError

    def between(self, last: str, row: str) -> str:
        raise NotImplementedError

    def learn(self, lines: Sequence[str]) -> None:
        for last, row in pairwise(["", *lines]):
            if row.strip() and not self.is_full(last, row) and not _is_text_column(last, row):
                self.openings.add(_opening(row))
        self.has_bare_rows = _BYTES in self.openings
        self.openings.discard(_BYTES)

    def glue(self, last: str, row: str) -> str | None:
        if _is_text_column(last, row):
            return "  "
        if not row or not self.is_full(last, row) or _is_echo(last, row):
            return None
        opening = _opening(row)
        # After bytes come more bytes or punctuation. A word or an arrow there opens a rare kind of line.
        is_word = opening != _BYTES and _WORD_OR_ARROW(row) and _ENDS_IN_BYTES(last[-16:])
        return None if is_word or opening in self.openings else self.between(last, row)


class _Folded(_AtWidth):
    drops_indent = False

    def is_full(self, last: str, row: str) -> bool:
        # A terminal's copy lacks a blank in the last column.
        size = self.measure(last)
        return (
            size == self.width
            or (size == self.width - 1 and row[:1] != " ")
            or (size < self.width < size + 8 and row[:1] == "\t")
        )

    def between(self, last: str, row: str) -> str:
        return " " if self.measure(last) < self.width and row[0] != "\t" and last[-1] != " " else ""


class _WordWrapped(_AtWidth):
    _cuts_words = True

    def learn(self, lines: Sequence[str]) -> None:
        super().learn(lines)
        self._cuts_words = not any(len(line) > self.width and " " not in line.strip() for line in lines)

    def is_full(self, last: str, row: str) -> bool:
        words = row.split(None, 1)
        # Two blanks may have stood at the break.
        return bool(words and last.strip()) and self.measure(last) + 2 + len(words[0]) > self.width

    def between(self, last: str, row: str) -> str:
        word = len(last) - last.rfind(" ") - 1 + len(row.partition(" ")[0])
        is_cut_word = (
            self._cuts_words and len(last) == self.width and word > self.width - (len(row) - len(row.lstrip()))
        )
        # Bytes that fill their row exactly may have a tag after them.
        is_cut_word = is_cut_word and not (row[0] in "[(" and _ENDS_IN_DIGITS(last[-12:]))
        return "" if last[-1] == " " or is_cut_word or _HYPHENATED(last[-3:]) else " "


class _CellWrapped(_WordWrapped):
    """A break between two cells has taken their tab."""

    def between(self, last: str, row: str) -> str:
        glue = super().between(last, row)
        return "\t" if glue and not (_ENDS_IN_BYTE(last[-6:]) and _IS_SPACED_ROW(row.partition("\t")[0])) else glue


class _Unopened(_WordWrapped):
    """Every line of the log opens alike. That holds where wide columns leave a broken line far from full."""

    def is_full(self, last: str, row: str) -> bool:
        return bool(last.strip() and row.strip())

    def learn(self, lines: Sequence[str]) -> None:
        self.openings = {opening for opening, _ in Counter(map(_opening, filter(str.strip, lines))).most_common(1)}


class _FoldedUnopened(_Unopened):
    drops_indent = False

    def between(self, last: str, row: str) -> str:
        return "" if len(last) == self.width else " "


def _widths(sizes: Sequence[int]) -> list[int]:
    """The longest row, and the longest that is no exception, since prose around a log may be wider."""
    counts = Counter(size for size in sizes if _NARROWEST <= size <= _WIDEST)
    usual = max((size for size, count in counts.items() if count > 2), default=0)
    return [width for width in dict.fromkeys((max(counts, default=0), usual)) if width]


def _columns(text: str) -> int:
    return len(text.expandtabs())


def has_bare_rows(lines: Sequence[str]) -> bool:
    return any(map(_IS_SPACED_ROW, lines))


def wraps(lines: Sequence[str]) -> Iterator[Unwrap]:
    """The ways in which these lines may be wrapped."""
    is_double_spaced = not any(last.strip() and row.strip() for last, row in pairwise(lines))
    rows = [line for line in lines if line.strip()] if is_double_spaced else lines
    longest = _widths(list(map(len, rows)))
    ways: list[_AtWidth] = [_Folded(width) for width in longest]
    # A word that is longer than a row may be left whole.
    breakable = _widths([len(row) for row in rows if len(row.split(None, 1)) > 1])
    widths = list(dict.fromkeys(breakable + longest[-1:]))
    ways += map(_WordWrapped, widths)
    # The first of two equal readings is kept, and the rows of a folded log are not ragged.
    shortfalls = [longest[-1] - len(row) for row in rows if longest and 0 <= longest[-1] - len(row) < _RAGGED]
    if 2 * shortfalls.count(0) < len(shortfalls):
        ways.sort(key=lambda way: isinstance(way, _Folded))
    if any("\t" in row.strip() for row in rows):
        ways += [_Folded(width, _columns) for width in _widths(list(map(_columns, rows)))]
        ways += map(_CellWrapped, widths)
    for kind in (_Unopened, _FoldedUnopened) if any("    " in row.lstrip() for row in rows) else ():
        ways += map(kind, longest[-1:])
    for way in ways:
        way.learn(rows)
    broken = _BrokenBytes()
    broken.has_bare_rows = any(way.has_bare_rows for way in ways[:1])
    for each in (*ways, broken):
        each.is_double_spaced = is_double_spaced
        if any(each.glue(last, row) is not None for last, row in pairwise(rows)):
            yield each
