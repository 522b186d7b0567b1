"""onomondo-uicc, a software card. It prints a command's header and body apart, and the status before the data."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import LineReader, holds, unglued
from apduscope.events import TraceInfo
from apduscope.settings import Settings

_HEADER = re.compile(r"Rx C-APDU (\w\w-\w\w \w\w-\w\w \w\w)", re.IGNORECASE)
_BODY = re.compile(r"Rx C-APDU body ([^(]*+)", re.IGNORECASE)
_ANSWER = re.compile(r"Tx R-APDU SW=(\w{4})([^(]*+)", re.IGNORECASE)
_MARK = re.compile(r"[RT]x [CR]-APDU ", re.IGNORECASE)
_RESET = re.compile(r"POWER ON request => reset|\bRESET request\s*+$", re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    """Below the log of Nordic's soft SIM, which is built on this card and shows every byte."""
    return 98 if holds(lines, _HEADER, _ANSWER) else 0


class _OnomondoUicc(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer("softsim")
        #: A header that a body may follow, with its line and its time.
        self._header: tuple[str, int, float | None] | None = None

    def line(self, number: int, text: str) -> None:
        for part in unglued(text, _MARK):
            self._message(number, part)

    def _message(self, number: int, text: str) -> None:
        match = _HEADER.search(text) or _BODY.search(text) or _ANSWER.search(text) or _RESET.search(text)
        if match is None:
            return
        if match.re is _BODY:
            if self._header:
                (header, first, time), self._header = self._header, None
                self._card.command_text(f"{header} {match[1]}", first, time, [number])
            return
        self.flush()
        time = self.clock.find(text[: match.start()])
        if match.re is _HEADER:
            self._header = match[1], number, time
        elif match.re is _ANSWER:
            self._card.answer_text(f"{match[2]} {match[1]}", number, time)
        else:
            self._card.reset(b"", [number], time)

    def flush(self) -> None:
        if self._header:
            self._card.command_text(*self._header)
        self._header = None

    def idle(self) -> None:
        """A command is passed on with its answer."""


read = _OnomondoUicc.read
