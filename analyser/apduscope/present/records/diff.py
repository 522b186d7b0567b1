"""A comparison as the plain values of `diff --format json` (docs/reference/json.md)."""

from apduscope.compare.comparison import Comparison, FindingDifference, SlotComparison
from apduscope.compare.files import ContentDifference
from apduscope.compare.procedures import Answers, Moment, Parting, StepDifference
from apduscope.compare.sides import Side, Slot
from apduscope.compare.steps import Answer, Step
from apduscope.compare.story import AreaPair, EventDifference, Tally
from apduscope.events import Exchange
from apduscope.present.differences import answer_detail
from apduscope.present.highlights import highlights
from apduscope.present.records.card import part_record
from apduscope.present.records.traces import SCHEMA, Record, area_record, finding_record


def _step(step: Step) -> Record:
    procedure = step.procedure
    named = {"procedure": procedure.id, "name": procedure.name, "clause": procedure.clause}
    return {"area": step.area, **named, "subject": step.subject or None}


def _answer(side: Side, answer: Answer, exchange: Exchange) -> Record:
    return {
        "outcome": answer.outcome,
        "sw": None if answer.sw is None else f"{answer.sw:04x}",
        "detail": answer_detail(side, answer, exchange) or None,
        "frame": exchange.frames[0],
    }


def _answers(side: Side, answers: Answers) -> list[Record]:
    return [_answer(side, answer, each.first) | {"count": each.count} for answer, each in answers.items()]


def _moment(side: Side, moment: Moment | None) -> Record | None:
    return _step(moment.step) | _answer(side, moment.answer, moment.exchange) if moment else None


def _steps(difference: StepDifference, a: Side, b: Side) -> Record:
    return _step(difference.step) | {"a": _answers(a, difference.a), "b": _answers(b, difference.b)}


def _parting(parting: Parting, a: Side, b: Side) -> Record:
    return {
        "area": parting.area,
        "common_steps": parting.common,
        "last_common": {"a": _moment(a, parting.last[0]), "b": _moment(b, parting.last[1])} if parting.last else None,
        "a": _moment(a, parting.a),
        "b": _moment(b, parting.b),
    }


def _finding(difference: FindingDifference) -> Record:
    return {
        "rule": difference.finding.rule,
        "subject": difference.finding.subject,
        "a": finding_record(difference.a) if difference.a else None,
        "b": finding_record(difference.b) if difference.b else None,
        "not_judged": difference.not_judged,
    }


def _content(difference: ContentDifference) -> Record:
    return {
        "kind": difference.kind,
        "subject": difference.subject,
        **part_record(difference.part),
        "frames": dict(zip("ab", difference.frames, strict=True)),
        "fields": [{"name": name, "label": label, "a": a, "b": b} for name, label, a, b in difference.fields],
    }


def _area(pair: AreaPair) -> Record:
    return {"area": pair.a.area, "a": area_record(pair.a), "b": area_record(pair.b)}


def _tally(tally: Tally | None) -> Record | None:
    return {"count": tally.count, "frames": tally.first.frames, "text": tally.first.text} if tally else None


def _event(difference: EventDifference) -> Record:
    return difference.kind._asdict() | {"a": _tally(difference.a), "b": _tally(difference.b)}


def _slot(side: Side, slot: Slot) -> Record:
    return {"card": slot.name, "exchanges": slot.exchanges, "resets": slot.resets, "caveats": side.caveats(slot)}


def _pair(comparison: Comparison, pair: SlotComparison) -> Record:
    a, b = comparison.a, comparison.b
    return {
        "a": _slot(a, pair.a),
        "b": _slot(b, pair.b),
        "same": not pair.differs,
        "same_card": pair.same_card,
        "highlights": highlights(comparison, pair),
        "partings": [_parting(each, a, b) for each in pair.partings],
        "findings": [_finding(each) for each in pair.findings],
        "status_words": [_steps(each, a, b) for each in pair.steps if each.in_both],
        "procedures": [_steps(each, a, b) for each in pair.steps if not each.in_both],
        "contents": [_content(each) for each in pair.contents],
        "reordered": [
            {"area": each.area, "a": _moment(a, each.a), "b": _moment(b, each.b)} for each in pair.reorderings
        ],
        "common_steps": [_step(step) for step in pair.common_steps],
        "doubtful_steps": pair.doubtful_steps,
        "common_findings": [finding_record(each) for each in pair.common_findings],
        "areas": [_area(each) for each in pair.areas],
        "events": [_event(each) for each in pair.events],
    }


def _trace(side: Side) -> Record:
    return {"path": side.info.path, "format": side.info.format, "exchanges": side.info.exchanges}


def comparison_record(comparison: Comparison) -> Record:
    return {
        "schema": SCHEMA,
        "same": not comparison.differs,
        "a": _trace(comparison.a),
        "b": _trace(comparison.b),
        "cards": [_pair(comparison, pair) for pair in comparison.pairs],
        "unpaired": [{"trace": side.label.lower()} | _slot(side, slot) for side, slot in comparison.unpaired],
    }
