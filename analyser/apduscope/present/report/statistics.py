"""Counts and response times of the whole trace."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from functools import lru_cache
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from apduscope.decode.status import describe_status
from apduscope.events import Exchange
from apduscope.present.report import plots
from apduscope.present.report.links import quoted
from apduscope.present.report.rows import Pool
from apduscope.present.text import listing

if TYPE_CHECKING:
    import pandas as pd

_SLOWEST, _MOST_STATUS_WORDS = 10, 24


class _Kind(NamedTuple):
    command: str
    #: A filter for the command.
    chooser: str
    file: str
    status: str
    meaning: str
    refused: bool


@lru_cache(maxsize=4096)
def _kind(name: str, is_known: bool, cla: int, ins: int, file: str, sw: int | None, ok: bool) -> _Kind:
    return _Kind(
        name,
        f"command == {quoted(name)}" if is_known else f"!command && ins == {ins:#04x}",
        file,
        "" if sw is None else f"{sw:04x}",
        "no status word" if sw is None else describe_status(sw, ins, cla),
        sw is not None and not ok,
    )


def _commands(table: pd.DataFrame) -> list[dict[str, Any]]:
    groups = table.groupby("chooser", sort=False)
    times = groups["duration"]
    columns = {"command": groups["command"].first(), "count": groups.size(), "refused": groups["refused"].sum()}
    return _commonest_first(columns | {"median": times.median(), "p95": times.quantile(0.95), "longest": times.max()})


def _status_words(table: pd.DataFrame, kinds: Iterable[_Kind]) -> list[dict[str, Any]]:
    groups = table.groupby("status", sort=False)
    meanings: dict[str, dict[str, None]] = {}
    for kind in kinds:
        meanings.setdefault(kind.status, {})[kind.meaning] = None
    words = _commonest_first({"count": groups.size(), "refused": groups["refused"].any()})
    return [word | {"meaning": " / ".join(meanings[word["key"]])} for word in words]


def _commonest_first(columns: dict[str, pd.Series[Any]]) -> list[dict[str, Any]]:
    """The rows of grouped columns. Joining them in pandas would be most of a short trace's report time."""
    cells = zip(columns["count"].index, *(column.tolist() for column in columns.values()), strict=True)
    rows = (dict(zip(("key", *columns), row, strict=True)) for row in cells)
    return sorted(rows, key=lambda row: -row["count"])


class Statistics:
    def __init__(self) -> None:
        self._kinds = Pool[_Kind]()
        self._kind, self._frame = array("q"), array("q")
        self._time, self._duration = array("d"), array("d")

    def add(self, exchange: Exchange) -> None:
        duration, file = exchange.duration, listing.file_label(exchange)
        kind = _kind(exchange.name, bool(exchange.command), exchange.cla, exchange.ins, file, exchange.sw, exchange.ok)
        self._kind.append(self._kinds(kind))
        self._frame.append(exchange.frames[0])
        self._time.append(nan if exchange.time is None else exchange.time)
        # A clock that was set back in between says nothing about the card.
        self._duration.append(nan if duration is None or duration < 0 else duration)

    def context(self) -> dict[str, Any]:
        import pandas as pd

        table = pd.DataFrame(list(self._kinds.ids)).take(list(self._kind)).reset_index(drop=True)
        table = table.assign(frame=self._frame.tolist(), time=self._time.tolist(), duration=self._duration.tolist())
        # All zero means that the trace stamps a command and its answer together.
        if not (table["duration"] > 0).any():
            table["duration"] = nan
        timed, words = table.dropna(subset="duration"), _status_words(table, self._kinds.ids)
        slowest = timed.nlargest(_SLOWEST, "duration")
        return {
            "exchanges": len(table),
            "refused": int(table["refused"].sum()),
            "unanswered": int((table["status"] == "").sum()),
            "median": timed["duration"].median() if len(timed) else None,
            "commands": _commands(table),
            "status_words": words[:_MOST_STATUS_WORDS],
            "rare_status_words": len(words[_MOST_STATUS_WORDS:]),
            "slowest": slowest.to_dict("records"),
            "histogram": plots.response_times(timed["duration"]),
            "activity": plots.activity(table["time"].dropna()),
        }
