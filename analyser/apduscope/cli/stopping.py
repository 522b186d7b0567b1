"""Makes SIGTERM and SIGHUP unwind the program as Ctrl-C does, so that no part file or temporary copy is left."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_SECONDS_TO_CLEAN_UP = 10


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """The process still ends by the signal, so its parent sees the usual status."""
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        # `timeout` and service managers send the signal twice, and the second must not cut the clean-up short.
        if received:
            return
        received.append(number)
        if hasattr(signal, "alarm"):
            signal.alarm(_SECONDS_TO_CLEAN_UP)
        # The last flush must not wait for a reader that has stopped.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        raise KeyboardInterrupt

    for number in _SIGNALS:
        # Under nohup, SIGHUP stays ignored.
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, stop)
    try:
        yield
    finally:
        if received:
            signal.signal(received[0], signal.SIG_DFL)
            signal.raise_signal(received[0])
