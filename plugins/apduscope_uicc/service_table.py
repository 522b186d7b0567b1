"""Teaches the card's state what an application's service table says."""

from functools import lru_cache

from apduscope.sdk import Exchange
from apduscope.sdk.card import Card
from apduscope.sdk.layouts import set_bits


@lru_cache(maxsize=64)
def _services_in(table: bytes) -> frozenset[int]:
    return frozenset(set_bits(table))


def learn_services(card: Card, exchange: Exchange) -> None:
    adf, table = exchange.file.parent if exchange.file else None, exchange.content
    if adf and table:
        adf.services = _services_in(table)
        adf.services_covered = None if exchange.complete else 8 * len(table)
