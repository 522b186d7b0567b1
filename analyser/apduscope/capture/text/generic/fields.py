"""Rewrites a line of named fields, as in `cmd=... sw=...`, JSON or XML, as a line with a direction mark."""

import re

from apduscope.capture.text.hexbytes import looks_like_hex, mostly_hex, parse_hex, parse_masked
from apduscope.capture.text.patterns import lazy

_NAMES = {
    "command": "command cmd capdu commandapdu apdu request req tx txapdu sent",
    "answer": "response resp rsp rapdu responseapdu responsedata rx rxapdu answer reply received",
    "data": "data payload bytes hex",
    "status": "sw sw12 sw1sw2 status statusword",
    "direction": "dir direction type",
    "time": "time timestamp ts",
    "p3": "p3 lc",
    **{name: name for name in ("cla", "ins", "p1", "p2", "le", "sw1", "sw2")},
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_HEADER = ("cla", "ins", "p1", "p2")
_WORDS = ("direction", "time")
# Neither a byte before a colon nor an arrow is a name.
_NAME = lazy(r"""(?<![\w:-])(?![a-f][\da-f]:)([a-z][\w-]{1,20}+)["']? ?(?::|=(?![=>]))""", re.IGNORECASE)
_OPENING_TAG, _CLOSING_TAG = re.compile(r"<([\w-]{1,20})>"), re.compile(r"</[\w-]{1,20}>")
_STATUS = lazy(r"(?:0x)?[69][0-9a-f][ ,:-]{0,2}(?:0x)?[0-9a-f]{2}\b", re.IGNORECASE)
_AROUND = " \t,;|\"'{}[]()"
_MOST_FIELDS = 24


def _fields(line: str) -> tuple[str, dict[str, str]]:
    """What stands before the first field, and the value of each role."""
    before, *parts = _NAME.split(line, _MOST_FIELDS)
    found: dict[str, str] = {}
    for name, text in zip(parts[::2], parts[1::2], strict=True):
        role, value = _ROLES.get(name.lower().replace("-", "").replace("_", "")), text.strip(_AROUND)
        if role == "status" and (status := _STATUS.match(value)) and parse_hex(value) is None:
            value = status[0]
        is_bytes = parse_hex(value.zfill(2)) or mostly_hex(value) or parse_masked(value)
        if role and value and (is_bytes or role in _WORDS):
            found.setdefault(role, value)
        elif not found:
            before += f"{name}: {text}"
    return before, found


def _assembled(found: dict[str, str]) -> str:
    header = [found.pop(role).zfill(2) for role in _HEADER]
    data = found.pop("data", "")
    size = len(parse_hex(data) or b"")
    length = found.pop("p3", f"{size:02x}" if size else "")
    return " ".join(part.zfill(2) for part in (*header, length, data, found.pop("le", "")) if part)


def as_marked(line: str) -> str:
    """The line itself, unless it holds a message in several fields."""
    if "</" in line:
        line = _OPENING_TAG.sub(r" \1=", _CLOSING_TAG.sub(" ", line))
    if line.count("=") + line.count(":") < 2:
        return line
    before, found = _fields(line)
    time = found.pop("time", "")
    # What stands before the fields may be the bytes that they belong to.
    if len(found) < 2 or looks_like_hex(before[-12:]):
        return line
    start = f"{time if '.' in time or ':' in time else ''} {before.strip(_AROUND)}"
    command = _assembled(found) if all(role in found for role in _HEADER) else found.get("command")
    status = " ".join(found[role].zfill(2) for role in ("sw1", "sw2") if role in found) or found.get("status", "")
    data = found.get("answer") or (found.get("data", "") if status else "")
    # The status may have a field of its own and still end the answer.
    repeated = parse_hex(status) == (parse_hex(data) or b"")[-2:] and (len(data) <= 5 or status.startswith("90"))
    answer = f"{data} {'' if repeated else status}".strip()
    if command:
        return f"{start} command: {command} -> {answer}" if answer else f"{start} command: {command}"
    if answer:
        return f"{start} response: {answer}"
    return f"{start} {found['direction']}: {found['data']}" if {"direction", "data"} <= found.keys() else line
