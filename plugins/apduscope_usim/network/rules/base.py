"""What the network's rules have in common."""

from collections.abc import Collection
from typing import ClassVar

from apduscope.sdk.rules import Finding, Impact, Level, Rule


class NetworkRule(Rule):
    level: ClassVar[Level] = "warning"
    impact: ClassVar[Impact] = "failure"
    scope = "slot"
    area = "network"
    any_card = True
    instructions: ClassVar[Collection[int] | None] = ()
    note_once_recovered = True
    # After the observers that it reads, of which one is the toolkit's.
    order = 2

    def standing_failure(self, *rules: str) -> Finding | None:
        """A failure of the first of these rules that has one which has not come right."""
        found = (self.latest(rule) for rule in rules)
        return next((each for each in found if each and each.impact == "failure" and each.recovered is None), None)
