"""Which observers are called for what. It is worked out once, and is the same for every card."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from apduscope.check.rule import ExchangeKey, Observer, Rule
from apduscope.errors import warn_failed

#: A hook, and the place of its observer in a card's list.
Call = tuple[Callable[..., Any], int]
#: None stands in the place of an observer that has failed.
Kinds = tuple[type[Observer] | None, ...]
_OUTLINES_KEPT = 8192


def name_of(kind: type[Observer]) -> str:
    return f"rule {kind.id}" if issubclass(kind, Rule) else f"observer {kind.__name__}"


def _watches(kind: type[Observer], outline: ExchangeKey) -> bool:
    chosen = (
        (kind.any_card or not outline.foreign)
        and (kind.instructions is None or outline.ins in kind.instructions)
        and (kind.applications is None or outline.app in kind.applications)
        and kind.outcome in (None, "accepted" if outline.ok else "not accepted")
    )
    try:
        return chosen and kind.watches(outline)
    except Exception as error:
        warn_failed(name_of(kind), error)
        return True


class DispatchTable:
    def __init__(self, kinds: Kinds, resting: frozenset[type[Observer]]) -> None:
        self.kinds = kinds
        #: They want no more exchanges.
        self._resting = resting
        self.with_hook = cache(self._with_hook)
        self.watching = lru_cache(maxsize=_OUTLINES_KEPT)(self._watching)

    def _with_hook(self, hook: str) -> list[Call]:
        hooks = ((getattr(kind or Observer, hook), place) for place, kind in enumerate(self.kinds))
        return [call for call in hooks if call[0] is not getattr(Observer, hook)]

    def _watching(self, *parts: Any) -> list[Call]:
        outline = ExchangeKey(*parts)
        calls = [call for call in self.with_hook("exchange") if self.kinds[call[1]] not in self._resting]
        return [(hook, place) for hook, place in calls if (kind := self.kinds[place]) and _watches(kind, outline)]


@lru_cache(maxsize=256)
def table_of(kinds: Kinds, resting: frozenset[type[Observer]]) -> DispatchTable:
    """Many cards have the same observers, and share one table."""
    return DispatchTable(kinds, resting)
