"""What each request of QMI's UIM service means for the card."""

from struct import unpack_from

from apduscope.events import PowerOff, Reset, Target
from apduscope.transport.modem_errors import QMI_MEANINGS
from apduscope.transport.modem_request import CURRENT_ADF, OK, Answer, ModemRequest, Unreadable, file_target, on_channel

Tlvs = dict[int, bytes]

_READ_BINARY, _READ_RECORD, _WRITE_BINARY, _WRITE_RECORD, _ATTRIBUTES = range(0x20, 0x25)
_PROTECT_PIN, _VERIFY_PIN, _UNBLOCK_PIN, _CHANGE_PIN = range(0x25, 0x29)
_POWER_DOWN, _POWER_UP, _AUTHENTICATE, SEND_APDU, _CHANNEL, _OPEN_CHANNEL = 0x30, 0x31, 0x34, 0x3B, 0x3F, 0x42
_BY_SLOT = (_POWER_DOWN, _POWER_UP, SEND_APDU, _CHANNEL, _OPEN_CHANNEL)
MESSAGES = frozenset((*range(_READ_BINARY, _CHANGE_PIN + 1), _AUTHENTICATE, *_BY_SLOT))

# A session's type names its slot. One that serves a subscription is in the slot of its rank, unless told otherwise.
_SLOTS = (0, 0, 1, 1, 0, 1, 0, 1, 0, 1, 2, 2, 3, 3, 4, 4, 2, 3, 4, 2, 3, 4, 2, 3, 4)
_3GPP_SUBSCRIPTIONS = (0, 2, 10, 12, 14)
_CHANNEL_SESSIONS = (8, 9, 22, 23, 24)
_USIM = bytes.fromhex("a0000000871002")
# SELECT's P2 by the file control information asked for: none, FCP, FCI, FCI with interfaces, FMD.
_SELECT_P2 = {0: 0x0C, 1: 0x04, 2: 0x00, 3: 0x40, 4: 0x08}
# AUTHENTICATE's P2 by QMI's context. GBA and MBMS modes differ in their data.
_CONTEXTS = {2: 0x80, 3: 0x81, 4: 0x82, 5: 0x84, 6: 0x84, 7: 0x85, 8: 0x85, 9: 0x85, 10: 0x85, 11: 0x81, 12: 0x82}
_RUN_GSM_ALGORITHM = 0
_KEY_REFERENCES = {1: 0x01, 2: 0x81, 3: 0x11}
_KEY_REFERENCE_TLVS = {_PROTECT_PIN: 0x10, _VERIFY_PIN: 0x11, _UNBLOCK_PIN: 0x10, _CHANGE_PIN: 0x10}
_WRONG_PIN, _BLOCKED, _NO_RESOURCES, _NOT_FOUND = 12, (35, 36), 68, 80


def _counted(value: bytes, at: int = 0, width: int = 1) -> bytes:
    """The bytes that follow a length of `width` bytes."""
    size = int.from_bytes(value[at : at + width], "little")
    if size and at + width + size > len(value):
        raise Unreadable
    return value[at + width : at + width + size]


def _error_code(reply: Tlvs | None) -> int:
    result = (reply or {}).get(0x02, b"")
    return int.from_bytes(result[2:4], "little") if result[:1] == b"\1" else 0


def _answer(reply: Tlvs | None, status_tag: int | None, data: bytes = b"") -> Answer:
    """A reply need not carry the card's status: success then stands for 9000."""
    if reply is None:
        return Answer()
    status, code = reply.get(status_tag or -1, b"")[:2], _error_code(reply)
    if status.strip(b"\0") and not (code and status == OK):
        return Answer(data, status)
    if code:
        return Answer(error=f"the modem refused: {QMI_MEANINGS.get(code, f'QMI error {code}')}")
    return Answer(data, OK)


