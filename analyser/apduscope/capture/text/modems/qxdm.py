"""Rows copied from QXDM's list view. The columns vary, so a row is known by its slot and its kind alone."""

import re
from collections.abc import Sequence

from apduscope.capture.text.modems.qualcomm import PAYLOAD, UimReader
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN, holds, unglued
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.t0 import T0Line

_SLOT = lazy(r"SLOT_(\d{1,3})", re.IGNORECASE)
_RECORD = lazy(PAYLOAD.pattern + r"(?:\{\s*+(?:(?:0x)?[0-9a-f]{2}|$)|[0-9a-f]{2}\b)", re.IGNORECASE)
_TYPED = lazy(r"Type\s{1,40}=\s{1,40}" + _RECORD.pattern, re.IGNORECASE)
_POWER = lazy(r"SLOT_(\d{1,3})\s{1,40}Type\s{1,40}=\s{1,40}(?:(?:cold|warm)[ _]reset|(power[ _]off))", re.IGNORECASE)
# Nearly every row has this form, which is read without the general patterns.
_USUAL_TIME = re.compile(r"(?:LOG\s++)?\[0x19B7\]\s++(?:UIM APDU\s++)?(\d\d:\d\d):(\d\d\.\d++)\s")
_USUAL_KINDS = {f"SLOT_{slot} Type = {kind}": (slot, kind == "T") for slot in "123" for kind in "TR"}
_AFTER_BYTE = ("", " ", "  ")
_KIND_SIZE = len("SLOT_1 Type = T")


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _TYPED) else 40 if holds(lines, _RECORD) and any("{" in x for x in lines) else 0


class _Qxdm(UimReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._last_rows: dict[T0Line, str] = {}
        self._usual: dict[str, tuple[T0Line, bool]] = {}
        self._minute, self._minute_start = "", 0.0

    def line(self, number: int, text: str) -> None:
        if self.wrapped and self.goes_on(text):
            return
        head, _, tail = text.partition("X Data = ")
        usual = self._usual.get(head[-_KIND_SIZE:])
        if usual and "=" not in tail and (stamp := _USUAL_TIME.match(head)) and stamp[1] == self._minute:
            payload, closed, _ = tail.partition("}")
            try:
                # One byte has no braces. A blank after it may be followed by more.
                if closed and payload[0] == "{":
                    data = bytes.fromhex(payload[1:])
                else:
                    data = bytes.fromhex(tail[:2]) if tail[2:4] in _AFTER_BYTE or tail[2] == "\t" else b""
            except (ValueError, IndexError):
                data = b""
            if data:
                slot, to_card = usual
                if self._last_rows.get(slot) != text:
                    self._last_rows[slot] = text
                    time = self._minute_start + float(stamp[2])
                    (slot.to_card if to_card else slot.from_card)(data, number, time)
                return
        lowered = text.lower()
        if lowered.count("data") > 1:
            for row in unglued(text, PAYLOAD):
                self._any_row(number, row, "")
        elif "data" in lowered or "slot_" in lowered:
            self._any_row(number, text, head[-_KIND_SIZE:])

    def _any_row(self, number: int, text: str, kind: str) -> None:
        match = PAYLOAD.search(text)
        if match is None:
            if power := _POWER.search(text):
                slot = self.slot(power[1])
                (slot.power_off if power[2] else slot.reset)(number, self.clock.find(text))
            return
        prefix = text[: match.start()]
        named = _SLOT.search(prefix)
        if not named and not _RECORD.search(text):
            return
        slot, time = self.slot(named[1] if named else "1"), self.clock.find(prefix)
        if time is not None and (stamp := _USUAL_TIME.match(prefix)):
            self._minute, self._minute_start = stamp[1], time - float(stamp[2])
            if kind in _USUAL_KINDS:
                self._usual[kind] = slot, _USUAL_KINDS[kind][1]
        # A record that was written twice has the same time too.
        if time is None or self._last_rows.get(slot) != text:
            self._last_rows[slot] = text
            self.payload(slot, match, number, time)


read = _Qxdm.read
