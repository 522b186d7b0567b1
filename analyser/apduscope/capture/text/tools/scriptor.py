"""scriptor of pcsc-tools. An answer runs over unmarked rows up to its explanation; other unmarked lines are echoes."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.hexbytes import looks_like_hex, parse_hex, starts_with_bytes
from apduscope.capture.text.reading import holds
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.pcsc_errors import pcsc_error

_OWN_LINE = re.compile(
    r"^\s*+(?:Using T=[01] protocol|< OK: 3[BF]|Can't get info: )"
    r"|[0-9a-f] : (?:Normal processing\.|0x\w\w bytes of response still)",
    re.IGNORECASE,
)
_COMMAND = re.compile(r"^\s*+> (?:0x)?[0-9a-f]{2}", re.IGNORECASE)
_RESET = re.compile(r"< (OK|KO):(.*)", re.IGNORECASE)
_FAILED = re.compile(r"Can't (?:get info|allocate Chipcard)", re.IGNORECASE)
_EXPLANATION = re.compile(r"(?:^|\s):(?:\s|$)")


def score(lines: Sequence[str]) -> int:
    return 97 if holds(lines, _COMMAND, _OWN_LINE) else 0


class _Scriptor(PcscClient):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._rows: list[str] = []
        self._frames: list[int] = []

    def line(self, number: int, text: str) -> None:
        text = text.strip()
        if text.startswith(">"):
            self.flush()
            if text[1:].strip().upper() != "RESET":
                self.pairer().command_text(text[1:], number, None)
        elif reset := _RESET.match(text):
            worked = reset[1].upper() == "OK"
            atr = (parse_hex(reset[2]) or b"") if worked else b""
            error = None if worked else pcsc_error(reset[2]) or "scriptor could not reset the card"
            self.pairer().reset(atr, [number], None, error)
        elif text.startswith("<"):
            self.flush()
            self._row(number, text[1:])
        elif _FAILED.search(text):
            self.flush()
            if not self.other_line(self.pairer(), number, text):
                self.pairer().failed("scriptor could not reach the card", number, None)
        elif self._rows and text:
            row = _EXPLANATION.split(text, maxsplit=1)[0]
            if parse_hex(row) is not None or looks_like_hex(row) or starts_with_bytes(row):
                self._row(number, text)

    def _row(self, number: int, text: str) -> None:
        row, *explanation = _EXPLANATION.split(text, maxsplit=1)
        self._rows.append(row[: limits.APDU_SIZE * 4])
        self._frames.append(number)
        if explanation or len(self._rows) > limits.APDU_SIZE // 16 or len(row) > limits.APDU_SIZE:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self.pairer().answer_text(" ".join(self._rows), self._frames[0], None, self._frames[1:])
        self._rows, self._frames = [], []

    def idle(self) -> None:
        """An answer is passed on with its explanation."""


read = _Scriptor.read
