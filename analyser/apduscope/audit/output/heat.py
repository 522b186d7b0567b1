"""The heat map of rules by traces. With many traces a column stands for several, so that it always fits the page."""

from collections.abc import Sequence
from typing import NamedTuple

from apduscope.audit.output.overview import GRADES, RuleSum, grade, gravest
from apduscope.present.records.traces import Record

MOST_COLUMNS = 100


class Cell(NamedTuple):
    grade: str
    #: How many of the column's traces break the rule, and how many it has.
    hits: int
    size: int
    #: The first of them, and its finding.
    trace: Record
    finding: Record


class HeatMap(NamedTuple):
    rows: list[tuple[RuleSum, list[Cell | None]]]
    #: The first trace of each column.
    columns: list[Record]
    traces_per_column: int


def _column(traces: Sequence[Record]) -> dict[str, Cell]:
    cells: dict[str, Cell] = {}
    for trace in traces:
        # A trace's findings come gravest first, and the first of each rule stands for it.
        for rule, finding in {finding["rule"]: finding for finding in reversed(trace["findings"])}.items():
            cell = cells.get(rule) or Cell(GRADES[-1], 0, len(traces), trace, finding)
            cells[rule] = cell._replace(grade=gravest([cell.grade, grade(finding)]), hits=cell.hits + 1)
    return cells


def heat_map(rules: Sequence[RuleSum], traces: Sequence[Record]) -> HeatMap:
    """Clean traces get columns only while every trace has one of its own."""
    traces = [trace for trace in traces if not trace["error"]]
    if len(traces) > MOST_COLUMNS:
        traces = [trace for trace in traces if trace["findings"]]
    step = -(-len(traces) // MOST_COLUMNS) or 1
    columns = [_column(traces[start : start + step]) for start in range(0, len(traces), step)]
    return HeatMap([(each, [column.get(each.rule) for column in columns]) for each in rules], traces[::step], step)
