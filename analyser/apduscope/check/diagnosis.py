"""Writes a slot's diagnosis from what the observers say: the worst area first, then the caveats and the next step."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from apduscope import limits
from apduscope.check import blame
from apduscope.check.areas import STATUSES, AreaStatus, Assessment, Status, worst
from apduscope.check.chapters import Chapter, Chapters
from apduscope.check.findings import Checklist, Finding
from apduscope.check.visibility import Visibility
from apduscope.plugin import Area
from apduscope.wording import capitalised, counted

_CAVEATS = {
    Visibility.CLIENT: "The trace shows one client's commands; what the modem did by itself is not in it.",
    Visibility.LOST: "Frames are missing, so this diagnosis may be incomplete.",
    Visibility.LATE: "The trace starts late, so what came before is unknown.",
}
_TOOL = "A card tool, not a modem, talks to the card, so a modem's procedures are not expected."


@dataclass
class _Account:
    """One area in one chapter, or in the whole slot."""

    area: Area
    status: Status = "unseen"
    sentences: list[str] = field(default_factory=list)
    frames: list[int] = field(default_factory=list)
    blamed: list[Finding] = field(default_factory=list)
    #: The failures that still stand and that nobody blames.
    standing: list[Finding] = field(default_factory=list)
    next_step: str | None = None
    background: bool = True
    has_sequel: bool = False
    is_settled: bool = False

    def extend(self, later: _Account, status: Status) -> None:
        self.sentences += later.sentences
        self.frames += later.frames
        self.background &= later.background
        self.has_sequel |= later.has_sequel
        self.is_settled = later.is_settled
        if status == later.status:
            self.blamed, self.standing = later.blamed or self.blamed, later.standing or self.standing
            self.next_step = later.next_step or self.next_step
        self.status = status

    @property
    def order(self) -> tuple[bool, bool, int, bool, int]:
        return self.status == "unseen", self.background, STATUSES.index(self.status), not self.blamed, self.area.rank


def _in_turn(earlier: Status, later: Status) -> Status:
    """The trouble of a card or profile that was then replaced does not stop the next one."""
    if earlier in ("failed", "recovered") and later in ("ok", "recovered"):
        return "recovered"
    return later if earlier == "unfinished" and later != "unseen" else worst((earlier, later))


class SlotDiagnosis:
    """`whole` is what the observers of the whole slot say, with every finding of the slot that is still valid."""

    def __init__(self, chapters: Chapters, whole: Chapter, frame_word: str) -> None:
        self._chapters, self._whole, self._frame_word = chapters, whole, frame_word
        self._valid = set(whole.findings)
        self._assessments = [
            each for chapter in (*chapters.kept, whole) for said in chapter.assessments.values() for each in said
        ]
        self._blamed = {finding for each in self._assessments for finding in each.blamed}
        #: The findings that some sentence tells of.
        self._told = self._blamed | {finding for each in self._assessments for finding in each.told}
        self._overcome = [finding for each in self._assessments for finding in each.overcome]
        self._accounts: list[_Account] = []
        #: By area, another enabled profile of the same eUICC on which it works.
        self.works_elsewhere: Mapping[str, str] = {}

    def working_areas(self) -> Iterator[str]:
        latest = (self._chapters.kept[-1].assessments, self._whole.assessments)
        for area in {*latest[0], *latest[1]}:
            said = [each for chapter in latest for each in chapter.get(area, ()) if not each.background]
            if worst(each.status for each in said) in ("ok", "recovered"):
                yield area

    def checklists(self) -> list[Checklist]:
        return [each for chapter in (*self._chapters.kept, self._whole) for each in chapter.checklists]

    def areas(self, card: str, declared: Sequence[Area]) -> list[AreaStatus]:
        """In the order of the story. Call it once, before `remarks`."""
        named = [area for chapter in (*self._chapters.kept, self._whole) for area in chapter.assessments]
        named += [finding.area for finding in self._whole.findings]
        areas = {name: Area(name, capitalised(name)) for name in named} | {area.id: area for area in declared}
        self._accounts = sorted(map(self._over_the_slot, areas.values()), key=lambda account: account.order)
        for account in list(self._accounts):
            self._link_to_cause(account)
        return [
            AreaStatus(
                *(card, each.area.id, each.area.title, each.status, tuple(each.sentences)),
                tuple(sorted(set(each.frames))[: limits.FRAMES_PER_FINDING]),
                each.area.rank,
                each.background,
            )
            for each in self._accounts
        ]

    def _over_the_slot(self, area: Area) -> _Account:
        chapters = self._chapters.kept
        total, speaker = _Account(area), chapters[0]
        for chapter in chapters:
            account = self._in_chapter(area, chapter)
            if account.background and chapter is not chapters[-1]:
                continue
            is_news = total.sentences or (chapter.is_used and not account.background)
            if account.sentences and chapter.number != speaker.number and is_news:
                total.sentences.append(self._arrival(chapter))
            speaker = chapter if account.sentences else speaker
            total.extend(account, _in_turn(total.status, account.status))
        if total.sentences and speaker.number != chapters[-1].number:
            total.sentences.append(f"This card or profile was in use until {self._frame_word} {speaker.last_frame}.")
        whole = self._in_chapter(area, self._whole)
        first, second = sorted((whole, total), key=lambda account: account.order)
        second.sentences = [] if second.background and not first.background else second.sentences
        if total.has_sequel:
            first.sentences, second.sentences = whole.sentences, total.sentences
        first.extend(second, total.status if total.is_settled and first.status == "unfinished" else first.status)
        is_of_earlier_one = max(first.frames, default=0) < (chapters[-1].first_frame or 0)
        if first.status == "failed" and is_of_earlier_one and (other := self.works_elsewhere.get(area.id)):
            first.status = "recovered"
            first.sentences.append(f"The profile that failed is no longer enabled, and the one on {other} works.")
        return first

    def _arrival(self, chapter: Chapter) -> str:
        chapters = self._chapters.kept
        is_back = any(each.number == chapter.number for each in chapters[: chapters.index(chapter)])
        if not chapter.is_used:
            return f"From {self._frame_word} {chapter.first_frame}, that card or profile is no longer in use."
        which = "an earlier card or profile is back" if is_back else "another card or profile is"
        return f"From {self._frame_word} {chapter.first_frame}, {which} in the slot."

    def _in_chapter(self, area: Area, chapter: Chapter) -> _Account:
        account = _Account(area)
        said = chapter.assessments.get(area.id, ())
        for assessment in sorted(said, key=lambda each: (each.is_sequel, STATUSES.index(each.status))):
            self._add_assessment(account, assessment)
        if account.blamed:
            account.sentences.append(self._conclusion(account))
        self._add_other_failures(account, chapter)
        return account

    def _add_assessment(self, account: _Account, assessment: Assessment) -> None:
        blamed = [each for each in assessment.blamed if each in self._valid and each not in account.blamed]
        is_settled = assessment.settles and account.status == "unfinished"
        account.status = assessment.status if is_settled else worst((account.status, assessment.status))
        account.has_sequel |= assessment.is_sequel
        account.is_settled |= assessment.settles
        account.sentences += assessment.sentences
        account.frames += [*assessment.frames, *(each.cited for each in blamed if each.cited is not None)]
        account.blamed += blamed
        account.next_step = account.next_step or assessment.next_step
        account.background &= assessment.background or assessment.status == "unseen"

    def _conclusion(self, account: _Account) -> str:
        first = blame.first_of(account.blamed)
        tellers = (chapter.assessments.get(first.area, ()) for chapter in (*self._chapters.kept, self._whole))
        if first.area != account.area.id and any(first in each.blamed for said in tellers for each in said):
            return f"It went no further because {blame.phrase_for(account.blamed)}."
        return blame.what_stopped_it(account.blamed)

    def _add_other_failures(self, account: _Account, chapter: Chapter) -> None:
        own = [each for each in chapter.findings if each.area == account.area.id and each in self._valid]
        failures = [each for each in own if each.impact == "failure" or each.recovered is not None]
        failures = [each for each in failures if each not in self._told]
        explained = {each for each in own if each in self._told} | {*account.blamed, *failures}
        self._told.update(failures)
        if roots := [each for each in failures if each.root is each or each.root not in explained]:
            account.standing = [each for each in roots if each.recovered is None and each not in self._overcome]
            account.status = worst((account.status, "failed" if account.standing else "recovered"))
            if account.background:
                account.sentences.clear()
            account.sentences += blame.other_failures(roots, self._overcome, self._frame_word)
            account.frames += [each.cited for each in roots if each.cited is not None]
            account.background = False

    def _link_to_cause(self, account: _Account) -> None:
        """Puts the area that failed first before the one that followed from it."""
        stopped = [each for each in self._accounts if each is not account and each.status == "failed" and each.blamed]
        roots = {finding.root.area for finding in account.blamed or account.standing}
        cause = next((each for each in stopped if each.area.id in roots), None)
        if cause is None and not roots and account.status == "unfinished" and not account.background:
            cause = next((each for each in stopped if each.area.id in account.area.depends_on), None)
            if cause:
                account.sentences.append(
                    f"The reason may be that {blame.phrase_for(cause.blamed)}; the trace does not prove it."
                )
        if cause and self._accounts.index(cause) > (place := self._accounts.index(account)):
            self._accounts.remove(cause)
            self._accounts.insert(place, cause)

    def remarks(self, remedies: Mapping[str, str], talks_to_tool: bool) -> Iterator[str]:
        """What follows the areas."""
        for chapter in (*self._chapters.kept, self._whole):
            yield from chapter.remarks
        if left_out := self._chapters.left_out:
            yield (
                f"The diagnosis describes {limits.PROFILES_DIAGNOSED} cards or profiles in this slot. It leaves out "
                f"{counted(left_out, 'other')}, {self._chapters.left_out_with_failure} of them with a failure; the "
                "findings cover them all."
            )
        untold = [each for each in self._whole.findings if each not in self._told and each.root not in self._blamed]
        yield from blame.other_deviations(untold)
        visibilities = {assessment.visibility for assessment in self._assessments}
        if talks_to_tool:
            yield _TOOL
        elif Visibility.CLIENT in visibilities:
            yield _CAVEATS[Visibility.CLIENT]
        else:
            yield from (sentence for visibility, sentence in _CAVEATS.items() if visibility in visibilities)
        for account in self._accounts:
            culprits = account.blamed or [finding.root for finding in account.standing]
            step = account.next_step or (culprits and remedies.get(blame.first_of(culprits).rule))
            if step and account.status in ("failed", "unfinished"):
                yield f"What to check next: {step}"
                return
