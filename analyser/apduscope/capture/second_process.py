"""Reads a large file in a second process, while the first one follows the cards and runs the rules.

The events are the same either way. The second process is a fork, so it needs no start-up and no description of its job.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from copy import copy
from itertools import chain, islice
from operator import attrgetter
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from apduscope.capture.stream import LISTENER, tell
from apduscope.errors import InputError
from apduscope.events import Event, Exchange, TraceInfo
from apduscope.registry import Registry

#: A smaller file is read before a second process would pay.
LEAST_BYTES = 2 << 20
_BATCH = 256
_PIPE_BYTES = 1 << 20
_ALLOWED = ContextVar("second process allowed", default=False)
#: What every reader sets. They travel as a tuple, which costs a fraction of the object.
_USUAL = ("card", "frames", "time", "end_time", "header", "data", "le", "response", "sw", "first_sw")
_RARE = tuple(name for name in Exchange.__slots__ if name not in (*_USUAL, "cla", "ins", "p1", "p2"))
_usual_of, _rare_of = attrgetter(*_USUAL), attrgetter(*_RARE)
_UNSET = _rare_of(Exchange("", [], None, None, bytes(4), b"", None, b"", None))

#: What has changed in the `TraceInfo`, the reader's remarks, the events after those, and the end: True or an error.
_Message = tuple[dict[str, Any], list[str], list[Any], bool | Exception]


@contextmanager
def allowing_second_process() -> Iterator[None]:
    """For the command line. A program that uses the library has threads and children of its own, and is not forked."""
    token = _ALLOWED.set(True)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


def read_beside(
    read: Callable[[], Iterable[Event]], info: TraceInfo, registry: Registry, meanwhile: Callable[[], object] = tuple
) -> Iterable[Event]:
    """The events of `read`. `meanwhile` is work that the first process may do while it waits for the first of them.

    A plugin's own format may share state with its rules, and so keeps all in one process.
    """
    if registry.formats or not _pays(info.path):
        return read()
    # The later stages are built from what the reader knows at its first event.
    rest = _received(read, info, meanwhile)
    return chain(list(islice(rest, 1)), rest)


def _pays(path: str) -> bool:
    # Windows has no fork, and the system libraries of macOS do not survive one. Nor do the locks of other threads.
    if sys.platform != "linux" or not _ALLOWED.get() or threading.active_count() > 1:
        return False
    try:
        is_large = path != "-" and Path(path).is_file() and Path(path).stat().st_size >= LEAST_BYTES
    except (OSError, ValueError):
        return False
    return is_large and len(os.sched_getaffinity(0)) > 1


def _received(read: Callable[[], Iterable[Event]], info: TraceInfo, meanwhile: Callable[[], object]) -> Iterator[Event]:
    import fcntl
    import pickle

    inlet, outlet = os.pipe()
    with open(inlet, "rb") as source, open(outlet, "wb") as sink:  # noqa: PTH123 - these are descriptors
        with suppress(OSError):
            fcntl.fcntl(outlet, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        try:
            child = os.fork()
        except OSError:
            yield from read()
            return
        if not child:
            source.close()
            _serve(read, info, sink)
        end: bool | Exception = False
        try:
            sink.close()
            meanwhile()
            while not end:
                try:
                    changes, remarks, batch, end = pickle.load(source)
                except (EOFError, pickle.UnpicklingError):
                    raise InputError(f"{info.path}: cannot be read: the process that read it was stopped") from None
                vars(info).update(changes)
                for remark in remarks:
                    tell(remark)
                yield from _unpacked(batch)
        finally:
            _reap(child, source, is_done=bool(end))
    if isinstance(end, Exception):
        raise end


def _reap(child: int, source: BinaryIO, is_done: bool) -> None:
    # Where whoever started us ignores SIGCHLD, the system has reaped it already.
    with suppress(ChildProcessError, ProcessLookupError):
        if not is_done:
            # Before the pipe breaks, or else the signal would cut short the clean-up that the broken pipe began.
            os.kill(child, signal.SIGTERM)
        source.close()
        os.waitpid(child, 0)


def _serve(read: Callable[[], Iterable[Event]], info: TraceInfo, sink: BinaryIO) -> NoReturn:
    """It never returns into the caller's code, whose files and output belong to the first process."""
    import pickle

    try:
        # Ctrl-C reaches both processes, and the first one stops this one.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # On closing, the reader removes its temporary files and ends the programs that it started.
        with closing(_messages(read, info)) as messages:
            for message in messages:
                pickle.dump(message, sink, pickle.HIGHEST_PROTOCOL)
                sink.flush()
    finally:
        os._exit(0)


def _messages(read: Callable[[], Iterable[Event]], info: TraceInfo) -> Generator[_Message, None, None]:
    facts = vars(info)
    told = {name: copy(value) for name, value in facts.items()}

    remarks: list[str] = []
    LISTENER.set(remarks.append)

    def news() -> dict[str, Any]:
        changes = {name: copy(value) for name, value in facts.items() if name not in told or told[name] != value}
        told.update(changes)
        return changes

    changes: dict[str, Any] = {}
    batch: list[Any] = []
    end: bool | Exception = True
    try:
        for event in read():
            if len(batch) >= _BATCH or facts != told:
                yield changes, remarks, batch, False
                remarks.clear()
                changes, batch = news(), []
            batch.append(_packed(event) if type(event) is Exchange else event)
    except Exception as error:
        from traceback import format_exc

        error.add_note(format_exc())
        end = error
    yield changes, remarks, batch, False
    yield news(), [], [], end


def _packed(each: Exchange) -> tuple[Any, ...]:
    others = vars(each)
    if (rare := _rare_of(each)) != _UNSET:
        others |= {name: value for name, value, unset in zip(_RARE, rare, _UNSET, strict=True) if value != unset}
    return *_usual_of(each), others or None


def _unpacked(batch: list[Any]) -> list[Event]:
    for place, packed in enumerate(batch):
        if type(packed) is tuple:
            card, frames, time, end_time, header, data, le, response, sw, first_sw, others = packed
            exchange = batch[place] = Exchange(card, frames, time, end_time, header, data, le, response, sw)
            exchange.first_sw = first_sw
            if others:
                for name, value in others.items():
                    setattr(exchange, name, value)
    return batch
