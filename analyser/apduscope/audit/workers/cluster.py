"""The same audit on Dask. Each task carries its trace, so a task that a dead worker took can run anywhere again."""

import logging
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from math import inf
from time import monotonic
from typing import Any

from apduscope.audit.inputs.archives import Shelf, plain_errors
from apduscope.audit.store.fingerprint import plugin_sources
from apduscope.audit.workers.jobs import AuditWarning, Job, Outcome, Setup, trouble_record
from apduscope.audit.workers.pool import Pool
from apduscope.audit.workers.supervisor import Supervisor, WorkerError
from apduscope.errors import InputError, UsageError

#: Bytes. A larger trace is analysed where it lies.
LARGEST_PARCEL = 64 << 20
# Bytes under way at which the coordinator waits before it sends more.
_UNDER_WAY = 128 << 20
#: Seconds to wait for the scheduler's answer, and for a cluster without workers to get one.
CONNECT_TIMEOUT, WORKER_TIMEOUT = 15, 300
_IDLE_SECONDS = 20

_thread = threading.local()


def _remote(setup: Setup, job: Job) -> Outcome | WorkerError:
    """The Dask task. Each thread of a Dask worker keeps a worker process, until it has been idle for a while."""
    supervisor: Supervisor | None = getattr(_thread, "supervisor", None)
    if supervisor:
        _thread.retirement.cancel()
        _thread.retirement.join()
    if supervisor is None or _thread.run != setup.run:
        if supervisor:
            supervisor.release()
        _thread.run = setup.run
        supervisor = _thread.supervisor = Supervisor(setup)
    try:
        return supervisor.run(job)
    except WorkerError as error:
        # Dask would log a task's arguments if it raised.
        return error
    finally:
        _thread.retirement = threading.Timer(_IDLE_SECONDS, supervisor.release)
        _thread.retirement.daemon = True
        _thread.retirement.start()


@contextmanager
def _connection(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask: install apduscope with its extra, 'apduscope[cluster]'") from None
    # What goes wrong reaches the user as one line from here, not as Dask's tracebacks.
    with ExitStack() as stack:
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False, name="apduscope-audit")
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise UsageError(f"{address}: no Dask scheduler can be reached there: {error}") from None
        stack.enter_context(suppress(OSError))
        stack.callback(client.close, timeout=CONNECT_TIMEOUT)
        yield client


class Cluster(Pool):
    """Its own local workers take the traces that are too large to send."""

    def __init__(self, setup: Setup, size: int, address: str, code: str) -> None:
        super().__init__(setup, size)
        self._setup = replace(setup, code=code, plugins=plugin_sources(setup.settings))
        self._address = address
        self._open = ExitStack()
        self._shelf = self._open.enter_context(closing(Shelf()))
        self._client = self._open.enter_context(_connection(address))
        self._executor = self._client.get_executor(pure=False)
        self._slots = 0
        self._watched = -inf
        #: Since when the cluster has had no worker.
        self._deserted: float | None = None

    def close(self) -> None:
        with self._open:
            super().close()

    def _lost(self) -> WorkerError:
        return WorkerError(f"{self._address}: the scheduler is gone; the same command resumes the audit")

    def watch(self) -> None:
        if monotonic() - self._watched < 1:
            return
        try:
            if self._client.status != "running":
                raise self._lost()
            # Client.nthreads would wait for ever for a scheduler that has frozen.
            threads = self._client.sync(
                self._client.scheduler.ncores, callback_timeout=WORKER_TIMEOUT + CONNECT_TIMEOUT
            )
            self._slots = sum(threads.values())
        except (OSError, RuntimeError):
            raise self._lost() from None
        self._watched = monotonic()
        if self._slots:
            self._deserted = None
        elif self._deserted is None:
            self._deserted = self._watched
            warnings.warn(f"{self._address} has no workers: waiting for one", AuditWarning, stacklevel=2)
        elif self._watched - self._deserted > WORKER_TIMEOUT:
            raise WorkerError(f"{self._address}: no worker for {WORKER_TIMEOUT} s; the same command resumes the audit")

    def is_full(self, waiting: list[Job]) -> bool:
        sent = [job.size for job in waiting if job.size <= LARGEST_PARCEL]
        return len(sent) > 3 * self._slots or sum(sent) > _UNDER_WAY

    def submit(self, job: Job) -> Future[Outcome]:
        if job.size > LARGEST_PARCEL:
            return super().submit(job)
        try:
            with plain_errors(), self._shelf.open(job.place) as file:
                content = file.read(job.size)
        except InputError:
            # A local worker meets the same trouble, and words it as in any other audit.
            return super().submit(job)
        if self._client.status != "running":
            raise self._lost()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future[Outcome] = self._executor.submit(_remote, self._setup, replace(job, content=content))
        return future

    def outcome(self, job: Job, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            outcome: Outcome | WorkerError = future.result()
        except KilledWorker:
            return Outcome(trouble_record(job.path, "crashed", "every Dask worker that took it died"))
        except CancelledError:
            raise self._lost() from None
        except WorkerError:
            raise
        except Exception as error:
            raise WorkerError(
                f"{self._address}: the cluster cannot run the audit ({type(error).__name__}): "
                "install the same apduscope on the scheduler and on every worker"
            ) from None
        if isinstance(outcome, WorkerError):
            raise outcome
        return outcome
