"""Joins the parts of a rotated log or capture. Line and frame numbers count on from one part to the next."""

import codecs
import re
from collections.abc import Iterator, Sequence
from itertools import chain

from apduscope.capture.container import Interface, Packet
from apduscope.capture.packets import packets_of
from apduscope.capture.signatures import container_of
from apduscope.capture.stream import Stream, tell
from apduscope.errors import InputError
from apduscope.events import Gap, TraceInfo

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
#: The bytes of the file header that a later part must lose. A pcapng file may have many.
_HEADERS = {"pcapng": 0, "pcap": 24, "btsnoop": 16}
_TAIL, _SHAPE = 1 << 14, 8
_HEX_DIGIT = re.compile(rb"[0-9A-Fa-f]")


def _tell_start(part: Stream, word: str, before: int) -> None:
    tell(f"{part.name}: starts at {word} {before + 1:,} of the trace: subtract {before:,} to find a {word} in it")


def _as_utf_8(part: Stream) -> Iterator[bytes]:
    encoding = next((name for mark, name in _MARKS.items() if part.peek(4).startswith(mark)), None)
    chunks = iter(part.chunk, b"")
    return (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace")) if encoding else chunks


def _shape(line: bytes) -> bytes:
    return _HEX_DIGIT.sub(b"0", line[:_SHAPE])


def _starts_a_line(start: bytes, tail: bytes) -> bool:
    """A part that was cut by size goes on in the middle of a line. Any other starts as the lines before it do."""
    first = _shape(start.splitlines()[0])
    return bool(first) and (first.startswith(b"#") or first in map(_shape, tail.splitlines()))


def _text(parts: Sequence[Stream]) -> Iterator[bytes]:
    tail, lines = b"", 0
    for part in parts:
        chunks = _as_utf_8(part)
        start = next(chunks, b"")
        if start and tail and not tail.endswith((b"\n", b"\r")) and _starts_a_line(start, tail):
            lines += 1
            yield b"\n"
        if part is not parts[0]:
            _tell_start(part, "line", lines)
        feeds = returns = 0
        for chunk in filter(None, chain([start], chunks)):
            feeds, tail = feeds + chunk.count(b"\n"), (tail + chunk[-_TAIL:])[-_TAIL:]
            returns += 0 if feeds else chunk.count(b"\r")
            yield chunk
        lines += feeds or returns


def _captures(parts: Sequence[Stream], container: str) -> Iterator[bytes]:
    size = _HEADERS.get(container)
    header = parts[0].peek(size or 0)
    for part in parts[1:]:
        if size is None or container_of(part) != container or part.peek(size) != header:
            raise InputError(f"{part.name}: cannot be joined to {parts[0].name} here: join the parts with mergecap -a")
        part.read(size)
    return chain.from_iterable(iter(part.chunk, b"") for part in parts)


def require_one_kind(parts: Sequence[Stream]) -> None:
    for part in parts[1:]:
        if (container_of(part) is None) != (container_of(parts[0]) is None):
            this, first = ("a capture", "is not") if container_of(part) else ("no capture", "is one")
            raise InputError(
                f"{part.name}: is {this}, but {parts[0].name} {first}: the parts of a trace must be of one kind "
                "(if a capture was cut with split, join its pieces with cat)"
            )


def joined_bytes(parts: Sequence[Stream]) -> Stream:
    container = container_of(parts[0])
    chunks = _captures(parts, container) if container else _text(parts)
    return Stream(lambda _size: next(chunks, b""), parts[0].name)


class _Joiner:
    def __init__(self, info: TraceInfo) -> None:
        self._info = info
        self._interfaces: dict[tuple[int, int, str], Interface] = {}
        self._latest_start: float | None = None
        self._parts = self.frames = 0

    def _counted(self, part: Stream, own: TraceInfo) -> Iterator[Packet | Gap]:
        frames = yield from packets_of(part, own)
        self.frames += frames

    def _shift(self, part: Stream, start: float) -> float:
        """Seconds from the start of the trace to that of this part."""
        if self._latest_start is not None and start < self._latest_start:
            tell(f"{part.name}: starts earlier than the part before it: give the oldest part first")
        if self._info.start is None:
            self._info.start = start
        self._latest_start = start
        return start - self._info.start

    def _continued(self, own: Interface) -> Interface:
        interface = self._interfaces.setdefault((own.index, own.link_type, own.byte_order), own)
        own.has_card_traffic, own.sieve = interface.has_card_traffic, interface.sieve
        return interface

    def packets(self, part: Stream) -> Iterator[Packet | Gap]:
        self._parts += 1
        own, before, shift, first_section = TraceInfo(part.name), self.frames, None, None
        for packet in self._counted(part, own):
            if shift is None and own.start is not None:
                shift = self._shift(part, own.start)
            if isinstance(packet, Gap):
                reason = f"in part {self._parts}, {packet.reason}"
                yield Gap(
                    packet.card, [before + packet.frames[0]], _shifted(packet.time, shift), packet.subject, reason
                )
                continue
            number, time, interface, data, length = packet
            if first_section in (None, interface.section):
                first_section, interface = interface.section, self._continued(interface)
            yield before + number, _shifted(time, shift), interface, data, length


def joined_packets(parts: Sequence[Stream], info: TraceInfo) -> Iterator[Packet | Gap]:
    """Of any mix of pcap and pcapng. Each interface of a part continues the same one of the part before."""
    joiner = _Joiner(info)
    for part in parts:
        if part is not parts[0]:
            _tell_start(part, "frame", joiner.frames)
        yield from joiner.packets(part)


def _shifted(time: float | None, shift: float | None) -> float | None:
    """A date as a float is exact to the microsecond only."""
    return round(time + shift, 6) if time is not None and shift else time
