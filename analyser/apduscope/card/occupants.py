"""Which card or eUICC profile is in a slot. `check`, `timeline`, `card` and `diff` all follow this one answer."""

from __future__ import annotations

from typing import Literal, NamedTuple

from apduscope import limits
from apduscope.events import Event, Exchange

#: How the trace shows a change: EF.ICCID differs, the eUICC switched, or the logical interface is not known.
Cause = Literal["iccid", "profile switch", "unknown interface"]


class Replaced(NamedTuple):
    """Another card, or another eUICC profile, is in the slot from here on."""

    event: Event
    cause: Cause = "profile switch"


class Occupant:
    """One stay of a card or profile in a slot. One that comes back is known by its ICCID, and has its number again."""

    def __init__(self, number: int, arrival: Replaced | None) -> None:
        self.number = number
        #: None for the one that the trace starts with.
        self.arrival = arrival
        self.iccid: str | None = None
        #: The terminal has read its ICCID or has started one of its applications.
        self.is_used = False

    def may_be_earlier_one(self, now: Event) -> bool:
        """Its ICCID may still show that it has been in the slot before, so that its number is not yet final."""
        if self.iccid or self.arrival is None:
            return False
        first = self.arrival.event
        if isinstance(first, Exchange) and isinstance(now, Exchange):
            return now.n - first.n <= limits.EXCHANGES_UNTIL_ICCID
        return True


class Occupants:
    def __init__(self) -> None:
        self.present = Occupant(1, None)
        #: By place ("lsi-1", "channel-4"), a switch that was ordered from another place and that the card there has
        #: yet to learn of. The cards of one slot share it.
        self.ordered: dict[str, Event] = {}
        self._highest = 1
        self._numbers: dict[str, int] = {}

    def replace(self, arrival: Replaced) -> None:
        # A switch is often shown twice, by the command and by its REFRESH. Nothing was in the slot between the two.
        if self.present.is_used:
            self._highest += 1
        self.present = Occupant(self._highest, arrival)

    def identify(self, iccid: str, event: Event) -> None:
        present = self.present
        if iccid in self._numbers and present.may_be_earlier_one(event):
            present.number, self._highest = self._numbers[iccid], self._highest - 1
        if len(self._numbers) < limits.CARDS:
            self._numbers.setdefault(iccid, present.number)
        present.iccid, present.is_used = iccid, True
