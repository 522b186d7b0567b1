"""Takes one line of plain hex apart: timestamp, direction mark, bytes, remark."""

import re

from apduscope.capture.text.clock import Clock
from apduscope.capture.text.dates import DATE
from apduscope.capture.text.generic.labels import LABEL, after_prefix
from apduscope.capture.text.generic.marks import read_mark
from apduscope.capture.text.generic.message import PAIRS, PlainLine, read_bytes
from apduscope.capture.text.generic.shapes import is_command, starts_command
from apduscope.capture.text.hexbytes import (
    parse_hex,
    without_text_column,
)
from apduscope.capture.text.patterns import lazy

_COMMENT = lazy(r"#|//|/\*|(?<!\S);|\s--\s")
_OFFSET = lazy(r"\s*+(?:0x)?0[0-9a-f]{2,6}[08](?:: {1,2}| {2})(?=(?:[0-9a-f]{2}){1,2}(?: |$))", re.IGNORECASE)
_TEXT_COLUMN = lazy(r" {3}| {2}(?![0-9A-Fa-f]{2} )| ?\|")
_SERIAL = lazy(r"(?<!\S)#(\d{1,6})(?=:| {1,4}(?:[<>]|[-=]{1,2}>|[TR]X\b))")
_COUNTER = lazy(r"\s*+(\d{1,13})\s{1,8}(?=[<>]|[-=]{1,2}>)")
# What may follow the bytes: a clock, a duration, a closing arrow, a table's edge, punctuation.
_LATER_TIME = lazy(r"(?<=[0-9a-f])\s{1,40}[\[(@]?([012]\d:[0-5]\d:[0-5]\d(?:[.,]\d{1,9})?)[\])]?$", re.IGNORECASE)
_ENDING = lazy(
    r"(?<=[0-9a-f])(?:\s{1,40}(?:\d{1,9}(?:\.\d{1,9})? ?[mu]?s|[-=]{0,3}>{1,3}|<{1,3}[-=]{0,3}|[|\\])|\.)$",
    re.IGNORECASE,
)
_ONLY_DATE = lazy(rf"\s*+(?=\S{{0,4}}[-/.])(?=.{{0,6}}(?:19|20)\d\d)(?:{DATE})\s*+", re.IGNORECASE)
_SPLIT_STATUS = lazy(r"\bSW1 ?[:=] ?(\w{1,4}),? {0,3}SW2 ?[:=] ?(\w{1,4})", re.IGNORECASE)
_REACH = 200


def _trimmed(line: str) -> str:
    """Without a remark and whatever else follows the bytes. A clock at the end moves to the front."""
    if "#" in line:
        line = _SERIAL.sub(r"\1", line)
    if comment := _COMMENT.search(line):
        line = line[: comment.start()]
    line = line.rstrip()
    if ending := _ENDING.search(line, max(len(line) - _REACH, 0)):
        line = line[: ending.start()]
    later = _LATER_TIME.search(line, max(len(line) - _REACH, 0))
    if later and not _ONLY_DATE.fullmatch(line, 0, later.start()):
        line = f"{later[1]} {line[: later.start()]}"
    return line


def parse_line(line: str, clock: Clock) -> PlainLine | None:
    """None for a line that holds no bytes and no reset."""
    whole = _trimmed(line)
    time, line = clock.split(whole)
    if not line.strip():
        # "90,00" is no time, nor is "00:20:00".
        data = parse_hex(whole) if ":" not in whole else None
        return PlainLine(None, "none", data) if data else None
    if "1" in line and "W" in line.upper():
        line = _SPLIT_STATUS.sub(lambda match: f"SW: {match[1]} {match[2]}", line)
    if (counter := _COUNTER.match(line)) and not is_command(parse_hex(counter[1]) or b""):
        line = line[counter.end() :]
    mark, card, text = read_mark(line)
    if mark == "none":
        if _ONLY_DATE.fullmatch(text):
            return None
        text = text.lstrip(",;| \t")
    if offset := _OFFSET.match(text):
        text = _TEXT_COLUMN.split(text[offset.end() :], maxsplit=1)[0]
        # The later rows of a dump go on with the first, whatever their mark.
        mark = "none" if offset[0].strip(" \t0x:") else mark
    found = read_bytes(time, mark, without_text_column(text))
    if (
        found is None
        or (found.doubtful and not starts_command(found.data))
        or (found.problem and (mark == "none" or LABEL.match(text)))
    ):
        later = after_prefix(line, time, clock)
        if later and not (found and found.problem and PAIRS.match(text)):
            return later
    return found._replace(card=card) if found and card else found
