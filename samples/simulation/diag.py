"""Qualcomm's binary logs. A packet is a log code and a body, and the bodies mean nothing."""

from collections.abc import Callable, Sequence
from struct import pack

Packets = Sequence[tuple[int, bytes]]
#: Its bodies hold the bytes that a frame escapes, and what looks like the start of a packet.
SAMPLE: Packets = [
    (0xB0C0, b"\x7e\x7d\x5e" * 4),
    (0x19B7, b"\x01\x02\x03"),
    (0xB0EC, b"\x10\0\x20\0\x20\0\xb7\x19"),
    (0x19B7, bytes(300)),
    (0x1098, b"\x7d"),
]
_TIME = 0x0102_0304_0506_0708


def _record(code: int, body: bytes) -> bytes:
    return pack("<HHQ", 12 + len(body), code, _TIME) + body


def _packet(code: int, body: bytes) -> bytes:
    return pack("<HH", 0x10, 12 + len(body)) + _record(code, body)


def frame(content: bytes) -> bytes:
    crc = 0xFFFF
    for byte in content:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x8408 if crc & 1 else 0)
    whole = content + pack("<H", crc ^ 0xFFFF)
    return whole.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def qmdl(packets: Packets) -> bytes:
    return b"".join(frame(_packet(*each)) for each in packets)


def qmdl2(packets: Packets) -> bytes:
    """With a prologue, and each packet in the wrapper that names its subscription."""
    frames = (frame(pack("<II", 0x198, 1) + _packet(*each)) for each in packets)
    return pack("<I", 24) + b"\x02\x7e".ljust(20, b"\0") + b"".join(frames)


def dlf(packets: Packets) -> bytes:
    return b"".join(_record(*each) for each in packets)


def hdf(packets: Packets) -> bytes:
    return b"".join(_packet(*each) for each in packets)


WRITERS: dict[str, Callable[[Packets], bytes]] = {"qmdl": qmdl, "qmdl2": qmdl2, "dlf": dlf, "hdf": hdf}
