"""Qualcomm's binary logs: .qmdl, .qmdl2, .dlf and .hdf. Their framing is public, and their card packets' layout is not.

So this module only counts packets, to tell the user whether an export as text will hold card traffic.
"""

import re
from binascii import crc_hqx
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from struct import unpack_from
from typing import NamedTuple

from apduscope.capture.stream import Stream
from apduscope.wording import counted, listed

_CARD_CODES = (0x19B7, 0x1098, 0x14CE)
#: Those whose text export has a reader.
_EXPORTABLE = (0x19B7, 0x1098)
#: What a reader below gives in place of a log code.
_DAMAGED, _ENCIPHERED, _OTHER = -1, -2, -3
_HEAD = 1 << 16
_END, _ESCAPE = b"\x7e", b"\x7d"
_LONGEST_FRAME = 1 << 18
# A log packet starts with its command code and its length twice. A wrapper that names the subscription may come first.
_LOG_PACKET = re.compile(rb"(?:\x98\x01\0\0.{4})?\x10\0(..)\1(..)", re.DOTALL)
_PACKET_START = re.compile(rb"\x10\0([\x0c-\xff]\0|.[^\0])\1(..)", re.DOTALL)
_PACKET_HEAD = 8
#: The length, the log code and the time, which every length counts.
_RECORD_HEAD = 12
# The last byte of a time stays this low until the year 2110.
_LATEST_TIME = 2
# A log code's first hex digit names a subsystem.
_SUBSYSTEMS = (0x1, 0x4, 0x5, 0x6, 0x7, 0xA, 0xB, 0xD)
# The frames' CRC-16/X-25 is the CRC that binascii has, with the bits of each byte in the other order.
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_GOOD_CRC = 0x1D0F
_NO_TEXT = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1f]|[^\0]\0\0\0\0")


class _Framing(NamedTuple):
    suffix: str
    codes: Callable[[Stream], Iterator[int]]


def _frame_code(escaped: bytes) -> int:
    frame = escaped.replace(_ESCAPE + b"\x5e", _END).replace(_ESCAPE + b"\x5d", _ESCAPE)
    if len(frame) < 3 or crc_hqx(frame.translate(_REVERSED_BITS), 0xFFFF) != _GOOD_CRC:
        return _DAMAGED
    if packet := _LOG_PACKET.match(frame):
        return int.from_bytes(packet[2], "little")
    return _ENCIPHERED if frame[0] == 0x9E else _OTHER


def _prologue_size(head: bytes) -> int:
    """A .qmdl2 file may start with a block that states its own size."""
    size = int.from_bytes(head[:4], "little")
    return size if size >= 4 and _frame_code(head[size:].lstrip(_END).partition(_END)[0]) != _DAMAGED else 0


def _framed_codes(stream: Stream) -> Iterator[int]:
    rest = stream.extend(b"", _HEAD)
    rest = rest[_prologue_size(rest[:_HEAD]) :]
    while True:
        *frames, rest = rest.split(_END)
        yield from map(_frame_code, filter(None, frames))
        if not (chunk := stream.chunk()):
            break
        rest = rest[-_LONGEST_FRAME:] + chunk
    if rest:
        yield _DAMAGED


def _record_codes(stream: Stream) -> Iterator[int]:
    """Bare records have no mark to find the next one by, so damage ends the count."""
    buffer, position = stream.refill(b"", 0, _RECORD_HEAD)
    while position + _RECORD_HEAD <= len(buffer):
        size, code, era = unpack_from("<HH7xB", buffer, position)
        buffer, position = stream.refill(buffer, position, size + _RECORD_HEAD)
        if not _RECORD_HEAD <= size <= len(buffer) - position or era > _LATEST_TIME or code >> 12 not in _SUBSYSTEMS:
            break
        yield code
        position += size
    if position < len(buffer):
        yield _DAMAGED


def _packet_codes(stream: Stream) -> Iterator[int]:
    """Whole packets, with whatever else QXDM stores between them."""
    buffer, position = b"", 0
    while True:
        if packet := _PACKET_START.search(buffer, position):
            yield int.from_bytes(packet[2], "little")
            size = 4 + int.from_bytes(packet[1], "little")
            buffer, position = stream.refill(buffer, packet.start(), size)
            position += size
        elif chunk := stream.chunk():
            buffer, position = buffer[max(position, len(buffer) - _PACKET_HEAD) :] + chunk, 0
        else:
            return


def _first_codes(head: bytes, codes: Callable[[Stream], Iterator[int]]) -> list[int]:
    chunks = iter((head,))
    return list(islice(codes(Stream(lambda _: next(chunks, b""), "")), 8))


def _framing(head: bytes) -> _Framing | None:
    """Any bytes pass one of these checks now and then, but not several times."""
    frames = [code for code in _first_codes(head, _framed_codes) if code != _DAMAGED]
    if len(frames) >= 3 or any(code >= 0 for code in frames):
        return _Framing(".qmdl2" if _prologue_size(head) else ".qmdl", _framed_codes)
    records = _first_codes(head, _record_codes)
    if records and (_DAMAGED not in records or len(records) > 3):
        return _Framing(".dlf", _record_codes)
    packets = _first_codes(head, _packet_codes)
    if _LOG_PACKET.match(head) or (len(packets) >= 3 and all(code >> 12 in _SUBSYSTEMS for code in packets)):
        return _Framing(".hdf", _packet_codes)
    return None


def _advice(counts: Counter[int]) -> str:
    found = [code for code in _CARD_CODES if counts[code]]
    total = counted(sum(count for code, count in counts.items() if code >= 0), "log packet")
    if not found:
        return (
            f"with {total}, and none of them is card traffic. The log mask did not ask for it, or the modem does not "
            "log it: record again with log code 0x19B7 (UIM APDU) in the mask, and export the log as text"
        )
    each = listed([f"{counts[code]:,} of log code 0x{code:04X}" for code in found])
    start = f"with {counted(sum(counts[code] for code in found), 'card packet')} ({each}) among {total}."
    if found[0] not in _EXPORTABLE:
        return f"{start} apduscope cannot read that code: record again with log code 0x19B7 (UIM APDU) in the mask"
    return (
        f"{start} Their layout is not public, so export them as text: open the file in QCAT, filter on log code "
        f"0x{found[0]:04X}, save it as text, and give apduscope that file"
    )


def describe_diag_log(stream: Stream) -> str | None:
    """What the log is and what to do with it, once all of it is read. For other input None, and nothing is read."""
    # A live source of text must not wait for more bytes than these.
    framing = _framing(stream.peek(_HEAD)) if _NO_TEXT.search(stream.peek(16)) else None
    if framing is None:
        return None
    counts = Counter(framing.codes(stream))
    told = f"a binary Qualcomm DIAG log ({framing.suffix}) {_advice(counts)}"
    if counts[_DAMAGED] and framing.codes is _record_codes:
        told += ". The count ends at a record that is damaged or cut short"
    elif counts[_DAMAGED]:
        told += f". Not counted: {counted(counts[_DAMAGED], 'damaged frame')}"
    if counts[_ENCIPHERED]:
        told += f". Not counted: {counted(counts[_ENCIPHERED], 'enciphered packet')}"
    return told
