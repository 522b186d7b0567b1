"""Many resets in a short time, and whether they save power or recover from faults."""

from collections import deque
from typing import ClassVar, NamedTuple

from apduscope.sdk import PowerOff, Reset, counted, limits
from apduscope.sdk.card import ApplicationSession, Node
from apduscope.sdk.rules import Finding, Rule
from apduscope_uicc.rules.phrases import command_name, status_of
from apduscope_uicc.rules.traffic import Recent, was_refused

# The ends of probes and of reading records.
_ORDINARY = (0x6A82, 0x6A83, 0x6A88, 0x9402, 0x9404)


class _Cycle(NamedTuple):
    """A reset, and how the session before it ended."""

    time: float
    frame: int
    #: What went wrong last, in words.
    trouble: str | None
    cause: Finding | None
    #: That session had the same applications selected as the one before it.
    restored: bool


class _Burst:
    def __init__(self, start: float) -> None:
        self.start = self.end = start
        self.frames: list[int] = []
        self.resets = self.troubled = self.restored = 0
        self.first_trouble: _Cycle | None = None

    def add(self, cycle: _Cycle) -> None:
        self.end = cycle.time
        self.resets += 1
        self.restored += cycle.restored
        if cycle.trouble:
            self.troubled += 1
            self.first_trouble = self.first_trouble or cycle
        if len(self.frames) < limits.FRAMES_PER_FINDING:
            self.frames.append(cycle.frame)


class FrequentResets(Rule):
    id = "frequent-resets"
    level = "note"
    party = "terminal"
    clause = None
    thresholds: ClassVar = {"resets": 5, "seconds": 60}
    summary = "the terminal kept resetting the card after errors"
    area = "card"
    finds = (
        "The terminal resets the card `resets` times within `seconds`. If no error comes before the resets and the "
        "terminal selects the same applications again, this is power saving. If most resets follow an error, this is "
        "recovery, and the finding is a failure."
    )
    matters = (
        "Each reset closes the logical channels, ends the application sessions and cancels the verification of the "
        "PIN. Power saving does no harm if the modem restores all of these. In recovery, the real fault is the error "
        "before the resets."
    )
    remedy = "If the resets follow errors, look at the command before the first reset. Power saving needs no action."

    def start(self) -> None:
        self._recent = self.uses(Recent)
        self._window: deque[_Cycle] = deque(maxlen=max(int(self.threshold("resets")), 2))
        self._burst: _Burst | None = None
        self._untimed = 0
        self._applications: set[Node] = set()
        self._earlier_applications: set[Node] = set()
        self._trouble: tuple[str | None, Finding | None] = (None, None)

    def application_ended(self, session: ApplicationSession) -> None:
        if session.adf.application and session.adf.application.file_system:
            self._applications.add(session.adf)

    def power_off(self, event: PowerOff) -> None:
        self._note_last_exchange()

    def _note_last_exchange(self) -> None:
        last = self._recent.previous
        if last and (last.error or (was_refused(last) and last.sw not in _ORDINARY)):
            answer = "no answer" if last.error else status_of(last)
            cause = next((each for each in last.findings if each.impact == "failure"), None)
            self._trouble = f"{command_name(last)} got {answer} at {self.at(last.frames)}", cause

    def reset(self, reset: Reset) -> None:
        self._note_last_exchange()
        (trouble, cause), self._trouble = self._trouble, (None, None)
        if reset.error:
            self._trouble = f"the reset at {self.at(reset.frames)} got no ATR", next(iter(reset.findings), None)
        restored = bool(self._applications) and self._applications == self._earlier_applications
        self._earlier_applications, self._applications = self._applications or self._earlier_applications, set()
        if reset.time is None:
            self._untimed += 1
        else:
            self._count(_Cycle(reset.time, reset.frames[0], trouble, cause, restored))

    def _count(self, cycle: _Cycle) -> None:
        seconds, window = self.threshold("seconds"), self._window
        if self._burst and cycle.time - self._burst.end > seconds:
            self._conclude()
        if self._burst:
            self._burst.add(cycle)
            return
        window.append(cycle)
        if len(window) == window.maxlen and cycle.time - window[0].time <= seconds:
            self._burst = _Burst(window[0].time)
            while window:
                self._burst.add(window.popleft())

    def end(self) -> None:
        self._conclude()
        if self._untimed >= self.threshold("resets") and self.card.is_uicc:
            self.undecided("the trace has no timestamps")

    def _conclude(self) -> None:
        burst, self._burst = self._burst, None
        if burst is None or not self.card.is_uicc:
            return
        seen = (
            f"The card was reset {burst.resets} times in {burst.end - burst.start:.0f} s, from "
            f"{self.at(burst.frames)} on."
        )
        first = burst.first_trouble
        if first and 2 * burst.troubled >= burst.resets:
            message = f"{seen} This is recovery: {burst.troubled} of them follow an error. First, {first.trouble}."
            self.report("recovery", message, burst.frames, impact="failure", cause=first.cause)
            return
        errors = f"Only {counted(burst.troubled, 'reset')} followed an error" if first else "No error comes before them"
        if 2 * burst.restored >= burst.resets - 2:
            message = f"{seen} {errors} and the same applications are selected again, so this looks like power saving."
            self.report("power saving", message, burst.frames)
        else:
            message = f"{seen} {errors}, but the terminal does not restore its state as it would to save power."
            self.report("unexplained resets", message, burst.frames)
