"""The cards or profiles that were in each slot in turn, each with the identities that applied while it was there."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from apduscope import limits
from apduscope.card.occupants import Occupant
from apduscope.decode.section import Decoded
from apduscope.events import Event, Exchange
from apduscope.iso7816 import SELECT
from apduscope.survey.identities import Identities, Identity


@dataclass
class Stay:
    slot: str
    occupant: Occupant
    first_frame: int
    last_frame: int
    found: Identities = field(default_factory=Identities)
    applications: dict[str, None] = field(default_factory=dict)

    @property
    def identities(self) -> list[tuple[str, Identity]]:
        return self.found.of(self.slot)

    @property
    def has_changes(self) -> bool:
        """The card changed an identity by itself, as one with several IMSIs does."""
        return any(identity.changes for _, identity in self.identities)


class Stays:
    """Past the limit, a slot keeps its first stays and its latest."""

    def __init__(self) -> None:
        self.by_slot: dict[str, list[Stay]] = {}
        self.left_out: Counter[str] = Counter()

    def add(self, event: Event, decode: Callable[[Event], Decoded]) -> None:
        if event.state is None or not event.frames:
            return
        stay = self._present(event.card, event.state.occupants.present, event.frames[0])
        stay.last_frame = event.frames[-1]
        if isinstance(event, Exchange):
            stay.found.add(event, decode)
            if event.app and event.ok and (event.ins == SELECT or self._is_first(stay)):
                stay.applications[event.app] = None

    def _is_first(self, stay: Stay) -> bool:
        """Only then may an application have been selected before the stay began."""
        return stay is self.by_slot[stay.slot][0]

    def _present(self, slot: str, occupant: Occupant, frame: int) -> Stay:
        stays = self.by_slot.setdefault(slot, [])
        if stays and stays[-1].occupant is not occupant and stays[-1].occupant.number == occupant.number:
            # The trace showed one switch twice.
            stays[-1].occupant = occupant
        if not stays or stays[-1].occupant is not occupant:
            if len(stays) >= limits.PROFILES_DIAGNOSED:
                stays.pop()
                self.left_out[slot] += 1
            stays.append(Stay(slot, occupant, frame, frame))
        return stays[-1]
