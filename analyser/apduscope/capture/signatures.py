"""Tells from its first bytes what a file is: an archive, a capture and its link types, or no log at all."""

from collections.abc import Iterator
from typing import Literal

from apduscope.capture.stream import Stream

#: A pcapng option code from the range for local use, which other programs pass over. It holds a note of `convert`.
NOTE_OPTION = 0xAD5C
#: The first option of a file that has such notes: an empty one.
CONVERTED = NOTE_OPTION.to_bytes(2, "little") + bytes(2)
PCAPNG_MAGIC = b"\x0a\x0d\x0d\x0a"
PCAP_MAGICS = (b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d", b"\xa1\xb2\xcd\x34")
BLUETOOTH_LINK_TYPES = frozenset((187, 201, 254))
#: Containers that only tshark opens.
_OTHER_CONTAINERS = {
    b"btsnoop\0": "btsnoop",
    b"\x0e\x00\x90\x9a": "usbdump",
    b"snoop\0\0\0": "snoop",
    b"GMBU": "Network Monitor",
}
NO_LOGS = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF8": "a GIF image",
    b"\x7fELF": "a program",
    b"\xd0\xcf\x11\xe0": "a Microsoft Office document: save it as text",
    b"SQLite format": "an SQLite database",
}
OTHER_PACKINGS = {
    b"7z\xbc\xaf": "a 7-Zip archive: unpack it first",
    b"Rar!": "a RAR archive: unpack it first",
    b"\x1f\x9d": "data packed by compress (.Z): unpack it first",
    b"\x89LZO": "data packed by lzop: unpack it first",
    b"\x02\x21\x4c\x18": "LZ4 data in the legacy format: unpack it first",
    b"PK\x07\x08": "one piece of a split zip archive: unpack the archive first",
}
_ZIP_MAGICS = (b"PK\x03\x04", b"PK\x05\x06")
_TAR_HEADER, _TAR_CHECKSUM = 512, slice(148, 156)
_PCAPNG_ORDERS = (b"\x1a\x2b\x3c\x4d", b"\x4d\x3c\x2b\x1a")
_INTERFACE, _PACKETS = 1, (2, 3, 6)
_LONGEST_HEAD = 1 << 16


def is_converted(stream: Stream) -> bool:
    """Whether `convert` wrote this pcapng, with its notes."""
    return stream.peek(28).endswith(CONVERTED)


def container_of(stream: Stream) -> str | None:
    """Such as "pcap". It looks no further than it must, since a live source may have no more yet."""
    magic = stream.peek(4)
    if magic in PCAP_MAGICS or magic[::-1] in PCAP_MAGICS:
        return "pcap"
    if magic == PCAPNG_MAGIC:
        # Blank lines can spell pcapng's first four bytes.
        return "pcapng" if stream.peek(12)[8:] in _PCAPNG_ORDERS or b"\0" in stream.peek(12) else None
    fitting = (
        name for start, name in _OTHER_CONTAINERS.items() if start[:4] == magic and stream.peek(len(start)) == start
    )
    return next(fitting, None)


def archive_kind(stream: Stream) -> str | None:
    """Either "zip" or "tar". It does not wait for more than a line of live text."""
    head = stream.peek(4)
    if head in _ZIP_MAGICS:
        return "zip"
    if container_of(stream):
        return None
    # A tar header starts with a name, which zeros fill up.
    size = len(head)
    while len(head) == size < _TAR_HEADER and b"\n" not in head and b"\r" not in head:
        size = _TAR_HEADER if head.endswith(bytes(4)) else size + 1
        head = stream.peek(size)
    stated = head[_TAR_CHECKSUM]
    checksum = b"%o" % (sum(head) - sum(stated) + sum(b" " * 8))
    return "tar" if len(head) == _TAR_HEADER and stated.strip(b"\0 ").lstrip(b"0") == checksum else None


def byte_order(head: bytes) -> Literal["big", "little"]:
    """Of a pcap file or a pcapng section."""
    return "big" if head[:4] in PCAP_MAGICS or (head[:4], head[8:9]) == (PCAPNG_MAGIC, b"\x1a") else "little"


def first_link_types(stream: Stream) -> Iterator[int]:
    """Those that a pcap or pcapng file declares before its first packet."""
    head = stream.peek(24)
    order = byte_order(head)
    if not head.startswith(PCAPNG_MAGIC):
        yield int.from_bytes(head[20:], order) & 0xFFFF
        return
    position = 0
    while position < _LONGEST_HEAD and len(block := stream.peek(position + 12)[position:]) == 12:
        kind, size = int.from_bytes(block[:4], order), int.from_bytes(block[4:8], order)
        if kind in _PACKETS or size < 12:
            return
        if kind == _INTERFACE:
            yield int.from_bytes(block[8:10], order)
        position += size
