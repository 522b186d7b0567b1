"""A USB token that uses control transfers (USB ICCD 1.0 clause 6.2), version A or B."""

from collections.abc import Callable

from apduscope import limits
from apduscope.events import Event, Gap, PowerOff, Reset
from apduscope.transport.apdu import data_comes_from_card, ends_with_status, from_apdu
from apduscope.transport.atr import is_whole_atr
from apduscope.transport.ccid_fields import describe_error

_POWER_ON, _POWER_OFF, _BLOCK_OUT, _BLOCK_IN, _CARD_STATUS = 0x62, 0x63, 0x65, 0x6F, 0xA0
_WHOLE, _FIRST, _LAST, _MIDDLE, _ASK_NEXT = 0x00, 0x01, 0x02, 0x03, 0x10
# Version B's other response types.
_FAILED, _POLL_AGAIN = 0x40, 0x80
# Version A's card status.
_DATA_NEXT, _MORE_DATA, _STATUS_WORD_NEXT, _MUTE = 0x10, (0x11, 0x13), 0x20, 0x80
_MISSING_BLOCK = ("lost frame", "a block of the token's traffic is missing from the capture")


class Iccd:
    """Says nothing until an ATR or a status word has come, since other classes may use the same request codes."""

    def __init__(self, name: Callable[[], str], emit: Callable[[Event], None], version_a: bool = False) -> None:
        self._name = name
        self._emit = emit
        self._version_a = version_a
        self._card = ""
        self._card_status = 0
        #: The token has announced a block, or has been asked for one.
        self._block_due = False
        #: The latest message, if it was a block to the token. The same again is a repeat.
        self._unanswered_block = b""
        self._powered = False
        self._awaits_atr = False
        self._command = self._answer = b""
        self._frames: list[int] = []
        self._time: float | None = None
        self._end_time: float | None = None

    def control(self, frame: int, time: float | None, setup: bytes, data: bytes, cut: bool) -> None:
        """Takes a class request with its data, of whichever direction."""
        code, inward = setup[1], setup[0] >= 0x80
        if code != _BLOCK_OUT:
            self._unanswered_block = b""
        if cut:
            self._lose(frame, time, "snap length", "the capture holds only a part of this message")
        elif code == _POWER_ON:
            self.finish()
            self._version_a, self._awaits_atr, self._block_due = inward, True, False
            self._note(frame, time)
            if inward:
                self._reset(data)
        elif code == _POWER_OFF:
            self.finish()
            if self._powered:
                self._emit(PowerOff(self._card, [frame], time))
            self._powered = False
        elif code == _BLOCK_OUT:
            self._block_out(frame, time, setup[3], data)
        elif code == _CARD_STATUS and data:
            self._take_card_status(frame, time, data[0])
        elif code == _BLOCK_IN and data:
            (self._block_in_a if self._version_a else self._block_in_b)(frame, time, data)

    def _take_card_status(self, frame: int, time: float | None, status: int) -> None:
        self._version_a, self._card_status = True, status
        if status == _MUTE and self._command:
            self._note(frame, time)
            self._end("the card is mute")
        elif status == _STATUS_WORD_NEXT and self._block_due:
            self._lose(frame, time, *_MISSING_BLOCK)
        elif status == _DATA_NEXT:
            self._block_due = True

    def _note(self, frame: int, time: float | None) -> None:
        if not self._frames:
            self._time = time
        if len(self._frames) < limits.FRAMES_PER_EXCHANGE:
            self._frames.append(frame)
        self._end_time = time

    def _block_out(self, frame: int, time: float | None, level: int, data: bytes) -> None:
        header = self._command
        if data and data == self._unanswered_block:
            return
        self._unanswered_block = data
        # At character level the data follows its five header bytes in a block of its own.
        is_body = len(header) == 5 and header[4] == len(data) and not data_comes_from_card(header)
        due, self._block_due = self._block_due, level == _ASK_NEXT
        if due and (level == _ASK_NEXT or (self._version_a and not header)):
            # Without its header, a block of data could be taken for a command, and a PIN be shown.
            self._lose(frame, time, *_MISSING_BLOCK)
            return
        if level in (_WHOLE, _FIRST) and not (is_body and not self._answer):
            may_be_whole = self._version_a and ends_with_status(self._answer)
            unanswered = self._frames[:1] if header and not may_be_whole else []
            self.finish()
            if unanswered and self._card:
                self._emit(Gap(self._card, unanswered, self._time, *_MISSING_BLOCK, hides_commands=False))
        elif not header or len(header) > limits.APDU_SIZE:
            self._lose(frame, time, "lost frame", "part of a chained APDU has no start, or the chain is too long")
            return
        self._note(frame, time)
        self._command += data
        self._card_status = 0

    def _block_in_a(self, frame: int, time: float | None, data: bytes) -> None:
        self._note(frame, time)
        self._answer, self._block_due = self._answer + data, False
        status, command = self._card_status, self._command
        lacks_status_word = len(command) == 5 and len(self._answer) == (command[4] or 256)
        goes_on = status in _MORE_DATA or lacks_status_word or not ends_with_status(self._answer)
        if status == _STATUS_WORD_NEXT or not goes_on or len(self._answer) > limits.APDU_SIZE:
            self._end()

    def _block_in_b(self, frame: int, time: float | None, data: bytes) -> None:
        kind = data[0]
        if kind == _POLL_AGAIN:
            return
        self._block_due = False
        if kind in (_LAST, _MIDDLE) and not self._answer:
            self._lose(frame, time, *_MISSING_BLOCK)
            return
        self._note(frame, time)
        # A failure has CCID's status and error bytes.
        error = describe_error(bytes(7) + data[1:3].ljust(2, b"\0")) if kind == _FAILED else None
        if self._awaits_atr:
            self._reset(b"" if error else data[1:], error)
        elif error:
            self._end(error)
        elif kind != _ASK_NEXT:
            self._answer += data[1:]
            if kind not in (_FIRST, _MIDDLE) or len(self._answer) > limits.APDU_SIZE:
                self._end()

    def _confirm(self) -> None:
        self._card, self._powered = self._card or self._name(), True

    def _reset(self, atr: bytes, error: str | None = None) -> None:
        if self._card or is_whole_atr(atr):
            self._confirm()
            self._emit(Reset(self._card, self._frames, self._time, atr, error))
        self._command, self._answer, self._frames, self._awaits_atr = b"", b"", [], False

    def _end(self, error: str | None = None) -> None:
        command, answer, frames = self._command, self._answer, self._frames
        self._command, self._answer, self._frames = b"", b"", []
        if len(command) < 4:
            if answer:
                self._lose(frames[0], self._time, "lost frame", "the card answers a command that is missing")
        elif self._card or ends_with_status(answer):
            self._confirm()
            end_time = self._end_time if answer or error else None
            exchange = from_apdu(self._card, frames, self._time, end_time, command, None if error else answer or None)
            exchange.error = error
            self._emit(exchange)

    def _lose(self, frame: int, time: float | None, subject: str, reason: str) -> None:
        self._command, self._answer, self._frames, self._awaits_atr = b"", b"", [], False
        self._block_due = False
        if self._card:
            self._emit(Gap(self._card, [frame], time, subject, reason))

    def finish(self) -> None:
        """Ends what is under way."""
        if self._awaits_atr:
            self._reset(b"")
        if not self._version_a:
            # The end of an unfinished chain is no status word.
            self._answer = b""
        self._end()
