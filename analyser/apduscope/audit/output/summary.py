"""What `audit` prints."""

from collections.abc import Iterator

from click import style

from apduscope.audit.output.headline import headline
from apduscope.audit.output.overview import grade, rule_sums
from apduscope.audit.output.tallies import Tally, area_title, tallies
from apduscope.audit.result import CHANGES, STATUSES, Audit
from apduscope.wording import counted, printable

_MOST_LINES = 10
_COLOURS = {"failure": "red", "error": "red", "warning": "yellow", "note": "cyan"}
_TONES = {"failed": "red", "qualified": "yellow", "passed": "green"}
_STATUS_WORDS = {"findings": "with findings", "timeout": "timed out"}


def _some(lines: list[str], file: str) -> Iterator[str]:
    yield from map(printable, lines[:_MOST_LINES])
    if len(lines) > _MOST_LINES:
        yield f"... and {len(lines) - _MOST_LINES:,} more in {file}"
    if lines:
        yield ""


def _area_lines(whole: Tally) -> list[str]:
    titles = {area: area_title(area) for area in whole.worst_areas()}
    width = max(map(len, titles.values()), default=0)
    return [
        f"{title:<{width}}  " + ", ".join(f"{count:,} {status}" for status, count in whole.statuses(area))
        for area, title in titles.items()
    ]


def _group_line(group: Tally, width: int) -> str:
    failed = ", ".join(area_title(area) for area in group.worst_areas() if group.areas[area]["failed"])
    share = f"{group.with_failures:,} of {counted(group.analysed, 'trace')} with a failure"
    parts = [f"{share} ({failed})" if failed else share] if group.analysed else []
    parts += [f"{group.traces - group.analysed:,} not analysed"] if group.analysed < group.traces else []
    parts += [f"{group.failing:,} failing the audit"] if group.failing else []
    return f"{group.name:<{width}}  {', '.join(parts)}"


def summary_lines(audit: Audit) -> Iterator[str]:
    totals, rules, said = audit.totals(), rule_sums(audit.traces), headline(audit)
    whole, groups = tallies(audit.traces)
    yield style(said.story, bold=True)
    yield from (f"    {printable(line)}" for line in _area_lines(whole))
    yield ""
    width = max((len(each.rule) for each in rules), default=0)
    for each in rules:
        label = style(f"{each.grade:<7}", fg=_COLOURS[each.grade], bold=each.grade == "failure")
        new = f", {each.new:,} new" if each.new else ""
        mix = f" ({each.mix})" if each.mix else ""
        yield f"{label}  {each.rule:<{width}}  {counted(each.traces, 'trace')}{mix}{new}"
    if rules:
        yield ""
    width = max((len(group.name) for group in groups[:_MOST_LINES]), default=0)
    yield from _some([_group_line(group, width) for group in groups], "groups.csv")
    new_findings = [
        f"{trace['path']}: new {grade(finding)}: {finding['subject']} [{finding['rule']}]"
        for failing in (True, False)
        for trace in audit.traces
        for finding in trace["findings"]
        if finding.get("change") == "new" and finding["fails"] == failing
    ]
    yield from _some(new_findings, "changes.csv")
    yield from _some([f"{t['path']}: {t['status']}: {t['error']}" for t in audit.traces if t["error"]], "traces.csv")
    yield from _some([f"{trace['path']}: vanished since the baseline" for trace in audit.vanished], "audit.jsonl")
    counts = {_STATUS_WORDS.get(status, status): totals[f"traces_{status}"] for status in STATUSES}
    yield f"{counted(totals['traces'], 'trace')}: " + ", ".join(f"{n:,} {word}" for word, n in counts.items() if n)
    if audit.header["baseline"]:
        shown = CHANGES if totals["findings_uncompared"] else CHANGES[:-1]
        changes = ", ".join(f"{totals[f'findings_{change}']:,} {change}" for change in shown)
        yield f"Findings against {printable(audit.header['baseline']['path'])}: {changes}"
    yield style(printable(" ".join([said.verdict, *said.caveats])), fg=_TONES[said.tone], bold=True)
