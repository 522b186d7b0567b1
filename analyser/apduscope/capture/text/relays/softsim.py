"""The soft SIM for Nordic's nRF91. The bytes follow each title as Zephyr's hex dump, or are glued to the title."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.titled_rows import Kind, TitledRows
from apduscope.events import Gap

# Some terminals spell the line end as a picture.
_BYTES = r'[^|"␀-␿]*+'
_TITLE = re.compile(rf"SoftSIM (?:APDU )?(request|response(?! failed)|ATR)[: ]{{0,4}}({_BYTES})", re.IGNORECASE)
_ROW = re.compile(_BYTES)
_OWN_LINE = re.compile(r"SoftSIM (?:APDU re(?:quest|sponse)|ATR)", re.IGNORECASE)
_POWER_OFF = re.compile(r"SoftSIM DEINIT REQ", re.IGNORECASE)
_DROPPED = re.compile(r"--- \d{1,9} messages dropped ---", re.IGNORECASE)
_KINDS: dict[str, Kind] = {"request": "command", "response": "answer", "atr": "atr"}
_CARD = "softsim"


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _OWN_LINE) else 0


class _SoftSim(TitledRows):
    def line(self, number: int, text: str) -> None:
        pairer = self.pairer(_CARD)
        if _OWN_LINE.search(text) and (title := _TITLE.search(text)):
            self.title(pairer, _KINDS[title[1].casefold()], number, self.clock.find(text[: title.start()]), title[2])
        elif power_off := _POWER_OFF.search(text):
            self.flush()
            pairer.power_off(number, self.clock.find(text[: power_off.start()]))
        elif _DROPPED.search(text):
            self.flush()
            pairer.lose(
                Gap(_CARD, [number], None, "lost frame", f"line {number} says that the logger dropped messages")
            )
        elif text.strip():
            row = _ROW.match(text)
            # Other output may cut into a dump.
            if not (row and self.row(number, row[0])) and self.has_ended:
                self.flush()


read = _SoftSim.read
