"""A finished audit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from apduscope.check.areas import Status, worst
from apduscope.present.records.traces import Record

if TYPE_CHECKING:
    from pandas import DataFrame

STATUSES = ("clean", "findings", "unreadable", "timeout", "crashed")
CHANGES = ("new", "fixed", "unchanged", "unconfirmed", "uncompared")


def area_statuses(trace: Record) -> dict[str, Status]:
    """Each area's worst status over the trace's cards."""
    statuses: dict[str, Status] = {}
    for area in (area for diagnosis in trace["diagnosis"] for area in diagnosis["areas"]):
        statuses[area["area"]] = worst([area["status"], statuses.get(area["area"], "unseen")])
    return statuses


def has_failure(trace: Record) -> bool:
    """Something failed: a finding says so, or an area does and the configuration accepts no failure in it."""
    if any(finding["impact"] == "failure" for finding in trace["findings"]):
        return True
    accepted = {finding["area"] for finding in trace["accepted"] if finding["impact"] == "failure"}
    return any(status == "failed" and area not in accepted for area, status in area_statuses(trace).items())


@dataclass(repr=False)
class Audit:
    """What `run_audit` found, or `load_audit` read.

    docs/reference/audit-files.md describes the records and the tables' columns.
    """

    #: The first line of audit.jsonl: how the audit was run.
    header: Record
    #: A record for each input, sorted by path.
    traces: list[Record]
    #: The baseline's findings that this audit does not have.
    gone: list[Record] = field(default_factory=list)
    #: The baseline's traces that this audit does not have.
    vanished: list[Record] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<apduscope.Audit of {len(self.traces)} traces, exit status {self.exit_status}>"

    @property
    def exit_status(self) -> int:
        """That of `apduscope audit`: 2 if a trace was not fully checked, else 1 if a finding fails the run, else 0."""
        failing = (trace for trace in self.traces if trace["fails"])
        return max((2 if trace["error"] or trace["plugin_errors"] else 1 for trace in failing), default=0)

    def totals(self) -> dict[str, int]:
        """Numbers of traces (all, by status, failing, with a failure) and of findings (all, failing, by change)."""
        statuses = Counter(trace["status"] for trace in self.traces)
        findings = [finding for trace in self.traces for finding in trace["findings"]]
        changes = Counter(finding.get("change") for finding in (*findings, *self.gone))
        return {
            "traces": len(self.traces),
            **{f"traces_{status}": statuses[status] for status in STATUSES},
            "traces_with_failures": sum(map(has_failure, self.traces)),
            "traces_failing": sum(trace["fails"] for trace in self.traces),
            "findings": len(findings),
            "findings_failing": sum(finding["fails"] for finding in findings),
            **{f"findings_{change}": changes[change] for change in CHANGES if self.header["baseline"]},
        }

    def trace_table(self) -> DataFrame:
        """traces.csv: a row for each input."""
        from apduscope.audit.output.tables import trace_table

        return trace_table(self)

    def finding_table(self) -> DataFrame:
        """findings.csv: a row for each finding of each trace."""
        from apduscope.audit.output.tables import finding_table

        return finding_table(self)

    def group_table(self) -> DataFrame:
        """groups.csv: a row for each group, with a column for each rule that fired."""
        from apduscope.audit.output.tables import group_table

        return group_table(self)

    def change_table(self) -> DataFrame:
        """changes.csv: how each finding has changed against the baseline."""
        from apduscope.audit.output.tables import change_table

        return change_table(self)

    def outlier_table(self) -> DataFrame:
        """outliers.csv: the answers that took far longer than that command takes elsewhere, the worst first."""
        from apduscope.audit.output.outliers import outlier_table

        return outlier_table(self)
