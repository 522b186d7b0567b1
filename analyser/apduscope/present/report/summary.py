"""What the summary says, in HTML and in Markdown alike."""

from __future__ import annotations

from collections import Counter
from datetime import UTC, datetime
from functools import lru_cache, partial
from math import isfinite
from pathlib import PurePath
from typing import Any, NamedTuple

from apduscope import __version__
from apduscope.check.catalogue import all_rules
from apduscope.check.findings import Checklist, Finding, Undecided
from apduscope.check.rule import Rule
from apduscope.events import Event, Exchange, Reset, View
from apduscope.present.reasons import by_reason
from apduscope.present.text.verdict import tally
from apduscope.survey.identities import Identities, Identity
from apduscope.trace import Trace
from apduscope.wording import capitalised, counted, listed

_GROUPS = {
    "Failures": "Something visibly did not work.",
    "Deviations": "The specification is broken, but nothing visibly suffered.",
    "Damage": "The recording itself is incomplete, so the findings may be too.",
    "Notes": "Worth knowing.",
}
_LEVELS = {
    "error": "the trace proves that a requirement is broken.",
    "warning": "a recommendation is broken, a symptom is explained, or the proof is incomplete.",
    "note": "worth knowing.",
}
STATES = {"done": "done", "missing": "missing", "failed": "failed", "not-needed": "not needed", "unknown": "unknown"}


class CardSummary(NamedTuple):
    name: str
    sentences: list[str]
    identities: list[tuple[str, Identity]]
    applications: list[str]
    atr: str
    traffic: str
    checklists: list[Checklist]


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


def _group_of(finding: Finding) -> str:
    if finding.impact == "failure":
        return "Failures"
    return "Damage" if finding.party == "capture" else "Notes" if finding.level == "note" else "Deviations"


def _reason(several_cards: bool, entry: Undecided) -> str:
    reason = entry.reason[:1].upper() + entry.reason[1:]
    return f"{reason} (card {entry.card})" if several_cards and entry.card else reason


class Summary:
    """Feed it every event of the trace; `context` is then what the templates need."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        #: Several parts of a report look at the same event, one after the other.
        self.decode = lru_cache(maxsize=1)(trace.decoder().decode)
        self._identities = Identities()
        self._exchanges: Counter[str] = Counter()
        self._atrs: dict[str, str] = {}
        self._times: tuple[float, float] | None = None

    def add(self, event: Event) -> None:
        if (time := event.time) is not None:
            first, last = self._times or (time, time)
            self._times = min(first, time), max(last, time)
        if isinstance(event, Exchange):
            self._exchanges[event.card] += 1
            self._identities.add(event, self.decode)
        elif isinstance(event, Reset) and event.atr:
            self._atrs[event.card] = self.decode(event).hex("atr")

    def _card(self, name: str) -> CardSummary:
        card, verdict = self._trace.cards[name], self._trace.verdict
        return CardSummary(
            name,
            [sentence for each in verdict.diagnoses if each.card == name for sentence in each.sentences],
            self._identities.of(name),
            [node.application_name for node in card.tree.applications if node.exists],
            self._atrs.get(name, ""),
            f"{counted(self._exchanges[name], 'exchange')} in {counted(card.session or 1, 'session')}",
            [each for each in verdict.checklists if each.card == name],
        )

    def _groups(self) -> list[Group]:
        rules, groups = all_rules(self._trace.registry), []
        for title, meaning in _GROUPS.items():
            own = [finding for finding in self._trace.verdict.findings if _group_of(finding) == title]
            by_rule: dict[str, list[Finding]] = {}
            # A cause comes before what it brought about.
            for finding in sorted(own, key=lambda each: each.cause is not None):
                by_rule.setdefault(finding.rule, []).append(finding)
            groups += [Group(title, meaning, len(own), [(rules.get(id_), each) for id_, each in by_rule.items()])]
        return [group for group in groups if group.size]

    def _headline(self) -> tuple[str, str]:
        """A tone, and the verdict in one line."""
        verdict = self._trace.verdict
        counts = Counter(map(_group_of, verdict.findings))
        if failures := [finding for finding in verdict.findings if finding.impact == "failure"]:
            parties = listed(dict.fromkeys(f"the {finding.root.party}" for finding in failures))
            return "error", f"{counted(len(failures), 'failure')}, traced to {parties}"
        if counts["Deviations"]:
            return "warning", f"Nothing visibly failed; {counted(counts['Deviations'], 'deviation')}"
        if verdict.undecided or verdict.not_applicable or counts["Damage"]:
            return "note", "No fault found in what could be judged"
        return "done", "No fault found"

    def _caveats(self) -> list[str]:
        settings, info = self._trace.settings, self._trace.info
        said = {
            "The trace shows one client's commands, not the modem's own.": info.view is View.CLIENT,
            "Identities are stand-ins, and other personal data is blanked.": settings.redact,
            f"Only these rules ran: {', '.join(settings.select)}.": bool(settings.select),
            f"These rules were left out: {', '.join(settings.ignore)}.": bool(settings.ignore),
        }
        return [sentence for sentence, holds in said.items() if holds]

    def context(self) -> dict[str, Any]:
        trace = self._trace
        info, verdict, several = trace.info, trace.verdict, len(trace.cards) > 1
        length = self._times[1] - self._times[0] if self._times else 0
        facts = (info.format, counted(info.exchanges, "exchange"), length and span_text(length), _date(info.start))
        tone, headline = self._headline()
        return {
            "title": "standard input" if info.path == "-" else PurePath(info.path).name,
            "facts": [fact for fact in facts if fact],
            "frame_word": info.frame_word,
            "tone": tone,
            "headline": headline,
            "tally": f"{capitalised(tally(verdict))}.",
            "caveats": self._caveats(),
            "shows_secrets": trace.settings.show_secrets,
            "cards": [self._card(name) for name in trace.cards],
            "several": several,
            "groups": self._groups(),
            "undecided": by_reason(verdict.undecided, partial(_reason, several)),
            "not_applicable": by_reason(verdict.not_applicable, partial(_reason, several)),
            "accepted": verdict.accepted,
            "states": STATES,
            "levels": _LEVELS,
            "version": __version__,
        }
