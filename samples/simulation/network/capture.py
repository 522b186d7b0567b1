"""A capture of IP packets, written one message at a time."""

from collections import Counter
from io import BytesIO
from ipaddress import ip_address
from struct import pack
from typing import Self

from apduscope.capture.pcapng_writer import RAW_IP, PcapngWriter, udp_packet

Ends = tuple[str, str]
TERMINAL, CORE = "203.0.113.7", "198.51.100.1"
UP, DOWN = (TERMINAL, CORE), (CORE, TERMINAL)
#: The network's clock has nothing to do with that of the card's trace.
START = 1_700_000_000.0
_TCP, _ESP, _SCTP, _ETHERNET = 6, 50, 132, 1


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def ip(ends: Ends, protocol: int, payload: bytes) -> bytes:
    source, destination = (ip_address(each).packed for each in ends)
    return pack(">BBHIBBH", 0x45, 0, 20 + len(payload), 0, 64, protocol, 0) + source + destination + payload


def udp(ends: Ends, port: int, payload: bytes) -> bytes:
    source, destination = (ip_address(each).packed for each in ends)
    return udp_packet(payload, source, port, destination, port)


class Capture:
    def __init__(self) -> None:
        self._file = BytesIO()
        self._writer = PcapngWriter(self._file.write)
        self.time = START
        self._sent: Counter[Ends] = Counter()

    def __bytes__(self) -> bytes:
        return self._file.getvalue()

    def take(self) -> bytes:
        """What was written since the last call, for a capture too large to keep."""
        written = bytes(self)
        self._file.truncate(self._file.seek(0))
        return written

    def wait(self, seconds: float) -> Self:
        self.time += seconds
        return self

    def packet(self, data: bytes, link_type: int = RAW_IP) -> Self:
        self._writer.packet(link_type, self.time, data)
        return self.wait(0.04)

    def udp(self, ends: Ends, port: int, payload: bytes) -> Self:
        return self.packet(udp(ends, port, payload))

    def tcp(self, ends: Ends, port: int, payload: bytes) -> Self:
        header = pack(">HHIIBBHI", port, port, self._sent[ends], 0, 0x50, 0x18, 0xFFFF, 0)
        self._sent[ends] += len(payload)
        return self.packet(ip(ends, _TCP, header + payload))

    def esp(self, ends: Ends, port: int, payload: bytes) -> Self:
        """A datagram in ESP with the null cipher."""
        datagram = udp(ends, port, payload)[20:]
        padding = bytes(range(1, 1 + -(len(datagram) + 2) % 4))
        return self.packet(
            ip(ends, _ESP, pack(">II", 7, 1) + datagram + padding + bytes([len(padding), 17]) + b"\xc3" * 12)
        )

    def sctp(self, ends: Ends, port: int, protocol: int, *payloads: bytes) -> Self:
        chunks = b""
        for payload in payloads:
            self._sent[ends] += 1
            chunks += padded(pack(">BBHIHHI", 0, 3, 16 + len(payload), self._sent[ends], 1, 0, protocol) + payload)
        return self.packet(ip(ends, _SCTP, pack(">HHII", port, port, 1 + (ends[0] < ends[1]), 0) + chunks))

    def eapol(self, from_terminal: bool, eap: bytes) -> Self:
        ends = [b"\2\0\0\0\0\1", b"\2\0\0\0\0\2"][:: -1 if from_terminal else 1]
        return self.packet(b"".join(ends) + pack(">HBBH", 0x888E, 2, 0, len(eap)) + eap, _ETHERNET)
