"""Pairs the commands and answers that a dialect finds, and reports what does not pair."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex, parse_masked, why_not_hex
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset
from apduscope.transport.apdu import ends_with_status, from_apdu


class _Command(NamedTuple):
    data: bytes
    frames: list[int]
    time: float | None
    withheld: bool


def unreadable_line(card: str, frame: int, time: float | None, cause: str, *, hides_commands: bool = True) -> Gap:
    reason = f"line {frame} looks like an APDU but cannot be read: {cause}"
    return Gap(card, [frame], time, "unreadable line", reason, hides_commands=hides_commands)


class Pairer:
    """One card's talk. `withheld` says that the log blanked the data, and left only the header or the status."""

    def __init__(self, card: str, emit: Callable[[Event], None]) -> None:
        self.card = card
        self._emit = emit
        self._command: _Command | None = None
        self._expects_commands = False
        #: The last thing told was a failure. Programs print one error on several lines.
        self._has_failed = False

    @property
    def waiting(self) -> bytes | None:
        """The command that has no answer yet."""
        return self._command.data if self._command else None

    def command(self, data: bytes, frames: list[int], time: float | None, *, withheld: bool = False) -> None:
        self._has_failed = False
        if earlier := self._command:
            self.finish()
            reason = f"the command on line {earlier.frames[0]} has no answer"
            self._emit(Gap(self.card, earlier.frames[:1], earlier.time, "missing answer", reason, hides_commands=False))
        if len(data) < 4:
            self.unreadable(frames[0], time, "a command needs at least four bytes")
        elif len(data) > limits.APDU_SIZE:
            self.unreadable(frames[0], time, f"it holds more than {limits.APDU_SIZE:,} bytes")
        else:
            self._command = _Command(data, frames, time, withheld)

    def answer(self, data: bytes, frames: list[int], time: float | None, *, withheld: bool = False) -> None:
        if self._command is None:
            # At the start it is only a log that begins late, and after damage the command is already reported.
            if self._expects_commands:
                reason = f"the answer on line {frames[0]} follows no command"
                self._emit(Gap(self.card, frames[:1], time, "missing command", reason, data=data))
        elif len(data) > limits.APDU_SIZE:
            self.unreadable(frames[0], time, f"it holds more than {limits.APDU_SIZE:,} bytes", answer=True)
        else:
            exchange = self._close(self._command, frames, time, data[-2:] if withheld else data)
            if withheld:
                exchange.response, exchange.response_withheld = b"", True
            self._emit(exchange)
            if not withheld and not ends_with_status(data):
                reason = f"the answer on line {frames[0]} ends without a status word"
                self._emit(Gap(self.card, frames[:1], time, "cut answer", reason, hides_commands=False))

    def command_text(self, text: str, frame: int, time: float | None, more_frames: Sequence[int] = ()) -> None:
        data = parse_hex(text)
        if data is None and (masked := parse_masked(text)) and masked.hides_only(5, None):
            self.command(masked.data, [frame, *more_frames], time, withheld=True)
        elif data is None:
            self.unreadable(frame, time, why_not_hex(text))
        else:
            self.command(data, [frame, *more_frames], time)

    def answer_text(self, text: str, frame: int, time: float | None, more_frames: Sequence[int] = ()) -> None:
        data = parse_hex(text)
        if data is None and (masked := parse_masked(text)) and masked.hides_only(0, -2):
            self.answer(masked.data, [frame, *more_frames], time, withheld=True)
        elif data is None:
            self.unreadable(frame, time, why_not_hex(text), answer=True)
        else:
            self.answer(data, [frame, *more_frames], time)

    def failed(self, error: str, frame: int, time: float | None) -> None:
        """The reader or the driver reported that the waiting command got no answer."""
        if self._command:
            exchange = self._close(self._command, [frame], time, None)
            exchange.error, self._has_failed = error, True
            self._emit(exchange)

    def failed_unseen(self, error: str, frame: int, time: float | None) -> None:
        """A command failed that the log does not show."""
        if not self._has_failed:
            self._has_failed = True
            reason = f"line {frame} says that a command failed, but the log does not show the command: {error}"
            self.lose(Gap(self.card, [frame], time, "failed command", reason))

    def reset(self, atr: bytes, frames: list[int], time: float | None, error: str | None = None) -> None:
        self.finish()
        self._emit(Reset(self.card, frames, time, atr, error))

    def power_off(
        self, frame: int, time: float | None, cause: Literal["powered off", "card removed"] = "powered off"
    ) -> None:
        self.finish()
        self._emit(PowerOff(self.card, [frame], time, cause))

    def unreadable(self, frame: int, time: float | None, cause: str, *, answer: bool = False) -> None:
        """A line that looks like an APDU and cannot be read. `answer` if it is known to be one."""
        only_answer = answer and self._command is not None
        self.lose(unreadable_line(self.card, frame, time, cause, hides_commands=not only_answer))

    def lose(self, gap: Gap) -> None:
        self.finish()
        self._expects_commands = False
        self._emit(gap)

    def finish(self) -> None:
        if self._command:
            self._emit(self._close(self._command, [], None, None))

    def _close(self, command: _Command, frames: list[int], time: float | None, answer: bytes | None) -> Exchange:
        self._command, self._expects_commands = None, True
        sent = command.frames
        frames = (sent + [n for n in frames if n != sent[-1]])[: limits.FRAMES_PER_EXCHANGE]
        # One line gives one time, which says nothing of how long the card took.
        end_time = time if frames[-1] != sent[-1] else None
        data = command.data[:4] if command.withheld else command.data
        exchange = from_apdu(self.card, frames, command.time, end_time, data, answer)
        if command.withheld:
            exchange.data_withheld = True
        return exchange
