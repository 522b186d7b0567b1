"""Sums over the traces of a group, or of the whole audit."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from apduscope.audit.output.overview import GRADES, grade
from apduscope.audit.result import area_statuses, has_failure
from apduscope.check.areas import STATUSES
from apduscope.present.records.traces import Record
from apduscope.wording import natural_order

_TITLES = {"ims": "IMS", "esim": "eSIM"}
_SEEN = STATUSES[:-1]


def area_title(area: str) -> str:
    return _TITLES.get(area, area.capitalize())


@dataclass
class Tally:
    name: str = ""
    traces: int = 0
    analysed: int = 0
    clean: int = 0
    with_failures: int = 0
    #: Traces that fail the command.
    failing: int = 0
    #: Findings by grade.
    grades: Counter[str] = field(default_factory=Counter)
    #: Traces by rule, and by area and status.
    rules: Counter[str] = field(default_factory=Counter)
    areas: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, trace: Record) -> None:
        failed = has_failure(trace)
        self.traces += 1
        self.analysed += not trace["error"]
        self.clean += trace["status"] == "clean" and not failed
        self.with_failures += failed
        self.failing += trace["fails"]
        self.grades.update(map(grade, trace["findings"]))
        self.rules.update({finding["rule"] for finding in trace["findings"]})
        for area, status in area_statuses(trace).items():
            if status in _SEEN:
                self.areas[area][status] += 1

    def statuses(self, area: str) -> list[tuple[str, int]]:
        """From the worst."""
        counts = self.areas.get(area, Counter())
        return [(status, counts[status]) for status in _SEEN if counts[status]]

    def worst_areas(self) -> list[str]:
        """The areas that some trace shows, from the one that failed most."""
        return sorted(self.areas, key=lambda area: ([-self.areas[area][status] for status in _SEEN], area))

    def gravity(self) -> tuple[object, ...]:
        """Sorts by the share of traces with a failure, whatever --fail-on and the baseline make of them."""
        others = (self.failing, self.traces - self.analysed, *(self.grades[each] for each in GRADES))
        share = self.with_failures / (self.analysed or 1)
        failed_areas = sum(statuses["failed"] for statuses in self.areas.values())
        return (
            -share,
            -self.with_failures,
            -failed_areas,
            [-count / self.traces for count in others],
            natural_order(self.name),
        )


def tallies(traces: Iterable[Record]) -> tuple[Tally, list[Tally]]:
    """That of the whole audit, and those of its groups from the worst."""
    whole = Tally()
    groups: dict[str, Tally] = {}
    for trace in traces:
        whole.add(trace)
        if name := trace["group"]:
            (groups.get(name) or groups.setdefault(name, Tally(name))).add(trace)
    return whole, sorted(groups.values(), key=Tally.gravity)
