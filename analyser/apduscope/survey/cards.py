"""Each card of a trace. A slot holds several in turn where the SIM is swapped or an eUICC switches its profile."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from apduscope import limits
from apduscope.card.files import Node
from apduscope.card.occupants import Occupant
from apduscope.card.security import BLOCKED, DISABLE, ENABLE, PIN_INSTRUCTIONS, UNBLOCK, key_reference, presents_key
from apduscope.card.state import Card, key_name
from apduscope.decode.layouts import set_bits
from apduscope.errors import UsageError
from apduscope.events import Event, Exchange, Reset
from apduscope.iso7816 import EF_ICCID
from apduscope.plugin import resolve
from apduscope.survey.contents import Decode, Part
from apduscope.survey.file_facts import identifier, in_order, short_path
from apduscope.survey.files import SeenFile
from apduscope.survey.identities import Identities, Identity
from apduscope.survey.plugin_facts import PluginFacts
from apduscope.wording import listed

_MOST_IDENTITIES = 64


@dataclass
class SeenPin:
    enabled: bool | None = None
    tries: int | None = None
    unblock_tries: int | None = None
    accepted: int = 0
    refused: int = 0

    def add(self, exchange: Exchange, sw: int) -> None:
        if presents_key(exchange) and exchange.ok:
            self.accepted, self.tries = self.accepted + 1, None
            if exchange.ins in (DISABLE, ENABLE, UNBLOCK):
                self.enabled = exchange.ins != DISABLE
            return
        self.refused += presents_key(exchange)
        left = 0 if sw in BLOCKED else sw & 0x0F if sw & 0xFFF0 == 0x63C0 else None
        if left is not None and exchange.ins == UNBLOCK:
            self.unblock_tries = left
        elif left is not None:
            self.tries = left


class ServiceTable(NamedTuple):
    application: str
    file: SeenFile
    available: dict[int, str | None]
    #: False where only the start of the table may have been read.
    complete: bool


def _fits(node: Node, patterns: Sequence[str]) -> bool:
    names = (
        name.lower()
        for each in node.lineage()
        for name in (each.name, each.name.partition(".")[2], identifier(each), each.path, short_path(each.path))
    )
    return any(fnmatchcase(name, pattern.lower()) for name in names if name for pattern in patterns)


class SeenCard:
    def __init__(self, slot: str, decode: Decode, of_slot: PluginFacts) -> None:
        self.slot = slot
        #: The same for every card or profile of the slot.
        self.of_slot = of_slot
        self.iccid: str | None = None
        self.first_frame: int | None = None
        self.exchanges = 0
        self.reset: Reset | None = None
        self.pins: dict[str, SeenPin] = {}
        #: By node, which outlasts a renaming; by path where the directory is unknown.
        self._files: dict[Node | str, SeenFile] = {}
        self._identities = Identities(_MOST_IDENTITIES)
        self._decode = decode

    def add(self, event: Event) -> None:
        self.first_frame = self.first_frame or next(iter(event.frames), None)
        if isinstance(event, Reset) and event.atr and event.atr != (self.reset and self.reset.atr):
            self.reset = event
        if not isinstance(event, Exchange):
            return
        self.exchanges += 1
        self._follow_pins(event)
        if (node := event.file) is None or (file := self._file(node)) is None:
            return
        file.add(event)
        self._identities.add(event, self._decode)
        if file.exists:
            self._mark_existing(node.parent)
        if event.content and node.spec and node.spec.learn:
            for application in node.tree.applications:
                if application.listed and application.exists and (seen := self._file(application)):
                    seen.exists = seen.exists is not False

    def _follow_pins(self, exchange: Exchange) -> None:
        for entry in exchange.fcp.pins if exchange.fcp else ():
            self.pins.setdefault(key_name(entry.reference), SeenPin()).enabled = entry.enabled
        if exchange.ins in PIN_INSTRUCTIONS and exchange.command and exchange.sw is not None and not exchange.foreign:
            self.pins.setdefault(key_name(key_reference(exchange)), SeenPin()).add(exchange, exchange.sw)

    def _file(self, node: Node) -> SeenFile | None:
        key = node if node.placed else node.path
        if key not in self._files and len(self._files) < limits.FILES_PER_CARD:
            self._files[key] = SeenFile(node)
            if node.placed and node.parent:
                self._file(node.parent)
        return self._files.get(key)

    def _mark_existing(self, node: Node | None) -> None:
        while node and (directory := self._files.get(node)) and not directory.exists:
            directory.exists, node = True, node.parent

    def tree(self, patterns: Sequence[str] = ()) -> list[tuple[SeenFile, int]]:
        """From the MF down, each with its depth; then the files whose directory the trace does not show.

        With patterns, only what fits one, what lies below it, and the directories that lead there.
        """
        fitting = (file.node for file in self._files.values() if not patterns or _fits(file.node, patterns))
        chosen = {each for node in fitting for each in node.lineage()}
        below: dict[Node | None, list[Node]] = {}
        for key in self._files:
            if isinstance(key, Node) and key in chosen:
                below.setdefault(key.parent, []).append(key)
        placed = (each for root in below.get(None, ()) for each in in_order(root, lambda node: below.get(node, ())))
        strays = [(file, 0) for key, file in self._files.items() if isinstance(key, str) and file.node in chosen]
        return [(self._files[node], depth) for node, depth in placed] + strays

    def files(self, patterns: Sequence[str] = ()) -> list[SeenFile]:
        return [file for file, _ in self.tree(patterns)]

    def identities(self) -> list[tuple[str, Identity]]:
        return self._identities.of(self.slot)

    def service_tables(self) -> Iterator[ServiceTable]:
        for file in self.files():
            adf, content = file.node.parent, file.latest.get(Part())
            if adf and adf.application and adf.application.service_table == file.node.fid and content:
                names: Mapping[int, str] = resolve(adf.application.service_names)
                available = {number: names.get(number) for number in set_bits(content.data)}
                yield ServiceTable(adf.application_name, file, available, content.complete)


class _Slot:
    """Sorts a slot's events by card or profile. After a reset or a switch, the ICCID says whose they are."""

    def __init__(self, name: str, decode: Decode, facts: PluginFacts) -> None:
        self._name, self._decode, self._facts = name, decode, facts
        #: By the number that the card stage gives them.
        self.cards: dict[int, SeenCard] = {}
        self._occupant = Occupant(1, None)
        self._held: list[Event] = []

    def add(self, event: Event, card: Card) -> None:
        if isinstance(event, Exchange):
            self._facts.add(event)
        occupant = card.occupants.present
        if occupant is not self._occupant and occupant.arrival and occupant.arrival.cause != "iccid":
            # The command that switches the profile is the old one's last, unless it went to another interface.
            is_last = occupant.arrival.event is event
            self._held += [event] if is_last else []
            self.release()
            self._occupant = occupant
            if is_last:
                return
        self._occupant = occupant
        reads_iccid = isinstance(event, Exchange) and event.file and event.file.fid == EF_ICCID and event.content
        is_open = occupant.may_be_earlier_one(event) and len(self._held) < 2 * limits.EXCHANGES_UNTIL_ICCID
        if not is_open and (reads_iccid or isinstance(event, Reset) or len(self._held) >= limits.EXCHANGES_UNTIL_ICCID):
            self.release()
        if self._held or is_open or isinstance(event, Reset):
            self._held.append(event)
        else:
            self._present().add(event)

    def _present(self) -> SeenCard:
        number = min(self._occupant.number, limits.CARDS)
        if number not in self.cards:
            self.cards[number] = SeenCard(self._name, self._decode, self._facts)
        self.cards[number].iccid = self._occupant.iccid or self.cards[number].iccid
        return self.cards[number]

    def release(self) -> None:
        for event in self._held:
            self._present().add(event)
        self._held.clear()


def chosen_slot(wanted: str, slots: Sequence[str], path: str) -> str:
    """The slot with this name, or the only one whose name contains it."""
    fitting = {slot for slot in slots if wanted.lower() in slot.lower()}
    if wanted not in slots and len(fitting) != 1:
        raise UsageError(f"{path}: has no card {wanted!r}: choose {listed(map(repr, dict.fromkeys(slots)), 'or')}")
    return wanted if wanted in slots else fitting.pop()


class Survey:
    """Feed it every event of a trace."""

    def __init__(self, decode: Decode) -> None:
        self.decode = decode
        self._slots: dict[str, _Slot] = {}

    def add(self, event: Event) -> None:
        if isinstance(event, Exchange | Reset) and event.state:
            if event.card not in self._slots:
                self._slots[event.card] = _Slot(event.card, self.decode, PluginFacts(event.state.registry))
            self._slots[event.card].add(event, event.state)

    def cards(self) -> list[SeenCard]:
        """Those that got a command, slot by slot."""
        for slot in self._slots.values():
            slot.release()
        return [card for slot in self._slots.values() for card in slot.cards.values() if card.exchanges]
