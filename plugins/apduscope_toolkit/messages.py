"""The little that state, procedures and rules need of a toolkit message. It runs in `check`, so it uses slices."""

from collections.abc import Iterator
from typing import NamedTuple

from apduscope.sdk import Exchange
from apduscope.sdk.card import FETCH, value_at
from apduscope_toolkit import names
from apduscope_toolkit.results import Result

_NAMES = frozenset(("TERMINAL PROFILE", "FETCH", "TERMINAL RESPONSE", "ENVELOPE"))
PROACTIVE_COMMAND = 0xD0
DETAILS, RESULT, DURATION, FILE_LIST, EVENT_LIST, AID = 0x01, 0x03, 0x04, 0x12, 0x19, 0x2F
DEVICES, TPDU = 0x02, 0x0B
UICC_RESET, PROFILE_CHANGE = 0x04, 0x09
_PLATFORM_RESET = 0x01
_PERFORMED, _LEFT_BY_USER = range(0x10), range(0x10, 0x20)
#: The units of a duration (TS 102 223 8.8).
UNIT_SECONDS = {0: 60, 1: 1, 2: 0.1}


def each_object(data: bytes) -> Iterator[tuple[int, bytes]]:
    """COMPREHENSION-TLV objects, by the first byte of their tag. Damage ends the list."""
    position = 0
    while position + 1 < len(data):
        tag = data[position]
        value, position = value_at(data, position + (3 if tag == 0x7F else 1))
        if position <= len(data):
            yield tag & 0x7F, value


def objects_in(data: bytes) -> dict[int, bytes]:
    """The first object of each tag."""
    found: dict[int, bytes] = {}
    for tag, value in each_object(data):
        found.setdefault(tag, value)
    return found


def inside(template: bytes) -> bytes:
    """What a proactive command, an envelope or its answer holds: after one byte and a length."""
    return value_at(template, 1)[0]


def objects_inside(template: bytes) -> dict[int, bytes]:
    return objects_in(inside(template))


def seconds_of(duration: bytes | None) -> float | None:
    if duration is None or len(duration) < 2 or duration[0] not in UNIT_SECONDS:
        return None
    return round(UNIT_SECONDS[duration[0]] * duration[1], 1)


def timer_seconds(data: bytes) -> int:
    hours, minutes, seconds = (10 * (byte & 0xF) + (byte >> 4) for byte in data)
    return 3600 * hours + 60 * minutes + seconds


class Message(NamedTuple):
    """A proactive command, or the terminal's response, which repeats its details."""

    number: int
    type: int
    qualifier: int
    objects: dict[int, bytes]

    @property
    def name(self) -> str:
        return names.COMMANDS.get(self.type, f"proactive command {self.type:02X}")

    @property
    def result(self) -> Result | None:
        return Result.of(self.objects.get(RESULT))

    @property
    def performed(self) -> bool:
        """For a response: the terminal did what it was asked to (TS 102 223 8.12)."""
        result = self.objects.get(RESULT)
        return bool(result and result[0] in _PERFORMED)

    @property
    def left_by_user(self) -> bool:
        """For a response: the user went back, ended the session or did not respond, which is no fault."""
        result = self.objects.get(RESULT)
        return bool(result and result[0] in _LEFT_BY_USER)

    def answers(self, command: "Message") -> bool:
        """For a response: it repeats the command's details, or has zeros for those that it could not read (6.8.1)."""
        return self[:3] == command[:3] or (self.number == 0 and not self.performed)

    @property
    def answered_by_reset(self) -> bool:
        """The terminal resets the card instead of responding, unless it declines."""
        if self.type == names.REFRESH:
            return self.qualifier in (UICC_RESET, PROFILE_CHANGE)
        return self.type == names.LSI_COMMAND and self.qualifier == _PLATFORM_RESET


def message_of(exchange: Exchange) -> Message | None:
    """What a FETCH brought or a TERMINAL RESPONSE says. None where the trace does not show its details."""
    if exchange.ins != FETCH:
        objects = objects_in(exchange.data)
    elif exchange.response and exchange.response[0] == PROACTIVE_COMMAND:
        objects = objects_inside(exchange.response)
    else:
        return None
    details = objects.get(DETAILS, b"")
    return Message(details[0], details[1], details[2], objects) if len(details) >= 3 else None


def is_toolkit(exchange: Exchange) -> bool:
    """Other applets and class bytes use the same instruction codes for commands of their own."""
    return exchange.command is not None and exchange.command.name in _NAMES
