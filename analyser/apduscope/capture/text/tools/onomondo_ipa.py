"""onomondo-ipa, an eSIM IoT profile assistant. Its SCARD subsystem prints rows of 64 bytes, each with the prefix."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.titled_rows import TitledRows

_MESSAGE = re.compile(r"PCSC reader #(\d{1,4}) (?:(TX|RX|ATR): ?|(card reset))?(.*)", re.IGNORECASE)
_COMMAND = re.compile(r"PCSC reader #\d{1,4} TX:", re.IGNORECASE)
_ERROR = re.compile(r"PCSC reader #\d{1,4} error: ", re.IGNORECASE)
_PREFIX = re.compile(r"\bSCARD {1,8}(?:INFO|DEBUG)\b", re.IGNORECASE)
_NO_DATA = "(no data)"


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _COMMAND) else 30 if holds(lines, _ERROR) else 0


class _OnomondoIpa(TitledRows):
    row_size = 64
    #: The line of a reset that no ATR has followed yet.
    _reset_line = 0

    def line(self, number: int, text: str) -> None:
        if message := _MESSAGE.search(text):
            self.flush()
            self._message(message, number, self.clock.find(text[: message.start()]))
            return
        prefix = _PREFIX.search(text)
        row = text[prefix.end() :] if prefix else text
        if row.strip() and not self.row(number, row):
            self.flush()

    def _message(self, message: re.Match[str], number: int, time: float | None) -> None:
        pairer, kind, rest = self.pairer(f"reader-{int(message[1])}"), (message[2] or "").upper(), message[4]
        if message[3]:
            self._reset_line = number
        elif kind == "ATR":
            # The ATR is only asked for, and tells of a reset where one came before it.
            if self._reset_line:
                self.title(pairer, "atr", number, time, rest)
            self._reset_line = 0
        elif kind == "TX":
            if self._reset_line:
                pairer.reset(b"", [self._reset_line], time)
            self._reset_line = 0
            self.title(pairer, "command", number, time, rest)
        elif kind == "RX" and _NO_DATA in rest.lower():
            pairer.failed("the reader returned no bytes, not even a status word", number, time)
        elif kind == "RX":
            self.title(pairer, "answer", number, time, rest)
        elif not self.other_line(pairer, number, message.string) and "transceive failed" in rest.lower():
            pairer.failed("onomondo-ipa could not reach the card", number, time)


read = _OnomondoIpa.read
