"""What the toolkit's rules look for in other commands."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import STATUS

_TERMINATION = 0x02


def announces_termination(exchange: Exchange) -> bool:
    return exchange.ins == STATUS and exchange.p1 == _TERMINATION


def seconds_between(earlier: Exchange, later: float | None) -> float | None:
    """From the end of an exchange. None without timestamps."""
    start = earlier.time if earlier.end_time is None else earlier.end_time
    return None if start is None or later is None else later - start
