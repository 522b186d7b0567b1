"""What is kept for the diagnosis of each card or profile that was in a slot."""

from __future__ import annotations

from dataclasses import dataclass, field

from apduscope import limits
from apduscope.check.areas import Assessment
from apduscope.check.findings import Checklist, Finding


@dataclass(eq=False)
class Chapter:
    """One stay of a card or profile, as its observers left it. The observers of the whole slot make one too."""

    #: The number of the card or profile in its slot.
    number: int
    #: Where it took the place of another, and where another took its place.
    first_frame: int | None
    last_frame: int | None
    findings: list[Finding]
    #: If not, the terminal used no ICCID and no application: perhaps no profile was enabled.
    is_used: bool = True
    assessments: dict[str, list[Assessment]] = field(default_factory=dict)
    #: From `Observer.diagnose`.
    remarks: list[str] = field(default_factory=list)
    checklists: list[Checklist] = field(default_factory=list)

    @property
    def has_failure(self) -> bool:
        return any(finding.impact == "failure" for finding in self.findings)


class Chapters:
    """Past the limit, the first and the latest stay, and one without a failure goes before one that has any."""

    def __init__(self) -> None:
        self.kept: list[Chapter] = []
        self.left_out = 0
        self.left_out_with_failure = 0

    @property
    def is_full(self) -> bool:
        """The next chapter will push one out: the latest, unless that has a failure."""
        return len(self.kept) >= limits.PROFILES_DIAGNOSED

    def pass_over(self) -> None:
        """Once it is full, a stay without findings that another one follows is left out, and needs no assessment."""
        self.add(Chapter(0, None, None, []))

    def add(self, chapter: Chapter) -> None:
        self.kept.append(chapter)
        if len(self.kept) > limits.PROFILES_DIAGNOSED:
            middle = self.kept[1:-1]
            dropped = next((each for each in reversed(middle) if not each.has_failure), middle[-1])
            self.kept.remove(dropped)
            self.left_out += 1
            self.left_out_with_failure += dropped.has_failure
