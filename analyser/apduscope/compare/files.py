"""What two cards hold and two terminals announce, compared by decoded field."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from apduscope.compare.sides import Side, Slot
from apduscope.decode.fields import FIELDS
from apduscope.decode.section import Section
from apduscope.events import Event
from apduscope.survey.cards import SeenCard
from apduscope.survey.content_text import content_text
from apduscope.survey.contents import Content, FieldChange, Part, field_changes
from apduscope.survey.files import SeenFile
from apduscope.wording import ranges

#: found: as first read. written: as last written. changed: as last seen, after the card changed it.
#: extent: one trace reads more of the file.
Kind = Literal["found", "written", "changed", "extent", "attributes", "announced"]
ATR, _WHOLE = "ATR", "content"


class ContentDifference(NamedTuple):
    kind: Kind
    #: A file's path, or the name of what was announced.
    subject: str
    part: Part
    frames: tuple[int | None, int | None]
    #: `before` is A, and `after` is B.
    fields: list[FieldChange]
    file: SeenFile | None = None

    @property
    def is_personal(self) -> bool:
        """Two cards differ in their subscribers as a matter of course."""
        return any(each.name in FIELDS and FIELDS[each.name].personal for each in self.fields)

    @property
    def is_minor(self) -> bool:
        """Sizes, access rules and files without a name."""
        spec = self.file.node.spec if self.file else None
        if self.kind == "attributes":
            return self.fields[0].name != "life_cycle"
        return self.subject == ATR or (self.file is not None and (spec is None or spec.name == "EF.ARR"))

    @property
    def is_terminals(self) -> bool:
        """The file holds what terminals keep on the card, and not what its issuer set."""
        rule = self.file.node.spec.access if self.file and self.file.node.spec else None
        return self.kind == "written" or (rule is not None and "ADM" not in rule.update and rule.update != "NEV")


class _Pair(NamedTuple):
    a: Side
    b: Side

    def changes(self, a: Content, b: Content) -> list[FieldChange]:
        first, second = a.cut_to(b).decoded(self.a.decode), b.cut_to(a).decoded(self.b.decode)
        changes = field_changes(first, second, self.a.volatile)
        if changes and (a.blank or b.blank or first.problem or second.problem):
            return self._as_a_whole(first, second, changes)
        return changes

    def _as_a_whole(self, first: Section, second: Section, changes: list[FieldChange]) -> list[FieldChange]:
        texts = content_text(first), content_text(second)
        return changes if texts[0] == texts[1] else [FieldChange(_WHOLE, "", [texts[0]], [texts[1]])]

    def _of_part(self, a: SeenFile, b: SeenFile, part: Part) -> Iterator[ContentDifference]:
        compared: dict[Kind, tuple[Content, Content]] = {}
        if part in a.found and part in b.found:
            compared["found"] = a.found[part], b.found[part]
        last = a.latest[part], b.latest[part]
        if last[0].written and last[1].written:
            compared["written"] = last
        elif _read_again(a, part) or _read_again(b, part):
            compared["changed"] = last
        told = None
        for kind, (first, second) in compared.items():
            if first.data != second.data and (fields := self.changes(first, second)) and fields != told:
                told = fields
                yield ContentDifference(kind, a.node.path, part, (first.frame, second.frame), fields, a)

    def of_file(self, a: SeenFile, b: SeenFile) -> Iterator[ContentDifference]:
        if not (a.node.spec and a.node.spec.secret):
            for part in sorted(a.latest.keys() & b.latest.keys()):
                yield from self._of_part(a, b, part)
        if a.found and b.found and a.deeds["search"] + b.deeds["search"] == 0 and (fields := _extent(a, b)):
            yield ContentDifference("extent", a.node.path, Part(), (a.first_frame, b.first_frame), fields, a)
        if fields := _attributes(a, b):
            yield ContentDifference("attributes", a.node.path, Part(), (a.first_frame, b.first_frame), fields, a)


def _read_again(file: SeenFile, part: Part) -> bool:
    """The card changed it by itself, or at the network's command."""
    return not file.latest[part].written and file.latest[part] is not file.found.get(part)


def _unread(own: SeenFile, other: SeenFile) -> list[str]:
    """The parts with something in them that only this trace reads."""
    parts = [part for part, each in own.found.items() if part.record and part not in other.latest and not each.blank]
    if parts:
        return [f"record {ranges(part.record for part in parts)}"]
    mine, theirs = own.found.get(Part()), other.found.get(Part())
    if mine and theirs and not theirs.complete:
        seen = max(len(theirs.data), len(other.latest.get(Part(), theirs).data))
        if mine.data[seen:].strip(b"\xff"):
            return [f"bytes {seen}-{len(mine.data) - 1}"]
    return []


def _extent(a: SeenFile, b: SeenFile) -> list[FieldChange]:
    only_a, only_b = _unread(a, b), _unread(b, a)
    return [FieldChange("extent", "Read by one only", only_a, only_b)] if only_a or only_b else []


def _attributes(a: SeenFile, b: SeenFile) -> list[FieldChange]:
    if not (a.fcp and b.fcp and a.exists and b.exists):
        return []
    states = [["deactivated" if each.deactivated else "activated"] for each in (a, b)]
    found = [FieldChange("life_cycle", "State", *states), FieldChange("shape", "Structure", [a.shape], [b.shape])]
    # A terminal may collect only the start of an FCP.
    return [each for each in found if each.before != each.after and a.size is not None and b.size is not None]


def file_differences(a: Side, card_a: SeenCard, b: Side, card_b: SeenCard) -> Iterator[ContentDifference]:
    theirs = {file.node.path: file for file in card_b.files() if file.node.placed}
    for file in card_a.files():
        if other := theirs.get(file.node.path):
            yield from _Pair(a, b).of_file(file, other)
    if card_a.reset and card_b.reset and card_a.reset.atr != card_b.reset.atr:
        atrs = a.decode(card_a.reset).hex("atr"), b.decode(card_b.reset).hex("atr")
        frames = card_a.reset.frames[0], card_b.reset.frames[0]
        yield ContentDifference("announced", ATR, Part(), frames, [FieldChange("atr", "", [atrs[0]], [atrs[1]])])


def announcement_differences(a: Side, slot_a: Slot, b: Side, slot_b: Slot) -> Iterator[ContentDifference]:
    def data(side: Side, event: Event) -> Section:
        return side.decode(event).section("data") or Section("data", "")

    for name, first in slot_a.announcements.items():
        if (second := slot_b.announcements.get(name)) and (fields := field_changes(data(a, first), data(b, second))):
            yield ContentDifference("announced", name, Part(), (first.frames[0], second.frames[0]), fields)
