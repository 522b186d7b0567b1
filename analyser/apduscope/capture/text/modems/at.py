"""AT commands in a terminal's log, or inside the log of ModemManager, oFono, Android or lpac."""

import re
from collections.abc import Iterable, Sequence

from apduscope.capture.text.clock import without_stamp
from apduscope.capture.text.formats import BUILT_IN, HIGHEST_SCORES
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import LineReader, holds
from apduscope.events import Event, Exchange, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.apdu import GET_RESPONSE
from apduscope.transport.at import COMMAND, REPLY, AtPort
from apduscope.transport.modem_client import ModemClient

_MODEM = "modem"
_MODEM_MANAGER = lazy(r"[\[(](?:(modem\d{1,3})/)?([\w/-]{1,60})[\])]:? (-->|<--) '", re.IGNORECASE)
# oFono names its channel, and spells the line ends.
_OFONO = lazy(r"(?:^|(\w{1,20})(?:\[\d{1,9}\])?: )([<>]) ")
_LPAC = lazy(r"AT_DEBUG(?:_[TR]X)?(?:\((\d{1,10})\.(\d{1,9})\))?: ?", re.IGNORECASE)
_MARK = lazy(r"(?:\bAT[<>]|<[<=-]{0,2}(?= )|[>=-]{0,2}>|\b(?:[TR]X|recv|received|sen[dt]) ?:|\]:?) ?", re.IGNORECASE)
_SPELLED = lazy(r"<CR>|<LF>|\\r|\\n|\^M|\[CR\]|\[LF\]", re.IGNORECASE)
_OUTCOME = lazy(
    r'^\W{0,4}(?:OK|ERROR)\s*+$|\+CM[ES] ERROR|(?:[<:\]"] ?|<LF>|\\n)(?:OK|ERROR)\b|^\s*+COMMAND NOT SUPPORT'
    r"|command failed: '|AT command timeout",
    re.IGNORECASE,
)
# Web pages and some terminals put a command, its reply and the result on one line.
_RUN_TOGETHER = lazy(
    r'(?=AT\+C[A-Z]{3}=|\+C(?:SIM|RSM|RLA|CHO|GLA|M[ES] ERROR):|(?<=[\d" ])(?<!CM[ES] )(?:OK|ERROR)\W{0,8}(?:$|AT))'
)
_OF_THE_PORT = lazy(
    r"\+C|OK|ERROR|COMMAND |(?:^|[>\]]|\\[rn]|\^M)\s*+(?:AT|[0-9A-F]{1,16}+\s*+(?:$|[<\[\\^]))", re.IGNORECASE
)
_LEAD = lazy(r"(?<!\S)(\S{1,40}+) ++AT\+C")
_BYTES = lazy(r"(?:[0-9a-f]{2}[ ,:]{0,2}(?:0x)?){5}", re.IGNORECASE)
_OF_A_CLIENT = lazy(r'\+C[A-Z]{3} ?[=:]|\bRILJ\b|\[APDU\] \[[TR]X\]|"(?:func|ecode)"|--> \'|<-- \'', re.IGNORECASE)
#: Formats of the wire with a sure sign score more than the first, and the others more than the second.
_SURE, _BESIDE_THE_WIRE = 95, 5
_REACH = 200


def score(lines: Sequence[str]) -> int:
    """Above Android's and lpac's own lines, which repeat these exchanges with less in them, and below the wire."""
    if not holds(lines, COMMAND):
        return 1 if holds(lines, REPLY) else 0
    if not (holds(lines, REPLY) or holds(lines, _OUTCOME)):
        return 0
    return _BESIDE_THE_WIRE if _holds_the_wire(lines) else _SURE


def _answered(events: Iterable[Event]) -> set[tuple[int, int, bytes]]:
    """Each command by what a modem leaves as it is. T=0's own follow-ups are left out."""
    exchanges = (each for each in events if isinstance(each, Exchange) and each.ins != GET_RESPONSE)
    return {(each.ins, each.p1, each.data) for each in exchanges if each.sw is not None or each.error}


