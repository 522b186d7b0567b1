"""Notices when a command that failed works later."""

from collections.abc import Hashable

from apduscope import limits
from apduscope.card.security import PIN_INSTRUCTIONS, key_reference, presents_key
from apduscope.check.findings import Finding
from apduscope.check.runs import outcome_after
from apduscope.events import Exchange


def _purpose(exchange: Exchange) -> Hashable:
    """What stays the same when a terminal tries again, also with corrected parameters."""
    if exchange.ins in PIN_INSTRUCTIONS:
        return (key_reference(exchange), presents_key(exchange))
    file = exchange.file
    return exchange.ins, file.path if file else exchange.app


class Recovery:
    """For one card or profile. A finding has recovered when every command that it found failing has since worked."""

    def __init__(self) -> None:
        #: The instructions that are worth showing to `succeeded`.
        self.instructions: set[int] = set()
        self._failing: dict[Hashable, dict[Finding, None]] = {}

    def failed(self, exchange: Exchange, finding: Finding) -> None:
        purpose = _purpose(exchange)
        # Past the limit, a key that no command has keeps the finding from ever counting as recovered.
        has_room = purpose in self._failing or len(self._failing) < limits.SUBJECTS_PER_RULE
        self._failing.setdefault(purpose if has_room else None, {})[finding] = None
        self.instructions.update(PIN_INSTRUCTIONS if exchange.ins in PIN_INSTRUCTIONS else (exchange.ins,))

    def succeeded(self, exchange: Exchange) -> None:
        purpose = _purpose(exchange)
        if purpose not in self._failing or outcome_after(exchange, "incomplete") == "failed":
            return
        if any(finding.impact == "failure" for finding in exchange.findings):
            return
        for finding in self._failing.pop(purpose):
            if not any(finding in others for others in self._failing.values()):
                finding.recovered = exchange.frames[0]
        if not self._failing:
            self.instructions.clear()
