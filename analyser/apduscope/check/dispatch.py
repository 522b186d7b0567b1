"""Which observers are called for what. It is worked out once, and is the same for every card."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from apduscope.check.rule import ExchangeKey, Observer, ObserverScope, Rule
from apduscope.errors import warn_failed

#: A hook, and the place of its observer in a card's list.
Call = tuple[Callable[..., Any], int]
#: None stands in the place of an observer that has failed.
Kinds = tuple[type[Observer] | None, ...]
#: Takes the parts of an `ExchangeKey`.
Watching = Callable[..., list[Call]]
_OUTLINES_KEPT = 8192
_PATTERNS_OF_REST_KEPT = 128


def name_of(kind: type[Observer]) -> str:
    return f"rule {kind.id}" if issubclass(kind, Rule) else f"observer {kind.__name__}"


def _asked(kind: type[Observer], question: Callable[[ExchangeKey], bool], outline: ExchangeKey) -> bool:
    try:
        return question(outline)
    except Exception as error:
        warn_failed(name_of(kind), error)
        return True


def _fits(kind: type[Observer], app: str | None, ins: int, ok: bool, foreign: bool) -> bool:
    return (
        (kind.any_card or not foreign)
        and (kind.instructions is None or ins in kind.instructions)
        and (kind.applications is None or app in kind.applications)
        and kind.outcome in (None, "accepted" if ok else "not accepted")
    )


class DispatchTable:
    """A set of observers is a number here, with a bit for each one's place."""

    def __init__(self, kinds: Kinds) -> None:
        self._kinds = kinds
        self.places = {kind: place for place, kind in enumerate(kinds)}
        self.resting_at_first = sum(1 << place for place, kind in enumerate(kinds) if kind and kind.rests_at_first)
        self.of_slot = sum(1 << place for place, kind in enumerate(kinds) if kind and kind.scope == "slot")
        self.with_hook: Callable[..., list[Call]] = cache(self._with_hook)
        #: For the set of the observers that rest.
        self.watching = lru_cache(maxsize=_PATTERNS_OF_REST_KEPT)(self._watching)
        self._fitting = lru_cache(maxsize=_OUTLINES_KEPT)(self._fitting_anew)
        self._watchers = lru_cache(maxsize=_OUTLINES_KEPT)(self._watchers_anew)

    def _with_hook(self, hook: str, scope: ObserverScope | None = None, without: type | None = None) -> list[Call]:
        present = ((kind, place) for place, kind in enumerate(self._kinds) if kind and kind is not without)
        kinds = ((kind, place) for kind, place in present if scope in (None, kind.scope))
        return [(own, place) for kind, place in kinds if (own := getattr(kind, hook)) is not getattr(Observer, hook)]

    def _fitting_anew(self, app: str | None, ins: int, ok: bool, foreign: bool) -> list[tuple[type[Observer], Call]]:
        calls = ((self._kinds[call[1]], call) for call in self.with_hook("exchange"))
        return [(kind, call) for kind, call in calls if kind and _fits(kind, app, ins, ok, foreign)]

    def _watchers_anew(self, *parts: Any) -> list[tuple[Call, int]]:
        """Each call, with the bit that spares it while it is set."""
        outline = ExchangeKey(*parts)
        return [
            (call, 0 if _asked(kind, kind.wakes_for, outline) else 1 << call[1])
            for kind, call in self._fitting(outline.app, outline.ins, outline.ok, outline.foreign)
            if _asked(kind, kind.watches, outline)
        ]

    def _watching(self, resting: int) -> Watching:
        watchers = self._watchers

        @lru_cache(maxsize=_OUTLINES_KEPT // 8)
        def calls(*parts: Any) -> list[Call]:
            return [call for call, bit in watchers(*parts) if not bit & resting]

        return calls


@lru_cache(maxsize=256)
def table_of(kinds: Kinds) -> DispatchTable:
    """Many cards have the same observers, and share one table."""
    return DispatchTable(kinds)
