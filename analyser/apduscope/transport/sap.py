"""The Bluetooth SIM Access Profile (SAP 1.1 clause 5) in its RFCOMM frames (TS 07.10 clause 5.2)."""

from collections.abc import Callable

from apduscope import limits
from apduscope.events import Event, TraceInfo
from apduscope.transport.remote_card import Message, RemoteCard

_APDU, _APDU_REPLY, _ATR_REPLY, _POWER_OFF_REPLY = 0x05, 0x06, 0x08, 0x0A
_POWER_ON_REPLY, _RESET_REPLY, _STATUS, _ERROR, _LAST_KIND = 0x0C, 0x0E, 0x11, 0x12, 0x14
_DISCONNECTED = (0x03, 0x04)
_RESULT, _GSM_COMMAND, _ANSWER, _ATR, _STATUS_CHANGE, _COMMAND = 0x02, 0x04, 0x05, 0x06, 0x08, 0x10
_CARD_RESET, _CARD_GONE = (b"\1", b"\5"), (b"\2", b"\3")
_FAILURES = {
    b"\2": "the card is not accessible",
    b"\3": "the card is powered off",
    b"\4": "the card was removed",
}
_DATA_FRAME, _WITH_CREDITS = 0xEF, 0x10


def _parse(data: bytes) -> tuple[dict[int, bytes], int] | None:
    """The first message's parameters and its size, which is past the end if it is not whole. None if it is no SAP."""
    if data[0] > _LAST_KIND or data[1:2] > b"\3" or data[2:4].strip(b"\0"):
        return None
    parameters: dict[int, bytes] = {}
    position = 4
    for _ in range(data[1] if len(data) > 1 else 0):
        if position + 4 > len(data):
            return parameters, position + 4
        if data[position] > _COMMAND or data[position + 1]:
            return None
        size = int.from_bytes(data[position + 2 : position + 4])
        parameters[data[position]] = data[position + 4 : position + 4 + size]
        position += 4 + size + -size % 4
    return parameters, position


class _Link:
    """One RFCOMM channel."""

    def __init__(self, name: Callable[[], str], emit: Callable[[Event], None]) -> None:
        self.card = RemoteCard(name, emit)
        self._parts: dict[int, Message] = {}

    def data(self, side: int, frame: int, time: float | None, data: bytes) -> None:
        part, frames, start = self._parts.pop(side, (b"", [], time))
        part, frames = part + data, [*frames[: limits.FRAMES_PER_EXCHANGE], frame]
        while part:
            if (parsed := _parse(part)) is None:
                self.lose(frame, time, "lost frame", "bytes lie outside any SAP message")
                return
            parameters, size = parsed
            if size > len(part):
                self._parts[side] = part, frames, start
                return
            self._message(part[0], parameters, frames, start)
            part, frames, start = part[size:], [frame], time

    def _message(self, kind: int, parameters: dict[int, bytes], frames: list[int], time: float | None) -> None:
        succeeded, change = parameters.get(_RESULT) == b"\0", parameters.get(_STATUS_CHANGE)
        card = self.card
        if kind == _APDU:
            card.ask((parameters.get(_COMMAND) or parameters.get(_GSM_COMMAND, b""), frames, time))
            # The two sides take turns, so what is left of an answer will never be finished.
            self._parts.clear()
        elif kind == _APDU_REPLY or (kind == _ERROR and card.command):
            failure = _FAILURES.get(parameters.get(_RESULT, b""), "the phone reported an error")
            card.answer(parameters.get(_ANSWER), frames, time, None if _ANSWER in parameters else failure)
        elif kind == _ATR_REPLY and succeeded:
            card.atr(parameters.get(_ATR, b""), frames)
        elif change in _CARD_RESET or (kind in (_POWER_ON_REPLY, _RESET_REPLY) and succeeded):
            card.reset(frames, time)
        elif change in _CARD_GONE or kind in _DISCONNECTED or (kind == _POWER_OFF_REPLY and succeeded):
            card.power_off(frames, time, "card removed" if change == b"\3" else "powered off")

    def lose(self, frame: int, time: float | None, subject: str, reason: str) -> None:
        self._parts.clear()
        self.card.lose(frame, time, subject, reason)


class Sap:
    """Knows SAP by its messages, since the service discovery that names its channel is often not in the capture."""

    def __init__(self, emit: Callable[[Event], None], info: TraceInfo) -> None:
        self._emit = emit
        self._info = info
        self._links: dict[tuple[int, int], _Link] = {}

    def l2cap(self, frame: int, time: float | None, handle: int, packet: bytes) -> None:
        """Takes a whole L2CAP packet of one Bluetooth connection."""
        stated, channel = int.from_bytes(packet[:2], "little"), int.from_bytes(packet[2:4], "little")
        if len(packet) < 8 or channel < 0x40 or packet[5] & ~_WITH_CREDITS != _DATA_FRAME or packet[4] < 8:
            return
        address, is_long = packet[4], not packet[6] & 1
        size = int.from_bytes(packet[6 : 7 + is_long], "little") >> 1
        start = 7 + is_long + bool(packet[5] & _WITH_CREDITS)
        if not size or start + size + 1 != 4 + stated:
            return
        key = (handle, address >> 2)
        if key not in self._links:
            if len(self._links) >= limits.CARDS:
                self._links.pop(min(self._links, key=lambda each: self._links[each].card.name)).card.finish()
            self._links[key] = _Link(lambda: self._name(handle, address >> 3), self._emit)
        if len(packet) < start + size:
            self._links[key].lose(frame, time, "snap length", "the capture holds only a part of this message")
        else:
            # The command/response bit of a data frame tells its sender.
            self._links[key].data(address & 2, frame, time, packet[start : start + size])

    def _name(self, handle: int, channel: int) -> str:
        self._info.format = self._info.format or "bluetooth-sap"
        return f"sap-{handle}/{channel}"

    def finish(self) -> None:
        for link in self._links.values():
            link.card.finish()
