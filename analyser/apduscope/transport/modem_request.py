"""What a host asks of a modem's card over MBIM or QMI, as the commands that the modem has to send for it."""

from collections.abc import Callable
from typing import NamedTuple

from apduscope.events import Event, Gap, Target
from apduscope.transport.apdu import CHANNEL_OF, class_on_channel, from_apdu

OK = b"\x90\x00"
CURRENT_ADF = b"\x7f\xff"
#: Requests that may wait for their replies at one time.
MOST_WAITING = 256
_PIECE = 256
_LAST_OFFSET = 0x7FFF
_HIGHEST_CHANNEL = 19


class Unreadable(Exception):
    """A message's lengths or offsets do not fit."""


class Answer(NamedTuple):
    data: bytes = b""
    #: SW1 and SW2. Empty where the modem gave none, and then `error` says why.
    status: bytes = b""
    error: str | None = None
    withheld: bool = False


def on_channel(command: bytes, channel: int) -> bytes:
    cla = command[0]
    if channel > _HIGHEST_CHANNEL:
        raise Unreadable
    if CHANNEL_OF[cla] != channel:
        cla = cla & 0xFC | channel if channel < 4 and not cla & 0x40 else class_on_channel(cla, channel)
    return bytes((cla,)) + command[1:]


def file_target(path: bytes, aid: bytes) -> Target:
    """From file ids that start at 3F00 or 7FFF."""
    if len(path) % 2:
        raise Unreadable
    path = path.removeprefix(b"\x3f\x00")
    return Target(path, (aid or None) if path.startswith(CURRENT_ADF) else None)


def lost_reply(card: str, frames: list[int], time: float | None) -> Gap:
    return Gap(
        card, frames[:1], time, "lost frame", "the modem's reply is missing from the capture", hides_commands=False
    )


class ModemRequest:
    """One request and its reply. Each method emits the exchanges that follow from one kind of request."""

    def __init__(
        self, card: str, emit: Callable[[Event], None], frames: list[int], time: float | None, end_time: float | None
    ) -> None:
        self.card = card
        self.emit = emit
        self.frames = frames
        self.time = time
        self._end_time = end_time

    def send(self, command: bytes, answer: Answer, target: Target | None = None, implied: bool = True) -> None:
        if len(command) < 4:
            raise Unreadable
        received = answer.data + answer.status or None
        exchange = from_apdu(self.card, list(self.frames), self.time, self._end_time, command, received)
        exchange.target, exchange.implied, exchange.response_withheld = target, implied, answer.withheld
        exchange.error = None if answer.status else answer.error
        self.emit(exchange)

    def unreadable(self, protocol: str) -> None:
        reason = f"the lengths in this {protocol} message do not fit"
        self.emit(Gap(self.card, self.frames, self.time, "broken transfer", reason))

    def fail_to_open(self, answer: Answer) -> None:
        self.send(b"\x00\x70\x00\x00\x01", answer)

    def open_channel(self, channel: int, aid: bytes, p2: int, answer: Answer) -> None:
        """`channel` is 0 where the selection failed, and the modem closed the channel without naming it."""
        if len(aid) > 255:
            raise Unreadable
        select = on_channel(bytes((0, 0xA4, 4, p2, len(aid))) + aid + (b"" if p2 & 0x0C == 0x0C else b"\0"), channel)
        if channel:
            self.send(b"\x00\x70\x00\x00\x01", Answer(bytes((channel,)), OK))
        if aid:
            self.send(select, answer, None if channel else Target(b""))

    def close_channel(self, channel: int, answer: Answer) -> None:
        self.send(bytes((0, 0x70, 0x80, channel & 0xFF)), answer)

    def describe_file(self, target: Target, answer: Answer) -> None:
        fid = target.path[-2:] or b"\x3f\x00"
        is_gsm = answer.data[:1] == b"\0"
        command = b"\xa0\xa4\x00\x00\x02" + fid if is_gsm else b"\x00\xa4\x00\x04\x02" + fid + b"\0"
        self.send(command, answer, target)

    def read_binary(self, target: Target, offset: int, size: int, answer: Answer) -> None:
        """A `size` of 0 asks for the whole file. The modem splits a long read as one command cannot hold it."""
        if offset + len(answer.data) > _LAST_OFFSET + 1 or offset > _LAST_OFFSET:
            raise Unreadable
        for start in range(0, len(answer.data) or 1, _PIECE):
            piece = answer.data[start : start + _PIECE]
            le = (len(piece) or min(size, _PIECE)) & 0xFF
            status = answer.status if start + _PIECE >= len(answer.data) else OK
            command = b"\x00\xb0" + (offset + start).to_bytes(2) + bytes((le,))
            self.send(command, answer._replace(data=piece, status=status), target)

    def update_binary(self, target: Target, offset: int, data: bytes, answer: Answer) -> None:
        if offset + len(data) > _LAST_OFFSET:
            raise Unreadable
        for start in range(0, len(data), _PIECE - 1):
            piece = data[start : start + _PIECE - 1]
            self.send(b"\x00\xd6" + (offset + start).to_bytes(2) + bytes((len(piece),)) + piece, answer, target)
            if answer.status != OK:
                # Which piece the card refused is not shown.
                return

    def read_record(self, target: Target, number: int, size: int, answer: Answer) -> None:
        self.send(bytes((0, 0xB2, number & 0xFF, 4, (len(answer.data) or size) & 0xFF)), answer, target)

    def with_data(self, header: bytes, data: bytes, answer: Answer, target: Target) -> None:
        if len(data) > 255:
            raise Unreadable
        self.send(header + bytes((len(data),)) + data + (b"\0" if answer.data else b""), answer, target)
