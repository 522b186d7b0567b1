"""Logs that print a title for each message, and its bytes in rows of a fixed size from there on."""

import re
from typing import ClassVar, Literal, NamedTuple

from apduscope import limits
from apduscope.capture.text.hexbytes import looks_like_hex, parse_hex, starts_with_bytes
from apduscope.capture.text.pairing import Pairer
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.events import TraceInfo
from apduscope.settings import Settings

Kind = Literal["command", "answer", "atr"]
_STARTS_WITH_RUN = re.compile(r"\s*+[0-9a-f]{16}", re.IGNORECASE)


class _Title(NamedTuple):
    pairer: Pairer
    kind: Kind
    frame: int
    time: float | None


class TitledRows(PcscClient):
    """A dialect calls `title` and `row`, and `flush` at a line that ends the rows."""

    row_size: ClassVar[int] = 16

    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._title: _Title | None = None
        self._rows: list[str] = []
        self._frames: list[int] = []
        self._size = 0

    def title(self, pairer: Pairer, kind: Kind, number: int, time: float | None, first_row: str = "") -> None:
        self.flush()
        self._title = _Title(pairer, kind, number, time)
        if first_row.strip():
            self._rows, self._size = [first_row], len(first_row)

    def row(self, number: int, text: str) -> bool:
        """Whether the text was taken as a row, which a damaged row is too."""
        if self._title is None or not (
            parse_hex(text) or looks_like_hex(text) or starts_with_bytes(text) or _STARTS_WITH_RUN.match(text)
        ):
            return False
        # Past this size the message is reported as too long, whatever else it holds.
        if self._size <= 5 * limits.APDU_SIZE:
            self._rows.append(text)
            self._frames.append(number)
            self._size += len(text)
        return True

    @property
    def has_ended(self) -> bool:
        """Only the last row of a message is not full."""
        return bool(self._rows) and len(parse_hex(self._rows[-1]) or b"") != self.row_size

    def flush(self) -> None:
        if self._title is None:
            return
        (pairer, kind, number, time), text = self._title, " ".join(self._rows)
        if kind == "atr":
            pairer.reset(parse_hex(text) or b"", [number], time)
        elif kind == "command":
            pairer.command_text(text, number, time, self._frames)
        elif text:
            pairer.answer_text(text, number, time, self._frames)
        else:
            pairer.unreadable(number, time, "it holds no bytes", answer=True)
        self._title, self._rows, self._frames, self._size = None, [], [], 0

    def idle(self) -> None:
        if self.has_ended:
            self.flush()
