"""Captures that need tshark: Bluetooth SAP, and the btsnoop and usbdump containers."""

from collections.abc import Iterable, Iterator
from struct import pack

from apduscope.sdk.testing.modem import OK, Step
from simulation.captures import START, Packet

H4_WITH_DIRECTION = 201
SAP_CHANNEL = 8
_HANDLE, _CLIENT_CID, _SERVER_CID = 0x0B, 0x40, 0x41
# btsnoop counts microseconds from the year 0.
_BTSNOOP_EPOCH = 0x00DCDDB30F2F8000

#: A time, whether the SAP client sent it, and the message.
SapMessage = tuple[float, bool, bytes]


def sap(kind: int, *parameters: tuple[int, bytes]) -> bytes:
    body = b"".join(pack(">BxH", tag, len(value)) + value + bytes(-len(value) % 4) for tag, value in parameters)
    return pack(">BB2x", kind, len(parameters)) + body


def sap_messages(steps: Iterable[Step]) -> Iterator[SapMessage]:
    yield from ((0, True, sap(0x00, (0, b"\x01\x2c"))), (0, False, sap(0x01, (1, b"\0"))))
    for command, answer, time in steps:
        if command is None:
            yield time, False, sap(0x11, (8, b"\1"))
            yield from ((time, True, sap(0x07)), (time, False, sap(0x08, (2, b"\0"), (6, answer))))
        else:
            yield time, True, sap(0x05, (0x10, command))
            yield time + 0.005, False, sap(0x06, (2, b"\0"), (5, answer or OK))


def _rfcomm(from_client: bool, data: bytes, credits: bool) -> bytes:
    start = bytes([SAP_CHANNEL << 3 | from_client << 1 | 1, 0xFF if credits else 0xEF])
    size = bytes([len(data) << 1 | 1]) if len(data) < 128 else pack("<H", len(data) << 1)
    check = 0xFF
    for bit in range(16):
        check = check >> 1 ^ (0xE0 if (check ^ int.from_bytes(start, "little") >> bit) & 1 else 0)
    return start + size + b"\1" * credits + data + bytes([check ^ 0xFF])


def _acl(time: float, from_client: bool, channel: int, data: bytes, size: int) -> Iterator[Packet]:
    whole = pack("<HH", len(data), channel) + data
    for at in range(0, len(whole), size):
        part = whole[at : at + size]
        yield time, pack(">IB", from_client, 2) + pack("<HH", _HANDLE | (0x1000 if at else 0x2000), len(part)) + part


def hci_packets(
    messages: Iterable[SapMessage], frame_size: int = 330, acl_size: int = 1021, connected: bool = False
) -> Iterator[Packet]:
    """As the phone that holds the card records them. With `connected`, the capture starts after the L2CAP set-up."""
    if not connected:
        yield from _acl(0, True, 1, pack("<BBHHH", 2, 1, 4, 3, _CLIENT_CID), 1021)
        yield from _acl(0, False, 1, pack("<BBHHHHH", 3, 1, 8, _SERVER_CID, _CLIENT_CID, 0, 0), 1021)
    for number, (time, from_client, message) in enumerate(messages):
        for at in range(0, len(message), frame_size):
            frame = _rfcomm(from_client, message[at : at + frame_size], number % 3 == 0)
            yield from _acl(time, from_client, _SERVER_CID if from_client else _CLIENT_CID, frame, acl_size)


def btsnoop(packets: Iterable[Packet]) -> bytes:
    parts = [b"btsnoop\0" + pack(">II", 1, 1002)]
    for time, packet in packets:
        stamp, data = _BTSNOOP_EPOCH + START * 10**6 + round(time * 1e6), packet[4:]
        parts.append(pack(">IIIIQ", len(data), len(data), packet[3], 0, stamp) + data)
    return b"".join(parts)


def usbdump(packets: Iterable[Packet]) -> bytes:
    parts = [pack("<IBB26x", 0x9A90000E, 0, 3)]
    for time, data in packets:
        seconds, microseconds = divmod(round(time * 1e6), 10**6)
        parts.append(
            pack("<IIIIIBB2x", 20 + len(data), START + seconds, microseconds, len(data), len(data), 20, 4) + data
        )
    return b"".join(parts)
