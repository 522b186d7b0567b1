"""lpac's APDU debugging. It calls the fifth byte Lc even where that is Le, and prints the status before the data."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import holds
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.transport.modem_errors import request_error

_TAG = re.compile(r"\[APDU\] \[([TR])X\] ", re.IGNORECASE)
_COMMAND = re.compile(r"CLA: (\w++), INS: (\w++), P1: (\w++), P2: (\w++), Lc: (\w++), Data:(.*)", re.IGNORECASE)
_ANSWER = re.compile(r"SW1: (\w++), SW2: (\w++), Data:(.*)", re.IGNORECASE)
#: What libqmi or libmbim said, in the words of lpac or of a program that drives it.
MODEM_ERROR = re.compile(r"error: (?:[\w ]{1,40} failed|no apdu response received): (.*)", re.IGNORECASE)
_PCSC_ERROR = re.compile(r"\bSCard\w{1,30}\(\) failed: 8010", re.IGNORECASE)
_FAILED_RESULT = re.compile(r'"code": ?-1, ?"message": ?"(\w{1,60})"', re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    """A run that failed before its first command is claimed too, to say why it did."""
    if holds(lines, _TAG, _COMMAND):
        return 80
    return 4 if holds(lines, _PCSC_ERROR) or holds(lines, MODEM_ERROR, _FAILED_RESULT) else 0


class _Lpac(PcscClient):
    def line(self, number: int, text: str) -> None:
        tag = _TAG.search(text)
        if tag is None:
            self._failure(number, text)
            return
        pairer, time = self.pairer(), self.clock.find(text[: tag.start()])
        if command := _COMMAND.match(text, tag.end()):
            pairer.command_text(" ".join(command.groups()), number, time)
        elif answer := _ANSWER.match(text, tag.end()):
            pairer.answer_text(f"{answer[3]} {answer[1]} {answer[2]}", number, time)
        else:
            pairer.unreadable(number, time, "a field is missing", answer=tag[1] in "rR")

    def _failure(self, number: int, text: str) -> None:
        """Each back end prints its errors in its own way, and then lpac gives its result."""
        pairer = self.pairer()
        if self.other_line(pairer, number, text):
            return
        if refusal := MODEM_ERROR.search(text):
            self.call_failed(pairer, request_error(refusal[1]), number, text, sends="logical channel" in text.lower())
        elif result := _FAILED_RESULT.search(text):
            pairer.failed(f"lpac could not send it, and gave up in {result[1]}", number, self.clock.find(text))


read = _Lpac.read
