"""Writes pcapng as it goes, so that the file is whole after every packet."""

from collections.abc import Callable
from struct import pack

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


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _text_option(code: int, text: str) -> bytes:
    value = text.encode(errors="backslashreplace")
    if len(value) > 0xFFFF:
        value = value[:0xFFFF].decode(errors="ignore").encode()
    return pack("<HH", code, len(value)) + _padded(value) if value else b""


def _note_options(note: str) -> bytes:
    if len(note) <= 0xFFF0:
        return _text_option(NOTE_OPTION, note)
    return b"".join(_text_option(NOTE_OPTION, note[at : at + 0xFFF0]) for at in range(0, len(note), 0xFFF0))


def gsmtap_payload(subtype: int, body: bytes) -> bytes:
    return b"\x02\x04\x04" + bytes(9) + bytes((subtype, 0, 0, 0)) + body


def _checksum(data: bytes) -> bytes:
    """RFC 1071."""
    # A number and the sum of its 16-bit words leave the same remainder by FFFF.
    total = int.from_bytes(data) << 8 * (len(data) % 2)
    return (0xFFFF - total % 0xFFFF).to_bytes(2)


def udp_packet(payload: bytes, source: bytes, source_port: int, destination: bytes, port: int, count: int = 0) -> bytes:
    """An IP packet around a datagram. Both addresses have 4 bytes, or both 16.

    `count` numbers the packets, so that a reader can tell a repeated command from a doubled frame.
    """
    number = count and count % 0xFFFF + 1
    size = 8 + len(payload)
    start = pack(">HHH", source_port, port, size)
    checksum = _checksum(source + destination + pack(">HH", _UDP, size) + start + payload)
    if len(source) == 16:
        header = pack(">IHBB", 6 << 28 | number, size, _UDP, 64)
    else:
        header = pack(">BBHHHBB", 0x45, 0, 20 + size, number, 0, 64, _UDP)
        header += _checksum(header + source + destination)
    return header + source + destination + start + checksum + payload


class PcapngWriter:
    """`write` is a binary file's; it gets one whole block a call. Times are seconds since 1970."""

    def __init__(self, write: Callable[[bytes], object], comment: str = "", *, has_notes: bool = False) -> None:
        self._write = write
        #: How many packets it has written.
        self.packets = 0
        self._interfaces: dict[int, int] = {}
        options = _text_option(_COMMENT, comment) + _text_option(_APPLICATION, f"apduscope {__version__}")
        self._block(_SECTION, pack("<IHHq", 0x1A2B3C4D, 1, 0, -1), CONVERTED * has_notes + options)

    def _block(self, kind: int, body: bytes, options: bytes = b"") -> None:
        body = _padded(body) + (options and options + bytes(4))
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
        high, low = divmod(min(max(round(time * 1e6), 0), (1 << 64) - 1), 1 << 32)
        head = pack("<IIIII", self.interface(link_type), high, low, len(data), max(length, len(data)))
        options = _text_option(_COMMENT, comment) if comment else b""
        self._block(_PACKET, head + data, options + _note_options(note) if note else options)

    def gsmtap(self, time: float, subtype: int, body: bytes, card: int = 0, comment: str = "", note: str = "") -> None:
        """One GSMTAP SIM datagram of at most LONGEST_BODY bytes. Card 0 sends from 127.0.0.1, card 1 from .2, ..."""
        source = (int.from_bytes(LOOPBACK) + card).to_bytes(4)
        packet = udp_packet(gsmtap_payload(subtype, body), source, GSMTAP_PORT, LOOPBACK, GSMTAP_PORT, self.packets + 1)
        self.packet(RAW_IP, time, packet, comment=comment, note=note)
