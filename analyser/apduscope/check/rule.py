"""The base classes of rules. Each card gets its own instance of every rule, so a rule keeps its state in `self`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, TypeVar

from apduscope.card.occupants import Replaced
from apduscope.card.state import ApplicationSession, Card, Pin, Refresh
from apduscope.check.areas import Assessment
from apduscope.check.findings import Checklist, Finding, Impact, Level, Party, Undecided
from apduscope.check.timeline import EventOutcome, TimelineEvent, frames_of
from apduscope.check.visibility import Visibility as Visibility
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset

if TYPE_CHECKING:
    from apduscope.check.observers import CardObservers
    from apduscope.plugin import File

ObserverT = TypeVar("ObserverT", bound="Observer")
ObserverScope = Literal["card", "slot"]


class ExchangeKey(NamedTuple):
    """What many exchanges have in common. Which observers watch an outline is worked out once."""

    app: str | None
    ins: int
    p1: int
    sw: int | None
    ok: bool
    foreign: bool
    #: The declaration of the file that it addresses.
    file: File | None


# The earlier names, for plugins that import them.
Sight, Outline = Visibility, ExchangeKey


class Observer:
    """Follows one card. It is called only for the hooks that it overrides, and for the exchanges that it watches.

    Hooks run after the engine has applied the event to `self.card`. An observer that others ask for with `uses` runs
    before them.
    """

    #: `exchange` is called where all of these fit; None fits everything.
    instructions: ClassVar[Collection[int] | None] = None
    applications: ClassVar[Collection[str | None] | None] = None
    outcome: ClassVar[Literal["accepted", "not accepted"] | None] = None
    #: Also for other cards than UICCs, and for foreign applets.
    any_card: ClassVar[bool] = False
    #: One instance for each card or profile, or one for the "slot", which outlives a profile switch.
    scope: ClassVar[ObserverScope] = "card"
    #: The area that it assesses, and that its findings belong to. None means its plugin's first area.
    area: ClassVar[str | None] = None
    #: It only tells events, so it does not run unless somebody asks for the timeline.
    timeline_only: ClassVar[bool] = False
    #: It only sets `Exchange.stage`, so it does not run unless somebody asks for the procedures.
    procedures_only: ClassVar[bool] = False
    #: It runs only with `--network`, and may then rely on `settings.network`.
    needs_network: ClassVar[bool] = False
    #: One with a higher order runs later, and so sees what the others have found or told of the same event.
    order: ClassVar[int] = 0
    #: It begins as if it had called `stop_watching`.
    rests_at_first: ClassVar[bool] = False

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        """Narrows the choice above, which spares the calls for exchanges that cannot matter."""
        return True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        """Which of the exchanges that it watches still reach it after `stop_watching`."""
        return False

    def __init__(self, panel: CardObservers) -> None:
        self._panel = panel
        self.card: Card = panel.card
        self.settings = panel.settings
        self.start()

    def uses(self, observer: type[ObserverT]) -> ObserverT:
        """The card's one instance of an observer that several rules share. Call it in `start`."""
        if self.scope == "slot" and observer.scope != "slot":
            raise TypeError(f"an observer of the slot cannot use {observer.__name__}, which ends with its card")
        return self._panel.shared(observer)

    def stop_watching(self) -> None:
        """From the next exchange on, it gets only those that it `wakes_for`. The other hooks are still called."""
        self._panel.set_resting(self, True)

    def resume_watching(self) -> None:
        """Undoes `stop_watching`, from the next exchange on."""
        self._panel.set_resting(self, False)

    def at(self, frames: Iterable[int]) -> str:
        """The first of some frames as a message names it: "frame 12", or "line 12" in a text trace."""
        return f"{self._panel.frame_word} {next(iter(frames), '?')}"

    def between(self, first: Event, last: Event) -> str:
        """Such as "frames 20 to 410"."""
        if first.frames[0] >= last.frames[0]:
            return self.at(first.frames)
        return f"{self._panel.frame_word}s {first.frames[0]} to {last.frames[0]}"

    @property
    def replaced(self) -> bool:
        """Another card or profile has taken the slot, and `card` now describes that one."""
        return self._panel.last_frame is not None

    @property
    def talks_to_tool(self) -> bool:
        """A card tool is known, so far, to be the terminal."""
        return self._panel.talks_to_tool

    def latest(self, *rules: str) -> Finding | None:
        """The card's latest finding of the first of these rules that has one."""
        found = (self._panel.store.latest(self.card.name, rule) for rule in rules)
        return next((finding for finding in found if finding), None)

    @property
    def keeps_timeline(self) -> bool:
        """Somebody reads the events. If not, an observer that also assesses may spare itself writing them."""
        return self._panel.keeps_timeline

    def is_in_timeline(self, event: Event) -> bool:
        """Whether an observer that ran before this one has told of the present event."""
        return self._panel.last_told is event

    def add_to_timeline(
        self,
        kind: str,
        text: str,
        evidence: Event | Sequence[Event],
        *,
        outcome: EventOutcome = "info",
        fields: Mapping[str, object] | None = None,
        like: str | None = None,
        area: str | None = None,
    ) -> None:
        """Tells of something that happened, in one sentence. It began with the first event of `evidence`.

        Events with the same `like`, or else the same text, are folded in the text form. `fields` are JSON values.
        """
        events = [evidence] if isinstance(evidence, Event) else evidence
        first, area = events[0], area or self._panel.area_of(self)
        place = (self.card.name, first.session, first.time, frames_of(events))
        self._panel.tell(TimelineEvent(kind, area, *place, outcome, text, dict(fields or {}), like), events)

    def start(self) -> None:
        """Sets up state. Unless `scope` is "slot", another card or profile in the slot gets a new instance."""

    def exchange(self, exchange: Exchange) -> None: ...

    def reset(self, reset: Reset) -> None: ...

    def power_off(self, event: PowerOff) -> None: ...

    def gap(self, gap: Gap) -> None: ...

    def application_ended(self, session: ApplicationSession) -> None:
        """Called before the hook of the event that ended it. `ended_by` is None if the trace lost sight of it."""

    def refreshed(self, refresh: Refresh) -> None: ...

    def pin_presumed(self, pin: Pin) -> None:
        """The card gave out a protected file, so the engine takes it that the capture has lost the VERIFY."""

    def card_replaced(self, replaced: Replaced) -> None:
        """Another card or profile takes the slot. `exchange` then gets the command that showed it, on the new one."""

    def end(self) -> None:
        """The trace is over or, unless `scope` is "slot", this card has left it."""

    def assess(self, findings: list[Finding]) -> Assessment | None:
        """How its area stands. Called after `end`, with the findings of its card or slot in order of gravity."""
        return None

    def diagnose(self, findings: list[Finding]) -> list[str]:
        """Sentences that belong to no area. They follow those of the areas."""
        return []

    def checklists(self) -> list[Checklist]:
        return []


