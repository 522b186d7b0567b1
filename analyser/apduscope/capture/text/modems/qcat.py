"""QCAT's text export: a block of `name = value` lines for each record, among the blocks of other log codes."""

import re
from collections.abc import Sequence

from apduscope.capture.text.modems.qualcomm import HEADING, PAYLOAD, UimReader
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.t0 import T0Line
from apduscope.wording import counted

_FIELD = lazy(r"\s*+(Sequence Number|Slot Id|Message Type)\s*+=\s*+(?:SLOT_)?(\w{1,20})", re.IGNORECASE)
_MESSAGE_TYPE = lazy(r"^\s*+Message Type\s*+=\s*+(?:[TR]X|ATR_RX)\b", re.IGNORECASE)
_PAYLOAD = lazy(r"\s*+" + PAYLOAD.pattern, re.IGNORECASE)
_SEQUENCES = 1 << 16
# A record may be repeated this far back. A longer step back is a modem that started again.
_REPEAT_REACH = 4


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _MESSAGE_TYPE) and any(map(_PAYLOAD.match, lines)) else 0


class _Qcat(UimReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._time: float | None = None
        self._slot = "1"
        self._sequence: int | None = None
        self._skipping = False
        self._recent: dict[T0Line, list[tuple[int, str]]] = {}

    def line(self, number: int, text: str) -> None:
        if self.wrapped and self.goes_on(text):
            return
        if "=" not in text:
            if heading := HEADING.search(text):
                self._skipping, self._sequence = heading[1].upper() != "19B7", None
                if not self._skipping:
                    self._time = self.clock.find(text)
        elif field := _FIELD.match(text):
            self._field(field[1].lower(), field[2], number)
        elif not self._skipping and (match := _PAYLOAD.match(text)):
            self.payload(self.slot(self._slot), match, number, self._time)

    def _field(self, name: str, value: str, number: int) -> None:
        if self._skipping:
            return
        if name == "slot id":
            self._slot = value
        elif name == "sequence number":
            self._sequence = int(value) if value.isascii() and value.isdigit() else None
        else:
            slot, kind = self.slot(self._slot), value.upper()
            self._skipping = self._is_repeat(slot, kind, number)
            if not self._skipping and kind.endswith("RESET"):
                slot.reset(number, self._time)
            elif not self._skipping and kind == "POWER_OFF":
                slot.power_off(number, self._time)

    def _is_repeat(self, slot: T0Line, kind: str, number: int) -> bool:
        """Follows the slot's sequence numbers, and reports those that are missing."""
        if self._sequence is None:
            return False
        recent = self._recent.setdefault(slot, [])
        if (self._sequence, kind) in recent and (kind != "COLD_RESET" or recent[-1][0] == self._sequence):
            return True
        missing = (self._sequence - recent[-1][0] - 1) % _SEQUENCES if recent else 0
        if missing:
            went_back = self._sequence <= recent[-1][0]
            recent.clear()
            if self._sequence:
                step = "go back" if went_back else f"skip {counted(missing, 'record')}"
                reason = f"the sequence numbers {step} before line {number}"
                slot.lose(number, self._time, "lost frame", reason)
        recent[:] = [*recent[1 - _REPEAT_REACH :], (self._sequence, kind)]
        return False


read = _Qcat.read
