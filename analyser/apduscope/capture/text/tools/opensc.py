"""OpenSC's debug log. A row's text column can pass for hex, so exactly the announced bytes are taken."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.pcsc_errors import pcsc_error

_TITLE = re.compile(r"(Outgoing|Incoming) APDU (?:\(|data \[ {0,8})(\d{1,6}) bytes?[)\]]", re.IGNORECASE)
_READER = re.compile(r"transmit: reader '([^']{1,200})'", re.IGNORECASE)
_FAILED = re.compile(r"SCardTransmit/Control failed|unable to transmit", re.IGNORECASE)
_SOURCE = re.compile(r"\.c:\d")
_ROW_SIZE = 16


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _TITLE) else 0


class _OpenSc(PcscClient):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer()
        self._prefix = ""
        self._time: float | None = None
        self._is_answer = False
        self._size = self._title = 0
        self._data = b""
        self._frames: list[int] = []

    def line(self, number: int, text: str) -> None:
        if self._size and (not text.strip() or self._row(number, text)):
            return
        if _SOURCE.search(text):
            self._prefix = text
        if title := _TITLE.search(text):
            self._is_answer, self._size = title[1].lower() == "incoming", min(int(title[2]), limits.APDU_SIZE + 1)
            self._data, self._frames, self._time = b"", [], self.clock.find(self._prefix)
            self._title = number
        elif reader := _READER.search(text):
            self._card = self.pairer(reader[1])
        elif _FAILED.search(text):
            error = pcsc_error(text) or "OpenSC could not reach the card"
            self._card.failed(error, number, self.clock.find(text))
        elif "connect failed" in text.lower():
            self.other_line(self._card, number, text)

    def _row(self, number: int, text: str) -> bool:
        wanted = min(self._size - len(self._data), _ROW_SIZE)
        row = parse_hex(" ".join(text.split(None, wanted)[:wanted]))
        if row is None or len(row) != wanted:
            self.flush()
            return False
        self._data += row
        self._frames.append(number)
        if len(self._data) == self._size:
            self._size = 0
            (self._card.answer if self._is_answer else self._card.command)(self._data, self._frames, self._time)
        return True

    def flush(self) -> None:
        if self._size:
            self._size = 0
            cause = "the rows below it do not hold the bytes that it announces"
            self._card.unreadable(self._title, self._time, cause, answer=self._is_answer)

    def idle(self) -> None:
        """A dump is passed on with its last row."""


read = _OpenSc.read
