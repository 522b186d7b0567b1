"""The first SIMtrace's host program: a T=0 transfer after each `APDU:`, with no mark on those that are broken."""

import re
from collections.abc import Sequence

from apduscope.capture.text.generic.shapes import is_transfer
from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.reading import CERTAIN, LineReader
from apduscope.events import Event, Exchange, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.sniffed import SniffedLine

# It prints ATR and PPS without a line end, so they stand before the next APDU. Older versions print the length.
_DATA = re.compile(
    r"(?P<pps>PPS\(Fi=\d{1,2}/Di=\d{1,2}\) )?(?P<atr>\bATR )?(?<![\w-])APDU:(?: \((?P<size>\d{1,5})\):)?(?P<bytes>.*)",
    re.IGNORECASE,
)
# A mail may mark bytes as *bold*.
_EMPHASIS = "*"


def score(lines: Sequence[str]) -> int:
    """Transfers after a bare `APDU:` are plain hex too, but that reader would join the broken ones."""
    found = [match for line in lines if (match := _DATA.search(line))]
    if any(
        match["pps"] or (match["atr"] and match["bytes"].strip()[:2].lower() in ("3b", "3f", "")) for match in found
    ):
        return CERTAIN
    sized = [match for match in found if match["size"]]
    return CERTAIN if any(is_transfer(parse_hex(match["bytes"]) or b"") for match in sized) else 0


class _Simtrace1(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer("simtrace")
        self._line = SniffedLine(self._card.card, "line")
        #: A command without a status word and its gap, until the next line shows whether the card was reset.
        self._unanswered: Sequence[Event] = ()
        info.contents = "a SIMtrace log with no command after the ATR"

    def line(self, number: int, text: str) -> None:
        match = _DATA.search(text)
        if match is None:
            return
        written = match["bytes"].replace(_EMPHASIS, "") if _EMPHASIS * 2 not in match["bytes"] else match["bytes"]
        time, data = self.clock.find(text[: match.start()]), parse_hex(written)
        if match["atr"] and self._unanswered and isinstance(command := self._unanswered[0], Exchange):
            command.error, self._unanswered = "the card stayed mute until the terminal reset it", (command,)
        self.flush()
        if match["atr"]:
            self._line.in_step = True
            self._card.reset(data or b"", [number], time)
        elif data is None:
            self._card.unreadable(number, time, why_not_hex(written))
        elif match["size"] and int(match["size"]) != len(data):
            self._card.unreadable(number, time, "its length differs from the length that it announces")
        elif data:
            self._unanswered = self._line.transfer(number, time, data)
            if len(self._unanswered) == 1:
                self.flush()

    def flush(self) -> None:
        for event in self._unanswered:
            self.emit(event)
        self._unanswered = ()

    def idle(self) -> None:
        """A mute card's command waits for the reset that explains it."""


read = _Simtrace1.read
