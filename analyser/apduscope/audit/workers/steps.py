"""Records which steps of a trace went well, and which steps each finding was about (see store/evidence.py)."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum

from apduscope import limits
from apduscope.audit.store.evidence import ANY_COMMAND, Steps, area_step, step, successes
from apduscope.card.security import PIN_INSTRUCTIONS, key_reference, presents_key
from apduscope.card.selection import BY_NAME
from apduscope.check.findings import Finding
from apduscope.check.runs import outcome_after
from apduscope.events import Exchange
from apduscope.iso7816 import (
    ENVELOPE,
    FETCH,
    MANAGE_CHANNEL,
    SELECT,
    STATUS,
    STORE_DATA,
    TERMINAL_PROFILE,
    TERMINAL_RESPONSE,
)

# These go to the card as a whole, whichever application happens to be current.
_TO_THE_CARD = (TERMINAL_PROFILE, FETCH, TERMINAL_RESPONSE, ENVELOPE)
# The provider and the application code. The rest of an AID differs from card to card (TS 101 220, annex E).
_AID_KIND = 7
_ANSWER_WAITS = (0x61, 0x9F)
_UNRECORDED = step("further steps")


class _Try(IntEnum):
    COMMAND = 0
    READ = 1
    WRITE = 2
    #: It goes on with the message or the procedure of the exchange before it, and is no try of its own.
    FURTHER_BLOCK = 3
    REFUSED = 4


def _step_of(exchange: Exchange) -> str:
    """What an exchange is for. It stays the same when a terminal corrects its parameters, and holds no identity."""
    name, ins = exchange.name, exchange.ins
    if ins in PIN_INSTRUCTIONS:
        return step(name, f"key {key_reference(exchange):02X}", "presented" if presents_key(exchange) else "queried")
    if ins == SELECT and exchange.p1 == BY_NAME:
        return step(name, f"AID {exchange.data[:_AID_KIND].hex().upper()}")
    if exchange.file or ins == SELECT:
        return step(name, exchange.file.path if exchange.file else "an unknown file")
    if ins == MANAGE_CHANNEL:
        return step(name, "close" if exchange.p1 else "open")
    if ins == STATUS:
        return step(name, exchange.app or "", f"P1={exchange.p1:02X}")
    procedure = exchange.procedure.id if exchange.procedure and exchange.procedure.clause else ""
    return step(name, "" if ins in _TO_THE_CARD else exchange.app or "", procedure)


def _went_well(exchange: Exchange) -> bool:
    # The failure may be in an answer that the trace does not show. That of a SELECT only describes the file.
    is_unseen = exchange.response_withheld or (exchange.sw or 0) >> 8 in _ANSWER_WAITS
    if not exchange.ok or (is_unseen and exchange.ins != SELECT) or outcome_after(exchange, "incomplete") == "failed":
        return False
    return all(finding.impact != "failure" for finding in exchange.findings)


class StepLog:
    """The exchanges of one slot, at 12 bytes each: a rule may cite any of them when the trace ends."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._first_frames, self._last_frames = array("I"), array("I")
        self._steps, self._kinds, self._went_well = array("H"), array("B"), array("B")

    def add(self, exchange: Exchange) -> None:
        name = _step_of(exchange)
        if name not in self._numbers and len(self._numbers) >= limits.STEPS_PER_CARD:
            name = _UNRECORDED
        number = self._numbers.setdefault(name, len(self._numbers))
        if exchange.ins == STORE_DATA and self._steps and self._steps[-1] == number and self._went_well[-1]:
            kind = _Try.FURTHER_BLOCK
        elif not exchange.ok:
            kind = _Try.REFUSED
        else:
            kind = _Try.WRITE if exchange.access == "update" else _Try.READ if exchange.access else _Try.COMMAND
        self._first_frames.append(exchange.frames[0])
        self._last_frames.append(exchange.frames[-1])
        self._steps.append(number)
        self._kinds.append(kind)
        self._went_well.append(_went_well(exchange))

    def _replay(self, reached: Counter[str]) -> Iterator[tuple[int, int, str, int]]:
        """Each exchange's frames, step and kind, while `reached` counts the successes before it."""
        names = list(self._numbers)
        columns = (self._first_frames, self._last_frames, self._steps, self._kinds, self._went_well)
        for first, last, number, kind, went_well in zip(*columns, strict=True):
            yield first, last, names[number], kind
            if went_well and kind != _Try.FURTHER_BLOCK and names[number] != _UNRECORDED:
                reached[names[number]] += 1

    def evidence(self, findings: Sequence[Finding]) -> tuple[Steps, dict[Finding, Steps]]:
        """How often each step went well, and for each finding how often its steps must go well to prove it fixed."""
        citing = defaultdict(list)
        for finding in findings:
            for frame in finding.frames:
                citing[frame].append(finding)
        cited: dict[Finding, list[tuple[int, str, int]]] = {finding: [] for finding in findings}
        # How many commands had succeeded when the trace came to each cited frame.
        before: dict[int, int] = {}
        ahead = sorted(citing, reverse=True)
        reached: Counter[str] = Counter()
        for first, last, name, kind in self._replay(reached):
            while ahead and ahead[-1] <= last:
                before[ahead.pop()] = reached.total()
            for finding in {*citing.get(first, ()), *citing.get(last, ())}:
                tries = successes(reached, name) + (kind != _Try.FURTHER_BLOCK)
                # A deviation shows at the last of the exchanges that it first cites, a failure at the first.
                if finding.impact != "failure" and first <= (finding.cited or 0):
                    cited[finding].insert(0, (kind, name, tries))
                else:
                    cited[finding].append((kind, name, tries))
        before |= dict.fromkeys(ahead, reached.total())
        return dict(reached), {each: _needed(each, cited[each], before) for each in findings}


def _needed(finding: Finding, cited: list[tuple[int, str, int]], successes_before: dict[int, int]) -> Steps:
    def steps(*kinds: int) -> Steps:
        return dict(sorted({name: max(tries, 1) for kind, name, tries in reversed(cited) if kind in kinds}.items()))

    # A finding that cites no exchange, but resets for example, may need all that it cites.
    frame = finding.cited if cited else max(finding.frames, default=0)
    as_far = {ANY_COMMAND: successes_before.get(frame or 0, 0) + 1}
    if refused := steps(_Try.REFUSED):
        return refused
    if finding.impact != "failure" or (cited and all(kind == _Try.READ for kind, _, _ in cited)):
        return steps(*_Try) or as_far
    # The failure is told inside commands that the card accepts, so their success alone proves nothing. And a file
    # that reports a failure, such as EF.FPLMN, is not written at all when things go well.
    return (steps(_Try.COMMAND, _Try.FURTHER_BLOCK) or as_far) | {area_step(finding.area): 1}


def evidence_of(logs: dict[str, StepLog], findings: Iterable[Finding]) -> tuple[dict[str, Steps], dict[Finding, Steps]]:
    """The steps that went well on each card, and those that each finding needs."""
    by_card = defaultdict(list)
    for finding in findings:
        by_card[finding.card].append(finding)
    reached: dict[str, Steps] = {}
    needed: dict[Finding, Steps] = {}
    for card, log in logs.items():
        reached[card], own = log.evidence(by_card.pop(card, []))
        needed |= own
    # What is left belongs to no card with traffic, such as damage to the capture.
    for own_findings in by_card.values():
        of_each_card = [log.evidence(own_findings)[1] for log in logs.values()]
        for finding in own_findings:
            needed[finding] = max((each[finding] for each in of_each_card), key=lambda steps: sum(steps.values()))
    return reached, needed
