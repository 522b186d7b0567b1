"""Collects what the plugins tell of one slot. One that raises is named in a warning and takes nothing else down."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TypeVar

from apduscope.card.facts import CardFacts, Fact, FactTable
from apduscope.errors import warn_failed
from apduscope.events import Exchange
from apduscope.registry import Registry

T = TypeVar("T")


def _vet(declaration: object) -> None:
    if not (isinstance(declaration, type) and issubclass(declaration, CardFacts)):
        raise TypeError(f"{declaration!r} is not a subclass of CardFacts")


class PluginFacts:
    def __init__(self, registry: Registry) -> None:
        self._sources: list[CardFacts] = []
        for plugin in registry.plugins:
            for kind in registry.declared_by(plugin.name, plugin.card_facts, _vet):
                try:
                    self._sources.append(kind())
                except Exception as error:
                    warn_failed(f"the card facts {kind.__name__}", error)

    def _from_each(self, ask: Callable[[CardFacts], Iterable[T] | None]) -> list[T]:
        told: list[T] = []
        for source in self._sources:
            try:
                told += ask(source) or ()
            except Exception as error:
                warn_failed(f"the card facts {type(source).__name__}", error)
                self._sources = [each for each in self._sources if each is not source]
        return told

    def add(self, exchange: Exchange) -> None:
        self._from_each(lambda source: source.add(exchange))

    @cached_property
    def facts(self) -> list[Fact]:
        return self._from_each(lambda source: source.facts())

    @cached_property
    def tables(self) -> list[FactTable]:
        return self._from_each(lambda source: source.tables())
