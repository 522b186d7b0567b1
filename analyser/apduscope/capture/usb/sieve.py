"""Lets a container step over the packets of disks, cameras and keyboards without copying them out of its buffer.

A device that has shown no card traffic ignores every transfer but one that starts like a request to a card.
"""

from struct import Struct

from apduscope.capture.container import Interface
from apduscope.capture.usb.bus import AT_FIRST_BYTES, UsbBus
from apduscope.transport.ccid import REQUESTS

_FIRST_BYTES = REQUESTS | AT_FIRST_BYTES
_MOST_PIPES = 4096
_MOST_MISSES = 16
_ENHANCED_PACKET = 6


class Sieve:
    """`pipe` is the part of the recorder's header that holds bus, address, endpoint and transfer type.

    Each method steps over a run of whole, sound records, and returns how many they were and where the last one starts
    and ends. These loops see nearly every packet of a busy bus, so each takes a record apart in one step.
    """

    def __init__(self, interface: Interface, bus: UsbBus, pipe: slice, header: int) -> None:
        self._interface = interface
        self._bus = bus
        self._pipe = pipe
        self._header = header
        self._pipes: set[bytes] = set()
        self._misses = 0
        packet = f"{pipe.start}x{pipe.stop - pipe.start}s{header - pipe.stop}xB"
        self._record = Struct(f"{interface.byte_order}4xIII{packet}")
        # A block is read with the last word of the block before it, which repeats that one's size.
        self._block = Struct(f"{interface.byte_order}IIII8xI4x{packet}")

    def add(self, packet: bytes) -> None:
        """From now on, drops the packets on this one's pipe."""
        if len(self._pipes) < _MOST_PIPES:
            if not self._pipes:
                self._bus.sieved.append(self._pipes)
            self._pipes.add(packet[self._pipe])
        self._interface.sieve, self._misses = self, 0

    def _count(self, skipped: int) -> None:
        """On a bus where the reader is the busy device, the sieve costs more than it saves, and steps aside."""
        self._bus.packets += skipped
        self._misses = 0 if skipped else self._misses + 1
        if self._misses > _MOST_MISSES:
            self._interface.sieve = None

    def skip_records(self, buffer: bytes, position: int, largest_fraction: int) -> tuple[int, int, int]:
        """Of pcap."""
        unpack, pipes, header, first_bytes = self._record.unpack_from, self._pipes, self._header, _FIRST_BYTES
        filled, count, last = len(buffer), 0, position
        stop = filled - self._record.size
        while position <= stop:
            fraction, captured, length, pipe, first = unpack(buffer, position)
            end = position + 16 + captured
            if pipe not in pipes or end > filled or not header <= captured <= length or fraction > largest_fraction:
                break
            if first in first_bytes and captured > header:
                break
            count += 1
            last, position = position, end
        self._count(count)
        return count, last, position

    def skip_blocks(self, buffer: bytes, position: int, index: int) -> tuple[int, int, int]:
        """Of pcapng, on the interface with this index. A block with options ends the run."""
        unpack, pipes, header, first_bytes = self._block.unpack_from, self._pipes, self._header, _FIRST_BYTES
        # `at` is 4 bytes before a block. A block counts once the next step has confirmed its size.
        at, stop, count, size = position - 4, len(buffer) - self._block.size, 0, 0
        last = pending = at
        while 0 <= at <= stop:
            size_before, kind, next_size, on, captured, pipe, first = unpack(buffer, at)
            if size:
                if size_before != size:
                    break
                count += 1
                last, pending = pending, at
            size = next_size
            if pipe not in pipes or kind != _ENHANCED_PACKET or on != index or not 32 <= size - captured < 36:
                break
            if captured != header and (first in first_bytes or captured < header):
                break
            at += size
        self._count(count)
        return count, last + 4, pending + 4
