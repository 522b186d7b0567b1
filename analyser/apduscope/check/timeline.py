"""The events of a trace as a person would tell them, in the order in which they began."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

from apduscope import limits
from apduscope.events import Event

EventOutcome = Literal["ok", "failed", "info"]


@dataclass(frozen=True)
class TimelineEvent:
    """Something that happened, in one sentence. docs/reference/timeline.md lists the kinds and their fields."""

    #: Its kind, such as "network.location".
    event: str
    area: str
    card: str
    session: int | None
    time: float | None
    frames: list[int]
    outcome: EventOutcome
    text: str
    fields: Mapping[str, Any] = field(default_factory=dict)
    #: A sentence that is true of every event like this one. The text form folds those into one line.
    like: str | None = None


def frames_of(evidence: Sequence[Event]) -> list[int]:
    """All their frames. Of too many, the first of each event; and then those at the start and the one at the end."""
    frames = sorted({frame for event in evidence for frame in event.frames})
    if len(frames) > limits.FRAMES_PER_FINDING:
        frames = sorted({frame for event in evidence for frame in event.frames[:1]})
    return (
        frames if len(frames) <= limits.FRAMES_PER_FINDING else [*frames[: limits.FRAMES_PER_FINDING - 1], frames[-1]]
    )


class Timeline:
    """An observer tells of a long procedure at its end. A bounded queue moves it back to where it began."""

    def __init__(self) -> None:
        self._waiting: list[tuple[int, int, TimelineEvent]] = []
        self._order = count()

    def add(self, event: TimelineEvent) -> None:
        heapq.heappush(self._waiting, (event.frames[0] if event.frames else 0, next(self._order), event))

    @property
    def is_full(self) -> bool:
        return len(self._waiting) > limits.EVENTS_REORDERED

    def take(self, *, to_the_end: bool = False) -> Iterator[TimelineEvent]:
        """Removes and gives the events whose place is settled."""
        while self._waiting and (to_the_end or self.is_full):
            yield heapq.heappop(self._waiting)[2]
