"""Lets a container drop the packets of disks, cameras and keyboards before it copies them out of its buffer.

A device that has shown no card traffic ignores every transfer but one that starts like a request to a card.
"""

from apduscope.capture.container import Interface
from apduscope.capture.usb.bus import AT_FIRST_BYTES, UsbBus
from apduscope.transport.ccid import REQUESTS

_FIRST_BYTES = REQUESTS | AT_FIRST_BYTES
_MOST_PIPES = 4096


class Sieve:
    """`pipe` is the part of the recorder's header that holds bus, address, endpoint and transfer type."""

    def __init__(self, interface: Interface, bus: UsbBus, pipe: slice) -> None:
        self._interface = interface
        self._pipe = pipe
        #: For each pipe that is dropped, the size of its packets' header.
        self._headers: dict[bytes, int] = {}
        header_of, first, last = self._headers.get, pipe.start, pipe.stop

        def drops(buffer: bytes, start: int, size: int) -> bool:
            header = header_of(buffer[start + first : start + last])
            if header and (size == header or (size > header and buffer[start + header] not in _FIRST_BYTES)):
                bus.packets += 1
                return True
            return False

        self._drops = drops
        self._used = bus.sieved

    def add(self, packet: bytes, header: int) -> None:
        """From now on, drops the packets on this one's pipe."""
        if len(self._headers) < _MOST_PIPES and header >= self._pipe.stop:
            if not self._headers:
                self._used.append(self._headers)
            self._headers[packet[self._pipe]] = header
            self._interface.drops = self._drops
