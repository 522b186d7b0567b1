"""Folds the timeline's repetitions, so that an hour of the same cycle reads as a few lines."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field

from apduscope import limits
from apduscope.check.timeline import TimelineEvent
from apduscope.wording import duration

#: A stretch of familiar events stays as it is unless folding saves this many lines.
_LEAST_SAVING = 3


@dataclass
class Fold:
    """One line of the text: one event, or several like events of one stretch."""

    first: TimelineEvent
    last: TimelineEvent
    count: int = 1
    have_same_text: bool = True
    #: Its first events, for a page that leads to each.
    earliest: list[TimelineEvent] = field(init=False)

    def __post_init__(self) -> None:
        self.earliest = [self.first]

    def add(self, event: TimelineEvent) -> None:
        if len(self.earliest) < limits.FRAMES_PER_FINDING:
            self.earliest.append(event)
        self.last, self.count = event, self.count + 1
        self.have_same_text &= event.text == self.first.text

    @property
    def text(self) -> str:
        first, last = self.first, self.last
        if self.count == 1:
            return first.text
        span = "" if first.time is None or last.time is None else f" in {duration(abs(last.time - first.time))}"
        sentence = first.text if self.have_same_text else first.like or first.text
        return f"{self.count:,} times{span}: {sentence}"


def _likeness(event: TimelineEvent) -> Hashable:
    return event.card, event.event, event.outcome, event.like or event.text


@dataclass
class _Stretch:
    """An event of a new kind, and all that follows it until the next new kind."""

    folds: dict[Hashable, Fold] = field(default_factory=dict)
    #: Only while there are so few that they may be shown one by one.
    events: list[TimelineEvent] = field(default_factory=list)
    size: int = 0

    def add(self, likeness: Hashable, event: TimelineEvent) -> None:
        if likeness in self.folds:
            self.folds[likeness].add(event)
        else:
            self.folds[likeness] = Fold(event, event)
        self.size += 1
        if self.size < limits.EVENTS_FOLDED + _LEAST_SAVING:
            self.events.append(event)

    def lines(self) -> Iterator[Fold]:
        if self.size - len(self.folds) >= _LEAST_SAVING:
            yield from self.folds.values()
            return
        line: Fold | None = None
        for event in self.events:
            if line and _likeness(line.last) == _likeness(event) and line.last.text == event.text:
                line.add(event)
                continue
            if line:
                yield line
            line = Fold(event, event)
        if line:
            yield line


def folded(events: Iterable[TimelineEvent]) -> Iterator[Fold]:
    """A cycle need not be regular: events are folded for as long as nothing new happens."""
    familiar: dict[Hashable, None] = {}
    stretch = _Stretch()
    for event in events:
        likeness = _likeness(event)
        if likeness not in familiar:
            yield from stretch.lines()
            stretch, familiar[likeness] = _Stretch(), None
            if len(familiar) > limits.EVENTS_FOLDED:
                del familiar[next(iter(familiar))]
        stretch.add(likeness, event)
    yield from stretch.lines()
