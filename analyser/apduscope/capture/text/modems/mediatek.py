"""MediaTek ELT's SIM messages: whole APDUs in numbered rows of 16 bytes. The number is no channel and no slot."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.pairing import Pairer
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN, LineReader, holds, unglued
from apduscope.events import EVERY_CARD, Gap, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.apdu import data_comes_from_card, ends_with_status
from apduscope.transport.t0 import PATIENCE

# A row ends at the next column.
_ROW = lazy(r'APDU_([tr])x ?(?:(\d{1,5}): ?([^\t|"]*+)|: ?len ?= ?(\d{1,6}))', re.IGNORECASE)
_COMMAND = lazy(r"APDU_tx ?\d{1,5}: ?(?:0x)?[0-9a-f]{2}", re.IGNORECASE)
_MODULE = lazy(r"\b(?:MOD_)?SIM_(\d)\b", re.IGNORECASE)
_RESULT = lazy(r"(?:=> ([69][0-9a-f] [0-9a-f]{2})|SIM_CMD_SUCCESS)\b", re.IGNORECASE)
_ATR = lazy(r"\[SIM_DRV:(\d)\\?\] ?SIM ATR ?= ?((?:[0-9a-f]{2} ?)++)", re.IGNORECASE)
_DISCARDED = lazy(r"Discard Info: {1,8}PS_TRACE: [1-9]", re.IGNORECASE)
_FAILED_RESET = lazy(r"SIM_RESET_ERROR: ?(\w{1,40})", re.IGNORECASE)
_NEXT_COLUMN = lazy(r",| {3}")
_ROW_SIZE = 16
_READS = (0xB0, 0xB2)


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _COMMAND) else 0


def _without_filling(command: bytes) -> bytes:
    """Some builds print whole rows, with stray bytes after the command."""
    if len(command) % _ROW_SIZE:
        return command
    size = 5 if data_comes_from_card(command) else 5 + command[4]
    return command[:size] if size + 1 < len(command) < size + _ROW_SIZE else command


class _Slot:
    """Collects the rows of one exchange, which ends only when the next begins."""

    def __init__(self, pairer: Pairer) -> None:
        self.pairer = pairer
        self._clear()

    def _clear(self) -> None:
        self._command = b""
        self._sent: list[int] = []
        self._time: float | None = None
        #: The data and the status word each start at row 0.
        self._parts: list[bytes] = []
        self._received: list[int] = []
        self._end_time: float | None = None
        self._lengths: list[int] = []
        self._status = b""

    @property
    def answered(self) -> bool:
        return bool(self._parts) and len(self._parts[-1]) == 2 and ends_with_status(self._parts[-1])

    def command_row(self, row: int, data: bytes, frame: int, time: float | None) -> None:
        if not row:
            self.flush()
            self._time = time
        if len(self._command) == row * _ROW_SIZE < limits.APDU_SIZE and not self._received:
            self._command += data
            self._sent.append(frame)
        elif self._sent:
            self.damaged(frame, time, "the row before it is missing")

    def length(self, length: int, frame: int, time: float | None) -> None:
        if len(self._lengths) < 2:
            self._lengths.append(length)
            self._received.append(frame)
            self._end_time = time

    def answer_row(self, row: int, data: bytes, frame: int, time: float | None) -> None:
        if len(self._lengths) > 1 or len(self._parts) > 2:
            return
        if not row:
            self._parts.append(b"")
        if self._parts and len(self._parts[-1]) == row * _ROW_SIZE < limits.APDU_SIZE:
            self._parts[-1] += data
            self._received.append(frame)
            self._end_time = time

    def result(self, status: str | None) -> None:
        if self._sent and (status or not self._status):
            self._status = bytes.fromhex(status or "9000")

    def damaged(self, frame: int, time: float | None, cause: str, *, answer: bool = False) -> None:
        if answer and self._sent:
            self.pairer.command(_without_filling(self._command), self._sent, self._time)
        self._clear()
        self.pairer.unreadable(frame, time, cause, answer=answer)

    def flush(self) -> None:
        pairer, frames, time = self.pairer, self._received, self._end_time
        if self._sent:
            pairer.command(_without_filling(self._command), self._sent, self._time)
        if len(self._lengths) > 1 or len(self._parts) > 2:
            reason = f"two answers follow line {frames[0] - 1}: if two slots are mixed, export the Module column too"
            pairer.lose(Gap(pairer.card, frames[:1], time, "mixed slots", reason))
        elif frames or self._status:
            self._answer(frames or self._sent[-1:], time)
        elif pairer.waiting and self._command[1] in _READS:
            # The modem keeps private files out of its log.
            pairer.answer(b"", self._sent[-1:], None, withheld=True)
        self._clear()

    def reset(self, atr: bytes, frame: int, time: float | None, error: str | None = None) -> None:
        """The modem logs every status word, so a command that has none before a reset was not answered."""
        waited = time is not None and self._time is not None and time - self._time > PATIENCE
        self.flush()
        if waited or error:
            self.pairer.failed("the card stayed mute until the modem reset it", frame, time)
        self.pairer.reset(atr, [frame], time, error)

    def _answer(self, frames: list[int], time: float | None) -> None:
        if self._parts[-1:] == [b"\0\0"] and not self._status and (len(self._parts) == 2 or self._lengths == [2]):
            self.pairer.failed("the card's status word never reached the driver", frames[-1], time)
            return
        answer = b"".join(self._parts)
        length = self._lengths[0] if self._lengths else len(answer)
        two_bytes_of_data = len(self._parts) == 1 and self._status and answer != self._status and length == 2
        if not self.answered or (two_bytes_of_data and data_comes_from_card(self._command.ljust(5, b"\0"))):
            answer += self._status
        # Builds differ on whether the length counts the status word.
        whole = length in (len(answer), len(answer) - 2)
        withheld = not whole and len(answer) <= 2
        if whole or withheld:
            self.pairer.answer(answer, frames, time, withheld=withheld)
        else:
            self.pairer.unreadable(frames[0], time, "its rows do not hold the length that it announces", answer=True)


class _MediaTek(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._slots: dict[str, _Slot] = {}

    def _slot(self, number: str) -> _Slot:
        return self.for_card(self._slots, number, lambda: _Slot(self.pairer(f"slot-{number}")))

    def _slot_of(self, text: str, end: int) -> _Slot:
        module = _MODULE.search(text, 0, end)
        return self._slot(module[1] if module else "1")

    def line(self, number: int, text: str) -> None:
        lowered = text.lower()
        if lowered.count("apdu_") > 1:
            for part in unglued(text, _ROW):
                self._message(number, part)
        elif "apdu_" in lowered or "sim" in lowered or "discard" in lowered:
            self._message(number, text)

    def _message(self, number: int, text: str) -> None:
        if row := _ROW.search(text):
            self._row(self._slot_of(text, row.start()), row, number, self.clock.find(text[: row.start()]))
        elif result := _RESULT.search(text):
            if "SIM" in text[: result.end()].upper():
                self._slot_of(text, result.start()).result(result[1])
        elif atr := _ATR.search(text):
            slot = self._slot(str(int(atr[1]) + 1))
            slot.reset(bytes.fromhex(atr[2]), number, self.clock.find(text[: atr.start()]))
        elif failure := _FAILED_RESET.search(text):
            error = f"the modem could not reset the card ({failure[1]})"
            error += ", which is mute or absent" if "NO_INSERT" in failure[1].upper() else ""
            self._slot_of(text, failure.start()).reset(b"", number, self.clock.find(text[: failure.start()]), error)
        elif self._slots and _DISCARDED.search(text):
            self.finish()
            reason = f"line {number} says that the modem discarded log messages"
            self.emit(Gap(EVERY_CARD, [number], self.clock.find(text), "lost frame", reason))

    def _row(self, slot: _Slot, row: re.Match[str], number: int, time: float | None) -> None:
        is_answer = row[1] in "rR"
        if row[4]:
            slot.length(int(row[4]), number, time)
        elif not (data := parse_hex(row[3]) or parse_hex(_NEXT_COLUMN.split(row[3], 1)[0])):
            if not is_answer and not int(row[2]):
                slot.flush()
            slot.damaged(number, time, why_not_hex(row[3]), answer=is_answer)
        else:
            (slot.answer_row if is_answer else slot.command_row)(int(row[2]), data, number, time)

    def idle(self) -> None:
        for slot in self._slots.values():
            if slot.answered:
                slot.flush()

    def flush(self) -> None:
        for slot in self._slots.values():
            slot.flush()


read = _MediaTek.read
