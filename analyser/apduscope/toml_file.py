"""Parses TOML, and names the look-alike characters that a copy from a web page or a word processor brings along."""

import re
import tomllib
import unicodedata
from typing import Any

from apduscope.errors import UsageError

_PLACE = re.compile(r"\(at line (\d+), column (\d+)\)")
_SPACE, _QUOTE, _DASH = "a plain space", "a straight quote", "a plain hyphen"


def _plain_form(char: str) -> tuple[str, str] | None:
    """What was meant by a look-alike, and the name of that."""
    if char.isascii() or char.isalnum():
        return None
    category, name = unicodedata.category(char), unicodedata.name(char, "")
    if category.startswith("Z"):
        return " ", _SPACE
    if category == "Cf":
        return "", ""
    if re.search("QUOTATION|APOSTROPHE|PRIME|ACUTE ACCENT", name):
        return '"', _QUOTE
    if category == "Pd" or "MINUS SIGN" in name:
        return "-", _DASH
    plain = unicodedata.normalize("NFKC", char)
    return (plain, f"a plain {plain}") if plain.isascii() else None


def look_alike(text: str) -> str | None:
    """Names the first look-alike in a text, with the remedy. It quotes no letter or digit, so it shows no key."""
    for char in text:
        if form := _plain_form(char):
            name = unicodedata.name(char, "invisible character").lower()
            remedy = f"replace it with {form[1]}" if form[0] else "delete it"
            return f"{'an' if name[0] in 'aeio' else 'a'} {name} (U+{ord(char):04X}): {remedy}"
    return None


def _place(text: str) -> tuple[int, int] | None:
    """The line and column at which parsing fails."""
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = _PLACE.search(str(error))
        return (int(found[1]), int(found[2])) if found else (text.count("\n") + 1, len(text))
    return None


def _blame_look_alike(text: str) -> None:
    """A look-alike is the cause if the parser stops at it, or gets past the line without it."""
    if (place := _place(text)) is None:
        return
    number, column = place
    lines = text.split("\n")
    line = lines[number - 1]
    cause = look_alike(line[column - 1 : column])
    if cause is None:
        lines[number - 1] = "".join((_plain_form(char) or (char,))[0] for char in line)
        after = _place("\n".join(lines))
        if after is None or after[0] > number:
            cause = look_alike(line[::-1])
    if cause:
        raise UsageError(f"line {number} holds {cause}")


def parse_toml(content: bytes) -> dict[str, Any]:
    """Raises `UsageError` for a wrong encoding or a look-alike, and the parser's own errors for all else."""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        advice = "it is not UTF-8 text, which TOML requires: save it as UTF-8"
        # Windows editors save a no-break space or a curly quote as one byte.
        if cause := look_alike(error.object[error.start : error.start + 1].decode("cp1252", "ignore")):
            number = error.object[: error.start].count(b"\n") + 1
            advice += f"; line {number} holds {cause}"
        raise UsageError(advice) from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        _blame_look_alike(text)
        raise
