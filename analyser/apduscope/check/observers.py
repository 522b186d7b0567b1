"""The observers of one card or profile. One that raises is named in a warning and takes nothing else down."""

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
    """With `earlier`, it takes over that one's observers of the whole slot, which so outlive a profile switch."""

    def __init__(
        self, checker: Checker, card: Card, kinds: Iterable[type[Observer]], earlier: CardObservers | None = None
    ) -> None:
        self.card = card
        self.occupant = card.occupants.present
        self.settings = checker.settings
        self.store = checker.store
        self.frame_word = checker.info.frame_word
        self.keeps_timeline = checker.timeline is not None
        self.recovery = Recovery()
        self._checker = checker
        #: The frames in which this card or profile held the slot, where another came before or after it.
        self.first_frame: int | None = earlier.last_frame if earlier else None
        self.last_frame: int | None = None
        self._findings: dict[Finding, None] = {}
        #: By area and kind, the latest event that was told.
        self._latest_events: dict[str, dict[str, TimelineEvent]] = {}
        self._areas_with_failed_event: set[str] = set()
        #: The latest event of the pipeline that the timeline tells of.
        self.last_told: Event | None = None
        self._inherited = earlier._of_slot if earlier else {}
        self._by_kind: dict[type[Observer], Observer] = {}
        #: Who asks to rest, or not to, before the table gives each its place.
        self._early_wishes: dict[type[Observer], bool] | None = {}
        # An observer of the slot does not start again, and so does not ask again for those that it uses.
        for kind in earlier._by_kind if earlier else kinds:
            try:
                self.shared(kind)
            except Exception as error:
                warn_failed(name_of(kind), error)
        self.observers: list[Observer] = list(self._by_kind.values())
        self._of_slot: dict[type[Observer], Observer] = self._inherited or {
            type(each): each for each in self.observers if each.scope == "slot"
        }
        self._failed: set[type[Observer]] = earlier._failed & self._inherited.keys() if earlier else set()
        self.table: DispatchTable = self._table()
        self._resting: int = self._resting_at_first(earlier)
        self.watching = self.table.watching(self._resting)
        wishes, self._early_wishes = self._early_wishes, None
        for kind in wishes.keys() & self._by_kind.keys():
            self.set_resting(self._by_kind[kind], wishes[kind])

    def _table(self) -> DispatchTable:
        kinds = (None if kind in self._failed else kind for kind in self._by_kind) if self._failed else self._by_kind
        return table_of(tuple(kinds))  # type: ignore[arg-type]  # a class is hashable

    def _resting_at_first(self, earlier: CardObservers | None) -> int:
        """The observers of the slot go on as they were."""
        resting, places = self.table.resting_at_first, self.table.places
        if earlier and earlier.table is self.table:
            return resting & ~self.table.of_slot | earlier._resting & self.table.of_slot
        for kind in self._inherited:
            if earlier and kind in places:
                was_resting = earlier._resting >> earlier.table.places[kind] & 1
                resting = resting & ~(1 << places[kind]) | was_resting << places[kind]
        return resting

    @property
    def talks_to_tool(self) -> bool:
        return self.settings.terminal == "tool" or (self.settings.terminal == "auto" and self.card.saw_adm)

    def shared(self, kind: type[ObserverT]) -> ObserverT:
        observer = self._by_kind.get(kind)
        if observer is None:
            inherited = self._inherited.get(kind)
            observer = self._by_kind[kind] = kind(self) if inherited is None else inherited.moved_to(self)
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
        self, hook: str, *arguments: object, without: type[Observer] | None = None, scope: ObserverScope | None = None
    ) -> list[tuple[int, Any]]:
        """Calls the hook of each observer, and gives what it returns, unless that is None, with its place."""
        observers, answers = self.observers, []
        for function, place in self.table.with_hook(hook, scope):
            observer = observers[place]
            if without is None or type(observer) is not without:
                try:
                    if (answer := function(observer, *arguments)) is not None:
                        answers.append((place, answer))
                except Exception as error:
                    self.drop(place, error)
        return answers

    def chapter(self, scope: ObserverScope, findings: Iterable[Finding] | None = None) -> Chapter:
        """What the observers of one scope make of some findings; by default, of those made in this card's time."""
        own = self._checker.binding(self._findings if findings is None else findings, self)
        chapter = Chapter(self.occupant.number, self.first_frame, self.last_frame, own, self.occupant.is_used)
        for place, assessment in self.call("assess", own, scope=scope):
            if isinstance(assessment, Assessment):
                chapter.assessments.setdefault(self.area_of(self.observers[place]), []).append(assessment)
            else:
                self.drop(place, TypeError("`assess` must return an Assessment or None"))
        for _, said in self.call("diagnose", own, scope=scope):
            chapter.remarks += [said] if isinstance(said, str) else said or ()
        chapter.checklists = [each for _, made in self.call("checklists", scope=scope) for each in made]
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

    def dissolve(self) -> None:
        """The observers refer back to this object. Letting go of them frees both without the cycle collector."""
        self.observers.clear()
        self._by_kind.clear()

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
