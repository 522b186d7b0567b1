"""Differences in words, for the text and the JSON alike."""

from __future__ import annotations

from apduscope.compare.files import ContentDifference
from apduscope.compare.procedures import Answers
from apduscope.compare.sides import Side
from apduscope.compare.steps import CARD, COMPLETED, INCOMPLETE, NO_FILE, Answer, Step
from apduscope.compare.story import EventKind
from apduscope.decode.status import describe_status
from apduscope.events import Exchange
from apduscope.present.text import listing
from apduscope.survey.file_facts import short_path
from apduscope.wording import shortened

_DETAIL_LENGTH = 90


def at(side: Side, frame: int | None) -> str:
    return f"{side.info.frame_word} {frame}"


def step_text(step: Step) -> str:
    named = step.area == CARD or step.name.lower().startswith(step.area.lower())
    return step.name if named else f"{step.area} {step.name}"


def answer_detail(side: Side, answer: Answer, exchange: Exchange) -> str:
    """What the card or the terminal said, where that is more than plain success."""
    if answer.outcome == NO_FILE and answer.sw is not None:
        return describe_status(answer.sw, exchange.ins, exchange.cla)
    decoded = side.decode(exchange)
    if answer.outcome == COMPLETED and exchange.ok:
        return next((field.text for field in decoded.fields() if field.spec.variant), "")
    return shortened(listing.summary(exchange, decoded), _DETAIL_LENGTH)


def answer_text(side: Side, answer: Answer, exchange: Exchange, count: int = 1) -> str:
    sw = "" if exchange.ok or answer.sw in (None, 0x9000) else f"{answer.sw:04x}"
    verb = {COMPLETED: "answered" if sw else "done", INCOMPLETE: "begun, but not finished", NO_FILE: "refused"}
    head = f"{verb.get(answer.outcome, answer.outcome)} {sw}".rstrip()
    detail = answer_detail(side, answer, exchange)
    often = f", {count:,} times" if count > 1 and answer.outcome != COMPLETED else ""
    return f"{head}{': ' if detail else ''}{detail} ({at(side, exchange.frames[0])}{often})"


def answers_text(side: Side, answers: Answers) -> str:
    texts = (answer_text(side, answer, each.first, each.count) for answer, each in answers.items())
    return "; ".join(texts) or "not done"


def place_text(difference: ContentDifference) -> str:
    remark = {"written": ", as last written", "changed": ", as last seen"}.get(difference.kind, "")
    return f"{short_path(difference.subject)} {difference.part}".rstrip() + remark


def kind_text(kind: EventKind) -> str:
    """Such as "network.service (failed: limited)"."""
    outcome = None if kind.outcome == "info" else kind.outcome
    words = ": ".join(dict.fromkeys(filter(None, (outcome, kind.detail))))
    return f"{kind.event} ({words})" if words else kind.event
