"""Events and verdicts as the plain values of the JSON contract, schema 1 (docs/reference/json.md)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from apduscope.check.areas import AreaStatus
from apduscope.check.findings import Diagnosis, Finding, Undecided, Verdict
from apduscope.check.timeline import TimelineEvent
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset, TraceInfo

if TYPE_CHECKING:
    from apduscope.decode.fields import Field
    from apduscope.decode.section import Decoded

SCHEMA = 1
Record = dict[str, Any]

#: Every record has these keys, with null where they do not apply.
EVENT_KEYS = (
    *("kind", "n", "frames", "time", "card", "session", "channel", "command", "cla", "ins", "p1", "p2", "data"),
    *("response", "sw", "app", "file", "procedure", "fields", "clause", "record", "offset", "duration", "problem"),
)
TIMELINE_KEYS = ("event", "area", "card", "session", "time", "frames", "outcome", "text", "fields")
_EMPTY: Record = dict.fromkeys(EVENT_KEYS)
_HEX = tuple(f"{byte:02x}" for byte in range(256))


def seconds(time: float | None) -> float | None:
    return None if time is None else round(time, 6)


def field_values(fields: Iterable[Field]) -> Record:
    """Values by name; a name that occurs more than once holds a list."""
    values: Record = {}
    for field in fields:
        value, name = field.value, field.spec.name
        if value is None:
            continue
        plain = value.hex() if isinstance(value, bytes) else value
        if name not in values:
            values[name] = plain
        elif isinstance(values[name], list):
            values[name].append(plain)
        else:
            values[name] = [values[name], plain]
    return values


def problem_of(event: Event, decoded: Decoded) -> str | None:
    """What went wrong on the wire or in decoding, in a few words."""
    problems = [section.problem for section in decoded.sections if section.problem]
    if isinstance(event, Exchange):
        if event.wrong_lc is not None:
            problems.insert(0, f"Lc says {event.wrong_lc} bytes, but {len(event.data)} follow")
        if event.sw is None:
            problems.insert(0, event.error or ("the answer has no status word" if event.response else "no answer"))
        problems += event.notes
    elif isinstance(event, Gap):
        return event.reason
    elif isinstance(event, Reset) and event.error:
        problems.insert(0, event.error)
    return "; ".join(problems) or None


def event_record(event: Event, decoded: Decoded) -> Record:
    record = _EMPTY | {
        "kind": event.kind,
        "frames": event.frames,
        "time": seconds(event.time),
        "card": event.card or None,
        "session": event.session,
        # The apdu.* fields only say again what the keys beside this one do.
        "fields": field_values(field for field in decoded.fields() if not field.spec.name.startswith("apdu.")),
        "problem": problem_of(event, decoded),
    }
    if isinstance(event, Exchange):
        record |= _exchange_keys(event, decoded)
    elif isinstance(event, Reset):
        record |= {"atr": decoded.hex("atr") or None, "pps": decoded.hex("pps-request") or None}
    elif isinstance(event, Gap):
        record |= {"subject": event.subject, "data": decoded.hex("unplaced") or None}
    elif isinstance(event, PowerOff):
        record["subject"] = event.cause
    return record


def _exchange_keys(exchange: Exchange, decoded: Decoded) -> Record:
    file, procedure, sw = exchange.file, exchange.procedure, exchange.sw
    unanswered = exchange.response_withheld or (sw is None and not exchange.response)
    return {
        "n": exchange.n,
        "channel": exchange.channel,
        "command": exchange.command.name if exchange.command else None,
        "cla": _HEX[exchange.cla],
        "ins": _HEX[exchange.ins],
        "p1": _HEX[exchange.p1],
        "p2": _HEX[exchange.p2],
        "data": None if exchange.data_withheld else decoded.hex("data"),
        "response": None if unanswered else decoded.hex("response"),
        "sw": None if sw is None else f"{sw:04x}",
        "app": exchange.app,
        "file": file.path if file and file.placed else None,
        "procedure": procedure.id if procedure else None,
        "clause": procedure.clause if procedure else None,
        "record": exchange.record,
        "offset": exchange.offset if exchange.access and exchange.ins in (0xB0, 0xD6) else None,
        "duration": seconds(exchange.duration),
    }


def finding_record(finding: Finding) -> Record:
    cause = finding.cause
    return {
        "rule": finding.rule,
        "level": finding.level,
        "impact": finding.impact,
        "party": finding.party,
        "subject": finding.subject,
        "message": finding.message,
        "clause": finding.clause,
        "count": finding.count,
        "frames": finding.frames,
        "card": finding.card or None,
        "cause": {"rule": cause.rule, "subject": cause.subject} if cause else None,
        "area": finding.area,
        "recovered": finding.recovered,
    }


def timeline_record(event: TimelineEvent) -> Record:
    return {key: getattr(event, key) for key in TIMELINE_KEYS} | {"time": seconds(event.time)}


def area_record(area: AreaStatus) -> Record:
    return {"area": area.area, "status": area.status, "sentences": list(area.sentences), "frames": list(area.frames)}


def _diagnosis_record(diagnosis: Diagnosis, verdict: Verdict) -> Record:
    areas = sorted((each for each in verdict.areas if each.card == diagnosis.card), key=lambda each: each.rank)
    return {"card": diagnosis.card, "sentences": list(diagnosis.sentences), "areas": list(map(area_record, areas))}


def _undecided_records(entries: Iterable[Undecided]) -> list[Record]:
    return [{"rule": each.rule, "reason": each.reason, "card": each.card or None} for each in entries]


def trace_record(info: TraceInfo, verdict: Verdict) -> Record:
    return {
        "path": info.path,
        "format": info.format,
        "exchanges": info.exchanges,
        "diagnosis": [_diagnosis_record(each, verdict) for each in verdict.diagnoses],
        "findings": [finding_record(finding) for finding in verdict.findings],
        "accepted": [finding_record(finding) | {"reason": finding.accepted} for finding in verdict.accepted],
        "undecided": _undecided_records(verdict.undecided),
        "not_applicable": _undecided_records(verdict.not_applicable),
        "plugin_errors": list(verdict.plugin_errors),
    }


def unreadable_record(info: TraceInfo, error: str) -> Record:
    return trace_record(info, Verdict([], [], [], [])) | {"error": error}
