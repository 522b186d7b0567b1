"""The pipeline: bytes to events, events to state, state to findings and procedures."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from os import PathLike, fspath
from typing import TYPE_CHECKING

from apduscope.capture.reader import read_trace
from apduscope.capture.second_process import read_beside
from apduscope.card.choice import is_named, of_card
from apduscope.card.tracker import Tracker
from apduscope.check.timeline import Timeline, TimelineEvent
from apduscope.errors import InputError
from apduscope.events import Event, TraceInfo
from apduscope.registry import Registry, installed
from apduscope.settings import Settings
from apduscope.transport.fold import folded
from apduscope.transport.order import in_time_order
from apduscope.wording import natural_order

if TYPE_CHECKING:
    from apduscope.card.state import Card
    from apduscope.check.checker import Checker
    from apduscope.check.findings import Verdict
    from apduscope.decode.exchange import Decoder

Reader = Callable[[TraceInfo, Settings, Registry], Iterable[Event]]


class Trace:
    """One pass over one input, a path or "-". `reader` replaces the file reader, for a live source."""

    def __init__(
        self,
        path: str | PathLike[str],
        settings: Settings | None = None,
        registry: Registry | None = None,
        reader: Reader = read_trace,
    ) -> None:
        self.info = TraceInfo(fspath(path))
        self.settings = settings or Settings()
        self.registry = registry or installed(self.settings.plugin_files)
        self._reader = reader
        self._tracker = Tracker(self.info, self.registry)
        self._checker: Checker | None = None

    @property
    def cards(self) -> dict[str, Card]:
        """In the order of their names."""
        cards, wanted = self._tracker.cards, self.settings.card
        return {
            name: cards[name] for name in sorted(cards, key=natural_order) if wanted is None or is_named(name, wanted)
        }

    def decoder(self) -> Decoder:
        from apduscope.decode.exchange import Decoder

        if self.settings.redact:
            from apduscope.redact.stage import RedactedDecoder

            return RedactedDecoder(self.registry, self.settings)
        return Decoder(self.registry, self.settings)

    def events(self, *, judge: bool = True, timeline: Timeline | None = None) -> Iterator[Event]:
        """Every event with its procedure. With `judge`, the rules run too, and `verdict` is ready at the end.

        The observers then add to `timeline`; they add their last events when `verdict` is first asked for.
        """
        from apduscope.check.procedures import label

        return label(self._followed(judge, timeline, procedures=True))

    def unlabelled_events(self, *, judge: bool) -> Iterator[Event]:
        """As `events`, but quicker, and without the procedures."""
        return self._followed(judge)

    def timeline(self, watch: Callable[[Event], None] | None = None) -> Iterator[TimelineEvent]:
        """What happened, in the order in which it began. `verdict` is ready at the end.

        `watch` is given each of `events` on the way.
        """
        timeline = Timeline()
        for event in self.events(timeline=timeline) if watch else self._followed(True, timeline):
            if watch:
                watch(event)
            if timeline.is_full:
                yield from timeline.take()
        _ = self.verdict
        yield from timeline.take(to_the_end=True)

    def check(self) -> Verdict:
        """Reads the whole trace for its findings alone."""
        deque(self._followed(judge=True), maxlen=0)
        return self.verdict

    @property
    def verdict(self) -> Verdict:
        if self._checker is None:
            raise RuntimeError("the trace has not been judged: call check(), or run through events()")
        return self._checker.verdict()

    def _read(self) -> Iterator[Event]:
        return in_time_order(folded(self._reader(self.info, self.settings, self.registry), self.info), self.info)

    def _load_rules(self) -> None:
        """That takes as long as the search of a log of 50 MB."""
        from apduscope.check import catalogue, checker  # noqa: F401

        catalogue.plugin_areas(self.registry)

    def _followed(self, judge: bool, timeline: Timeline | None = None, *, procedures: bool = False) -> Iterator[Event]:
        if self._reader is read_trace:
            events = read_beside(self._read, self.info, self.registry, self._load_rules if judge else tuple)
        else:
            events = self._read()
        if self.settings.redact:
            from apduscope.redact.stage import redacted

            events = redacted(events, self.info, self.settings, self.registry)
        events = self._tracker.follow(events)
        if self.settings.card is not None:
            events = of_card(events, self.settings.card, self.info)
        if judge:
            from apduscope.check.checker import Checker

            if self.settings.network:
                self.settings.network.read(self.settings, self.info.path)
            self._checker = Checker(self.info, self.settings, self.registry, timeline, procedures=procedures)
            events = self._checker.judge(events)
        yield from events
        if not self.info.exchanges:
            raise InputError(f"{self.info.path}: no card traffic: it holds {self.info.contents}")
