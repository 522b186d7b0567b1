"""Takes the media out of a large capture. tshark would build a whole field tree for each packet, only to drop it."""

from array import array
from collections.abc import Sequence
from struct import Struct
from typing import IO, NamedTuple

from apduscope.capture.network import LINK_TYPES
from apduscope.capture.packets import packets_of
from apduscope.capture.pcapng_writer import PcapngWriter
from apduscope.capture.signatures import container_of, first_link_types
from apduscope.capture.stream import Stream
from apduscope.events import Gap, TraceInfo

#: A smaller capture goes to tshark as it is, with any keys that it embeds.
SIZE_WORTH_SIEVING = 4 << 20
_IP, _VLAN = (b"\x08\x00", b"\x86\xdd"), (b"\x81\x00", b"\x88\xa8")
_TCP, _UDP, _GTP_PORT, _GTP_PACKET, _WEB_PORTS = 6, 17, 2152, 0xFF, (80, 443)
# Their first byte may look like RTP's: L2TP, ESP, MPLS and SCTP in UDP.
_TUNNEL_PORTS = frozenset((1701, 4500, 6635, 9899))
_IPV4, _PORTS = Struct("!B5xHxB").unpack_from, Struct("!HH").unpack_from


class Sieved(NamedTuple):
    #: For each packet that is left, its frame number in the whole capture.
    numbers: Sequence[int]
    #: The first damage, as a `Gap` names it.
    damage: str | None


def _is_media(data: bytes, start: int, is_tunnelled: bool = False) -> bool:
    """RTP, RTCP and the web, also inside GTP-U. Whatever is in doubt is no media."""
    if len(data) < start + 40:
        return False
    first, fragment, protocol = _IPV4(data, start)
    if first == 0x45 and not fragment & 0x3FFF:
        start += 20
    elif first >> 4 == 6 and len(data) >= start + 60:
        protocol, start = data[start + 6], start + 40
    else:
        return False
    source, destination = _PORTS(data, start)
    if protocol == _TCP:
        return source in _WEB_PORTS or destination in _WEB_PORTS
    if protocol != _UDP:
        return False
    start += 8
    if _GTP_PORT in (source, destination):
        return not is_tunnelled and data[start + 1] == _GTP_PACKET and _is_media(data, _after_gtp(data, start), True)
    if data[start] >> 6 == 2 and min(source, destination) >= 1024:
        return source not in _TUNNEL_PORTS and destination not in _TUNNEL_PORTS
    return 443 in (source, destination)


def _after_gtp(data: bytes, start: int) -> int:
    """TS 29.281 5.1. Each extension header starts with its length and ends with the type of the next."""
    if not data[start] & 0x07:
        return start + 8
    end = start + 12
    while data[start] & 0x04 and end < len(data) and data[end - 1] and data[end]:
        end += 4 * data[end]
    return end


def is_media(link_type: int, data: bytes) -> bool:
    if link_type not in LINK_TYPES:
        return False
    type_offset, start = LINK_TYPES[link_type]
    if type_offset is not None:
        ether_type = data[type_offset : type_offset + 2]
        while ether_type in _VLAN:
            ether_type, start = data[start + 2 : start + 4], start + 4
        if ether_type not in _IP:
            return False
    return _is_media(data, start)


def can_sieve(stream: Stream) -> bool:
    return container_of(stream) in ("pcap", "pcapng") and not LINK_TYPES.keys().isdisjoint(first_link_types(stream))


def sieve(stream: Stream, target: IO[bytes]) -> Sieved:
    info, writer, numbers = TraceInfo(stream.name), PcapngWriter(target.write), array("Q")
    damage = None
    for packet in packets_of(stream, info):
        if isinstance(packet, Gap):
            damage = damage or packet.subject
            continue
        number, time, interface, data, length = packet
        if not is_media(interface.link_type, data):
            numbers.append(number)
            writer.packet(interface.link_type, (info.start or 0) + (time or 0), data, length)
    return Sieved(numbers, damage)
