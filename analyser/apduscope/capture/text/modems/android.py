"""Android's radio log: the framework's requests to the modem, paired with their answers by phone and serial."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from apduscope.capture.text.pairing import unreadable_line
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import LineReader, unglued
from apduscope.events import Exchange, Gap, Target, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.modem_client import FileRequest, ModemClient, Outcome
from apduscope.transport.modem_errors import ril_error

_MESSAGE = lazy(
    r"\[(\d{4,9})\]([<>]) (?:\w{1,40}: )?(?:RIL_REQUEST_)?"
    r"SIM_(IO|OPEN_CHANNEL|CLOSE_CHANNEL|TRANSMIT_APDU_CHANNEL|TRANSMIT_APDU_BASIC|AUTHENTICATION)\b",
    re.IGNORECASE,
)
_PHONE = lazy(r"\[(?:PHONE|SUB)(\d)\]", re.IGNORECASE)
_NAMED = lazy(r"\b(\w{1,20}) = (?!\w{1,20} = )([\w*-]*+)")
_OLD_IO = lazy(
    r" (?P<command>0x\w{1,2}) (?P<fileid>0x\w{1,4}) {1,2}path: (?P<path>\w*+),(?P<p1>\d++),(?P<p2>\d++),(?P<p3>\d++)"
    r"(?: aid: (?P<aid>\w*+))?",
    re.IGNORECASE,
)
_STATUS = lazy(r"sw1:0x([0-9a-f]{1,2}) sw2:0x([0-9a-f]{1,2})\b(?: Payload: (\S*+))?", re.IGNORECASE)
_ERROR = lazy(r" error\b(?::? \S{0,80}Exception: | )?(\w{0,40})", re.IGNORECASE)
_OPENED = lazy(r" \{(\d{1,10})[,}]")
_NO_SUCH_APPLICATION = ("17", "NO_SUCH_ELEMENT")
_UPDATES = (0xD6, 0xDC)
_MOST_WAITING = 1024
# A channel whose number the log blanks goes by this name until a request uses it.
_UNNAMED = "?"
# The framework's request shows no context, and nearly always means AKA.
_AUTHENTICATE = bytes.fromhex("00880081")


class _Request(NamedTuple):
    name: str
    arguments: dict[str, str]
    frame: int
    time: float | None


def score(lines: Sequence[str]) -> int:
    messages = [match for line in lines if (match := _MESSAGE.search(line)) and "RILJ" in line.upper()]
    return 60 if any(_arguments(match.string[match.end() :]) for match in messages) else int(bool(messages))


def _arguments(text: str) -> dict[str, str]:
    old = _OLD_IO.match(text)
    pairs = old.groupdict("").items() if old else _NAMED.findall(text)
    return {name.lower(): value for name, value in pairs if value and value.lower() != "null"}


def _byte(text: str) -> int:
    return bytes([int(text, 0) & 0xFF if text.startswith("-") else int(text, 0)])[0]


def _data(text: str) -> bytes | None:
    """None where the log blanked it."""
    if text.lower() in ("null", "error:"):
        return b""
    return None if "*" in text or text.startswith("[") else bytes.fromhex(text)


def _file_request(arguments: dict[str, str]) -> FileRequest:
    ins, fid = _byte(arguments["command"]), int(arguments["fileid"], 0) & 0xFFFF
    return FileRequest(
        ins,
        fid,
        _byte(arguments["p1"]),
        _byte(arguments["p2"]),
        int(arguments["p3"], 0) & 0xFF if "p3" in arguments else None,
        _data(arguments.get("data", "")) or (None if ins in _UPDATES else b""),
        bytes.fromhex(arguments.get("path", "")),
        bytes.fromhex(arguments.get("aid", "")) or None,
    )


def _outcome(request: _Request, text: str, frame: int, time: float | None) -> Outcome:
    outcome = Outcome([request.frame, frame], request.time, time)
    # Beside an error, the status is 00 00 unless it is the card's.
    if (status := _STATUS.search(text)) and (int(status[1], 16) or not _ERROR.match(text)):
        # The payload of an authentication is in Base64.
        payload = None if request.name == "AUTHENTICATION" or status[3] is None else _data(status[3])
        word = bytes((int(status[1], 16), int(status[2], 16)))
        return outcome._replace(answer=(payload or b"") + word, withheld=payload is None and word[0] in (0x90, 0x91))
    if error := _ERROR.match(text):
        if request.name == "OPEN_CHANNEL" and error[1].upper() in _NO_SUCH_APPLICATION:
            return outcome._replace(answer=b"\x6a\x82")
        return outcome._replace(error=ril_error(error[1]))
    return outcome._replace(withheld=True)


class _Android(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._clients: dict[str, ModemClient] = {}
        self._waiting: dict[tuple[str, str], _Request] = {}
        self._unnamed: dict[str, int] = {}
        info.contents = "an Android radio log without the requests' arguments, which only debug builds print"

    def line(self, number: int, text: str) -> None:
        if count := text.lower().count("sim_"):
            for part in unglued(text, _MESSAGE) if count > 1 else (text,):
                self._message(number, part)

    def _message(self, number: int, text: str) -> None:
        match = _MESSAGE.search(text)
        # RilRequest repeats each error.
        if match is None or "rilrequest" in text[: match.start()].lower():
            return
        phone = _PHONE.search(text, match.end())
        key = (f"phone-{phone[1] if phone else 0}", match[1])
        name, rest, time = match[3].upper(), text[match.end() :], self.clock.find(text[: match.start()])
        if match[2] == ">":
            if key in self._waiting or len(self._waiting) >= _MOST_WAITING:
                self._give_up(key if key in self._waiting else next(iter(self._waiting)))
            self._waiting[key] = _Request(name, _arguments(rest), number, time)
        elif (request := self._waiting.get(key)) and request.name == name:
            del self._waiting[key]
            try:
                outcome = _outcome(request, rest, number, time)
            except ValueError:
                self._complete(key[0], request, Outcome([request.frame], request.time, None), None)
                self.emit(unreadable_line(key[0], number, time, "its payload is not hex", hides_commands=False))
            else:
                self._complete(key[0], request, outcome, rest)

    def _give_up(self, key: tuple[str, str]) -> None:
        request = self._waiting.pop(key)
        self._complete(key[0], request, Outcome([request.frame], request.time, None), None)

    def _complete(self, card: str, request: _Request, outcome: Outcome, answer: str | None) -> None:
        client = self.for_card(self._clients, card, lambda: ModemClient(card))
        if not request.arguments and request.name != "AUTHENTICATION":
            reason = f"line {request.frame} shows a request without its arguments, which only debug builds print"
            reason += f"; {outcome.error}" if outcome.error else ""
            self.emit(Gap(card, [request.frame], request.time, "withheld command", reason, hides_commands=False))
            return
        try:
            exchanges = self._exchanges(client, request, outcome, answer)
        except (KeyError, ValueError):
            cause = "an argument is missing, or is not a number or not hex"
            self.emit(unreadable_line(card, request.frame, request.time, cause, hides_commands=False))
            return
        for exchange in exchanges:
            self.emit(exchange)

    def _exchanges(
        self, client: ModemClient, request: _Request, outcome: Outcome, answer: str | None
    ) -> list[Exchange]:
        arguments = request.arguments
        if request.name == "IO":
            return [client.access(_file_request(arguments), outcome)]
        if request.name == "AUTHENTICATION":
            exchange = client.send(_AUTHENTICATE, outcome)
            exchange.implied = exchange.data_withheld = True
            exchange.target = Target(b"", relative=True)
            return [exchange]
        if request.name == "OPEN_CHANNEL":
            return self._open(client, arguments, outcome, answer)
        if request.name == "CLOSE_CHANNEL":
            return client.close(self._handle(client, arguments), outcome) if answer is not None else []
        data = _data(arguments.get("data", ""))
        command = bytes(_byte(arguments[name]) for name in ("cla", "ins", "p1", "p2"))
        if not arguments.get("p3", "-").startswith("-"):
            command += bytes((int(arguments["p3"], 0) & 0xFF,)) + (data or b"")
        if request.name == "TRANSMIT_APDU_BASIC":
            exchange = client.send(command, outcome)
        else:
            exchange = client.transmit(self._handle(client, arguments), command, outcome)
        exchange.data_withheld = exchange.data_withheld or data is None
        return [exchange]

    def _open(
        self, client: ModemClient, arguments: dict[str, str], outcome: Outcome, answer: str | None
    ) -> list[Exchange]:
        aid, p2 = bytes.fromhex(arguments.get("aid", "")), arguments.get("p2", "-1")
        handle = None
        if answer is not None and not _ERROR.match(answer):
            opened = _OPENED.match(answer)
            handle = opened[1] if opened else _UNNAMED
            if not opened:
                self._unnamed[client.card] = self._unnamed.get(client.card, 0) + 1
        exchanges = client.open(handle, aid, outcome, 0x04 if p2.startswith("-") else _byte(p2))
        for exchange in exchanges if handle == _UNNAMED else ():
            exchange.handle = None
        return exchanges

    def _handle(self, client: ModemClient, arguments: dict[str, str]) -> str:
        """A new number belongs to the channel just opened, unless several were."""
        handle = arguments["channel"]
        if not client.knows(handle) and self._unnamed.pop(client.card, 0) == 1:
            client.rename(_UNNAMED, handle)
        return handle

    def flush(self) -> None:
        for key in list(self._waiting):
            self._give_up(key)

    def idle(self) -> None:
        """Requests stay open across a pause."""


read = _Android.read
