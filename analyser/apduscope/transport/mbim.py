"""MBIM control messages (MBIM 1.0 clause 9): Microsoft's low-level UICC access, and QMI carried inside MBIM."""

from collections.abc import Callable
from struct import error as StructError
from struct import unpack_from
from typing import NamedTuple

from apduscope import limits
from apduscope.events import Event, Gap, Reset
from apduscope.transport.modem_errors import MBIM_MEANINGS
from apduscope.transport.modem_request import (
    MOST_WAITING,
    Answer,
    ModemRequest,
    Unreadable,
    file_target,
    lost_reply,
    on_channel,
)

_UICC_SERVICE = bytes.fromhex("c2f6588ef0374bc98665f4d44bd09367")
_QMI_SERVICE = bytes.fromhex("d1a30bc2f97a6e43bf65c7e24fb0f0d3")
_COMMAND, _DONE, _FUNCTION_ERROR, _INDICATION = 3, 0x80000003, 0x80000004, 0x80000007
_OPEN_CHANNEL, _CLOSE_CHANNEL, _APDU, _RESET, _FILE_STATUS, _BINARY, _RECORD = 2, 3, 4, 6, 8, 9, 10
_REACH_THE_CARD = (_OPEN_CHANNEL, _CLOSE_CHANNEL, _APDU, _RESET, _FILE_STATUS, _BINARY, _RECORD)
_FRAGMENT_HEADER, _HEADER = 20, 48
_SELECT_FAILED = 0x87430002

#: Takes a frame, its time and a QMI message.
Tunnel = Callable[[int, float | None, bytes], None]


class _Message(NamedTuple):
    frames: list[int]
    time: float | None
    cid: int
    #: In a command, 1 for "set"; in its reply, the status.
    code: int
    body: bytes


def _slice(body: bytes, offset: int, size: int) -> bytes:
    if size and offset + size > len(body):
        raise Unreadable
    return body[offset : offset + size]


def _sized(body: bytes, at: int) -> bytes:
    """The channel commands state a size and then an offset."""
    size, offset = unpack_from("<II", body, at)
    return _slice(body, offset, size)


def _placed(body: bytes, at: int) -> bytes:
    """The file commands state an offset and then a size."""
    return _slice(body, *unpack_from("<II", body, at))


def _answer(reply: _Message | None, status: bytes, data: bytes = b"") -> Answer:
    if status.strip(b"\0"):
        return Answer(data, status)
    if reply is None or not reply.code:
        return Answer()
    return Answer(error=f"the modem refused: {MBIM_MEANINGS.get(reply.code, f'MBIM status {reply.code:#x}')}")


