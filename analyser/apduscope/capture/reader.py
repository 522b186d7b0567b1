"""Tells what an input is from its content, and hands it to the reader for that."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import IO

from apduscope.capture.formats import CAPTURE_FORMATS
from apduscope.capture.signatures import BLUETOOTH_LINK_TYPES, container_of, first_link_types
from apduscope.capture.stream import Stream, open_stream, unpacked
from apduscope.errors import InputError, UsageError
from apduscope.events import EVERY_CARD, Event, Gap, TraceInfo
from apduscope.registry import Registry
from apduscope.settings import Settings

# What tshark can read from a pipe.
_SEQUENTIAL = ("pcap", "pcapng", "btsnoop")
_TEXT_CONTROLS = b"\0\t\n\r\x0c\x1b"
# A log packet states its length twice. It may follow a frame's end mark, and a wrapper that names the subscription.
_DIAG_LOG = re.compile(rb"\x7e?(?:\x98\x01\0\0.\0\0\0)?\x10\0(.[\0-\x1f])\1", re.DOTALL)
_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"\x7fELF": "a program",
    b"PK\x03\x04": "a zip archive",
    b"7z\xbc\xaf": "a 7-Zip archive: unpack it first",
    b"Rar!": "a RAR archive: unpack it first",
    b"\x28\xb5\x2f\xfd": "Zstandard data: unpack it first",
    b"\x04\x22\x4d\x18": "LZ4 data: unpack it first",
    b"\xd0\xcf\x11\xe0": "a Microsoft Office document: save it as text",
    b"SQLite format": "an SQLite database",
}


def read_trace(info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    with open_stream(info.path) as stream:
        yield from read_stream(stream, info, settings, registry)


def read_stream(stream: Stream, info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    last: Event | None = None
    with ExitStack() as stack:
        stream = unpacked(stream, stack)
        for last in _choose(stream, info, settings, registry):
            yield last
    if stream.damage:
        info.contents += f", and then {stream.damage}"
        if last is not None:
            yield Gap(EVERY_CARD, last.frames[-1:], last.time, "cut file", stream.damage)


def _is_binary(stream: Stream) -> bool:
    start = stream.peek(512)
    controls = sum(byte < 0x20 and byte not in _TEXT_CONTROLS for byte in start)
    return controls > len(start) // 32 and not start.startswith(tuple(_FOREIGN))


def _read_capture(stream: Stream, info: TraceInfo, container: str | None, engine: str) -> Iterator[Event]:
    is_known = container in ("pcap", "pcapng")
    is_lacking = not is_known or not BLUETOOTH_LINK_TYPES.isdisjoint(first_link_types(stream))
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
    if _DIAG_LOG.match(start):
        raise InputError(
            f"{info.path}: is a binary Qualcomm DIAG log: export log code 0x19B7 as text with QCAT or QXDM"
        )
    return read_text(stream, info, settings, registry)


def reader_of(opener: Callable[[], IO[bytes]]) -> Callable[[TraceInfo, Settings, Registry], Iterator[Event]]:
    """A reader for `Trace` that takes its bytes from a file that `opener` opens, instead of from a path."""

    def reader(info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
        with ExitStack() as stack:
            stream = unpacked(Stream(stack.enter_context(opener()).read, info.path), stack)
            yield from read_stream(stream, info, settings, registry)

    return reader
