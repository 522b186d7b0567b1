"""Bytes as people and programs write them in hex."""

from typing import NamedTuple

from apduscope.capture.text.patterns import lazy

_PREFIX = lazy(r"\b0[xX]|\\x")
_SEPARATORS = str.maketrans(",:;-\t", "     ")
_DIGITS = "0123456789abcdefABCDEF"
_SEPARATED_PAIR = lazy(r"(?<![0-9A-Za-z])(?:0[xX])?[0-9A-Fa-f]{2}(?![0-9A-Za-z])")
_LONG_RUN = lazy(r"[0-9A-Fa-f]{8}")
_LEADING_PAIRS = lazy(r"\s*+(?:[0-9A-Fa-f]{2}\s++){4}")
_DUMP_ROW = lazy(r"\s*+((?:[0-9A-Fa-f]{2} {1,2}+){1,32}+)\s*+\|?+(.{1,40})")
_MASK = lazy(r"[xX*?]")


class Masked(NamedTuple):
    """Bytes of which somebody blanked some. Those from `start` to before `end` are not to be trusted."""

    data: bytes
    start: int
    end: int

    def hides_only(self, start: int, end: int | None) -> bool:
        return self.start >= start and self.end <= len(self.data[:end])


def _spaced(text: str) -> str:
    return _PREFIX.sub(" ", text).translate(_SEPARATORS)


def parse_hex(text: str) -> bytes | None:
    """The bytes, with or without `0x` and separators; None if anything else stands among them."""
    try:
        return bytes.fromhex(text)
    except ValueError:
        pass
    try:
        return bytes.fromhex(_spaced(text))
    except ValueError:
        return None


def parse_unpadded(text: str) -> bytes | None:
    """Bytes written without leading zeros, as in `0 A4 0 C`. With a padded byte among them, one digit is a slip."""
    words = _spaced(text).split()
    if len(words) < 2 or any(len(word) > 2 or word.strip(_DIGITS) for word in words):
        return None
    if any(len(word) == 2 and word[0] == "0" for word in words) and len(_PREFIX.findall(text)) != len(words):
        return None
    return bytes(int(word, 16) for word in words)


def parse_masked(text: str) -> Masked | None:
    """Bytes among which `XX`, `**` or `??` stands for one that is not to be shown."""
    digits = _spaced(text).replace(" ", "")
    first, last = _MASK.search(digits), _MASK.search(digits[::-1])
    if first is None or last is None or digits[first.end() : first.end() + 1] != first[0]:
        return None
    data = parse_hex(_MASK.sub("0", digits))
    return Masked(data, first.start() // 2, len(data) - last.start() // 2) if data else None


def without_text_column(text: str) -> str:
    """A row of a hex dump, less the characters that spell its bytes again."""
    row = _DUMP_ROW.fullmatch(text)
    if row is None:
        return text
    spelled = "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in bytes.fromhex(row[1])).replace(" ", "")
    shown = row[2].replace(" ", "")
    if len(shown) < len(spelled) and parse_hex(shown):
        # Data that starts with 30 30 spells the 00 of its own status word.
        return text
    return row[1] if shown and spelled.startswith((shown, shown.removesuffix("|"))) else text


def looks_like_hex(text: str) -> bool:
    """Whether text that `parse_hex` refused was probably meant as bytes."""
    digits = _spaced(text).replace(" ", "")
    strangers = len(digits) - sum(map(digits.count, _DIGITS))
    shaped = len(_SEPARATED_PAIR.findall(text)) >= 3 or _LONG_RUN.search(text) is not None
    return shaped and strangers <= max(len(digits) // 8, 2)


def starts_with_bytes(text: str) -> bool:
    """Whether a line begins as a row of bytes, whatever another program wrote behind them."""
    return _LEADING_PAIRS.match(text) is not None


def mostly_hex(text: str) -> bool:
    """As `looks_like_hex`, for a place where only bytes are expected."""
    digits = _spaced(text).replace(" ", "")
    return any(map(str.isdigit, digits)) and sum(map(digits.count, _DIGITS)) >= max(0.75 * len(digits), 3)


def why_not_hex(text: str) -> str:
    """The cause, without quoting bytes that may be secret."""
    digits = _spaced(text).replace(" ", "")
    stranger = digits.lstrip(_DIGITS)[:1]
    if not digits:
        return "it holds no bytes"
    return f"{stranger!r} is not a hex digit" if stranger else "a byte has only one hex digit"
