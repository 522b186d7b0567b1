"""Reads the bytes of one line of plain hex, with an answer or a remark that may follow them."""

import re
from typing import NamedTuple

from apduscope.capture.text.generic.marks import Mark, read_mark
from apduscope.capture.text.generic.shapes import is_command, is_finished, missing_data, starts_command
from apduscope.capture.text.hexbytes import (
    looks_like_hex,
    mostly_hex,
    parse_hex,
    parse_masked,
    parse_unpadded,
    why_not_hex,
)
from apduscope.capture.text.patterns import lazy
from apduscope.transport.apdu import ends_with_status

_BYTE_START = lazy(r"\$?[0-9a-f](?:\d|\w?\b)", re.IGNORECASE)
_INLINE_ANSWER = lazy(r"[-=]{1,3}>|<[-=]{0,3}|[→←]|\s[:|=]\s|/|\(?\bSW\s?[:=]?|\t", re.IGNORECASE)
_STATUS_FIRST = lazy(r"((?:0x)?[69][0-9a-f] ?[0-9a-f]{2}),? {1,3}(?:data|resp(?:onse)?) ?[:=](.*)", re.IGNORECASE)
_BARE_STATUS_FIRST = lazy(r"\(?([69][0-9a-f]{3})(?::|\))(?: (.*)|$)", re.IGNORECASE)
_STATUS_THEN_WORD = lazy(r"(9000) (\w{2,}+(?: \(.*)?)$")
_HEADER = lazy(r"\s*+(?:0x)?[0-9a-f]{2}[ ,:-]{0,2}(?:0x)?[0-9a-f]{2}", re.IGNORECASE)
PAIRS = lazy(r"\s*+(?:\w\w ){3}\w")
_GROUPS = lazy(r"\s*+(?:\w\w ){4}|\s*+\w{4} \w{4} ")
_BRACKETS = str.maketrans("[]{}\"'`", "       ")
_WORD = lazy(r"\S+")


class PlainLine(NamedTuple):
    time: float | None
    mark: Mark
    data: bytes
    #: The answer, where it stands on the command's line.
    answer: bytes | None = None
    #: Why a line that looks like bytes cannot be read.
    problem: str | None = None
    #: Somebody blanked the data.
    withheld: bool = False
    #: It may be about something else, and counts only where it fits the talk.
    doubtful: bool = False
    card: str = ""


def _leading_hex(text: str) -> bytes | None:
    """The bytes before a remark. None if there are none, or if the remark may be bytes with a slip in them."""
    text = text.translate(_BRACKETS)
    if (data := parse_hex(text)) is not None:
        return data
    if (data := parse_unpadded(text)) and (is_command(data) or ends_with_status(data)):
        return data
    for word in _WORD.finditer(text):
        if parse_hex(word[0]) is None:
            remark = text[word.start() :]
            data = parse_hex(text[: word.start()]) or None
            if data and text.find(" - ") == word.start() - 3:
                return data
            if data and starts_command(data) and missing_data(data) and _BYTE_START.match(word[0]):
                return None
            if len(word[0]) <= 2 and word[0].isalnum() and word[0].lower() != "ok":
                return None
            return (
                None
                if word[0][0].isdigit() or looks_like_hex(remark) or parse_masked(remark)
                else _without_last_word(data)
            )
    return None


def _without_last_word(data: bytes | None) -> bytes | None:
    """A remark may start with a word that is hex too, as in "EF IMPI"."""
    if data and data[-1] in (0xEF, 0xDF) and (is_command(data[:-1]) or ends_with_status(data[:-1])):
        return data[:-1]
    return data


def _two_parts(time: float | None, mark: Mark, text: str) -> PlainLine | None:
    """A command with its answer, or data with its status word."""
    first = _STATUS_FIRST.match(text) or (mark != "none" and _BARE_STATUS_FIRST.match(text))
    if first := first or (mark in ("answer", "status") and _STATUS_THEN_WORD.match(text)):
        data, status = _leading_hex(first[2] or ""), parse_hex(first[1]) or b""
        if data is None and mostly_hex(first[2]):
            return PlainLine(time, "answer", b"", problem=why_not_hex(first[2]))
        return PlainLine(time, "answer", (data or b"") + status)
    inline = _INLINE_ANSWER.search(text)
    before = parse_hex(text[: inline.start()].translate(_BRACKETS)) if inline else None
    if not inline or not before:
        return None
    rest = read_mark(text[inline.end() :])[2].rstrip(") ")
    parts = _two_parts(time, "answer", rest) if mark != "answer" and parse_hex(rest) is None else None
    after = parts.data if parts else _leading_hex(rest)
    if not after:
        has_slip = looks_like_hex(rest) or mostly_hex(rest)
        return None if has_slip else PlainLine(time, mark, before, doubtful=mark == "none")
    goes_on = len(before) == 4 and is_command(before + after) and not is_finished(after)
    is_answer = mark == "answer" or (mark == "in" and "W" in inline[0].upper())
    if not is_answer and is_command(before) and ends_with_status(after) and not goes_on:
        return PlainLine(time, "command", before, after)
    return PlainLine(time, mark, before + after)


def read_bytes(time: float | None, mark: Mark, text: str) -> PlainLine | None:
    """What stands after the mark."""
    if mark in ("reset", "power_off"):
        atr = _leading_hex(text)
        return PlainLine(time, mark, atr or b"") if atr or not text.strip(" \t-=*<>.") else None
    text = text if "(" in text else text.removesuffix(")")
    if "\t" not in text and ": " not in text and (data := parse_hex(text)):
        return PlainLine(time, mark, data)
    if line := _two_parts(time, mark, text):
        return line
    if (masked := parse_masked(text)) and (masked.hides_only(5, None) or masked.hides_only(0, -2)):
        return PlainLine(time, mark, masked.data, withheld=True)
    if data := _leading_hex(text):
        # A word of prose may be hex by chance.
        return PlainLine(time, mark, data, doubtful=mark == "none" and parse_hex(text.translate(_BRACKETS)) is None)
    if starts_like_command(text) and _GROUPS.match(text):
        return PlainLine(time, mark, b"", problem=why_not_hex(text))
    if looks_like_hex(text) or masked or (mark != "none" and _starts_like_bytes(text)):
        sure = starts_like_command(text) or (looks_like_hex(text) and (mark != "none" or bool(PAIRS.match(text))))
        return PlainLine(time, mark, b"", problem=why_not_hex(text), doubtful=not sure)
    return None


def _starts_like_bytes(text: str) -> bool:
    word = text.partition(" ")[0]
    return (word[:1].isdigit() and len(word) > 1) or mostly_hex(word)


def starts_like_command(text: str) -> bool:
    header = _HEADER.match(text)
    return header is not None and starts_command((parse_hex(header[0]) or b"") + bytes(2))
