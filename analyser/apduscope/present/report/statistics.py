"""Counts and response times of the whole trace. Only an exchange that got an answer has a response time."""

from __future__ import annotations

import heapq
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from math import floor, isfinite, nan
from typing import Any, NamedTuple

from apduscope.decode.section import Decoded
from apduscope.decode.status import describe_status
from apduscope.events import Event, Exchange
from apduscope.present.report import plots
from apduscope.present.report.links import quoted
from apduscope.present.text import listing
from apduscope.wording import shortened

_SLOWEST, _MOST_STATUS_WORDS, _LONGEST_INFO = 10, 24, 70


class _Kind(NamedTuple):
    command: str
    #: A filter for the command.
    chooser: str
    status: str
    meaning: str
    refused: bool


class _Slow(NamedTuple):
    duration: float
    #: Of two that took as long, the earlier is listed.
    precedence: int
    frame: int
    card: str
    command: str
    procedure: str
    info: str
    file: str
    status: str


@dataclass
class _Tally:
    """The exchanges of one command, or of one status word."""

    key: str
    command: str
    count: int = 0
    refused: int = 0
    unanswered: int = 0
    meanings: dict[str, None] = field(default_factory=dict)


@lru_cache(maxsize=4096)
def _kind(name: str, is_known: bool, cla: int, ins: int, sw: int | None, ok: bool) -> _Kind:
    return _Kind(
        name,
        f"command == {quoted(name)}" if is_known else f"!command && ins == {ins:#04x}",
        "" if sw is None else f"{sw:04x}",
        "no status word" if sw is None else describe_status(sw, ins, cla),
        sw is not None and not ok,
    )


def _quantile(ordered: Sequence[float], share: float) -> float:
    """Between two values it interpolates."""
    if not ordered:
        return nan
    place = share * (len(ordered) - 1)
    low = floor(place)
    return ordered[low] + (place - low) * (ordered[min(low + 1, len(ordered) - 1)] - ordered[low])


class Statistics:
    def __init__(self) -> None:
        self._kinds: Counter[_Kind] = Counter()
        self._times = array("d")
        #: By the filter for their command.
        self._durations: dict[str, array[float]] = {}
        self._slowest: list[_Slow] = []

    def add(self, exchange: Exchange, decode: Callable[[Event], Decoded]) -> None:
        kind = _kind(exchange.name, bool(exchange.command), exchange.cla, exchange.ins, exchange.sw, exchange.ok)
        self._kinds[kind] += 1
        if exchange.time is not None and isfinite(exchange.time):
            self._times.append(exchange.time)
        # A clock that was set back in between says nothing about the card.
        if exchange.sw is None or (duration := exchange.duration) is None or not duration >= 0:
            return
        if kind.chooser not in self._durations:
            self._durations[kind.chooser] = array("d")
        self._durations[kind.chooser].append(duration)
        if len(self._slowest) < _SLOWEST or duration > self._slowest[0].duration:
            keep = heapq.heappush if len(self._slowest) < _SLOWEST else heapq.heapreplace
            keep(self._slowest, _slow(exchange, duration, kind.status, decode(exchange)))

    def _tallies(self, key_of: Callable[[_Kind], str]) -> list[_Tally]:
        """The commonest first."""
        tallies: dict[str, _Tally] = {}
        for kind, count in self._kinds.items():
            tally = tallies.setdefault(key_of(kind), _Tally(key_of(kind), kind.command))
            tally.count += count
            tally.refused += count * kind.refused
            tally.unanswered += count * (not kind.status)
            tally.meanings[kind.meaning] = None
        return sorted(tallies.values(), key=lambda tally: -tally.count)

    def _figures(self, chooser: str) -> list[float]:
        """The median, the 95th percentile and the longest."""
        ordered = sorted(self._durations.get(chooser, ()))
        return [_quantile(ordered, share) for share in (0.5, 0.95, 1)]

    def context(self) -> dict[str, Any]:
        durations = sorted(each for own in self._durations.values() for each in own)
        # All zero means that the trace stamps a command and its answer together.
        if not any(durations):
            durations = []
        words = self._tallies(lambda kind: kind.status)
        return {
            "exchanges": self._kinds.total(),
            "refused": sum(word.refused for word in words),
            "unanswered": sum(word.unanswered for word in words),
            "median": _quantile(durations, 0.5) if durations else None,
            "commands": [(each, self._figures(each.key)) for each in self._tallies(lambda kind: kind.chooser)],
            "status_words": words[:_MOST_STATUS_WORDS],
            "rare_status_words": len(words[_MOST_STATUS_WORDS:]),
            "slowest": sorted(self._slowest, reverse=True),
            "histogram": plots.response_times(durations),
            "activity": plots.activity(sorted(self._times)),
        }


def _slow(exchange: Exchange, duration: float, status: str, decoded: Decoded) -> _Slow:
    procedure = exchange.procedure.name if exchange.procedure else ""
    info = shortened(listing.summary(exchange, decoded), _LONGEST_INFO)
    place = (exchange.frames[0], exchange.card)
    return _Slow(duration, -exchange.n, *place, exchange.name, procedure, info, listing.file_label(exchange), status)
