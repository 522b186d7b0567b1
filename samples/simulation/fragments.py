"""A datagram as IP fragments."""

from collections.abc import Iterator
from struct import pack

from simulation.captures import Packet, udp


def fragments(number: int, time: float, payload: bytes, size: int = 16, ipv6: bool = False) -> Iterator[Packet]:
    whole = udp(payload, ipv6=ipv6)
    header, data = whole[: 40 if ipv6 else 20], whole[40 if ipv6 else 20 :]
    for at in range(0, len(data), size):
        piece, more = data[at : at + size], at + size < len(data)
        if ipv6:
            start = header[:4] + pack(">HB", 8 + len(piece), 44) + header[7:] + pack(">BxHI", 17, at | more, number)
        else:
            start = header[:2] + pack(">HHH", 20 + len(piece), number, more << 13 | at // 8) + header[8:]
        yield time, start + piece
