"""Commands and answers in a log that may print a T=0 header, its acknowledgement and its data apart."""

from apduscope import limits
from apduscope.capture.text.pairing import Pairer

_HEADER, _NULL = 5, b"\x60"


class Phases:
    """Unlike the raw line, such a log keeps an answer in one piece, and need not show an acknowledgement before it."""

    def __init__(self, pairer: Pairer) -> None:
        self.pairer = pairer
        self._command = b""
        self._frames: list[int] = []
        self._time: float | None = None
        self._is_acknowledged = False

    @property
    def awaits_data(self) -> bool:
        return self._is_acknowledged and len(self._command) < _HEADER + self._command[_HEADER - 1]

    def to_card(self, data: bytes, frame: int, time: float | None) -> None:
        if not self.awaits_data:
            self.flush()
            self._time = time
        self._command += data[: limits.APDU_SIZE + 1]
        self._frames.append(frame)

    def from_card(self, data: bytes, frame: int, time: float | None) -> None:
        command = self._command
        if len(data) == 1:
            self._is_acknowledged |= len(command) >= _HEADER and data != _NULL
            return
        if len(command) == _HEADER and data[0] == command[1] and len(data) == (command[4] or 256) + 3:
            data = data[1:]
        self.flush()
        self.pairer.answer(data, [frame], time)

    def unreadable(self, frame: int, time: float | None, cause: str, *, answer: bool) -> None:
        self.flush()
        self.pairer.unreadable(frame, time, cause, answer=answer)

    def flush(self) -> None:
        if self._command:
            self.pairer.command(self._command, self._frames, self._time)
        self._command, self._frames, self._is_acknowledged = b"", [], False
