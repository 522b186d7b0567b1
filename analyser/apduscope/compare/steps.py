"""What a terminal did with a card, without what two equal runs may differ in.

A step is a procedure applied to one subject. It counts once for each answer that it got, however often, on whatever
channel and in however many pieces it was done. So the record does not grow with the trace.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from apduscope.card.files import Node
from apduscope.card.security import PIN_INSTRUCTIONS, key_reference, presents_key
from apduscope.card.selection import BY_NAME, NOT_FOUND
from apduscope.card.state import key_name
from apduscope.check.procedures import FILE_PROBE, FILE_READ, OTHER_COMMAND
from apduscope.check.runs import outcome_after
from apduscope.events import Exchange
from apduscope.iso7816 import (
    AUTHENTICATE_INSTRUCTIONS,
    GET_RESPONSE,
    MANAGE_CHANNEL,
    RECORD_NOT_FOUND,
    SELECT,
    STATUS,
    SUCCESS,
    VERIFY,
)
from apduscope.plugin import Procedure
from apduscope.survey.file_facts import NO_MATCH, short_path

#: The area of what belongs to no application.
CARD = "UICC"
COMPLETED, FAILED, INCOMPLETE, NO_FILE = "completed", "failed", "incomplete", "not-found"
_VERIFICATION = Procedure("user-verification", "user verification")
_MOST_STEPS, _MOST_ANSWERS = 16_384, 64


class Step(NamedTuple):
    area: str
    procedure: Procedure
    #: A file's path, a key, an application, or a command that serves no procedure.
    subject: str

    @property
    def name(self) -> str:
        subject = short_path(self.subject).removeprefix(f"{self.area}/")
        return f"{self.procedure.name} ({subject})" if subject else self.procedure.name


class Answer(NamedTuple):
    outcome: str
    #: 9000 stands for every kind of success.
    sw: int | None
    #: P2 of an AUTHENTICATE: its security context.
    context: int | None = None

    @property
    def is_resynchronisation(self) -> bool:
        """The only failure that AUTHENTICATE reports under 9000."""
        return self.context is not None and self.outcome == FAILED and self.sw == SUCCESS


@dataclass
class Occurrence:
    first: Exchange
    count: int = 1


def _application(adf: Node | None) -> str | None:
    return adf.application_name if adf else None


def _area(exchange: Exchange, procedure: Procedure) -> str:
    owner, dotted, _ = procedure.id.partition(".")
    if exchange.ins == SELECT:
        return (exchange.file and exchange.file.application and _application(exchange.file)) or CARD
    name = _application(exchange.released or exchange.adf)
    if name and (not dotted or name.lower().startswith(owner)):
        return name
    return owner if dotted and owner.upper() != CARD else CARD


def _file_step(exchange: Exchange, procedure: Procedure) -> Step:
    node = exchange.file
    if procedure == FILE_PROBE and node:
        # A read by short identifier would have been refused in the same way.
        procedure = (node.spec and node.spec.procedure) or FILE_READ
    return Step((node and _application(node.adf)) or CARD, procedure, node.path if node else "")


def _pin_step(exchange: Exchange, procedure: Procedure) -> Step:
    """A PIN belongs to the card, whichever application it is presented to."""
    key = key_name(key_reference(exchange))
    if exchange.ins != VERIFY:
        return Step(CARD, procedure, f"{exchange.name}, {key}")
    return Step(CARD, _VERIFICATION if presents_key(exchange) else procedure, key)


def _step(exchange: Exchange) -> Step:
    procedure = exchange.procedure or OTHER_COMMAND
    if exchange.access or (exchange.ins == SELECT and exchange.p1 != BY_NAME and exchange.command):
        return _file_step(exchange, procedure)
    if exchange.ins in PIN_INSTRUCTIONS and exchange.command:
        return _pin_step(exchange, procedure)
    area, subject = _area(exchange, procedure), ""
    if exchange.ins == SELECT and area == CARD:
        subject = _application(exchange.file) or ""
    elif (exchange.ins == STATUS and exchange.p1) or (procedure.clause is None and exchange.ins != SELECT):
        subject = exchange.name
    return Step(area, procedure, subject)


def _only_leads_the_way(exchange: Exchange) -> bool:
    """Selecting a file, opening a channel and polling tell nothing, as long as they work."""
    if exchange.command is None:
        return False
    if exchange.ins in (SELECT, GET_RESPONSE):
        return exchange.p1 != BY_NAME
    return (exchange.ins == STATUS and not exchange.p1) or (exchange.ins == MANAGE_CHANNEL and not exchange.released)


class Steps:
    def __init__(self) -> None:
        #: In the order in which each was first done.
        self.done: dict[Step, dict[Answer, Occurrence]] = {}

    def add(self, exchange: Exchange) -> None:
        if _only_leads_the_way(exchange) and (exchange.ok or (exchange.sw is None and not exchange.error)):
            return
        step = _step(exchange)
        if step not in self.done and len(self.done) >= _MOST_STEPS:
            return
        answers = self.done.setdefault(step, {})
        answer = _answer(exchange, answers)
        if answer in answers:
            answers[answer].count += 1
        elif len(answers) < _MOST_ANSWERS:
            answers[answer] = Occurrence(exchange)

    def settled(self) -> dict[Step, dict[Answer, Occurrence]]:
        """A step that came to an end at any time is not incomplete."""
        return {
            step: {answer: each for answer, each in answers.items() if answer.outcome != INCOMPLETE} or answers
            for step, answers in self.done.items()
        }


def _answer(exchange: Exchange, earlier: dict[Answer, Occurrence]) -> Answer:
    sw = exchange.sw
    if sw in NOT_FOUND and (exchange.access or exchange.ins == SELECT):
        return Answer(NO_FILE, sw)
    read_before = exchange.access == "read" and Answer(COMPLETED, SUCCESS) in earlier
    if sw == RECORD_NOT_FOUND and exchange.access == "read" and not read_before:
        return Answer(NO_FILE, sw)
    outcome = (
        FAILED
        if exchange.procedure == FILE_PROBE
        else outcome_after(exchange, "completed" if read_before else "incomplete")
    )
    succeeded = exchange.ok or (outcome == COMPLETED and (sw is None or sw in NO_MATCH))
    return Answer(
        outcome, SUCCESS if succeeded else sw, exchange.p2 if exchange.ins in AUTHENTICATE_INSTRUCTIONS else None
    )
