"""One slot of a CCID reader: commands and their replies become resets and exchanges (USB CCID 1.1 clause 6)."""

from collections.abc import Callable

from apduscope import limits
from apduscope.events import Event, Exchange, Gap, PowerOff, Pps, Reset
from apduscope.transport.apdu import KNOWN_INSTRUCTIONS, from_apdu
from apduscope.transport.atr import is_pps
from apduscope.transport.ccid_fields import NO_CARD, describe_error, pin_pad_header
from apduscope.transport.t1 import T1Link, break_off, is_block, starts_t1

POWER_ON, POWER_OFF, SECURE, TRANSFER = 0x62, 0x63, 0x69, 0x6F
_FIRST, _LAST, _MIDDLE, _ASK_NEXT = 0x01, 0x02, 0x03, 0x10


def _is_plausible(exchange: Exchange) -> bool:
    return exchange.wrong_lc is None and exchange.ins in KNOWN_INSTRUCTIONS


class Slot:
    """`apdu_level` is true where the reader's descriptor rules out T=1 blocks and PPS."""

    def __init__(self, card: str, emit: Callable[[Event], None], apdu_level: bool = False) -> None:
        self.card = card
        self._emit = emit
        self._apdu_level = apdu_level
        self._powered: bool | None = None
        self._t1: T1Link | None = None
        self._frames: list[int] = []
        self._time: float | None = None
        self._command = b""
        self._answer = b""
        self._t1_error: str | None = None
        self._in_step = False
        self._from_pin_pad = False

    def complete(
        self,
        request: bytes,
        request_frames: list[int],
        request_time: float | None,
        reply: bytes,
        reply_frames: list[int],
        reply_time: float | None,
    ) -> None:
        """Takes one message to the reader and its final reply. `request_frames` includes any time extension."""
        kind = request[0]
        if kind == TRANSFER:
            self._powered = True
            if reply[7] & 0x40:
                self._fail(request, request_frames + reply_frames, request_time, reply_time, describe_error(reply))
            else:
                self._transfer(request, request_frames + reply_frames, request_time, reply, reply_time)
        elif kind == POWER_ON:
            self.power_on(request_frames + reply_frames, request_time, reply)
        elif kind == POWER_OFF:
            self.power_off(PowerOff(self.card, request_frames + reply_frames, request_time))
        elif kind == SECURE:
            self._pin_pad(request, request_frames + reply_frames, request_time, reply, reply_time)
        if reply[7] & 3 == NO_CARD and self._powered:
            self.power_off(PowerOff(self.card, reply_frames, reply_time, "card removed"))

    def unanswered(self, request: bytes, frames: list[int], time: float | None) -> bool:
        """Takes a message whose reply the trace does not show. True if no command to the card is lost with it."""
        if request[0] == TRANSFER:
            return self._fail(request, frames, time, None, None)
        if request[0] == POWER_ON:
            self.power_on(frames, time, None)
        elif request[0] == POWER_OFF:
            self.power_off(PowerOff(self.card, frames, time))
        return request[0] != SECURE

    def power_off(self, event: PowerOff) -> None:
        self.give_up()
        if self._powered:
            self._emit(event)
        self._powered = False

    def give_up(self, error: str | None = None, end_time: float | None = None) -> bool:
        """Ends the exchange under way. True if its command was whole, and so could be passed on."""
        command = self._t1.take_unanswered() if self._t1 else self._command
        if whole := len(command) >= 4:
            exchange = from_apdu(self.card, self._frames, self._time, end_time, command, None)
            exchange.error = error or self._t1_error
            exchange.data_withheld |= self._from_pin_pad
            self._emit(exchange)
        self._from_pin_pad = False
        self._frames, self._command, self._answer, self._t1_error = [], b"", b"", None
        return whole

    def forget(self) -> None:
        """Frames were lost: what is under way cannot be joined to what follows."""
        self.give_up()
        self._in_step = False
        if self._t1:
            self._t1 = T1Link()

    def power_on(self, frames: list[int], time: float | None, reply: bytes | None) -> None:
        self.give_up()
        self._t1, self._in_step = None, True
        if reply is None or not reply[7] & 0x40:
            self._powered = True
            self._emit(Reset(self.card, frames, time, reply[10:] if reply else b""))
        elif reply[7] & 3 != NO_CARD:
            self._emit(Reset(self.card, frames, time, error=describe_error(reply)))

    def _note(self, frames: list[int], time: float | None) -> None:
        if not self._frames:
            self._frames, self._time = frames, time
        elif len(self._frames) < limits.FRAMES_PER_EXCHANGE:
            self._frames += frames

    def _fail(
        self, request: bytes, frames: list[int], time: float | None, end_time: float | None, error: str | None
    ) -> bool:
        payload = request[10:]
        self._note(frames, time)
        if link := self._t1 or self._start_t1(payload, b""):
            link.to_card(payload)
            if error:
                # The host repairs a failed block by asking for it again.
                link.repeats += 1
                self._t1_error = error
                return True
        elif not is_pps(payload):
            self._command += payload
        return self.give_up(error, end_time)

    def _start_t1(self, payload: bytes, answer: bytes) -> T1Link | None:
        if not self._apdu_level and not self._command and starts_t1(payload, answer):
            self._t1 = T1Link()
        return self._t1

    def _transfer(
        self, request: bytes, frames: list[int], time: float | None, reply: bytes, end_time: float | None
    ) -> None:
        payload, answer = request[10:], reply[10:]
        if link := self._t1 or self._start_t1(payload, answer):
            self._blocks(link, payload, answer, frames, time, end_time)
        elif request[8] or reply[9] or self._frames:
            self._chain(request[8], payload, reply[9], answer, frames, time, end_time)
        elif len(payload) >= 4 and payload[0] != 0xFF:
            self._in_step = True
            self._emit(from_apdu(self.card, frames, time, end_time, payload, answer))
        elif not self._apdu_level and is_pps(payload) and answer[:1] in (b"\xff", b""):
            self._emit(Pps(self.card, frames, time, payload, answer))
        else:
            self._finish(frames, time, end_time, payload, answer)

    def _finish(
        self,
        frames: list[int],
        time: float | None,
        end_time: float | None,
        command: bytes,
        answer: bytes,
        note: str = "",
    ) -> None:
        exchange = from_apdu(self.card, frames, time, end_time, command, answer) if len(command) >= 4 else None
        in_step, self._in_step = self._in_step, True
        if not in_step and self._t1 and not (exchange and _is_plausible(exchange)):
            # The recording joined a chain of blocks half way.
            return
        if exchange is None:
            reason = "the reader answered, but no complete command came before the answer"
            self._emit(Gap(self.card, frames, time, "lost frame", reason, data=command + answer))
            return
        if note:
            exchange.notes = (note,)
        if self._from_pin_pad:
            exchange.data_withheld, self._from_pin_pad = True, False
        self._emit(exchange)

    def _chain(
        self,
        sent_part: int,
        payload: bytes,
        received_part: int,
        answer: bytes,
        frames: list[int],
        time: float | None,
        end_time: float | None,
    ) -> None:
        if sent_part not in (_MIDDLE, _LAST, _ASK_NEXT):
            self.give_up()
        headless = not self._frames and sent_part in (_MIDDLE, _LAST, _ASK_NEXT)
        if headless or len(self._command) + len(self._answer) > 2 * limits.APDU_SIZE:
            self._command, self._answer, self._frames = b"", b"", []
            reason = "part of a chained APDU has no start, or the chain is longer than any APDU"
            self._emit(Gap(self.card, frames, time, "lost frame", reason, data=payload + answer))
            return
        self._note(frames, time)
        self._command += payload
        self._answer += answer
        if received_part not in (_FIRST, _MIDDLE, _ASK_NEXT):
            self._finish(self._frames, self._time, end_time, self._command, self._answer)
            self._command, self._answer, self._frames = b"", b"", []

    def _blocks(
        self,
        link: T1Link,
        sent: bytes | None,
        received: bytes,
        frames: list[int],
        time: float | None,
        end_time: float | None,
    ) -> None:
        """`sent` is None where the reader built the block itself."""
        if sent is not None:
            if link.is_new_command(sent):
                self.give_up()
            link.to_card(sent)
        if link.busy:
            self._note(frames, time)
        # The card may have run a command that was whole, and runs it again if the host repeats it.
        if (cause := break_off(sent or b"", received)) and self.give_up(self._t1_error or cause, end_time):
            link.repeats = 0
        pair = link.from_card(received)
        if link.lost:
            self._t1, self._frames, self._in_step, self._from_pin_pad = T1Link(), [], False, False
            reason = "the T=1 sequence bits show that a block is missing, or the chain is longer than any APDU"
            self._emit(Gap(self.card, frames, time, "lost frame", reason))
        elif pair:
            note = f"T=1 blocks had to be sent again ({link.repeats} bad or repeated)" if link.repeats else ""
            self._finish(self._frames or frames, self._time if self._frames else time, end_time, *pair, note)
            self._frames, self._t1_error, link.repeats = [], None, 0
        elif not link.busy:
            self._frames = []

    def _pin_pad(
        self, request: bytes, frames: list[int], time: float | None, reply: bytes, end_time: float | None
    ) -> None:
        """The reader fills the PIN into a template, so the trace shows the header alone."""
        header, answer = pin_pad_header(request[10:]), reply[10:]
        if header is None:
            return
        failed = reply[7] & 0x40
        if not failed and not self._apdu_level and is_block(answer):
            # The host goes on with the blocks, as when the card asks for more time.
            self.give_up()
            self._t1, self._from_pin_pad = T1Link(header), True
            self._blocks(self._t1, None, answer, frames, time, end_time)
            return
        if self._t1:
            self._t1 = T1Link()
        exchange = from_apdu(self.card, frames, time, end_time, header, None if failed else answer)
        exchange.data_withheld = True
        exchange.error = describe_error(reply) if failed else None
        self._emit(exchange)
