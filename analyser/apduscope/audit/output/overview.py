"""The orders and sums that the index page and the text summary share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from apduscope.audit.result import Audit
from apduscope.check.findings import LEVELS
from apduscope.present.records.traces import Record
from apduscope.wording import counted

#: The kinds of finding that get a colour each, gravest first.
GRADES = ("failure", *LEVELS)


def grade(finding: Record) -> str:
    """A failure is graver than a deviation of any level."""
    return "failure" if finding["impact"] == "failure" else str(finding["level"])


def gravest(grades: Iterable[str]) -> str:
    return min(grades, key=GRADES.index)


def lead(trace: Record) -> Record:
    """The finding that stands for a trace: of its gravest, one that follows from no other."""
    finding: Record = min(trace["findings"], key=lambda each: (GRADES.index(grade(each)), bool(each["cause"])))
    return finding


@dataclass
class RuleSum:
    rule: str
    #: How many traces break the rule, by the gravest way in which each does.
    grades: Counter[str] = field(default_factory=Counter)
    #: The gravest grade in each group.
    group_grades: dict[str | None, str] = field(default_factory=dict)
    new: int = 0
    parties: Counter[str] = field(default_factory=Counter)

    @property
    def grade(self) -> str:
        return gravest(self.grades)

    @property
    def traces(self) -> int:
        return self.grades.total()

    @property
    def mix(self) -> str:
        """Keeps one trace's failure from being read into all that break the rule. Empty if they are alike."""
        parts = [counted(self.grades[each], each) for each in GRADES if self.grades[each]]
        return ", ".join(parts) if len(parts) > 1 else ""


def rule_sums(traces: Iterable[Record]) -> list[RuleSum]:
    """The rules that fired, those with failures first, then by the number of traces."""
    sums: dict[str, RuleSum] = {}
    for trace in traces:
        grades: dict[str, list[str]] = {}
        for finding in trace["findings"]:
            each = sums.get(finding["rule"]) or sums.setdefault(finding["rule"], RuleSum(finding["rule"]))
            each.new += finding.get("change") == "new"
            each.parties[finding["party"]] += 1
            grades.setdefault(each.rule, []).append(grade(finding))
        for rule, own in grades.items():
            each, group = sums[rule], trace["group"]
            each.grades[gravest(own)] += 1
            each.group_grades[group] = gravest([*own, each.group_grades.get(group, own[0])])
    return sorted(sums.values(), key=lambda each: (GRADES.index(each.grade), -each.grades[each.grade], each.rule))


def worst_first(traces: Iterable[Record], rules: Sequence[RuleSum]) -> list[Record]:
    """By failures, then errors, warnings and notes. Traces that break the same rules end up together."""
    rank = {each.rule: position for position, each in enumerate(rules)}

    def order(trace: Record) -> tuple[object, ...]:
        grades = Counter(map(grade, trace["findings"]))
        broken = sorted({rank[finding["rule"]] for finding in trace["findings"]})
        return [-grades[each] for each in GRADES], not trace["error"], broken

    return sorted(traces, key=order)


def headline(audit: Audit) -> str:
    """The verdict, and what decided the exit status."""
    totals, fail_on = audit.totals(), audit.header["fail_on"]
    finding = "new finding" if audit.header["baseline"] else "finding"
    bar = {"failure": " with the impact failure", "error": " at level error", "note": "", "never": ""}
    bars = [bar.get(choice, f" at level {choice} or above") for choice in fail_on.split(",")]
    reach = " or".join(bars) if all(bars) else ""
    reasons = []
    if errors := [error for trace in audit.traces for error in trace.get("plugin_errors", ())]:
        return f"Incomplete: {errors[0].rstrip('.')}."
    if failing := sum(trace["fails"] and not trace["error"] for trace in audit.traces):
        among = f"{failing:,} of {counted(totals['traces'], 'trace')}"
        reasons.append(f"{counted(totals['findings_failing'], finding)}{reach} in {among}")
    if unread := totals["traces_failing"] - failing:
        reasons.append(f"{counted(unread, 'input')} could not be analysed")
    if reasons:
        return f"{'Failed' if failing else 'Incomplete'}: {', and '.join(reasons)}."
    analysed = counted(totals["traces_clean"] + totals["traces_findings"], "trace")
    if fail_on == "never":
        return f"Done: {counted(totals['findings'], 'finding')} in {analysed}, and --fail-on is never."
    passed = f"Passed: no {finding}{reach} in {analysed}."
    broken = sum(any(each["impact"] == "failure" for each in trace["findings"]) for trace in audit.traces)
    if broken and not audit.header["baseline"]:
        return f"{passed} Something failed in {broken:,} of them, which --fail-on failure would count."
    return passed
