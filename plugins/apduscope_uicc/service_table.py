"""Teaches the card's state what an application's service table says."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import Card
from apduscope.sdk.layouts import set_bits


def learn_services(card: Card, exchange: Exchange) -> None:
    adf, table = exchange.file.parent if exchange.file else None, exchange.content
    if adf and table:
        adf.services = frozenset(set_bits(table))
        adf.services_covered = None if exchange.complete else 8 * len(table)
