"""Steps that one trace lacks or that got other answers, and the first of them in each area."""

from __future__ import annotations

from itertools import dropwhile
from typing import NamedTuple

from apduscope.compare.steps import COMPLETED, FAILED, NO_FILE, Answer, Occurrence, Step
from apduscope.events import Exchange

Answers = dict[Answer, Occurrence]
Done = dict[Step, Answers]


def _is_routine(answer: Answer, answers: Answers) -> bool:
    successes = answers.get(answer._replace(outcome=COMPLETED))
    return answer.is_resynchronisation and successes is not None and successes.count >= answers[answer].count


def has_only_routine_failures(answers: Answers) -> bool:
    return all(_is_routine(answer, answers) for answer in answers if answer.outcome == FAILED)


class StepDifference(NamedTuple):
    """A side without answers never does the step."""

    step: Step
    a: Answers
    b: Answers

    @property
    def in_both(self) -> bool:
        return bool(self.a and self.b)

    def outcomes(self) -> tuple[set[str], set[str]]:
        return {each.outcome for each in self.a}, {each.outcome for each in self.b}

    @property
    def fails_in_one(self) -> bool:
        a, b = self.outcomes()
        return FAILED in a ^ b

    @property
    def works_in_one(self) -> bool:
        a, b = self.outcomes()
        return self.in_both and COMPLETED in a ^ b

    @property
    def is_routine(self) -> bool:
        """All that differs is a resynchronisation, on a side that has at least as many challenges that succeed."""
        extra = self.a.keys() ^ self.b.keys()
        return all(_is_routine(answer, self.a if answer in self.a else self.b) for answer in extra)

    @property
    def is_vain_search(self) -> bool:
        """One side asks for a file that its card lacks, and the other does not ask."""
        return not self.in_both and set.union(*self.outcomes()) == {NO_FILE}


class Moment(NamedTuple):
    step: Step
    answer: Answer
    exchange: Exchange


class Parting(NamedTuple):
    """In one area: how far both go alike, and the first thing that each does and the other never does."""

    area: str
    common: int
    #: The last of the common steps, in each trace.
    last: tuple[Moment, Moment] | None
    a: Moment | None
    b: Moment | None


class Reordering(NamedTuple):
    """The first place in an area where steps that both do come in another order."""

    area: str
    a: Moment
    b: Moment


def _marks(answers: Answers) -> set[tuple[object, ...]]:
    """What an access shows of its file even where the directory is unknown."""
    exchange = next(iter(answers.values())).first
    if (node := exchange.file) is None:
        return set()
    sfi = node.sfi or (node.fcp and node.fcp.sfi) or (node.spec and node.spec.sfi)
    writes = exchange.access == "update"
    return {(kind, number, writes) for kind, number in (("id", node.fid), ("sfi", sfi)) if number}


def _is_unplaced(step: Step) -> bool:
    return step.subject.startswith("?")


def without_doubtful(a: Done, b: Done) -> tuple[Done, Done, int]:
    """Leaves out an access in an unknown directory together with the other trace's steps that it may be."""
    doubtful: set[Step] = set()
    for own, other in ((a, b), (b, a)):
        unplaced = {step: _marks(answers) for step, answers in own.items() if _is_unplaced(step) and step not in other}
        placed = {step: _marks(answers) for step, answers in other.items() if not _is_unplaced(step)}
        vague, known = set().union(*unplaced.values()), set().union(*placed.values())
        doubtful |= {step for step, marks in unplaced.items() if marks & known}
        doubtful |= {step for step, marks in placed.items() if marks & vague and step not in own}
    first, second = ({step: answers for step, answers in done.items() if step not in doubtful} for done in (a, b))
    return first, second, sum(map(_is_unplaced, doubtful))


def step_differences(a: Done, b: Done) -> list[StepDifference]:
    pairs = (StepDifference(step, a.get(step, {}), b.get(step, {})) for step in a | b)
    return [each for each in pairs if each.a.keys() != each.b.keys()]


Course = dict[tuple[Step, Answer], Moment]


def _courses(done: Done) -> dict[str, Course]:
    moments = (Moment(step, answer, each.first) for step, answers in done.items() for answer, each in answers.items())
    courses: dict[str, Course] = {}
    for moment in sorted(moments, key=lambda each: each.exchange.n):
        courses.setdefault(moment.step.area, {})[moment.step, moment.answer] = moment
    return courses


def _shared_start(own: Course, other: Course) -> tuple[list[Moment], Moment | None]:
    """What comes before the first thing that the other never does, and that thing."""
    start: list[Moment] = []
    for key, moment in own.items():
        if key not in other:
            return start, moment
        start.append(moment)
    return start, None


def _parting(area: str, a: Course, b: Course) -> Parting:
    (start_a, own_a), (start_b, own_b) = _shared_start(a, b), _shared_start(b, a)
    before_b = {each[:2] for each in start_b}
    common = [each for each in start_a if each[:2] in before_b]
    if own_a and own_b and own_a.step != own_b.step:
        # Only the earlier of the two is the parting: the other trace goes on with something that both do.
        own_a, own_b = (
            (own_a if len(start_a) <= len(start_b) else None),
            (own_b if len(start_b) <= len(start_a) else None),
        )
    return Parting(area, len(common), (common[-1], b[common[-1][:2]]) if common else None, own_a, own_b)


def _from_first_shared(own: Course, other: Course) -> Course:
    steps = {step for step, _ in other}
    return dict(dropwhile(lambda each: each[1].step not in steps, own.items()))


def partings(a: Done, b: Done, starts_late: bool) -> tuple[list[Parting], list[Reordering]]:
    """Each application is followed by itself, for how their commands interleave is a matter of timing.

    Where one trace starts late, both are followed from the first step that they share.
    """
    courses_a, courses_b = _courses(a), _courses(b)
    parted, reordered = [], []
    for area in courses_a | courses_b:
        first, second = courses_a.get(area, {}), courses_b.get(area, {})
        if starts_late:
            first, second = _from_first_shared(first, second), _from_first_shared(second, first)
        if first.keys() != second.keys():
            parted.append(_parting(area, first, second))
        shared = zip((key for key in first if key in second), (key for key in second if key in first), strict=True)
        if swap := next((keys for keys in shared if keys[0] != keys[1]), None):
            reordered.append(Reordering(area, first[swap[0]], second[swap[1]]))
    return parted, reordered
