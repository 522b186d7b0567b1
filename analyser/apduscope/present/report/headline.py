"""The verdict in one line. The worst area leads, and the line never claims more than was judged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from apduscope.check import blame
from apduscope.check.areas import AreaStatus
from apduscope.check.findings import Finding, Verdict
from apduscope.plugin import CARD_AREA
from apduscope.present.text.verdict import tally
from apduscope.wording import capitalised, counted, listed

_MOST_CARDS, _MOST_REASONS = 3, 3
_NOTHING_FAILED = "; nothing visibly failed"


class Headline(NamedTuple):
    #: The name of a state in static/page.css.
    tone: str
    text: str
    #: What failed: a sentence for each area, with the area's card.
    reasons: Sequence[tuple[str, str]] = ()


def is_deviation(finding: Finding) -> bool:
    return finding.impact != "failure" and finding.party != "capture" and finding.level != "note"


def _areas_text(areas: Sequence[AreaStatus], one: str, many: str, several_cards: bool) -> str:
    """Such as "Card and Toolkit failed on slot-2"."""
    by_card: dict[str, list[str]] = {}
    for area in areas:
        by_card.setdefault(area.card, []).append(area.title)
    if len(by_card) > _MOST_CARDS:
        by_card = {counted(len(by_card), "card"): list(dict.fromkeys(area.title for area in areas))}
    return "; ".join(
        f"{listed(titles)} {(one if len(titles) == 1 else many).format(on=f' on {card}' if several_cards else '')}"
        for card, titles in by_card.items()
    )


def _culprit(area: AreaStatus, findings: Sequence[Finding]) -> list[Finding]:
    """The findings of the rule that the area's story blames, or else names first."""
    own = [each for each in findings if each.card == area.card and (each.impact == "failure" or each.recovered)]
    own = [each for each in own if area.status != "failed" or each.recovered is None]
    story = " ".join(sorted(area.sentences, key=lambda sentence: not sentence.startswith("What stopped it")))
    named = sorted((each for each in own if f"({each.rule})" in story), key=lambda each: story.find(f"({each.rule})"))
    candidates = named or [each for each in own if each.area == area.area]
    return [each for each in candidates if each.rule == candidates[0].rule]


def _reasons(areas: Sequence[AreaStatus], verdict: Verdict) -> list[tuple[str, str]]:
    culprits = ((area.card, _culprit(area, verdict.findings + verdict.accepted)) for area in areas)
    names_card = len({area.card for area in areas}) > 1
    phrases = ((card, blame.phrase_for(found)) for card, found in culprits if found)
    reasons = ((card, f"On {card}: {phrase}." if names_card else f"{capitalised(phrase)}.") for card, phrase in phrases)
    return list(dict.fromkeys(reasons))[:_MOST_REASONS]


def _was_judged(verdict: Verdict) -> bool:
    return any(area.status != "unseen" for area in verdict.areas)


def headline(verdict: Verdict, several_cards: bool, all_rules_ran: bool) -> Headline:
    def with_status(status: str) -> list[AreaStatus]:
        return [area for area in verdict.areas if area.status == status]

    if failed := with_status("failed"):
        text = _areas_text(failed, "failed{on}", "failed{on}", several_cards)
        return Headline("error", text, _reasons(failed, verdict))
    if recovered := with_status("recovered"):
        words = "failed{on} and recovered later"
        return Headline("warning", _areas_text(recovered, words, words, several_cards), _reasons(recovered, verdict))
    if failures := [finding for finding in verdict.findings if finding.impact == "failure"]:
        return Headline("error", counted(len(failures), "failure"))
    if verdict.plugin_errors:
        return Headline("warning", "The check is not complete: a plugin did not load")
    if not _was_judged(verdict):
        return Headline("unknown", "Too little could be judged to say whether anything failed")
    tone, text = _without_failure(verdict, all_rules_ran)
    if unfinished := [area for area in with_status("unfinished") if not area.background]:
        areas = _areas_text(unfinished, "is unfinished{on}", "are unfinished{on}", several_cards)
        return Headline(tone, f"{areas}. {text}")
    return Headline(tone, text)


def _without_failure(verdict: Verdict, all_rules_ran: bool) -> tuple[str, str]:
    if deviations := sum(map(is_deviation, verdict.findings)):
        return "warning", f"Nothing visibly failed; {counted(deviations, 'deviation')}"
    is_damaged = any(finding.party == "capture" for finding in verdict.findings)
    seen = {area.area for area in verdict.areas if area.status != "unseen"}
    is_thin = seen == {CARD_AREA.id} or any(area.status == "unfinished" for area in verdict.areas)
    if verdict.undecided or verdict.not_applicable or is_damaged or is_thin or not all_rules_ran:
        return "note", "No fault found in what could be judged"
    return "done", "No fault found"


def tally_sentence(verdict: Verdict) -> str:
    """The findings by level. Whether nothing failed is for the headline to say."""
    text = tally(verdict).removesuffix(_NOTHING_FAILED)
    return f"Findings: {text}." if verdict.findings or verdict.plugin_errors else "There are no findings to list."
