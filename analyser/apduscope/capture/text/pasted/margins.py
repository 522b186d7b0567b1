"""What editors, search tools, diffs and mail programs put in front of every line."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from apduscope.capture.text.pasted.step import Trim

_QUOTE = re.compile(r" {0,3}> ?")
_NAMED_NUMBER = re.compile(r"\s*+(?:line|zeile|ligne|linea|línea|行) {1,8}\d{1,9}: ?", re.IGNORECASE)
_NUMBER = re.compile(
    r"\s*+(?:[^\s:]{1,200}?\.\w{1,8}[:-](?=\d{1,9}[:-]))?"
    r"\[?(?P<number>\d{1,9}+)(?P<end>[:-] ?|[.)\]] |\t| ?\| ?| {1,2}|$)"
)
_HUNK = re.compile(r"@@ -\d++(?:,\d++)? \+\d++")
_DIFF = re.compile(r"(?:\+\+\+ |--- |@@ ).*|[-+ ]")
# Of a diff between two logs, the newer one is read.
_NEWER_SIDE = re.compile(r"(?:\+\+\+ |-|@@ ).*|[+ ]")
_MOST = 0.8


class Margin(Trim):
    def __init__(self, pattern: re.Pattern[str], evident: bool) -> None:
        self._pattern = pattern
        self.evident = evident

    def trimmed(self, text: str) -> str:
        match = self._pattern.match(text)
        return text[match.end() :] if match else text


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


def margins(lines: Sequence[str]) -> Iterator[Margin]:
    """The margins that these lines may have."""
    filled = [line for line in lines if line.strip()]
    if any(map(_NAMED_NUMBER.match, filled)):
        yield Margin(_NAMED_NUMBER, True)
    elif _is_numbered(filled):
        yield Margin(_NUMBER, True)
    added, removed, kept = (sum(line[0] == mark for line in filled) for mark in "+- ")
    if any(map(_HUNK.match, filled)):
        has_two_sides = any(line[0] == "+" and not line.startswith("+++ ") for line in filled)
        yield Margin(_NEWER_SIDE if has_two_sides else _DIFF, True)
    elif added + removed and added + removed + kept >= _MOST * len(filled):
        yield Margin(_DIFF, added >= _MOST * len(filled))
    elif kept + sum(line[0] == "\t" for line in filled) >= _MOST * len(filled) > 0:
        indent = min(size for line in filled if (size := len(line) - len(line.lstrip(" \t"))))
        yield Margin(re.compile(rf"[ \t]{{0,{indent}}}"), False)
    quoted = sum(1 for line in filled if _QUOTE.match(line))
    # Beside answers marked "<", the other mark is that of a command.
    if quoted and not any(line.lstrip().startswith("<") and line.rstrip()[-1] != ">" for line in filled):
        yield Margin(_QUOTE, quoted >= _MOST * len(filled))
