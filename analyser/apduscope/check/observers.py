"""The observers of one slot. One that raises is named in a warning and takes nothing else down."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, cast

from apduscope.card.state import Card
from apduscope.check.areas import Assessment
from apduscope.check.chapters import Chapter
from apduscope.check.dispatch import DispatchTable, name_of, table_of
from apduscope.check.findings import Finding, Level
from apduscope.check.recovery import Recovery
from apduscope.check.rule import Observer, ObserverScope, ObserverT, Rule
from apduscope.check.timeline import TimelineEvent
from apduscope.errors import warn_failed
from apduscope.events import Event, Exchange
from apduscope.plugin import CARD_AREA

if TYPE_CHECKING:
    from apduscope.check.checker import Checker


class CardObservers:
    """`renew` starts the observers of the card again, so those of the whole slot outlive a profile switch."""

    def __init__(self, checker: Checker, card: Card, kinds: Iterable[type[Observer]]) -> None:
        self.card = card
        self.settings = checker.settings
        self.store = checker.store
        self.frame_word = checker.info.frame_word
        self.keeps_timeline = checker.timeline is not None
        self._checker = checker
        self._of_slot: dict[type[Observer], Observer] = {}
        self._failed: set[type[Observer]] = set()
        self._begin_stay(None)
        self._start(kinds)
        self._of_slot = {type(each): each for each in self.observers if each.scope == "slot"}
        self._rest(self.table.resting_at_first)

    def renew(self) -> None:
        """Another card or profile has taken the slot. The observers of the slot go on as they were."""
        table, resting = self.table, self._resting
        self._failed &= self._of_slot.keys()
        self._begin_stay(self.last_frame)
        # An observer of the slot does not start again, and so does not ask again for those that it uses.
        self._start(self._by_kind)
        resting &= table.of_slot
        if table is not self.table:
            resters = {kind for kind, place in table.places.items() if resting >> place & 1}
            resting = sum(1 << place for kind, place in self.table.places.items() if kind in resters)
        self._rest(self.table.resting_at_first & ~self.table.of_slot | resting)

    def _begin_stay(self, first_frame: int | None) -> None:
        self.occupant = self.card.occupants.present
        self.recovery = Recovery()
        #: The frames in which this card or profile held the slot, where another came before or after it.
        self.first_frame = first_frame
        self.last_frame: int | None = None
        self._findings: dict[Finding, None] = {}
        #: By area and kind, the latest event that was told.
        self._latest_events: dict[str, dict[str, TimelineEvent]] = {}
        self._areas_with_failed_event: set[str] = set()
        #: The latest event of the pipeline that the timeline tells of.
        self.last_told: Event | None = None

    def _start(self, kinds: Iterable[type[Observer]]) -> None:
        by_kind: dict[type[Observer], Observer] = {}
        self._by_kind, of_slot = by_kind, self._of_slot
        #: Who asks to rest, or not to, before the table gives each its place.
        self._early_wishes: dict[type[Observer], bool] | None = {}
        for kind in kinds:
            if kind in of_slot:
                by_kind[kind] = of_slot[kind]
            elif kind not in by_kind:
                try:
                    by_kind[kind] = kind(self)
                except Exception as error:
                    warn_failed(name_of(kind), error)
        self.observers: list[Observer] = list(by_kind.values())
        self.table: DispatchTable = self._table()

    def _table(self) -> DispatchTable:
        kinds = (None if kind in self._failed else kind for kind in self._by_kind) if self._failed else self._by_kind
        return table_of(tuple(kinds))  # type: ignore[arg-type]  # a class is hashable

    def _rest(self, resting: int) -> None:
        self._resting: int = resting
        self.watching = self.table.watching(resting)
        wishes, self._early_wishes = self._early_wishes or {}, None
        for kind, rests in wishes.items():
            if kind in self._by_kind:
                self.set_resting(self._by_kind[kind], rests)

    @property
    def talks_to_tool(self) -> bool:
        return self.settings.terminal == "tool" or (self.settings.terminal == "auto" and self.card.saw_adm)

    def shared(self, kind: type[ObserverT]) -> ObserverT:
        observer = self._by_kind.get(kind)
        if observer is None:
            observer = self._by_kind[kind] = self._of_slot[kind] if kind in self._of_slot else kind(self)
        return observer  # type: ignore[return-value]  # `cast` would be a call for each observer of each card

    def area_of(self, observer: Observer) -> str:
        return observer.area or self._checker.plugin_areas.get(type(observer), CARD_AREA.id)

    def record(self, rule: Rule, finding: Finding, frames: Iterable[int], area: str | None) -> Finding:
        event, frames = self._checker.event, list(frames)
        finding.level = cast("Level", self.settings.levels.get(finding.rule, finding.level))
        finding.area = area or self.area_of(rule)
        if isinstance(event, Exchange):
            finding.app = event.app
            if not (area or rule.area) and finding.area == CARD_AREA.id and (event.file is None or event.file.adf):
                finding.area = self._checker.application_areas.get(event.app, finding.area)
        is_present = event is not None and bool(event.frames) and event.frames[0] in frames
        is_failure = finding.impact == "failure"
        finding = self.store.add(finding, frames, event.frames[0] if event and is_present else None)
        self._findings[finding] = None
        if event is not None and finding not in event.findings:
            event.findings += (finding,)
        if is_failure and is_present and isinstance(event, Exchange) and not event.ok:
            self.recovery.failed(event, finding)
        return finding

    def tell(self, event: TimelineEvent, evidence: Sequence[Event]) -> None:
        self._latest_events.setdefault(event.area, {})[event.event] = event
        if event.outcome == "failed":
            self._areas_with_failed_event.add(event.area)
        if self._checker.event in evidence:
            self.last_told = self._checker.event
        if self._checker.timeline:
            self._checker.timeline.add(event)

    def call(
        self, hook: str, event: object, without: type[Observer] | None = None, scope: ObserverScope | None = None
    ) -> None:
        observers = self.observers
        for function, place in self.table.with_hook(hook, scope, without):
            try:
                function(observers[place], event)
            except Exception as error:
                self.drop(place, error)

    def ask(self, hook: str, *arguments: object, scope: ObserverScope | None = None) -> list[tuple[int, Any]]:
        """Calls the hook of each observer, and gives what it returns, unless that is None, with its place."""
        observers, answers = self.observers, []
        for function, place in self.table.with_hook(hook, scope):
            try:
                if (answer := function(observers[place], *arguments)) is not None:
                    answers.append((place, answer))
            except Exception as error:
                self.drop(place, error)
        return answers

    @property
    def has_findings(self) -> bool:
        return bool(self._findings)

    def chapter(self, scope: ObserverScope, findings: Iterable[Finding] | None = None) -> Chapter:
        """What the observers of one scope make of some findings; by default, of those made in this card's time."""
        own = self._checker.binding(self._findings if findings is None else findings, self)
        chapter = Chapter(self.occupant.number, self.first_frame, self.last_frame, own, self.occupant.is_used)
        for place, assessment in self.ask("assess", own, scope=scope):
            if isinstance(assessment, Assessment):
                chapter.assessments.setdefault(self.area_of(self.observers[place]), []).append(assessment)
            else:
                self.drop(place, TypeError("`assess` must return an Assessment or None"))
        for _, said in self.ask("diagnose", own, scope=scope):
            chapter.remarks += [said] if isinstance(said, str) else said or ()
        chapter.checklists = [each for _, made in self.ask("checklists", scope=scope) for each in made]
        if scope == "card" and self._latest_events:
            assessed = {self.area_of(self.observers[place]) for _, place in self.table.with_hook("assess")}
            for area in self._latest_events.keys() - assessed:
                chapter.assessments[area] = [self._from_events(area)]
        return chapter

    def _from_events(self, area: str) -> Assessment:
        """For an area that no observer assesses: the latest event of each kind speaks for it."""
        events = list(self._latest_events[area].values())
        sentences = [f"{each.text.removesuffix('.')} ({self.frame_word} {each.frames[0]})." for each in events]
        frames = [each.frames[0] for each in events]
        if any(each.outcome == "failed" for each in events):
            return Assessment("failed", sentences, frames)
        return Assessment("recovered" if area in self._areas_with_failed_event else "ok", sentences, frames)

    def set_resting(self, observer: Observer, rests: bool) -> None:
        if self._early_wishes is not None:
            self._early_wishes[type(observer)] = rests
        elif (place := self.table.places.get(type(observer))) is not None and self._resting >> place & 1 != rests:
            self._resting ^= 1 << place
            self.watching = self.table.watching(self._resting)

    def drop(self, place: int, error: Exception) -> None:
        observer = self.observers[place]
        warn_failed(name_of(type(observer)), error)
        self._failed.add(type(observer))
        self.table = self._table()
        self.watching = self.table.watching(self._resting)
        if isinstance(observer, Rule):
            observer.undecided(f"the rule failed with {type(error).__name__}")
