"""Runs the rules over the events, with a panel of them for each card, and sums up their verdict."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from apduscope.card.state import ApplicationSession, Card, Refresh
from apduscope.check.catalogue import chosen_observers
from apduscope.check.damage import CaptureDamaged
from apduscope.check.findings import Diagnosis, Finding, FindingStore, Undecided, Verdict
from apduscope.check.observers import CardObservers
from apduscope.check.rule import Rule
from apduscope.events import EVERY_CARD, Event, Exchange, Gap, PowerOff, Reset, TraceInfo
from apduscope.registry import Registry
from apduscope.settings import Settings

_HOOKS: dict[type, str] = {
    Reset: "reset",
    PowerOff: "power_off",
    Gap: "gap",
    ApplicationSession: "application_ended",
    Refresh: "refreshed",
}
_EARLIER_CARDS_TOLD = 4


class Checker:
    def __init__(self, info: TraceInfo, settings: Settings, registry: Registry) -> None:
        self.info = info
        self.settings = settings
        self.ledger = FindingStore()
        self.event: Event | None = None
        self._kinds = chosen_observers(registry, settings)
        self._panels: dict[str, CardObservers] = {}
        self._diagnosers: dict[str, list[CardObservers]] = {}
        self._verdict: Verdict | None = None
        self._unplaced_gap: Gap | None = None
        self._nobody = Card(EVERY_CARD, info.view, registry)

    def judge(self, events: Iterable[Event]) -> Iterator[Event]:
        panels = self._panels
        for event in events:
            card, self.event = event.state, event
            if card is None:
                self._every_card(event)
                yield event
                continue
            panel = panels.get(event.card) or self._new_panel(card)
            if card.signals:
                panel = self._signal(panel)
            if isinstance(event, Exchange):
                observers, file = panel.observers, event.file
                # The parts of an `ExchangeKey`.
                for watcher, place in panel.wiring.watching(
                    event.app, event.ins, event.p1, event.sw, event.ok, event.foreign, file and file.spec
                ):
                    try:
                        watcher(observers[place], event)
                    except Exception as error:
                        panel.drop(place, error)
            elif hook := _HOOKS.get(type(event)):
                panel.call(hook, event)
            yield event

    def _new_panel(self, card: Card) -> CardObservers:
        panel = self._panels[card.name] = CardObservers(self, card, self._kinds)
        told = self._diagnosers.setdefault(card.name, [])
        if len(told) > _EARLIER_CARDS_TOLD:
            told.pop(0).dissolve()
        told.append(panel)
        if self._unplaced_gap and card.session <= 1:
            panel.call("gap", self._unplaced_gap, without=CaptureDamaged)
        return panel

    def _signal(self, panel: CardObservers) -> CardObservers:
        for signal in panel.card.signals:
            if hook := _HOOKS.get(type(signal)):
                # A gap among the signals has been reported for another logical interface.
                panel.call(hook, signal, without=CaptureDamaged)
            else:
                frame = panel.last_frame = self.event.frames[0] if self.event else 0
                panel.call("end")
                panel = self._new_panel(panel.card)
                panel.first_frame = frame
        return panel

    def _every_card(self, event: Event) -> None:
        """Damage that belongs to no card is reported once, and every card's rules learn of it."""
        if isinstance(event, Gap):
            self._unplaced_gap = event
            if CaptureDamaged in self._kinds:
                CardObservers(self, self._nobody, [CaptureDamaged]).call("gap", event)
            for panel in list(self._panels.values()):
                self._signal(panel).call("gap", event, without=CaptureDamaged)

    def verdict(self) -> Verdict:
        """Ends the trace for the rules."""
        if self._verdict is None:
            self.event = None
            for panel in self._panels.values():
                panel.call("end")
            self._verdict = self._conclude()
        return self._verdict

    def _conclude(self) -> Verdict:
        terminal = self.settings.terminal
        reason = "a card tool, not a modem, talks to the card" + (
            ": it presents an ADM key" if terminal == "auto" else ""
        )
        tools = [name for name, panel in self._panels.items() if panel.talks_to_tool]
        modem_rules = [kind.id for kind in self._kinds if issubclass(kind, Rule) and kind.modem_only]
        void = {(card, rule): Undecided(card, rule, reason) for card in tools for rule in modem_rules}
        findings = [each for each in self.ledger.findings.values() if (each.card, each.rule) not in void]
        findings.sort(key=lambda each: (each.gravity(), each.frames[:1]))
        for finding in findings:
            if finding.cause and (finding.cause.card, finding.cause.rule) in void:
                finding.cause = None
        undecided = [each for each in self.ledger.undecided if each[:2] not in void]
        diagnoses = list(self._diagnoses(findings))
        for finding in findings:
            finding.accepted = self.settings.reason_to_accept(finding.rule, finding.subject)
        standing = [finding for finding in findings if finding.accepted is None]
        accepted = [finding for finding in findings if finding.accepted is not None]
        panels = (panel for panels in self._diagnosers.values() for panel in panels)
        checklists = [each for panel in panels for made in panel.call("checklists") for each in made]
        return Verdict(standing, undecided, list(void.values()), diagnoses, accepted, checklists)

    def _diagnoses(self, findings: list[Finding]) -> Iterator[Diagnosis]:
        for card, panels in self._diagnosers.items():
            own = [finding for finding in findings if finding.card == card]
            sentences: list[str] = []
            for panel in panels:
                story = panel.story(own)
                if story and sentences and panel.first_frame is not None:
                    sentences.append(
                        f"From {panel.frame_word} {panel.first_frame}, another card or profile is in the slot."
                    )
                sentences += story
            if sentences:
                yield Diagnosis(card, tuple(sentences))
