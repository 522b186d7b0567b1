"""Which column of a table holds what: by the names that the user gave, or else by its heading."""

import csv
import re
from collections.abc import Mapping
from typing import NamedTuple

from apduscope.capture.text.patterns import lazy
from apduscope.errors import UsageError
from apduscope.wording import listed

_HEADINGS = {
    "time": "time timestamp datetime localtime reltime relativetime elapsed seconds starttime start t zeit",
    "date": "date day datum",
    "card": "card slot reader sim slotid",
    "direction": "direction dir way type kind source src from sender txrx rxtx io richtung",
    "command": "command cmd capdu ctpdu commandapdu apducommand request req tx sent send commandhex kommando",
    "response": "response resp rsp rapdu rtpdu responseapdu apduresponse responsedata dataout answer reply rx "
    "received recv responsehex antwort",
    "data": "data apdu tpdu bytes hex payload raw rawdata hexdata datahex apduhex "
    "commanddata datain value message daten",
    "status": "sw sw1sw2 sw12 statusword status",
    "sw1": "sw1",
    "sw2": "sw2",
    "cla": "cla class",
    "ins": "ins",
    "p1": "p1",
    "p2": "p2",
    "p3": "p3 lc",
    "le": "le",
}
HEADER_ROLES = ("cla", "ins", "p1", "p2")
_DELIMITERS = ",;\t|"
_UNIT = lazy(r"[\[(_ ]\s?(s|sec|ms|us|µs|ns|hex|utc)\s?[\])]?$")
_SECONDS = {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_LONGEST_HEADING = 4096
# No heading holds a time of day or a run of bytes.
_VALUES = lazy(r"\d\d:\d\d:\d\d|[0-9A-Fa-f]{8}|(?:\b[0-9A-Fa-f]{2} ){4}")


class Layout(NamedTuple):
    delimiter: str
    columns: dict[str, int]
    #: The seconds in one unit of the time column.
    unit: float = 1.0
    has_heading: bool = True


def cells(line: str, delimiter: str) -> list[str]:
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        row = None
    # Spreadsheets are told to keep a cell as text by an apostrophe or by ="...".
    return [cell.strip().lstrip("'=").strip('"') if cell[:2] != "=>" else cell for cell in row or line.split(delimiter)]


def check_roles(named: Mapping[str, str]) -> None:
    if unknown := [role for role in named if role not in _HEADINGS]:
        raise UsageError(f"the column role {unknown[0]!r} is unknown: use {listed(_HEADINGS, 'or')}")


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", heading.lower().strip()))


def _position(name: str, headings: list[str]) -> int | None:
    folded = [heading.casefold() for heading in headings]
    if name.strip().casefold() in folded:
        return folded.index(name.strip().casefold())
    return int(name) - 1 if name.isascii() and name.isdigit() and 0 < int(name[:9]) <= len(headings) else None


def _layout(headings: list[str], delimiter: str, named: Mapping[str, str]) -> Layout | None:
    given = {role: _position(name, headings) for role, name in named.items()}
    columns = {role: position for role, position in given.items() if position is not None}
    if len(columns) < len(named):
        return None
    keys = [_key(heading) for heading in headings]
    for role, names in _HEADINGS.items():
        fitting = (keys.index(name) for name in names.split() if name in keys)
        position = next((each for each in fitting if each not in columns.values()), None)
        if role not in columns and position is not None:
            columns[role] = position
    if not ({"command", "data"} & columns.keys() or all(role in columns for role in HEADER_ROLES)):
        return None
    unit = _UNIT.search(headings[columns["time"]].lower()) if "time" in columns else None
    by_number = bool(named) and all(name.isdigit() and name not in headings for name in named.values())
    has_heading = not by_number or len(columns) > len(named)
    return Layout(delimiter, columns, _SECONDS.get(unit[1], 1.0) if unit else 1.0, has_heading)


def layout_of(line: str, named: Mapping[str, str]) -> Layout | None:
    """The layout, if this line is the table's heading."""
    if len(line) > _LONGEST_HEADING or (not named and _VALUES.search(line)):
        return None
    delimiters = [each for each in _DELIMITERS if each in line] or ([","] if named else [])
    layouts = [_layout(cells(line.lstrip("# "), each), each, named) for each in delimiters]
    return max(filter(None, layouts), key=lambda layout: len(layout.columns), default=None)
