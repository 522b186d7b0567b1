"""The runs of a trace of any length. Those that can no longer change wait on disk until the trace ends."""

import pickle
import sqlite3
from array import array
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import cast

from apduscope import limits
from apduscope.check.runs import Run, Runs
from apduscope.errors import ApduscopeError
from apduscope.events import Event, Exchange
from apduscope.plugin import Procedure

_CHOSEN_IN_ORDER = """
    SELECT run.procedure, run.fields, parent.procedure, parent.fields
    FROM runs run LEFT JOIN runs parent ON parent.number = run.parent AND parent.began
    WHERE run.began AND run.is_chosen ORDER BY run.number
"""


class SpooledRuns(Runs):
    """After `add`, call `choose` if the runs of that event are wanted. `chosen` gives them in the end."""

    def __init__(self, store: sqlite3.Connection) -> None:
        super().__init__()
        self._store = store
        store.execute("PRAGMA cache_size = -256")
        store.execute("CREATE TABLE runs (number INTEGER PRIMARY KEY, procedure, fields, parent, began, is_chosen)")
        self._count = 0
        self._most = limits.RUNS_IN_MEMORY
        #: Of the runs in memory, and of their parents.
        self._numbers: dict[Run, int] = {}
        self._chosen: set[Run] = set()
        self._latest: list[Run] = []
        self._procedures: dict[Procedure, int] = {}

    def add(self, event: Event) -> None:
        if len(self._all) > self._most:
            self._spill(to_the_end=False)
        self._latest.clear()
        super().add(event)

    def choose(self) -> None:
        self._chosen.update(self._latest)

    def _extend(self, run: Run, exchange: Exchange) -> None:
        run.add(exchange)
        self._latest.append(run)

    def _begin(self, procedure: Procedure, first: Exchange) -> Run:
        run = super()._begin(procedure, first)
        # Hours of polling are one run, and a list would take nine times the memory.
        run.steps = cast("list[int]", array("I"))
        self._numbers[run] = self._count = self._count + 1
        return run

    def _spill(self, to_the_end: bool) -> None:
        """Nothing tells that a longer procedure is over, so the one whose latest step is oldest is taken to be."""
        stages = sorted(self._stages, key=lambda stage: self._stages[stage].steps[-1])
        never_began = set()
        for stage in stages if to_the_end else stages[: -limits.PARENT_RUNS_OPEN]:
            run = self._stages.pop(stage)
            run.outcome = stage.outcome or run.outcome
            if stage.outcome is None:
                never_began.add(run)
        lasting = set() if to_the_end else {*self._open.values(), *self._stages.values()}
        rows = (self._row(run, run not in never_began) for run in self._all if run not in lasting)
        self._store.executemany("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?)", rows)
        self._all, self._most = list(lasting), len(lasting) + limits.RUNS_IN_MEMORY
        self._numbers = {each: self._numbers[each] for run in lasting for each in (run, run.parent) if each}
        self._chosen &= lasting

    def _row(self, run: Run, began: bool) -> tuple[object, ...]:
        place = (run.card, run.session, run.channel, run.app)
        fields = (*place, run.start, run.first_frame, run.end, run.last_frame, run.steps, run.outcome)
        procedure = self._procedures.setdefault(run.procedure, len(self._procedures))
        parent = self._numbers[run.parent] if run.parent else None
        return self._numbers[run], procedure, pickle.dumps(fields), parent, began, run in self._chosen

    def chosen(self) -> Iterator[Run]:
        """In the order in which they began."""
        self._spill(to_the_end=True)
        procedures = list(self._procedures)
        for procedure, fields, parent_procedure, parent_fields in self._store.execute(_CHOSEN_IN_ORDER):
            run = Run(procedures[procedure], *pickle.loads(fields))
            if parent_fields:
                run.parent = Run(procedures[parent_procedure], *pickle.loads(parent_fields))
            yield run


@contextmanager
def spooled_runs() -> Iterator[SpooledRuns]:
    try:
        # A database without a name is a private file that SQLite makes only when its small cache is full.
        with closing(sqlite3.connect("")) as store:
            yield SpooledRuns(store)
    except sqlite3.OperationalError as error:
        raise ApduscopeError(f"the temporary file for the procedures cannot be written: {error}") from None
