"""lpac's stdio back end: lpac prints each request as JSON, and the program that drives the card replies with an ecode.

A negative ecode is a failure. The ecode of `logic_channel_open` is otherwise the channel's number.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.reading import LineReader, holds
from apduscope.capture.text.tools.lpac import MODEM_ERROR
from apduscope.events import TraceInfo
from apduscope.settings import Settings
from apduscope.transport.modem_client import ModemClient, Outcome
from apduscope.transport.modem_errors import request_error


def _member(name: str, value: str) -> re.Pattern[str]:
    """Also as Python prints it, and inside a string of another JSON text."""
    return re.compile(rf"""["']{name}\\?["'] ?: ?{value}""", re.IGNORECASE)


_STRING = r"""\\?["']([^"'\\]*+)"""
_FUNCTION = _member("func", r"""\\?["'](connect|disconnect|transmit|logic_channel_open|logic_channel_close)\b""")
_PARAMETER, _DATA = _member("param", _STRING), _member("data", _STRING)
_ECODE = _member("ecode", r"(-?\d{1,10})")


class _Request(NamedTuple):
    function: str
    parameter: bytes
    frame: int
    time: float | None


def score(lines: Sequence[str]) -> int:
    """Above lpac's own debug lines, which lack the channel and the errors, and below the AT commands of a driver."""
    return 92 if holds(lines, _FUNCTION, _ECODE) else 20 if holds(lines, _FUNCTION, _PARAMETER) else 0


class _LpacStdio(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer()
        self._client = ModemClient(self._card.card, numbered=True)
        #: A request other than `transmit` that has no reply yet.
        self._request: _Request | None = None
        #: An error that the driver printed before its reply, or in place of it, and its line.
        self._cause: tuple[str, int] | None = None

    def line(self, number: int, text: str) -> None:
        if function := _FUNCTION.search(text):
            parameter = _PARAMETER.search(text)
            self._ask(function[1].lower(), parameter[1] if parameter else "", number, self._time(text))
        elif ecode := _ECODE.search(text):
            data = _DATA.search(text)
            self._reply(int(ecode[1]), data[1] if data else "", number, self._time(text))
        elif error := MODEM_ERROR.search(text):
            self._cause = self._cause or (request_error(error[1]), number)

    def flush(self) -> None:
        """The driver may have crashed instead of replying."""
        if self._cause:
            self._settle(None, "", self._cause[0], self._cause[1], None)
        self._request = None

    def idle(self) -> None:
        """A request stays open across a pause."""

    def _time(self, text: str) -> float | None:
        return self.clock.find(text.partition("{")[0])

    def _ask(self, function: str, parameter: str, number: int, time: float | None) -> None:
        self.flush()
        if function == "transmit":
            self._card.command_text(parameter, number, time)
        elif (data := parse_hex(parameter)) is None:
            self._card.unreadable(number, time, why_not_hex(parameter))
        else:
            self._card.finish()
            self._request = _Request(function, data, number, time)

    def _reply(self, ecode: int, data: str, number: int, time: float | None) -> None:
        function = self._request.function if self._request else "transmit"
        cause = self._cause[0] if self._cause else "the modem or the reader did not carry it out"
        error = f"lpac's driver answered {function} with ecode {ecode}: {cause}" if ecode < 0 else None
        self._settle(ecode, data, error, number, time)

    def _settle(self, ecode: int | None, data: str, error: str | None, number: int, time: float | None) -> None:
        request, self._request, self._cause = self._request, None, None
        if request is None:
            if error:
                self._card.failed(error, number, time)
            else:
                self._card.answer_text(data, number, time)
            return
        outcome = Outcome([request.frame, number], request.time, time, error=error)
        if request.function == "logic_channel_open":
            exchanges = self._client.open(None if error else str(ecode), request.parameter, outcome)
        elif request.function == "logic_channel_close" and request.parameter:
            exchanges = self._client.close(str(request.parameter[0]), outcome)
        else:
            exchanges = []
            if error:
                self.info.contents = f"no command, and line {number} says why: {error}"
        for exchange in exchanges:
            self.emit(exchange)


read = _LpacStdio.read
