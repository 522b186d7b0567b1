"""What a plugin tells of a card beside its files, such as an eUICC's profiles. `apduscope card` shows it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from apduscope.events import Exchange


class Fact(NamedTuple):
    """One value, which is listed among the card's identities."""

    #: The name of the field that it comes from, such as "euicc.eid".
    field: str
    label: str
    value: str
    frame: int


class FactTable(NamedTuple):
    #: Its key in JSON.
    id: str
    title: str
    #: The heading of each column, by its key in a row.
    columns: Mapping[str, str]
    #: JSON values. None means that the trace does not show it.
    rows: Sequence[Mapping[str, str | int | None]]
    #: The last frame that changed or confirmed it.
    frame: int


class CardFacts:
    """Each slot gets an instance, which outlives a profile switch. What it returns is shown unmasked."""

    def add(self, exchange: Exchange) -> None:
        """Called with every exchange of the slot; with `--redact`, after redaction."""

    def facts(self) -> Iterable[Fact]:
        return ()

    def tables(self) -> Iterable[FactTable]:
        return ()
