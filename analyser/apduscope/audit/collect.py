"""Gets a record for every input: from the journal where nothing has changed, from a worker otherwise."""

import hmac
import json
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from apduscope.audit.inputs.archives import Shelf
from apduscope.audit.inputs.discovery import Input
from apduscope.audit.store.fingerprint import content_digest
from apduscope.audit.store.folder import Folder, report_path
from apduscope.audit.store.journal import Entry, Journal
from apduscope.audit.store.stored import parse_line
from apduscope.audit.workers.jobs import AuditWarning, Job, Outcome, Reports, trouble_record, wants_report
from apduscope.audit.workers.pool import Pool
from apduscope.errors import InputError, PluginWarning
from apduscope.present.records.traces import Record


class Progress(NamedTuple):
    """How far an audit is. `reused` counts the traces among `done` whose earlier result still holds."""

    done: int
    total: int
    reused: int


class Collector:
    def __init__(
        self, folder: Folder, journal: Journal, secret: bytes, reports: Reports, tell: Callable[[Progress], None] | None
    ) -> None:
        self._folder = folder
        self._journal = journal
        self._secret = secret
        self._reports: Reports = reports
        self._tell = tell or (lambda _: None)
        self._records: dict[str, Record] = {}
        self._warned: set[str] = set()
        self._total = self._reused = 0

    def collect(self, inputs: Sequence[Input], pool: Pool, fresh: bool) -> list[Record]:
        self._total = len(inputs)
        self._tell(Progress(0, self._total, 0))
        with closing(Shelf()) as shelf:
            for job, outcome in pool.outcomes(self._jobs(inputs, shelf, fresh)):
                self._store(job, outcome)
        return [{"path": each.path, "relative": each.relative} | self._records.pop(each.path) for each in inputs]

    def _key(self, job: Job) -> str:
        # The path is part of it because the report shows it.
        return hmac.digest(self._secret, job.digest + ascii(job.path).encode(), "sha256").hex()

    def _jobs(self, inputs: Sequence[Input], shelf: Shelf, fresh: bool) -> Iterator[Job]:
        for each in inputs:
            try:
                if each.error:
                    raise InputError(each.error)
                job = Job(each.path, each.place, *content_digest(shelf, each.place))
            except InputError as error:
                self._add(Entry(trouble_record(each.path, "unreadable", str(error)), [], None))
                continue
            if not fresh and (entry := self._reusable(job)):
                self._reused += 1
                self._add(entry)
            else:
                yield job

    def _reusable(self, job: Job) -> Entry | None:
        entry = self._journal.recall(job.path, self._key(job))
        if entry is None:
            return None
        if not wants_report(self._reports, entry.record):
            return entry._replace(report_size=None)
        return entry if entry.report_size and entry.report_size == self._folder.size_of(report_path(job.path)) else None

    def _store(self, job: Job, outcome: Outcome) -> None:
        self._journal.forget(job.path)
        if outcome.report:
            self._folder.write_report(report_path(job.path), outcome.report)
        # Through JSON, so that a new record is just what a reused one would be.
        record = parse_line(json.dumps(outcome.record).encode())
        entry = Entry(record, list(outcome.warnings), len(outcome.report) if outcome.report else None)
        if outcome.lasting:
            self._journal.remember(job.path, self._key(job), entry)
        if outcome.incident:
            warnings.warn(f"{job.path}: {outcome.incident}", AuditWarning, stacklevel=2)
        self._add(entry)

    def _add(self, entry: Entry) -> None:
        path = entry.record["path"]
        self._records[path] = entry.record | {"report": report_path(path) if entry.report_size else None}
        for message in entry.warnings:
            if message not in self._warned:
                self._warned.add(message)
                warnings.warn(f"{path}: {message}", PluginWarning, stacklevel=2)
        self._tell(Progress(len(self._records), self._total, self._reused))
