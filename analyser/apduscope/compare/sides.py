"""One trace, boiled down to what is compared."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TypeVar

from apduscope.card.selection import BY_NAME
from apduscope.check.areas import AreaStatus
from apduscope.check.findings import Finding
from apduscope.compare.steps import CARD, Steps
from apduscope.compare.story import Tallies, count_event
from apduscope.events import Event, Exchange, Gap, Reset, View
from apduscope.iso7816 import SELECT, TERMINAL_CAPABILITY, TERMINAL_PROFILE
from apduscope.plugin import Family
from apduscope.survey.cards import SeenCard, Survey
from apduscope.trace import Trace
from apduscope.wording import counted

T = TypeVar("T")
# TERMINAL PROFILE and TERMINAL CAPABILITY.
_ANNOUNCING = (TERMINAL_PROFILE, TERMINAL_CAPABILITY)


@dataclass
class Slot:
    name: str
    selects_application: bool = False
    exchanges: int = 0
    resets: int = 0
    steps: Steps = field(default_factory=Steps)
    #: What the terminal first said of itself, by command.
    announcements: dict[str, Exchange] = field(default_factory=dict)
    cards: list[SeenCard] = field(default_factory=list)
    events: Tallies = field(default_factory=dict)

    @property
    def starts_late(self) -> bool:
        """The trace shows neither a reset nor the selection of an application, with which every start begins."""
        return not self.resets and not self.selects_application

    def add(self, event: Event) -> None:
        self.resets += isinstance(event, Reset)
        if isinstance(event, Exchange):
            if event.ins == SELECT and event.p1 == BY_NAME and event.adf and not event.foreign:
                self.selects_application = True
            self.exchanges += 1
            self.steps.add(event)
            command = event.command
            if event.ins in _ANNOUNCING and event.data and command and command.family in (Family.UICC, Family.GSM):
                self.announcements.setdefault(command.name, event)


class Side:
    """Making one reads the trace."""

    def __init__(self, label: str, trace: Trace) -> None:
        self.label, self.info = label, trace.info
        self.decode = trace.decoder().decode
        self.volatile = frozenset(name for plugin in trace.registry.plugins for name in plugin.volatile_fields)
        self.focus = trace.registry.focus
        areas = sorted(trace.registry.areas, key=lambda area: not area.focus)
        self._first = [*(area.application for area in areas if area.application), CARD]
        self._gaps = 0
        self._slots: dict[str, Slot] = {}
        self._survey = Survey(self.decode)
        for told in trace.timeline(self._add):
            count_event(told, self._slot(told.card).events)
        for card in self._survey.cards():
            self._slots[card.slot].cards.append(card)
        self.slots = [slot for slot in self._slots.values() if slot.exchanges]
        self.verdict = trace.verdict

    def _slot(self, name: str) -> Slot:
        return self._slots.get(name) or self._slots.setdefault(name, Slot(name))

    def _add(self, event: Event) -> None:
        self._survey.add(event)
        if isinstance(event, Gap):
            self._gaps += 1
        elif isinstance(event, Exchange | Reset):
            self._slot(event.card).add(event)

    def areas(self, slot: Slot) -> list[AreaStatus]:
        return [each for each in self.verdict.areas if each.card == slot.name]

    def area_order(self, area: str) -> int:
        """The application in focus, those of the other areas by rank, the card itself, then the rest."""
        return self._first.index(area) if area in self._first else len(self._first)

    def findings(self, slot: Slot) -> list[Finding]:
        """Damage says something of the recording, and nothing of the terminal or the card."""
        return [each for each in self.verdict.findings if each.card in (slot.name, "") and each.party != "capture"]

    def why_not_judged(self, slot: Slot, rule: str) -> str | None:
        entries = (*self.verdict.undecided, *self.verdict.not_applicable)
        return next((each.reason for each in entries if each.rule == rule and each.card in (slot.name, "")), None)

    def caveats(self, slot: Slot) -> list[str]:
        """Why something that this trace lacks may have happened all the same."""
        said = {
            "shows one client's commands, not the modem's own": self.info.view_of(slot.name) is View.CLIENT,
            "does not show the card's start": slot.starts_late,
            f"is damaged in {counted(self._gaps, 'place')}": bool(self._gaps),
        }
        return [caveat for caveat, holds in said.items() if holds]


def paired(
    first: Sequence[T], second: Sequence[T], *likenesses: Callable[[T, T], object]
) -> list[tuple[T | None, T | None]]:
    """Pairs by each likeness in turn, and what is left by its order."""
    left, right = list(first), list(second)
    pairs: list[tuple[T | None, T | None]] = []
    for alike in likenesses:
        for one in list(left):
            if (other := next((each for each in right if alike(one, each)), None)) is not None:
                pairs.append((one, other))
                left.remove(one)
                right.remove(other)
    return pairs + list(zip_longest(left, right))