class Rule(Observer):
    """One requirement. `finds`, `matters` and `remedy` are its manual."""

    id: ClassVar[str]
    level: ClassVar[Level]
    party: ClassVar[Party]
    impact: ClassVar[Impact] = "deviation"
    clause: ClassVar[str | None]
    finds: ClassVar[str]
    matters: ClassVar[str]
    remedy: ClassVar[str]
    #: It judges a modem's procedure, which does not bind a card tool.
    modem_only: ClassVar[bool] = False
    #: Numbers that a user may change, by name.
    thresholds: ClassVar[Mapping[str, float]] = {}
    #: What a failure amounts to, as a clause of the diagnosis: "{subjects} is blocked". Without it, the message stands.
    summary: ClassVar[str | None] = None
    #: What may clear the party, where a trace cannot show it: "unless the card was given the wrong keys".
    doubt: ClassVar[str | None] = None
    #: Until such a failure recovers, the terminal cannot use the card's applications.
    blocks: ClassVar[bool] = False
    #: Mending its cause would no longer help, so the diagnosis names this finding and not the cause.
    outweighs_cause: ClassVar[bool] = False
    #: The subjects on which shipping products commonly deviate without harm. The text lists those last, in a line each.
    common_subjects: ClassVar[Collection[str]] = ()
    #: Its findings follow from a command that the trace lacks, as those of `report_absence` always do.
    rests_on_absence: ClassVar[bool] = False
    #: A failure that later came right is listed as a note, and no longer counts as a failure.
    note_once_recovered: ClassVar[bool] = False

    def threshold(self, name: str) -> float:
        return self.settings.thresholds.get(self.id, {}).get(name, self.thresholds[name])

    def report(
        self,
        subject: str,
        message: str,
        frames: Iterable[int],
        *,
        level: Level | None = None,
        impact: Impact | None = None,
        party: Party | None = None,
        clause: str | None = None,
        cause: Finding | None = None,
        summary: str | None = None,
        area: str | None = None,
    ) -> Finding:
        """Records one occurrence. The message says what was seen, what was expected and where, and no secret."""
        finding = Finding(
            self.card.name,
            self.id,
            level or self.level,
            impact or self.impact,
            party or self.party,
            subject,
            message,
            clause or self.clause,
            cause=cause,
            summary=summary or self.summary,
            doubt=self.doubt,
            blocks=self.blocks,
            outweighs_cause=self.outweighs_cause,
            is_common=subject in self.common_subjects,
            rests_on_absence=self.rests_on_absence,
        )
        return self._panel.record(self, finding, frames, area)

    def recovered(self, finding: Finding | None, proof: Event) -> None:
        """What failed has worked. The engine sees that by itself where a refused command is later accepted."""
        if finding and finding.recovered is None:
            finding.recovered = proof.frames[0]

    def undecided(self, reason: str) -> None:
        self._panel.store.undecided[Undecided(self.card.name, self.id, reason)] = None

    def report_absence(
        self,
        sight: Visibility,
        subject: str,
        message: str,
        frames: Iterable[int],
        *,
        impact: Impact | None = None,
        level: Level | None = None,
    ) -> None:
        """Reports something that did not happen, as firmly as the trace allows."""
        if sight is Visibility.FULL:
            self.report(subject, message, frames, impact=impact, level=level).rests_on_absence = True
        elif sight is Visibility.NO_RESET:
            level = "note" if (level or self.level) == "note" else "warning"
            self.report(subject, f"{message} Not proven: {sight.value}.", frames, level=level, impact=impact)
        else:
            self.undecided(sight.value)
