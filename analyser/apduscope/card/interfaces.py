"""An eUICC with several profiles enabled is several cards behind one set of contacts.

Each has a logical interface (MANAGE LSI, TS 102 221) or, in some phones, logical channels of its own.
"""

from collections.abc import Callable

from apduscope.card.state import CHANNELS, Card
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset
from apduscope.iso7816 import FETCH, MANAGE_CHANNEL, TERMINAL_CAPABILITY, TERMINAL_PROFILE
from apduscope.iso7816 import MANAGE_LSI as MANAGE_LSI
from apduscope.transport.apdu import CHANNEL_OF

_SELECT, _RESET = 0, 1
_INTERFACES = 32
_FIRST_EXTENDED_CHANNEL = 4
# A profile takes these on its basic channel only.
_OF_A_BASIC_CHANNEL = (TERMINAL_CAPABILITY, TERMINAL_PROFILE, FETCH)


def names_interface(exchange: Exchange) -> bool:
    """Whether the command selects or resets an interface, and the card did not refuse."""
    is_such = (exchange.cla, exchange.ins) == (0x80, MANAGE_LSI) and exchange.p1 in (_SELECT, _RESET)
    was_refused = exchange.sw is not None and exchange.sw >> 8 not in (0x90, 0x91, 0x61)
    return is_such and exchange.p2 < _INTERFACES and not exchange.data and not was_refused


def _starts_basic_channel(first: Card, exchange: Exchange) -> bool:
    """Whether the command's channel, which is not channel 0, shows itself to be the basic channel of a profile."""
    number = CHANNEL_OF[exchange.cla]
    if number and f"channel-{number}" in first.occupants.ordered:
        return True
    channel = first.channels[number]
    if number < _FIRST_EXTENDED_CHANNEL or exchange.ins not in _OF_A_BASIC_CHANNEL or channel.opened_by:
        return False
    # Where only this channel has had an application, the card that has followed it is its own already.
    is_second = channel.adf is None or first.channels[0].adf is not None
    return is_second and not channel.applet and (exchange.sw or 0) >> 8 in (0x90, 0x91, 0x62)


def interfaces_shown(first: Card, exchange: Exchange) -> "type[Interfaces] | None":
    """How the slot's profiles share it, if this command is the first to show that they do."""
    if names_interface(exchange) and not first.channels[0].applet:
        return Interfaces
    return ChannelGroups if _starts_basic_channel(first, exchange) else None


def replace_at(card: Card, place: str | None, event: Event) -> None:
    """A command to this card switches the profile at a place such as "lsi-1" or "channel-4". None is its own."""
    own = (card.name.removeprefix(f"{card.slot}/"),) if card.name != card.slot else ("lsi-0", "channel-0")
    if place is None or place in own:
        card.replace(event)
    elif len(card.occupants.ordered) < _INTERFACES + CHANNELS:
        card.occupants.ordered[place] = event


def _doubt(event: Event) -> Gap:
    return Gap(event.card, event.frames, event.time, "unknown interface", "the selected interface is unknown")


