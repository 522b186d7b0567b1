"""The APDUs that a modem logs on its AT port after +CLOGSIMAPDU or +CLOGBUFFSIMAPDU (TS 27.007)."""

import re
from collections.abc import Sequence

from apduscope.capture.text.generic.shapes import may_be_command, starts_command
from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN, LineReader, holds
from apduscope.capture.text.relays.phases import Phases
from apduscope.events import TraceInfo, View
from apduscope.settings import Settings

_RECORD = lazy(
    r"\+CLOG(?:BUFF)?SIMAPDU[TR]D ?: ?\"?SIM SLOT ?: ?(?P<slot>\d{1,3}) ?,(?: ?LSI ?: ?(?P<lsi>\d{1,3}) ?,)?"
    r" ?(?P<way>[TR])X Data APDU ?: ?\"?(?P<bytes>[^\"'<\\/^]*+)",
    re.IGNORECASE,
)
_FILTERED = lazy(r"AT\+CLOG(?:BUFF)?SIMAPDU ?= ?\d{1,3} ?, ?\d{1,3} ?, ?\S", re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _RECORD) else 0


class _AtApduLog(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._cards: dict[str, Phases] = {}

    def line(self, number: int, text: str) -> None:
        records = list(_RECORD.finditer(text))
        if not records and not self._cards and _FILTERED.search(text):
            # With a further argument, the modem may log only some of its commands.
            self.info.view = View.CLIENT
        time = self.clock.find(text[: records[0].start()]) if records else None
        for record in records:
            self._record(record, number, time)

    def _record(self, record: re.Match[str], number: int, time: float | None) -> None:
        # Each logical secure element of a card has its own state.
        name = f"slot-{int(record['slot'])}" + (f"-lsi-{lsi}" if (lsi := int(record["lsi"] or 0)) else "")
        card = self.for_card(self._cards, name, lambda: Phases(self.pairer(name)))
        data, is_answer = parse_hex(record["bytes"]), record["way"] in "rR"
        if not data:
            card.unreadable(number, time, why_not_hex(record["bytes"]), answer=is_answer)
        elif is_answer:
            card.from_card(data, number, time)
        elif card.awaits_data or starts_command(data) or may_be_command(data):
            card.to_card(data, number, time)
        else:
            card.unreadable(number, time, "it holds a command's data without the header", answer=False)

    def flush(self) -> None:
        for card in self._cards.values():
            card.flush()

    def idle(self) -> None:
        """An exchange is passed on with its status word."""


read = _AtApduLog.read
