"""Tells what an input is from its content, and hands it to the reader for that."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing
from itertools import islice
from pathlib import Path
from typing import IO

from apduscope.capture.bug_report import is_bug_report, radio_log_of
from apduscope.capture.diag import describe_diag_log
from apduscope.capture.formats import CAPTURE_FORMATS
from apduscope.capture.signatures import (
    BLUETOOTH_LINK_TYPES,
    NO_LOGS,
    OTHER_PACKINGS,
    archive_kind,
    container_of,
    first_link_types,
    is_converted,
)
from apduscope.capture.stream import Stream, open_stream, unpacked
from apduscope.errors import InputError, UsageError
from apduscope.events import EVERY_CARD, Event, Exchange, Gap, TraceInfo
from apduscope.registry import Registry
from apduscope.settings import Settings

# What tshark can read from a pipe.
_SEQUENTIAL = ("pcap", "pcapng", "btsnoop")
_TEXT_CONTROLS = b"\0\t\n\r\x0c\x1b"
_FOREIGN = {**NO_LOGS, **OTHER_PACKINGS}
# A trace has shown an answer by this many commands, if it has any.
_EXCHANGES_PROBED = 1000


def read_trace(info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    with open_stream(info.path) as stream:
        yield from read_stream(stream, info, settings, registry)


def read_stream(stream: Stream, info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    last: Event | None = None
    with ExitStack() as stack:
        parts = [_trace_in(unpacked(stream, stack), settings.member, settings, registry, stack)]
        for path in settings.then:
            parts.append(_trace_in(stack.enter_context(_later_part(path)), None, settings, registry, stack))
        # A log that has just been rotated is empty.
        filled = [part for part in parts if part.peek(1)] or parts[:1]
        for last in _read_parts(filled, info, settings, registry):
            yield last
    for damage in dict.fromkeys(filter(None, (part.damage for part in parts))):
        info.contents += f", and then {damage}"
        if last is not None:
            yield Gap(EVERY_CARD, last.frames[-1:], last.time, "cut file", damage)


def has_answers(stream: Stream, settings: Settings, registry: Registry) -> bool:
    """Whether the card answers in a trace. Raises `InputError` if it holds no card traffic. It reads only the start."""
    info, commands = TraceInfo(stream.name), 0
    events = _choose(stream, info, settings, registry)
    with closing(event for event in events if isinstance(event, Exchange)) as exchanges:
        for exchange in islice(exchanges, _EXCHANGES_PROBED):
            if exchange.sw is not None or exchange.error:
                return True
            commands += 1
    if not commands:
        raise InputError(f"{info.path}: no card traffic: it holds {info.contents}")
    return False


def _trace_in(stream: Stream, member: str | None, settings: Settings, registry: Registry, stack: ExitStack) -> Stream:
    wanted = "/".join(filter(None, (stream.member, member)))
    if archive_kind(stream):
        from apduscope.capture.archives.choice import trace_in

        return trace_in(stream, wanted, lambda each: has_answers(each, settings, registry), stack)
    if wanted:
        raise InputError(f"{stream.name}: is not a zip or tar archive, so it holds no file {wanted}")
    return stream


def _later_part(path: str) -> AbstractContextManager[Stream]:
    """Some commands read a trace twice, which a pipe does not allow."""
    if path == "-" or Path(path).is_fifo() or Path(path).is_char_device():
        raise InputError(f"{path}: a later part of a trace must be a file, not a pipe")
    return open_stream(path, watched=False)


def _read_parts(parts: list[Stream], info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    if len(parts) == 1:
        return _choose(parts[0], info, settings, registry)
    from apduscope.capture.packets import read_packets
    from apduscope.capture.parts import joined_bytes, joined_packets, require_one_kind

    require_one_kind(parts)
    as_packets = settings.engine != "tshark" and settings.input_format in (None, *CAPTURE_FORMATS)
    if as_packets and not any(_needs_tshark(part) or is_converted(part) for part in parts):
        return read_packets(joined_packets(parts, info), info)
    return _choose(joined_bytes(parts), info, settings, registry)


def _needs_tshark(stream: Stream) -> bool:
    is_known = container_of(stream) in ("pcap", "pcapng")
    return not is_known or not BLUETOOTH_LINK_TYPES.isdisjoint(first_link_types(stream))


def _is_binary(stream: Stream) -> bool:
    start = stream.peek(512)
    controls = sum(byte < 0x20 and byte not in _TEXT_CONTROLS for byte in start)
    return controls > len(start) // 32 and not start.startswith(tuple(_FOREIGN))


def _read_capture(stream: Stream, info: TraceInfo, container: str | None, engine: str) -> Iterator[Event]:
    is_known, is_lacking = container in ("pcap", "pcapng"), _needs_tshark(stream)
    remedy = "leave out --engine builtin"
    if engine == "tshark" or (is_lacking and engine == "auto"):
        from apduscope.capture.tshark.program import HOW_TO_GET, find_tshark

        if find_tshark():
            from apduscope.capture.tshark.engine import read_with_tshark

            return read_with_tshark(stream, info, container in _SEQUENTIAL)
        if engine == "tshark":
            raise InputError(f"{info.path}: --engine tshark needs tshark: {HOW_TO_GET}")
        remedy = HOW_TO_GET
    if not is_known:
        raise InputError(f"{info.path}: is a {container} file, which only tshark reads: {remedy}")
    from apduscope.capture.packets import read_capture

    events = read_capture(stream, info)
    return _without_bluetooth(events, info, remedy) if is_lacking else events


def _without_bluetooth(events: Iterator[Event], info: TraceInfo, remedy: str) -> Iterator[Event]:
    yield from events
    info.contents += f"; only tshark reads Bluetooth: {remedy}"


def _choose(stream: Stream, info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    magic, wanted = stream.peek(4), settings.input_format
    if not magic:
        raise InputError(f"{info.path}: {stream.damage or 'the file is empty'}")
    container = container_of(stream)
    is_capture = container is not None or (settings.engine == "tshark" and _is_binary(stream))
    if wanted in CAPTURE_FORMATS or (is_capture and wanted is None):
        if not is_capture:
            raise InputError(f"{info.path}: is not a pcap or pcapng file, which --input-format {wanted} needs")
        return _read_capture(stream, info, container, settings.engine)
    from apduscope.capture.text.detect import read_text, text_formats

    names = [each.name for each in text_formats(registry)]
    if wanted is not None and wanted not in names:
        raise UsageError(f"unknown input format {wanted!r}: choose from {', '.join([*CAPTURE_FORMATS, *names])}")
    if is_capture:
        raise InputError(f"{info.path}: is a packet capture, not the text that --input-format {wanted} needs")
    start = stream.peek(16)
    if kind := next((kind for signature, kind in _FOREIGN.items() if start.startswith(signature)), None):
        raise InputError(f"{info.path}: is not a trace but {kind}")
    if diag_log := describe_diag_log(stream):
        raise InputError(f"{info.path}: is {diag_log}")
    if wanted is None and is_bug_report(stream):
        stream = radio_log_of(stream)
    return read_text(stream, info, settings, registry)


def reader_of(opener: Callable[[], IO[bytes]]) -> Callable[[TraceInfo, Settings, Registry], Iterator[Event]]:
    """A reader for `Trace` that takes its bytes from a file that `opener` opens, instead of from a path."""

    def reader(info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
        with ExitStack() as stack:
            yield from read_stream(Stream(stack.enter_context(opener()).read, info.path), info, settings, registry)

    return reader
