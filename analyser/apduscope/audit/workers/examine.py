"""One trace to its record and its report. This runs in a worker."""

import traceback
import warnings
from array import array
from collections import defaultdict, deque
from collections.abc import Iterator
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from statistics import median
from typing import IO

from apduscope.audit.inputs.archives import Shelf, plain_errors
from apduscope.audit.store.fingerprint import content_digest
from apduscope.audit.store.folder import INDEX
from apduscope.audit.workers.jobs import Job, Outcome, Setup, trouble_record, wants_report
from apduscope.audit.workers.steps import StepLog, evidence_of
from apduscope.capture.reader import reader_of
from apduscope.check.timeline import Timeline
from apduscope.errors import ApduscopeError, InputError, PluginWarning
from apduscope.events import Event, Exchange
from apduscope.present.records.traces import Record, seconds, trace_record
from apduscope.trace import Trace


class _Clock:
    """How long a trace lasts, and how long the card took over each kind of command."""

    def __init__(self) -> None:
        self.end: float | None = None
        self._durations: dict[str, array[float]] = {}
        self._slowest: dict[str, tuple[float, int]] = {}

    def add(self, event: Event) -> None:
        if event.time is not None and (self.end is None or event.time > self.end):
            self.end = event.time
        if isinstance(event, Exchange) and event.sw is not None and (duration := event.duration) and duration > 0:
            name = event.name
            if name not in self._durations:
                self._durations[name], self._slowest[name] = array("d"), (0, 0)
            self._durations[name].append(duration)
            if duration > self._slowest[name][0]:
                self._slowest[name] = duration, event.frames[0]

    def times(self) -> list[list[object]]:
        """For each command: its name, count, median, longest time, and the frame of that."""
        return [
            [name, len(self._durations[name]), seconds(median(self._durations[name])), seconds(longest), frame]
            for name, (longest, frame) in sorted(self._slowest.items())
        ]


class _TimedTrace(Trace):
    """Takes the response times and the steps from the pass that makes the report."""

    def events(self, *, judge: bool = True, timeline: Timeline | None = None) -> Iterator[Event]:
        self.clock = _Clock()
        self.steps: dict[str, StepLog] = defaultdict(StepLog)
        for event in super().events(judge=judge, timeline=timeline):
            self.clock.add(event)
            if isinstance(event, Exchange):
                self.steps[event.card].add(event)
            yield event

    def record(self) -> Record:
        record = trace_record(self.info, self.verdict)
        reached, needed = evidence_of(self.steps, self.verdict.findings)
        for finding, stored in zip(self.verdict.findings, record["findings"], strict=True):
            stored["steps"] = needed[finding]
        return record | {
            "status": "findings" if self.verdict.findings else "clean",
            "error": None,
            "cards": len(self.cards),
            "duration": seconds(self.clock.end),
            "times": self.clock.times(),
            "reached": reached,
        }


def _fault(error: Exception) -> str:
    """Where it was raised. Its message is left out, because it might quote a secret."""
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__} in {Path(place.filename).name}, line {place.lineno}"


class Examiner:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._shelf = Shelf()

    def _trace(self, job: Job) -> _TimedTrace:
        def opened() -> IO[bytes]:
            with plain_errors():
                return self._shelf.open(job.place) if job.content is None else BytesIO(job.content)

        # With redaction, the path is only a name.
        if job.content is None and not job.place.members and not self._setup.settings.redact:
            return _TimedTrace(job.path, self._setup.settings)
        return _TimedTrace(job.path, self._setup.settings, reader=reader_of(opened))

    def _judge(self, job: Job) -> Record:
        trace = self._trace(job)
        deque(trace.events(), maxlen=0)
        return trace.record()

    def _judge_and_report(self, job: Job) -> Outcome:
        if self._setup.reports != "all" and not wants_report(self._setup.reports, record := self._judge(job)):
            return Outcome(record, lasting=True)
        from apduscope.present.report import render_html

        try:
            page = render_html(trace := self._trace(job), f"../{INDEX}").encode("utf-8", "backslashreplace")
            return Outcome(trace.record(), page, lasting=True)
        except ApduscopeError:
            raise
        except Exception as error:
            return Outcome(self._judge(job), incident=f"its report could not be made: {_fault(error)}")

    def _is_unchanged(self, job: Job) -> bool:
        """A log that is still being written must not leave its result under the digest of what it held before."""
        if job.content is not None:
            return sha256(job.content).digest() == job.digest
        try:
            return content_digest(self._shelf, job.place)[0] == job.digest
        except InputError:
            return False

    def examine(self, job: Job) -> Outcome:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default", PluginWarning)
            try:
                outcome = self._judge_and_report(job)
            except ApduscopeError as error:
                reason = str(error).removeprefix(f"{job.path}: ")
                outcome = Outcome(trouble_record(job.path, "unreadable", reason), lasting=True)
            except Exception as error:
                outcome = Outcome(trouble_record(job.path, "crashed", f"a fault in apduscope: {_fault(error)}"))
        said = dict.fromkeys(str(each.message) for each in caught if each.category is PluginWarning)
        return outcome._replace(warnings=tuple(said), lasting=outcome.lasting and self._is_unchanged(job))