class Interfaces:
    """Hands each event of one slot to the card of the interface that is selected.

    A reset or a gap concerns them all. It stays one event, and the others learn of it when they are next selected.
    """

    _kind = "lsi"

    def __init__(self, first: Card, new_card: Callable[[str], Card]) -> None:
        self._first = first
        self._new_card = new_card
        # A reset selects interface 0. Without one, the trace has not shown which it began on.
        start = None if first.lost_frames else first.last_reset
        self._cards: dict[int | None, Card] = {0: first} if start else {}
        #: The selected interface, None while unknown, and its card once that has caught up.
        self._number: int | None = 0 if start else None
        self._card: Card | None = first
        self._ever_selected: set[int] = set()
        #: By card, the first and the last event that it has not heard of. Under None, for one that is yet to come.
        self._missed: dict[Card | None, list[Event]] = {None: [start] if start else [], first: []}

    def route(self, event: Event) -> Card:
        """The card that the event belongs to. Its signals say what happened to it since its last event."""
        if self._card:
            self._card.signals.clear()
        if isinstance(event, Exchange):
            return self._manage(event) if names_interface(event) else self._card or self._enter(event)
        if isinstance(event, Reset | PowerOff):
            return self._restart(event)
        card = self._card or self._enter(event)
        if isinstance(event, Gap):
            self.lose_frames(event)
        return card

    def lose_frames(self, gap: Gap) -> None:
        if gap.hides_commands:
            self._tell_others(gap)
            if len(self._ever_selected) > 1:
                # This terminal goes to and fro, and may have done so unseen.
                self._number = self._card = None

    def _restart(self, event: Reset | PowerOff) -> Card:
        if self._card and self._card.suspended:
            self._tell_others(_doubt(event))
            return self._card
        card = self._select(0, event)
        self._tell_others(event)
        return card

    def _manage(self, exchange: Exchange) -> Card:
        is_current = exchange.p2 == self._number
        card = self._select(exchange.p2, exchange)
        self._ever_selected.add(exchange.p2)
        if exchange.p1 == _RESET:
            reset = Reset(card.name, exchange.frames, exchange.time, exchange.response)
            _catch_up(card, _doubt(exchange) if exchange.sw is None else reset)
        if not is_current and (exchange.p1 == _RESET or exchange.sw is None):
            # That a reset also selects its interface is not confirmed.
            self._number = self._card = None
        return card

    def _select(self, number: int, event: Event) -> Card:
        if number != self._number:
            self._number, self._card = number, None
        return self._card or self._enter(event)

    def _enter(self, event: Event) -> Card:
        number = self._number
        place = f"{self._kind}-{'unknown' if number is None else number}"
        if number not in self._cards:
            added = self._cards[number] = self._new_card(place)
            added.is_uicc, added.atr = True, self._first.atr
            added.occupants.ordered = self._first.occupants.ordered
            self._missed[added] = list(self._missed[None])
        card = self._card = self._cards[number]
        card.signals.clear()
        missed, self._missed[card] = self._missed[card], []
        if number is None:
            # It stands for another card each time, and whichever that is changes unseen.
            missed = [_doubt(event)]
            self._tell_others(missed[0])
            if card.session:
                card.replace(event, "unknown interface")
        for each in missed:
            _catch_up(card, each)
        if (order := card.occupants.ordered.pop(place, None)) and card.occupants.present.is_used:
            card.replace(order)
        return card

    def _tell_others(self, event: Event) -> None:
        for card, missed in self._missed.items():
            if card is None or card is not self._card:
                self._missed[card] = [*missed[:1], event]


class ChannelGroups(Interfaces):
    """A profile has a basic channel of its own, and the channels that were opened from it. The rest are channel 0's."""

    _kind = "channel"

    def __init__(self, first: Card, new_card: Callable[[str], Card]) -> None:
        super().__init__(first, new_card)
        self._cards[0], self._number = first, 0
        #: By channel, the basic channel of its profile.
        self._basic: dict[int, int] = {}

    def route(self, event: Event) -> Card:
        if self._card:
            self._card.signals.clear()
        if not isinstance(event, Exchange):
            card = self._select(0, event)
            if not isinstance(event, Gap):
                self._basic = {number: basic for number, basic in self._basic.items() if number == basic}
            self._tell_others(_doubt(event) if card.suspended else event)
            return card
        number = CHANNEL_OF[event.cla]
        if not self._basic.get(number) and _starts_basic_channel(self._first, event):
            self._basic[number] = number
            self._first.forget_channel(self._first.channels[number])
        basic = self._basic.get(number, 0)
        card = self._select(basic, event)
        card.channels[basic].open = True
        if event.ins == MANAGE_CHANNEL and not event.p1 and (event.sw or 0) >> 8 in (0x90, 0x91):
            self._basic[event.p2 or int.from_bytes(event.response[:1])] = basic
            self._basic.pop(0, None)
        return card


def _catch_up(card: Card, event: Event) -> None:
    if isinstance(event, Reset):
        # Its own copy, which is numbered in its own sessions and does not report a missing ATR again.
        event = Reset(card.name, event.frames, event.time, event.atr)
        event.session = card.session + 1
    card.undergo(event)
    if isinstance(event, Reset | PowerOff | Gap):
        card.signals.append(event)
