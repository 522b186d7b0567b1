"""The few differences that most likely explain why one run works and the other does not."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum, auto

from apduscope.check.findings import Finding
from apduscope.compare.comparison import Comparison, FindingDifference, SlotComparison
from apduscope.compare.files import ContentDifference
from apduscope.compare.procedures import StepDifference, has_only_routine_failures
from apduscope.compare.sides import Side
from apduscope.compare.steps import COMPLETED
from apduscope.compare.story import AreaPair, EventDifference
from apduscope.present.differences import answers_text, at, kind_text, place_text, step_text
from apduscope.survey.content_text import values_text
from apduscope.wording import counted, listed, times

_MOST, _MOST_OF_A_KIND, _MOST_NAMES = 6, 3, 5
_RESYNCHRONISATION = "sync-failure"


class Weight(IntEnum):
    """The weightiest first."""

    AREA = auto()
    FAILURE = auto()
    AREA_UNPROVEN = auto()
    FOCUS_ANSWER = auto()
    FOCUS_UNUSED = auto()
    FAILED_EVENT = auto()
    ANSWER = auto()
    FOCUS_DEVIATION = auto()
    FOCUS_SKIPPED = auto()
    FOCUS_CONTENT = auto()
    REFUSAL = auto()
    DEVIATION = auto()
    EVENT = auto()
    UNUSED = auto()
    SERVICES = auto()
    MISSING_FILE = auto()
    SKIPPED = auto()
    CONTENT = auto()
    ROUTINE = auto()


Weighed = Iterator[tuple[Weight, str]]


def _some(names: list[str]) -> str:
    more = [f"{len(names) - _MOST_NAMES} more"] if len(names) > _MOST_NAMES + 1 else names[_MOST_NAMES:]
    return listed([*names[:_MOST_NAMES], *more])


def _cited(finding: Finding, side: Side) -> str:
    where = f", {at(side, finding.frames[0])}" if finding.frames else ""
    return f"{finding.message} [{finding.rule}{where}]"


def _failure_behind(area: AreaPair, pair: SlotComparison) -> FindingDifference | None:
    """The first failure in the area that only the failing side has."""
    for each in pair.findings if area.works_in_the_other else ():
        finding, own = each.finding, each.a if area.a.status == "failed" else each.b
        if finding is own and finding.impact == "failure" and finding.area == area.a.area:
            return each
    return None


def _of_area(area: AreaPair, failure: FindingDifference | None, a: Side, b: Side) -> Weighed:
    title = f"The {area.a.title} area"
    if area.statuses == ("failed", "failed"):
        yield Weight.AREA_UNPROVEN, f"{title} fails in both traces."
    elif area.fails_in_one:
        (side, own), (other, rest) = sorted(zip((a, b), area, strict=True), key=lambda each: each[1].status != "failed")
        if area.works_in_the_other:
            reason = _cited(failure.finding, side) if failure else " ".join(own.sentences)
            yield Weight.AREA, f"Only in {side.label}: {title} fails, while it works in {other.label}. {reason}"
        else:
            lack = "shows nothing of it" if rest.status == "unseen" else "shows too little of it to tell"
            yield Weight.AREA_UNPROVEN, f"{title} fails in {side.label}. {other.label} {lack}."


def _of_event(difference: EventDifference, pair: SlotComparison) -> Weighed:
    kind, (in_a, in_b) = difference.kind, difference.counts
    busier = difference.a if in_a > in_b else difference.b
    cited = {frame for each in pair.findings if (own := each.a if in_a > in_b else each.b) for frame in own.frames}
    if busier is None or not cited.isdisjoint(busier.first.frames):
        return
    if kind.outcome == "failed" or (difference.is_very_uneven and kind.outcome == "info"):
        counts = (f"{times(count) if count else 'never'} in {label}" for label, count in (("A", in_a), ("B", in_b)))
        is_routine = kind.detail == _RESYNCHRONISATION and any(each.is_routine for each in pair.steps)
        areas = (each.a if in_a > in_b else each.b for each in pair.areas)
        lasts = kind.outcome == "failed" and any(each.area == kind.area and each.status == "failed" for each in areas)
        weight = Weight.FAILED_EVENT if lasts else Weight.EVENT
        if not is_routine:
            yield weight, f"{kind_text(kind)}: {', '.join(counts)}. {busier.first.text}"


def _of_finding(difference: FindingDifference, a: Side, b: Side) -> Weighed:
    finding = difference.finding
    failure = finding.impact == "failure"
    if failure or (finding.level != "note" and not difference.not_judged):
        side = a if finding is difference.a else b
        opening = f"Worse in {side.label}" if difference.a and difference.b else f"Only in {side.label}"
        in_focus = finding.app is not None and finding.app == a.focus
        weight = Weight.FAILURE if failure else Weight.FOCUS_DEVIATION if in_focus else Weight.DEVIATION
        yield weight, f"{opening}: {_cited(finding, side)}"


def _of_answers(difference: StepDifference, a: Side, b: Side) -> Weighed:
    focus = difference.step.area == a.focus
    if difference.fails_in_one and all(map(has_only_routine_failures, (difference.a, difference.b))):
        weight = Weight.ROUTINE
    elif difference.fails_in_one:
        # A step that works in the end, or that the other never tries, explains less.
        weight = Weight.FOCUS_ANSWER if focus else Weight.ANSWER if difference.works_in_one else Weight.REFUSAL
    elif difference.in_both:
        weight = Weight.FOCUS_CONTENT if focus else Weight.MISSING_FILE
    else:
        return
    sides = f"in A {answers_text(a, difference.a)}; in B {answers_text(b, difference.b)}"
    yield weight, f"{step_text(difference.step)}: {sides}."


def _of_skipped(pair: SlotComparison, focus: str | None) -> Weighed:
    skipped: dict[tuple[str, str, str], list[StepDifference]] = {}
    used = {("A", step.area) for step in pair.common_steps} | {("B", step.area) for step in pair.common_steps}
    for each in pair.steps:
        area = each.step.area
        used |= {(label, area) for label, answers in (("A", each.a), ("B", each.b)) if answers}
        if not each.in_both and COMPLETED in set.union(*each.outcomes()):
            skipped.setdefault((area, "A", "B") if each.a else (area, "B", "A"), []).append(each)
    for (area, doer, other), steps in skipped.items():
        if (pair.b if other == "B" else pair.a).starts_late:
            continue
        if (other, area) in used:
            names = _some([each.step.name for each in steps])
            yield Weight.FOCUS_SKIPPED if area == focus else Weight.SKIPPED, f"{area}: only {doer} does {names}."
        else:
            text = f"{area}: {other} never uses it, where {doer} does {counted(len(steps), 'step')}."
            yield Weight.FOCUS_UNUSED if area == focus else Weight.UNUSED, text


def _of_content(difference: ContentDifference, same_card: bool | None, focus: str | None) -> Weighed:
    node, field = difference.file and difference.file.node, difference.fields[0]
    application = node.adf.application if node and node.adf else None
    is_table = bool(node and application and application.service_table == node.fid)
    if difference.is_minor or (same_card is False and difference.is_personal):
        return
    if application and application.name == focus:
        weight = Weight.FOCUS_CONTENT
    else:
        weight = Weight.SERVICES if is_table else Weight.CONTENT
    if difference.kind == "announced" and len(difference.fields) > 1:
        yield weight, f"{difference.subject} differs in {counted(len(difference.fields), 'field')}."
    elif difference.kind == "extent":
        reads = (
            f"only {label} reads {parts[0]}" for label, parts in (("A", field.before), ("B", field.after)) if parts
        )
        yield weight, f"{place_text(difference)}: {listed(reads)}."
    else:
        place = ", ".join(filter(None, (place_text(difference), field.label)))
        yield weight, f"{place}: in A {values_text(field.before, False)}; in B {values_text(field.after, False)}."


def highlights(comparison: Comparison, pair: SlotComparison) -> list[str]:
    a, b = comparison.a, comparison.b
    areas = [(area, _failure_behind(area, pair)) for area in pair.areas if pair.differs]
    events = pair.events if pair.differs else []
    findings = [each for each in pair.findings if not any(each is failure for _, failure in areas)]
    weighed = [
        *(each for area, failure in areas for each in _of_area(area, failure, a, b)),
        *(each for difference in findings for each in _of_finding(difference, a, b)),
        *(each for difference in events for each in _of_event(difference, pair)),
        *(each for difference in pair.steps for each in _of_answers(difference, a, b)),
        *_of_skipped(pair, a.focus),
        *(each for difference in pair.contents for each in _of_content(difference, pair.same_card, a.focus)),
    ]
    by_weight: dict[Weight, list[str]] = {}
    for weight, text in weighed:
        by_weight.setdefault(weight, []).append(text)
    return [text for weight in sorted(by_weight) for text in by_weight[weight][:_MOST_OF_A_KIND]][:_MOST]
