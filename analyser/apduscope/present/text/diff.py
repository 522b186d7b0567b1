"""The text of `diff`: the likeliest causes first, then each kind of difference."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from click import style

from apduscope.compare.comparison import Comparison, SlotComparison
from apduscope.compare.files import ContentDifference
from apduscope.compare.procedures import Moment, Parting, StepDifference
from apduscope.compare.sides import Side, Slot
from apduscope.present.differences import answer_text, answers_text, at, kind_text, place_text, step_text
from apduscope.present.highlights import highlights
from apduscope.present.text.wrap import columns, wrapped
from apduscope.survey.content_text import values_text
from apduscope.survey.file_facts import short_path
from apduscope.wording import counted, listed, printable, times

T = TypeVar("T")
_BRIEF_ENTRIES, _BRIEF_EVENTS, _BRIEF_FIELDS = 12, 8, 4
_COLOURS = {"A": "cyan", "B": "magenta"}
_CARDS = {True: "Both traces show the same card.", False: "The cards differ: they have other ICCIDs."}


@dataclass
class DiffText:
    comparison: Comparison
    width: int | None = None
    #: Every difference, instead of the first few of each kind.
    whole: bool = False

    def lines(self) -> Iterator[str]:
        comparison = self.comparison
        for side in (comparison.a, comparison.b):
            info = side.info
            yield from self._of_side(side, f"{info.path} ({info.format}, {counted(info.exchanges, 'exchange')})", "")
        for side, slot in comparison.unpaired:
            text = f"Only {side.label} has card {slot.name}, with {counted(slot.exchanges, 'exchange')}."
            yield from self._text(f"{text} --card-{side.label.lower()} chooses it.", "")
        for pair in comparison.pairs:
            if len(comparison.a.slots) + len(comparison.b.slots) > 2:
                yield from ("", style(printable(f"== Card {pair.a.name} of A and {pair.b.name} of B"), bold=True))
            yield from self._pair(pair)

    def _text(self, text: str, first: str, rest: str | None = None) -> list[str]:
        return wrapped(printable(text), self.width, first, rest)

    def _of_side(self, side: Side, text: str, indent: str = "    ") -> Iterator[str]:
        first, *rest = self._text(text, f"{indent}{side.label}: ")
        yield indent + style(f"{side.label}:", fg=_COLOURS[side.label], bold=True) + first[len(indent) + 2 :]
        yield from rest

    def _brief(self, entries: Sequence[T], most: int = _BRIEF_ENTRIES) -> tuple[Sequence[T], list[str]]:
        """Those to show, and a line about the others."""
        if self.whole or len(entries) <= most + 1:
            return entries, []
        return entries[:most], [style(f"  ... and {len(entries) - most} more; --all lists them", dim=True)]

    def _pair(self, pair: SlotComparison) -> Iterator[str]:
        contents = sorted(pair.contents, key=lambda each: _content_order(each, pair.same_card, self.comparison.a.focus))
        first = highlights(self.comparison, pair)
        sections = {
            "Look here first": (line for n, text in enumerate(first, 1) for line in self._text(text, f"  {n}. ")),
            "Areas": self._areas(pair, " ".join(first)),
            "Events": self._events(pair),
            "Where they part": self._partings(pair),
            "Findings": self._findings(pair, " ".join(first)),
            "Status words": self._answers([each for each in pair.steps if each.in_both]),
            "Procedures": self._procedures([each for each in pair.steps if not each.in_both]),
            "File contents": self._contents([each for each in contents if each.kind != "announced"]),
            "Announced by the terminal or the card": self._contents([e for e in contents if e.kind == "announced"]),
            "In both": self._common(pair),
        }
        if pair.same_card is not None:
            yield _CARDS[pair.same_card]
        if pair.differs:
            for side, slot in ((self.comparison.a, pair.a), (self.comparison.b, pair.b)):
                if caveats := side.caveats(slot):
                    yield from self._text(
                        f"{side.label} {listed(caveats)}: what it lacks may have happened unseen.", ""
                    )
        else:
            yield from ("", style("No differences in procedures, status words, file contents or findings.", bold=True))
        for heading, source in sections.items():
            if lines := list(source):
                yield from ("", style(heading, bold=True), *lines)

    def _areas(self, pair: SlotComparison, said: str) -> Iterator[str]:
        for area in pair.areas if pair.differs else ():
            in_a, in_b = area.statuses
            statuses = f"{in_a} in both" if in_a == in_b else f"{in_a} in A, {in_b} in B"
            yield from self._text(f"{area.a.title}: {statuses}", "  ")
            if (self.whole or "failed" in area.statuses) and area.a.sentences != area.b.sentences:
                for side, own in zip(self.comparison[:2], area, strict=True):
                    if (text := " ".join(own.sentences)) not in said:
                        yield from self._of_side(side, text)

    def _events(self, pair: SlotComparison) -> Iterator[str]:
        telling = [each for each in pair.events if pair.differs or self.whole or each.is_very_uneven]
        shown, more = self._brief(telling, _BRIEF_EVENTS)
        for each in shown:
            counts = (times(count) if count else "never" for count in each.counts)
            yield from self._text("{}: {} in A, {} in B".format(kind_text(each.kind), *counts), "  ")
            for side, tally in zip(self.comparison[:2], (each.a, each.b), strict=True):
                if tally and tally.count == max(each.counts):
                    place = at(side, tally.first.frames[0]) if tally.first.frames else ""
                    lead = f"first at {place}" if tally.count > 1 else place
                    yield from self._of_side(side, f"{lead}: {tally.first.text}" if place else tally.first.text)
        yield from more

    def _partings(self, pair: SlotComparison) -> Iterator[str]:
        a, b = self.comparison.a, self.comparison.b
        shown, more = self._brief(pair.partings, 4)
        for parting in shown:
            if parting.last:
                frames = f"A {at(a, parting.last[0].exchange.frames[0])}, B {at(b, parting.last[1].exchange.frames[0])}"
                steps = f"{counted(parting.common, 'common step')}, up to {parting.last[0].step.name}"
                yield from self._text(f"{parting.area}, after {steps} ({frames})", "  ", "      ")
            else:
                yield from self._text(f"{parting.area}, from the start", "  ")
            sides = [(a, pair.a, parting.a), (b, pair.b, parting.b)]
            for side, slot, own in sorted(sides, key=lambda each: each[2] is None):
                yield from self._of_side(side, _moment_text(side, own) if own else _instead(side, slot, parting))
        yield from more

    def _findings(self, pair: SlotComparison, said: str) -> Iterator[str]:
        shown, more = self._brief(pair.findings)
        for each in shown:
            yield from self._text(f"{each.finding.subject} [{each.finding.rule}]", "  ")
            for side, finding in ((self.comparison.a, each.a), (self.comparison.b, each.b)):
                if finding:
                    where = f", {at(side, finding.frames[0])}" if finding.frames else ""
                    facts = f"{finding.level}, {finding.impact} ({finding.party}){where}"
                    yield from self._of_side(side, facts if finding.message in said else f"{facts}: {finding.message}")
                elif each.not_judged:
                    yield from self._of_side(side, f"could not be judged: {each.not_judged}")
        yield from more

    def _answers(self, steps: list[StepDifference]) -> Iterator[str]:
        shown, more = self._brief(sorted(steps, key=lambda each: (each.is_routine, not each.fails_in_one)))
        for each in shown:
            yield from self._text(step_text(each.step), "  ")
            yield from self._of_side(self.comparison.a, answers_text(self.comparison.a, each.a))
            yield from self._of_side(self.comparison.b, answers_text(self.comparison.b, each.b))
        yield from more

    def _procedures(self, steps: list[StepDifference]) -> Iterator[str]:
        for side in (self.comparison.a, self.comparison.b):
            own = [each for each in steps if bool(each.a) == (side.label == "A")]
            done = sorted((each for each in own if not each.is_vain_search), key=lambda each: not each.fails_in_one)
            if done:
                shown, more = self._brief(done)
                yield f"  Only {side.label} does:"
                rows = [(each.step.area, each.step.name, answers_text(side, each.a or each.b)) for each in shown]
                yield from columns([[printable(cell) for cell in row] for row in rows], self.width, "    ")
                yield from (f"  {line}" for line in more)
            if absent := [short_path(each.step.subject) or each.step.area for each in own if each.is_vain_search]:
                names = absent if self.whole or len(absent) <= _BRIEF_ENTRIES else [*absent[:_BRIEF_ENTRIES], "..."]
                yield from self._text(f"Only {side.label} asks for these, in vain: {', '.join(names)}", "  ", "    ")

    def _contents(self, differences: list[ContentDifference]) -> Iterator[str]:
        a, b = self.comparison.a, self.comparison.b
        shown, more = self._brief(differences)
        for each in shown:
            yield from self._text(f"{place_text(each)} (A {at(a, each.frames[0])}, B {at(b, each.frames[1])})", "  ")
            fields, more_fields = self._brief(each.fields, _BRIEF_FIELDS)
            size = max(len(field.label) for field in fields)
            for _, label, in_a, in_b in fields:
                lead = f"    {label:<{size}}{'  ' if size else ''}"
                yield from self._of_side(a, values_text(in_a, self.whole), lead)
                yield from self._of_side(b, values_text(in_b, self.whole), " " * len(lead))
            yield from (f"  {line}" for line in more_fields)
        yield from more

    def _common(self, pair: SlotComparison) -> Iterator[str]:
        yield f"  {counted(len(pair.common_steps), 'step')} with the same answers"
        if pair.doubtful_steps:
            yield f"  not compared, for their directory is unknown: {counted(pair.doubtful_steps, 'step')}"
        for each in pair.reorderings if self.whole or not pair.differs else ():
            order = f"A goes on with {each.a.step.name} where B goes on with {each.b.step.name}"
            yield from self._text(f"{each.area} steps in another order: {order}", "  ", "    ")
        shown, more = self._brief(pair.common_findings)
        for finding in shown:
            yield from self._text(f"{finding.level}, {finding.impact}: {finding.subject} [{finding.rule}]", "  ")
        yield from more


def _moment_text(side: Side, moment: Moment) -> str:
    return f"{moment.step.name}: {answer_text(side, moment.answer, moment.exchange)}"


def _instead(side: Side, slot: Slot, parting: Parting) -> str:
    other = parting.a or parting.b
    answers = slot.steps.settled().get(other.step) if other else None
    return f"always {answers_text(side, answers)}" if answers else "never does that"


def _content_order(difference: ContentDifference, same_card: bool | None, focus: str | None) -> tuple[bool, ...]:
    expected = same_card is False and difference.is_personal
    return difference.is_minor, expected, focus is None or focus not in difference.subject, difference.is_terminals
