"""The tables of an audit. Text in them is printable, since a file name may hold what no table format can."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from apduscope.api.tables import FINDINGS, LEVEL, Columns, finding_row, table
from apduscope.audit.result import CHANGES, STATUSES, Audit, area_statuses, has_failure
from apduscope.check import areas
from apduscope.check.findings import LEVELS
from apduscope.present.records.traces import Record
from apduscope.wording import printable

_CHANGE = pd.CategoricalDtype(list(CHANGES))
_AREA_STATUS = pd.CategoricalDtype(list(areas.STATUSES))
_COUNTS = ("findings", "failures", *(f"{level}s" for level in LEVELS))
_TRACES: Columns = {
    "status": pd.CategoricalDtype(list(STATUSES)),
    "fails": "bool",
    "reason": "string",
    "format": "category",
    **dict.fromkeys(("exchanges", "cards"), "Int64"),
    "duration": "float64",
    "worst": LEVEL,
    **dict.fromkeys((*_COUNTS, "accepted", "undecided", "new"), "Int64"),
    "rules": "string",
    "slowest_response": "float64",
    **dict.fromkeys(("diagnosis", "report"), "string"),
}


def placed_table(audit: Audit, rows: Iterator[Record], columns: Columns) -> pd.DataFrame:
    """A table that starts with the path and the groups of each row's trace."""
    groups = dict.fromkeys(("group", *(f"group_{name}" for name in audit.header["group_names"])), "category")
    clean = ({key: printable(each) if isinstance(each, str) else each for key, each in row.items()} for row in rows)
    return table(clean, {"path": "string", **groups, **columns})


def place(trace: Record) -> Record:
    return {"path": trace["path"], "group": trace["group"]} | {f"group_{k}": v for k, v in trace["groups"].items()}


def _finding_counts(findings: list[Record]) -> dict[str, int]:
    levels = Counter(finding["level"] for finding in findings)
    failures = sum(finding["impact"] == "failure" for finding in findings)
    return {"findings": len(findings), "failures": failures} | {f"{level}s": levels[level] for level in LEVELS}


def _area_ids(audit: Audit) -> list[str]:
    return list(dict.fromkeys(area for trace in audit.traces for area in area_statuses(trace)))


def _trace_row(trace: Record, compared: bool) -> Record:
    row = trace | place(trace) | {"reason": trace["error"]}
    if trace["error"]:
        return row | dict.fromkeys(("findings", "accepted", "undecided", "diagnosis"))
    findings = trace["findings"]
    return row | {
        "worst": min((finding["level"] for finding in findings), key=LEVELS.index, default=None),
        **_finding_counts(findings),
        **{f"area_{area}": status for area, status in area_statuses(trace).items()},
        "accepted": len(trace["accepted"]),
        "undecided": len({each["rule"] for each in trace["undecided"]}),
        "new": sum(finding["change"] == "new" for finding in findings) if compared else None,
        "rules": " ".join(dict.fromkeys(finding["rule"] for finding in findings)) or None,
        "slowest_response": max((longest for _, _, _, longest, _ in trace["times"]), default=None),
        "diagnosis": " ".join(each for diagnosis in trace["diagnosis"] for each in diagnosis["sentences"]) or None,
    }


def trace_table(audit: Audit) -> pd.DataFrame:
    rows = (_trace_row(trace, bool(audit.header["baseline"])) for trace in audit.traces)
    return placed_table(audit, rows, {**_TRACES, **{f"area_{area}": _AREA_STATUS for area in _area_ids(audit)}})


def _finding_rows(audit: Audit) -> Iterator[Record]:
    for trace in audit.traces:
        where = place(trace) | {"report": trace["report"]}
        yield from (finding_row(finding) | where for finding in trace["findings"])


def finding_table(audit: Audit) -> pd.DataFrame:
    columns = {**FINDINGS, "fails": "bool", "change": _CHANGE, "report": "string"}
    return placed_table(audit, _finding_rows(audit), columns)


def change_table(audit: Audit) -> pd.DataFrame:
    def rows() -> Iterator[Record]:
        if audit.header["baseline"]:
            yield from (row | {"reason": row.get("change_reason")} for row in _finding_rows(audit))
            yield from (finding | place(finding) for finding in audit.gone)

    about = {name: FINDINGS[name] for name in ("rule", "level", "impact", "party", "subject", "message")}
    changes = placed_table(audit, rows(), {"change": _CHANGE, **about, "fails": "bool", "reason": "string"})
    return changes.sort_values("change", kind="stable", ignore_index=True)


def _group_row(trace: Record) -> Record:
    findings = trace["findings"]
    return place(trace) | {
        "traces": 1,
        "analysed": not trace["error"],
        "clean": trace["status"] == "clean",
        "with_failures": has_failure(trace),
        "failing": trace["fails"],
        **_finding_counts(findings),
        **{f"area:{area}:{status}": 1 for area, status in area_statuses(trace).items()},
        **{f"rule:{finding['rule']}": 1 for finding in findings},
    }


def group_table(audit: Audit) -> pd.DataFrame:
    rules = sorted({f"rule:{finding['rule']}" for trace in audit.traces for finding in trace["findings"]})
    statuses = [f"area:{area}:{status}" for area in _area_ids(audit) for status in areas.STATUSES]
    # Later columns stand at the end, for programs that read the earlier ones by position.
    names = ("traces", "analysed", "clean", "with_failures", "failing", "findings", *rules, *_COUNTS, *statuses)
    counts = dict.fromkeys(names, "float64")
    traces = placed_table(audit, map(_group_row, audit.traces), counts)
    groups = traces.groupby([name for name in traces.columns if name.startswith("group")], observed=True)
    return groups[list(counts)].sum().astype("int64").reset_index()
