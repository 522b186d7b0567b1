"""Keeps the events of the one slot that the user asked for."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from apduscope.errors import InputError
from apduscope.events import EVERY_CARD, Event, Exchange, TraceInfo
from apduscope.wording import listed, natural_order


@lru_cache(maxsize=1024)
def is_named(card: str, wanted: str) -> bool:
    """ "2" and "slot-2" name "slot-2" and its logical interface "slot-2/lsi-1", but not "slot-20" or "usb-2.5/0"."""
    part = re.escape(wanted.lower()).replace(r"\-", "-?")
    spellings = (card.lower(), card.lower().replace("-", ""))
    return bool(wanted) and any(re.search(rf"(?<![\w.]){part}(?![\w.])", each) for each in spellings)


def of_card(events: Iterable[Event], wanted: str, info: TraceInfo) -> Iterator[Event]:
    """Exchanges keep their numbers. At the end, `info` counts those that were kept."""
    names: set[str] = set()
    kept = 0
    for event in events:
        names.add(event.card)
        if event.card == EVERY_CARD or is_named(event.card, wanted):
            kept += isinstance(event, Exchange)
            yield event
    if info.exchanges and not kept:
        choices = listed(map(repr, sorted(names - {EVERY_CARD}, key=natural_order)), "or")
        raise InputError(f"{info.path}: has no card named {wanted!r}: choose {choices}")
    info.exchanges = kept
