"""The raw T=0 line: headers, procedure bytes, data and status words (ISO/IEC 7816-3 clause 10.3).

Bytes arrive in bursts of known direction. A five-byte burst may be a header or data, which only P3 and the card's
acknowledgement tell apart. After a lost burst the machine reports a gap and waits for the next header.
"""

from collections.abc import Callable

from apduscope import limits
from apduscope.events import Event, Exchange, Gap, PowerOff, Pps, Reset
from apduscope.transport.apdu import (
    KNOWN_INSTRUCTIONS,
    data_comes_from_card,
    ends_with_status,
    from_apdu,
    is_usual_header,
)
from apduscope.transport.atr import is_pps, is_whole_atr, parse_atr

_NULL = 0x60
_NULLS = bytes((_NULL,))
_HEADER = 5
_LONGEST_ATR = 33
#: Seconds. A modem that is shutting down may cut a command off sooner.
PATIENCE = 0.25


def _is_status(byte: int) -> bool:
    return byte != _NULL and byte >> 4 in (6, 9)


class T0Line:
    """One card's line. `frame` numbers a burst, and messages call it a line, as in a text log."""

    def __init__(self, card: str, emit: Callable[[Event], None]) -> None:
        self.card = card
        self._emit = emit
        #: False at the start and after damage, where bytes that fit nowhere are no news.
        self._in_step = False
        self._reset: Reset | None = None
        self._header = b""
        self._frames: list[int] = []
        self._time: float | None = None
        self._sent = self._received = self._status = b""
        #: Data bytes that the last acknowledgement allows, in either direction.
        self._allowed = 0
        self._last_sent: tuple[bytes, int, float | None] = (b"", 0, None)

    def to_card(self, data: bytes, frame: int, time: float | None) -> None:
        header, size = self._header, len(data)
        if not header:
            self._begin(data, frame, time)
        elif len(header) + size <= _HEADER:
            self._header += data
            self._frames.append(frame)
        elif len(header) == _HEADER and not self._received and self._takes(header, data):
            self._sent += data
            self._allowed = max(self._allowed - size, 0)
            self._frames.append(frame)
            self._last_sent = data, frame, time
        else:
            self._interrupt()
            self._begin(data, frame, time)

    def _takes(self, header: bytes, data: bytes) -> bool:
        if self._allowed:
            outgoing = header[1] in KNOWN_INSTRUCTIONS and data_comes_from_card(header)
            return len(data) <= min(self._allowed, header[4]) and not (outgoing and is_usual_header(data))
        # Some logs leave the acknowledgement out.
        fits = not self._sent and len(data) == header[4] and not data_comes_from_card(header)
        return fits and not (len(data) == _HEADER and is_usual_header(data))

    def _begin(self, data: bytes, frame: int, time: float | None) -> None:
        if self._reset:
            self._end_reset()
        size = len(data)
        if data[0] == 0xFF and is_pps(data):
            self._emit(Pps(self.card, [frame], time, data, b""))
        elif (size <= _HEADER and self._in_step) or (is_usual_header(data) and size in (_HEADER, _HEADER + data[4])):
            self._header, self._sent, self._frames, self._time = data[:_HEADER], data[_HEADER:], [frame], time
        else:
            self._stray(frame, time, "bytes to the card that no header announces")

    def from_card(self, data: bytes, frame: int, time: float | None) -> None:
        header = self._header
        if len(header) < _HEADER:
            self._unasked(data, frame, time)
            return
        if len(self._frames) < limits.FRAMES_PER_EXCHANGE:
            self._frames.append(frame)
        size = len(data)
        if self._allowed or self._status:
            self._walk(data, frame, time)
        elif size == 2 and _is_status(data[0]):
            self._complete(data, time)
        elif self._sent or self._received:
            self._walk(data, frame, time)
        elif size == 1 and data[0] == header[1]:
            self._allowed = header[4] or 256
        elif size == (header[4] or 256) + 3 and data[0] == header[1] and _is_status(data[-2]):
            self._received = data[1:-2]
            self._complete(data[-2:], time)
        elif self._lacks_acknowledgement(data):
            self._received = data[:-2]
            self._complete(data[-2:], time)
        else:
            self._walk(data, frame, time)

    def _lacks_acknowledgement(self, data: bytes) -> bool:
        header = self._header
        whole = len(data) == (header[4] or 256) + 2 and data_comes_from_card(header) and ends_with_status(data)
        return whole and data[0] != _NULL and data[0] not in (header[1], header[1] ^ 0xFF)

    def _walk(self, data: bytes, frame: int, time: float | None) -> None:
        """Takes a burst byte by byte: NULLs, acknowledgements of one byte or all, and data split over bursts."""
        header, position = self._header, 0
        if self._allowed and not self._received and self._card_was_to_wait():
            self._data_is_missing(data, frame, time)
            return
        while position < len(data):
            byte = data[position]
            if self._allowed:
                piece = data[position : position + self._allowed]
                self._received += piece
                self._allowed -= len(piece)
                position += len(piece)
                continue
            position += 1
            left = (header[4] or 256 * data_comes_from_card(header)) - len(self._sent) - len(self._received)
            if self._status:
                self._complete(self._status + bytes((byte,)), time)
                if position < len(data):
                    self._stray(frame, time, "bytes after a status word")
                return
            if _is_status(byte):
                self._status = bytes((byte,))
            elif byte == header[1]:
                self._allowed = max(left, 0)
            elif byte == header[1] ^ 0xFF:
                self._allowed = int(left > 0)
            elif byte != _NULL:
                self.lose(frame, time, "lost frame", f"line {frame} holds no procedure byte where T=0 needs one")
                return

    def _card_was_to_wait(self) -> bool:
        header = self._header
        return bool(self._sent) or (header[1] in KNOWN_INSTRUCTIONS and not data_comes_from_card(header))

    def _data_is_missing(self, data: bytes, frame: int, time: float | None) -> None:
        """The card speaks although the modem owes it data."""
        if not data.strip(_NULLS):
            return
        if not self._header[4]:
            # The card acknowledged a command that has no data.
            self._allowed = 0
            self._walk(data, frame, time)
            return
        last, reason = self._last_sent, f"the data of the command on line {self._frames[0]} is missing"
        if len(self._sent) == _HEADER and is_usual_header(self._sent):
            # What passed for the start of the data was the next header.
            self._frames = [each for each in self._frames if each < last[1]]
            self.lose(self._frames[0], self._time, "lost frame", reason)
            self._begin(*last)
            self.from_card(data, frame, time)
        else:
            self.lose(self._frames[0], self._time, "lost frame", reason)

    def _unasked(self, data: bytes, frame: int, time: float | None) -> None:
        if self._reset or (not self._header and is_whole_atr(data)):
            self.atr(data, frame, time)
        elif is_pps(data):
            self._emit(Pps(self.card, [frame], time, b"", data))
        elif data.strip(_NULLS):
            self._stray(frame, time, "an answer whose command is missing")

    def _stray(self, frame: int, time: float | None, what: str) -> None:
        if self._in_step:
            self.lose(frame, time, "lost frame", f"line {frame} holds {what}")

    def _complete(self, status: bytes, time: float | None) -> None:
        header, sent, received = self._header, self._sent, self._received
        if sent:
            exchange = Exchange(self.card, self._frames, self._time, time, header[:4], sent, None, b"", 0)
            if len(sent) != header[4]:
                # The card stopped a transfer of single bytes.
                exchange.data, exchange.data_withheld = b"", True
        elif received:
            exchange = Exchange(
                self.card, self._frames, self._time, time, header[:4], b"", header[4] or 256, received, 0
            )
        else:
            exchange = from_apdu(self.card, self._frames, self._time, time, header, status)
        exchange.sw = status[0] << 8 | status[1]
        self._header = self._sent = self._received = self._status = b""
        self._allowed, self._in_step = 0, True
        self._emit(exchange)

    def _interrupt(self) -> None:
        """The modem goes on, although the exchange under way has not ended."""
        if not self._end_short_answer():
            frame, whole = self._frames[0], len(self._header) == _HEADER
            self._give_up()
            reason = f"the command on line {frame} {'has no whole answer' if whole else 'is cut short'}"
            self._emit(Gap(self.card, [frame], self._time, "lost frame", reason))

    def _end_short_answer(self) -> bool:
        """P3 of 00 may mean no data at all, so that what passed for data was the status word."""
        status = self._received.lstrip(_NULLS)
        if not (len(status) == 2 and self._header[4] == 0 and ends_with_status(status)):
            return False
        self._received = b""
        self._complete(status, None)
        return True

    def _give_up(self, error: str | None = None, end_time: float | None = None) -> None:
        header, sent = self._header, self._sent
        if len(header) == _HEADER and not self._end_short_answer():
            command = header + sent if len(sent) == header[4] else header
            exchange = from_apdu(self.card, self._frames, self._time, end_time, command, None)
            exchange.error = error
            self._emit(exchange)
        self._header = self._sent = self._received = self._status = b""
        self._allowed = 0

    def lose(self, frame: int, time: float | None, subject: str, reason: str) -> None:
        """Bursts are missing or unreadable here."""
        self.finish()
        self._in_step = False
        self._emit(Gap(self.card, [frame], time, subject, reason))

    def reset(self, frame: int, time: float | None) -> None:
        """The reset line itself. The ATR that follows joins it."""
        self._stop_waiting(frame, time, "reset it")
        self.finish()
        self._reset, self._in_step = Reset(self.card, [frame], time), True

    def atr(self, data: bytes, frame: int, time: float | None) -> None:
        """All of an ATR, or the next part of one."""
        reset = self._reset
        if reset is None or (reset.atr and is_whole_atr(data)):
            self.finish()
            reset = self._reset = Reset(self.card, [], time)
        self._in_step = True
        reset.atr += data
        reset.frames.append(frame)
        parsed = parse_atr(reset.atr[:_LONGEST_ATR])
        if len(reset.atr) >= (parsed.length if parsed else _LONGEST_ATR):
            self._end_reset()

    def pps(self, request: bytes, response: bytes, frame: int, time: float | None) -> None:
        self.finish()
        self._emit(Pps(self.card, [frame], time, request, response))

    def _stop_waiting(self, frame: int, time: float | None, act: str) -> None:
        """A modem that has waited for the card and then gives up shows a mute card, not a lost burst."""
        if (
            len(self._header) == _HEADER
            and time is not None
            and self._time is not None
            and time - self._time > PATIENCE
        ):
            self._frames.append(frame)
            self._give_up(f"the card stayed mute until the modem {act}", time)

    def power_off(self, frame: int, time: float | None) -> None:
        self._stop_waiting(frame, time, "powered it off")
        self.finish()
        self._emit(PowerOff(self.card, [frame], time))

    def _end_reset(self) -> None:
        if self._reset:
            self._emit(self._reset)
        self._reset = None

    def finish(self) -> None:
        self._end_reset()
        self._give_up()
