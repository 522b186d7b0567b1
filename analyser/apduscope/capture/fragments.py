"""Joins the fragments of IP packets (RFC 791 3.2, RFC 8200 4.5), in any order."""

from collections.abc import Callable
from typing import NamedTuple

from apduscope.capture.container import Interface

_LONGEST = 0xFFFF
_MOST_UNFINISHED = 256
_MOST_PIECES = 1024
# Seconds. A host waits about this long for a missing fragment.
_PATIENCE = 30
# A second recorder's copy of a fragment may come this late, after the packet is whole.
_LAG = 0.5
_INSTANT = 0.0005

#: Both addresses, the protocol, and the identification.
Key = tuple[bytes, int, int]


class Piece(NamedTuple):
    frame: int
    time: float | None
    interface: Interface
    data: bytes


def _apart(one: Piece, other: Piece) -> float:
    return abs((one.time or 0) - (other.time or 0))


class Unfinished:
    def __init__(self, key: Key, earliest: Piece) -> None:
        self.hosts, self.protocol, _ = key
        self.earliest = self.latest = earliest
        self.pieces: dict[int, Piece] = {}
        self._received = 0
        self._size: int | None = None
        #: It holds only copies of fragments that have been used already.
        self.is_leftover = True

    @property
    def start(self) -> bytes:
        """Its first fragment, or nothing if that has not come."""
        return self.pieces[0].data if 0 in self.pieces else b""

    def takes(self, offset: int, piece: Piece) -> bool:
        """If not, the piece belongs to a later packet with the same identification."""
        has_room = len(self.pieces) < _MOST_PIECES and self._received <= 2 * _LONGEST
        fits = self.pieces.get(offset, piece).data == piece.data
        return has_room and fits and _apart(self.earliest, piece) <= _PATIENCE

    def add(self, offset: int, piece: Piece, is_last: bool) -> bytes | None:
        """The payload, once it is whole."""
        if self.pieces.setdefault(offset, piece) is piece:
            self._received, self.latest = self._received + len(piece.data), piece
        if is_last:
            self._size = offset + len(piece.data)
        if self._size is None or self._received < self._size:
            return None
        data = bytearray()
        for at in sorted(self.pieces):
            if at > len(data):
                break
            data += self.pieces[at].data[len(data) - at :]
        return bytes(data[: self._size]) if len(data) >= self._size else None


class Fragments:
    """`lose` is told of each packet that will never be whole."""

    def __init__(self, lose: Callable[[Unfinished], None]) -> None:
        self._lose = lose
        self.unfinished: dict[Key, Unfinished] = {}
        self._finished: dict[Key, Unfinished] = {}

    def add(self, key: Key, offset: int, piece: Piece, is_last: bool) -> tuple[int, bytes] | None:
        """Once a packet is whole: the frame of its earliest fragment, and its payload."""
        finished, packet = self._finished.get(key), self.unfinished.get(key)
        used = finished.pieces.get(offset) if finished else None
        if used and (used.data != piece.data or _apart(used, piece) > _LAG):
            used = None
        # Some senders give every packet the same identification, so a late copy must not start the next packet.
        if used and finished and not packet:
            is_doubled = used is finished.latest and _apart(used, piece) <= _INSTANT
            if is_doubled or used.interface is not piece.interface:
                return None
        if offset + len(piece.data) > _LONGEST:
            return None
        if packet and not packet.takes(offset, piece):
            self._give_up(key)
            packet = None
        if packet is None:
            if len(self.unfinished) >= _MOST_UNFINISHED:
                self._give_up(next(iter(self.unfinished)))
            packet = self.unfinished[key] = Unfinished(key, piece)
        packet.is_leftover &= used is not None
        if (whole := packet.add(offset, piece, is_last)) is None:
            return None
        self._finished.pop(key, None)
        self._finished[key] = self.unfinished.pop(key)
        if len(self._finished) > _MOST_UNFINISHED:
            del self._finished[next(iter(self._finished))]
        return packet.earliest.frame, whole

    def _give_up(self, key: Key) -> None:
        if not (packet := self.unfinished.pop(key)).is_leftover:
            self._lose(packet)

    def overtaken(self, ends: bytes, frame: int) -> None:
        """A datagram between these addresses and ports, which began at `frame`, is whole. Earlier ones are lost."""
        for key, packet in list(self.unfinished.items()):
            ports = packet.start[:4] or ends[-4:]
            if packet.earliest.frame < frame and packet.hosts + ports == ends:
                self._give_up(key)

    def finish(self) -> None:
        for key in list(self.unfinished):
            self._give_up(key)
