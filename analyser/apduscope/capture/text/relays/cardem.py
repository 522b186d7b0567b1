"""simtrace2-cardem-pcsc: the modem's header and data, then the data and the status that the relay sends back."""

import re
from collections.abc import Sequence

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.reading import CERTAIN, LineReader, holds
from apduscope.capture.text.relays.cardem_signals import RESET, VCC, Signals
from apduscope.events import Pps, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.pcsc_errors import pcsc_error

# Older versions print bare arguments, and go on with a second message on the same line.
_FROM_MODEM = re.compile(
    r"=> DATA: flags=(?:0x)?([0-9a-f]{1,8})(?: \([\w ]{0,40}\))?, ((?:(?!: )[^<=\[])*+)", re.IGNORECASE
)
_TO_MODEM = re.compile(
    r"cardem_request_(?:pb_and_tx\((?:pb=)?\w\w, (?:tx=)?(?P<data>[^()=]*+)"
    r"|sw_tx\((?:sw=)?(?P<status>[^()]*+)|set_atr\((?P<atr>[^()]*+))",
    re.IGNORECASE,
)
_SIGNALS = re.compile(r"(?:=>|SIMtrace) (?:IRQ )?STATUS: flags=(?:0x)?([0-9a-f]{1,8})", re.IGNORECASE)
_PPS = re.compile(r"=> PTS req: (.*)", re.IGNORECASE)
_RESETTING = re.compile(r"Resetting card in reader", re.IGNORECASE)
_GAVE_UP = re.compile(r"(error during transceive)|Failed to recognize APDU", re.IGNORECASE)
_HEADER_FLAG = 0x01


def score(lines: Sequence[str]) -> int:
    """A log without commands is claimed too, to say what it does hold."""
    return CERTAIN if holds(lines, _FROM_MODEM) else 30 if holds(lines, _SIGNALS) or holds(lines, _TO_MODEM) else 0


def _failure(text: str) -> str | None:
    if gave_up := _GAVE_UP.search(text):
        return "the relay could not reach its card" if gave_up[1] else "the relay does not know the command, and quit"
    return pcsc_error(text) if "scardtransmit" in text.lower() else None


class _Cardem(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = self.pairer("cardem")
        self._command = self._response = self._atr = b""
        self._frames: list[int] = []
        self._time: float | None = None
        self._running: bool | None = None
        #: The reset that the next command will show to have happened. Several lines tell of each.
        self._reset: tuple[int, float | None] | None = None
        self._contacts = Signals()

    def line(self, number: int, text: str) -> None:
        if match := _FROM_MODEM.search(text):
            self._from_modem(int(match[1], 16), match[2], number, self.clock.find(text[: match.start()]))
        if match := _TO_MODEM.search(text):
            self._to_modem(match, number, self.clock.find(text[: match.start()]))
        elif match := _SIGNALS.search(text):
            self._signals(int(match[1], 16), number, self.clock.find(text[: match.start()]))
        elif match := _PPS.search(text):
            self._end_reset()
            self.emit(Pps(self._card.card, [number], None, parse_hex(match[1]) or b"", b""))
        elif _RESETTING.search(text):
            self._reset = self._reset or (number, self.clock.find(text))
        elif self._command and not _FROM_MODEM.search(text) and (error := _failure(text)):
            self._pass_command()
            self._card.failed(error, number, self.clock.find(text))

    def _signals(self, flags: int, number: int, time: float | None) -> None:
        self._contacts.add(flags)
        running = bool(flags & VCC) and not flags & RESET
        if running and self._running is False:
            self._reset = number, time
        elif self._running and not flags & VCC:
            self._pass_command()
            self._reset = None
            self._card.power_off(number, time)
        self._running = running

    def _from_modem(self, flags: int, text: str, number: int, time: float | None) -> None:
        data = parse_hex(text)
        if flags & _HEADER_FLAG:
            self._pass_command()
            self._end_reset()
            self._time = time
        if data is None:
            self._command, self._frames = b"", []
            self._card.unreadable(number, time, why_not_hex(text))
        elif (flags & _HEADER_FLAG or self._command) and len(self._command) < limits.APDU_SIZE:
            self._command += data
            self._frames.append(number)

    def _to_modem(self, match: re.Match[str], number: int, time: float | None) -> None:
        # The last argument of pb_and_tx is the length.
        text = match["data"].rpartition(",")[0] if match["data"] else match["status"] or match["atr"] or ""
        data = parse_hex(text)
        if match["atr"] is not None:
            self._atr = data or b""
        elif data is None:
            self._pass_command()
            self._card.unreadable(number, time, why_not_hex(text), answer=True)
        elif match["data"]:
            self._response = data
            if self._frames:
                self._frames.append(number)
        else:
            answer = self._response + data
            self._pass_command()
            self._card.answer(answer, [number], time)

    def _pass_command(self) -> None:
        if self._command:
            self._card.command(self._command, self._frames, self._time)
        self._command, self._response, self._frames = b"", b"", []

    def _end_reset(self) -> None:
        if self._reset:
            self._pass_command()
            self._card.reset(self._atr, [self._reset[0]], self._reset[1])
        self._reset = None

    def flush(self) -> None:
        self._pass_command()
        self._end_reset()
        self.info.contents = self._contacts.described()

    def idle(self) -> None:
        """An exchange is passed on with its status, and a pause may come before that."""


read = _Cardem.read
