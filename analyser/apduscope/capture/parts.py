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


def joined_packets(parts: Sequence[Stream], info: TraceInfo) -> Iterator[Packet | Gap]:
    """Of any mix of pcap and pcapng. Each interface of a part continues the same one of the part before."""
    known: dict[tuple[int, int, str], Interface] = {}
    last, latest_start = 0, None
    for part in parts:
        own, before, shift = TraceInfo(part.name), last, None
        if part is not parts[0]:
            _tell_start(part, "frame", before)
        first_section = None
        for packet in packets_of(part, own):
            if shift is None and own.start is not None:
                if latest_start is not None and own.start < latest_start:
                    tell(f"{part.name}: starts earlier than the part before it: give the oldest part first")
                info.start = own.start if info.start is None else info.start
                shift, latest_start = own.start - info.start, own.start
            if isinstance(packet, Gap):
                packet.frames = [last := before + packet.frames[0]]
                packet.reason += f" (in {part.name.rpartition('/')[2]})"
                packet.time = _shifted(packet.time, shift)
                yield packet
                continue
            number, time, interface, data, length = packet
            first_section = interface.section if first_section is None else first_section
            if interface.section == first_section:
                earlier = known.setdefault((interface.index, interface.link_type, interface.byte_order), interface)
                interface.has_card_traffic, interface = earlier.has_card_traffic, earlier
            yield (last := before + number), _shifted(time, shift), interface, data, length


def _shifted(time: float | None, shift: float | None) -> float | None:
    """A date as a float is exact to the microsecond only."""
    return round(time + shift, 6) if time is not None and shift else time
