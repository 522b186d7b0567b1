"""opensc-tool's own output: the status word first, then rows of hex with their text."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.reading import CERTAIN, LineReader, holds
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.modem_errors import own_words

_SENDING = re.compile(r"\bSending: (.*)", re.IGNORECASE)
_RECEIVED = re.compile(r"Received \(SW1=0x([0-9a-f]{2}), SW2=0x([0-9a-f]{2})\)(:?)", re.IGNORECASE)
_FAILED = re.compile(r"APDU transmit failed: (.*)", re.IGNORECASE)
_ROW = re.compile(r"\s*+((?:[0-9a-f]{2}(?: |$)){1,16})", re.IGNORECASE)
_GOES_ON = re.compile(r"\s?\w{1,3} (?:[0-9a-f]{2} |\s*+\S++\s*+$)", re.IGNORECASE)
_ROW_SIZE = 16


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _SENDING, _RECEIVED) or holds(lines, _SENDING, _FAILED) else 0


def _row(text: str) -> bytes | None:
    """A short row's text may look like more bytes. The bytes are those that spell the text. None if it is damaged."""
    match = _ROW.match(text)
    data = bytes.fromhex(match[1]) if match else b""
    for size in range(len(data), 0, -1):
        spelled = "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in data[:size])
        if text.lstrip()[3 * size :].strip().lower() == spelled.strip().lower():
            return data[:size]
    # A row that somebody retyped may have lost its text, or have another.
    rest = text[match.end() :] if match else text
    return None if len(data) < _ROW_SIZE and _GOES_ON.match(rest) else data


class _OpenScTool(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._status = self._data = b""
        self._frames: list[int] = []

    def line(self, number: int, text: str) -> None:
        if self._status and not text.strip():
            return
        row = _row(text) if self._status and len(self._data) <= limits.APDU_SIZE else b""
        if row is None:
            self._status = b""
            self.pairer().unreadable(number, None, "a byte of the row is not hex", answer=True)
        elif row:
            self._data += row
            self._frames.append(number)
            if len(row) < _ROW_SIZE:
                self.flush()
        elif received := _RECEIVED.search(text):
            self.flush()
            self._status, self._data, self._frames = bytes.fromhex(received[1] + received[2]), b"", [number]
            if not received[3]:
                self.flush()
        elif sending := _SENDING.search(text):
            self.flush()
            self.pairer().command_text(sending[1], number, None)
        elif failure := _FAILED.search(text):
            self.flush()
            self.pairer().failed(f"OpenSC could not reach the card: {own_words(failure[1])}", number, None)

    def idle(self) -> None:
        """After a full row, more may come unless the command asked for just so many bytes."""
        if self._data and (self.pairer().waiting or b"")[-1:] == bytes((len(self._data) & 0xFF,)):
            self.flush()

    def flush(self) -> None:
        if self._status:
            self.pairer().answer(self._data + self._status, self._frames, None)
        self._status = b""


read = _OpenScTool.read
