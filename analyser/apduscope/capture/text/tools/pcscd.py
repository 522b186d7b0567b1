"""pcscd's log. `SW:` holds the whole answer, and each line starts with the microseconds since the line before."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.reading import CERTAIN, LineReader, holds
from apduscope.capture.text.tools.pcscd_cards import Caller, Cards
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.pcsc_errors import pcsc_error

_PREFIX = re.compile(
    r"(?P<syslog>.{0,120}?pcscd(?:\[\d{1,9}\])?: )?\s*+(?:(?P<delay>\d{8}) )?(?:\[(?P<thread>\w{1,20})\] )?",
    re.IGNORECASE,
)
_OWN_LINE = re.compile(r"(?:^\s*+\d{8} |pcscd(?:\[\d{1,9}\])?: (?:\d{8} )?)(?:\[\w{1,20}\] )?APDU:", re.IGNORECASE)
_PAYLOAD = re.compile(r"(APDU|SW|Card ATR):", re.IGNORECASE)
_NEWS = re.compile(
    r"Received command: (?P<call>\w{1,30}) from client (?P<client>\d{1,9})"
    r"|Attempting Connect to (?P<connect>.{1,200}?) using protocol|Attempting startup of (?P<startup>)"
    r"|Card inserted into (?P<inserted>.{1,200})|Card Removed From (?P<removed>.{1,200})"
    r"|powerState: POWER_STATE_(?P<power>\w{1,20})|(?P<failed>Card not transacted)(?:: (?P<driver_code>6\d\d)\b)?"
    r"|(?P<mute>Card absent or mute)|(?P<no_atr>Error (?:powering up|resetting) card)"
    r"|IFDH(?P<driver>PowerICC|TransmitToICC|SetProtocolParameters)\(\).{0,200}?\(lun: (?P<lun>[0-9a-f]{1,8})\)",
    re.IGNORECASE,
)
# What a reader's driver returns to pcscd (ifdhandler.h).
_DRIVER_ERRORS = {
    "612": "IFD_COMMUNICATION_ERROR",
    "613": "IFD_RESPONSE_TIMEOUT",
    "614": "IFD_NOT_SUPPORTED",
    "616": "IFD_ICC_NOT_PRESENT",
    "617": "IFD_NO_SUCH_DEVICE",
    "618": "IFD_ERROR_INSUFFICIENT_BUFFER",
}
_MOST_CALLERS = 1024
_READERS = "readers"


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _OWN_LINE) else 0


@dataclass
class _Message:
    text: str
    frame: int
    time: float | None


@dataclass
class _Transmission:
    caller: Caller
    command: _Message
    answer: _Message | None = None
    #: The last line that told of a failure, with the error as its text.
    failure: _Message | None = None
    is_mute: bool = False


class PcscdLog(LineReader):
    """Splits the time and the thread off each line."""

    _microseconds = 0

    def line(self, number: int, text: str) -> None:
        prefix = _PREFIX.match(text)
        assert prefix
        if prefix["delay"]:
            self._microseconds += int(prefix["delay"])
            time: float | None = self.clock.since_start(self._microseconds / 1e6)
        else:
            time = self.clock.find(prefix["syslog"]) if prefix["syslog"] and not self._microseconds else None
        self.message(number, time, prefix["thread"] or "", text[prefix.end() :])

    def message(self, number: int, time: float | None, thread: str, text: str) -> None:
        raise NotImplementedError


class _Pcscd(PcscdLog):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._cards = Cards(self)
        self._callers: dict[str, Caller] = {}
        #: Without threads: the client that called last, and the driver's latest lun.
        self._client = ""
        self._luns: dict[str, int] = {}
        #: Threads whose latest news came from watching a reader, not from a client.
        self._watching: set[str] = set()
        self._open: dict[str, _Transmission] = {}

    def _caller(self, thread: str, watching: bool = False) -> Caller:
        key = thread or (_READERS if watching else self._client)
        if key not in self._callers and len(self._callers) >= _MOST_CALLERS:
            self.flush()
            self._callers, self._luns, self._watching, self._open = {}, {}, set(), {}
        return self._callers.setdefault(key, Caller())

    def message(self, number: int, time: float | None, thread: str, text: str) -> None:
        payload = _PAYLOAD.match(text)
        news = None if payload else _NEWS.search(text)
        # The answer is printed before its result is checked, so it waits for the line after it.
        if sent := self._open.get(thread):
            if news and (news["failed"] or news["mute"]):
                self._failure(sent, news, _Message(text, number, time), thread)
                return
            if sent.answer:
                self._close(thread)
        if news and news["no_atr"]:
            self._failed_reset(_Message(text, number, time), thread)
        elif payload:
            self._payload(payload[1].upper(), _Message(text[payload.end() :], number, time), thread)
        elif news:
            self._news(news, number, time, thread)

    def _failure(self, sent: _Transmission, news: re.Match[str], line: _Message, thread: str) -> None:
        """The driver tells of it first, then pcscd gives the driver's code, and last the error for the client."""
        if news["mute"]:
            sent.is_mute = True
        elif code := news["driver_code"]:
            name = f", {_DRIVER_ERRORS[code]}" if code in _DRIVER_ERRORS else ""
            sent.failure = replace(line, text=f"the reader's driver returned {code}{name}")
        else:
            errors = [pcsc_error(line.text) or "pcscd could not reach the card"]
            errors += [sent.failure.text] if sent.failure else []
            sent.failure = replace(line, text="; ".join(errors))
            self._close(thread)

    def _failed_reset(self, line: _Message, thread: str) -> None:
        caller, error = self._caller(thread, thread in self._watching), "pcscd could not power or reset the card"
        error += f": {cause}" if (cause := pcsc_error(line.text)) else ""
        self.info.contents = f"no command, and line {line.frame} says why: {error}"
        if card := self._cards.named(caller.reader, None) or caller.card or self._cards.only():
            card.has_history = True
            card.pairer.reset(b"", [line.frame], line.time, error)

    def _payload(self, kind: str, message: _Message, thread: str) -> None:
        if kind == "CARD ATR":
            self._atr(parse_hex(message.text) or b"", message, thread)
        elif kind == "APDU":
            self._watching.discard(thread)
            if thread in self._open:
                self._close(thread)
            self._open[thread] = _Transmission(replace(self._caller(thread), lun=None), message)
        elif sent := self._open.get(thread):
            sent.answer = message
        else:
            self._orphan(message, thread)

    def _orphan(self, answer: _Message, thread: str) -> None:
        pairer = self._cards.in_use(self._caller(thread), answer.frame, answer.time).pairer
        pairer.answer_text(answer.text, answer.frame, answer.time)

    def _close(self, thread: str) -> None:
        sent = self._open.pop(thread)
        command, answer = sent.command, sent.answer
        card = self._cards.in_use(sent.caller, command.frame, command.time)
        if thread or self._client:
            card.in_use = card.in_use or bool(self._client)
            if sent.caller.reader is None and (caller := self._caller(thread)).reader is None:
                caller.card = card
        self._cards.before_command(card)
        card.pairer.command_text(command.text, command.frame, command.time)
        if failure := sent.failure:
            error = failure.text + ("; the driver says that the card is absent or mute" if sent.is_mute else "")
            card.pairer.failed(error, failure.frame, failure.time)
        elif answer:
            card.pairer.answer_text(answer.text, answer.frame, answer.time)

    def _atr(self, atr: bytes, message: _Message, thread: str) -> None:
        watching = thread in self._watching or bool(thread and thread not in self._callers)
        caller, lun = self._caller(thread, watching), self._luns.pop(thread, None)
        if not watching:
            self._cards.client_reset(replace(caller, lun=lun), atr, message.frame, message.time)
        elif caller.reader and (card := self._cards.named(caller.reader, lun)):
            self._cards.reset(card, atr, message.frame, message.time)
            caller.reader = caller.reader if thread else None
        else:
            self._cards.found_powered(atr, message.frame, message.time, lun)

    def _news(self, news: re.Match[str], number: int, time: float | None, thread: str) -> None:
        if news["driver"]:
            self._driver(news["driver"].lower(), int(news["lun"], 16), thread)
            return
        kind = news.lastgroup
        watching = kind in ("startup", "inserted", "removed") or "ehstatus" in news.string[: news.start()].lower()
        if kind == "client":
            self._client = news["client"]
        caller = self._caller(thread, watching)
        (self._watching.add if watching else self._watching.discard)(thread)
        if kind == "connect":
            caller.reader, caller.card = news["connect"], None
        elif kind == "inserted":
            caller.reader = news["inserted"].strip()
        elif kind == "removed":
            caller.reader = news["removed"].strip() if thread else None
            self._cards.removed(news["removed"].strip(), number, time)
        elif kind == "power":
            self._power(news["power"].upper(), caller, number, time, thread)

    def _driver(self, function: str, lun: int, thread: str) -> None:
        if function == "transmittoicc":
            if sent := self._open.get(thread):
                sent.caller.lun = lun
        elif function == "powericc":
            self._caller(thread)
            self._luns[thread] = lun
        elif reader := self._caller(thread).reader:
            self._cards.named(reader, lun)

    def _power(self, state: str, caller: Caller, number: int, time: float | None, thread: str) -> None:
        if state == "UNPOWERED":
            at = replace(caller, lun=self._luns.pop(thread, None))
            self._cards.powered_down(at, number, time, by_client=thread not in self._watching)
        elif state in ("IN_USE", "GRACE_PERIOD") and (card := self._cards.known(caller.reader, None) or caller.card):
            card.in_use = state == "IN_USE"

    def idle(self) -> None:
        for thread in [thread for thread, sent in self._open.items() if sent.answer and not sent.failure]:
            self._close(thread)

    def flush(self) -> None:
        for thread in list(self._open):
            self._close(thread)


read = _Pcscd.read
