"""How the talk goes on while the terminal owes the card something."""

from apduscope.sdk import Event, Exchange, counted, duration
from apduscope.sdk.card import STATUS, STORE_DATA

TOOLKIT_BUSY = 0x9300
_CONDITIONS_NOT_MET = 0x6985
_TERMINATION = 0x02


def announces_termination(exchange: Exchange) -> bool:
    return exchange.ins == STATUS and exchange.p1 == _TERMINATION


def waits_for_reset(exchange: Exchange) -> bool:
    """Between a profile switch and the reset that completes it, an eUICC refuses ES10 commands this way."""
    return exchange.ins == STORE_DATA and exchange.sw == _CONDITIONS_NOT_MET


def seconds_between(earlier: Exchange, later: float | None) -> float | None:
    """From the end of an exchange. None without timestamps."""
    start = earlier.time if earlier.end_time is None else earlier.end_time
    return None if start is None or later is None else later - start


class Wait:
    """Counts what follows the exchange at which the debt arose."""

    def __init__(self, since: Exchange) -> None:
        self.since = self.last = since
        self.commands = 0
        #: Commands that show the terminal to have time for the toolkit: polls, and envelopes that found it busy.
        self.polls = 0
        self.is_shutting_down = announces_termination(since)

    def add(self, exchange: Exchange) -> None:
        self.last, self.commands = exchange, self.commands + 1
        self.polls += (exchange.ins == STATUS and exchange.p1 == 0) or exchange.sw == TOOLKIT_BUSY
        self.is_shutting_down |= announces_termination(exchange)

    @property
    def seconds(self) -> float | None:
        """Until the latest command."""
        return seconds_between(self.since, self.last.time)

    def length(self, until: Event | None = None) -> str:
        """Such as "12 commands and 31 s"."""
        seconds = seconds_between(self.since, (until or self.last).time)
        return counted(self.commands, "command") + ("" if seconds is None else f" and {duration(max(seconds, 0))}")
