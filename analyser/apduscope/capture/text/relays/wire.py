"""The bytes of the I/O contact as a logic analyser or a UART saw them: no direction, and lines broken anywhere."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from apduscope import limits
from apduscope.capture.text.formats import HIGHEST_SCORES
from apduscope.capture.text.generic.shapes import starts_command
from apduscope.capture.text.hexbytes import looks_like_hex, parse_hex, starts_with_bytes, why_not_hex
from apduscope.capture.text.reading import LineReader
from apduscope.events import Exchange, Gap, Pps, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.apdu import data_comes_from_card, ends_with_status, from_tpdu
from apduscope.transport.atr import is_pps, is_whole_atr, parse_atr

# A row of a table with one byte in it, or sigrok's name of the decoder.
_CELL = re.compile(r"\s*+(-?\d{1,10}\.\d{1,19}),(?:0x)?([0-9a-f]{2})(?:,|\s*+$)", re.IGNORECASE)
_DECODER = re.compile(r"\s*+(?:uart-\d{1,3}:)?", re.IGNORECASE)
_ONLY_BYTES = re.compile(r"(?:uart-\d{1,3}:)?[0-9a-fx\s,.:\[\]-]{2,}+", re.IGNORECASE)
_WORDS = re.compile(r"[g-z][a-z]|#|//", re.IGNORECASE)
_NULL, _HEADER, _LONGEST_ATR, _LONGEST_PPS = 0x60, 5, 33, 6
_CONVINCING = 2


class _Transfer(NamedTuple):
    """Without its procedure bytes. `size` counts them too."""

    tpdu: bytes
    size: int


class _NoTransfer(Exception):
    pass


def _is_atr(data: bytes) -> bool:
    """With its check byte, which some logs leave out and the wire does not."""
    parsed = parse_atr(data)
    return parsed is not None and parsed.length == len(data) and is_whole_atr(data)


def _transfer(data: bytearray) -> _Transfer | None:
    """The T=0 transfer that the bytes start with (ISO/IEC 7816-3 10.3), or None if it is not complete yet."""
    header, body, at = bytes(data[:_HEADER]), b"", _HEADER
    size = header[4] or 256 * data_comes_from_card(header)
    while at + 2 <= len(data):
        if ends_with_status(status := bytes(data[at : at + 2])):
            return _Transfer(header + body + status, at + 2)
        allowed = {header[1]: size - len(body), header[1] ^ 0xFF: min(size - len(body), 1), _NULL: 0}.get(data[at])
        if allowed is None or at > limits.FRAMES_PER_EXCHANGE:
            raise _NoTransfer
        body += data[at + 1 : at + 1 + allowed]
        at += 1 + allowed
    return None


class _Wire(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer()
        self._bytes = bytearray()
        #: The line and the time of each byte.
        self._origins: list[tuple[int, float | None]] = []
        self._in_step = False
        self._pps_is_request = True

    def line(self, number: int, text: str) -> None:
        time: float | None
        if cell := _CELL.match(text):
            time, text = self.clock.cell(cell[1]), cell[2]
        else:
            time, text = self.clock.split(_DECODER.sub("", text, 1))
        if (data := parse_hex(text)) is None and (looks_like_hex(text) or starts_with_bytes(text)):
            self.flush()
            self._in_step = False
            self._card.unreadable(number, time, why_not_hex(text))
        # In pieces, so that the bytes that wait stay few.
        for start in range(0, len(data or b""), 256):
            piece = (data or b"")[start : start + 256]
            self._bytes += piece
            self._origins += [(number, time)] * len(piece)
            self._advance(at_end=False)

    def _advance(self, *, at_end: bool) -> None:
        while self._bytes:
            try:
                size = self._take()
            except _NoTransfer:
                size = self._skip()
            if not size and not at_end:
                return
            size = size or self._skip()
            del self._bytes[:size], self._origins[:size]

    def _take(self) -> int:
        """Passes on what the bytes start with, and gives its size; 0 if more must come."""
        data = self._bytes
        if data[0] in (0x3B, 0x3F, 0xFF):
            fits, longest = (is_pps, _LONGEST_PPS) if data[0] == 0xFF else (_is_atr, _LONGEST_ATR)
            size = next((size for size in range(2, min(len(data), longest) + 1) if fits(bytes(data[:size]))), 0)
            if not size and len(data) >= longest:
                raise _NoTransfer
            return size and self._opening(bytes(data[:size]))
        if len(data) < _HEADER:
            return 0
        # In step, an instruction may be one that no specification here defines.
        if not (self._in_step or starts_command(bytes(data[:_HEADER]))):
            raise _NoTransfer
        if (transfer := _transfer(data)) is None:
            return 0
        exchange = from_tpdu(self._card.card, self._frames(transfer.size), self._origins[0][1], transfer.tpdu)
        exchange.end_time = self._origins[transfer.size - 1][1] if len(exchange.frames) > 1 else None
        self._in_step = True
        self.emit(exchange)
        return transfer.size

    def _opening(self, data: bytes) -> int:
        frames, time = self._frames(len(data)), self._origins[0][1]
        if data[0] == 0xFF:
            self.emit(Pps(self._card.card, frames, time, *((data, b"") if self._pps_is_request else (b"", data))))
            self._pps_is_request = not self._pps_is_request
        elif self._in_step or len(data) > _HEADER:
            self._card.reset(data, frames, time)
            self._in_step = self._pps_is_request = True
        else:
            raise _NoTransfer
        return len(data)

    def _frames(self, size: int) -> list[int]:
        return list(dict.fromkeys(frame for frame, _ in self._origins[:size]))

    def _skip(self) -> int:
        if self._in_step:
            frame, time = self._origins[0]
            self.emit(Gap(self._card.card, [frame], time, "lost frame", f"line {frame} holds no whole T=0 transfer"))
        self._in_step = False
        return 1

    def flush(self) -> None:
        self._advance(at_end=True)

    def idle(self) -> None:
        """A transfer is passed on with its status word."""


read = _Wire.read


def score(lines: Sequence[str]) -> int:
    """Only this log shows the card repeating an instruction between a header and its data."""
    if not any(map(_ONLY_BYTES.fullmatch, lines)):
        return 0
    events = list(read(enumerate(lines, 1), TraceInfo(""), Settings()))
    gaps = [each for each in events if isinstance(each, Gap)]
    unreadable = [lines[each.frames[0] - 1] for each in gaps if each.subject == "unreadable line"]
    # Bytes with short labels or remarks were typed, and their lines mean something. A sentence is other output.
    if any(_WORDS.search(line) and looks_like_hex(line) for line in unreadable):
        return 0
    acknowledged = sum(1 for each in events if isinstance(each, Exchange) and (each.data or each.response))
    return HIGHEST_SCORES["t0-bytes"] if acknowledged >= max(_CONVINCING, 2 * len(gaps)) else 0
