"""audit.jsonl, the lasting record of an audit, from which a baseline is read.

Keys may be added within a schema. A later schema must bring a migration here: stored audits open in every release.
"""

import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from apduscope.api.options import AnyPath
from apduscope.audit.result import Audit
from apduscope.audit.store.folder import RECORD, STATE
from apduscope.errors import UsageError
from apduscope.present.records.failing import as_finding
from apduscope.present.records.traces import Record

SCHEMA = 1
_KIND = "apduscope-audit"
_TRACE_KEYS = frozenset(("path", "relative", "status", "error", "fails", "findings", "undecided", "not_applicable"))
_UNKNOWN_OF_FINDING: Record = {"area": None, "recovered": None}


def _shared(pairs: Iterable[tuple[str, Any]]) -> Record:
    return {sys.intern(key): sys.intern(value) if isinstance(value, str) else value for key, value in pairs}


_DECODER = json.JSONDecoder(object_pairs_hook=_shared)


def parse_line(line: bytes) -> Any:
    """JSON whose strings are shared: thousands of traces repeat the same keys, rules and sentences."""
    return _DECODER.decode(line.decode())


def stored_lines(audit: Audit) -> Iterator[str]:
    counts = {"traces": len(audit.traces), "gone": len(audit.gone), "vanished": len(audit.vanished)}
    yield json.dumps({"kind": _KIND, "schema": SCHEMA} | audit.header | counts) + "\n"
    for kind, records in (("trace", audit.traces), ("gone", audit.gone), ("vanished", audit.vanished)):
        yield from (json.dumps({"kind": kind} | record) + "\n" for record in records)


def _add_later_keys(trace: Record) -> None:
    """The first release stored no areas. `steps` and `reached` stay absent, since an empty one would be a claim."""
    trace.setdefault("plugin_errors", [])
    for diagnosis in trace["diagnosis"]:
        diagnosis.setdefault("areas", [])
    for finding in (*trace["findings"], *trace["accepted"]):
        finding |= _UNKNOWN_OF_FINDING | finding


def _read(lines: Iterator[bytes], name: Path) -> Audit:
    header = parse_line(next(lines, b""))
    if header["kind"] != _KIND:
        raise ValueError("another kind of file")
    if header["schema"] > SCHEMA:
        raise UsageError(f"{name}: has schema {header['schema']}, which needs a later apduscope")
    records: dict[str, list[Record]] = {"trace": [], "gone": [], "vanished": []}
    for record in map(parse_line, filter(bytes.strip, lines)):
        records.get(record.pop("kind"), []).append(record)
    if list(map(len, records.values())) != [header["traces"], header["gone"], header.get("vanished", 0)]:
        raise ValueError("lines are missing")
    for trace in records["trace"]:
        if not trace.keys() >= _TRACE_KEYS:
            raise ValueError("keys are missing")
        for finding in trace["findings"]:
            as_finding(finding).gravity()
        _add_later_keys(trace)
    for finding in records["gone"]:
        finding |= _UNKNOWN_OF_FINDING | finding
    return Audit(header, records["trace"], records["gone"], records["vanished"])


def load_audit(path: AnyPath) -> Audit:
    """Reads what an audit stored: its output folder, or the audit.jsonl from it. The traces are not needed."""
    path = Path(path)
    file = path / RECORD if path.is_dir() else path
    try:
        with file.open("rb") as lines:
            return _read(lines, file)
    except FileNotFoundError:
        if (path / STATE).is_dir():
            raise UsageError(f"{path}: that audit did not finish: run it again to resume it") from None
        lack = f"is not the output of an audit: it has no {RECORD}" if path.is_dir() else "no such folder or file"
        raise UsageError(f"{path}: {lack}") from None
    except OSError as error:
        raise UsageError(f"{file}: cannot be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise UsageError(f"{file}: is damaged, cut short or not the record of an audit") from None
