"""Records as lines of CSV, one at a time."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence

from apduscope.present.records.cells import FORMULA_AFTER_SEMICOLON, safe_cell
from apduscope.present.records.traces import Record


class _Echo:
    """Makes `writerow` return its line."""

    def write(self, line: str) -> str:
        return line


def _cell(value: object) -> object:
    if isinstance(value, dict):
        # In JSON an apostrophe would change the value, so the semicolon is written as an escape.
        return FORMULA_AFTER_SEMICOLON.sub(r"\\u003b", json.dumps(value)) if value else ""
    return safe_cell(value)


def csv_lines(records: Iterable[Record], keys: Sequence[str]) -> Iterator[str]:
    """The heading waits for the first record or the end, so that an unreadable input leaves no output."""
    writer = csv.writer(_Echo(), lineterminator="\n")
    heading = writer.writerow(keys)
    for record in records:
        yield heading + writer.writerow([_cell(record[key]) for key in keys])
        heading = ""
    yield heading
