"""Classic pcap: a file header, then a record header before each packet.

Nothing marks a record, so after damage the reader looks for two plausible record headers in a row.
"""

import re
from collections.abc import Generator
from struct import Struct, unpack_from

from apduscope import limits
from apduscope.capture.container import Interface, Packet, cut_file, skipped
from apduscope.capture.stream import Stream
from apduscope.errors import InputError
from apduscope.events import Gap, TraceInfo

_NANOSECONDS, _KUZNETZOV = 0xA1B23C4D, 0xA1B2CD34
_SEARCH_WINDOW = 1 << 19
_FILE_HEADER = 24
_DAY = 86400
_YEAR = 365 * _DAY


def read_pcap(stream: Stream, info: TraceInfo) -> Generator[Packet | Gap, None, int]:
    """Returns the number of frames."""
    buffer = stream.extend(b"", _FILE_HEADER)
    if len(buffer) < _FILE_HEADER:
        raise InputError(f"{info.path}: the pcap file ends inside its header")
    order = ">" if buffer[0] == 0xA1 else "<"
    magic, link_type = unpack_from(order + "I16xI", buffer)
    interface = Interface(link_type & 0xFFFF, order)
    ticks = 10**9 if magic == _NANOSECONDS else 10**6
    record = Struct(order + ("IIII8x" if magic == _KUZNETZOV else "IIII"))
    unpack, header = record.unpack_from, record.size
    position, number = _FILE_HEADER, 0
    first_seconds = first_fraction = last_seconds = 0
    time: float | None = None
    filled, largest, largest_fraction = len(buffer), limits.PACKET_SIZE, 2 * ticks
    while True:
        start = position + header
        if start > filled:
            buffer, position, start = stream.extend(buffer[position:], header), 0, header
            if start > (filled := len(buffer)):
                break
        seconds, fraction, captured, length = unpack(buffer, position)
        if seconds == magic and not captured:
            # Files that were joined with cat have a header each.
            buffer, position = stream.refill(buffer, position, _FILE_HEADER)
            link_type = int.from_bytes(buffer[position + 20 : position + 24], "big" if order == ">" else "little")
            interface = Interface(link_type & 0xFFFF, order, interface.section + 1)
            filled = len(buffer)
            position = min(position + _FILE_HEADER, filled)
            continue
        is_false = captured > largest or fraction > largest_fraction or captured > length + 64 > 64
        # A recorder that crashed may leave zeros.
        if is_false or not (captured or seconds or fraction):
            number += 1
            # The record before may be where the damage began.
            near = last_seconds if abs(last_seconds - first_seconds) < _YEAR else first_seconds
            buffer, position, size = _next_record(stream, buffer, position + 1, record, ticks, near)
            filled = len(buffer)
            yield skipped(number, time, size + 1)
            continue
        end = start + captured
        if end > filled:
            buffer, start, end = stream.extend(buffer[position:], header + captured), header, header + captured
            if end > (filled := len(buffer)):
                break
        number += 1
        if time is None:
            first_seconds, first_fraction = seconds, fraction
            info.start = seconds + fraction / ticks
        last_seconds = seconds
        time = seconds - first_seconds + (fraction - first_fraction) / ticks
        yield number, time, interface, buffer[start:end], length
        position = end
        if interface.sieve and magic != _KUZNETZOV:
            count, last, position = interface.sieve.skip_records(buffer, position, largest_fraction)
            if count:
                last_seconds, fraction, _, _ = unpack(buffer, last)
                number, time = number + count, last_seconds - first_seconds + (fraction - first_fraction) / ticks
    if buffer:
        yield cut_file(number + 1, time)
    return number


def _next_record(
    stream: Stream, buffer: bytes, position: int, record: Struct, ticks: int, near: int
) -> tuple[bytes, int, int]:
    """A buffer, the position of the next plausible record in it, and how many bytes were passed over."""

    def end_of(start: int) -> int | None:
        seconds, fraction, captured, length = record.unpack_from(buffer, start)
        fits = fraction < ticks and 0 < captured <= length <= _SEARCH_WINDOW // 4
        return start + record.size + captured if fits and (not near or abs(seconds - near) < _DAY) else None

    # A record can start only where the top byte of its seconds fits.
    tops = b"[\\x%02x\\x%02x]" % (max(near - _DAY, 0) >> 24, (near + _DAY) >> 24 & 0xFF) if near else b"."
    top, offset = re.compile(tops, re.DOTALL), 3 if record.format[0] == "<" else 0
    passed = 0
    while True:
        buffer, position = stream.refill(buffer, position, _SEARCH_WINDOW)
        ended = len(buffer) - position < _SEARCH_WINDOW
        stop = len(buffer) - record.size + 1 if ended else position + _SEARCH_WINDOW // 2
        for match in top.finditer(buffer, position + offset, max(stop + offset, 0)):
            end = end_of(start := match.start() - offset)
            if end and (end == len(buffer) or (end + record.size <= len(buffer) and end_of(end))):
                return buffer, start, passed + start - position
        if ended:
            return b"", 0, passed + len(buffer) - position
        passed, position = passed + stop - position, stop
