"""Requests to a modem that stand for commands to its card: file access, and logical channels by handle.

A handle is not a channel number, and the modem rewrites the class byte. Each handle therefore gets a channel of its
own here, which need not be the one on the wire.
"""

from typing import NamedTuple

from apduscope.events import Exchange, Target
from apduscope.iso7816 import GET_RESPONSE
from apduscope.transport.apdu import CHANNEL_OF, class_on_channel, from_apdu

_CHANNELS = range(1, 20)
_OK = b"\x90\x00"
_MF, _CURRENT_ADF, _TELECOM = b"\x3f\x00", b"\x7f\xff", b"\x7f\x10"
_USIM = bytes.fromhex("a0000000871002")
# Ids that DF.TELECOM uses and the USIM does not (TS 51.011 10.5).
_TELECOM_ONLY = (0x6F3A, 0x6F44, 0x6F4A)
_STATUS, _MANAGE_CHANNEL = 0xF2, 0x70
_CLASS_80 = (_STATUS, 0xCB, 0xDB)
_GSM_HEADER_SIZE = 14


class Outcome(NamedTuple):
    """Where a request stands in the trace, and how it ended."""

    frames: list[int]
    time: float | None
    end_time: float | None
    #: Data and status word. None where the trace does not show them.
    answer: bytes | None = None
    error: str | None = None
    withheld: bool = False


class FileRequest(NamedTuple):
    """The arguments of restricted access (TS 27.007 8.18)."""

    ins: int
    fid: int | None
    p1: int = 0
    p2: int = 0
    p3: int | None = None
    #: None where the log leaves the data out.
    data: bytes | None = b""
    path: bytes = b""
    aid: bytes | None = None


def _directory(request: FileRequest, on_channel: bool) -> Target:
    """Restricted access reaches the USIM unless it names another application, and the modem finds the file."""
    path, fid, aid = request.path, request.fid or 0, request.aid
    if not path:
        if fid >> 8 in (0x2F, 0x3F, 0x7F):
            return Target(b"")
        if fid in _TELECOM_ONLY and not on_channel:
            return Target(_TELECOM)
        if fid >> 8 != 0x6F:
            return Target(b"", aid, relative=True)
        path = _CURRENT_ADF
    path = path.removeprefix(_MF).removesuffix(fid.to_bytes(2))
    if path.startswith(_CURRENT_ADF):
        return Target(path, aid or (None if on_channel else _USIM))
    return Target(path, aid, relative=True) if path[:1] == b"\x5f" else Target(path)


def _key(handle: str) -> str:
    """A client may give a handle back in another letter case, or without its leading zeros."""
    return handle.upper().lstrip("0")


