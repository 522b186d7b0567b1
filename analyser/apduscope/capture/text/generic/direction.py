"""Puts loosely marked lines of bytes together. Where no mark gives the direction, the bytes themselves do."""

from collections.abc import Callable
from typing import Literal

from apduscope import limits
from apduscope.capture.text.generic import shapes
from apduscope.capture.text.generic.marks import Mark
from apduscope.capture.text.generic.message import PlainLine
from apduscope.capture.text.pairing import Pairer
from apduscope.events import Event, Pps
from apduscope.transport.apdu import data_comes_from_card, ends_with_status, from_tpdu
from apduscope.transport.atr import is_pps, is_whole_atr

#: "more" goes on with the line before, "skip" says nothing new, and "stray" fits nowhere.
Role = Literal["command", "answer", "reset", "power_off", "transfer", "pps", "more", "skip", "stray"]
_NULL = b"\x60"
# Shorter bytes on a line of their own may be any number.
_TELLING_SIZE = 5
_ROW_SIZE = 8
# Two bytes that start so are a status word, although they would complete the command.
REFUSALS = (0x67, 0x6A, 0x6D, 0x6E)


class Talk:
    """One card's lines. Each message is held until the next line shows that it is not wrapped onto that."""

    def __init__(self, pairer: Pairer, emit: Callable[[Event], None]) -> None:
        self._pairer = pairer
        self._emit = emit
        self._role: Role | None = None
        self._held = PlainLine(None, "none", b"")
        self._data = b""
        self._frames: list[int] = []
        #: The command that the held answer is for.
        self._asked = b""
        #: The card has acknowledged the held header, as on a raw T=0 line.
        self._acknowledged = False
        self._commands_go: Mark | None = None
        self._has_marks = self._has_begun = False

    def add(self, number: int, line: PlainLine) -> None:
        mark = self._oriented(line)
        if line.problem:
            if not line.doubtful or (self._role == "command" and mark in ("answer", "status", "none")):
                is_answer = mark in ("answer", "status")
                # Without its last row, what is held would pass for a whole message.
                if mark == "none" and self._role == "answer" and not self._answer_is_whole():
                    self._role, is_answer = None, True
                self.flush()
                self._pairer.unreadable(number, line.time, line.problem, answer=is_answer)
            return
        role = self._role_of(mark, line)
        if line.doubtful and not self._fits(role, mark, line.data):
            return
        self._has_marks = self._has_marks or (mark != "none" and role == "command")
        if role == "more":
            self._extend(number, mark, line)
        elif role != "skip":
            self._start(number, role, mark, line)

    def _oriented(self, line: PlainLine) -> Mark:
        """The first line that can go only one way tells what the arrows mean."""
        mark, data = line.mark, line.data
        if mark not in ("out", "in"):
            return mark
        if self._commands_go is None:
            if shapes.is_command(data) and not shapes.is_finished(data):
                self._commands_go = mark
            elif data == b"\x90\x00" and self._role is None:
                self._commands_go = "in" if mark == "out" else "out"
        return "command" if mark == (self._commands_go or "out") else "answer"

    def _fits(self, role: Role, mark: Mark, data: bytes) -> bool:
        if (
            mark == "none"
            and self._has_marks
            and role != "more"
            and not (role == "answer" and self._held.mark != "none")
        ):
            return False
        if role == "command":
            return shapes.starts_command(data) or (mark == "command" and shapes.lengths_agree(data))
        if role == "answer":
            return self._role == "command" and (mark != "none" or ends_with_status(data) or len(data) == 2 * _ROW_SIZE)
        if role == "reset":
            return is_whole_atr(data)
        return role == "transfer" or (
            role == "more" and (mark != "none" or shapes.is_finished(data) or len(data) >= _ROW_SIZE)
        )

    def _role_of(self, mark: Mark, line: PlainLine) -> Role:
        data = line.data
        if mark == "reset":
            return "more" if self._role == "reset" and data and not self._data else "reset"
        if mark == "power_off":
            return "power_off"
        if line.answer is not None:
            return "command"
        if self._role == "command" and (role := self._after_command(mark, data)):
            return role
        if self._role == "answer" and (role := self._after_answer(mark, data)):
            return role
        if self._role == "reset" and mark != "command" and self._continues_atr(data):
            return "more"
        return self._on_its_own(mark, data)

    def _continues_atr(self, data: bytes) -> bool:
        joined = self._data + data
        if len(joined) > 33 or joined[0] not in (0x3B, 0x3F) or is_whole_atr(self._data):
            return False
        return is_whole_atr(joined) or not shapes.starts_command(data)

    def _on_its_own(self, mark: Mark, data: bytes) -> Role:
        if data[0] == 0xFF and is_pps(data):
            return "pps"
        if mark == "command":
            return "command"
        if len(data) >= 4 and is_whole_atr(data):
            return "reset"
        if mark in ("answer", "status"):
            return "answer"
        if shapes.is_transfer(data):
            return "transfer"
        if shapes.starts_command(data) or (shapes.may_be_command(data) and not shapes.is_finished(data)):
            return "command"
        if ends_with_status(data):
            return "answer"
        return "stray" if len(data) >= _TELLING_SIZE and self._has_begun else "skip"

    def _after_command(self, mark: Mark, data: bytes) -> Role | None:
        held = self._data
        missing = shapes.missing_data(held)
        procedure = data.lstrip(_NULL)
        acknowledges = len(held) == 5 and procedure == held[1:2] and not self._acknowledged
        if mark not in ("command", "data") and (acknowledges or not procedure):
            self._acknowledged = self._acknowledged or acknowledges
            return "skip"
        if mark in ("answer", "status"):
            return "reset" if len(data) >= 4 and is_whole_atr(data) and not ends_with_status(data) else "answer"
        if mark in ("command", "either"):
            if missing and len(data) == missing and (self._acknowledged or not shapes.is_command(data)):
                return "more"
            if len(held) % _ROW_SIZE == 0 and 0 < missing >= len(data) - 1 and not shapes.is_command(data):
                return "more"
            if mark == "command":
                # After a label such as "T:", a "C:" is the card.
                is_card = self._held.mark == "none" and ends_with_status(data) and not shapes.is_command(data)
                return "answer" if is_card or shapes.is_status(data) else None
        elif 0 < len(data) <= missing + 1 and missing:
            refused = shapes.is_status(data) and (missing != 2 or data[0] in REFUSALS)
            if not refused and not (shapes.is_command(data) and len(data) < missing):
                return "more"
        elif len(data) == 1 and len(held) > 5 and len(held) == 5 + held[4]:
            return "more"
        if mark == "data" or (len(data) == self._le(held) + 2 > 2 and ends_with_status(data)):
            return "answer"
        if shapes.is_transfer(data) or (shapes.is_command(data) and not shapes.is_finished(data)):
            return None
        if len(data) >= 4 and is_whole_atr(data) and not ends_with_status(data):
            return "reset"
        tells = ends_with_status(data) or len(data) >= _ROW_SIZE or len(data) == self._le(held)
        return "answer" if tells else "stray" if len(data) >= _TELLING_SIZE else "skip"

    def _after_answer(self, mark: Mark, data: bytes) -> Role | None:
        held, expected = self._data, self._le(self._asked) + 2
        if mark == "command" or len(held) > limits.APDU_SIZE:
            return None
        if mark == "data" and shapes.is_status(held):
            return "more"
        # Data may look like a status word, but the length asked for tells.
        if mark == "status" and expected - 2 <= len(held) == expected - len(data) and data not in held[-2:]:
            return "more"
        whole = self._answer_is_whole()
        if whole and data in (held[-2:], held[:-2], held):
            # Tools print a result again in other words. The same marked line twice is a lost command.
            return None if mark == self._held.mark and (data == held or mark == "answer") else "skip"
        if mark in ("answer", "status"):
            return None if whole or (len(data) >= 4 and is_whole_atr(data) and ends_with_status(held)) else "more"
        if shapes.is_command(data) or shapes.is_transfer(data):
            is_row = not ends_with_status(held) and len(held) % _ROW_SIZE == 0 and len(held + data) <= expected
            return "more" if is_row and mark == "none" else None
        if mark == "either":
            return "more" if not whole and shapes.is_status(data) else None
        if not whole:
            return None if ends_with_status(held) and shapes.starts_command(data) else "more"
        # A row may end in 90 00 by chance.
        return "more" if len(held) >= _ROW_SIZE and len(held + data) <= expected else None

    @staticmethod
    def _le(command: bytes) -> int:
        return command[4] if len(command) == 5 and data_comes_from_card(command) else 0

    def _answer_is_whole(self) -> bool:
        held, le = self._data, self._le(self._asked)
        if not ends_with_status(held) or (len(held) == le and held != b"\x90\x00"):
            return False
        return len(held) == le + 2 or shapes.is_finished(held)

    def _extend(self, number: int, mark: Mark, line: PlainLine) -> None:
        status_came_first = mark == "data" and self._role == "answer" and shapes.is_status(self._data)
        self._data = line.data + self._data if status_came_first else self._data + line.data
        self._frames.append(number)
        if line.withheld:
            self._held = self._held._replace(withheld=True)

    def _start(self, number: int, role: Role, mark: Mark, line: PlainLine) -> None:
        data, card = line.data, self._pairer.card
        reworded = self._held.mark == "none" != mark or self._held.doubtful != line.doubtful
        if role == self._role == "command" and reworded and data == self._data:
            # A tool echoes its script, or prints a command at two stages.
            self._role = None
        if role == "answer":
            self._asked = self._data if self._role == "command" else b""
            data = data if mark == "data" else self._without_procedure_bytes(data)
        self.flush()
        self._has_begun = True
        if role == "pps":
            self._emit(Pps(card, [number], line.time, *((b"", data) if mark == "answer" else (data, b""))))
        elif role == "transfer":
            self._pairer.finish()
            self._emit(from_tpdu(card, [number], line.time, data))
        elif role == "power_off":
            self._pairer.power_off(number, line.time)
        elif role == "stray":
            self._pairer.unreadable(number, line.time, "its bytes are neither a command nor an answer")
        else:
            self._role, self._held, self._data, self._frames = role, line._replace(mark=mark), data, [number]
            if line.answer is not None:
                self.flush()
                self._pairer.answer(line.answer, [number], None)

    def _without_procedure_bytes(self, answer: bytes) -> bytes:
        if answer[0] == _NULL[0] and shapes.is_status(status := answer.lstrip(_NULL)):
            return answer if len(answer) == self._le(self._asked) + 2 else status
        le = self._le(self._asked) or 256 * (len(self._asked) == 5)
        return answer[1:] if len(answer) == le + 3 and answer[:1] == self._asked[1:2] else answer

    def flush(self) -> None:
        role, held, self._role, self._acknowledged = self._role, self._held, None, False
        if role == "command" and held.mark in ("none", "either") and shapes.overruns(self._data):
            self._pairer.unreadable(self._frames[0], held.time, "it holds far more bytes than its header announces")
        elif role == "command":
            self._pairer.command(self._data, self._frames, held.time, withheld=held.withheld)
        elif role == "answer":
            self._pairer.answer(self._data, self._frames, held.time, withheld=held.withheld)
        elif role == "reset":
            self._pairer.reset(self._data, self._frames, held.time)

    def idle(self) -> None:
        if (self._role == "answer" and ends_with_status(self._data)) or (self._role == "reset" and self._data):
            self.flush()