class Mbim:
    def __init__(self, card: Callable[[int], str], emit: Callable[[Event], None], tunnel: Tunnel) -> None:
        self._card = card
        self._emit = emit
        self._tunnel = tunnel
        self._parts: dict[int, tuple[list[int], float | None, bytes, int]] = {}
        self._waiting: dict[int, _Message] = {}
        self._groups: dict[int, int] = {}
        self._asked = False

    def message(self, frame: int, time: float | None, data: bytes) -> None:
        kind, size, transaction, total, current = unpack_from("<5I", data.ljust(_FRAGMENT_HEADER, b"\0"))
        if kind == _FUNCTION_ERROR and (request := self._waiting.pop(transaction, None)):
            self._settle(request, _Message([frame], time, request.cid, 2, b""))
        if kind not in (_COMMAND, _DONE, _INDICATION):
            return
        if current:
            frames, time, start, expected = self._parts.pop(kind, ([], None, b"", 0))
            if not frames:
                return
            whole, intact = start + data[_FRAGMENT_HEADER:size], current == expected and start[8:12] == data[8:12]
        elif data[20:36] in (_UICC_SERVICE, _QMI_SERVICE):
            frames, whole, intact = [], data[:size], True
        else:
            return
        frames.append(frame)
        if len(data) < size:
            self._lose(frames, time, "snap length", "the capture holds only a part of this message", transaction)
        elif not intact or len(whole) > limits.APDU_SIZE:
            self._lose(frames, time, "lost frame", "a fragment of an MBIM message is missing", transaction)
        elif current + 1 < total:
            self._parts[kind] = frames, time, whole, current + 1
        else:
            self._whole(kind, transaction, frames, time, whole)

    def _lose(self, frames: list[int], time: float | None, subject: str, reason: str, transaction: int) -> None:
        if request := self._waiting.pop(transaction, None):
            self._settle(request, None)
        self._emit(Gap(self._card(0), frames, time, subject, reason))

    def _whole(self, kind: int, transaction: int, frames: list[int], time: float | None, data: bytes) -> None:
        if data[20:36] == _QMI_SERVICE:
            # An indication has no status field.
            self._tunnel(frames[0], time, data[_HEADER - 4 * (kind == _INDICATION) :])
            return
        cid, code = unpack_from("<II", data.ljust(_HEADER, b"\0"), 36)
        if cid not in _REACH_THE_CARD or kind == _INDICATION:
            return
        message = _Message(frames, time, cid, code, data[_HEADER:])
        request = self._waiting.pop(transaction, None)
        if kind == _DONE and request and request.cid == cid:
            self._settle_overtaken(request)
            self._settle(request, message)
            return
        if request:
            self._settle(request, None)
        if kind == _COMMAND:
            self._waiting[transaction], self._asked = message, True
            if len(self._waiting) > MOST_WAITING:
                self._settle(self._waiting.pop(next(iter(self._waiting))), None)
        elif self._asked:
            self._lose(frames, time, "lost frame", "the modem replies to a request that is missing", transaction)

    def _settle_overtaken(self, answered: _Message) -> None:
        """A channel's commands are answered in turn, so the reply to an earlier one is lost."""
        for transaction, each in list(self._waiting.items()):
            if (
                each.cid == answered.cid == _APDU
                and each.body[:4] == answered.body[:4]
                and each.frames < answered.frames
            ):
                self._settle(self._waiting.pop(transaction), None)
                self._emit(lost_reply(self._card(0), each.frames, each.time))

    def _settle(self, asked: _Message, reply: _Message | None) -> None:
        frames, end_time = (asked.frames + reply.frames, reply.time) if reply else (asked.frames, None)
        request = ModemRequest(self._card(0), self._emit, frames, asked.time, end_time)
        try:
            if asked.cid == _RESET:
                if asked.code and reply and not reply.code:
                    self._groups.clear()
                    self._emit(Reset(request.card, frames, asked.time))
            elif asked.cid < _RESET:
                self._channel_command(request, asked, reply)
            else:
                self._file_command(request, asked, reply)
        except (Unreadable, StructError):
            request.unreadable("MBIM")

    def _channel_command(self, request: ModemRequest, asked: _Message, reply: _Message | None) -> None:
        body, done = asked.body, reply.body if reply else b""
        if asked.cid == _APDU:
            channel, secure, extended = unpack_from("<III", body)
            cla = (0x80 if extended else 0) | (0x08 if secure and channel < 4 else 0)
            command = bytearray(on_channel(bytes((cla,)) + _sized(body, 12)[1:], channel))
            if secure and channel >= 4:
                command[0] |= 0x20
            answer = _answer(reply, done[:2], _sized(done, 4) if len(done) > 4 else b"")
            request.send(bytes(command), answer, implied=False)
        elif asked.cid == _CLOSE_CHANNEL:
            channel, group = unpack_from("<II", body)
            for each in [channel] if channel else [each for each, own in self._groups.items() if own == group]:
                self._groups.pop(each, None)
                request.close_channel(each, _answer(reply, done[:2]))
        else:
            p2, group = unpack_from("<II", body, 8)
            channel = int.from_bytes(done[4:8], "little")
            answer = _answer(reply, done[:2], _sized(done, 8) if channel else b"")
            if channel or (reply and reply.code == _SELECT_FAILED):
                request.open_channel(channel, _sized(body, 0), p2 & 0xFF, answer)
            else:
                request.fail_to_open(answer)
            if channel:
                self._groups[channel] = group

    @staticmethod
    def _file_command(request: ModemRequest, asked: _Message, reply: _Message | None) -> None:
        body, done = asked.body, reply.body if reply else b""
        path = _placed(body, 12)
        if path[:2] in (b"\x00\x3f", b"\xff\x7f"):
            # The byte order of the file ids is not laid down.
            path = b"".join(path[at : at + 2][::-1] for at in range(0, len(path), 2))
        target, status = file_target(path, _placed(body, 4)), done[4:5] + done[8:9]
        if asked.cid == _FILE_STATUS:
            # The modem passes on a digest of the FCP, not its bytes.
            request.describe_file(target, _answer(reply, status)._replace(withheld=status[:1] in (b"\x90", b"\x91")))
            return
        answer = _answer(reply, status, _placed(done, 12) if len(done) >= 20 else b"")
        position, size = unpack_from("<II", body, 20)
        if asked.cid == _BINARY and asked.code:
            request.update_binary(target, position, _placed(body, 36), answer)
        elif asked.cid == _BINARY:
            request.read_binary(target, position, size, answer)
        elif asked.code:
            request.with_data(bytes((0, 0xDC, position & 0xFF, 4)), _placed(body, 32), answer, target)
        else:
            request.read_record(target, position, 0, answer)

    def finish(self) -> None:
        for request in self._waiting.values():
            self._settle(request, None)
        self._waiting.clear()
