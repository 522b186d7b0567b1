"""Runs traces in a child process, so that one that hangs can be stopped and one that crashes harms no other.

The pools of the standard library can do neither: they cannot stop a task, and one dead worker breaks all of them.
"""

import os
import signal
import sys
from contextlib import suppress
from subprocess import PIPE, Popen, TimeoutExpired
from threading import Event, Lock, Timer
from typing import IO, Any, cast

from apduscope.audit.workers.jobs import Job, Outcome, Setup, receive, send, trouble_record
from apduscope.errors import ApduscopeError


class WorkerError(ApduscopeError):
    """No trace can be analysed, so the audit stops. A rerun resumes it."""


class _DiedError(Exception):
    """The message says how."""


def _environment() -> dict[str, str]:
    # Each worker has one core. A fixed hash seed keeps the order of any set the same in all of them.
    fixed = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONHASHSEED": "0"}
    return {**os.environ, **fixed, "PYTHONPATH": os.pathsep.join(entry or os.curdir for entry in sys.path)}


def _how_it_ended(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    name = next((each.name for each in signal.Signals if each == -status), f"signal {-status}")
    return f"{name}, perhaps because memory ran out" if name == "SIGKILL" else name


def _kill(process: Popen[bytes]) -> None:
    """Ends a worker and whatever it has started, such as tshark."""
    with suppress(ProcessLookupError, PermissionError):
        if sys.platform == "win32":
            process.kill()
        elif process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)


class Supervisor:
    """One worker process, started when it is needed. `run` is for one thread; `close` may come from any."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self._process: Popen[bytes] | None = None
        self._has_worked = False
        self._closed = False
        self._lock = Lock()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            if self._process:
                _kill(self._process)

    def release(self) -> int:
        """Ends the process, frees its pipes and gives its exit status."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return 0
        _kill(process)
        with suppress(OSError), process:
            pass
        return process.wait()

    def _ask(self, process: Popen[bytes], message: object) -> Any:
        try:
            send(cast("IO[bytes]", process.stdin), message)
            return receive(cast("IO[bytes]", process.stdout))
        except (EOFError, OSError):
            with suppress(TimeoutExpired):
                process.wait(1)
            raise _DiedError(_how_it_ended(self.release())) from None

    def _ready(self) -> Popen[bytes]:
        if self._process and self._process.poll() is None:
            return self._process
        self.release()
        with self._lock:
            if self._closed:
                raise WorkerError("the audit was stopped")
            command = [sys.executable, "-P", "-m", "apduscope.audit.workers.worker"]
            process = Popen(command, stdin=PIPE, stdout=PIPE, env=_environment(), start_new_session=True)
            self._process = process
        if self._ask(process, self.setup) != self.setup.code:
            self.release()
            raise WorkerError("a worker has another version of apduscope or other plugins: install the same on all")
        self._has_worked = True
        return process

    def _attempt(self, job: Job) -> Outcome:
        process, late, limit = self._ready(), Event(), self.setup.timeout

        def stop() -> None:
            late.set()
            _kill(process)

        timer = Timer(limit or 0, stop)
        timer.daemon = True
        if limit:
            timer.start()
        try:
            return cast("Outcome", self._ask(process, job))
        except _DiedError:
            if not late.is_set():
                raise
            return Outcome(trouble_record(job.path, "timeout", f"it took longer than the limit of {limit:g} s"))
        finally:
            timer.cancel()

    def run(self, job: Job) -> Outcome:
        """A trace whose worker dies gets a second try, because the cause may lie outside it."""
        try:
            return self._attempt(job)
        except _DiedError as first:
            try:
                outcome = self._attempt(job)
            except _DiedError as second:
                if not self._has_worked:
                    raise WorkerError(f"a worker process cannot start ({second})") from None
                return Outcome(trouble_record(job.path, "crashed", f"its worker died twice ({second})"))
            return outcome._replace(incident=f"its worker died ({first}), and a new one took over")
