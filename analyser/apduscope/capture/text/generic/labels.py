"""Finds the bytes behind a logger's prefix or a label. They are doubtful, and count only where they fit the talk."""

import re
from collections.abc import Iterator
from itertools import islice

from apduscope.capture.text.clock import Clock
from apduscope.capture.text.generic.marks import LATER_MARK, mark_in, read_mark
from apduscope.capture.text.generic.message import PlainLine, read_bytes, starts_like_command
from apduscope.capture.text.generic.shapes import LENGTH_SLIP, is_command, is_finished, is_transfer, starts_command
from apduscope.capture.text.hexbytes import (
    why_not_hex,
    without_text_column,
)
from apduscope.capture.text.patterns import lazy
from apduscope.transport.apdu import ends_with_status

_RUN = lazy(r"(?<![\w.])(?:(?:0x)?(?:[0-9a-f]{2})++(?![\w.])[ ,:;\t-]{0,3})++|\b[0-9a-f]{4}\w{4}", re.IGNORECASE)
LABEL = lazy(r"[^\W\d_]{3,}+\b")
# In a label, these show that it is the first part of bytes with a slip in them.
_SPOILED_BYTE = lazy(r"(?<![\w.:-])(?:0x)?[0-9a-f]\w?,? $", re.IGNORECASE)
_SOME_BYTES = lazy(r"(?<![\w.:-])(?:(?:0x)?[0-9a-f]\w?,? ){2}(?:0x)?[0-9a-f]{2}(?![\w.:-])", re.IGNORECASE)
_LINE_END = lazy(r"""[\s`'"\]}]*+(?:$|[-=]*+>|[|/]|\(?SW\b)""", re.IGNORECASE)
_AMONG_BYTES = lazy(r"\w{1,2} [0-9a-f]{2}\b|(?<=\w)\w", re.IGNORECASE)
_SEPARATORS = " ,:;\t-"
_SLOT = lazy(r"(?<![a-z])(?:slot|sim|phone)(?: ?id)?[ _:=#-]{0,2}(\d)(?!\w)", re.IGNORECASE)
_RUN_WORD = lazy(r"\w++")
_REACH = 200
_MOST_RUNS = 8


def _slot_in(label: str) -> str:
    slot = _SLOT.search(label)
    return slot[1] if slot else ""


def after_prefix(line: str, time: float | None, clock: Clock) -> PlainLine | None:
    """Looks past a logger's level and source, or past a label that somebody typed."""
    labelled = _after_label(line, time, clock)
    if labelled and (labelled.answer or (labelled.problem and not labelled.doubtful)):
        return labelled
    for later in islice(LATER_MARK.finditer(line, 0, _REACH), 4):
        if _SOME_BYTES.search(line, 0, later.start()):
            break
        mark, card, text = read_mark(line[later.start() :])
        found = read_bytes(time, mark, without_text_column(text)) if mark != "none" else None
        if found and (found.data or (found.problem and not (labelled and LABEL.match(text)))):
            doubtful = not (found.problem and starts_like_command(text))
            stamp = clock.find(line[: later.start()]) if time is None else time
            return found._replace(time=stamp, card=card or _slot_in(line[: later.start()]), doubtful=doubtful)
    return labelled


def _starts(line: str) -> Iterator[int]:
    """Where bytes may begin. A label may end in words that are hex too, such as a number or a file id."""
    for run in islice(_RUN.finditer(line), _MOST_RUNS):
        # A short word in the middle of a line is a number, an address or a handle.
        is_long = len(run[0].rstrip(_SEPARATORS).removeprefix("0x")) > 8
        if run.start() < _REACH and (
            is_long or _LINE_END.match(line, run.end()) or _AMONG_BYTES.match(line, run.end())
        ):
            yield from (word.start() for word in islice(_RUN_WORD.finditer(line, run.start(), run.end()), 3))


def _is_full_transfer(data: bytes) -> bool:
    return is_transfer(data) and len(data) - 7 in (0, data[4])


def _is_nearly_command(data: bytes) -> bool:
    return len(data) > 5 and starts_command(data) and abs(len(data) - 5 - data[4]) <= LENGTH_SLIP


def _after_label(line: str, time: float | None, clock: Clock) -> PlainLine | None:
    """The first bytes that are a command, or else an answer that ends the line."""
    found, label = None, ""
    for start in _starts(line):
        text = line[start:].replace("`", " ").rstrip("'\"]} ")
        each = read_bytes(time, "none", text)
        if each and each.problem and not each.doubtful and not found:
            return each._replace(doubtful=not starts_like_command(text))
        # The later bytes of an answer may pass for a command.
        is_rest = found is not None and is_finished(found.data) and each is not None and each.answer is None
        if each and ((is_command(each.data) and not is_rest) or _is_full_transfer(each.data)):
            found, label = each, line[:start]
            break
        if each and not found and not each.doubtful and (ends_with_status(each.data) or _is_nearly_command(each.data)):
            found, label = each, line[:start]
    if found is None:
        return None
    is_answer = not starts_command(found.data)
    if is_answer and (slip := _SOME_BYTES.search(label) or _SPOILED_BYTE.search(label)):
        return PlainLine(time, "none", b"", problem=why_not_hex(line[slip.start() :]), doubtful=True)
    mark = mark_in(label) if found.mark == "none" else found.mark
    if mark == "none" and len(found.data) == 4 and not is_answer and " " not in line[len(label) :].strip():
        # A word of 32 bits.
        return None
    return found._replace(
        time=clock.find(label) if time is None else time, mark=mark, doubtful=True, card=_slot_in(label)
    )
