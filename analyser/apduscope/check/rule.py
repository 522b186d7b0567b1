"""The base classes of rules. Each card gets its own instance of every rule, so a rule keeps its state in `self`."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from enum import Enum
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, TypeVar

from apduscope.card.state import ApplicationSession, Card, Refresh
from apduscope.check.findings import Checklist, Finding, Impact, Level, Party, Undecided
from apduscope.events import Exchange, Gap, PowerOff, Reset

if TYPE_CHECKING:
    from apduscope.check.observers import CardObservers
    from apduscope.plugin import File

ObserverT = TypeVar("ObserverT", bound="Observer")


class Visibility(Enum):
    """Whether the trace would have shown something that it does not show. The value says why not."""

    FULL = ""
    NO_RESET = "the trace shows no reset before the application's selection, so it may have been done earlier"
    LATE = "the trace starts after the application was first selected"
    LOST = "frames are missing from the trace"
    CLIENT = "the trace shows one client's commands, not the modem's own"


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

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        """Narrows the choice above, which spares the calls for exchanges that cannot matter."""
        return True

    def __init__(self, panel: CardObservers) -> None:
        self._panel = panel
        self.card: Card = panel.card
        self.settings = panel.settings
        self.start()

    def uses(self, observer: type[ObserverT]) -> ObserverT:
        """The card's one instance of an observer that several rules share. Call it in `start`."""
        return self._panel.shared(observer)

    def at(self, frames: Iterable[int]) -> str:
        """The first of some frames as a message names it: "frame 12", or "line 12" in a text trace."""
        return f"{self._panel.frame_word} {next(iter(frames), '?')}"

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
        found = (self._panel.ledger.latest(self.card.name, rule) for rule in rules)
        return next((finding for finding in found if finding), None)

    def start(self) -> None:
        """Sets up state. Called again on a new instance when another card or profile takes the slot."""

    def exchange(self, exchange: Exchange) -> None: ...

    def reset(self, reset: Reset) -> None: ...

    def power_off(self, event: PowerOff) -> None: ...

    def gap(self, gap: Gap) -> None: ...

    def application_ended(self, session: ApplicationSession) -> None:
        """Called before the hook of the event that ended it. `ended_by` is None if the trace lost sight of it."""

    def refreshed(self, refresh: Refresh) -> None: ...

    def end(self) -> None:
        """The trace is over, or this card has left it."""

    def diagnose(self, findings: list[Finding]) -> list[str]:
        """Plain sentences on how far the card got, given its findings in order of gravity."""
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
        )
        return self._panel.record(finding, frames)

    def undecided(self, reason: str) -> None:
        self._panel.ledger.undecided[Undecided(self.card.name, self.id, reason)] = None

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
            self.report(subject, message, frames, impact=impact, level=level)
        elif sight is Visibility.NO_RESET:
            level = "note" if (level or self.level) == "note" else "warning"
            self.report(subject, f"{message} Not proven: {sight.value}.", frames, level=level, impact=impact)
        else:
            self.undecided(sight.value)
