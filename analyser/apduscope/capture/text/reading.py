"""What every dialect shares: the loop over its lines, its clock, and a pairer for each card."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from apduscope import limits
from apduscope.capture.text.clock import Clock
from apduscope.capture.text.pairing import Pairer
from apduscope.errors import InputError
from apduscope.events import Event, Idle, TraceInfo
from apduscope.plugin import Line
from apduscope.settings import Settings

_T = TypeVar("_T")
CERTAIN = 100


def holds(lines: Sequence[str], *patterns: re.Pattern[str]) -> bool:
    """Whether each pattern occurs in some line."""
    return all(any(map(pattern.search, lines)) for pattern in patterns)


def unglued(text: str, mark: re.Pattern[str]) -> list[str]:
    """A line for each record, where line ends were lost. What stands between two marks may belong to either."""
    marks = list(mark.finditer(text))
    starts, ends = [0, *(each.end() for each in marks[:-1])], [*(each.start() for each in marks[1:]), len(text)]
    return [text[start:end] for start, end in zip(starts, ends, strict=True)]


class LineReader:
    """A dialect overrides `line`, and `flush` if it holds anything back. Its module sets `read = ItsReader.read`."""

    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        self.info = info
        self.settings = settings
        self.clock = Clock(info)
        self._events: list[Event] = []
        self.emit = self._events.append
        self._pairers: dict[str, Pairer] = {}

    @classmethod
    def read(cls, lines: Iterable[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
        reader = cls(info, settings)
        events, take = reader._events, reader.line
        for number, text in lines:
            if number:
                take(number, text)
            else:
                reader.idle()
                events.append(Idle())
            if events:
                yield from events
                events.clear()
        reader.finish()
        yield from events

    def line(self, number: int, text: str) -> None:
        raise NotImplementedError

    def flush(self) -> None:
        """Passes on what was held back in case the next line went on with it."""

    def idle(self) -> None:
        """A live source has paused. Override it where a pause may fall in the middle of a message."""
        self.flush()

    def finish(self) -> None:
        self.flush()
        for pairer in self._pairers.values():
            pairer.finish()

    def pairer(self, card: str = "card") -> Pairer:
        return self._pairers.get(card) or self.for_card(self._pairers, card, lambda: Pairer(card, self.emit))

    def for_card(self, known: dict[str, _T], card: str, make: Callable[[], _T]) -> _T:
        """What `known` holds for a card, made at its first use."""
        if card not in known:
            if len(known) >= limits.CARDS:
                raise InputError(f"{self.info.path}: holds more than {limits.CARDS} cards")
            known[card] = make()
        return known[card]
