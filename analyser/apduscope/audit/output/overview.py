"""The orders and sums that the index page and the text summary share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from apduscope.audit.result import area_statuses, has_failure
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


def lasting_failures(trace: Record) -> set[str]:
    """The rules with a failure that did not come right later in the trace."""
    failures = [each for each in trace["findings"] if each["impact"] == "failure" and each["recovered"] is None]
    statuses = area_statuses(trace) if failures else {}
    return {each["rule"] for each in failures if statuses.get(each["area"]) != "recovered"}


@dataclass
class RuleSum:
    rule: str
    #: A trace and its finding, of the gravest kind.
    example: tuple[Record, Record]
    #: How many traces break the rule, by the gravest way in which each does.
    grades: Counter[str] = field(default_factory=Counter)
    #: The gravest grade in each group.
    group_grades: dict[str | None, str] = field(default_factory=dict)
    new: int = 0
    #: The traces in which its failure did not come right.
    lasting: int = 0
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


def _as_example(finding: Record) -> tuple[int, bool, bool]:
    return GRADES.index(grade(finding)), finding.get("change") != "new", finding["recovered"] is not None


def rule_sums(traces: Iterable[Record], failures_only: bool = False) -> list[RuleSum]:
    """The rules that fired, those with failures first, then by the number of traces."""
    sums: dict[str, RuleSum] = {}
    for trace in traces:
        grades: dict[str, list[str]] = {}
        for finding in trace["findings"]:
            if failures_only and finding["impact"] != "failure":
                continue
            rule = finding["rule"]
            each = sums.get(rule) or sums.setdefault(rule, RuleSum(rule, (trace, finding)))
            if _as_example(finding) < _as_example(each.example[1]):
                each.example = trace, finding
            each.new += finding.get("change") == "new"
            each.parties[finding["party"]] += 1
            grades.setdefault(each.rule, []).append(grade(finding))
        lasting = lasting_failures(trace)
        for rule, own in grades.items():
            each, group = sums[rule], trace["group"]
            each.grades[gravest(own)] += 1
            each.lasting += rule in lasting
            each.group_grades[group] = gravest([*own, each.group_grades.get(group, own[0])])
    return sorted(
        sums.values(), key=lambda each: (GRADES.index(each.grade), -each.lasting, -each.grades[each.grade], each.rule)
    )


def commonest_failures(traces: Sequence[Record]) -> list[RuleSum]:
    """New ones first, then by the traces in which the failure lasted. A cause comes before its effects."""

    def order(each: RuleSum) -> tuple[bool, int, int, bool]:
        return not each.new, -each.lasting, -each.traces, bool(each.example[1]["cause"])

    return sorted(rule_sums(traces, failures_only=True), key=order)


def worst_first(traces: Iterable[Record], rules: Sequence[RuleSum]) -> list[Record]:
    """By failures, those that lasted first, then by errors, warnings and notes. Like traces end up together."""
    rank = {each.rule: position for position, each in enumerate(rules)}

    def order(trace: Record) -> tuple[object, ...]:
        grades = Counter(map(grade, trace["findings"]))
        broken = sorted({rank[finding["rule"]] for finding in trace["findings"]})
        return (
            not has_failure(trace),
            not lasting_failures(trace),
            [-grades[each] for each in GRADES],
            not trace["error"],
            broken,
        )

    return sorted(traces, key=order)
