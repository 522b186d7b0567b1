"""Gives the display filter each event as the listing and the JSON show it."""

from functools import cached_property

from apduscope.filter.keys import Row
from apduscope.present.records.traces import Record, event_record
from apduscope.present.text import listing


class ShownRow(Row):
    @cached_property
    def record(self) -> Record:
        return event_record(self.event, self.decoded)

    @property
    def info(self) -> str:
        return listing.summary(self.event, self.decoded, whole=True)
