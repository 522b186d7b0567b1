"""Finds the UDP datagrams and TCP segments in Ethernet, Linux cooked, loopback and raw IP packets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from struct import Struct
from typing import TYPE_CHECKING, NamedTuple

from apduscope import limits
from apduscope.capture.container import Interface
from apduscope.capture.gsmtap import Gsmtap
from apduscope.events import Event, TraceInfo
from apduscope.wording import counted, listed

if TYPE_CHECKING:
    from apduscope.capture.fragments import Fragments, Unfinished
    from apduscope.capture.tcp import Tcp

_ETHERNET = 1
#: By link type: where the EtherType stands (None: the IP header says), and where the payload starts.
LINK_TYPES: dict[int, tuple[int | None, int]] = {
    0: (None, 4),  # BSD loopback
    _ETHERNET: (12, 14),
    12: (None, 0),  # raw IP, as some systems number it
    14: (None, 0),
    101: (None, 0),  # raw IP
    108: (None, 4),  # OpenBSD loopback
    113: (14, 16),  # Linux cooked
    228: (None, 0),  # IPv4
    229: (None, 0),  # IPv6
    276: (0, 20),  # Linux cooked v2
}
#: Linux's "any" shows a packet at each device that it passes. These bytes of a cooked header tell the passes apart.
_COOKED_PLACES = {113: slice(0, 14), 276: slice(4, 11)}
_IP = (b"\x08\x00", b"\x86\xdd")
_VLAN = (b"\x81\x00", b"\x88\xa8")
_TCP, _UDP = 6, 17
# The usual packet, without options, is taken apart in one step.
_IPV4_AND_UDP = Struct("!B3xHHxB2x12sH").unpack_from
_IPV6_OPTIONS, _IPV6_FRAGMENT = (0, 43, 60), 44
# Of an IPv4 fragment. The offset counts in units of 8 bytes.
_MORE, _OFFSET = 0x2000, 0x1FFF
#: One for each of the virtual reader's two slots.
VPCD_PORTS = (35963, 35964)
# On another port, vpcd shows by its requests for power and for the ATR, whose length may travel alone.
_VPCD_STARTS = (b"\0\1", b"\0\1\1", b"\0\1\2", b"\0\1\4")
_PROTOCOL_NAMES = {1: "ICMP", _TCP: "TCP", _UDP: "UDP", 58: "ICMP", 132: "SCTP"}


class _IpPacket(NamedTuple):
    #: The source address, then the destination.
    hosts: bytes
    protocol: int
    #: Tells it from the sender's other packets, if the sender counts: the identification, or IPv6's flow label.
    number: int
    payload: bytes
    #: Of the payload on the wire.
    size: int
    offset: int = 0
    has_more: bool = False


def _ipv4(data: bytes) -> _IpPacket:
    start, fragment = (data[0] & 0x0F) * 4, int.from_bytes(data[6:8])
    # The length is 0 where the network card is left to cut the segment.
    end = int.from_bytes(data[2:4]) or len(data)
    place = (fragment & _OFFSET) * 8, bool(fragment & _MORE)
    return _IpPacket(data[12:20], data[9], int.from_bytes(data[4:6]), data[start:end], end - start, *place)


def _ipv6(data: bytes) -> _IpPacket:
    protocol, start, number, fragment = data[6], 40, int.from_bytes(data[1:4]) & 0xFFFFF, 0
    end = 40 + int.from_bytes(data[4:6]) if any(data[4:6]) else len(data)
    while protocol in _IPV6_OPTIONS and len(data) >= start + 8:
        protocol, start = data[start], start + 8 + data[start + 1] * 8
    if protocol == _IPV6_FRAGMENT and len(header := data[start : start + 8]) == 8:
        protocol, fragment, number = header[0], int.from_bytes(header[2:4]), int.from_bytes(header[4:])
        start += 8
    return _IpPacket(data[8:40], protocol, number, data[start:end], end - start, fragment & ~7, bool(fragment & 1))


class Network:
    def __init__(self, emit: Callable[[Event], None], info: TraceInfo, has_copies: bool = True) -> None:
        self._emit, self._info = emit, info
        self._tcp: Tcp | None = None
        self._gsmtap = Gsmtap(emit, info, has_copies)
        self._fragments: Fragments | None = None
        self._others: Counter[str] = Counter()

    def handler(self, interface: Interface) -> Callable[[int, float | None, bytes, int], None]:
        type_offset, payload_offset = LINK_TYPES[interface.link_type]
        place, datagram = _COOKED_PLACES.get(interface.link_type), self._gsmtap.datagram

        @lru_cache(maxsize=limits.CARDS)
        def inner_interface(_place: bytes) -> Interface:
            return Interface(interface.link_type, interface.byte_order, interface.section)

        def handle(number: int, time: float | None, data: bytes, _length: int) -> None:
            start = payload_offset
            if type_offset is not None and (ether_type := data[type_offset : type_offset + 2]) not in _IP:
                while ether_type in _VLAN:
                    ether_type, start = data[start + 2 : start + 4], start + 4
                if ether_type not in _IP:
                    self._others["not IP"] += 1
                    return
            seen_at = inner_interface(data[place]) if place else interface
            if len(data) >= start + 28:
                first, ident, fragment, protocol, ends, size = _IPV4_AND_UDP(data, start)
                if first == 0x45 and protocol == _UDP and not fragment & (_MORE | _OFFSET) and not self._fragments:
                    payload = data[start + 28 : start + 20 + size]
                    if not datagram(number, time, seen_at, ends, payload, len(payload) + 8 < size, ident):
                        self._others["UDP"] += 1
                    return
            self._ip(number, time, seen_at, data[start:])

        return handle

    def _ip(self, frame: int, time: float | None, interface: Interface, data: bytes) -> None:
        version = data[0] >> 4 if len(data) > 20 else 0
        if version != 4 and (version != 6 or len(data) < 48):
            self._others["other"] += 1
            return
        packet, began = _ipv4(data) if version == 4 else _ipv6(data), frame
        if (packet.offset or packet.has_more) and packet.protocol in (_UDP, _TCP):
            if (joined := self._join(frame, time, interface, packet)) is None:
                self._others["IP fragment"] += 1
                return
            began, payload = joined
            packet = packet._replace(payload=payload, size=len(payload))
        if not self._take(frame, time, interface, packet, began):
            self._others[_PROTOCOL_NAMES.get(packet.protocol, "other")] += 1

    def _take(self, frame: int, time: float | None, interface: Interface, packet: _IpPacket, began: int) -> bool:
        """An ICMP error quotes the datagram, and is passed over so as not to double it."""
        data = packet.payload
        if packet.protocol == _TCP:
            return len(data) >= 20 and self._segment(frame, time, packet.hosts, data, packet.size)
        if packet.protocol != _UDP or len(data) < 8:
            return False
        ends, size = packet.hosts + data[:4], int.from_bytes(data[4:6])
        if self._fragments:
            self._fragments.overtaken(ends, began)
        return self._gsmtap.datagram(frame, time, interface, ends, data[8:size], len(data) < size, packet.number)

    def _join(
        self, frame: int, time: float | None, interface: Interface, packet: _IpPacket
    ) -> tuple[int, bytes] | None:
        from apduscope.capture.fragments import Fragments, Piece

        if self._fragments is None:
            self._fragments = Fragments(self._lose)
        key, is_last = (packet.hosts, packet.protocol, packet.number), not packet.has_more
        # A fragment that the snap length has cut leaves a hole.
        is_last &= len(packet.payload) == packet.size
        return self._fragments.add(key, packet.offset, Piece(frame, time, interface, packet.payload), is_last)

    def _lose(self, packet: Unfinished) -> None:
        """TCP's sequence numbers show its own losses."""
        if packet.protocol == _UDP:
            self._gsmtap.lost(packet.earliest.frame, packet.earliest.time, packet.hosts, packet.start)

    def _segment(self, number: int, time: float | None, hosts: bytes, segment: bytes, size: int) -> bool:
        likely = (
            segment[0] << 8 | segment[1] in VPCD_PORTS
            or segment[2] << 8 | segment[3] in VPCD_PORTS
            or segment[(segment[12] >> 4) * 4 :] in _VPCD_STARTS
        )
        if self._tcp is None:
            if not likely:
                return False
            from apduscope.capture.tcp import Tcp

            self._tcp = Tcp(self._emit, self._info)
        return self._tcp.segment(number, time, hosts, segment, size, likely)

    def finish(self) -> None:
        if self._fragments:
            self._fragments.finish()
        self._gsmtap.finish()
        if self._tcp:
            self._tcp.finish()

    def contents(self) -> list[str]:
        found = self._gsmtap.contents() + (self._tcp.contents() if self._tcp else [])
        if self._others:
            kinds = listed(f"{count:,} {name}" for name, count in self._others.most_common())
            found.append(f"{counted(self._others.total(), 'network packet')} without GSMTAP ({kinds})")
        return found
