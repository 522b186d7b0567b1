"""pySim's APDU trace. Its answers start with the status word."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import CERTAIN, holds
from apduscope.capture.text.tools.pcsc_client import PcscClient

_COMMAND = re.compile(r"(?<![^\s])-> (?=(?:0x)?\d|[a-f][\da-f]{7}|[a-f][\da-f]\b)(.*)", re.IGNORECASE)
_ANSWER = re.compile(r"(?<![^\s])<- (\w{4}):(.*)")
_OWN_ANSWER = re.compile(r"(?<![^\s])<- [69][0-9a-f]{3}:(?: [0-9a-f]*+)?\s*+$", re.IGNORECASE)
_RESET = re.compile(r"(?<![^\s])-- RESET\s*+$", re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    return CERTAIN if holds(lines, _COMMAND, _OWN_ANSWER) else 0


class _PySim(PcscClient):
    def line(self, number: int, text: str) -> None:
        match = _COMMAND.search(text) or _ANSWER.search(text) or _RESET.search(text)
        if match is None:
            self.other_line(self.pairer(), number, text)
            return
        pairer, time = self.pairer(), self.clock.find(text[: match.start()])
        if match.re is _COMMAND:
            pairer.command_text(match[1], number, time)
        elif match.re is _ANSWER:
            pairer.answer_text(f"{match[2]} {match[1]}", number, time)
        else:
            pairer.reset(b"", [number], time)


read = _PySim.read
