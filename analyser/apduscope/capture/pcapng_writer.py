"""Writes pcapng as it goes, so that the file is whole after every packet."""

from collections.abc import Callable
from struct import Struct, pack

from apduscope import __version__
from apduscope.capture.signatures import CONVERTED, NOTE_OPTION

RAW_IP = 101
GSMTAP_PORT = 4729
#: GSMTAP SIM sub-types.
APDU, ATR, PPS_REQUEST, PPS_RESPONSE, TPDU_HEADER, TPDU_COMMAND, TPDU_RESPONSE, TPDU_STATUS = range(8)
LOOPBACK = b"\x7f\0\0\x01"
#: What one UDP datagram in IPv4 holds after the GSMTAP header.
LONGEST_BODY = 0xFFFF - 20 - 8 - 16

_SECTION, _INTERFACE, _PACKET = 0x0A0D0D0A, 1, 6
_COMMENT, _APPLICATION, _RESOLUTION = 1, 4, 9
_UDP = 17
_PADDINGS = (b"", bytes(3), bytes(2), bytes(1))
_PACKET_START = Struct("<7I").pack
_IPV4_START, _UDP_HEADER = Struct(">BBHHHBBH").pack, Struct(">4H").pack
_GSMTAP_HEADERS = [b"\x02\x04\x04" + bytes(9) + bytes((subtype, 0, 0, 0)) for subtype in range(256)]


def _text_option(code: int, text: str) -> bytes:
    value = text.encode(errors="backslashreplace")
    if len(value) > 0xFFFF:
        value = value[:0xFFFF].decode(errors="ignore").encode()
    return pack("<HH", code, len(value)) + value + _PADDINGS[len(value) % 4] if value else b""


def _note_options(note: str) -> bytes:
    if len(note) <= 0xFFF0:
        return _text_option(NOTE_OPTION, note)
    return b"".join(_text_option(NOTE_OPTION, note[at : at + 0xFFF0]) for at in range(0, len(note), 0xFFF0))


def gsmtap_payload(subtype: int, body: bytes) -> bytes:
    return _GSMTAP_HEADERS[subtype] + body


def udp_packet(payload: bytes, source: bytes, source_port: int, destination: bytes, port: int, count: int = 0) -> bytes:
    """An IP packet around a datagram. Both addresses have 4 bytes, or both 16.

    `count` numbers the packets, so that a reader can tell a repeated command from a doubled frame.
    """
    number = count and count % 0xFFFF + 1
    size = 8 + len(payload)
    # The checksums of RFC 1071. A number and the sum of its 16-bit words leave the same remainder by FFFF.
    addresses = source + destination
    common = int.from_bytes(addresses) % 0xFFFF + _UDP + size
    total = common + source_port + port + size + (int.from_bytes(payload) % 0xFFFF << 8 * (size % 2))
    if len(source) == 16:
        header = pack(">IHBB", 6 << 28 | number, size, _UDP, 64)
    else:
        of_header = common + 0x4500 + 20 + number + (64 << 8)
        header = _IPV4_START(0x45, 0, 20 + size, number, 0, 64, _UDP, 0xFFFF - of_header % 0xFFFF)
    return header + addresses + _UDP_HEADER(source_port, port, size, 0xFFFF - total % 0xFFFF) + payload


class PcapngWriter:
    """`write` is a binary file's; it gets one whole block a call. Times are seconds since 1970."""

    def __init__(self, write: Callable[[bytes], object], comment: str = "", *, has_notes: bool = False) -> None:
        self._write = write
        #: How many packets it has written.
        self.packets = 0
        self._interfaces: dict[int, int] = {}
        options = _text_option(_COMMENT, comment) + _text_option(_APPLICATION, f"apduscope {__version__}")
        self._block(_SECTION, pack("<IHHq", 0x1A2B3C4D, 1, 0, -1), CONVERTED * has_notes + options)

    def _block(self, kind: int, body: bytes, options: bytes) -> None:
        body += options + bytes(4)
        size = pack("<I", len(body) + 12)
        self._write(pack("<I", kind) + size + body + size)

    def interface(self, link_type: int) -> int:
        """The number of the link type's interface, which is described at its first use."""
        if link_type not in self._interfaces:
            self._interfaces[link_type] = len(self._interfaces)
            self._block(_INTERFACE, pack("<HHI", link_type, 0, 0), pack("<HHB3x", _RESOLUTION, 1, 6))
        return self._interfaces[link_type]

    def packet(
        self, link_type: int, time: float, data: bytes, length: int = 0, comment: str = "", note: str = ""
    ) -> None:
        """`length` is the packet's length on the wire, where `data` is less than all of it. `note` is ASCII."""
        self.packets += 1
        stamp, size = round(time * 1e6), len(data)
        if stamp >> 64:
            stamp = 0 if stamp < 0 else (1 << 64) - 1
        options = (_text_option(_COMMENT, comment) if comment else b"") + (_note_options(note) if note else b"")
        rest = data + _PADDINGS[size % 4] + (options and options + bytes(4))
        total, interface = 32 + len(rest), self.interface(link_type)
        start = _PACKET_START(_PACKET, total, interface, stamp >> 32, stamp & 0xFFFFFFFF, size, max(length, size))
        self._write(start + rest + start[4:8])

    def gsmtap(self, time: float, subtype: int, body: bytes, card: int = 0, comment: str = "", note: str = "") -> None:
        """One GSMTAP SIM datagram of at most LONGEST_BODY bytes. Card 0 sends from 127.0.0.1, card 1 from .2, ..."""
        source = (int.from_bytes(LOOPBACK) + card).to_bytes(4) if card else LOOPBACK
        packet = udp_packet(gsmtap_payload(subtype, body), source, GSMTAP_PORT, LOOPBACK, GSMTAP_PORT, self.packets + 1)
        self.packet(RAW_IP, time, packet, 0, comment, note)
