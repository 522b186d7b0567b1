"""swICC and swSIM, software cards. Each message of their socket is a block of fields in parentheses."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.reading import CERTAIN, LineReader, holds
from apduscope.capture.text.relays.phases import Phases
from apduscope.events import TraceInfo
from apduscope.settings import Settings

_FIELD = re.compile(r"\((?:Size (?P<size>\d{1,9})\)|Control 0x(?P<control>[0-9a-f]{2})\)|Buf \[)", re.IGNORECASE)
_END_OF_BUFFER = re.compile(r"[\](]")
_OWN_LINES = re.compile(r"\(BufLenExp \d", re.IGNORECASE), re.compile(r"\(Buf \[", re.IGNORECASE)
# The control byte of a request is 0 for data. That of a reply says whether the request worked.
_DATA, _RESETS, _SUCCESS, _FAILURE = 0x00, range(2, 6), 0xF0, 0x0F
#: The bytes of a message's other fields, which its size counts too.
_FIELDS_SIZE = 9


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, *_OWN_LINES) else 0


class _Swicc(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = Phases(self.pairer("swicc"))
        self._size: int | None = None
        self._control: int | None = None
        self._is_resetting = False
        #: The line of a buffer whose closing bracket has not come yet, its time, and its text so far.
        self._buffer: tuple[int, float | None, str] | None = None
        info.contents = "a swICC log in which no reader sent a command"

    def line(self, number: int, text: str) -> None:
        if self._buffer:
            self._add(text, 0)
        for field in _FIELD.finditer(text):
            if field["size"]:
                self._size = int(field["size"]) - _FIELDS_SIZE
            elif field["control"]:
                self._control = int(field["control"], 16)
            else:
                self._buffer = number, self.clock.find(text[: min(field.start(), 200)]), ""
                self._add(text, field.end())

    def _add(self, text: str, position: int) -> None:
        assert self._buffer
        number, time, start = self._buffer
        end = _END_OF_BUFFER.search(text, position)
        self._buffer = number, time, f"{start} {text[position : end.start() if end else None]}"
        if end or len(start) > 4 * limits.APDU_SIZE:
            self._end_buffer()

    def _end_buffer(self) -> None:
        if self._buffer is None:
            return
        (number, time, text), size, control = self._buffer, self._size, self._control
        self._buffer = self._size = self._control = None
        data, is_reply = parse_hex(text), control in (_SUCCESS, _FAILURE)
        if data is None or size not in (None, len(data)):
            cause = why_not_hex(text) if data is None else "its length differs from the length that it announces"
            self._card.unreadable(number, time, cause, answer=is_reply)
        elif is_reply:
            self._reply(data, number, time, worked=control == _SUCCESS)
        elif control == _DATA and data:
            self._card.to_card(data, number, time)
        self._is_resetting = control in _RESETS

    def _reply(self, data: bytes, number: int, time: float | None, *, worked: bool) -> None:
        if self._is_resetting:
            self._card.flush()
            self._card.pairer.reset(data, [number], time, None if worked else "swICC could not reset its card")
        elif data:
            self._card.from_card(data, number, time)

    def flush(self) -> None:
        self._end_buffer()
        self._card.flush()

    def idle(self) -> None:
        """An exchange is passed on with its status word."""


read = _Swicc.read
