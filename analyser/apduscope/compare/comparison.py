"""Pairs the cards of two traces, and collects what differs for each pair."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from apduscope.check.findings import Finding
from apduscope.compare.files import ATR, ContentDifference, announcement_differences, file_differences
from apduscope.compare.procedures import (
    Parting,
    Reordering,
    StepDifference,
    partings,
    step_differences,
    without_doubtful,
)
from apduscope.compare.sides import Side, Slot, paired
from apduscope.compare.steps import Step
from apduscope.compare.story import AreaPair, EventDifference, area_pairs, event_differences
from apduscope.survey.cards import SeenCard, chosen_slot

_CHANNEL = re.compile(r"\bchannel \d+")


class FindingDifference(NamedTuple):
    """A finding of one side only, or one that is a failure on one side only."""

    a: Finding | None
    b: Finding | None
    #: Why the rule could not speak of the other trace. It is then no difference.
    not_judged: str | None = None

    @property
    def finding(self) -> Finding:
        return min((each for each in (self.a, self.b) if each), key=Finding.gravity)


@dataclass
class SlotComparison:
    a: Slot
    b: Slot
    #: By the ICCID; None where a trace does not show it.
    same_card: bool | None
    findings: list[FindingDifference]
    common_findings: list[Finding]
    steps: list[StepDifference]
    common_steps: list[Step]
    #: Accesses in an unknown directory that may be steps of the other trace, and are not compared.
    doubtful_steps: int
    partings: list[Parting]
    reorderings: list[Reordering]
    contents: list[ContentDifference]
    areas: list[AreaPair]
    events: list[EventDifference]

    @property
    def differs(self) -> bool:
        # One card gives several ATRs, by the kind of reset and the reader.
        contents = any(each.subject != ATR for each in self.contents)
        # How often something happened depends on the length of the trace.
        story = any(each.works_in_the_other for each in self.areas) or any(each.fails_in_one for each in self.events)
        return bool(self.steps or contents or story or any(not each.not_judged for each in self.findings))


class Comparison(NamedTuple):
    a: Side
    b: Side
    pairs: list[SlotComparison]
    unpaired: list[tuple[Side, Slot]]

    @property
    def differs(self) -> bool:
        return bool(self.unpaired) or any(pair.differs for pair in self.pairs)


def _parting_order(side: Side, parting: Parting, routine: set[Step]) -> tuple[int, int]:
    """The same command with another answer says most, and the earliest of them may have caused the others."""
    a, b = parting.a, parting.b
    if all(each.step in routine for each in (a, b) if each):
        return 2, 0
    if a and b and a.step == b.step:
        return 0, min(a.exchange.n, b.exchange.n)
    return 1, side.area_order(parting.area)


def _by_key(findings: list[Finding]) -> dict[tuple[str, str], Finding]:
    return {(each.rule, _CHANNEL.sub("channel", each.subject)): each for each in reversed(findings)}


def _findings(a: Side, slot_a: Slot, b: Side, slot_b: Slot) -> tuple[list[FindingDifference], list[Finding]]:
    first, second = _by_key(a.findings(slot_a)), _by_key(b.findings(slot_b))
    differences, common = [], []
    for key in first | second:
        one, other = first.get(key), second.get(key)
        if one and other and one.impact == other.impact:
            common.append(one)
        elif one and other:
            differences.append(FindingDifference(one, other))
        else:
            reason = b.why_not_judged(slot_b, key[0]) if one else a.why_not_judged(slot_a, key[0])
            differences.append(FindingDifference(one, other, reason))

    def order(finding: Finding) -> tuple[object, ...]:
        return finding.gravity()[0], finding.cause is not None, finding.gravity()[1], finding.frames[:1]

    return sorted(differences, key=lambda each: order(each.finding)), sorted(common, key=order)


def _same_card(a: SeenCard, b: SeenCard) -> bool:
    return a.iccid is not None and a.iccid == b.iccid


def _share_a_card(a: Slot, b: Slot) -> bool:
    return not {card.iccid for card in a.cards if card.iccid}.isdisjoint(card.iccid for card in b.cards)


def _compare_slots(a: Side, slot_a: Slot, b: Side, slot_b: Slot) -> SlotComparison:
    done_a, done_b, doubtful = without_doubtful(slot_a.steps.settled(), slot_b.steps.settled())
    steps = sorted(step_differences(done_a, done_b), key=lambda each: (a.area_order(each.step.area), each.step.area))
    differing = {each.step for each in steps}
    routine = {each.step for each in steps if each.is_routine}
    parted, reordered = partings(done_a, done_b, slot_a.starts_late or slot_b.starts_late)
    cards = [(one, other) for one, other in paired(slot_a.cards, slot_b.cards, _same_card) if one and other]
    contents = [each for one, other in cards for each in file_differences(a, one, b, other)]
    known = all(any(card.iccid for card in slot.cards) for slot in (slot_a, slot_b))
    return SlotComparison(
        slot_a,
        slot_b,
        _share_a_card(slot_a, slot_b) if known else None,
        *_findings(a, slot_a, b, slot_b),
        steps,
        [step for step in done_a if step not in differing],
        doubtful,
        sorted(parted, key=lambda each: _parting_order(a, each, routine)),
        sorted(reordered, key=lambda each: a.area_order(each.area)),
        [*contents, *announcement_differences(a, slot_a, b, slot_b)],
        area_pairs(a.areas(slot_a), b.areas(slot_b)),
        event_differences(slot_a.events, slot_b.events),
    )


def _candidates(side: Side, wanted: str | None) -> list[Slot]:
    """The busiest first."""
    if wanted is None:
        return sorted(side.slots, key=lambda slot: -slot.exchanges)
    name = chosen_slot(wanted, [slot.name for slot in side.slots], side.info.path)
    return [slot for slot in side.slots if slot.name == name]


def compare(a: Side, b: Side, card_a: str | None = None, card_b: str | None = None) -> Comparison:
    """Slots pair by ICCID, then by name where both traces have the same slots, then by how much they were used."""
    first, second = _candidates(a, card_a), _candidates(b, card_b)
    same_slots = {slot.name for slot in first} == {slot.name for slot in second}
    pairs, unpaired = [], []
    for one, other in paired(first, second, _share_a_card, lambda one, other: same_slots and one.name == other.name):
        if one and other:
            pairs.append(_compare_slots(a, one, b, other))
        elif card_a is None and card_b is None:
            unpaired += [(side, slot) for side, slot in ((a, one), (b, other)) if slot]
    return Comparison(a, b, pairs, unpaired)
