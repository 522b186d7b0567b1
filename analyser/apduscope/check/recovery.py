"""Notices when a command that failed works later."""

from collections.abc import Hashable

from apduscope import limits
from apduscope.card.security import PIN_INSTRUCTIONS, key_reference, presents_key
from apduscope.check.findings import Finding
from apduscope.check.runs import outcome_after
from apduscope.events import Exchange
from apduscope.iso7816 import ENVELOPE, MANAGE_CHANNEL, STATUS, STORE_DATA, TERMINAL_PROFILE

_GET_DATA = 0xCA


def _purpose(exchange: Exchange) -> Hashable:
    """What stays the same when a terminal tries again, also with corrected parameters."""
    if exchange.ins in PIN_INSTRUCTIONS:
        return (key_reference(exchange), presents_key(exchange))
    ins, file = exchange.ins, exchange.file
    if file:
        return ins, file.path
    # One instruction serves many ends. A tag or a parameter tells them apart.
    if ins == STORE_DATA:
        data = exchange.joined_data or (b"" if exchange.p2 else exchange.data)
        return ins, data[: 2 if data[:1] == b"\xbf" else 1]
    if ins == ENVELOPE:
        return ins, exchange.data[:1]
    if ins == _GET_DATA:
        return ins, exchange.app, exchange.p1, exchange.p2
    if ins == MANAGE_CHANNEL:
        return ins, exchange.p1
    return ins, None if ins in (STATUS, TERMINAL_PROFILE) else exchange.app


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
