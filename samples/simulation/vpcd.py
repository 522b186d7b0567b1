"""A talk as the TCP segments between vsmartcard's virtual reader and a simulated card."""

from collections.abc import Iterable, Iterator
from struct import pack
from typing import NamedTuple

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Step
from simulation.captures import Packet

PORT = 35963


class Segment(NamedTuple):
    time: float
    from_reader: bool
    sequence: int
    data: bytes
    flags: int = 0x18


def _messages(steps: Iterable[Step]) -> Iterator[tuple[float, bool, bytes]]:
    for number, (command, answer, time) in enumerate(steps):
        if command is None:
            yield time, True, b"\1"
        elif number % 5 == 4:
            yield from ((time, True, b"\4"), (time, False, profile.ATR))
        yield time, True, command or b"\4"
        yield time + 0.005, False, answer


def segments(steps: Iterable[Step], size: int = 1460, first: int = 1000) -> Iterator[Segment]:
    """With the presence checks that pcscd makes in between."""
    sequences = [first, first]
    for time, from_reader, message in _messages(steps):
        data = len(message).to_bytes(2) + message
        for at in range(0, len(data), size):
            yield Segment(time, from_reader, sequences[from_reader] + at & 0xFFFFFFFF, data[at : at + size])
        sequences[from_reader] += len(data)


def tcp_packets(
    sent: Iterable[Segment], port: int = PORT, card_port: int = 50000, ipv6: bool = False
) -> Iterator[Packet]:
    """Ethernet frames, padded to their least size."""
    for time, from_reader, sequence, data, flags in sent:
        ports = (port, card_port) if from_reader else (card_port, port)
        segment = pack(">HHIIBBHI", *ports, sequence, 0, 0x50, flags, 65535, 0) + data
        if ipv6:
            header = b"\x86\xdd" + pack(">IHBB", 6 << 28, len(segment), 6, 64) + (1).to_bytes(16) * 2
        else:
            header = b"\x08\x00" + pack(">BBHIBBH", 0x45, 0, 20 + len(segment), 0, 64, 6, 0) + b"\x7f\0\0\x01" * 2
        yield time, (bytes(12) + header + segment).ljust(60, b"\0")
