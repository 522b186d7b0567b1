"""Which findings cite which event."""

from collections.abc import Iterable

from apduscope import limits
from apduscope.check.findings import Finding
from apduscope.events import EVERY_CARD, Event


class Citations:
    """Made from a finished verdict, because a rule may blame a frame long after it has passed."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self._rank = {finding: rank for rank, finding in enumerate(findings)}
        self._by_frame: dict[int, list[Finding]] = {}
        for finding in self._rank:
            for frame in finding.frames:
                self._by_frame.setdefault(frame, []).append(finding)
        #: Findings with more frames than they keep. Their later occurrences show only on events that were judged.
        self.overflowing = {
            (each.card, each.rule, each.subject): each
            for each in self._rank
            if len(each.frames) >= limits.FRAMES_PER_FINDING
        }

    def of(self, event: Event) -> list[Finding]:
        return self.at(event.card, event.frames, event.findings)

    def at(self, card: str, frames: list[int], raised: Iterable[Finding]) -> list[Finding]:
        """The findings that cite these frames, in the verdict's order. `raised` are those that the event set off."""
        if not raised and self._by_frame.keys().isdisjoint(frames):
            return []
        cited = (finding for frame in frames for finding in self._by_frame.get(frame, ()))
        found = {finding for finding in cited if EVERY_CARD in (card, finding.card) or finding.card == card}
        for each in raised:
            finding = self.overflowing.get((each.card, each.rule, each.subject))
            if finding and frames and frames[-1] > finding.frames[-1]:
                found.add(finding)
        return sorted(found, key=self._rank.__getitem__)
