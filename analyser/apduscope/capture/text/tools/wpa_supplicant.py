"""wpa_supplicant, and srsUE, which has the same titles and puts the bytes on rows below them."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.events import Gap, TraceInfo
from apduscope.settings import Settings

_TITLE = re.compile(r"SCARD: s_?card_?transmit: (send|recv)(?: - hexdump\(len=\d{1,6}\):(.*))?", re.IGNORECASE)
_ROW = re.compile(r"\s*+[0-9a-f]{4}: (.*)", re.IGNORECASE)
_ROW_SIZE = 16


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _TITLE) else 0


class _WpaSupplicant(PcscClient):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._title: tuple[bool, int, float | None] | None = None
        self._rows: list[str] = []

    def line(self, number: int, text: str) -> None:
        if title := _TITLE.search(text):
            self.flush()
            self._title = title[1].lower() == "send", number, self.clock.find(text[: title.start()])
            if title[2] is not None:
                self._rows = [title[2]]
                self.flush()
        elif self._title and (row := _ROW.match(text)) and len(self._rows) <= limits.APDU_SIZE // _ROW_SIZE:
            self._rows.append(row[1][:256])
        elif "scard" in text.lower():
            self.flush()
            self.other_line(self.pairer(), number, text)
        elif self._rows and text.strip():
            self.flush()

    def flush(self) -> None:
        if self._title:
            (is_command, number, time), text, pairer = self._title, " ".join(self._rows), self.pairer()
            if "[REMOVED]" in text.upper():
                self.info.contents = "a wpa_supplicant log without the commands: record with -dd -K"
                reason = f"line {number} leaves the command out: record with -dd -K"
                pairer.lose(Gap(pairer.card, [number], time, "withheld command", reason))
            else:
                (pairer.command_text if is_command else pairer.answer_text)(text, number, time)
        self._title, self._rows = None, []

    def idle(self) -> None:
        if self._rows and len(self._rows[-1].split()) < _ROW_SIZE:
            self.flush()


read = _WpaSupplicant.read
