"""Follows every card through the trace, and writes on each event where it stands."""

from collections.abc import Callable, Iterable, Iterator

from apduscope import limits
from apduscope.card import access, losses, security, selection
from apduscope.card.interfaces import Interfaces, interfaces_shown
from apduscope.card.state import Card, Channel
from apduscope.errors import InputError, warn_failed
from apduscope.events import EVERY_CARD, Event, Exchange, Gap, Target, TraceInfo, View
from apduscope.iso7816 import GSM_MEMORY_FAULT, MANAGE_LSI, STORE_DATA, WRONG_LE
from apduscope.plugin import Application, Command, Effect, Family, resolve
from apduscope.registry import Registry, family_of
from apduscope.transport.apdu import CHANNEL_OF

Follower = Callable[[Card, Channel, Exchange], None]


def _store_data(card: Card, channel: Channel, exchange: Exchange) -> None:
    """Only an eUICC takes the functions of ES10, whose tags start at BF20 (SGP.22 5.7.2)."""
    if (
        exchange.ok
        and exchange.p1 in (0x11, 0x91)
        and not exchange.p2
        and b"\xbf\x20" <= exchange.data[:2] < b"\xbf\x80"
    ):
        card.is_uicc = True


_SUCCESS = frozenset((0x90, 0x91, 0x92, 0x61, 0x9F))
_EXTENDED_UICC_CLASS = 0xC0
# In Python 3.11, naming an enum's member costs as much as a call.
_WIRE = View.WIRE
_ANY_CARD: dict[int, Follower] = {0xA4: selection.select, 0x70: selection.manage_channel}
_ISO: dict[int, Follower] = {
    0xB0: access.binary,
    0xD6: access.binary,
    0xB2: access.record,
    0xDC: access.record,
    0xA2: access.search,
    0x04: access.change_life_cycle,
    0x44: access.change_life_cycle,
    0xE0: access.create_or_delete,
    0xE4: access.create_or_delete,
    **dict.fromkeys(security.PIN_INSTRUCTIONS, security.pin_command),
    **_ANY_CARD,
}
_UICC: dict[int, Follower] = {
    0xF2: selection.status,
    0x32: access.increase,
    0xCB: access.data_object,
    0xDB: access.data_object,
    STORE_DATA: _store_data,
    0x76: security.suspend_or_resume,
}
_FOLLOWERS = {Family.ISO: _ISO, Family.UICC: _UICC, Family.GSM: _ISO | _UICC, Family.OTHER: {}}
_FILE_CLASSES = frozenset(cla for cla in range(256) if family_of(cla) in (Family.ISO, Family.GSM))
# Only a UICC or a SIM accepts TERMINAL PROFILE, FETCH, TERMINAL RESPONSE, STATUS or ENVELOPE.
_TELLING = frozenset((0x10, 0x12, 0x14, 0xF2, 0xC2))


#: A command's declaration, what follows its result, what a plugin makes of it, and whether only a UICC accepts it.
_Meaning = tuple[Command | None, Follower | None, Effect | None, bool]


