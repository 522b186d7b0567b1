"""What the logs of programs that use a card reader share: the lines that tell of a failed call to PC/SC."""

import re

from apduscope.capture.text.pairing import Pairer
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import LineReader
from apduscope.transport.pcsc_errors import FAILED_RESETS, pcsc_error

_TROUBLE = lazy(r"err|fail|exception|scard|can't|cannot|unable|<<|\bKO\b", re.IGNORECASE)
_CONNECTS = lazy(r"connect(?!ionException)|allocate|reset(?!_card)", re.IGNORECASE)
_TRANSMITS = lazy(r"transmit", re.IGNORECASE)


class PcscClient(LineReader):
    def other_line(self, pairer: Pairer, number: int, text: str) -> bool:
        """Takes a line that holds no APDU, and says whether it named an error."""
        error = pcsc_error(text) if _TROUBLE.search(text) else None
        if error is None:
            return False
        self.call_failed(pairer, error, number, text, sends=_TRANSMITS.search(text) is not None)
        return True

    def call_failed(self, pairer: Pairer, error: str, number: int, text: str, *, sends: bool) -> None:
        """`sends` says that the call was to send a command, even if the log shows none."""
        time = self.clock.find(text)
        self.info.contents = f"no command, and line {number} says why: {error}"
        if pairer.waiting:
            pairer.failed(error, number, time)
        elif sends:
            pairer.failed_unseen(error, number, time)
        elif _CONNECTS.search(text) and any(name in error for name in FAILED_RESETS):
            pairer.reset(b"", [number], time, error)
