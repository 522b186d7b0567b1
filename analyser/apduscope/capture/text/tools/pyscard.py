"""pyscard's console observer. No data is `[]`, and older versions leave SW2 without its leading zero."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import holds
from apduscope.capture.text.tools.pcsc_client import PcscClient

_CONNECTION = re.compile(r"^\s*+(connecting to|reconnecting to|disconnecting from) (.{1,200})", re.IGNORECASE)
_COMMAND = re.compile(r"^\s*+> (.*)")
_ANSWER = re.compile(r"^\s*+< \s*+(\[\])?(.*)")
_OWN_ANSWER = re.compile(r"^\s*+<  ?\[\] [69][0-9a-f] [0-9a-f]{1,2}\s*+$", re.IGNORECASE)
_FAILED = re.compile(r"CardConnectionException: ", re.IGNORECASE)
_SPACED = re.compile(r"^\s*+[<>](?: ++[0-9a-f]{1,2}\b)++\s*+$", re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    has_failed = holds(lines, _FAILED)
    if not (holds(lines, _COMMAND) and (has_failed or holds(lines, _ANSWER))):
        return 0
    if not any(_COMMAND.match(line) and _SPACED.match(line) for line in lines):
        return 0
    marked = [line for line in lines if _COMMAND.match(line) or _ANSWER.match(line)]
    is_own = (has_failed or holds(lines, _CONNECTION)) and all(map(_SPACED.match, marked))
    return 96 if is_own or holds(lines, _OWN_ANSWER) else 0


class _Pyscard(PcscClient):
    _card = "card"

    def line(self, number: int, text: str) -> None:
        if command := _COMMAND.match(text):
            self.pairer(self._card).command_text(command[1], number, None)
        elif answer := _ANSWER.match(text):
            start, _, last = answer[2].strip().rpartition(" ")
            self.pairer(self._card).answer_text(f"{start} {last.zfill(2)}", number, None)
        elif connection := _CONNECTION.match(text):
            self._card = connection[2].strip()
            # pyscard powers the card down when it disconnects.
            if not connection[1].lower().startswith("dis"):
                self.pairer(self._card).reset(b"", [number], None)
        else:
            self.other_line(self.pairer(self._card), number, text)


read = _Pyscard.read
