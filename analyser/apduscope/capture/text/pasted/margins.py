"""What editors, search tools, diffs and mail programs put in front of every line."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from apduscope.capture.text.pasted.step import Batches, Step, Trim
from apduscope.capture.text.patterns import lazy
from apduscope.plugin import Line

_QUOTE = lazy(r" {0,3}> ?")
_NAMED_NUMBER = lazy(r"\s*+(?:line|zeile|ligne|linea|línea|行) {1,8}\d{1,9}: ?", re.IGNORECASE)
_NUMBER = lazy(
    r"\s*+(?:[^\s:]{1,200}?\.\w{1,8}[:-](?=\d{1,9}[:-]))?"
    r"\[?(?P<number>\d{1,9}+)(?P<end>[:-] ?|[.)\]] |\t| ?\| ?| {1,2}|$)"
)
_HUNK = lazy(r"@@ -\d++(?:,\d++)? \+\d++(?:,(?P<newer>\d{1,9}))?")
_HEADING = lazy(r"@@ |diff |index ")
_DIFF = lazy(r"(?:\+\+\+ |--- |@@ ).*|[-+ ]")
# Of a diff between two logs, the newer one is read.
_NEWER_SIDE = lazy(r"(?:\+\+\+ |-|@@ ).*|[+ ]")
_SIDE = lazy(r"(\*\*\*|---) \d++(?:,\d++)? (?:\*{4}|-{4})\s*+$|\*{15}(?: |$)")
# Plain diff: a heading such as 3,4c3, the older log's lines after "<", a rule, and the newer log's lines after ">".
_PLAIN_LINE = lazy(r"(?:0|[1-9]\d*+)(?:,\d++)?([acd])(?:0|[1-9]\d*+)(?:,\d++)?\s*+$|(-)--\s*+$|([<>])(?: |$)")
_PLAIN_HUNKS = lazy(r"(?:<{20,}+-?>*+|-?>{20,}+)?(?:a>*+|d<*+|c<*+(?:->*+)?)++")
_PLAIN_HEADING = r"\d++(?:,\d++)?[acd]\d++(?:,\d++)?\s*+$|---\s*+$"
_PLAIN_DIFF = lazy(rf"{_PLAIN_HEADING}|[<>] ?")
_PLAIN_NEWER_SIDE = lazy(rf"{_PLAIN_HEADING}|<.*|> ?")
_CONTEXT_MARKS = ("", "!", "+", "-")
_FILES = ("*** ", "--- ")
# More lines than a diff prints around a change.
_LONG_RUN = 8
_LONGEST_SIDE = 1 << 16
_MOST = 0.8


class Margin(Trim):
    def __init__(self, pattern: re.Pattern[str], evident: bool, drops_traffic: bool = False) -> None:
        self._pattern = pattern
        self.evident = evident
        self.drops_traffic = drops_traffic

    def trimmed(self, text: str) -> str:
        match = self._pattern.match(text)
        return text[match.end() :] if match else text


class NewerSideAhead(Margin):
    """Where all lines differ, the sample may end before the newer log begins. The older one then stands in for it."""

    def __init__(self, newer_side: re.Pattern[str], either_side: re.Pattern[str]) -> None:
        super().__init__(newer_side, True, drops_traffic=True)
        self._either_side = either_side

    def applied_to(self, lines: Sequence[Line]) -> list[Line]:
        return Margin(self._either_side, True).applied_to(lines)


class _ContextDiff(Step):
    """`diff -c` prints each hunk of the older log and then of the newer, but leaves out a side that has no change."""

    evident = drops_traffic = True

    def applied_to(self, lines: Sequence[Line]) -> list[Line]:
        """A sample that ends before the newer log begins is read as if it were that log."""
        if any(side[1] == "---" for _, text in lines if (side := _SIDE.match(text))):
            return super().applied_to(lines)
        return super().applied_to([line for line in lines if not _SIDE.match(line[1])])

    def apply(self, batches: Batches) -> Iterator[list[Line]]:
        older: list[Line] = []
        is_older = False
        for batch in batches:
            ready: list[Line] = []
            for number, text in batch:
                mark = text[:2].rstrip()
                if side := _SIDE.match(text):
                    is_older = side[1] == "***"
                    if side[1] != "---":
                        ready, older = ready + older, []
                elif mark not in _CONTEXT_MARKS:
                    ready, older = [*ready, *older, (number, "" if text.startswith(_FILES) else text)], []
                elif not is_older:
                    ready.append((number, text[2:]))
                    older = [] if text.strip() else older
                elif not mark and len(older) < _LONGEST_SIDE:
                    older.append((number, text[2:]))
            if ready or not batch:
                yield ready
        if older:
            yield older


def is_hunk_heading(text: str) -> bool:
    return bool(_HUNK.match(text) or _SIDE.match(text) or (text[:1] not in "<>" and _PLAIN_LINE.match(text)))


def _plain_diff(filled: Sequence[str]) -> Margin | None:
    """Logs mark commands and answers with the same characters, so the lines must also stand in a diff's order."""
    shape = "".join(line[line.lastindex or 0] for line in map(_PLAIN_LINE.match, filled) if line)
    if len(shape) < _MOST * len(filled) or not _PLAIN_HUNKS.fullmatch(shape):
        return None
    if ">" in shape:
        return Margin(_PLAIN_NEWER_SIDE, True, drops_traffic=True)
    return NewerSideAhead(_PLAIN_NEWER_SIDE, _PLAIN_DIFF) if "c" in shape else Margin(_PLAIN_DIFF, True)