class ModemClient:
    """One client's requests to one card. With `numbered`, a handle is the number that its channel has on the wire."""

    def __init__(self, card: str, *, numbered: bool = False) -> None:
        self.card = card
        self._numbers = {str(channel): channel for channel in _CHANNELS if numbered}
        self._channels: dict[str, int] = {}
        self._aids: dict[str, bytes] = {}
        #: Channels that the client opened with commands of its own.
        self._own: set[int] = set()
        self._closed: set[int] = set()

    def knows(self, handle: str) -> bool:
        return _key(handle) in self._channels

    def send(self, command: bytes, outcome: Outcome) -> Exchange:
        """A command that goes to the card as it is."""
        exchange = self._exchange(command, outcome)
        if exchange.ins == _MANAGE_CHANNEL and exchange.sw == 0x9000:
            number = exchange.p2 or int.from_bytes(exchange.response[:1])
            self._forget(number)
            (self._own.discard if exchange.p1 else self._own.add)(number)
        return exchange

    def open(self, handle: str | None, aid: bytes, outcome: Outcome, p2: int = 0x04) -> list[Exchange]:
        """`handle` is None where the modem refused, or where its answer is missing."""
        select = bytes((0, 0xA4, 4, p2, len(aid) & 0xFF)) + aid
        if handle is None:
            exchange = self._implied(select, outcome)
            exchange.target = Target(b"")
            return [exchange]
        self._forget(self._channels.get(_key(handle)))
        channel = self._assign(handle, set())
        self._aids[_key(handle)] = aid
        opened = self._implied(b"\0\x70\0\0\x01", outcome._replace(answer=bytes((channel,)) + _OK))
        shown = outcome if outcome.answer else outcome._replace(answer=_OK, withheld=True)
        selected = self._implied(bytes((class_on_channel(0, channel),)) + select[1:], shown)
        opened.handle = selected.handle = handle
        return [opened, selected]

    def rename(self, handle: str, new_handle: str) -> None:
        old, new = _key(handle), _key(new_handle)
        if old in self._channels:
            self._channels[new], self._aids[new] = self._channels.pop(old), self._aids.pop(old, b"")

    def transmit(self, handle: str, command: bytes, outcome: Outcome) -> Exchange:
        # A channel that was opened before the trace began is none of those that the trace saw closed.
        channel = self._channels.get(_key(handle)) or self._assign(handle, self._closed)
        cla = command[0] if CHANNEL_OF[command[0]] == channel else class_on_channel(command[0], channel)
        exchange = self._exchange(bytes((cla,)) + command[1:], outcome)
        exchange.handle, exchange.client_cla = handle, command[0]
        return exchange

    def close(self, handle: str, outcome: Outcome) -> list[Exchange]:
        """Clients close handles that they never opened, to be safe. That implies no command and is no failure.

        While the client has a channel open, a refusal to close another one shows that it has the wrong handle.
        """
        channel = self._channels.get(_key(handle)) or self._numbers.get(_key(handle))
        if channel is None and not (outcome.error and self._channels):
            return []
        if channel and not outcome.error:
            self._forget(channel)
            self._closed.add(channel)
            outcome = outcome._replace(answer=_OK)
        exchange = self._implied(bytes((0, _MANAGE_CHANNEL, 0x80, channel or self._free(self._closed))), outcome)
        exchange.handle = handle
        return [exchange]

    def access(self, request: FileRequest, outcome: Outcome, handle: str | None = None) -> Exchange:
        if handle is not None:
            request = request._replace(aid=self._aids.get(_key(handle)))
        directory = _directory(request, handle is not None)
        fid = b"" if request.fid is None else request.fid.to_bytes(2)
        if request.ins == GET_RESPONSE:
            # It asks for the file's description, which a SELECT fetches. Some modems recast that as a SIM's.
            recast = len(outcome.answer or b"") >= _GSM_HEADER_SIZE + 2 and (outcome.answer or b"")[:1] == b"\0"
            exchange = self._implied((b"\xa0\xa4\0\0\x02" if recast else b"\0\xa4\0\x04\x02") + fid, outcome)
            exchange.target = directory
            return exchange
        command = bytes((0x80 * (request.ins in _CLASS_80), request.ins, request.p1, request.p2))
        if request.data:
            command += bytes((len(request.data) & 0xFF if request.p3 is None else request.p3,)) + request.data
        elif request.p3 is not None:
            command += bytes((request.p3,))
        exchange = self._implied(command, outcome)
        exchange.data_withheld = exchange.data_withheld or request.data is None
        exchange.target = directory if request.ins == _STATUS else directory._replace(path=directory.path + fid)
        return exchange

    def _exchange(self, command: bytes, outcome: Outcome) -> Exchange:
        exchange = from_apdu(self.card, list(outcome.frames), outcome.time, outcome.end_time, command, outcome.answer)
        exchange.error, exchange.response_withheld = outcome.error, outcome.withheld
        return exchange

    def _implied(self, command: bytes, outcome: Outcome) -> Exchange:
        exchange = self._exchange(command, outcome)
        exchange.implied = True
        return exchange

    def _free(self, avoided: set[int]) -> int:
        taken = {*self._channels.values(), *self._own}
        free = [each for each in _CHANNELS if each not in taken]
        # With none free, the trace has missed some closing, most likely of the oldest.
        return min(free, key=avoided.__contains__) if free else next(iter(self._channels.values()), _CHANNELS[-1])

    def _assign(self, handle: str, avoided: set[int]) -> int:
        channel = self._numbers.get(_key(handle)) or self._free(avoided)
        self._forget(channel)
        self._closed.discard(channel)
        self._channels[_key(handle)] = channel
        return channel

    def _forget(self, channel: int | None) -> None:
        for handle in [handle for handle, number in self._channels.items() if number == channel]:
            del self._channels[handle]
            self._aids.pop(handle, None)