class Tracker:
    def __init__(self, info: TraceInfo, registry: Registry) -> None:
        self._info = info
        self._registry = registry
        self.cards: dict[str, Card] = {}
        self._meanings: dict[tuple[int, int, Application | None, bool, bool], _Meaning] = {}
        self._damaged_before = False
        #: For the slots that have shown several profiles enabled at once.
        self._interfaces: dict[str, Interfaces] = {}

    def follow(self, events: Iterable[Event]) -> Iterator[Event]:
        cards, interfaces = self.cards, self._interfaces
        for event in events:
            if event.card == EVERY_CARD:
                self._every_card(event)
                yield event
                continue
            card = cards.get(event.card) or self._new_card(event.card, event.card)
            if card.signals:
                card.signals.clear()
            if isinstance(event, Exchange):
                if interfaces or event.ins == MANAGE_LSI or event.cla >= _EXTENDED_UICC_CLASS or card.occupants.ordered:
                    card = self._interface(card, event)
                self._exchange(card, event)
            else:
                card = self._interface(card, event)
                card.undergo(event)
            event.state, event.session = card, card.session or 1
            yield event

    def _interface(self, first: Card, event: Event) -> Card:
        """The card of the logical interface that is selected in the slot. The event takes its name."""
        slot = first.slot
        if slot not in self._interfaces:
            kind = interfaces_shown(first, event) if isinstance(event, Exchange) else None
            if kind is None:
                return first
            self._interfaces[slot] = kind(first, lambda name: self._new_card(f"{slot}/{name}", slot))
        card = self._interfaces[slot].route(event)
        event.card = card.name
        return card

    def _new_card(self, name: str, slot: str) -> Card:
        if len(self.cards) >= limits.CARDS:
            raise InputError(f"{self._info.path}: holds more than {limits.CARDS} cards")
        card = self.cards[name] = Card(name, self._info.view_of(slot), self._registry)
        card.slot, card.lost_frames = slot, self._damaged_before
        return card

    def _every_card(self, event: Event) -> None:
        if isinstance(event, Gap):
            self._damaged_before = True
            for card in self.cards.values():
                card.signals.clear()
                card.lose_frames(event.hides_commands)
            for interfaces in self._interfaces.values():
                interfaces.lose_frames(event)

    def _exchange(self, card: Card, exchange: Exchange) -> None:
        info = self._info
        if not info.exchanges:
            info.can_hide_loss = losses.can_hide_loss(info, exchange)
        info.exchanges = exchange.n = info.exchanges + 1
        doubts = info.can_hide_loss and exchange.target is None and card.view is _WIRE
        if not card.session or not card.powered:
            card.session, card.powered = card.session + 1, True
        if card.suspended and not security.survives_suspension(exchange):
            card.abandon_suspension(exchange)
        sw = exchange.sw
        ok = exchange.ok = sw is not None and sw >> 8 in _SUCCESS and sw != GSM_MEMORY_FAULT
        number = exchange.channel = CHANNEL_OF[exchange.cla]
        channel = card.channels[number] if exchange.target is None else _targeted(card, exchange, exchange.target)
        if channel.directory is card.tree.unused:
            channel.directory = card.tree.unknown_directory()
        if not channel.open:
            exchange.on_closed_channel = channel.open is False
            channel.open = True if ok else channel.open
            if doubts and ok and exchange.on_closed_channel and card.is_uicc:
                exchange.on_closed_channel = False
                losses.on_closed_channel(card, exchange)
        if doubts and ok and exchange.ins in losses.TELLING and not channel.applet and exchange.cla in _FILE_CLASSES:
            losses.before(card, channel, exchange)
            channel = card.channels[number]
        adf = exchange.adf = channel.adf
        exchange.app, exchange.directory = channel.app, channel.directory
        key = (exchange.cla, exchange.ins, adf.application if adf else None, channel.applet, card.is_uicc)
        exchange.command, follow, effect, shows_uicc = self._meanings.get(key) or self._meaning(*key)
        if follow:
            follow(card, channel, exchange)
            if doubts and exchange.access:
                if ok:
                    losses.after_access(card, channel, exchange)
                elif sw and sw >> 8 == WRONG_LE and exchange.first_sw is None:
                    losses.not_repeated(card, exchange)
        if shows_uicc and ok:
            card.is_uicc = True
        exchange.foreign = channel.applet or not card.is_uicc
        if effect:
            try:
                effect(card, exchange)
            except Exception as error:
                warn_failed(f"the declaration of {exchange.name}", error)

    def _meaning(self, cla: int, ins: int, application: Application | None, applet: bool, uicc: bool) -> _Meaning:
        family = family_of(cla)
        command = self._registry.command(cla, ins, application, applet=applet, uicc=uicc)
        follow = _FOLLOWERS[family].get(ins)
        if applet and follow not in (*_ANY_CARD.values(), security.suspend_or_resume):
            follow = None
        telling = not applet and (family is Family.GSM or (family is Family.UICC and ins in _TELLING))
        try:
            effect = resolve(command.effect) if command and command.effect else None
        except Exception as error:
            warn_failed(f"the declaration of {command.name if command else ins}", error)
            effect = None
        meaning = self._meanings[cla, ins, application, applet, uicc] = (command, follow, effect, telling)
        return meaning


def _targeted(card: Card, exchange: Exchange, target: Target) -> Channel:
    """A channel of its own for a request that names its file: the modem selects it unseen."""
    card.is_uicc = True
    channel = Channel(exchange.channel, True, card.tree.unknown_directory(), False)
    if target.aid:
        fitting = card.tree.fitting(target.aid)
        adf = fitting[0] if fitting else card.tree.application(target.aid)
        card.activate(channel, adf, exchange, selection_seen=False)
        channel.directory = adf
    start = channel.directory if target.relative else card.tree.mf
    node = selection.follow_path(card, channel.adf, start, target.path)
    if node.is_directory:
        channel.directory = node
    else:
        channel.directory, channel.file, channel.file_known = node.parent or node, node, True
    return channel
