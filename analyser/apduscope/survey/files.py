"""One file through the whole trace. The card's live state forgets what may have changed; this keeps it."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from apduscope.card.fcp import Fcp
from apduscope.card.files import Node
from apduscope.card.selection import NOT_FOUND
from apduscope.events import Exchange
from apduscope.iso7816 import READ_BINARY, RETRIEVE_DATA, SELECT, SET_DATA, UPDATE_BINARY
from apduscope.plugin import Structure
from apduscope.survey.contents import Content, Part
from apduscope.survey.file_facts import NO_MATCH, deed_of, shape

#: For each file. The newest is always kept too.
KEPT_CHANGES = 64
_MOST_PARTS = 512
_DATA_OBJECT = (RETRIEVE_DATA, SET_DATA)


class Change(NamedTuple):
    """An update with other bytes than were known, or a read that found such bytes."""

    part: Part
    before: Content | None
    after: Content


def _shown(exchange: Exchange) -> tuple[Part, Content] | None:
    binary = exchange.ins in (READ_BINARY, UPDATE_BINARY)
    if not (data := exchange.content):
        data = exchange.response if exchange.access == "read" else exchange.data
        if binary and exchange.ok and exchange.offset and data:
            return Part(offset=exchange.offset), Content(data, False, exchange)
        return None
    if exchange.ins in _DATA_OBJECT:
        return (Part(tag=data[0]), Content(data, True, exchange)) if exchange.complete else None
    return Part(exchange.record or 0), Content(data, exchange.complete, exchange)


class SeenFile:
    def __init__(self, node: Node) -> None:
        self.node = node
        self.exists: bool | None = None
        self.fcp: Fcp | None = None
        self.size: int | None = None
        self.first_frame: int | None = None
        self.deeds: Counter[str] = Counter()
        #: The first refusal with each status word.
        self.refusals: dict[int, Exchange] = {}
        #: As the terminal found it, before writing to it; and as the trace last showed it.
        self.found: dict[Part, Content] = {}
        self.latest: dict[Part, Content] = {}
        self.changes: list[Change] = []
        self.change_count = 0

    @property
    def structure(self) -> Structure | None:
        declared = self.node.spec.structure if self.node.spec else None
        return (self.fcp and self.fcp.structure) or declared

    @property
    def shape(self) -> str:
        return "" if self.exists is False else shape(self.structure, self.fcp, self.size)

    @property
    def deactivated(self) -> bool:
        return self.fcp is not None and self.fcp.life_cycle in (4, 6)

    def add(self, exchange: Exchange) -> None:
        self.first_frame = self.first_frame or exchange.frames[0]
        deed = deed_of(exchange)
        self.deeds[deed] += 1
        if exchange.sw in NOT_FOUND and (exchange.ins == SELECT or self.exists is None):
            self.exists = False
        elif exchange.ok or exchange.content or exchange.fcp:
            self.exists = True
        elif deed == "refusal" and exchange.sw is not None and exchange.sw not in NO_MATCH:
            self.refusals.setdefault(exchange.sw, exchange)
        if exchange.fcp:
            self.fcp, self.size = exchange.fcp, exchange.fcp.size
        if shown := _shown(exchange):
            self._note(*shown)

    def _note(self, part: Part, new: Content) -> None:
        if new.source.ins == READ_BINARY and new.complete and self.size is None:
            self.size = len(new.data)
        if new.written and self.structure is Structure.CYCLIC:
            self._push(new)
            return
        old = self.latest.get(part)
        if old is None:
            self._begin(part, new)
        elif new.data.startswith(old.data):
            self._extend(part, old, old._replace(data=new.data, complete=old.complete or new.complete))
        elif not old.data.startswith(new.data):
            self.latest[part] = new
            # Two records of unknown number need not be the same one.
            if any(part) or new.source.ins in (READ_BINARY, UPDATE_BINARY):
                self._record(Change(part, old, new))

    def _begin(self, part: Part, new: Content) -> None:
        if len(self.latest) < _MOST_PARTS:
            self.latest[part] = new
            if new.written:
                self._record(Change(part, None, new))
            elif not (self.change_count and self.structure is Structure.CYCLIC):
                self.found[part] = new

    def _extend(self, part: Part, old: Content, longer: Content) -> None:
        self.latest[part] = longer
        if self.found.get(part) is old:
            self.found[part] = longer
        if self.changes and self.changes[-1].after is old:
            self.changes[-1] = self.changes[-1]._replace(after=longer)

    def _push(self, new: Content) -> None:
        """A cyclic file's newest record is number 1."""
        count, newest = (self.fcp and self.fcp.records) or 254, Part(1)
        self._record(Change(newest, self.latest.get(newest), new))
        moved = {Part(part.record + 1): old for part, old in self.latest.items() if 0 < part.record < count}
        self.latest = {newest: new} | moved

    def _record(self, change: Change) -> None:
        self.change_count += 1
        self.changes[KEPT_CHANGES:] = [change]

    def contents(self) -> list[tuple[Part, Content]]:
        """The latest of each part, without loose bytes that later reads joined to the start."""
        start = self.latest.get(Part())
        joined = len(start.data) if start else 0
        parts = sorted(self.latest.items(), key=lambda each: each[0])
        return [(part, each) for part, each in parts if not part.offset or part.offset + len(each.data) > joined]
