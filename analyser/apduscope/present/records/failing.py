"""Which findings and traces fail a run, decided on their JSON records so that stored ones can be judged again."""

from collections.abc import Iterable

from apduscope.check.findings import Finding
from apduscope.present.records.traces import Record

_FACTS = ("card", "rule", "level", "impact", "party", "subject", "message", "clause")


def as_finding(record: Record) -> Finding:
    return Finding(**{name: record[name] for name in _FACTS})


def mark_failing(traces: Iterable[Record], fail_on: str, allow_unreadable: bool = False) -> None:
    """Sets `fails` on each trace and finding. With a baseline, only what is new fails."""
    for trace in traces:
        for finding in trace["findings"]:
            finding["fails"] = finding.get("change", "new") == "new" and as_finding(finding).reaches(fail_on)
        unread = bool(trace.get("error")) and not allow_unreadable and trace.get("change") != "unchanged"
        trace["fails"] = (
            unread or bool(trace.get("plugin_errors")) or any(finding["fails"] for finding in trace["findings"])
        )
