"""pcapng: blocks that state their length at both ends, in sections that each have a byte order and interfaces.

After damage the reader looks for the next block whose two lengths agree.
"""

import re
from collections.abc import Callable, Generator, Iterator
from struct import Struct, unpack_from

from apduscope import limits
from apduscope.capture.container import Interface, Packet, cut_file, dropped, skipped
from apduscope.capture.stream import Stream
from apduscope.errors import InputError
from apduscope.events import EVERY_CARD, Gap, TraceInfo

_SECTION, _INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _STATISTICS, _PACKET = 0x0A0D0D0A, 1, 2, 3, 5, 6
# Wireshark gives these a frame number too: journal entries and custom blocks.
_NUMBERED = (9, 0xBAD, 0x40000BAD)
_RESOLUTION, _OFFSET = 9, 14
# Options that count lost packets: since the packet before, and since the start by the interface and by the system.
_PACKET_DROPS, _TOTAL_DROPS = (4,), (5, 7)
_BLOCK_START = {
    "<": re.compile(rb"[\x01\x03\x06]\x00\x00\x00|\x0a\x0d\x0d\x0a"),
    ">": re.compile(rb"\x00\x00\x00[\x01\x03\x06]|\x0a\x0d\x0d\x0a"),
}
_SEARCH_WINDOW = 1 << 20
_READERS = {order: [Struct(order + each).unpack_from for each in ("II", "7I", "I")] for order in "<>"}

#: An interface, its ticks a second, and the ticks to add to its timestamps.
_Clocked = tuple[Interface, int, int]


def read_pcapng(
    stream: Stream, info: TraceInfo, take_options: Callable[[int, bytes], None] | None = None
) -> Generator[Packet | Gap, None, int]:
    """Returns the number of frames. `take_options` gets each packet's number and options, before that is yielded."""
    buffer, position, number, section = b"", 0, 0, 0
    order = "<"
    block_head, whole_head, last_word = _READERS[order]
    interfaces: list[_Clocked] = []
    #: By index, the interfaces that tick like the first packet's, with the ticks that turn a stamp into time since.
    same_clock: dict[int, tuple[Interface, int]] = {}
    origin = origin_ticks = 0
    time: float | None = None
    while True:
        # Nearly every block is a packet without options that lies whole in the buffer, on the first packet's clock.
        filled = 0 if take_options else len(buffer)
        while position + 32 <= filled:
            kind, size, index, high, low, captured, length = whole_head(buffer, position)
            end = position + size
            if kind != _PACKET or end > filled or not 32 <= size - captured < 36 or index not in same_clock:
                break
            if last_word(buffer, end - 4)[0] != size:
                break
            number += 1
            interface, offset = same_clock[index]
            time = ((high << 32 | low) + offset) / origin_ticks
            yield number, time, interface, buffer[position + 28 : position + 28 + captured], length
            position = end
            if interface.sieve:
                count, last, position = interface.sieve.skip_blocks(buffer, position, index)
                if count:
                    high, low = whole_head(buffer, last)[3:5]
                    number, time = number + count, ((high << 32 | low) + offset) / origin_ticks
        if position + 12 > len(buffer):
            buffer, position = stream.extend(buffer[position:], 12), 0
            if len(buffer) < 12:
                break
        kind, size = block_head(buffer, position)
        if kind == _SECTION:
            order = ">" if buffer[position + 8] == 0x1A else "<"
            block_head, whole_head, last_word = _READERS[order]
            kind, size = block_head(buffer, position)
        if size <= limits.PACKET_SIZE:
            buffer, position = stream.refill(buffer, position, size)
        end = position + size
        if size < 12 or buffer[end - 4 : end] != buffer[position + 4 : position + 8]:
            runs_past_end = end > len(buffer) and size <= limits.PACKET_SIZE
            buffer, position, passed = _next_block(stream, buffer, position + 1, order)
            number += 1
            yield cut_file(number, time) if runs_past_end and not buffer else skipped(number, time, passed + 1)
            continue
        if kind in (_PACKET, _OLD_PACKET) and size >= 32:
            number += 1
            _, _, index, high, low, captured, length = whole_head(buffer, position)
            if kind == _OLD_PACKET:
                (index,) = unpack_from(order + "H", buffer, position + 8)
            if index < len(interfaces) and captured <= size - 32:
                interface, ticks, offset = interfaces[index]
                stamp = (high << 32 | low) + offset
                if not origin_ticks:
                    origin, origin_ticks, info.start = stamp, ticks, stamp / ticks
                if ticks == origin_ticks:
                    time, same_clock[index] = (stamp - origin) / ticks, (interface, offset - origin)
                else:
                    time = (stamp * origin_ticks - origin * ticks) / (ticks * origin_ticks)
                options = buffer[position + 28 + captured + -captured % 4 : end - 4]
                if take_options:
                    take_options(number, options)
                if interface.has_card_traffic and (count := _sum_of(options, _PACKET_DROPS, order)):
                    interface.dropped += count
                    yield dropped(number, time, count, f"just before frame {number}")
                yield number, time, interface, buffer[position + 28 : position + 28 + captured], length
            else:
                reason = "the packet names an interface that the file does not describe, or overruns its block"
                yield Gap(EVERY_CARD, [number], time, "damaged record", reason)
        elif kind == _SIMPLE_PACKET and size >= 16 and interfaces:
            number += 1
            (length,) = unpack_from(order + "I", buffer, position + 8)
            interface = interfaces[0][0]
            captured = min(length, interface.snap_length or length)
            yield number, None, interface, buffer[position + 12 : end - 4][:captured], length
        elif kind == _STATISTICS and size >= 24:
            (index,) = unpack_from(order + "I", buffer, position + 8)
            if index < len(interfaces) and (interface := interfaces[index][0]).has_card_traffic:
                count = _sum_of(buffer[position + 20 : end - 4], _TOTAL_DROPS, order) - interface.dropped
                if count > 0:
                    interface.dropped += count
                    where = f"somewhere before frame {number}, so a step that seems to be missing may have been lost"
                    yield dropped(number, time, count, where)
        elif kind == _INTERFACE and size >= 20:
            if len(interfaces) >= limits.INTERFACES:
                raise InputError(f"{info.path}: describes more than {limits.INTERFACES:,} interfaces in one section")
            interfaces.append(_interface(buffer[position + 8 : end - 4], order, section, len(interfaces)))
        elif kind == _SECTION:
            interfaces, same_clock, section = [], {}, section + 1
        elif kind in _NUMBERED:
            number += 1
        position = end
    if buffer:
        yield cut_file(number + 1, time)
    return number


