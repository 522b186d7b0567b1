"""GlobalPlatformPro and apdu4j. The lengths and the duration stand in parentheses beside the bytes."""

import re
from collections.abc import Sequence

from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.transport.modem_errors import own_words

_COMMAND = re.compile(r"\b[AB](?:#\d{1,2})?>> (?:T=\w{1,2} )?(?:\((?:4\+)?\d{1,5}\) ++)?([^\[]*+)", re.IGNORECASE)
_DURATION = r"\([\w.,]{1,20}s\)"
# Versions differ on whether the duration comes before or after the bytes, and before or after an error.
_ANSWER = re.compile(
    rf"\b[AB](?:#\d{{1,2}})?<< \(\d{{1,5}}(?:\+2)?\) ++(?:{_DURATION} )?((?:(?!{_DURATION}).)*+)", re.IGNORECASE
)
_FAILURE = re.compile(rf"(?<!\S)<< (?:{_DURATION} ?|(?=SCARD_|Exception|\S.{{0,200}}{_DURATION}))(.*)", re.IGNORECASE)
_PCSC_ERROR = re.compile(r"\bSCARD_[EWF]_", re.IGNORECASE)
_CONNECT = re.compile(
    r'SCardConnect\("([^"]{1,200})", [^()]{1,40}\) -> (?:(T=\w{1,2})(?:, ([0-9a-f]*+))?)?', re.IGNORECASE
)


def score(lines: Sequence[str]) -> int:
    if holds(lines, _COMMAND) and any(holds(lines, each) for each in (_ANSWER, _FAILURE, _PCSC_ERROR)):
        return CERTAIN
    return 30 if any((match := _CONNECT.search(line)) and not match[2] for line in lines) else 0


class _GlobalPlatformPro(PcscClient):
    _card = "card"

    def line(self, number: int, text: str) -> None:
        match = _COMMAND.search(text) or _ANSWER.search(text) or _CONNECT.search(text)
        if match is None:
            self._other(number, text)
            return
        time = self.clock.find(text[: match.start()])
        if match.re is _COMMAND:
            self.pairer(self._card).command_text(match[1], number, time)
        elif match.re is _ANSWER:
            self.pairer(self._card).answer_text(match[1], number, time)
        elif match[2]:
            self._card = match[1]
            self.pairer(self._card).reset(parse_hex(match[3] or "") or b"", [number], time)
        else:
            self.other_line(self.pairer(match[1]), number, text)

    def _other(self, number: int, text: str) -> None:
        pairer = self.pairer(self._card)
        if not self.other_line(pairer, number, text) and (failure := _FAILURE.search(text)):
            cause = own_words(re.sub(_DURATION, "", failure[1])) or "no reason is given"
            pairer.failed(f"the transmission failed: {cause}", number, self.clock.find(text[: failure.start()]))


read = _GlobalPlatformPro.read
