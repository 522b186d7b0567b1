"""Findings, grouped so that a fault that repeats reads as one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from apduscope import limits
from apduscope.check.areas import AreaStatus
from apduscope.errors import UsageError
from apduscope.plugin import CARD_AREA
from apduscope.wording import listed

Level = Literal["error", "warning", "note"]
Impact = Literal["failure", "deviation"]
Party = Literal["terminal", "card", "network", "user", "reader", "capture"]
LEVELS: tuple[Level, ...] = ("error", "warning", "note")
FAIL_ON = (*LEVELS, "failure", "never")


def fail_on_from(choices: str | Iterable[str]) -> str:
    """What the user chose, checked, and in the form that `Finding.reaches` takes."""
    names = [name.strip() for name in (choices.split(",") if isinstance(choices, str) else choices)]
    if wrong := [name for name in names or [""] if name not in FAIL_ON]:
        raise UsageError(
            f"fail_on {wrong[0]!r} is unknown: use {listed(FAIL_ON, 'or')}, or several, as in error,failure"
        )
    if "never" in names and len(set(names)) > 1:
        raise UsageError("fail_on 'never' does not go with any other choice")
    return ",".join(dict.fromkeys(names))


@dataclass(eq=False)
class Finding:
    card: str
    rule: str
    level: Level
    impact: Impact
    party: Party
    subject: str
    #: Of its first occurrence, or of the first that was graver.
    message: str
    clause: str | None
    frames: list[int] = field(default_factory=list)
    count: int = 0
    #: The earlier finding that brought this one about.
    cause: Finding | None = None
    #: The application that was active where it was first found.
    app: str | None = None
    #: The reason for which the user's configuration accepts it.
    accepted: str | None = None
    area: str = CARD_AREA.id
    #: The frame of the occurrence that the message tells of, and one frame for each of the first occurrences.
    cited: int | None = None
    occurrences: list[int] = field(default_factory=list)
    #: The frame at which the same thing worked after its last occurrence.
    recovered: int | None = None
    #: What its rule gives the diagnosis: see `Rule`.
    summary: str | None = field(default=None, repr=False)
    doubt: str | None = field(default=None, repr=False)
    blocks: bool = field(default=False, repr=False)
    outweighs_cause: bool = field(default=False, repr=False)
    is_common: bool = field(default=False, repr=False)
    rests_on_absence: bool = field(default=False, repr=False)
    #: The end of the message, where it doubts the capture. Only one finding of a trace has it.
    caveat: str | None = field(default=None, repr=False)

    @property
    def root(self) -> Finding:
        """The start of the chain of causes that led to it."""
        chain = [self]
        while (cause := chain[-1].cause) and cause not in chain and not chain[-1].outweighs_cause:
            chain.append(cause)
        return chain[-1]

    def gravity(self) -> tuple[bool, int]:
        """Sorts failures before deviations, then by level."""
        return self.impact != "failure", LEVELS.index(self.level)

    def reaches(self, fail_on: str) -> bool:
        """`fail_on` is one of `FAIL_ON`, or several with commas between them."""
        reached = (*LEVELS[LEVELS.index(self.level) :], self.impact)
        return any(choice in reached for choice in fail_on.split(","))

    def add_occurrence(self, frames: Iterable[int], cited: int | None = None) -> None:
        self.count += 1
        self.recovered = None
        if cited is not None and len(self.occurrences) < limits.FRAMES_PER_FINDING:
            self.occurrences.append(cited)
        if len(self.frames) < limits.FRAMES_PER_FINDING:
            self.frames = sorted({*self.frames, *frames})[: limits.FRAMES_PER_FINDING]


class Undecided(NamedTuple):
    card: str
    rule: str
    reason: str


class Diagnosis(NamedTuple):
    card: str
    sentences: tuple[str, ...]


class ChecklistItem(NamedTuple):
    step: str
    expected: str
    observed: str
    state: Literal["done", "missing", "failed", "not-needed", "unknown"]
    frames: list[int]


class Checklist(NamedTuple):
    """A procedure's steps, expected beside observed."""

    card: str
    title: str
    clause: str | None
    items: tuple[ChecklistItem, ...]


@dataclass
class Verdict:
    """What the rules made of one trace. Failures come first."""

    findings: list[Finding]
    undecided: list[Undecided]
    #: Rules that do not bind this trace, such as a modem's procedures in a card tool's log.
    not_applicable: list[Undecided]
    diagnoses: list[Diagnosis]
    #: Findings that the configuration accepts. They are not among `findings`, and fail nothing.
    accepted: list[Finding] = field(default_factory=list)
    checklists: list[Checklist] = field(default_factory=list)
    #: Every area of every card, in the order of its diagnosis: the worst first.
    areas: list[AreaStatus] = field(default_factory=list)
    #: The sentences of each diagnosis that follow those of its areas: the caveats, and what to check next.
    remarks: list[Diagnosis] = field(default_factory=list)
    #: The plugins that did not load. Their rules did not run, so this verdict is not complete.
    plugin_errors: list[str] = field(default_factory=list)

    def fails(self, fail_on: str) -> bool:
        return any(finding.reaches(fail_on) for finding in self.findings)


class FindingStore:
    def __init__(self) -> None:
        self.findings: dict[tuple[str, str, str], Finding] = {}
        self.undecided: dict[Undecided, None] = {}
        self._subjects: Counter[tuple[str, str]] = Counter()
        self._latest: dict[tuple[str, str], Finding] = {}

    def add(self, new: Finding, frames: Sequence[int], cited: int | None) -> Finding:
        new.cited = next(iter(frames), None) if cited is None else cited
        if (new.card, new.rule, new.subject) not in self.findings:
            if self._subjects[new.card, new.rule] >= limits.SUBJECTS_PER_RULE:
                new.subject = "further subjects"
            self._subjects[new.card, new.rule] += 1
        finding = self.findings.setdefault((new.card, new.rule, new.subject), new)
        if new is not finding and (new.level != finding.level or new.impact != finding.impact):
            if new.gravity() < finding.gravity():
                finding.message, finding.party, finding.impact = new.message, new.party, new.impact
                finding.summary, finding.cited = new.summary, new.cited
            finding.level = min(finding.level, new.level, key=LEVELS.index)
        finding.cause = finding.cause or new.cause
        finding.add_occurrence(frames, new.cited)
        self._latest[new.card, new.rule] = finding
        return finding

    def latest(self, card: str, rule: str) -> Finding | None:
        return self._latest.get((card, rule))
