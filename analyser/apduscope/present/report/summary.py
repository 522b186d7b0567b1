"""What the summary says, in HTML and in Markdown alike."""

from __future__ import annotations

from collections import Counter
from datetime import UTC, datetime
from functools import lru_cache, partial
from math import isfinite
from pathlib import PurePath
from typing import Any, NamedTuple

from apduscope import __version__
from apduscope.check.areas import STATUSES, AreaStatus, worst
from apduscope.check.catalogue import all_rules
from apduscope.check.findings import Checklist, Finding, Undecided
from apduscope.check.rule import Rule
from apduscope.events import Event, Exchange, Reset, View
from apduscope.plugin import CARD_AREA
from apduscope.present.reasons import by_reason
from apduscope.present.report.headline import headline, is_deviation, tally_sentence
from apduscope.present.report.stays import Stay, Stays
from apduscope.trace import Trace
from apduscope.wording import capitalised, counted

_GROUPS = {
    "Failures": "Something visibly did not work.",
    "Deviations": "The specification is broken, with no visible effect.",
    "Damage": "The recording itself is incomplete, so the findings may be too.",
    "Notes": "Worth knowing.",
}
_LEVELS = {
    "error": "the trace proves that a requirement is broken.",
    "warning": "a recommendation is broken, a symptom is explained, or the proof is incomplete.",
    "note": "worth knowing.",
}
_STATUS_MEANINGS = {
    "failed": "Something failed, and it never worked afterwards.",
    "recovered": "Something failed, and the same thing worked later.",
    "unfinished": "The trace ends in the middle, or it shows too little to say.",
    "ok": "What was tried worked.",
    "unseen": "The trace shows nothing of this area.",
}
STATES = {"done": "done", "missing": "missing", "failed": "failed", "not-needed": "not needed", "unknown": "unknown"}


class CardSummary(NamedTuple):
    name: str
    #: In the order of the story.
    areas: list[AreaStatus]
    #: The sentences that follow those of the areas that were seen.
    remarks: list[str]
    stays: list[Stay]
    stays_left_out: int
    atr: str
    traffic: str
    checklists: list[Checklist]

    @property
    def seen_areas(self) -> list[AreaStatus]:
        return [area for area in self.areas if area.status != "unseen"]

    @property
    def gravity(self) -> int:
        return STATUSES.index(worst(area.status for area in self.areas))


class Group(NamedTuple):
    title: str
    meaning: str
    size: int
    #: The findings of one rule stand together, so that it is explained once.
    rules: list[tuple[type[Rule] | None, list[Finding]]]


