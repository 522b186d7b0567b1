"""Rewrites the rarer ways of printing bytes as plain hex."""

import re

from apduscope.capture.text.patterns import lazy

_PYTHON_BYTES = lazy(r"""\b(?:bytearray\()?b(?:'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)")\)?""")
_ESCAPE = lazy(r"\\x([0-9a-f]{2})|\\(.)|(.)", re.IGNORECASE)
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_HEX = lazy(r"[0-9a-f ]*+", re.IGNORECASE)
_NUMBER = r"-?(?:[1-9]\d{0,2}+|0)"
# pyscard returns the status word as two more numbers.
_LIST = lazy(
    rf"\(?\[((?:{_NUMBER}(?:, ?{_NUMBER})*+)?)\](?:,? (9[7-9]|1[01]\d|1[45]\d),? (\d{{1,3}})\)?\s*+$)?", re.ASCII
)
_ONLY_DECIMAL = lazy(r", ?(?:\d{3}|-\d)")
_SHORTEST_COMMAND = 4
_DECORATED = lazy(r"\$([0-9a-f]{2})\b|\b([0-9a-f]{2})h\b|'([\w ]++)'[ho]\b", re.IGNORECASE)
# A date has three parts, and an address has no leading zero.
_JOINED = lazy(r"(?<![\w.:])[0-9a-f]{2}(?:[._][0-9a-f]{2})++(?![\w:])", re.IGNORECASE)
_JOINED_COMMAND = lazy(r"[048ac][0-9a-f](?:[._][0-9a-f]{2}){3}", re.IGNORECASE)
_JOINED_ANSWER = lazy(r"[69][0-9a-f][._][0-9a-f]{2}", re.IGNORECASE)


def _python_bytes(match: re.Match[str]) -> str:
    text = match[1] or match[2] or ""
    if _HEX.fullmatch(text):
        return text
    return " ".join(
        code or f"{ord(_CONTROLS.get(name, name) or plain):02x}" for code, name, plain in _ESCAPE.findall(text)
    )


class Notation:
    """`[97, 29]` and `61.29` alone could be anything, so a notation counts once a command has been seen in it."""

    def __init__(self) -> None:
        self._is_decimal = self._is_joined = False

    def as_hex(self, line: str) -> str:
        if "b'" in line or 'b"' in line:
            line = _PYTHON_BYTES.sub(_python_bytes, line)
        if "[" in line and (self._is_decimal or "," in line):
            line = _LIST.sub(self._decimal, line)
        if "." in line or "_" in line:
            line = _JOINED.sub(self._joined, line)
        return _DECORATED.sub(lambda match: match[1] or match[2] or match[3], line)

    def _decimal(self, match: re.Match[str]) -> str:
        numbers = [int(each) for each in (*match[1].split(","), match[2], match[3]) if each]
        if not all(-128 <= each < 256 for each in numbers):
            return match[0]
        self._is_decimal |= len(numbers) >= _SHORTEST_COMMAND and _ONLY_DECIMAL.search(match[1]) is not None
        # One number in brackets is a counter or a length.
        return bytes(each & 0xFF for each in numbers).hex(" ") if self._is_decimal and len(numbers) != 1 else match[0]

    def _joined(self, match: re.Match[str]) -> str:
        is_command = _JOINED_COMMAND.match(match[0]) is not None
        self._is_joined |= is_command
        is_bytes = is_command or (self._is_joined and (len(match[0]) > 8 or _JOINED_ANSWER.fullmatch(match[0][-5:])))
        return match[0].replace(".", " ").replace("_", " ") if is_bytes else match[0]
