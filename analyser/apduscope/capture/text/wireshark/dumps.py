"""Hex dumps: `tshark -x` with or without the summary or the details, Wireshark's C arrays and K12 text, and tcpdump."""

import re
from collections.abc import Iterable, Iterator

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex, without_text_column
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.wireshark.record import Record
from apduscope.plugin import Line

# A text column may look like more bytes, but stands further off. Some dumps have two blanks after eight bytes.
_ROW = lazy(
    r"\s*+(?:0x)?(?P<offset>[0-9a-f]{3,7}0)(?P<colon>:)?\s++"
    r"(?P<bytes>(?:\w\w ){8} (?:\w\w(?: |$)){1,8}|(?:\w\w(?(colon)(?:\w\w)?)(?: |$)){1,16})",
    re.IGNORECASE,
)
_SOURCE = lazy(r"\s*+(\w[\w ./-]{0,60}(?= \(\d++ bytes?\):)|Data) \(\d{1,9} bytes?\):?\s*+$", re.IGNORECASE)
_DETAILS = lazy(r"\s*+(?:Frame|Packet) (\d{1,9}): (?:Packet, )?(\d{1,9}) bytes on wire", re.IGNORECASE)
_EPOCH = lazy(r"\s*+Epoch (?:Arrival )?Time: ([\d.]{1,30})", re.IGNORECASE)
_SUMMARY = lazy(r"\s*+(?:(\d{1,9})\s++)?((?:\d{4}-\d\d-\d\d )?(?:\d\d:\d\d:)?\d{1,10}[.,]\d{3,9})\b")
_ARRAY = lazy(r"\s*+static const unsigned char pkt(\d{1,9})(_\d++)?\[")
_ARRAY_ROW = lazy(r"\s*+((?:0x[0-9a-f]{2},? ?)++)")
_K12_ROW = lazy(r"\s*+\|0   \|((?:\w\w\|)++)")
_ROW_SIZE = 16


def _row_bytes(row: re.Match[str]) -> bytes | None:
    text = row.string[row.start("bytes") :]
    shorter = without_text_column(text)
    words = (shorter if len(shorter) < len(row["bytes"]) else row["bytes"]).split()
    return parse_hex("".join(words[: _ROW_SIZE * 2 // len(words[0])]))


class _Dumps:
    def __init__(self) -> None:
        self.ready: list[Record | None] = []
        self._record = Record(0)
        self._bytes = bytearray()
        #: The dump is of bytes that Wireshark has reassembled or decoded.
        self._is_derived = self._has_derived_rows = False
        self._is_array = False

    def line(self, number: int, text: str) -> None:
        if row := _ROW.match(text):
            self._row(number, int(row["offset"], 16), _row_bytes(row))
        elif self._is_array and (row := _ARRAY_ROW.match(text)):
            self._row(number, len(self._bytes), parse_hex(row[1]))
        elif row := _K12_ROW.match(text):
            self._row(number, 0, parse_hex(row[1].replace("|", "")))
            self.close()
        elif text.strip():
            self._heading(number, text)
        elif self._has_derived_rows:
            self._is_derived = self._has_derived_rows = False

    def _heading(self, number: int, text: str) -> None:
        if source := _SOURCE.match(text):
            self._close_bytes()
            self._is_derived = source[1].lower() not in ("frame", "packet")
        elif details := _DETAILS.match(text):
            self._begin(number, details[1])
            self._record.add("frame.len", details[2])
        elif epoch := _EPOCH.match(text):
            self._record.add("frame.time_epoch", epoch[1])
        elif array := _ARRAY.match(text):
            self._begin(number, array[1])
            self._is_array, self._is_derived = True, bool(array[2])
        elif summary := _SUMMARY.match(text):
            self._begin(number, summary[1])
            self._record.add("frame.time", summary[2])
        elif not self._has_derived_rows:
            # "Data (n bytes)" in the details may have fields and no dump of its own.
            self._is_derived = False

    def _begin(self, number: int, frame: str | None) -> None:
        """The details of a packet may follow its summary."""
        if self._bytes or self._record.fields.get("frame.number", "") != frame:
            self.close()
            self._record.line = number
            self._record.add("frame.number", frame or "")
        self._is_derived = False

    def _row(self, number: int, offset: int, data: bytes | None) -> None:
        self._has_derived_rows = self._is_derived
        if self._is_derived:
            return
        if not offset:
            self._close_bytes()
        if not self._bytes:
            self._record.line = number
        if data is None or offset != len(self._bytes) or offset > limits.PACKET_SIZE:
            self._record.damage = "a row of its dump is missing, or is not hex"
            self._bytes = self._bytes or bytearray(1)
        else:
            self._bytes += data

    def _close_bytes(self) -> None:
        if self._bytes:
            self.close()

    def close(self) -> None:
        if self._bytes or self._record.fields:
            self._record.frame = bytes(self._bytes)
            self.ready.append(self._record)
        self._record, self._bytes = Record(0), bytearray()

    def idle(self, after_empty_line: bool) -> None:
        if after_empty_line or len(self._bytes) % _ROW_SIZE:
            self._close_bytes()
        self.ready.append(None)


def dumped_records(lines: Iterable[Line]) -> Iterator[Record | None]:
    """None says that a live source is idle."""
    dumps, last = _Dumps(), ""
    for number, text in lines:
        if number:
            dumps.line(number, last := text)
        else:
            dumps.idle(not last.strip())
        yield from dumps.ready
        dumps.ready.clear()
    dumps.close()
    yield from dumps.ready
