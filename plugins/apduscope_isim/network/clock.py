"""Where in the card's trace a moment lies."""

from bisect import bisect_right

from apduscope.sdk import Event, Exchange

_MOST_MARKS = 4096


class Clock:
    """It remembers the latest exchanges exactly, and ever fewer of the earlier ones."""

    def __init__(self) -> None:
        #: Time, frame and session.
        self._marks: list[tuple[float, int, int | None]] = []
        self.start: float | None = None
        self.now: float | None = None

    def advance(self, exchange: Exchange) -> None:
        if exchange.time is None or (self.now is not None and exchange.time < self.now):
            return
        self.start, self.now = exchange.time if self.start is None else self.start, exchange.time
        self._marks.append((exchange.time, exchange.frames[0], exchange.session))
        if len(self._marks) > _MOST_MARKS:
            del self._marks[1 : _MOST_MARKS // 2 : 2]

    def event_at(self, time: float | None, otherwise: Event) -> Event:
        """A stand-in for an event of the network. Its frame is that of the last exchange before it."""
        if time is None or not self._marks:
            event = Event(otherwise.card, otherwise.frames[:1], None)
            event.session = otherwise.session
            return event
        _, frame, session = self._marks[max(bisect_right(self._marks, time, key=lambda mark: mark[0]) - 1, 0)]
        event = Event(otherwise.card, [frame], time)
        event.session = session
        return event
