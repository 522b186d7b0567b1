"""How each area stands in two traces, and the kinds of event that they do not share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from apduscope.check.areas import AreaStatus, Status
from apduscope.check.timeline import EventOutcome, TimelineEvent

_MOST_KINDS = 1024
# Two counts are very different if the larger is this many times the smaller, and this much more.
_FACTOR, _MARGIN = 3, 5
_WORKS = ("ok", "recovered")


class EventKind(NamedTuple):
    area: str
    event: str
    outcome: EventOutcome
    #: The word for how it ended, such as "sync-failure". For a failed command, that command.
    detail: str | None

    @classmethod
    def of(cls, event: TimelineEvent) -> EventKind:
        names = ("result", "status", "command") if event.outcome == "failed" else ("result", "status")
        words = (value for value in map(event.fields.get, names) if isinstance(value, str))
        return cls(event.area, event.event, event.outcome, next(words, None))


@dataclass
class Tally:
    first: TimelineEvent
    count: int = 0


Tallies = dict[EventKind, Tally]


def count_event(event: TimelineEvent, tallies: Tallies) -> None:
    kind = EventKind.of(event)
    if kind in tallies or len(tallies) < _MOST_KINDS:
        tallies.setdefault(kind, Tally(event)).count += 1


class EventDifference(NamedTuple):
    kind: EventKind
    a: Tally | None
    b: Tally | None

    @property
    def counts(self) -> tuple[int, int]:
        return self.a.count if self.a else 0, self.b.count if self.b else 0

    @property
    def fails_in_one(self) -> bool:
        return self.kind.outcome == "failed" and not (self.a and self.b)

    @property
    def is_very_uneven(self) -> bool:
        fewer, more = sorted(self.counts)
        return more >= max(_FACTOR * fewer, fewer + _MARGIN)


def event_differences(a: Tallies, b: Tallies) -> list[EventDifference]:
    """Failures first, then the largest differences."""
    pairs = (EventDifference(kind, a.get(kind), b.get(kind)) for kind in a | b)
    differences = [each for each in pairs if not (each.a and each.b) or each.is_very_uneven]
    return sorted(differences, key=lambda each: (each.kind.outcome != "failed", -abs(each.counts[0] - each.counts[1])))


class AreaPair(NamedTuple):
    a: AreaStatus
    b: AreaStatus

    @property
    def statuses(self) -> tuple[Status, Status]:
        return self.a.status, self.b.status

    @property
    def fails_in_one(self) -> bool:
        return self.statuses.count("failed") == 1

    @property
    def works_in_the_other(self) -> bool:
        return self.fails_in_one and any(status in _WORKS for status in self.statuses)


def area_pairs(a: list[AreaStatus], b: list[AreaStatus]) -> list[AreaPair]:
    """Those that either trace shows. Failed areas keep the order of their diagnosis, in which a cause comes first."""
    others = {each.area: each for each in b}
    pairs = (AreaPair(each, others[each.area]) for each in a if each.area in others)

    def order(pair: AreaPair) -> tuple[bool, bool, bool, int]:
        place = b.index(pair.b) if pair.b.status == "failed" else a.index(pair.a)
        return not pair.works_in_the_other, not pair.fails_in_one, "failed" not in pair.statuses, place

    return sorted((each for each in pairs if each.statuses != ("unseen", "unseen")), key=order)
