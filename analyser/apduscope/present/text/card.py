"""The text of `card`: identities, PINs and services, the file tree, and what changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from click import style

from apduscope.card.facts import FactTable
from apduscope.decode.status import describe_status
from apduscope.events import Event
from apduscope.present.text.listing import field_lines, hex_lines
from apduscope.present.text.wrap import columns, wrapped
from apduscope.survey.cards import SeenCard, SeenPin
from apduscope.survey.content_text import change_text, content_text
from apduscope.survey.contents import Content, Decode, Part, content_changes
from apduscope.survey.file_facts import deeds_text, identifier, short_path, title
from apduscope.survey.files import Change, SeenFile
from apduscope.wording import counted, printable, ranges, shortened, times

_BRIEF_RECORDS, _BRIEF_CHANGES, _BRIEF_FIELDS, _BRIEF_LENGTH, _NAME_WIDTH = 8, 4, 3, 100, 30
# A branch, the last branch, and the trunk that passes by.
_DRAWN, _ASCII = ("├─ ", "└─ ", "│  "), ("|- ", "`- ", "|  ")
_BLANK = "   "
_REMARK = "dim"
#: A line, and its colour.
_Said = tuple[str, str | None]


def _pin_text(pin: SeenPin) -> str:
    facts = (
        {True: "enabled", False: "disabled", None: ""}[pin.enabled],
        pin.accepted and f"accepted {times(pin.accepted)}",
        pin.refused and f"refused {times(pin.refused)}",
        pin.tries is not None and (f"tries left: {pin.tries}" if pin.tries else "blocked"),
        pin.unblock_tries is not None and f"tries to unblock: {pin.unblock_tries}",
    )
    return ", ".join(fact for fact in facts if fact) or "state unknown"


def _last_of_their_directory(depths: Sequence[int]) -> list[bool]:
    last, followed = [], set[int]()
    for depth in reversed(depths):
        last.append(depth not in followed)
        followed = {each for each in followed if each < depth} | {depth}
    return last[::-1]


@dataclass
class CardText:
    decode: Decode
    frame_word: str
    width: int | None = None
    can_draw: bool = True
    #: Every field, record and change, instead of the gist.
    verbose: bool = False
    with_hex: bool = False
    #: Only the files that fit one of these, and nothing else of the card.
    patterns: Sequence[str] = ()

    def lines(self, cards: Sequence[SeenCard]) -> Iterator[str]:
        for number, card in enumerate(cards):
            mates = [each for each in cards if each.slot == card.slot]
            turn = f", {mates.index(card) + 1} of {len(mates)} in this slot" if len(mates) > 1 else ""
            extent = f"{counted(card.exchanges, 'exchange')} from {self.frame_word} {card.first_frame}"
            if number > 0:
                yield ""
            title = "Card" if card.slot == "card" else f"Card {card.slot}"
            yield style(printable(f"{title}{turn}: {extent}"), bold=True)
            yield from self._card(card, is_first_of_slot=card is mates[0])

    def _card(self, card: SeenCard, is_first_of_slot: bool) -> Iterator[str]:
        sections = {"Files": self._tree(card), "Changes": self._changes(card.files(self.patterns))}
        if not self.patterns:
            by_name = sorted(card.pins.items(), key=lambda each: (each[0].startswith("ADM"), each[0]))
            pins = columns([(name, _pin_text(pin)) for name, pin in by_name], self.width)
            tables = {
                printable(f"{table.title}, as of {self.frame_word} {table.frame}"): self._table(table)
                for table in (card.of_slot.tables if is_first_of_slot else ())
            }
            services = self._services(card)
            sections = {"Identities": self._identities(card), **tables, "PINs": pins, "Services": services, **sections}
        for heading, source in sections.items():
            if lines := list(source):
                yield from ("", style(heading, bold=True), *lines)
        if not card.files():
            yield "  The trace shows none of its files."

    def _identities(self, card: SeenCard) -> Iterator[str]:
        rows = [
            (printable(fact.label), f"{self.frame_word} {fact.frame}", printable(fact.value))
            for fact in card.of_slot.facts
        ]
        for label, identity in card.identities():
            values = identity.values or {f"({identity.state})": identity.frame}
            for number, (value, frame) in enumerate(values.items()):
                rows.append(("" if number else label, f"{self.frame_word} {frame}", printable(value)))
            if identity.has_more:
                rows.append(("", "", "and more"))
        if card.reset:
            rows.append(("ATR", self._at(card.reset), self.decode(card.reset).hex("atr")))
        return columns(rows, self.width)

    def _table(self, table: FactTable) -> Iterator[str]:
        """A column that no row fills is left out."""
        keys = [key for key in table.columns if any(row.get(key) is not None for row in table.rows)]
        rows = [table.columns, *table.rows]
        cells = [["" if row.get(key) is None else printable(str(row[key])) for key in keys] for row in rows]
        return columns(cells, self.width) if keys else iter(["  none"])

    def _services(self, card: SeenCard) -> Iterator[str]:
        for table in card.service_tables():
            yield f"  {table.application}, from {table.file.node.name}: {len(table.available) or 'none'} available"
            cells = [printable(f"{number:>3} {name or 'unknown'}") for number, name in table.available.items()]
            size = max(map(len, cells), default=0) + 2
            across = max(1, ((self.width or 120) - 2) // size)
            down = -(-len(cells) // across)
            for row in range(down):
                yield "  " + "".join(cell.ljust(size) for cell in cells[row::down]).rstrip()

    def _tree(self, card: SeenCard) -> Iterator[str]:
        branch, last_branch, trunk = _DRAWN if self.can_draw else _ASCII
        tree = card.tree(self.patterns)
        trunks: list[str] = []
        rows = []
        for (file, depth), last in zip(tree, _last_of_their_directory([depth for _, depth in tree]), strict=True):
            del trunks[max(depth - 1, 0) :]
            start = "".join(trunks)
            if depth > 0:
                start += last_branch if last else branch
            if depth > 0:
                trunks.append(_BLANK if last else trunk)
            rows.append((file, start + printable(file.node.name if depth else file.node.path), "".join(trunks)))
        size = min(max((len(name) for _, name, _ in rows), default=0), _NAME_WIDTH)
        for file, name, passing in rows:
            yield from self._file(file, f"  {name:<{size}}  ", f"  {passing:<{size}}  ")

    def _file(self, file: SeenFile, first: str, rest: str) -> Iterator[str]:
        """Its content stands beside its name. With `verbose`, all that is known of it comes first."""
        node = file.node
        lead = f"{'' if node.aid or identifier(node) == node.name else identifier(node):<4}  "
        first, rest = first + lead, rest + " " * len(lead)
        room = None if self.verbose or self.with_hex else self.width - len(rest) if self.width else _BRIEF_LENGTH
        for text, colour in self._said(file):
            line = shortened(text, room)
            if line and colour:
                line = style(line, dim=True) if colour == _REMARK else style(line, fg=colour)
            yield (first + line).rstrip()
            first = rest

    def _said(self, file: SeenFile) -> list[_Said]:
        if file.exists is False and not file.latest:
            return [("not on the card", _REMARK)]
        aid = file.node.aid.hex() if file.node.aid else ""
        unused = "listed, never selected" if aid and file.first_frame is None and not file.node.children else ""
        contents = list(self._contents(file))
        deeds = deeds_text(file.deeds) or ("" if file.node.is_directory else "only selected")
        facts = "; ".join(filter(None, (aid, title(file.node), unused, file.shape, "" if aid else deeds)))
        said: list[_Said] = [(printable(facts), _REMARK)] if self.verbose or not contents else []
        if file.deactivated:
            said.append(("deactivated", "yellow"))
        for sw, exchange in file.refusals.items():
            meaning = describe_status(sw, exchange.ins, exchange.cla)
            said.append((f"{exchange.name} refused: {sw:04x}, {meaning} ({self._at(exchange)})", "red"))
        return said + contents

    def _contents(self, file: SeenFile) -> Iterator[_Said]:
        alike: dict[object, list[tuple[Part, Content]]] = {}
        for part, content in file.contents():
            # Alike as shown: masked records must not give away which of them are equal.
            key = content.decoded(self.decode).hex if part.record else part
            alike.setdefault(key, []).append((part, content))
        groups = list(alike.values())
        shown = groups if self.verbose else groups[:_BRIEF_RECORDS]
        for (part, content), *others in shown:
            place = f"#{ranges([part.record, *(each.record for each, _ in others)])}" if others else str(part)
            if not content.complete and not part.offset and (file.size or 0) > len(content.data):
                place += f" (first {counted(len(content.data), 'byte')})"
            yield from self._content(place, content)
        if len(groups) > len(shown):
            yield f"and {len(groups) - len(shown)} more", _REMARK

    def _content(self, place: str, content: Content) -> Iterator[_Said]:
        section = content.decoded(self.decode)
        in_fields = self.verbose and bool(section.fields) and not content.blank
        if in_fields and not section.problem:
            yield f"{place} {'written' if content.written else 'read'} at {self._at(content.source)}".lstrip(), "cyan"
        else:
            yield f"{place} {content_text(section)}".lstrip(), "red" if section.problem else None
        if in_fields:
            yield from ((line, None) for line in field_lines(section.fields, "  "))
        if self.with_hex:
            yield from ((line[4:], None) for line in hex_lines(" ", section.hex))

    def _at(self, event: Event) -> str:
        return f"{self.frame_word} {event.frames[0]}"

    def _changes(self, files: Sequence[SeenFile]) -> Iterator[str]:
        chosen, left_out = [], []
        for file in files:
            kept = file.changes
            if not self.verbose and len(kept) > _BRIEF_CHANGES:
                kept = [*kept[: _BRIEF_CHANGES - 1], kept[-1]]
            chosen += [(file, change) for change in kept]
            if file.change_count > len(kept):
                left_out.append(f"{file.change_count - len(kept):,} of {short_path(file.node.path)}")
        chosen.sort(key=lambda each: each[1].after.source.n)
        yield from columns([self._change(file, change) for file, change in chosen], self.width)
        if left_out:
            hint = "" if self.verbose else " -V shows more."
            yield from wrapped(f"Changes left out: {', '.join(left_out)}.{hint}", self.width, "  ")

    def _change(self, file: SeenFile, change: Change) -> tuple[str, ...]:
        source = change.after.source
        time = "" if source.time is None else f"{source.time:.3f} s"
        place = printable(f"{'/'.join(short_path(file.node.path).split('/')[-2:])} {change.part}").rstrip()
        how = "written" if change.after.written else "found changed"
        return self._at(source), time, place, f"{how}: {self._what_changed(change.before, change.after)}"

    def _what_changed(self, before: Content | None, after: Content) -> str:
        if before is None or before.blank or after.blank:
            texts = (content_text(each.decoded(self.decode)) for each in (before, after) if each)
            return " -> ".join(shortened(text, None if self.verbose else _BRIEF_LENGTH) for text in texts)
        fields = content_changes(before, after, self.decode)
        shown = fields if self.verbose else fields[:_BRIEF_FIELDS]
        text = "; ".join(change_text(each, self.verbose) for each in shown) or "only in masked or unnamed bytes"
        return text + (f"; and {len(fields) - len(shown)} more" if len(fields) > len(shown) else "")
