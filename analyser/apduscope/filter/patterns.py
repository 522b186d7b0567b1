"""The regular expressions of `matches`, stopped when they backtrack without end."""

import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache

from lark import Token

from apduscope.filter.syntax import FilterError
from apduscope.filter.values import literal_of

#: Seconds of processor time for one value, so that a busy machine stops no pattern.
PATIENCE = 2.0
_TOO_SLOW = "this pattern takes too long: avoid a repeat inside a repeat, such as (a+)+"


@contextmanager
def _limited(token: Token) -> Iterator[None]:
    """Only a signal interrupts `re`. Windows lacks the timer, and other threads than the main one get no signals."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        raise FilterError.at(token, _TOO_SLOW)

    earlier = signal.signal(signal.SIGVTALRM, stop)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier or signal.SIG_DFL)


def searcher(token: Token) -> Callable[[str], bool]:
    """Tells whether the token's pattern is found in a text. Making it and calling it may raise `FilterError`."""
    source = literal_of(str(token), token.type == "STRING").text
    flags = re.NOFLAG if source.startswith("(?-i)") else re.IGNORECASE
    try:
        with warnings.catch_warnings(action="ignore"):
            pattern = re.compile(source.removeprefix("(?-i)").removeprefix("(?i)"), flags)
    except (re.error, OverflowError, ValueError) as error:
        raise FilterError.at(token, f"this is no regular expression: {error}") from None

    @lru_cache(maxsize=1024)
    def search(text: str) -> bool:
        with _limited(token):
            return pattern.search(text) is not None

    return search
