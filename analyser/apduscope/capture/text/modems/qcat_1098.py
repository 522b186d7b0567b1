"""QCAT's text export of log code 0x1098: bursts on the T=0 line, without a slot and without sequence numbers."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.hexbytes import looks_like_hex, parse_hex
from apduscope.capture.text.modems.qualcomm import HEADING, UimReader
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import holds
from apduscope.events import TraceInfo
from apduscope.settings import Settings

_OWN_HEADING = lazy(r"\b0x1098\s{1,8}RUIM Debug", re.IGNORECASE)
_BURST = lazy(r"^\s*+([TR]X)\s++(?!Data)(\w\w\b.*)", re.IGNORECASE)
# The vendor's own decode, which holds hex too, runs to the end of the record.
_DECODE = lazy(r"APDU Parsing", re.IGNORECASE)
_SECOND_TIME = lazy(r"\s*+\d\d:\d\d:\d\d\.\d")


def score(lines: Sequence[str]) -> int:
    """Below log code 0x19B7, which has the same bytes, and also their slots and the resets."""
    return 98 if holds(lines, _OWN_HEADING, _BURST) else 0


class _Qcat1098(UimReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._is_in_record = False
        self._time: float | None = None
        #: The direction and the first line of a burst, which may take several rows.
        self._burst: tuple[str, int] | None = None
        self._text = ""

    def line(self, number: int, text: str) -> None:
        if heading := HEADING.search(text):
            self.flush()
            self._is_in_record = heading[1] == "1098"
            self._time = self.clock.find(text) if self._is_in_record else None
        elif not self._is_in_record or not text.strip():
            return
        elif burst := _BURST.match(text):
            if not self._burst or self._burst[0] != burst[1].upper():
                self.flush()
                self._burst = burst[1].upper(), number
            self._add(burst[2])
        elif _SECOND_TIME.match(text) or _DECODE.search(text):
            self.flush()
        elif self._burst and (parse_hex(text) or looks_like_hex(text)):
            self._add(text)

    def _add(self, row: str) -> None:
        self._text += f" {row}"
        if len(self._text) > 4 * limits.APDU_SIZE:
            self.flush()

    def flush(self) -> None:
        if self._burst:
            self.deliver(self.slot("1"), self._burst[0], self._text, self._burst[1], self._time)
        self._burst, self._text = None, ""

    def idle(self) -> None:
        """A burst is passed on with the time that ends its record."""

    def finish(self) -> None:
        self.flush()
        super().finish()


read = _Qcat1098.read
