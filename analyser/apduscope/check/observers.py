"""The observers of one card. One that raises is named in a warning and takes nothing else down."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

from apduscope import limits
from apduscope.card.state import Card
from apduscope.check.dispatch import name_of, table_of
from apduscope.check.findings import Finding, Level
from apduscope.check.rule import Observer, ObserverT, Rule
from apduscope.errors import warn_failed
from apduscope.events import Exchange

if TYPE_CHECKING:
    from apduscope.check.checker import Checker


class CardObservers:
    def __init__(self, checker: Checker, card: Card, kinds: Iterable[type[Observer]]) -> None:
        self.card = card
        self.settings = checker.settings
        self.ledger = checker.ledger
        self.frame_word = checker.info.frame_word
        self._checker = checker
        #: The frames in which this card or profile held the slot, where another came before or after it.
        self.first_frame: int | None = None
        self.last_frame: int | None = None
        self._by_kind: dict[type[Observer], Observer] = {}
        for kind in kinds:
            try:
                self.shared(kind)
            except Exception as error:
                warn_failed(name_of(kind), error)
        self.observers = list(self._by_kind.values())
        self.wiring = table_of(tuple(self._by_kind))

    @property
    def talks_to_tool(self) -> bool:
        return self.settings.terminal == "tool" or (self.settings.terminal == "auto" and self.card.saw_adm)

    def shared(self, kind: type[ObserverT]) -> ObserverT:
        observer = self._by_kind.get(kind)
        if observer is None:
            observer = self._by_kind[kind] = kind(self)
        return observer  # type: ignore[return-value]

    def record(self, finding: Finding, frames: Iterable[int]) -> Finding:
        finding.level = cast("Level", self.settings.levels.get(finding.rule, finding.level))
        event = self._checker.event
        finding.app = event.app if isinstance(event, Exchange) else None
        finding = self.ledger.add(finding, frames)
        if event is not None and finding not in event.findings:
            event.findings += (finding,)
        return finding

    def call(self, hook: str, *arguments: object, without: type[Observer] | None = None) -> list[Any]:
        results, observers = [], self.observers
        for function, place in self.wiring.with_hook(hook):
            try:
                if type(observers[place]) is not without:
                    results.append(function(observers[place], *arguments))
            except Exception as error:
                self.drop(place, error)
        return results

    def story(self, findings: list[Finding]) -> list[str]:
        """The diagnosis, from those of a slot's findings that may fall in this card's time."""
        first, last = self.first_frame or 0, self.last_frame or float("inf")
        own = [
            each
            for each in findings
            if any(first <= frame <= last for frame in each.frames) or len(each.frames) >= limits.FRAMES_PER_FINDING
        ]
        return [sentence for said in self.call("diagnose", own) for sentence in said]

    def dissolve(self) -> None:
        """The observers refer back to the panel. Letting go of them frees both without the cycle collector."""
        self.observers.clear()
        self._by_kind.clear()

    def drop(self, place: int, error: Exception) -> None:
        observer = self.observers[place]
        warn_failed(name_of(type(observer)), error)
        self.wiring = table_of(tuple(None if kind is type(observer) else kind for kind in self.wiring.kinds))
        if isinstance(observer, Rule):
            observer.undecided(f"the rule failed with {type(error).__name__}")