class Uim:
    def __init__(self) -> None:
        #: The slot and the AID that serve each of the first four session types.
        self._subscriptions: dict[int, tuple[int, bytes]] = {}
        self._channels: dict[tuple[str, int], bytes] = {}

    def learn_applications(self, status: bytes | None) -> None:
        if not status:
            return
        *indexes, cards = unpack_from("<4HB", status)
        aids, position = {}, 9
        for slot in range(cards):
            (count,) = unpack_from("B", status, position + 5)
            position += 6
            for number in range(count):
                aid = aids[slot << 8 | number] = _counted(status, position + 6)
                position += 14 + len(aid)
        self._subscriptions = {kind: (at >> 8, aids[at]) for kind, at in enumerate(indexes) if at in aids}

    def slot_of(self, message: int, asked: Tlvs) -> int:
        first = (asked.get(0x01) or b"\0")[0]
        if message in _BY_SLOT:
            return min(max(first - 1, 0), max(_SLOTS))
        if first in self._subscriptions:
            return min(self._subscriptions[first][0], max(_SLOTS))
        return _SLOTS[first] if first < len(_SLOTS) else 0

    def _aid(self, card: str, session: bytes) -> bytes:
        kind, aid = session[0], _counted(session, 1)
        if kind in _CHANNEL_SESSIONS and len(aid) == 1:
            return self._channels.get((card, aid[0]), b"")
        if kind in self._subscriptions:
            return self._subscriptions[kind][1]
        return _USIM if kind in _3GPP_SUBSCRIPTIONS else aid

    def settle(self, request: ModemRequest, message: int, asked: Tlvs, reply: Tlvs | None) -> None:
        if message == SEND_APDU:
            self._apdu(request, asked, reply)
        elif message in (_CHANNEL, _OPEN_CHANNEL):
            self._channel(request, message, asked, reply)
        elif message in (_POWER_DOWN, _POWER_UP):
            if reply is not None and not _error_code(reply):
                request.emit((Reset if message == _POWER_UP else PowerOff)(request.card, request.frames, request.time))
        elif message <= _ATTRIBUTES:
            self._file(request, message, asked, reply)
        else:
            aid = self._aid(request.card, asked[0x01])
            target = file_target(CURRENT_ADF if aid else b"", aid)
            if message == _AUTHENTICATE:
                self._authenticate(request, target, asked[0x02], reply)
            else:
                self._pin(request, message, target, asked, reply)

    @staticmethod
    def _apdu(request: ModemRequest, asked: Tlvs, reply: Tlvs | None) -> None:
        command, received = _counted(asked[0x02], width=2), _counted((reply or {}).get(0x10, b""), width=2)
        if channel := asked.get(0x10):
            command = on_channel(command, channel[0])
        answer = Answer(received[:-2], received[-2:]) if received else Answer(error=_answer(reply, None).error)
        request.send(command, answer, implied=False)

    def _channel(self, request: ModemRequest, message: int, asked: Tlvs, reply: Tlvs | None) -> None:
        if message == _CHANNEL and 0x11 in asked:
            request.close_channel(asked[0x11][0], _answer(reply, 0x11))
            return
        aid, done = _counted(asked.get(0x10, b"")), reply or {}
        channel, selected = done.get(0x10, b"\0")[0], _counted(done.get(0x12, b""))
        answer = _answer(reply, 0x11, selected)
        # The reply does not say which of the two commands failed. These statuses are MANAGE CHANNEL's.
        found_no_channel = answer.status in (b"\x6a\x81", b"\x68\x81") or _error_code(reply) == _NO_RESOURCES
        if not channel and (found_no_channel or not aid or not (answer.status or _error_code(reply) == _NOT_FOUND)):
            request.fail_to_open(answer)
            return
        wanted = asked.get(0x12 if message == _CHANNEL else 0x11)
        p2 = _SELECT_P2.get(wanted[0], 0x04) if wanted else 0x00 if selected[:1] == b"\x6f" else 0x04
        request.open_channel(channel, aid, p2, answer._replace(withheld=bool(channel) and not selected and p2 != 0x0C))
        self._channels[request.card, channel] = aid

    def _file(self, request: ModemRequest, message: int, asked: Tlvs, reply: Tlvs | None) -> None:
        ids = _counted(asked[0x02], 2) + asked[0x02][:2]
        path = b"".join(ids[at : at + 2][::-1] for at in range(0, len(ids), 2))
        target, done = file_target(path, self._aid(request.card, asked[0x01])), reply or {}
        if message == _ATTRIBUTES:
            answer = _answer(reply, 0x10, _counted(done.get(0x11, b""), 24, 2))
            request.describe_file(target, answer._replace(withheld=answer.status == OK and not answer.data))
            return
        position, size = unpack_from("<HH", asked[0x03])
        if message == _WRITE_BINARY:
            request.update_binary(target, position, _counted(asked[0x03], 2, 2), _answer(reply, 0x10))
            return
        if message == _WRITE_RECORD:
            # A cyclic file is written without a record number.
            header = bytes((0, 0xDC, position & 0xFF, 4 if position else 3))
            request.with_data(header, _counted(asked[0x03], 2, 2), _answer(reply, 0x10), target)
            return
        answer = _answer(reply, 0x10, _counted(done.get(0x11, b""), width=2))
        if message == _READ_BINARY:
            encrypted = done.get(0x13, b"\0") != b"\0"
            request.read_binary(target, position, size, Answer(b"", OK, withheld=True) if encrypted else answer)
            return
        request.read_record(target, position, size, answer)
        further, size = _counted(done.get(0x12, b""), width=2), len(answer.data)
        for number, at in enumerate(range(0, len(further) if size else 0, size or 1), position + 1):
            request.read_record(target, number, size, Answer(further[at : at + size], OK))

    @staticmethod
    def _authenticate(request: ModemRequest, target: Target, asked: bytes, reply: Tlvs | None) -> None:
        answer = _answer(reply, 0x10, _counted((reply or {}).get(0x11, b""), width=2))
        if asked[0] == _RUN_GSM_ALGORITHM:
            request.with_data(b"\xa0\x88\x00\x00", _counted(asked, 1, 2), answer, Target(b"\x7f\x20"))
        elif asked[0] in _CONTEXTS:
            request.with_data(bytes((0, 0x88, 0, _CONTEXTS[asked[0]])), _counted(asked, 1, 2), answer, target)

    @staticmethod
    def _pin(request: ModemRequest, message: int, target: Target, asked: Tlvs, reply: Tlvs | None) -> None:
        value = asked[0x02]
        if (key := _KEY_REFERENCES.get(value[0])) is None:
            return
        if value[0] != 3 and (stated := asked.get(_KEY_REFERENCE_TLVS[message])):
            key += stated[0] - 1 & 0x07
        pins = [_counted(value, 2 if message == _PROTECT_PIN else 1)]
        if message in (_UNBLOCK_PIN, _CHANGE_PIN):
            pins.append(_counted(value, 2 + len(pins[0])))
        ins = {_VERIFY_PIN: 0x20, _UNBLOCK_PIN: 0x2C, _CHANGE_PIN: 0x24}.get(message, 0x28 if value[1] else 0x26)
        answer, code, tries = _answer(reply, 0x13), _error_code(reply), (reply or {}).get(0x10)
        if not answer.status and code == _WRONG_PIN and tries:
            answer = Answer(status=bytes((0x63, 0xC0 | tries[message == _UNBLOCK_PIN] & 0x0F)))
        elif not answer.status and code in _BLOCKED:
            answer = Answer(status=b"\x69\x83")
        request.with_data(bytes((0, ins, 0, key)), b"".join(pin.ljust(8, b"\xff") for pin in pins), answer, target)
