"""The observers of one card or profile. One that raises is named in a warning and takes nothing else down."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, cast

from apduscope.card.state import Card
from apduscope.check.areas import Assessment
from apduscope.check.chapters import Chapter
from apduscope.check.dispatch import name_of, table_of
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
        self._inherited = {type(each): each for each in earlier.observers if each.scope == "slot"} if earlier else {}
        self._by_kind: dict[type[Observer], Observer] = {}
        # An observer of the slot does not start again, and so does not ask again for those that it uses.
        for kind in earlier._by_kind if earlier else kinds:
            try:
                self.shared(kind)
            except Exception as error:
                warn_failed(name_of(kind), error)
        self.observers: list[Observer] = list(self._by_kind.values())
        self._failed: set[type[Observer]] = earlier._failed & self._inherited.keys() if earlier else set()
        self._resting: set[type[Observer]] = earlier._resting & self._inherited.keys() if earlier else set()
        self._renew_table()

    def _renew_table(self) -> None:
        kinds = tuple(None if kind in self._failed else kind for kind in self._by_kind)
        self.table = table_of(kinds, frozenset(self._resting))  # type: ignore[arg-type]  # classes are hashable

    @property
    def talks_to_tool(self) -> bool:
        return self.settings.terminal == "tool" or (self.settings.terminal == "auto" and self.card.saw_adm)

    def shared(self, kind: type[ObserverT]) -> ObserverT:
        if kind not in self._by_kind:
            observer = self._inherited.get(kind)
            self._by_kind[kind] = observer.moved_to(self) if observer else kind(self)
        return cast("ObserverT", self._by_kind[kind])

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

    def answers(
        self, hook: str, *arguments: object, without: type[Observer] | None = None, scope: ObserverScope | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Calls the hook of each observer, and gives what it returns with the observer's place."""
        for function, place in self.table.with_hook(hook):
            observer = self.observers[place]
            if type(observer) is not without and scope in (None, observer.scope):
                try:
                    answer = function(observer, *arguments)
                except Exception as error:
                    self.drop(place, error)
                else:
                    yield place, answer

    def call(
        self, hook: str, *arguments: object, without: type[Observer] | None = None, scope: ObserverScope | None = None
    ) -> None:
        for _ in self.answers(hook, *arguments, without=without, scope=scope):
            pass

    def chapter(self, scope: ObserverScope, findings: Iterable[Finding] | None = None) -> Chapter:
        """What the observers of one scope make of some findings; by default, of those made in this card's time."""
        own = self._checker.binding(self._findings if findings is None else findings, self)
        chapter = Chapter(self.occupant.number, self.first_frame, self.last_frame, own, self.occupant.is_used)
        for place, assessment in self.answers("assess", own, scope=scope):
            if isinstance(assessment, Assessment):
                chapter.assessments.setdefault(self.area_of(self.observers[place]), []).append(assessment)
            elif assessment is not None:
                self.drop(place, TypeError("`assess` must return an Assessment or None"))
        for _, said in self.answers("diagnose", own, scope=scope):
            chapter.remarks += [said] if isinstance(said, str) else said or ()
        chapter.checklists = [each for _, made in self.answers("checklists", scope=scope) for each in made]
        if scope == "card":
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
        self._inherited.clear()

    def rest(self, observer: Observer) -> None:
        self._resting.add(type(observer))
        self._renew_table()

    def drop(self, place: int, error: Exception) -> None:
        observer = self.observers[place]
        warn_failed(name_of(type(observer)), error)
        self._failed.add(type(observer))
        self._renew_table()
        if isinstance(observer, Rule):
            observer.undecided(f"the rule failed with {type(error).__name__}")
