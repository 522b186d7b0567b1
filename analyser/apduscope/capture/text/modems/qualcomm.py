"""The records of Qualcomm's log code 0x19B7, which QXDM and QCAT both print: bursts on each slot's T=0 line."""

import re

from apduscope import limits
from apduscope.capture.text.hexbytes import looks_like_hex, parse_hex, why_not_hex
from apduscope.capture.text.pairing import unreadable_line
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import LineReader
from apduscope.events import Event, Exchange, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.t0 import T0Line

#: The first line of a record in QCAT's export, with its log code.
HEADING = lazy(r"\[\w\w\]\s{1,8}0x([0-9a-f]{4})\b", re.IGNORECASE)
#: The kind of a record, up to its bytes.
PAYLOAD = lazy(r"\b(?:(ATR|PPS)[ _]++)?([TR]X)[ _]++DATA\s*+=\s*+", re.IGNORECASE)
# Without braces there is one byte, or bytes with single blanks; then the next column may follow.
_BARE = lazy(r"(?:0x)?\w\w(?: (?:0x)?[0-9a-f]{2}\b)*+\w*+", re.IGNORECASE)
_HALF_BYTE = lazy(r" ?[0-9A-Fa-f]")

_BLANKED_KEYS = b"\xdb" + b"\xff" * 16


class UimReader(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._slots: dict[str, T0Line] = {}
        #: A record whose closing brace has not come yet, and its text so far.
        self.wrapped: tuple[T0Line, str, int, float | None] | None = None
        self._rows: list[str] = []
        self._size = 0

    def slot(self, number: str) -> T0Line:
        return self.for_card(self._slots, number, lambda: T0Line(f"slot-{number}", self._pass_on))

    def _pass_on(self, event: Event) -> None:
        # Some builds overwrite all of a successful authentication's answer after its tag.
        if (
            isinstance(event, Exchange)
            and event.response.startswith(_BLANKED_KEYS)
            and not event.response[1:].strip(b"\xff")
        ):
            event.response, event.response_withheld = b"", True
        self.emit(event)

    def payload(self, slot: T0Line, match: re.Match[str], number: int, time: float | None) -> None:
        """Takes the record whose kind `PAYLOAD` matched."""
        kind, text = f"{match[1] or ''}{match[2]}".upper(), match.string[match.end() :]
        if not text.startswith("{"):
            bare = _BARE.match(text)
            self.deliver(slot, kind, bare[0] if bare else text, number, time)
        elif "}" in text:
            self.deliver(slot, kind, text[1 : text.index("}")], number, time)
        else:
            self.wrapped, self._rows, self._size = (slot, kind, number, time), [text[1:]], 0

    def goes_on(self, text: str) -> bool:
        """Whether the line was part of a wrapped record."""
        if self.wrapped is None:
            return False
        row, closed, _ = text.partition("}")
        self._size += len(row) + 1
        if _HALF_BYTE.fullmatch(self._rows[-1][-2:]) and _HALF_BYTE.fullmatch(row[1::-1]):
            # A terminal has folded the line inside a byte.
            self._rows[-1], row = self._rows[-1][:-1], self._rows[-1][-1] + row
        if (parse_hex(row) is None and ("=" in row or not looks_like_hex(row))) or self._size > 4 * limits.APDU_SIZE:
            self._cut_short()
            return False
        self._rows.append(row)
        if closed:
            (slot, kind, number, time), self.wrapped = self.wrapped, None
            self.deliver(slot, kind, " ".join(self._rows), number, time)
        return True

    def _cut_short(self) -> None:
        if self.wrapped:
            (slot, _, number, time), self.wrapped = self.wrapped, None
            self._unreadable(slot, number, time, "its closing brace is missing")

    def _unreadable(self, slot: T0Line, number: int, time: float | None, cause: str) -> None:
        gap = unreadable_line(slot.card, number, time, cause)
        slot.lose(number, time, gap.subject, gap.reason)

    def deliver(self, slot: T0Line, kind: str, text: str, number: int, time: float | None) -> None:
        data = parse_hex(text)
        if not data:
            if data is None or kind in ("TX", "RX"):
                self._unreadable(slot, number, time, why_not_hex(text))
        elif kind == "TX":
            slot.to_card(data, number, time)
        elif kind == "RX":
            slot.from_card(data, number, time)
        elif kind.startswith("ATR"):
            slot.atr(data, number, time)
        else:
            slot.pps(data if kind == "PPSTX" else b"", data if kind == "PPSRX" else b"", number, time)

    def finish(self) -> None:
        self._cut_short()
        for slot in self._slots.values():
            slot.finish()
