"""Finds the frames and the rule ids that a sentence names, so that the page can make links of them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from apduscope.check.findings import Finding
from apduscope.present.report import links

_NUMBER = r"[0-9]{1,12}\b"
# In "line 12, 4 commands later" and "lines 1 to 9, 25 s", the last number is no line.
_NUMBERS = rf"{_NUMBER}(?:(?:, {_NUMBER})* (?:to|and) {_NUMBER}(?! (?:s|min|h|times|more)\b))?"
_RULE_ID = r"\b[a-z][a-z0-9]*(?:-[a-z0-9]+)+\b"

Piece = tuple[str, str | None]


class Mentions:
    def __init__(self, frame_word: str, findings: Iterable[Finding]) -> None:
        word = re.escape(frame_word)
        # A "network frame" is a packet of another file.
        frames = rf"(?<!network )\b(?:{word} {_NUMBER}|{word}s {_NUMBERS})"
        self._pattern = re.compile(rf"(?P<frames>(?i:{frames}))|{_RULE_ID}")
        self._findings: dict[tuple[str, str], Finding] = {}
        for finding in findings:
            self._findings.setdefault((finding.card, finding.rule), finding)

    def pieces(self, text: str, card: str, about: Finding | None = None) -> Iterator[Piece]:
        """The text in pieces, each with its link or None. A frame of the finding `about` opens on its fault."""
        position = 0
        for match in self._pattern.finditer(text):
            yield text[position : match.start()], None
            position = match.end()
            if match["frames"]:
                yield from _frame_pieces(match[0], about)
            else:
                finding = self._findings.get((card, match[0]))
                yield match[0], links.finding_link(finding) if finding else None
        yield text[position:], None


def _frame_pieces(text: str, about: Finding | None) -> Iterator[Piece]:
    """The word belongs to the first link."""
    for index, part in enumerate(re.split(r"(^\D+\d+|\d+)", text)):
        yield part, links.frame_link(int(part.split()[-1]), about) if index % 2 else None
