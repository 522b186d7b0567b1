"""Makes a packet of a record: finds the link type of a whole frame, or builds headers around the fields."""

from struct import pack
from zlib import crc32

from apduscope.capture.text.wireshark.record import Record

ETHERNET, RAW_IP, USBMON = 1, 101, 220
_SHORT_USBMON, _USBPCAP, _DARWIN = 189, 249, 266
USB_LINKS = (USBMON, _SHORT_USBMON, _USBPCAP, _DARWIN)
#: By link type: where the EtherType stands, if there is one, and where IP starts.
_IP_LINKS = {ETHERNET: (12, 14), 113: (14, 16), 276: (0, 20), RAW_IP: (None, 0), 0: (None, 4)}
_ETHER_TYPES = {b"\x08\x00": 4, b"\x86\xdd": 6}
_VLAN = b"\x81\x00"
_TCP, _UDP, _GSMTAP_PORT, _ACK = 6, 17, 4729, 0x10
_BULK = 3
_LOOPBACK = bytes((127, 0, 0, 1))
_CCID_START = ("usbccid.bMessageType", "usbccid.dwLength", "usbccid.bSlot", "usbccid.bSeq")
_CCID_NOTIFICATIONS = (0x50, 0x51)
_CCID_PARAMETERS = (0x61, 0x82)
_LONGEST_PAYLOAD = 0xFF00


def _is_ip(frame: bytes, start: int, version: int | None) -> bool:
    packet = frame[start:]
    if len(packet) < 28 or version not in (None, packet[0] >> 4):
        return False
    if version:
        return True
    size = (
        int.from_bytes(packet[2:4]) if packet[0] == 0x45 else 40 + int.from_bytes(packet[4:6]) * (packet[0] >> 4 == 6)
    )
    return size == len(packet)


def link_type_of(frame: bytes) -> int | None:
    """A dump does not name it, but each header states a length or a protocol that must fit."""
    size = len(frame)
    if size >= 48 and frame[8] in b"SCE" and frame[9] < 4 and frame[11] < 0x80:
        captured = int.from_bytes(frame[36:40], "little")
        if captured in (size - 64, size - 48):
            return USBMON if captured == size - 64 else _SHORT_USBMON
    if (
        size >= 27
        and frame[0] >= 27
        and int.from_bytes(frame[:2], "little") + int.from_bytes(frame[23:27], "little") == size
    ):
        return _USBPCAP
    if size >= 32 and frame[0] < 2 and frame[1] == 1 and frame[2] in (32, 40) and frame[3] < 2:
        return _DARWIN
    if frame[12:14] == _VLAN and frame[16:18] in _ETHER_TYPES:
        return ETHERNET
    for link_type, (at, start) in _IP_LINKS.items():
        if _is_ip(frame, start, None if at is None else _ETHER_TYPES.get(frame[at : at + 2], -1)):
            return link_type
    return None


def _address(record: Record, end: str) -> bytes:
    from ipaddress import IPv4Address

    text = record.fields.get(f"ip.{end}") or record.fields.get(f"ipv6.{end}")
    try:
        return IPv4Address(text).packed if text else _LOOPBACK
    except ValueError:
        # It only has to tell the senders apart.
        return crc32(str(text).encode(errors="replace")).to_bytes(4)


def _ip_packet(record: Record, protocol: int, segment: bytes) -> bytes:
    hosts = _address(record, "src") + _address(record, "dst")
    # The line stands in for the packet's id, so that equal polls are not taken for one frame recorded twice.
    return pack("!BxHHHBB2x", 0x45, 20 + len(segment), record.line & 0xFFFF, 0x4000, 64, protocol) + hosts + segment


def _ports(record: Record, protocol: str, usual: int) -> bytes:
    return pack("!HH", *(record.number(f"{protocol}.{end}port", usual) & 0xFFFF for end in ("src", "dst")))


def _ccid_message(record: Record) -> bytes:
    """From Wireshark's fields, each as wide as the first letters of its name say."""
    kind, size, slot, sequence = (record.number(name) for name in _CCID_START)
    if kind in _CCID_NOTIFICATIONS:
        return b""
    specific = b"".join(
        (record.number(name) & 0xFFFF).to_bytes(2, "little")[: 1 + name.startswith("usbccid.w")]
        for name in record.fields
        if name.startswith(("usbccid.b", "usbccid.w")) and name not in _CCID_START
    )
    data = record.data("data.data") or record.data("usbccid.abData")
    if kind in _CCID_PARAMETERS and not data:
        header_fields = 1 if kind == _CCID_PARAMETERS[0] else 3
        specific, data = specific[:header_fields], specific[header_fields:].ljust(min(size, 7), b"\0")[:size]
    if "usbccid.dwLength" not in record.fields:
        size = len(data)
    if len(data) < size:
        record.damage = record.damage or "the export lacks some of its bytes; give the capture itself"
    return pack("<BIBB3s", kind & 0xFF, size & 0xFFFFFFFF, slot & 0xFF, sequence & 0xFF, specific) + data


def _usb_packet(record: Record, data: bytes) -> bytes:
    endpoint = record.number("usb.endpoint_address", data[0] & 0x80 | 1) & 0xFF
    event, kind = b"C" if endpoint & 0x80 else b"S", record.number("usb.transfer_type", _BULK) & 3
    address, bus = record.number("usb.device_address", 1) & 0x7F, record.number("usb.bus_id", 1) & 0xFFFF
    return pack("<8xcBBBHcx16xII24x", event, kind, endpoint, address, bus, b"-", len(data), len(data)) + data


def packet_of(record: Record) -> tuple[int | None, bytes]:
    """The link type and the bytes, of which there are none if the export lacks them."""
    if frame := record.frame or record.data("frame.raw"):
        return link_type_of(frame), frame
    if "icmp.type" in record.fields or "icmpv6.type" in record.fields:
        return None, b""
    if payload := record.data("udp.payload")[:_LONGEST_PAYLOAD]:
        header = _ports(record, "udp", _GSMTAP_PORT) + pack("!H2x", 8 + len(payload))
        return RAW_IP, _ip_packet(record, _UDP, header + payload)
    if "tcp.seq" in record.fields:
        sequence, flags = record.number("tcp.seq") & 0xFFFFFFFF, record.number("tcp.flags", _ACK) & 0xFF & ~_ACK
        header = _ports(record, "tcp", 0) + pack("!I4xBB6x", sequence, 0x50, flags)
        return RAW_IP, _ip_packet(record, _TCP, header + record.data("tcp.payload")[:_LONGEST_PAYLOAD])
    data = _ccid_message(record) if _CCID_START[0] in record.fields else record.data("usb.capdata")
    return (USBMON, _usb_packet(record, data)) if data else (None, b"")
