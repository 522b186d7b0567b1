"""Timestamps in text, as seconds since the first one."""

import re

from apduscope.capture.text.dates import DATE, Day, parse_date
from apduscope.capture.text.patterns import lazy
from apduscope.events import TraceInfo

_DAY = 86400
_LONGEST_TRACE = 366
_EPOCH_DAY = 719163
# A count of seconds in this range is a Unix time.
_UNIX_TIMES = (1e9, 1e10)
# A stamp stands near the start of its line.
_REACH = 160
# After a date, a time may have dots, and after ISO 8601's T nothing at all.
_COLON = r"(?(date)(?(iso)[:.]?|[:.])|:)"
_TIME = (
    rf"(?P<h>[01]?\d|2[0-3]){_COLON}(?P<m>[0-5]\d){_COLON}(?P<s>[0-5]\d|60)"
    r"(?:(?:[.,:](?=\d{3})|[.,])(?P<f>\d{1,9}+)(?![\da-f]))?(?!:?\d|:[a-f][\da-f]\b)"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?(?:z\b| ?[+-](?:0\d|1[0-4]):?[034][05]\b| (?:utc|gmt|ces?t)\b)?"
)
_DATED = (
    rf"(?:(?P<date>(?P<weekday>(?=[a-z]{{3}} [a-z]))?{DATE})(?:(?P<iso>T)|[_-]|(?<=/\d{{4}}):|,? {{1,3}}| at ))?{_TIME}"
    r"(?: (?P<later>\d{4}[-/]\d\d?[-/]\d\d?)\b|(?(weekday) (?:19|20)\d\d\b))?"
)
_COUNTED = (
    r"\+?(?:(?P<minutes>\d{1,3}):(?=[0-5]\d\.))?"
    r"(?P<count>\d{1,13}\.\d{1,19}+|\d{1,10},\d{1,9}+(?![,\w])|\d{1,13}(?= ?[mu]s\b))"
    r"(?: ?(?P<unit>[mu]?s)\b)?(?![\w.])"
)
_LEADING = lazy(rf"\s*+[\[(]?\s*+(?:{_DATED}|{_COUNTED})\s*+[\])]?:?", re.IGNORECASE)
_ANYWHERE = lazy(rf"(?<![\w.])(?<!\d:)(?:{_DATED})", re.IGNORECASE)
_HAS_TIME = lazy(r"\d:\d\d:\d\d")
_SECONDS = lazy(r"[0-5][0-9](?:\.[0-9]++)?")
# The most that a stamp holds after its seconds, with the character that ends it.
_AFTER_SECONDS = len(" a.m. +01:00 2030-01-01 ")
_BRACKETED = lazy(r"[\[(] {0,8}(\d{1,10}\.\d{3,9})[\])]")
_NUMBER = lazy(r"[-+]?\d{1,19}(?:[.,]\d{1,19})?(?:e[-+]?\d\d?)?", re.IGNORECASE)
_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}


class Clock:
    def __init__(self, info: TraceInfo) -> None:
        self._info = info
        self._origin: float | None = None
        self._last = 0.0
        self._days = 0
        self._date: Day | None = None
        #: The last stamp that `find` read: the text before and after its seconds, their size, its minute and its date.
        self._minute: tuple[str, str, int, int, str | None] | None = None

    def since_start(self, seconds: float) -> float:
        if self._origin is None:
            self._origin = seconds
            if _UNIX_TIMES[0] < seconds < _UNIX_TIMES[1]:
                self._info.start = seconds
        return round(seconds - self._origin, 9 if seconds < _UNIX_TIMES[0] else 6)

    def time_of_day(self, seconds: float) -> float:
        """For a clock without a date: a step back of half a day or more is midnight."""
        step = seconds - self._last
        if step < -_DAY / 2:
            self._days += 1
        elif step > _DAY - 60 and self._origin is not None:
            # Two rows changed places around midnight.
            self._days -= 1
        self._last = seconds
        return self.since_start(self._days * _DAY + seconds)

    def dated(self, date: str, seconds: float) -> float:
        day = parse_date(date)
        if day is not self._date:
            if self._origin is None and day.certain:
                self._info.start = (day.certain - _EPOCH_DAY) * _DAY + seconds
            step = day.days_since(self._date) if self._date else None
            if step and day.has_year and not -1 <= step <= _LONGEST_TRACE:
                # The device lost its date, or learned it. How long that took is unknown, so time goes on from here.
                self._origin = (self._origin or 0) + seconds - self._last
                self._last = seconds
            elif step and (day.has_year or step > 0):
                # Without a year, a long step back is New Year, which the time of day shows as midnight.
                self._days, self._last = self._days + step, seconds
            self._date = day
            return self.time_of_day(seconds)
        self._last = seconds
        return self.since_start(self._days * _DAY + seconds)

    def split(self, line: str) -> tuple[float | None, str]:
        """The time that the line starts with, if any, and the rest of the line."""
        match = _LEADING.match(line)
        return (self._read(match), line[match.end() :]) if match else (None, line)

    def find(self, prefix: str) -> float | None:
        """The time in whatever a logger put before its message."""
        if self._minute:
            # Most stamps differ from the one before only in their seconds.
            before, after, size, minute, date = self._minute
            seconds = _SECONDS.match(prefix, len(before)) if prefix.startswith(before) else None
            if seconds and len(seconds[0]) == size and prefix[seconds.end() : seconds.end() + _AFTER_SECONDS] == after:
                return self._at(date, minute + float(seconds[0]))
        if _HAS_TIME.search(prefix, 0, _REACH) and (match := _ANYWHERE.search(prefix, 0, _REACH)):
            start, end = match.start("s"), max(match.end("s"), match.end("f"))
            if end + _AFTER_SECONDS < _REACH and _SECONDS.fullmatch(prefix, start, end) and match[0].count(":") > 1:
                after = prefix[end : end + _AFTER_SECONDS]
                self._minute = prefix[:start], after, end - start, _minute_of(match), match["date"] or match["later"]
            return self._read(match)
        if match := _BRACKETED.search(prefix, 0, _REACH):
            return self.since_start(float(match[1]))
        return self.split(prefix)[0]

    def cell(self, text: str, unit: float = 1.0) -> float | None:
        """The time in text that holds nothing else, where a bare number counts too."""
        if _NUMBER.fullmatch(text):
            return self.since_start(float(text.replace(",", ".")) * unit)
        return self.find(text)

    def _read(self, match: re.Match[str]) -> float:
        if match["h"] is None:
            count = float(match["count"].replace(",", ".")) * _UNITS[(match["unit"] or "s").casefold()]
            return self.since_start(count + 60 * int(match["minutes"] or 0))
        return self._at(match["date"] or match["later"], _minute_of(match) + float(f"{match['s']}.{match['f'] or 0}"))

    def _at(self, date: str | None, seconds: float) -> float:
        return self.dated(date, seconds) if date else self.time_of_day(seconds)


def _minute_of(match: re.Match[str]) -> int:
    """In seconds since midnight."""
    hours = int(match["h"])
    if half := match["half"]:
        hours = hours % 12 + 12 * (half in "pP")
    return hours * 3600 + int(match["m"]) * 60


def without_stamp(line: str) -> str:
    match = _LEADING.match(line)
    return line[match.end() :] if match else line
