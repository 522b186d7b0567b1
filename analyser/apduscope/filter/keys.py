"""The names that every row has: the keys of the JSON records, and the findings that cite the row."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, Literal, NamedTuple, get_args

from apduscope.check.failure import has_failed
from apduscope.check.findings import LEVELS, Finding, Impact, Party
from apduscope.decode.section import Decoded
from apduscope.events import Event, Exchange
from apduscope.filter.values import Value, value_of
from apduscope.survey.file_facts import short_path

#: A "hex" key is a number that JSON writes in hex. A "flag" is 1 or 0, and alone it holds if it is 1.
Type = Literal["number", "hex", "bytes", "text", "flag"]


class Row(ABC):
    """One event as a filter sees it. It is decoded only if the filter, or the caller, looks at its bytes."""

    def __init__(self, event: Event, decode: Callable[[Event], Decoded], findings: Sequence[Finding] = ()) -> None:
        self.event = event
        self.findings = findings
        self._decode = decode

    @cached_property
    def decoded(self) -> Decoded:
        return self._decode(self.event)

    @property
    @abstractmethod
    def record(self) -> dict[str, Any]:
        """Its JSON record."""

    @property
    @abstractmethod
    def info(self) -> str:
        """Its Info column."""

    def values(self, name: str) -> list[Value]:
        return [value_of(field) for field in self.decoded.fields() if field.spec.name == name]


class Key(NamedTuple):
    type: Type
    label: str
    read: Callable[[Row], Iterable[Value]]
    #: For "hex", how many digits it has.
    digits: int = 0
    #: All the values that it can take, where they are few.
    choices: tuple[str, ...] = ()


def _typed(kind: Type, raw: Any, digits: int = 0) -> list[Value]:
    if raw is None:
        return []
    if kind == "hex":
        return [Value(number=raw, names=(f"{raw:0{digits}x}",))]
    return [Value(number=raw) if kind == "number" else Value(hex=raw) if kind == "bytes" else Value(text=raw)]


def _of_event(kind: Type, label: str, name: str, digits: int = 0, choices: tuple[str, ...] = ()) -> Key:
    return Key(kind, label, lambda row: _typed(kind, getattr(row.event, name, None), digits), digits, choices)


def _of_record(kind: Type, label: str, name: str) -> Key:
    return Key(kind, label, lambda row: _typed(kind, row.record.get(name)))


def _of_findings(label: str, name: str, choices: tuple[str, ...] = ()) -> Key:
    texts = attrgetter(name)
    return Key("text", label, lambda row: [Value(text=text) for text in map(texts, row.findings) if text], 0, choices)


def _command(row: Row) -> list[Value]:
    return [Value(text=row.event.command.name)] if isinstance(row.event, Exchange) and row.event.command else []


def _file(row: Row) -> list[Value]:
    file = row.event.file if isinstance(row.event, Exchange) else None
    if file is None or not file.placed:
        return []
    return [Value(text=file.path, names=(file.name, short_path(file.path)))]


def _procedure(row: Row) -> list[Value]:
    procedure = row.event.procedure if isinstance(row.event, Exchange) else None
    return [Value(text=procedure.id, names=(procedure.name,))] if procedure else []


def _failed(row: Row) -> list[Value]:
    return [Value(int(has_failed(row.event)))]


_FRAMES = Key("number", "Each of its frame or line numbers", lambda row: map(Value, row.event.frames))

KEYS: dict[str, Key] = {
    "kind": _of_event("text", "What the row is", "kind", choices=("apdu", "reset", "gap", "power-off")),
    "n": _of_event("number", "The exchange's number", "n"),
    "frames": _FRAMES,
    "frame": _FRAMES,
    "frame.number": _FRAMES,
    "line": _FRAMES,
    "time": _of_record("number", "Seconds since the first frame", "time"),
    "duration": _of_record("number", "Seconds from the command to its answer", "duration"),
    "card": Key("text", "The reader slot or SIM slot", lambda row: _typed("text", row.event.card or None)),
    "session": _of_event("number", "The card's session, counted by resets", "session"),
    "channel": _of_event("number", "Logical channel", "channel"),
    "command": Key("text", "The command's name", _command),
    "cla": _of_event("hex", "Class byte", "cla", 2),
    "ins": _of_event("hex", "Instruction byte", "ins", 2),
    "p1": _of_event("hex", "Parameter 1", "p1", 2),
    "p2": _of_event("hex", "Parameter 2", "p2", 2),
    "data": _of_record("bytes", "Command data", "data"),
    "response": _of_record("bytes", "Response data", "response"),
    "sw": _of_event("hex", "Status word", "sw", 4),
    "app": _of_event("text", "The application that is active on the channel", "app"),
    "file": Key("text", "The file addressed, by its path or its name", _file),
    "record": _of_event("number", "Record number", "record"),
    "offset": _of_record("number", "Offset in a transparent file", "offset"),
    "procedure": Key("text", "The procedure served, by its id or its name", _procedure),
    "clause": _of_record("text", "The procedure's clause", "clause"),
    "problem": _of_record("text", "What went wrong on the wire or in decoding", "problem"),
    "atr": _of_record("bytes", "A reset's ATR", "atr"),
    "pps": _of_record("bytes", "A reset's PPS request", "pps"),
    "subject": _of_record("text", "The kind of a gap, or the cause of a power-off", "subject"),
    "fields": Key("text", "Each decoded field's name", lambda row: [Value(text=name) for name in row.record["fields"]]),
    "info": Key("text", "The Info column", lambda row: _typed("text", row.info or None)),
    "failed": Key("flag", "It was refused, got no answer or reports a failure", _failed),
    "finding": _of_findings("Each finding that cites the row, by its rule", "rule"),
    "finding.rule": _of_findings("The finding's rule", "rule"),
    "finding.level": _of_findings("The finding's level", "level", LEVELS),
    "finding.impact": _of_findings("The finding's impact", "impact", get_args(Impact)),
    "finding.party": _of_findings("Whose fault the finding is", "party", get_args(Party)),
    "finding.subject": _of_findings("What the finding is about", "subject"),
    "finding.message": _of_findings("The finding's message", "message"),
    "finding.clause": _of_findings("The finding's clause", "clause"),
}

#: Column headings and other words that people try, each with the key that it stands for.
SYNONYMS = {
    word: name
    for name, words in {
        "n": "no no. nr num number exchange",
        "line": "lineno line.number",
        "frame": "packet",
        "time": "timestamp frame.time frame.time_relative",
        "channel": "ch chan",
        "card": "slot reader",
        "command": "cmd name",
        "ins": "instruction",
        "cla": "class",
        "sw": "status sw1 sw2 sw1sw2 status_word",
        "app": "application",
        "file": "path ef fid",
        "info": "summary",
        "failed": "error errors fail failure failures refused unanswered",
    }.items()
    for word in words.split()
}
