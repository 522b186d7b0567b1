"""What passes between the coordinator and a worker."""

from __future__ import annotations

import os
import pickle
from dataclasses import dataclass, field
from typing import IO, Any, Literal, NamedTuple

from apduscope.audit.inputs.archives import Place
from apduscope.check.findings import Verdict
from apduscope.events import TraceInfo
from apduscope.present.records.traces import Record, trace_record
from apduscope.settings import Settings

Reports = Literal["all", "findings", "none"]
Trouble = Literal["unreadable", "timeout", "crashed"]


class AuditWarning(UserWarning):
    """Something went wrong during an audit, and it went on."""


@dataclass(frozen=True, repr=False)
class Setup:
    """The same for every trace of a run."""

    settings: Settings
    reports: Reports
    #: Seconds that one trace may take.
    timeout: float | None
    #: The coordinator's `code_digest`, for a worker on another machine to compare with its own.
    code: str | None = None
    #: The name and text of each plugin file, for a worker that cannot see them.
    plugins: tuple[tuple[str, bytes], ...] = ()
    #: Tells one run's setup from another's on a cluster.
    run: str = field(default_factory=lambda: os.urandom(8).hex())


@dataclass(frozen=True)
class Job:
    path: str
    place: Place
    digest: bytes = field(repr=False)
    size: int
    #: The trace itself, for a worker that cannot see `place`.
    content: bytes | None = field(default=None, repr=False)


class Outcome(NamedTuple):
    record: Record
    report: bytes | None = None
    #: Of plugins and rules. They are said again whenever the result is reused.
    warnings: tuple[str, ...] = ()
    #: Another run would give the same, so it may be reused.
    lasting: bool = False
    #: What happened to the worker on the way, which is no part of the result.
    incident: str | None = None


def wants_report(reports: Reports, record: Record) -> bool:
    return not record["error"] and (reports == "all" or (reports == "findings" and bool(record["findings"])))


def trouble_record(path: str, status: Trouble, reason: str) -> Record:
    empty = trace_record(TraceInfo(path), Verdict([], [], [], []))
    return empty | {"exchanges": None, "status": status, "error": reason, "cards": None, "duration": None, "times": []}


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:
    """Only for the pipes between a process and its own child. Raises EOFError if the other end is gone."""
    try:
        return pickle.load(pipe)
    except pickle.UnpicklingError:
        raise EOFError from None
