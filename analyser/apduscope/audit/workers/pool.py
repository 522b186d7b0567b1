"""Keeps some workers busy, with only a few jobs in flight so that memory does not grow with the audit."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from queue import LifoQueue

from apduscope.audit.workers.jobs import Job, Outcome, Setup
from apduscope.audit.workers.supervisor import Supervisor


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Workers on this machine. A thread waits on each."""

    def __init__(self, setup: Setup, size: int) -> None:
        self._supervisors = [Supervisor(setup) for _ in range(size)]
        self._idle: LifoQueue[Supervisor] = LifoQueue()
        for supervisor in self._supervisors:
            self._idle.put(supervisor)
        self._threads = ThreadPoolExecutor(size)

    def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.close()
        self._threads.shutdown(cancel_futures=True)
        for supervisor in self._supervisors:
            supervisor.release()

    def _run(self, job: Job) -> Outcome:
        supervisor = self._idle.get()
        try:
            return supervisor.run(job)
        finally:
            self._idle.put(supervisor)

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(self._run, job)

    def is_full(self, waiting: list[Job]) -> bool:
        return len(waiting) >= 3 * len(self._supervisors)

    def outcome(self, job: Job, future: Future[Outcome]) -> Outcome:
        return future.result()

    def watch(self) -> None:
        """Called about once a second while jobs are out. It raises if they will never come back."""

    def outcomes(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Outcome]]:
        """In the order in which they finish."""
        flying: dict[Future[Outcome], Job] = {}

        def landed(patience: float) -> Iterator[tuple[Job, Outcome]]:
            self.watch()
            for future in wait(flying, patience, FIRST_COMPLETED).done:
                job = flying.pop(future)
                yield job, self.outcome(job, future)

        for job in jobs:
            flying[self.submit(job)] = job
            yield from landed(0)
            while self.is_full(list(flying.values())):
                yield from landed(1)
        while flying:
            yield from landed(1)
