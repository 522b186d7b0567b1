"""A reader on a bus that it shares with a mouse, a disk and a network adapter."""

from collections.abc import Iterable, Iterator
from random import Random
from struct import pack

from simulation.captures import Packet, usb_packets
from simulation.ccid import IN, NOTIFY, OUT, Transfer

MOUSE, DISK, NETWORK = 2, 3, 4


def _other_transfers(random: Random) -> Iterator[tuple[int, int, bytes]]:
    """Address, endpoint and data. Sectors are random, so some start like a CCID message."""
    while True:
        yield MOUSE, NOTIFY, bytes([0]) + random.randbytes(3)
        tag, endpoint = random.randbytes(4), random.choice((IN, OUT))
        command = pack(">BxIxHx6x", 0x28 if endpoint == IN else 0x2A, random.getrandbits(24), 1)
        yield DISK, OUT, b"USBC" + tag + pack("<IBBB", 512, endpoint & 0x80, 0, 10) + command
        yield DISK, endpoint, random.randbytes(512)
        yield DISK, IN, b"USBS" + tag + bytes(5)
        yield MOUSE, NOTIFY, bytes([1]) + random.randbytes(3)
        yield NETWORK, random.choice((IN, OUT)), b"\x02\0\0\0\0\x01" + random.randbytes(random.choice((60, 200, 1400)))


def among_other_devices(transfers: Iterable[Transfer], link_type: int, others: int) -> Iterator[Packet]:
    """`others` transfers of other devices come before each of the reader's."""

    def every_transfer() -> Iterator[Transfer]:
        noise, start = _other_transfers(Random(1)), 0.0
        for transfer in transfers:
            for count, (address, endpoint, data) in zip(range(others), noise, strict=False):
                yield Transfer(start + (transfer.time - start) * count / others, endpoint, data, address)
            yield transfer
            start = transfer.time

    return usb_packets(every_transfer(), link_type)
