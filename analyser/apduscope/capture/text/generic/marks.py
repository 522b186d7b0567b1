"""The arrows and words that say which way a line's bytes went."""

import re
from typing import Literal

from apduscope.capture.text.hexbytes import mostly_hex, parse_hex
from apduscope.capture.text.patterns import lazy

#: "out" and "in" are arrows and words such as TX, which mean the opposite in a log that the card's side wrote.
#: "either" starts a message of no stated direction; "none" may also go on with the line before.
Mark = Literal["command", "answer", "out", "in", "status", "data", "either", "reset", "power_off", "none"]

_CARD = r"(?:card|sim|usim|uicc|icc)"
_HOST = r"(?:me|ue|modem|terminal|term|reader|host|phone|ifd|pc)"
_TO = r" ?(?:[-=]{0,2}>|→|to\b|2) ?"
_FROM = r" ?(?:<[-=]{0,2}|←) ?"
_TO_CARD = rf"{_HOST}{_TO}{_CARD}|{_CARD}{_FROM}{_HOST}|t ?-?> ?c"
_FROM_CARD = rf"{_CARD}{_TO}{_HOST}|{_HOST}{_FROM}{_CARD}|c ?-?> ?t"
_WORDS = {
    "power_off": r"power(?:ed)?[ _-]?(?:off|down)",
    "reset": r"(?:(?:cold|warm|card)[ _])?(?:atr(?: apdu)?|reset|power[ _-]?(?:on|up))",
    "command": rf"{_TO_CARD}|c[-_]?[at]pdu|command(?: apdu)?|cmd|req(?:uest)?|c(?! ?-?> ?t)",
    "answer": rf"{_FROM_CARD}|r[-_]?[at]pdu|response(?: apdu)?|resp?|rsp|answer|reply|r",
    "status": r"sw(?:1 ?[-/]? ?(?:sw)?2|12|[12](?= ?[:=]))?|status(?: word)?(?= ?[:=])",
    "out": r"tx|send(?:ing)?|sent|out(?:going)?|transmit(?:ted)?|write",
    "in": r"rx|recv|rcvd?|receive[d]?|in(?:coming)?|read(?= ?[:=])",
    "data": r"data",
    "either": r"[at]pdu",
}
_ARROWS = r"(?P<right>[-=]{0,3}>{1,3}|[→⇒»])|(?P<left><{1,3}[-=]{0,3}|[←⇐«])"
_ANY_WORD = "|".join(f"(?P<{mark}>{words})" for mark, words in _WORDS.items())
_MARK = lazy(
    rf"[\s,;|*]*+(?:{_ARROWS}|[\[(]?(?:{_ANY_WORD})(?P<card>(?<=pdu)\d)?(?!\w)[\])]?)(?:\s*+[:=,;|](?!>))?\s*+",
    re.IGNORECASE,
)
# After a logger's prefix, a word is a mark only with its punctuation.
LATER_MARK = lazy(
    rf"(?<![\w<>=-])(?:{_ARROWS}|(?:{'|'.join(_WORDS.values())})\d?\]? ?(?:[:=<>]|(?<=\] )))", re.IGNORECASE
)
# A tag or a length between the mark and the bytes.
_TAG = lazy(
    r"(?:\[[a-z][\w/ -]{1,20}\]|\[(?:len ?[=:] ?)?\d{1,5}(?: ?(?:bytes?|b|ms))?\]"
    r"|\((?![69][\da-f]{3}\))(?:len ?[=:] ?)?\d{1,5}(?: ?(?:bytes?|b|ms))?\)"
    r"|\d{1,5} bytes?\b|len(?:gth)? ?[=:] ?\d{1,5}\b,?|(?![69]\d{3}:|0\d{3})\d{1,6}:(?= ))\s*+:?\s*+(?=\w)",
    re.IGNORECASE,
)
_LABEL_WORD = lazy(rf"(?<![a-z])(?=[a-z][a-z-])(?:{_ANY_WORD})(?![a-z])(?<![^a-z][a-z])", re.IGNORECASE)
_HUMP = lazy(r"(?<=[a-z])(?=[A-Z])")


def _is_bytes(text: str) -> bool:
    return bool(parse_hex(text)) or mostly_hex(text)


def read_mark(text: str) -> tuple[Mark, str, str]:
    """The direction, the card's number and the text after them. Marks may be stacked, as in "> APDU:"."""
    mark: Mark = "none"
    card = ""
    for _ in range(4):
        match = _MARK.match(text)
        if match is None:
            tag = _TAG.match(text) if mark != "none" else None
            if tag is None or (tag[0][0] == "[" and tag[0][1].isalpha() and _is_bytes(tag[0].strip(" []:"))):
                break
            text = text[tag.end() :]
            continue
        text, card = text[match.end() :], match["card"] or card
        found = "out" if match["right"] else "in" if match["left"] else next(name for name in _WORDS if match[name])
        # A word that names the direction outranks an arrow, and the first arrow outranks the rest.
        named = found in ("command", "answer", "reset", "power_off", "status") and mark in ("out", "in")
        if mark in ("none", "either", "data") or named:
            mark = found  # type: ignore[assignment]
    return mark, card, text


def mark_in(label: str) -> Mark:
    """The direction that a word of a label gives, as in "Card APDU request" or "txApdu"."""
    found = {match.lastgroup for match in _LABEL_WORD.finditer(_HUMP.sub(" ", label))}
    pairs: tuple[tuple[Mark, Mark], ...] = (("command", "answer"), ("out", "in"))
    for first, second in pairs:
        if (first in found) != (second in found):
            return first if first in found else second
    return "none"