def _holds_the_wire(lines: Sequence[str]) -> bool:
    """Whether the other lines show commands that no AT command stands for, in a format with no sure sign of its own."""
    others = [line for line in lines if not _OF_A_CLIENT.search(line)]
    if not holds(others, _BYTES):
        return False
    asked = _answered(read(enumerate(lines, 1), TraceInfo(""), Settings()))
    formats = (each.load() for each in BUILT_IN if each.name in HIGHEST_SCORES)
    return any(
        each.score(others) > _BESIDE_THE_WIRE
        and not _answered(each.read(enumerate(others, 1), TraceInfo(""), Settings())) <= asked
        for each in formats
    )


class _At(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._clients: dict[str, ModemClient] = {}
        self._ports: dict[str, AtPort] = {}
        self._is_ofono = self._has_start = False
        #: The word before the last command.
        self._lead = ""
        info.contents = "no AT command that reaches the card; if it has only their answers, turn the echo on (ATE1)"

    def _port(self, card: str = _MODEM, port: str = "") -> AtPort:
        client = self.for_card(self._clients, card, lambda: ModemClient(card))
        return self.for_card(self._ports, f"{card}/{port}", lambda: AtPort(card, client))

    def _pass_on(self, events: Iterable[Event]) -> None:
        for event in events:
            self.emit(event)

    def line(self, number: int, text: str) -> None:
        if match := _MODEM_MANAGER.search(text, 0, _REACH):
            port = self._port((match[1] or _MODEM).lower(), match[2])
            self._piece(port, text[match.end() :].rstrip().removesuffix("'"), match, number, match[3] == "-->")
        elif match := _LPAC.search(text, 0, _REACH):
            # The nanoseconds are not padded.
            time = self.clock.since_start(int(match[1]) + int(match[2]) / 1e9) if match[1] else None
            self._whole(text[match.end() :], number, time)
        elif (match := _OFONO.search(text, 0, _REACH)) and (self._is_ofono or text.rstrip().endswith(("\\r", "\\R"))):
            self._is_ofono = True
            self._piece(self._port(port=match[1] or ""), text[match.end() :], match, number, match[2] == ">")
        elif text.strip():
            self._bare(number, text)

    def _piece(self, port: AtPort, piece: str, match: re.Match[str], number: int, to_modem: bool) -> None:
        time = self.clock.find(match.string[: match.start()])
        # A command is printed whole, by some versions without its line end.
        self._pass_on(port.piece(_SPELLED.sub("\n", piece) + "\n" * to_modem, number, time, to_modem=to_modem))

    def _bare(self, number: int, text: str) -> None:
        message = without_stamp(text)
        start = re.split(r"\+|<CR>|\\r|\[CR\]|//|#", message[:_REACH], maxsplit=1)[0]
        marks = [mark.end() for mark in _MARK.finditer(start)]
        message = message[marks[-1] :] if marks else message
        if not marks:
            message = self._without_lead(message)
        # The log's first time is its start. After that, other programs' clocks must not move this one.
        if not self._has_start or _OF_THE_PORT.search(message):
            time = self.clock.find(text[: len(text) - len(message) + len(start) * (not marks)])
            self._has_start = self._has_start or time is not None
            self._whole(message, number, time)

    def _without_lead(self, message: str) -> str:
        """The first ERROR may come long after the sample, which then shows no need to take a logger's prefix off."""
        if command := _LEAD.search(message, 0, _REACH) if "+C" in message else None:
            self._lead = f"{command[1]} "
        elif self._lead and (result := message.rpartition(self._lead)[2]).strip() in ("OK", "ERROR"):
            return result
        return message

    def _whole(self, text: str, number: int, time: float | None) -> None:
        port = self._port()
        for line in _SPELLED.split(text):
            for part in _RUN_TOGETHER.split(line) if "+C" in line else (line,):
                self._pass_on(port.line(part, number, time))

    def finish(self) -> None:
        for port in self._ports.values():
            self._pass_on(port.finish())


read = _At.read
