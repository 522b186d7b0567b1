"""EF.FPLMN, the networks that the terminal must not try again by itself (TS 31.102 4.2.16, TS 23.122 3.1)."""

from typing import NamedTuple

from apduscope.sdk import Exchange, View, limits, listed
from apduscope.sdk.card import Image, Replaced
from apduscope.sdk.rules import EventOutcome
from apduscope_uicc.codings.networks import networks_in
from apduscope_usim.network.files import NetworkFiles, data_of, is_written
from apduscope_usim.network.standing import Sign, Standing
from apduscope_usim.network.subscriber import Subscriber
from apduscope_usim.network.words import named

_ENTRY = 3


class Entry(NamedTuple):
    shown_by: Exchange
    #: The terminal put it there during the trace.
    is_added: bool
    #: The subscriber's, when it was first seen.
    generation: int


def _entries_in(image: Image) -> dict[int, bytes]:
    """Those that the trace has shown whole, by their offset."""
    entries = {
        offset + at: data[at : at + _ENTRY]
        for offset, data in image.pieces()
        for at in range(-offset % _ENTRY, len(data) - _ENTRY + 1, _ENTRY)
    }
    return dict(list(entries.items())[: limits.SUBJECTS_PER_RULE])


class Forbidden(NetworkFiles):
    files = ("EF.FPLMN",)

    def start(self) -> None:
        super().start()
        self._subscriber, self._standing = self.uses(Subscriber), self.uses(Standing)
        self.entries: dict[str, Entry] = {}
        #: The entries that have left the list, with the exchange that showed it.
        self.removed: dict[str, tuple[Entry, Exchange]] = {}
        #: A write of several networks over entries that the trace had not shown.
        self.unclear: Exchange | None = None
        self._slots: dict[int, bytes] = {}

    def card_replaced(self, replaced: Replaced) -> None:
        super().card_replaced(replaced)
        self.entries, self.removed, self._slots = {}, {}, {}

    def shown(self, name: str, exchange: Exchange, image: Image) -> None:
        before = self._slots
        self._slots = before | _entries_in(image)
        if self._slots == before:
            return
        written, networks = is_written(exchange), networks_in(b"".join(self._slots.values()))
        new = [each for each in networks if each not in self.entries]
        # Where the trace had not shown a place, its network may have been there before.
        added = [each for each in networks_in(b"".join(self._slots[at] for at in before)) if each in new]
        if written and len(networks_in(data_of(exchange))) == 1:
            added = new
        removed = [each for each in self.entries if each not in networks]
        for plmn in removed:
            entry = self.entries.pop(plmn)
            if len(self.removed) < limits.SUBJECTS_PER_RULE:
                self.removed[plmn] = entry, exchange
        by_terminal = self._is_by_terminal(exchange)
        for plmn in new:
            self.entries[plmn] = Entry(exchange, by_terminal and plmn in added, self._subscriber.generation)
        for plmn in added if by_terminal else ():
            self._standing.rejected(Sign(name, exchange, None, plmn))
        is_unclear = written and new != added
        self.unclear = exchange if is_unclear else self.unclear
        if self.keeps_timeline and (added or removed or is_unclear):
            self._tell(exchange, added, removed)

    def _is_by_terminal(self, exchange: Exchange) -> bool:
        """Between two reads of one client, the modem writes unseen. On the wire, such a change is the card's own."""
        return is_written(exchange) or self.card.view is View.CLIENT

    def _tell(self, exchange: Exchange, added: list[str], removed: list[str]) -> None:
        by_terminal = self._is_by_terminal(exchange)
        actor = "terminal" if by_terminal else "card"
        changes = [f"{deed} {named(plmns)}" for deed, plmns in (("added", added), ("removed", removed)) if plmns]
        if changes:
            text = f"In the forbidden networks (EF.FPLMN), the {actor} {listed(changes)}."
        else:
            text = f"The terminal wrote {named(self.entries)} as the forbidden networks (EF.FPLMN)."
        fields = {"added": added, "removed": removed, "networks": list(self.entries)}
        outcome: EventOutcome = "failed" if added and by_terminal and not self.talks_to_tool else "info"
        self.add_to_timeline("network.forbidden", text, exchange, outcome=outcome, fields=fields)
