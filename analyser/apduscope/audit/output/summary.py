"""What `audit` prints."""

from collections import Counter
from collections.abc import Iterator

from click import style

from apduscope.audit.output.overview import headline, rule_sums
from apduscope.audit.result import CHANGES, STATUSES, Audit
from apduscope.wording import counted, printable

_MOST_LINES = 10
_COLOURS = {"failure": "red", "error": "red", "warning": "yellow", "note": "cyan"}
_STATUS_WORDS = {"findings": "with findings", "timeout": "timed out"}


def _some(lines: list[str], file: str) -> Iterator[str]:
    yield from map(printable, lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"... and {len(lines) - _MOST_LINES:,} more in {file}"
    if lines:
        yield ""


def _group_lines(audit: Audit) -> list[str]:
    sizes = Counter(trace["group"] for trace in audit.traces if trace["group"])
    failing = Counter(trace["group"] for trace in audit.traces if trace["fails"])
    width = max(map(len, sizes), default=0)
    order = sorted(sizes, key=lambda group: (-failing[group] / sizes[group], group))
    return [f"{group:<{width}}  {failing[group]:,} of {counted(sizes[group], 'trace')} failing" for group in order]


def summary_lines(audit: Audit) -> Iterator[str]:
    totals, rules = audit.totals(), rule_sums(audit.traces)
    width = max((len(each.rule) for each in rules), default=0)
    for each in rules:
        label = style(f"{each.grade:<7}", fg=_COLOURS[each.grade], bold=each.grade == "failure")
        new = f", {each.new:,} new" if each.new else ""
        mix = f" ({each.mix})" if each.mix else ""
        yield f"{label}  {each.rule:<{width}}  {counted(each.traces, 'trace')}{mix}{new}"
    if rules:
        yield ""
    yield from _some(_group_lines(audit), "groups.csv")
    new_findings = [
        f"{trace['path']}: new {finding['level']}: {finding['subject']} [{finding['rule']}]"
        for failing in (True, False)
        for trace in audit.traces
        for finding in trace["findings"]
        if finding.get("change") == "new" and finding["fails"] == failing
    ]
    yield from _some(new_findings, "changes.csv")
    yield from _some([f"{t['path']}: {t['status']}: {t['error']}" for t in audit.traces if t["error"]], "traces.csv")
    counts = {_STATUS_WORDS.get(status, status): totals[f"traces_{status}"] for status in STATUSES}
    yield f"{counted(totals['traces'], 'trace')}: " + ", ".join(f"{n:,} {word}" for word, n in counts.items() if n)
    if audit.header["baseline"]:
        changes = ", ".join(f"{totals[f'findings_{change}']:,} {change}" for change in CHANGES)
        yield f"Findings against {printable(audit.header['baseline']['path'])}: {changes}"
    yield style(headline(audit), fg="red" if audit.exit_status else "green", bold=True)
