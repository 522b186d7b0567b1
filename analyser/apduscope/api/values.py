"""What the API hands out: plain values that hold no unmasked bytes and no live state."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from apduscope.check.runs import Run
from apduscope.plugin import Outcome
from apduscope.present.records.traces import seconds


@dataclass(frozen=True, slots=True, kw_only=True)
class DecodedExchange:
    """One command and its final answer, named as in `show --format jsonl`. What is not known is None."""

    n: int
    frames: list[int]
    #: Seconds since the first frame, and from the command to its answer.
    time: float | None
    duration: float | None
    card: str | None
    session: int | None
    channel: int
    command: str | None
    #: Lower-case hex, with `**` for each masked byte.
    cla: str
    ins: str
    p1: str
    p2: str
    data: str | None
    response: str | None
    sw: str | None
    #: The card accepted the command.
    ok: bool
    app: str | None
    file: str | None
    record: int | None
    offset: int | None
    procedure: str | None
    clause: str | None
    #: What went wrong on the wire or in decoding.
    problem: str | None
    #: Decoded values by the display filter's names. A field that occurs twice holds a list.
    fields: Mapping[str, Any]


@dataclass(frozen=True, slots=True, kw_only=True)
class ProcedureRun:
    """Exchanges that follow each other on one channel and serve one procedure."""

    procedure: str
    name: str
    #: None for traffic that serves no clause, such as a probe for a file.
    clause: str | None
    outcome: Outcome
    card: str
    session: int | None
    channel: int
    app: str | None
    time: float | None
    duration: float | None
    first_frame: int
    last_frame: int
    #: The procedure that this one is a step of, such as an initialisation.
    parent: str | None
    #: The `n` of each of its exchanges.
    exchanges: list[int]

    @classmethod
    def of(cls, run: Run) -> ProcedureRun:
        return cls(
            procedure=run.procedure.id,
            name=run.procedure.name,
            clause=run.procedure.clause,
            outcome=run.outcome,
            card=run.card,
            session=run.session,
            channel=run.channel,
            app=run.app,
            time=seconds(run.start),
            duration=seconds(run.duration),
            first_frame=run.first_frame,
            last_frame=run.last_frame,
            parent=run.parent.procedure.id if run.parent else None,
            exchanges=run.steps,
        )
