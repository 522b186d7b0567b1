"""The exchange list as the tables that static/rows.js reads.

A trace says the same things again and again, so each value, field, section and row body is stored once and named by its
index. What differs in every row is stored as columns of differences. It all stays plain JSON, so that whoever sends a
report can search it for what must not be in it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import lru_cache
from itertools import pairwise
from math import isfinite
from typing import Any, Generic, TypeVar

from apduscope.check.failure import has_failed
from apduscope.check.findings import Finding
from apduscope.decode.fields import Field, FieldSpec
from apduscope.decode.memo import by_identity
from apduscope.decode.section import Decoded, Section
from apduscope.events import Event, Exchange
from apduscope.filter.citations import Citations
from apduscope.filter.keys import KEYS
from apduscope.filter.values import Value, value_of
from apduscope.present.filter_row import ShownRow
from apduscope.present.records.traces import problem_of, seconds
from apduscope.present.text import listing
from apduscope.transport.apdu import command_bytes

T = TypeVar("T", bound=Hashable)

#: The list ends at whichever comes first. The size is that of the distinct values and fields, roughly in bytes.
MOST_ROWS, MOST_SIZE = 250_000, 96_000_000
#: Past that end, this many more rows are kept if they set off a finding.
MOST_EXTRA_ROWS = 5_000

_OWN_COLUMNS = ("n", "frames", "frame", "frame.number", "line", "time", "duration", "session", "fields")
_BODY_KEYS = [name for name in KEYS if name not in _OWN_COLUMNS and not name.startswith("finding")]
_BODY_READERS = [KEYS[name].read for name in _BODY_KEYS]
_NUMBER, _HEX, _TEXT, _LONG_NUMBER = range(4)
# Stands for a value that is just the field's own bytes, which lets every challenge share one tree.
_OWN_BYTES = -1
_REMEMBERED_ROWS = 8192


class Pool(Generic[T]):
    """Numbers things in the order in which they first come."""

    def __init__(self) -> None:
        self.ids: dict[T, int] = {}

    def __call__(self, item: T) -> int:
        return self.ids.setdefault(item, len(self.ids))


def differences(numbers: Iterable[int]) -> list[int]:
    return [after - before for before, after in pairwise((0, *numbers))]


def _microseconds(time: float | None) -> int | None:
    return round((seconds(time) or 0) * 1e6) if time is not None and isfinite(time) else None


def _plain(value: Value) -> object:
    if value.number is not None and abs(value.number) < 2**53:
        return [_NUMBER, value.number + 0, *value.names]
    if isinstance(value.number, int):
        return [_LONG_NUMBER, str(value.number), *value.names]
    if value.hex is not None:
        return [_HEX, value.hex, *value.names]
    return [_TEXT, value.text, *value.names] if value.names else value.text


def _likeness(event: Event, decoded: Decoded) -> Hashable:
    """Equal for two events whose rows differ in nothing but their own columns."""
    common = (event.kind, event.card, decoded, problem_of(event, decoded), has_failed(event))
    if not isinstance(event, Exchange):
        return (*common, getattr(event, "subject", None), getattr(event, "cause", None))
    place = (event.app, listing.file_label(event), event.file and event.file.path, event.record, event.offset)
    wire = (command_bytes(event), event.sw, event.data_withheld, event.response_withheld)
    return (*common, place, wire, event.procedure, event.command, event.access)


class RowTables:
    def __init__(self) -> None:
        self._values = Pool[Value]()
        self._specs = Pool[FieldSpec]()
        self._fields = Pool[tuple[object, ...]]()
        self._sections = Pool[tuple[object, ...]]()
        self._bodies = Pool[tuple[object, ...]]()
        self._recent: dict[Hashable, int] = {}
        self._text = lru_cache(_REMEMBERED_ROWS)(self._new_text)
        self._section = by_identity(self._new_section)
        self._size = 0
        self._columns: dict[str, list[Any]] = {name: [] for name in ("body", "n", "session", "time", "duration")}
        self._places: list[tuple[str, list[int], tuple[Finding, ...]]] = []
        #: How many rows the list had when it became full.
        self.unbroken: int | None = None
        self.left_out = 0

    def takes(self, event: Event) -> bool:
        count = len(self._places)
        if self.unbroken is None and (count >= MOST_ROWS or self._size >= MOST_SIZE):
            self.unbroken = count
        if self.unbroken is None or (event.findings and count < self.unbroken + MOST_EXTRA_ROWS):
            return True
        self.left_out += 1
        return False

    def add(self, event: Event, decoded: Decoded) -> None:
        likeness = _likeness(event, decoded)
        if (body := self._recent.get(likeness)) is None:
            if len(self._recent) >= _REMEMBERED_ROWS:
                self._recent.clear()
            body = self._recent[likeness] = self._body(event, decoded)
        columns = self._columns
        columns["body"].append(body)
        columns["n"].append(getattr(event, "n", 0))
        columns["session"].append(event.session or 0)
        columns["time"].append(_microseconds(event.time))
        columns["duration"].append(_microseconds(getattr(event, "duration", None)))
        self._places.append((event.card, event.frames, event.findings))

    def _kept(self, pool: Pool[T], item: T, size: int) -> int:
        count = len(pool.ids)
        index = pool.ids.setdefault(item, count)
        if index == count:
            self._size += size
        return index

    def _value(self, value: Value) -> int:
        if (index := self._values.ids.get(value)) is not None:
            return index
        return self._kept(self._values, value, 8 + sum(map(len, (value.hex or "", *value.texts()))))

    def _new_text(self, text: str | None) -> int | None:
        return self._value(Value(text=text)) if text else None

    def _body(self, event: Event, decoded: Decoded) -> int:
        row = ShownRow(event, lambda _: decoded)
        keys = [next(map(self._value, read(row)), None) for read in _BODY_READERS]
        sections = tuple(map(self._section, decoded.sections))
        wire = None
        if isinstance(event, Exchange):
            texts = (event.name, listing.file_label(event), *(part.hex() for part in command_bytes(event)))
            wire = (event.ok, *map(self._text, texts))
        return self._kept(self._bodies, (sections, wire, *keys), 130)

    def _new_section(self, section: Section) -> int:
        fields = tuple(self._field(field, section.hex) for field in section.fields)
        parts = (self._text(section.part), self._value(Value(hex=section.hex)), self._text(section.problem), fields)
        return self._kept(self._sections, parts, 20 + 5 * len(fields))

    def _field(self, field: Field, digits: str) -> int:
        value = value_of(field)
        stored: tuple[int | None, int | None] = (_OWN_BYTES, None)
        if value.names or value.hex != digits[2 * field.start : 2 * field.end]:
            stored = (None, None) if field.value is None else (self._value(value), self._text(field.text))
        children = tuple(self._field(child, digits) for child in field.children) if field.children else ()
        parts = (self._specs(field.spec), field.start, field.end, *stored, int(field.masked), children)
        return self._kept(self._fields, parts, 32 + 5 * len(children))

    def finish(self, findings: list[Finding]) -> dict[str, object]:
        citations, numbers = Citations(findings), {finding: index for index, finding in enumerate(findings)}
        cited = ((index, citations.at(*place)) for index, place in enumerate(self._places))
        times = self._columns["time"]
        steps = iter(differences(time for time in times if time is not None))
        return self._columns | {
            "n": differences(n for n in self._columns["n"] if n),
            "time": [None if time is None else next(steps) for time in times],
            "frames": differences(frame for _, frames, _ in self._places for frame in frames),
            "frameCounts": [len(frames) for _, frames, _ in self._places],
            "cited": {index: [numbers[each] for each in found] for index, found in cited if found},
            "values": [_plain(value) for value in self._values.ids],
            "specs": [(spec.name, spec.label, spec.digits) for spec in self._specs.ids],
            "fields": list(self._fields.ids),
            "sections": list(self._sections.ids),
            "bodyKeys": _BODY_KEYS,
            "bodies": list(self._bodies.ids),
        }
