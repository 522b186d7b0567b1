"""Bytes that do not fit the message that they stand in. They may be anything, so no layout is trusted with them."""

from apduscope.decode.exchange import FEW_BYTES, has_false_header
from apduscope.events import Exchange
from apduscope.transport.apdu import KNOWN_INSTRUCTIONS
from apduscope.transport.atr import parse_atr

_LONGEST_ATR, _LONGEST_PPS = 33, 6


def is_misread(exchange: Exchange, part: str) -> bool:
    """Whether the "data" or the "response" has a length that its header rules out."""
    if has_false_header(exchange):
        return True
    # After GET RESPONSE or a retry, Le is that of the first try.
    asked = exchange.le if exchange.first_sw is None and part == "response" else None
    return asked is not None and asked % 256 != 0 and len(exchange.response) > asked + FEW_BYTES


def is_no_command(exchange: Exchange) -> bool:
    """Whether even its header is probably the middle of something else."""
    return has_false_header(exchange) and exchange.ins not in KNOWN_INSTRUCTIONS


def understood_of_atr(atr: bytes) -> int:
    """How many bytes are an ATR. A few that are none show a wrong speed or convention, and tell nothing else."""
    parsed = parse_atr(atr[:_LONGEST_ATR])
    size = min(parsed.length, _LONGEST_ATR) if parsed else 1
    return len(atr) if len(atr) <= size + FEW_BYTES else size


def understood_of_pps(pps: bytes) -> int:
    return len(pps) if len(pps) <= _LONGEST_PPS else 1