def span_text(seconds: float) -> str:
    if not isfinite(seconds):
        return ""
    if abs(seconds) < 1:
        return f"{seconds * 1000:.{0 if abs(seconds) >= 0.1 else 1 if abs(seconds) >= 0.001 else 2}f} ms"
    if abs(seconds) < 120:
        return f"{seconds:.{1 if abs(seconds) >= 10 else 2}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 120 else f"{minutes // 60} h {minutes % 60} min"


def _date(start: float | None) -> str | None:
    try:
        return f"{datetime.fromtimestamp(start, UTC):%Y-%m-%d %H:%M:%S} UTC" if start else None
    except (OverflowError, OSError, ValueError):
        return None


def _group_of(finding: Finding) -> str | None:
    """None for a step that shipping modems omit."""
    if finding.impact == "failure":
        return "Failures"
    if finding.is_common:
        return None
    return "Deviations" if is_deviation(finding) else "Damage" if finding.party == "capture" else "Notes"


def _reason(several_cards: bool, entry: Undecided) -> str:
    reason = capitalised(entry.reason)
    return f"{reason} (card {entry.card})" if several_cards and entry.card else reason


class Summary:
    """Feed it every event of the trace; `context` is then what the templates need."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        #: Several parts of a report look at the same event, one after the other.
        self.decode = lru_cache(maxsize=1)(trace.decoder().decode)
        self._stays = Stays()
        self._exchanges: Counter[str] = Counter()
        self._atrs: dict[str, str] = {}
        self._times: tuple[float, float] | None = None

    def add(self, event: Event) -> None:
        if (time := event.time) is not None:
            first, last = self._times or (time, time)
            self._times = min(first, time), max(last, time)
        self._stays.add(event, self.decode)
        if isinstance(event, Exchange):
            self._exchanges[event.card] += 1
        elif isinstance(event, Reset) and event.atr:
            self._atrs[event.card] = self.decode(event).hex("atr")

    def _card(self, name: str) -> CardSummary:
        card, verdict, stays = self._trace.cards[name], self._trace.verdict, self._stays.by_slot.get(name, [])
        areas = [area for area in verdict.areas if area.card == name]
        remarks = [sentence for each in verdict.remarks if each.card == name for sentence in each.sentences]
        if all(area.status == "unseen" or area.area == CARD_AREA.id for area in areas):
            remarks[:0] = [sentence for area in areas if area.status == "unseen" for sentence in area.sentences]
        if stays:
            # The tree describes the last card alone. It also knows applications that were listed and never used.
            # After a switch, one that is merely still selected belongs to the card before.
            present = (node for node in card.tree.applications if node.exists and (node.listed or len(stays) == 1))
            stays[-1].applications |= {node.application_name: None for node in present}
        return CardSummary(
            name,
            areas,
            remarks,
            stays,
            self._stays.left_out[name],
            self._atrs.get(name, ""),
            f"{counted(self._exchanges[name], 'exchange')} in {counted(card.session or 1, 'session')}",
            [each for each in verdict.checklists if each.card == name],
        )

    def _groups(self, rules: dict[str, type[Rule]]) -> list[Group]:
        groups = []
        for title, meaning in _GROUPS.items():
            own = [finding for finding in self._trace.verdict.findings if _group_of(finding) == title]
            by_rule: dict[str, list[Finding]] = {}
            # A cause comes before what it brought about.
            for finding in sorted(own, key=lambda each: each.cause is not None):
                by_rule.setdefault(finding.rule, []).append(finding)
            groups += [Group(title, meaning, len(own), [(rules.get(id_), each) for id_, each in by_rule.items()])]
        return [group for group in groups if group.size]

    def _caveats(self) -> list[str]:
        settings, info = self._trace.settings, self._trace.info
        said = {
            "The trace shows one client's commands, not the modem's own.": info.view is View.CLIENT,
            "Identities are stand-ins, and other personal data is blanked.": settings.redact,
            f"Only these rules ran: {', '.join(settings.select)}.": bool(settings.select),
            f"These rules were left out: {', '.join(settings.ignore)}.": bool(settings.ignore),
            f"Only card {settings.card} is shown.": settings.card is not None,
        }
        errors = [f"Not checked: {error.removesuffix('.')}." for error in self._trace.verdict.plugin_errors]
        return errors + [sentence for sentence, holds in said.items() if holds]

    def context(self) -> dict[str, Any]:
        trace = self._trace
        info, verdict, settings, several = trace.info, trace.verdict, trace.settings, len(trace.cards) > 1
        length = self._times[1] - self._times[0] if self._times else 0
        facts = (info.format, counted(info.exchanges, "exchange"), length and span_text(length), _date(info.start))
        rules, common = dict(all_rules(trace.registry)), [each for each in verdict.findings if not _group_of(each)]
        only_named = {each.rule for each in common + verdict.accepted}
        only_named |= {each.rule for each in verdict.undecided + verdict.not_applicable}
        return {
            "title": "standard input" if info.path == "-" else PurePath(info.path).name,
            "facts": [fact for fact in facts if fact],
            "frame_word": info.frame_word,
            "headline": headline(verdict, several, not (settings.select or settings.ignore)),
            "tally": tally_sentence(verdict),
            "caveats": self._caveats(),
            "shows_secrets": settings.show_secrets,
            "is_redacted": settings.redact,
            "cards": [self._card(name) for name in trace.cards],
            "several": several,
            "area_titles": {area.area: area.title for area in sorted(verdict.areas, key=lambda each: each.rank)},
            "groups": self._groups(rules),
            "common": common,
            "undecided": by_reason(verdict.undecided, partial(_reason, several)),
            "not_applicable": by_reason(verdict.not_applicable, partial(_reason, several)),
            "accepted": verdict.accepted,
            "named_rules": [rules[id_] for id_ in sorted(only_named) if id_ in rules],
            "states": STATES,
            "levels": _LEVELS,
            "statuses": _STATUS_MEANINGS,
            "version": __version__,
        }
