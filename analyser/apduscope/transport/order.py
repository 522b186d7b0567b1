"""Puts the events of several cards in the order in which they began.

A reader holds a command until its answer comes, and folding holds an exchange until its GET RESPONSE comes. Another
card's events pass meanwhile.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from apduscope import limits
from apduscope.events import EVERY_CARD, Event, Idle, TraceInfo


def in_time_order(events: Iterable[Event], info: TraceInfo) -> Iterator[Event]:
    """A live source cannot wait, and a file that `convert` wrote is in order already."""
    rest = iter(events)
    every = chain(list(islice(rest, 1)), rest)
    return every if info.is_live or info.is_folded else chain.from_iterable(_stretches(every))


def _stretches(events: Iterator[Event]) -> Iterator[Iterable[Event]]:
    """After its start, a trace is held back only from the first event of a second card on."""
    cards: set[str] = set()
    yield _reordered(events, cards)
    if len(cards) == 1:
        second: list[Event] = []
        yield _until_another_card(events, next(iter(cards)), second)
        yield _reordered(chain(second, events), cards)


def _until_another_card(events: Iterator[Event], card: str, second: list[Event]) -> Iterator[Event]:
    for event in events:
        if event.card != card and event.card != EVERY_CARD:
            second.append(event)
            return
        yield event


def _reordered(events: Iterator[Event], cards: set[str]) -> Iterator[Event]:
    """Adds to `cards`. It stops early if that still holds one card when the queue is full."""
    held: deque[Event] = deque()
    latest: dict[str, Event] = {}
    given: Event | None = None
    try:
        for event in events:
            if event.card != EVERY_CARD:
                cards.add(event.card)
            previous, latest[event.card] = latest.get(event.card), event
            # Where a card's own time goes back, the clock was set, and times on the two sides do not compare.
            if (previous and _began_before(event, previous)) or (given and _began_before(event, given)):
                held.append(event)
            else:
                _insert(event, held)
            if isinstance(event, Idle):
                while held:
                    yield held.popleft()
            elif len(held) > limits.EXCHANGES_REORDERED:
                if len(cards) == 1:
                    break
                yield (given := held.popleft())
    except Exception:
        # What came before the damage is still shown.
        yield from held
        raise
    yield from held


def _insert(event: Event, held: deque[Event]) -> None:
    """It passes no event of its own card, and none that concerns every card."""
    place = len(held)
    for other in reversed(held) if event.card != EVERY_CARD else ():
        if other.card in (event.card, EVERY_CARD) or not _began_before(event, other):
            break
        place -= 1
    held.insert(place, event)


def _began_before(one: Event, other: Event) -> bool:
    if one.time is None or other.time is None or one.time == other.time:
        return bool(one.frames) and one.frames[:1] < other.frames[:1]
    return one.time < other.time
