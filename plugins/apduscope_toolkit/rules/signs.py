"""What the toolkit's rules look for in other commands."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import STORE_DATA
from apduscope_toolkit.wait import announces_termination as announces_termination
from apduscope_toolkit.wait import seconds_between as seconds_between

_CONDITIONS_NOT_MET = 0x6985


def waits_for_reset(exchange: Exchange) -> bool:
    """Between a profile switch and the reset that completes it, an eUICC refuses ES10 commands this way."""
    return exchange.ins == STORE_DATA and exchange.sw == _CONDITIONS_NOT_MET
