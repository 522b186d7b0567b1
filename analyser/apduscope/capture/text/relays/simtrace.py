"""simtrace2-sniff: a whole T=0 transfer on each line, without procedure bytes and without the data's direction."""

import re
from collections.abc import Sequence

from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.reading import CERTAIN, LineReader, holds
from apduscope.events import Pps, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.sniffed import SniffedLine

_DATA = re.compile(r"\b(ATR|PPS|TPDU)(?: \(([a-z, ]{1,80})\))?:(.*)", re.IGNORECASE)
_TPDU = re.compile(r"\bTPDU(?: \([a-z, ]{1,80}\))?: (?:(?:0x)?[0-9a-f]{2}[ ,:-]{0,2}){7}", re.IGNORECASE)
_DIRECTED = re.compile(r"(?:[CR]-|[<>] ?)TPDU", re.IGNORECASE)
_CHANGE = re.compile(r"Card state change: (.*)", re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _TPDU) and not holds(lines, _DIRECTED) else 0


class _Simtrace(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer("simtrace")
        self._line = SniffedLine(self._card.card, "line")
        self._powered = False
        #: The line that released the reset, until an ATR follows.
        self._released: tuple[int, float | None] | None = None
        self._pps_is_request = True

    def line(self, number: int, text: str) -> None:
        if match := _DATA.search(text):
            time, data = self.clock.find(text[: match.start()]), parse_hex(match[3])
            if data is None:
                self._card.unreadable(number, time, why_not_hex(match[3]))
            else:
                self._data(match[1].upper(), match[2], data, number, time)
        elif match := _CHANGE.search(text):
            self._change(match[1].lower(), number, self.clock.find(text[: match.start()]))

    def _data(self, kind: str, flags: str | None, data: bytes, number: int, time: float | None) -> None:
        card = self._card.card
        if kind == "ATR":
            self._released, self._powered, self._pps_is_request = None, True, True
            self._line.in_step = True
            self._card.reset(data, [number], time)
            return
        if self._released:
            self._card.reset(b"", [self._released[0]], self._released[1])
        self._released, self._powered = None, True
        if kind == "PPS":
            self.emit(Pps(card, [number], time, *((data, b"") if self._pps_is_request else (b"", data))))
            self._pps_is_request = not self._pps_is_request
        else:
            for event in self._line.transfer(number, time, data, faulty=bool(flags)):
                self.emit(event)

    def _change(self, changes: str, number: int, time: float | None) -> None:
        if "reset de-asserted" in changes or "reset release" in changes:
            self._released = number, time
        elif any(change in changes for change in ("reset asserted", "reset hold", "card ejected")):
            if self._powered:
                self._card.power_off(number, time, "card removed" if "ejected" in changes else "powered off")
            self._released, self._powered = None, False


read = _Simtrace.read