def read_options(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + 4 <= len(data):
        code, size = unpack_from(order + "HH", data, position)
        yield code, data[position + 4 : position + 4 + size]
        position += 4 + size + -size % 4


def _sum_of(options: bytes, codes: tuple[int, ...], order: str) -> int:
    values = (value for code, value in read_options(options, order) if code in codes and len(value) == 8)
    # All ones stands for a count that the recorder does not know.
    return sum(unpack_from(order + "Q", value)[0] for value in values if value.strip(b"\xff"))


def _interface(body: bytes, order: str, section: int, index: int) -> _Clocked:
    link_type, snap_length = unpack_from(order + "H2xI", body)
    interface = Interface(link_type, order, section, index)
    interface.snap_length = snap_length
    ticks, seconds = 10**6, 0
    for code, value in read_options(body[8:], order):
        if code == _RESOLUTION and value:
            ticks = 2 ** (value[0] & 0x7F) if value[0] & 0x80 else 10 ** value[0]
        elif code == _OFFSET and len(value) == 8:
            (seconds,) = unpack_from(order + "q", value)
    return interface, ticks, seconds * ticks


def _next_block(stream: Stream, buffer: bytes, position: int, order: str) -> tuple[bytes, int, int]:
    """A buffer, the position of the next intact block in it, and how many bytes were passed over."""
    passed = 0
    while True:
        buffer, position = stream.refill(buffer, position, _SEARCH_WINDOW)
        ended = len(buffer) - position < _SEARCH_WINDOW
        stop = len(buffer) if ended else position + _SEARCH_WINDOW // 2
        for match in _BLOCK_START[order].finditer(buffer, position, stop + 3):
            start = match.start()
            stated = buffer[start + 4 : start + 8]
            size = int.from_bytes(stated, "little" if order == "<" else "big")
            if size >= 16 and not size % 4 and buffer[start + size - 4 : start + size] == stated:
                return buffer, start, passed + start - position
        passed, position = passed + stop - position, stop
        if ended:
            return b"", 0, passed
