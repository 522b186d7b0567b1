"""Finds which dialect a text trace is written in, however much other text comes first, and has it read."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain

from apduscope.capture.stream import Stream
from apduscope.capture.text.formats import BUILT_IN, UNGLUING, configured_formats
from apduscope.capture.text.lines import LineSource
from apduscope.capture.text.passed_over import PassedOver, look_like_traffic
from apduscope.capture.text.pasted.markup import without_fences
from apduscope.capture.text.pasted.prefixes import Prefix
from apduscope.capture.text.pasted.step import Batches, Step
from apduscope.capture.text.scout import scouted
from apduscope.capture.text.search import CONTEXT, Search, is_export
from apduscope.capture.text.sieve import sieve_for
from apduscope.errors import ApduscopeError, InputError, warn_failed
from apduscope.events import EVERY_CARD, Event, Gap, TraceInfo
from apduscope.plugin import Line, TextFormat
from apduscope.registry import Registry
from apduscope.settings import Settings
from apduscope.wording import counted


def text_formats(registry: Registry) -> list[TextFormat]:
    return [*registry.formats, *BUILT_IN]


def _no_trace(path: str, lines: int, search: Search, settings: Settings) -> InputError:
    total = counted(lines, "line")
    if search.saw_code:
        return InputError(f"{path}: no card traffic: it holds {total} of source code (--input-format reads it anyway)")
    misses = [("no line fits [patterns]", settings.patterns), ("no row has the columns named", settings.columns)]
    advice = "".join(f"; {miss}" for miss, given in misses if given)
    if search.traffic:
        advice += f"; {look_like_traffic(search.traffic)}: try --input-format hex, or describe the log in [patterns]"
    return InputError(f"{path}: no card traffic: it holds {total} of text in no known trace format{advice}")


def read_text(stream: Stream, info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    info.frame_word = "line"
    candidates = [*configured_formats(settings), *text_formats(registry)]
    forced = [each for each in candidates if each.name == settings.input_format][:1]
    with closing(LineSource(stream, info.path)) as source:
        blocks = iter(()) if info.is_live else source.preview()
        (_, chosen, steps), position = scouted(blocks, forced or candidates, bool(forced), settings)
        batches: Batches = map(without_fences, source.batches())
        if chosen is None:
            search = Search(batches, forced or candidates, bool(forced), source.count_empty)
            search.run()
            _, found, steps = search.settle(settings)
            chosen, batches = forced[0] if forced else found, search.batches()
            if chosen is None:
                raise _no_trace(info.path, source.count, search, settings)
        info.format, info.view = chosen.name, chosen.view
        info.contents = f"text in which the {chosen.name} reader finds no command"
        source.sieve = sieve_for(chosen, steps, is_at_start=not source.count)
        # A reader that takes every line is spared those that stand far before its log.
        source.skipped = 0 if source.sieve else position - CONTEXT
        yield from _read(chosen, batches, steps, info, settings)


def _read(
    chosen: TextFormat, batches: Batches, steps: Sequence[Step], info: TraceInfo, settings: Settings
) -> Iterator[Event]:
    clocked = next((step for step in steps if isinstance(step, Prefix) and step.has_time), None)
    for step in steps:
        batches = step.apply(clocked.noting_times(batches) if clocked is step else batches)
    unread = PassedOver(chosen.name, settings.patterns.get("ignore"), may_glue=chosen.name not in UNGLUING)
    batches = batches if is_export(chosen) else unread.lines(batches)
    lines = chain.from_iterable(batch or [(0, "")] for batch in batches)
    events = _guarded(chosen, lines, info, settings)
    events = clocked.with_times(events, info) if clocked else events
    return events if is_export(chosen) else unread.events(events)


def _guarded(chosen: TextFormat, lines: Iterator[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
    """A reader that fails half-way leaves a gap after what it has read."""
    last: Event | None = None
    try:
        for last in chosen.load().read(lines, info, settings):
            yield last
    except (ApduscopeError, Warning):
        raise
    except Exception as error:
        failure = f"the {chosen.name} reader failed"
        if last is None:
            raise InputError(f"{info.path}: {failure}: {type(error).__name__}: {error}") from error
        warn_failed(f"input format {chosen.name}", error)
        yield Gap(EVERY_CARD, last.frames[-1:], last.time, "cut file", f"{failure}, so the rest of the file is unread")
