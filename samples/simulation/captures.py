"""USB transfers and datagrams as packets, and packets as pcap or pcapng files."""

from collections.abc import Iterable, Iterator
from struct import pack

from apduscope.sdk.testing.modem import Step, as_t0
from simulation.ccid import IN, NOTIFY, OUT, Transfer

Packet = tuple[float, bytes]
START = 1_800_000_000
ETHERNET, USBMON_SHORT, USBMON, USBPCAP, DARWIN = 1, 189, 220, 249, 266

_CCID_DESCRIPTOR = pack("<BBHBBI30xIIBBHBB", 54, 0x21, 0x110, 0, 7, 3, 0x10230, 271, 0, 0, 0, 0, 1)
_ENDPOINTS = b"".join(pack("<BBBBHB", 7, 5, at, kind, 64, 0) for at, kind in ((OUT, 2), (IN, 2), (NOTIFY, 3)))
_INTERFACE = bytes([9, 4, 0, 0, 3, 0x0B, 0, 0, 0]) + _CCID_DESCRIPTOR + _ENDPOINTS
CONFIGURATION = pack("<BBHBBBBB", 9, 2, 9 + len(_INTERFACE), 1, 1, 0, 0x80, 25) + _INTERFACE


def device_descriptor(product: int = 1) -> bytes:
    # 1209:0001 is an id that its owner sets aside for tests.
    return pack("<BBHBBBBHHHBBBB", 18, 1, 0x200, 0, 0, 0, 64, 0x1209, product, 0x100, 0, 0, 0, 1)


def urb(transfer: Transfer, submit: bool, data: bytes, setup: bytes = b"", order: str = "<", size: int = 64) -> bytes:
    kind = 2 if not transfer.endpoint & 0x7F else 1 if transfer.endpoint == NOTIFY else 3
    seconds, microseconds = divmod(round(transfer.time * 1e6), 10**6)
    identity = pack(
        order + "QcBBBH", transfer.endpoint, b"S" if submit else b"C", kind, transfer.endpoint, transfer.address, 1
    )
    flags = (b"\0" if setup else b"-") + (b"\0" if data else b"<" if submit else b">")
    numbers = pack(order + "qiiII", START + seconds, microseconds, -115 * submit, len(transfer.data), len(data))
    return (identity + flags + numbers + setup).ljust(size, b"\0") + data


def enumeration(address: int = 5, product: int = 1, time: float = 0) -> Iterator[Packet]:
    """The descriptors that a host reads when the reader is plugged in, as usbmon packets."""
    for kind, descriptor in ((1, device_descriptor(product)), (2, CONFIGURATION)):
        transfer = Transfer(time, 0x80, descriptor, address)
        yield time, urb(transfer, True, b"", pack("<BBBBHH", 0x80, 6, 0, kind, 0, len(descriptor)))
        yield time, urb(transfer, False, descriptor)


def usb_packets(transfers: Iterable[Transfer], link_type: int = USBMON, order: str = "<") -> Iterator[Packet]:
    """Each transfer as its submit and its completion."""
    for number, transfer in enumerate(transfers):
        endpoint, address = transfer.endpoint, transfer.address
        for submit in (True, False):
            data = transfer.data if submit == (endpoint < 0x80) else b""
            if link_type == USBPCAP:
                kind = 1 if endpoint == NOTIFY else 3
                packet = pack("<HQIHBHHBBI", 27, number, 0, 9, not submit, 1, address, endpoint, kind, len(data)) + data
            elif link_type == DARWIN:
                data = b"" if submit else transfer.data
                start = pack("<HBBIIIQ", 0x100, 32, not submit, len(transfer.data), 0, 0, number)
                packet = start + pack("<IBBBB", 0x01100000, 1, address, endpoint, 3 if endpoint == NOTIFY else 2) + data
            else:
                packet = urb(transfer, submit, data, order=order, size=64 if link_type == USBMON else 48)
            yield transfer.time, packet


def udp(payload: bytes, source_port: int = 40000, ipv6: bool = False, port: int = 4729) -> bytes:
    """An IP packet from the loopback address to itself."""
    datagram = pack(">HHHH", source_port, port, 8 + len(payload), 0) + payload
    if ipv6:
        return pack(">IHBB", 6 << 28, len(datagram), 17, 64) + (1).to_bytes(16) * 2 + datagram
    return pack(">BBHIBBH", 0x45, 0, 20 + len(datagram), 0, 64, 17, 0) + b"\x7f\0\0\x01" * 2 + datagram


def gsmtap(subtype: int, body: bytes) -> bytes:
    return b"\x02\x04\x04" + bytes(9) + bytes([subtype, 0, 0, 0]) + body


def gsmtap_payloads(steps: Iterable[Step]) -> Iterator[Packet]:
    for command, answer, time in as_t0(steps):
        yield time, gsmtap(1, answer) if command is None else gsmtap(0, command + answer)


def gsmtap_packets(steps: Iterable[Step]) -> Iterator[Packet]:
    return ((time, bytes(12) + b"\x08\x00" + udp(payload)) for time, payload in gsmtap_payloads(steps))


def pcap(
    packets: Iterable[Packet], link_type: int, order: str = "<", nanoseconds: bool = False, snap: int = 262144
) -> bytes:
    ticks = 10**9 if nanoseconds else 10**6
    parts = [pack(order + "IHHiIII", 0xA1B23C4D if nanoseconds else 0xA1B2C3D4, 2, 4, 0, 0, snap, link_type)]
    for time, data in packets:
        seconds, fraction = divmod(round(time * ticks), ticks)
        parts.append(pack(order + "IIII", START + seconds, fraction, len(data[:snap]), len(data)) + data[:snap])
    return b"".join(parts)


def pcapng_block(kind: int, body: bytes, order: str = "<") -> bytes:
    body += bytes(-len(body) % 4)
    return pack(order + "II", kind, len(body) + 12) + body + pack(order + "I", len(body) + 12)


def pcapng(interfaces: Iterable[tuple[int, Iterable[Packet]]], order: str = "<", resolution: int = 6) -> bytes:
    """One section. The packets of its interfaces, each with a link type, are merged by time."""
    ticks = 2 ** (resolution & 0x7F) if resolution & 0x80 else 10**resolution
    parts = [pcapng_block(0x0A0D0D0A, pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)]
    merged: list[tuple[float, int, bytes]] = []
    for index, (link_type, packets) in enumerate(interfaces):
        parts.append(pcapng_block(1, pack(order + "HHIHHB3xI", link_type, 0, 0, 9, 1, resolution, 0), order))
        merged += ((time, index, data) for time, data in packets)
    for time, index, data in sorted(merged, key=lambda packet: packet[0]):
        stamp = divmod(START * ticks + round(time * ticks), 1 << 32)
        parts.append(pcapng_block(6, pack(order + "IIIII", index, *stamp, len(data), len(data)) + data, order))
    return b"".join(parts)


def ccid_pcap(transfers: Iterable[Transfer]) -> bytes:
    return pcap([*enumeration(), *usb_packets(transfers)], USBMON)