def _is_numbered(filled: Sequence[str]) -> bool:
    matches = [match for line in filled if (match := _NUMBER.match(line))]
    steps = [int(later["number"]) - int(earlier["number"]) for earlier, later in pairwise(matches)]
    if not steps or len(matches) < len(filled) / 2 or min(steps) <= 0:
        return False
    if (column := matches[0]["end"].strip(" ")) in ("\t", "|"):
        # Under a heading, the numbers are a table's first column.
        width = matches[0].string.count(column)
        if any(line.count(column) >= width and not _NUMBER.match(line) for line in filled):
            return False
    # A search tool skips lines. Bytes and hours seldom rise for so long.
    searched = len(steps) >= 5 and all(match["end"].strip() in (":", "-") for match in matches)
    return searched or sum(step <= 2 for step in steps) >= _MOST * len(steps)


def margins(lines: Sequence[str]) -> Iterator[Step]:
    """The margins that these lines may have."""
    filled = [line for line in lines if line.strip()]
    if any(map(_NAMED_NUMBER.match, filled)):
        yield Margin(_NAMED_NUMBER, True)
    elif _is_numbered(filled):
        yield Margin(_NUMBER, True)
    added, removed, kept = (sum(line[0] == mark for line in filled) for mark in "+- ")
    if any(line[0] in "<>" for line in filled) and (plain := _plain_diff(filled)):
        yield plain
        return
    if any(side[1] for line in filled if (side := _SIDE.match(line))):
        yield _ContextDiff()
    elif any(map(_HUNK.match, filled)):
        has_two_sides = any(line[0] == "+" and not line.startswith("+++ ") for line in filled)
        # A mail may hold a patch beside the log.
        is_all_diff = added + removed + kept >= _MOST * sum(not _HEADING.match(line) for line in filled)
        announced = sum(int(hunk["newer"] or 0) for line in filled if (hunk := _HUNK.match(line)))
        if has_two_sides:
            yield Margin(_NEWER_SIDE, True, is_all_diff)
        elif is_all_diff and removed > _LONG_RUN and announced > kept + _LONG_RUN:
            yield NewerSideAhead(_NEWER_SIDE, _DIFF)
        else:
            yield Margin(_DIFF, True)
    elif added + removed and added + removed + kept >= _MOST * len(filled):
        if added and removed and added + removed + kept == len(filled):
            yield Margin(_NEWER_SIDE, True, drops_traffic=kept > 0)
        yield Margin(_DIFF, added >= _MOST * len(filled))
    elif kept + sum(line[0] == "\t" for line in filled) >= _MOST * len(filled) > 0:
        indent = min(size for line in filled if (size := len(line) - len(line.lstrip(" \t"))))
        yield Margin(re.compile(rf"[ \t]{{0,{indent}}}"), False)
    quoted = sum(1 for line in filled if _QUOTE.match(line))
    # Beside answers marked "<", the other mark is that of a command.
    if quoted and not any(line.lstrip().startswith("<") and line.rstrip()[-1] != ">" for line in filled):
        yield Margin(_QUOTE, quoted >= _MOST * len(filled))
