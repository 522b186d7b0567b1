"""The hex that `convert` writes. Each line has one reading, and a line that starts with `#:` is a note."""

import re
from collections.abc import Iterable, Iterator, Sequence

from apduscope import limits
from apduscope.capture.notes import Note, damaged, described, learn, parse_note, restored
from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.pairing import unreadable_line
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN
from apduscope.events import Event, Exchange, Idle, Pps, Reset, TraceInfo
from apduscope.plugin import Line
from apduscope.settings import Settings
from apduscope.transport.apdu import from_apdu

SIGNATURE, NOTE = "# apduscope hex 1", "#:"
COMMAND, ANSWER, ATR, RESET, PPS_REQUEST, PPS_RESPONSE = ">", "<", "ATR:", "RESET", "> PPS", "< PPS"
FIRST_CARD = "card"
_LINE = lazy(r"\s*+(?P<time>-?\d{1,12}\.\d{1,9})?\s*+(?P<mark>[<>](?: PPS)?|ATR:|RESET)(?P<bytes>[^#]*)")


def score(lines: Sequence[str]) -> int:
    return CERTAIN if any(line.startswith(SIGNATURE) for line in lines) else 0


def read(lines: Iterable[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
    return restored(_Reader(info).noted(lines), info)


class _Reader:
    def __init__(self, info: TraceInfo) -> None:
        self._info = info
        self._card = FIRST_CARD
        #: For the next line of bytes.
        self._note: Note = {}
        self._command: tuple[bytes, int, float | None, Note] | None = None
        #: Text before the signature, such as a mail's, is no part of the trace.
        self._has_begun = False

    def noted(self, lines: Iterable[Line]) -> Iterator[tuple[Event, Note]]:
        for number, text in lines:
            if not number:
                yield Idle(), {}
            elif text.startswith(NOTE):
                yield from self._close()
                yield from self._take_note(number, parse_note(text[len(NOTE) :]))
            elif match := _LINE.match(text):
                yield from self._take_bytes(number, match)
            elif self._has_begun and text.strip() and not text.lstrip().startswith("#"):
                yield from self._unreadable(number, None, "it starts with no mark that convert writes")
        yield from self._close()

    def _take_note(self, number: int, note: Note | None) -> Iterator[tuple[Event, Note]]:
        if note is None:
            yield damaged(number, None), {}
        elif "gap" in note or "power_off" in note:
            yield described(note, number, self._info), {}
        else:
            learn(note, self._info)
            self._card = note.get("card") or self._card
            self._note |= note

    def _take_bytes(self, number: int, match: re.Match[str]) -> Iterator[tuple[Event, Note]]:
        mark, data, time = match["mark"], parse_hex(match["bytes"]), float(match["time"]) if match["time"] else None
        self._has_begun = True
        if data is None:
            yield from self._unreadable(number, time, why_not_hex(match["bytes"]))
        elif len(data) > 2 * limits.APDU_SIZE or (mark == COMMAND and len(data) < 4):
            yield from self._unreadable(number, time, "it is too short or too long for an APDU")
        elif mark == ANSWER:
            if self._command is None:
                yield from self._unreadable(number, time, "the answer follows no command")
            yield from self._close(data, number, time)
        else:
            yield from self._close()
            note, self._note = self._note, {}
            if mark == COMMAND:
                self._command = data, number, time, note
            elif mark in (ATR, RESET):
                yield Reset(self._card, [number], time, data), note
            else:
                yield Pps(self._card, [number], time, *((data, b"") if mark == PPS_REQUEST else (b"", data))), {}

    def _unreadable(self, number: int, time: float | None, cause: str) -> Iterator[tuple[Event, Note]]:
        yield from self._close()
        self._note = {}
        yield unreadable_line(self._card, number, time, cause), {}

    def _close(
        self, answer: bytes | None = None, number: int = 0, end_time: float | None = None
    ) -> Iterator[tuple[Exchange, Note]]:
        if self._command:
            (command, first, time, note), self._command = self._command, None
            yield from_apdu(self._card, [first, number] if number else [first], time, end_time, command, answer), note
