"""Control transfers as each recorder writes them, and a talk as the control transfers of an ICCD token."""

from collections.abc import Iterable, Iterator
from struct import pack
from typing import NamedTuple

from apduscope.sdk.testing.modem import Step, as_t0
from simulation.captures import DARWIN, USBMON, USBPCAP, Packet, urb
from simulation.ccid import NOTIFY, Transfer


class Control(NamedTuple):
    time: float
    request_type: int
    code: int
    data: bytes = b""
    value: int = 0
    interface: int = 0
    address: int = 5

    @property
    def inward(self) -> bool:
        return self.request_type >= 0x80

    @property
    def setup(self) -> bytes:
        size = max(len(self.data), 4096) if self.inward and self.request_type & 0x60 else len(self.data)
        return pack("<BBHHH", self.request_type, self.code, self.value, self.interface, size)


def control_packets(controls: Iterable[Control], link_type: int = USBMON) -> Iterator[Packet]:
    """Each transfer as its submit and its completion."""
    for number, control in enumerate(controls, 1):
        endpoint, address = control.request_type & 0x80, control.address
        for submit in (True, False):
            data, setup = control.data if submit != control.inward else b"", control.setup if submit else b""
            if link_type == USBPCAP:
                start = pack("<HQIHBHHBBI", 28, number, 0, 8, not submit, 1, address, endpoint, 2, len(setup + data))
                packet = start + (b"\0" if submit else b"\3") + setup + data
            elif link_type == DARWIN:
                start = pack("<HBBIIIQ", 0x100, 32, not submit, len(control.data), 0, 0, number)
                packet = start + pack("<IBBBB", 0x01100000, 1, address, endpoint, 0) + (setup or control.data)
            else:
                transfer = Transfer(control.time, endpoint, control.data, address)
                packet = pack("<Q", number) + urb(transfer, submit, data, setup)[8:]
            yield control.time, packet


def descriptors(*interfaces: tuple[int, int, int, tuple[int, ...]]) -> list[Control]:
    """A device's enumeration. Each interface is its class, subclass, protocol and bulk endpoints."""
    body = b""
    for number, (*kind, endpoints) in enumerate(interfaces):
        body += bytes([9, 4, number, 0, len(endpoints), *kind, 0])
        body += b"".join(pack("<BBBBHB", 7, 5, endpoint, 2, 64, 0) for endpoint in endpoints)
    device = pack("<BBHBBBBHHHBBBB", 18, 1, 0x200, 0, 0, 0, 64, 0x1209, 1, 0x100, 0, 0, 0, 1)
    configuration = pack("<BBHBBBBB", 9, 2, 9 + len(body), len(interfaces), 1, 0, 0x80, 25) + body
    return [Control(0, 0x80, 6, device, 0x100), Control(0, 0x80, 6, configuration, 0x200)]


def freebsd_packets(transfers: Iterable[Transfer | Control]) -> Iterator[Packet]:
    for each in transfers:
        if isinstance(each, Control):
            kind, endpoint, frames = 0, each.request_type & 0x80, [(False, each.setup), (each.inward, each.data)]
        else:
            kind, endpoint = 3 if each.endpoint == NOTIFY else 2, each.endpoint
            frames = [(endpoint >= 0x80, each.data)]
        for done in (False, True):
            body = b"".join(
                pack("<II", len(data), inward | (inward == done) << 1)
                + (data + bytes(-len(data) % 4) if inward == done else b"")
                for inward, data in frames
            )
            header = pack(
                "<IIBBBB16xIIIIB", 128 + len(body), 1, each.address, 0, done, kind, len(frames), 64, 1, endpoint, 2
            )
            yield each.time, header.ljust(128, b"\0") + body


def iccd_a(steps: Iterable[Step]) -> Iterator[Control]:
    """At character level: the header, the data and the status word each travel alone."""
    for command, answer, time in as_t0(steps):
        if command is None:
            yield Control(time, 0xA1, 0x62, answer)
            continue
        yield Control(time, 0x21, 0x65, command[:5])
        if command[5:] or answer[:-2]:
            yield Control(time, 0xA1, 0xA0, b"\x10")
            yield Control(time, 0x21, 0x65, command[5:]) if command[5:] else Control(time, 0xA1, 0x6F, answer[:-2])
        yield Control(time, 0xA1, 0xA0, b"\x41")
        yield Control(time, 0xA1, 0xA0, b"\x20")
        yield Control(time + 0.005, 0xA1, 0x6F, answer[-2:])


def _chained(data: bytes, size: int) -> Iterator[tuple[int, bytes]]:
    for start in range(0, len(data), size):
        yield (start > 0) << 1 | (start + size < len(data)), data[start : start + size]


def iccd_b(steps: Iterable[Step], size: int = 1024) -> Iterator[Control]:
    """Whole APDUs, chained at `size` bytes."""
    for command, answer, time in steps:
        if command is None:
            yield Control(time, 0x21, 0x62, value=1)
            yield Control(time, 0xA1, 0x6F, b"\0" + answer)
            continue
        for level, part in _chained(command, size):
            yield Control(time, 0x21, 0x65, part, level << 8)
            yield Control(time, 0xA1, 0x6F, b"\x10" if level & 1 else b"\x80\x01\x00")
        for level, part in _chained(answer, size):
            yield Control(time + 0.005, 0xA1, 0x6F, bytes([level]) + part)
            if level & 1:
                yield Control(time + 0.005, 0x21, 0x65, value=0x1000)
