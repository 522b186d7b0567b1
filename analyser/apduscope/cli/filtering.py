"""The option -Y, and the rows of a trace that pass it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from apduscope.capture.reader import read_stream, read_trace
from apduscope.capture.stream import open_stream
from apduscope.cli import EXIT_TROUBLE, complain
from apduscope.decode.section import Decoded
from apduscope.events import Event, TraceInfo
from apduscope.registry import Registry, installed
from apduscope.settings import Settings
from apduscope.trace import Reader, Trace

if TYPE_CHECKING:
    from apduscope.filter.compiler import Filter

Rows = Iterator[tuple[Event, Decoded]]

filter_option = click.option(
    "-Y", "--filter", "expression", metavar="FILTER", help="Show only the rows that pass this display filter."
)


@contextmanager
def _pointing(expression: str) -> Iterator[None]:
    """Points at a mistake and exits."""
    from apduscope.filter.syntax import FilterError

    try:
        yield
    except FilterError as error:
        complain(f"bad filter: {error}")
        click.echo(error.pointer(expression), err=True)
        raise click.exceptions.Exit(EXIT_TROUBLE) from None


def compiled(expression: str, settings: Settings) -> Filter:
    from apduscope.filter.compiler import Filter

    with _pointing(expression):
        return Filter(expression, installed(settings.plugin_files))


@contextmanager
def _repeatable(path: str) -> Iterator[Reader]:
    """A reader that can run twice. Standard input and pipes are copied to a private folder for that."""
    if path != "-" and not (Path(path).is_fifo() or Path(path).is_char_device()):
        yield read_trace
        return
    from shutil import copyfileobj
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="apduscope-") as folder:
        copy = Path(folder, "trace")
        with ExitStack() as files:
            source = sys.stdin.buffer if path == "-" else files.enter_context(Path(path).open("rb"))
            copyfileobj(source, files.enter_context(copy.open("wb")))

        def read_copy(info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
            with open_stream(str(copy)) as stream:
                yield from read_stream(stream, info, settings, registry)

        yield read_copy


def _watched(events: Iterator[Event], watch: Callable[[Event], None]) -> Iterator[Event]:
    for event in events:
        watch(event)
        yield event


def _events(trace: Trace, judge: bool, watch: Callable[[Event], None] | None) -> Iterator[Event]:
    return _watched(trace.events(), watch) if watch else trace.events(judge=judge)


@contextmanager
def filtered(
    path: str, settings: Settings, expression: str | None, watch: Callable[[Event], None] | None = None
) -> Iterator[tuple[Trace, Rows]]:
    """The trace, and its decoded events that pass. A filter on findings has the whole trace judged first.

    `watch` is given every event, judged, whether it passes or not.
    """
    if expression is None:
        trace = Trace(path, settings)
        decode = trace.decoder().decode
        yield trace, ((event, decode(event)) for event in _events(trace, False, watch))
        return
    from apduscope.filter.citations import Citations
    from apduscope.present.filter_row import ShownRow

    chosen = compiled(expression, settings)
    with ExitStack() as stack, _pointing(expression):
        reader = stack.enter_context(_repeatable(path)) if chosen.needs_findings else read_trace
        citations = Citations(Trace(path, settings, reader=reader).check().findings if chosen.needs_findings else ())
        trace = Trace(path, settings, reader=reader)
        decode, events = trace.decoder().decode, _events(trace, bool(citations.overflowing), watch)
        rows = (ShownRow(event, decode, citations.of(event) if chosen.needs_findings else ()) for event in events)
        yield trace, ((row.event, row.decoded) for row in chosen.select(rows, complain))
