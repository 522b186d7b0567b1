"""Each card's files, with what the trace did to them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from apduscope import limits
from apduscope.card.files import Node
from apduscope.card.state import Card
from apduscope.decode.section import Decoded
from apduscope.events import Event, Exchange
from apduscope.present.report.links import filter_link, quoted
from apduscope.present.text import listing
from apduscope.survey.file_facts import deed_of, deeds_text, identifier, in_order, shape, title

_PREVIEWED_ACCESSES, _PREVIEWS, _LINKED_EXCHANGES = 12, 3, 200


@dataclass
class _Use:
    node: Node
    #: The numbers of the first exchanges, for a file that no filter can name.
    numbers: list[int] = field(default_factory=list)
    deeds: Counter[str] = field(default_factory=Counter)
    previews: dict[str, None] = field(default_factory=dict)
    accesses: int = 0
    #: The instructions that wrote to it.
    writers: set[int] = field(default_factory=set)


class Entry(NamedTuple):
    depth: int
    name: str
    is_directory: bool
    absent: bool
    identifier: str
    title: str
    shape: str
    exchanges: int
    deeds: str
    previews: list[str]
    link: str | None
    #: Leads to the commands that wrote to it.
    writes_link: str | None


def _listed(instructions: set[int]) -> str:
    return ", ".join(f"{ins:#04x}" for ins in sorted(instructions))


def _entry(node: Node, depth: int, name: str, use: _Use | None, expression: str) -> Entry:
    deeds = use.deeds if use else Counter()
    return Entry(
        depth,
        name,
        node.is_directory,
        node.exists is False,
        identifier(node),
        title(node),
        "" if node.exists is False else shape(node.structure, node.fcp, node.size),
        deeds.total(),
        deeds_text(deeds),
        [text for text in use.previews if text][:_PREVIEWS] if use else [],
        filter_link(expression) if use else None,
        filter_link(f"{expression} && ins in {{{_listed(use.writers)}}}") if use and use.writers else None,
    )


class FileUses:
    def __init__(self) -> None:
        self._uses: dict[str, dict[str, _Use]] = {}

    def add(self, exchange: Exchange, decode: Callable[[Event], Decoded]) -> None:
        if (node := exchange.file) is None:
            return
        uses = self._uses.setdefault(exchange.card, {})
        if (use := uses.get(node.path)) is None:
            if len(uses) >= limits.FILES_PER_CARD:
                return
            use = uses[node.path] = _Use(node)
        deed = deed_of(exchange)
        use.deeds[deed] += 1
        if deed == "update":
            use.writers.add(exchange.ins)
        if len(use.numbers) < _LINKED_EXCHANGES:
            use.numbers.append(exchange.n)
        if exchange.content and use.accesses < _PREVIEWED_ACCESSES:
            use.accesses += 1
            use.previews[listing.summary(exchange, decode(exchange))] = None

    def of(self, card: Card, several: bool) -> tuple[list[Entry], list[Entry]]:
        """The tree from the MF down, and the files whose place in it the trace does not show."""
        uses = dict(self._uses.get(card.name, {}))
        only = f" && card == {quoted(card.name)}" if several else ""
        tree = [
            _entry(node, depth, node.name, uses.pop(node.path, None), f"file == {quoted(node.path)}{only}")
            for node, depth in in_order(card.tree.mf)
            if node.exists or node.entries() or node.path in uses
        ]
        strays = [
            _entry(use.node, 0, path, use, f"n in {{{', '.join(map(str, use.numbers))}}}") for path, use in uses.items()
        ]
        return tree, strays
