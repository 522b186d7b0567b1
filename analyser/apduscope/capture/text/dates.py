"""Dates in their common spellings. One that can be read in two ways yields both readings."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from apduscope.capture.text.patterns import lazy

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
#: For case-blind use. Every part is bounded, so a search costs the same at each place.
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? {1,2})?"
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|(?:19|20)\d\d[01]\d[0-3]\d|\d\d?[-/.]\d\d?(?:[-/.](?:\d{4}|\d\d)|\.)?"
    rf"|(?:\d{{4}}[- /])?{_MONTH}[- /]{{1,2}}{_DAY}(?:,? \d{{4}})?"
    rf"|{_DAY}[- /]{_MONTH}(?:,?[- /](?:\d{{4}}|\d\d))?)"
)
_NUMBER = lazy(r"\d+")
_MONTH_NAME = lazy("|".join(_MONTHS), re.IGNORECASE)
# A leap year, so that any day exists.
_SOME_YEAR = 2000


class Day(NamedTuple):
    #: The day's number if the day stands before the month, and if it stands after. None where that is no date.
    readings: tuple[int | None, int | None]
    has_year: bool

    @property
    def certain(self) -> int | None:
        known = {each for each in self.readings if each is not None}
        return known.pop() if len(known) == 1 and self.has_year else None

    def days_since(self, earlier: "Day") -> int | None:
        """By the reading that puts the two nearest together."""
        pairs = zip(self.readings, earlier.readings, strict=True)
        steps = [now - then for now, then in pairs if now is not None and then is not None]
        return min(steps, key=abs) if steps else None


def _ordinal(year: int, month: int, day: int) -> int | None:
    try:
        return date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return None


@lru_cache(maxsize=16)
def parse_date(text: str) -> Day:
    """Takes text that `DATE` matched."""
    words = _NUMBER.findall(text)
    if len(words[0]) == 8:
        words = [words[0][:4], words[0][4:6], words[0][6:]]
    numbers, year_first = [int(word) for word in words], len(words[0]) == 4
    if name := _MONTH_NAME.search(text):
        day, *years = numbers[::-1] if year_first else numbers
        ordinal = _ordinal(years[0] if years else _SOME_YEAR, _MONTHS.index(name[0].lower()) + 1, day)
        return Day((ordinal, ordinal), bool(years))
    if year_first:
        ordinal = _ordinal(*numbers)
        return Day((ordinal, ordinal), True)
    year = numbers[2] if len(numbers) > 2 else _SOME_YEAR
    day_first, month_first = _ordinal(year, numbers[1], numbers[0]), _ordinal(year, numbers[0], numbers[1])
    return Day((day_first, None if "." in text else month_first), len(words[-1]) == 4)
