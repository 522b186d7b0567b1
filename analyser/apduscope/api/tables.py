"""DataFrames whose columns and dtypes are the same for every trace, an empty result included."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from apduscope.check.findings import LEVELS

Columns = Mapping[str, Any]

#: Ordered, so that `table.level >= "warning"` means what it says.
LEVEL = pd.CategoricalDtype(list(reversed(LEVELS)), ordered=True)
IMPACT = pd.CategoricalDtype(["deviation", "failure"], ordered=True)

_PLACE: Columns = {"card": "category", "session": "Int64", "channel": "int64", "app": "category"}
_TIMES: Columns = {"time": "float64", "duration": "float64"}
EXCHANGES: Columns = {
    "n": "int64",
    "frames": object,
    **_TIMES,
    **_PLACE,
    **dict.fromkeys(("command", "cla", "ins", "p1", "p2"), "category"),
    **dict.fromkeys(("data", "response"), "string"),
    "sw": "category",
    "ok": "bool",
    "file": "category",
    **dict.fromkeys(("record", "offset"), "Int64"),
    **dict.fromkeys(("procedure", "clause"), "category"),
    "problem": "string",
    "fields": object,
}
PROCEDURES: Columns = {
    **dict.fromkeys(("procedure", "name", "clause", "outcome"), "category"),
    **_PLACE,
    **_TIMES,
    **dict.fromkeys(("first_frame", "last_frame"), "int64"),
    "parent": "category",
    "exchanges": object,
}
TIMELINE: Columns = {
    **dict.fromkeys(("event", "area", "card"), "category"),
    "session": "Int64",
    "time": "float64",
    "frames": object,
    "outcome": "category",
    "text": "string",
    "fields": object,
}
FINDINGS: Columns = {
    "rule": "category",
    "level": LEVEL,
    "impact": IMPACT,
    "party": "category",
    **dict.fromkeys(("subject", "message"), "string"),
    "clause": "category",
    "count": "int64",
    "frames": object,
    "card": "category",
    "cause_rule": "category",
    "cause_subject": "string",
}


def table(rows: Iterable[Mapping[str, Any]], columns: Columns) -> pd.DataFrame:
    """A key that a row lacks is a missing value. A column whose dtype is None gets the one that fits its values."""
    values: dict[str, list[Any]] = {name: [] for name in columns}
    for row in rows:
        for name, column in values.items():
            column.append(row.get(name))
    return pd.DataFrame({name: _column(values.pop(name), dtype) for name, dtype in columns.items()})


def _column(values: list[Any], dtype: Any) -> "pd.Series[Any]":
    if dtype is None:
        return pd.Series(values, dtype=object).convert_dtypes()
    if isinstance(dtype, str) and dtype == "category":
        # The categories are text even where every value is missing.
        return pd.Series(values, dtype="string").astype("category")
    column: pd.Series[Any] = pd.Series(values, dtype=dtype)
    return column


def finding_row(finding: Mapping[str, Any]) -> dict[str, Any]:
    """A finding of the JSON contract, flat."""
    cause = finding["cause"] or {}
    return {**finding, "cause_rule": cause.get("rule"), "cause_subject": cause.get("subject")}
