"""Runs the observers over the events, a set of them for each card, and sums up their verdict."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from apduscope.card.losses import InferredGap
from apduscope.card.occupants import Replaced
from apduscope.card.state import ApplicationSession, Card, Pin, Refresh
from apduscope.check.catalogue import chosen_observers, plugin_areas
from apduscope.check.chapters import Chapters
from apduscope.check.damage import CaptureDamaged
from apduscope.check.diagnosis import SlotDiagnosis
from apduscope.check.findings import Diagnosis, Finding, FindingStore, Undecided, Verdict
from apduscope.check.observers import CardObservers
from apduscope.check.rule import ObserverScope, Rule
from apduscope.check.timeline import Timeline
from apduscope.events import EVERY_CARD, Event, Exchange, Gap, PowerOff, Reset, TraceInfo
from apduscope.registry import Registry
from apduscope.settings import Settings
from apduscope.wording import natural_order

_HOOKS: dict[type, str] = {
    Reset: "reset",
    PowerOff: "power_off",
    Gap: "gap",
    ApplicationSession: "application_ended",
    Refresh: "refreshed",
}
_MAY_BE_LOST = "This format cannot show a lost exchange, so the capture could also be at fault."


class Checker:
    """Without a `timeline`, or without `procedures`, the observers that serve only that do not run."""

    def __init__(
        self,
        info: TraceInfo,
        settings: Settings,
        registry: Registry,
        timeline: Timeline | None = None,
        *,
        procedures: bool = True,
    ) -> None:
        self.info = info
        self.settings = settings
        self.timeline = timeline
        self.store = FindingStore()
        self.event: Event | None = None
        self.plugin_areas = plugin_areas(registry)
        self.application_areas: dict[str | None, str] = {
            area.application: area.id for area in registry.areas if area.application
        }
        self._registry = registry
        self._kinds = [
            kind
            for kind in chosen_observers(registry, settings)
            if (timeline or not kind.timeline_only) and (procedures or not kind.procedures_only)
        ]
        self._rules = {kind.id: kind for kind in self._kinds if issubclass(kind, Rule)}
        self._slots: dict[str, CardObservers] = {}
        self._chapters: dict[str, Chapters] = {}
        self._verdict: Verdict | None = None
        self._unplaced_gap: Gap | None = None
        self._nobody = Card(EVERY_CARD, info.view, registry)

    def judge(self, events: Iterable[Event]) -> Iterator[Event]:
        slots = self._slots
        for event in events:
            card, self.event = event.state, event
            if card is None:
                self._every_card(event)
                yield event
                continue
            slot = slots.get(event.card) or self._begin(card)
            if card.signals:
                self._signal(slot)
            if isinstance(event, Exchange):
                observers, file = slot.observers, event.file
                # The parts of an `ExchangeKey`.
                for watcher, place in slot.watching(
                    event.app, event.ins, event.p1, event.sw, event.ok, event.foreign, file and file.spec
                ):
                    try:
                        watcher(observers[place], event)
                    except Exception as error:
                        slot.drop(place, error)
                if event.ins in slot.recovery.instructions and event.ok:
                    slot.recovery.succeeded(event)
            elif hook := _HOOKS.get(type(event)):
                slot.call(hook, event)
            yield event

    def _begin(self, card: Card) -> CardObservers:
        slot = self._slots[card.name] = CardObservers(self, card, self._kinds)
        self._chapters[card.name] = Chapters()
        self._tell_of_unplaced_gap(slot, None)
        return slot

    def _tell_of_unplaced_gap(self, slot: CardObservers, scope: ObserverScope | None) -> None:
        if self._unplaced_gap and slot.card.session <= 1:
            slot.call("gap", self._unplaced_gap, without=CaptureDamaged, scope=scope)

    def _signal(self, slot: CardObservers) -> None:
        for signal in slot.card.signals:
            if hook := _HOOKS.get(type(signal)):
                # A gap among the signals has been reported for another logical interface.
                slot.call(hook, signal, without=CaptureDamaged)
            elif isinstance(signal, InferredGap):
                slot.call("gap", signal)
            elif isinstance(signal, Pin):
                slot.call("pin_presumed", signal)
            elif isinstance(signal, Replaced):
                self._replace(slot, signal)

    def _replace(self, slot: CardObservers, replaced: Replaced) -> None:
        slot.last_frame = self.event.frames[0] if self.event else 0
        slot.call("card_replaced", replaced)
        slot.ask("end", scope="card")
        chapters = self._chapters[slot.card.name]
        if chapters.is_full and not slot.has_findings:
            chapters.pass_over()
        else:
            chapters.add(slot.chapter("card"))
        slot.renew()
        self._tell_of_unplaced_gap(slot, "card")

    def _every_card(self, event: Event) -> None:
        """Damage that belongs to no card is reported once, and every card's rules learn of it."""
        if isinstance(event, Gap):
            self._unplaced_gap = event
            if CaptureDamaged in self._kinds:
                CardObservers(self, self._nobody, [CaptureDamaged]).call("gap", event)
            for slot in list(self._slots.values()):
                self._signal(slot)
                slot.call("gap", event, without=CaptureDamaged)

    def binding(self, findings: Iterable[Finding], slot: CardObservers | None) -> list[Finding]:
        """By gravity, and without those of a modem's procedures where a card tool is the terminal."""
        is_tool = slot is not None and slot.talks_to_tool
        kept = (each for each in findings if not (is_tool and self._rules[each.rule].modem_only))
        return sorted(kept, key=lambda each: (each.gravity(), each.frames[:1]))

    def verdict(self) -> Verdict:
        """Ends the trace for the observers."""
        if self._verdict is None:
            self.event = None
            for slot in self._slots.values():
                slot.ask("end")
            self._verdict = self._conclude()
        return self._verdict

    def _not_applicable(self) -> dict[tuple[str, str], Undecided]:
        reason = "a card tool, not a modem, talks to the card"
        if self.settings.terminal == "auto":
            reason += ": it presents an ADM key"
        tools = [name for name, slot in self._slots.items() if slot.talks_to_tool]
        modem_rules = [rule.id for rule in self._rules.values() if rule.modem_only]
        return {(card, rule): Undecided(card, rule, reason) for card in tools for rule in modem_rules}

    def _conclude(self) -> Verdict:
        void = self._not_applicable()
        findings = [each for each in self.store.findings.values() if (each.card, each.rule) not in void]
        for finding in findings:
            self._settle(finding)
            if finding.cause and (finding.cause.card, finding.cause.rule) in void:
                finding.cause = None
        findings.sort(key=lambda each: (each.gravity(), each.frames[:1]))
        if self.info.can_hide_loss and (first := next((each for each in findings if each.rests_on_absence), None)):
            first.caveat = _MAY_BE_LOST
            first.message += f" {first.caveat}"
        verdict = Verdict([], [], list(void.values()), [], plugin_errors=list(self._registry.load_errors))
        diagnoses = {card: self._assessed(card, findings) for card in sorted(self._slots, key=natural_order)}
        for card in diagnoses:
            self._diagnose(card, diagnoses, verdict)
        for finding in findings:
            finding.accepted = self.settings.reason_to_accept(finding.rule, finding.subject)
            (verdict.findings if finding.accepted is None else verdict.accepted).append(finding)
        verdict.undecided = [each for each in self.store.undecided if each[:2] not in void]
        return verdict

    def _settle(self, finding: Finding) -> None:
        rule = self._rules.get(finding.rule)
        if rule and rule.note_once_recovered and finding.recovered is not None and finding.impact == "failure":
            finding.impact = "deviation"
            finding.level = finding.level if finding.rule in self.settings.levels else "note"
            finding.message += f" It worked later, at {self.info.frame_word} {finding.recovered}."

    def _assessed(self, card: str, findings: list[Finding]) -> SlotDiagnosis:
        slot, chapters = self._slots[card], self._chapters[card]
        chapters.add(slot.chapter("card"))
        whole = slot.chapter("slot", [finding for finding in findings if finding.card == card])
        return SlotDiagnosis(chapters, whole, self.info.frame_word)

    def _diagnose(self, card: str, diagnoses: dict[str, SlotDiagnosis], verdict: Verdict) -> None:
        slot, diagnosis = self._slots[card], diagnoses[card]
        others = (name for name in diagnoses if name != card and self._slots[name].card.slot == slot.card.slot)
        diagnosis.works_elsewhere = {area: name for name in others for area in diagnoses[name].working_areas()}
        areas = diagnosis.areas(card, self._registry.areas)
        remedies = {rule.id: rule.remedy for rule in self._rules.values()}
        remarks = tuple(diagnosis.remarks(remedies, slot.talks_to_tool))
        verdict.areas += areas
        verdict.remarks.append(Diagnosis(card, remarks))
        verdict.diagnoses.append(Diagnosis(card, (*(each for area in areas for each in area.sentences), *remarks)))
        verdict.checklists += diagnosis.checklists()
