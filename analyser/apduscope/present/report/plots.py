"""The geometry of the bar plots. templates/statistics.html draws them as SVG."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from math import ceil, floor, inf
from typing import NamedTuple

from apduscope.present.report.links import filter_link
from apduscope.wording import counted

_ROUND_NUMBERS = [float(f"{digit}e{power}") for power in range(-4, 13) for digit in (1, 2, 5)]
_MOST_BARS, _MOST_LABELS = 60, 7


class Bar(NamedTuple):
    size: int
    title: str
    link: str


class Plot(NamedTuple):
    bars: list[Bar]
    #: Labels under the edges of bars, by the edge's number.
    labels: dict[int, str]
    #: The counts that get a line. The last is the top.
    levels: list[int]


def _round_above(number: float) -> float:
    return next((each for each in _ROUND_NUMBERS if each >= number), number)


def _rounded(seconds: float) -> float:
    """As a filter sees it."""
    return round(seconds, 6)


def _seconds(value: float) -> str:
    return f"{value * 1000:g} ms" if 0 < value < 1 else f"{value:.10g} s"


def _plot(ordered: Sequence[float], edges: Sequence[float], chooser: str, key: str) -> Plot:
    counts = [high - low for low, high in pairwise(bisect_left(ordered, edge, key=_rounded) for edge in edges)]
    bars = [
        Bar(
            count,
            f"{_seconds(low)} to {_seconds(high)}: {counted(count, 'exchange')}",
            filter_link(f"{chooser} && {key} >= {low:.6f} && {key} < {high:.6f}"),
        )
        for count, (low, high) in zip(counts, pairwise(edges), strict=True)
    ]
    step = max(1, int(_round_above(max(counts) / 4)))
    every = 1 if len(bars) <= _MOST_LABELS else int(_round_above(len(bars) / _MOST_LABELS))
    labels = {index: _seconds(edge) for index, edge in enumerate(edges) if not index % every}
    return Plot(bars, labels, list(range(0, max(counts) + step, step)))


def response_times(ordered: Sequence[float]) -> Plot | None:
    """Bars that widen as 1, 2, 5, 10, because response times span several powers of ten."""
    if not ordered or ordered[-1] >= _ROUND_NUMBERS[-2]:
        return None
    edges = [0.0, *_ROUND_NUMBERS]
    first = sum(edge <= _rounded(ordered[0]) for edge in edges) - 1
    last = sum(edge <= _rounded(ordered[-1]) for edge in edges)
    return _plot(ordered, edges[max(first - 1, 0) : last + 2], "sw", "duration")


def activity(ordered: Sequence[float]) -> Plot | None:
    if not ordered or not 0 < ordered[-1] - ordered[0] < inf:
        return None
    first, last = _rounded(ordered[0]), _rounded(ordered[-1])
    width = _round_above((last - first) / _MOST_BARS)
    edges = sorted({_rounded(step * width) for step in range(floor(first / width), ceil(last / width) + 2)})
    return _plot(ordered, edges, "kind == apdu", "time") if len(edges) > 1 else None
