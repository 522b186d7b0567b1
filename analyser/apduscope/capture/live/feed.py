"""Runs the ordinary readers over a live source, saves its bytes, and says when it is quiet."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import copy_context
from queue import Empty, Full, Queue
from threading import Thread

from apduscope.capture.live.sources import PATIENCE, Source
from apduscope.capture.live.whole_records import WholeRecords
from apduscope.capture.reader import read_stream
from apduscope.capture.stream import Stream
from apduscope.errors import ApduscopeError
from apduscope.events import Event, Idle, TraceInfo
from apduscope.registry import Registry
from apduscope.settings import Settings

# Seconds of silence after which an exchange is shown although what follows might still change its label.
_QUIET = 0.3
# Seconds that a busy source, or a program that is closing down, is still read after the stop.
_LAST_BYTES, _CLOSING_DOWN = 0.5, 5
_EVENTS_AHEAD = 1 << 15


class Feed:
    """`events` is a reader for `Trace`. The readers block, so they run in a thread and hand their events over."""

    def __init__(self, source: Source, save: Callable[[bytes], None] | None = None) -> None:
        self._source = source
        self._save = save
        self._records = WholeRecords()
        self._queue: Queue[Event | Exception | None] = Queue(_EVENTS_AHEAD)
        self._thread: Thread | None = None
        self._stopping = self._abandoned = self._ends_itself = False
        self._deadline: float | None = None
        #: Why the source or the saving broke off. What came before is still read to its end.
        self.failure: ApduscopeError | None = None

    def stop(self) -> None:
        """Ends the trace after what has already arrived. A signal handler may call this."""
        self._stopping = True

    def _next_chunk(self) -> bytes | None:
        quiet_at = time.monotonic() + _QUIET
        while True:
            if self._stopping and self._deadline is None:
                self._ends_itself = self._source.wind_up()
                self._deadline = time.monotonic() + (_CLOSING_DOWN if self._ends_itself else _LAST_BYTES)
            if self._deadline is not None and time.monotonic() > self._deadline:
                return b""
            chunk = self._source.read()
            if chunk == b"":
                # A source that ends by itself in the middle of a record is damaged, and is reported so.
                rest, self._records.rest = self._records.rest, b""
                self._deadline = 0
                return b"" if self._stopping else rest
            if chunk is None and self._deadline is not None and not self._ends_itself:
                return b""
            if chunk and (whole := self._records.add(chunk)):
                return whole
            if chunk is None and time.monotonic() > quiet_at:
                return None

    def _read(self, _size: int) -> bytes | None:
        try:
            chunk = self._next_chunk()
            if self._save and chunk:
                self._save(chunk)
        except ApduscopeError as error:
            self.failure = error
            return b""
        return chunk

    def _hand_over(self, item: Event | Exception | None) -> None:
        while not self._abandoned:
            with suppress(Full):
                return self._queue.put(item, timeout=PATIENCE)
        return None

    def _work(self, info: TraceInfo, settings: Settings, registry: Registry) -> None:
        try:
            for event in read_stream(Stream(self._read, info.path), info, settings, registry):
                self._hand_over(event)
        except Exception as error:
            self._hand_over(error)
        else:
            self._hand_over(None)

    def events(self, info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
        info.is_live = True
        self._thread = Thread(target=copy_context().run, args=(self._work, info, settings, registry), daemon=True)
        self._thread.start()
        quiet = True
        while True:
            try:
                item = self._queue.get(timeout=_QUIET)
            except Empty:
                if not quiet:
                    yield Idle()
                quiet = True
                continue
            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            quiet = isinstance(item, Idle)
            yield item

    def close(self) -> None:
        self._stopping = self._abandoned = True
        if self._thread:
            self._thread.join(_CLOSING_DOWN)
