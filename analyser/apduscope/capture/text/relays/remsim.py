"""osmo-remsim: the log of bankd, where each worker serves one modem and one card, or that of a client."""

import re
from collections.abc import Sequence

from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.pairing import Pairer
from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.events import TraceInfo
from apduscope.settings import Settings

_COMMAND = re.compile(r"tpduModemToCard ?\(([^()]*+)", re.IGNORECASE)
# The first form is that of 2020.
_ANSWER = re.compile(r"(?:tpduModemToCard response from card: |tpduCardToModem\()([^()]*+)", re.IGNORECASE)
_RESET = re.compile(r"Resetting card in '|clientSlotStatusInd\(reset_act=1", re.IGNORECASE)
_ATR = re.compile(r"\] Card ATR: (\w*+)", re.IGNORECASE)
_OWN_LINE = re.compile(r"tpduModemToCard ?\((?:0x)?[0-9a-f]{2}", re.IGNORECASE)
_WORKER = re.compile(r"\[(\d{1,4}) ")


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _OWN_LINE) else 0


class _Remsim(PcscClient):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        #: Resets that an ATR may still follow. Several lines tell of each.
        self._resets: dict[str, tuple[int, float | None]] = {}

    def _worker(self, prefix: str) -> Pairer:
        worker = _WORKER.search(prefix)
        return self.pairer(f"worker-{int(worker[1]) if worker else 0}")

    def line(self, number: int, text: str) -> None:
        match = _COMMAND.search(text) or _ANSWER.search(text) or _RESET.search(text) or _ATR.search(text)
        if match is None:
            if "scard" in text.lower():
                self.other_line(self._worker(text), number, text)
            return
        prefix = text[: match.start()]
        pairer, time = self._worker(prefix), self.clock.find(prefix)
        if match.re is _RESET:
            self._resets[pairer.card] = number, time
        elif match.re is _ATR:
            self._resets.pop(pairer.card, None)
            pairer.reset(parse_hex(match[1]) or b"", [number], time)
        elif match.re is _ANSWER:
            pairer.answer_text(match[1], number, time)
        else:
            if reset := self._resets.pop(pairer.card, None):
                pairer.reset(b"", [reset[0]], reset[1])
            pairer.command_text(match[1], number, time)


read = _Remsim.read
