"""Marks the exchanges of each run of the ISIM's initialisation, for the procedure view."""

from apduscope.sdk import Exchange, File, Outcome
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, ApplicationSession, Node, Refresh
from apduscope.sdk.rules import Observer, ParentRun
from apduscope_isim.procedures import INITIALISATION
from apduscope_isim.rules.progress import STEPS, Initialisation, InitProgress, announces_ready, step_of, was_read


class _Run:
    def __init__(self, progress: InitProgress) -> None:
        #: The procedure view keeps this long after the run, so it refers to nothing else here.
        self.stage = ParentRun(INITIALISATION)
        self.session: ApplicationSession | None = progress.session
        self.earlier = set(progress.done)
        self.read: set[File] = set()
        self.refused: set[File] = set()
        self.over = False

    def judge(self, progress: InitProgress, announced: bool) -> Outcome:
        if self.refused:
            return "failed"
        lacking = [step for step in STEPS if step not in self.read and progress.required(step)]
        if not self.earlier.isdisjoint(lacking):
            return "resumed"
        return "completed" if announced and not lacking else "incomplete"


class InitialisationRuns(Observer):
    """A run lasts from the selection to STATUS P1=01, the first AUTHENTICATE or the session's end."""

    applications = ("ISIM",)
    procedures_only = True

    def start(self) -> None:
        self._initialisation = self.uses(Initialisation)
        self._runs: dict[Node, _Run] = {}

    def exchange(self, exchange: Exchange) -> None:
        if exchange.adf is None:
            return
        progress, run = self._initialisation.of(exchange.adf), self._runs.get(exchange.adf)
        if run is None or run.session is not progress.session:
            run = self._runs[exchange.adf] = _Run(progress)
            exchange.stage = run.stage
        if run.over:
            return
        step, announced = step_of(exchange), announces_ready(exchange)
        if step and was_read(exchange):
            run.read.add(step)
            run.refused.discard(step)
        elif step and step not in run.read and not exchange.ok and exchange.sw not in (None, 0x6A82, 0x6A83):
            run.refused.add(step)
        if step or announced or exchange.ins == 0x20:
            exchange.stage = run.stage
        if announced or (step and (run.read or run.refused)):
            run.stage.outcome = run.judge(progress, announced)
        run.over = announced or exchange.ins in AUTHENTICATE_INSTRUCTIONS

    def refreshed(self, refresh: Refresh) -> None:
        if refresh.reinitialise:
            self._runs = {adf: run for adf, run in self._runs.items() if refresh.adf not in (None, adf)}
