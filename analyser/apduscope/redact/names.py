"""File names, which people often make from the identity that the trace is about."""

import re
from itertools import pairwise

_DATE = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])(?:(?:[01]\d|2[0-3])(?:[0-5]\d){1,2})?"
_PERSONAL = re.compile(
    rf"(?<!\d)(?P<date>{_DATE})(?!\d)|(?<![\w.+-])[\w.+-]++(?=@)"
    rf"|\+\d[\d ()-]{{5,}}\d|\d{{7,}}|\b\d{{3}}-\d{{3}}-\d{{4}}\b"
)


def personal_parts(path: str) -> list[str]:
    """The path in pieces, of which every second is a long number or an address's user. Dates are not personal."""
    cuts = [cut for match in _PERSONAL.finditer(path) if not match["date"] for cut in match.span()]
    return [path[start:end] for start, end in pairwise([0, *cuts, len(path)])]


def crossed_out(part: str) -> str:
    return re.sub(r"[^\W_]", "x", part)


def shareable_path(path: str) -> str:
    """The path with x for each character of its personal parts.

    It takes no key, so that a file has the same name in every audit, and in a baseline.
    """
    return "".join(crossed_out(piece) if place % 2 else piece for place, piece in enumerate(personal_parts(path)))
