"""Groups labelled exchanges into runs of one procedure, each with a start, an end and an outcome."""

from __future__ import annotations

from dataclasses import dataclass, field

from apduscope.card.selection import BY_NAME
from apduscope.check.procedures import FILE_PROBE
from apduscope.errors import warn_failed
from apduscope.events import EVERY_CARD, Event, Exchange
from apduscope.iso7816 import END_REACHED, RECORD_NOT_FOUND, SELECT, UNBLOCK, VERIFY
from apduscope.plugin import Outcome, Procedure

# The runs of interleaved commands belong to no channel.
_INTERLEAVED_LANE = -1
_BLOCK_FOLLOWS = (0x62F1, 0x62F2, 0x62F3, 0x63F1, 0x63F2)


class ParentRun:
    """One run of a procedure that is made of others, such as an initialisation. Without an outcome it never began."""

    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self.outcome: Outcome | None = None


@dataclass(eq=False)
class Run:
    procedure: Procedure
    card: str
    session: int | None
    channel: int
    app: str | None
    start: float | None
    first_frame: int
    end: float | None = None
    last_frame: int = 0
    #: The numbers of its exchanges.
    steps: list[int] = field(default_factory=list)
    outcome: Outcome = "incomplete"
    #: The run that this one is a step of.
    parent: Run | None = None

    @property
    def duration(self) -> float | None:
        return None if self.start is None or self.end is None else self.end - self.start

    def add(self, exchange: Exchange) -> None:
        self.steps.append(exchange.n)
        self.last_frame = max(self.last_frame, exchange.frames[-1])
        self.end = exchange.time if exchange.end_time is None else exchange.end_time


def outcome_after(exchange: Exchange, so_far: Outcome) -> Outcome:
    try:
        if exchange.command and exchange.command.outcome and (told := exchange.command.outcome(exchange)):
            return told
    except Exception as error:
        warn_failed(f"the declaration of {exchange.name}", error)
    if exchange.sw is None and exchange.response_withheld:
        return "completed"
    if exchange.sw is None:
        return "failed" if exchange.error else "incomplete"
    reads_to_the_end = exchange.sw in (RECORD_NOT_FOUND, END_REACHED) and (
        so_far == "completed" or exchange.access == "search"
    )
    asks_for_tries = exchange.ins in (VERIFY, UNBLOCK) and not exchange.data and not exchange.data_withheld
    if exchange.sw in _BLOCK_FOLLOWS:
        return "incomplete"
    if exchange.ok or exchange.content or reads_to_the_end or asks_for_tries:
        prepares = (
            exchange.ins == SELECT and exchange.p1 != BY_NAME and exchange.procedure and exchange.procedure.clause
        )
        return "incomplete" if prepares else "completed"
    return "completed" if exchange.procedure == FILE_PROBE else "failed"


def _starts_anew(exchange: Exchange, run: Run) -> bool:
    """A retry is a run of its own, and so is each challenge, each PIN and each proactive command."""
    command = exchange.command
    starts_run = bool(command and command.starts_run)
    if run.outcome == "incomplete":
        return starts_run and bool(command and command.interleaved)
    retries = run.outcome == "failed" and run.procedure.clause is not None
    return retries or starts_run or (exchange.ins == SELECT and exchange.p1 == BY_NAME)


class Runs:
    """Feed it every event of `Trace.events`; `finish` gives the runs in the order in which they began."""

    def __init__(self) -> None:
        self._all: list[Run] = []
        self._open: dict[tuple[str, int], Run] = {}
        self._stages: dict[ParentRun, Run] = {}

    def add(self, event: Event) -> None:
        if not isinstance(event, Exchange):
            self._open = {key: each for key, each in self._open.items() if event.card not in (key[0], EVERY_CARD)}
            return
        if event.procedure is None:
            return
        parent = None
        if stage := event.stage:
            parent = self._stages[stage] = self._stages.get(stage) or self._begin(stage.procedure, event)
            self._extend(parent, event)
            if stage.procedure == event.procedure:
                return
        key = (event.card, _INTERLEAVED_LANE if event.command and event.command.interleaved else event.channel)
        run = self._open.get(key)
        if run is None or run.procedure != event.procedure or _starts_anew(event, run):
            run = self._open[key] = self._begin(event.procedure, event)
        run.parent = run.parent or parent
        self._extend(run, event)
        run.outcome = outcome_after(event, run.outcome)

    def _extend(self, run: Run, exchange: Exchange) -> None:
        run.add(exchange)

    def _begin(self, procedure: Procedure, first: Exchange) -> Run:
        run = Run(procedure, first.card, first.session, first.channel, first.app, first.time, first.frames[0])
        self._all.append(run)
        return run

    def finish(self) -> list[Run]:
        never_began = {run for stage, run in self._stages.items() if stage.outcome is None}
        for stage, run in self._stages.items():
            run.outcome = stage.outcome or run.outcome
        for run in self._all:
            run.parent = None if run.parent in never_began else run.parent
        return [run for run in self._all if run not in never_began]
