"""The regular expressions of `matches`, stopped when they backtrack without end."""

import re
import warnings
from collections.abc import Callable
from functools import lru_cache
from math import prod

from lark import Token

from apduscope.filter.syntax import FilterError
from apduscope.filter.values import literal_of

#: Seconds of processor time for one value, so that a busy machine stops no pattern.
PATIENCE = 2.0
_MOST_COPIES = 200_000
_TOO_SLOW = "this pattern takes too long: avoid a repeat inside a repeat, such as (a+)+"


def _unrolled_size(source: str) -> int:
    """At most how many copies the counted repeats make. `regex` builds each one, at about 270 bytes."""
    of_groups = prod(max(int(count), 1) for count in re.findall(r"\)\{(\d+)", source))
    return of_groups * max([1, *map(int, re.findall(r"[^)]\{(\d+)", source))])


def searcher(token: Token) -> Callable[[str], bool]:
    """Tells whether the token's pattern is found in a text. Making it and calling it may raise `FilterError`."""
    import regex

    source = literal_of(str(token), token.type == "STRING").text
    flags = re.NOFLAG if source.startswith("(?-i)") else re.IGNORECASE
    try:
        with warnings.catch_warnings(action="ignore"):
            # `re` says what is valid, since `regex` has extensions that the report's JavaScript lacks.
            valid = re.compile(source.removeprefix("(?-i)").removeprefix("(?i)"), flags)
            if _unrolled_size(source) > _MOST_COPIES:
                raise ValueError(f"its counts in braces multiply to more than {_MOST_COPIES:,}")
            pattern = regex.compile(valid.pattern, flags)
    except (re.error, regex.error, OverflowError, ValueError) as error:
        raise FilterError.at(token, f"this is not a regular expression: {error}") from None

    @lru_cache(maxsize=1024)
    def search(text: str) -> bool:
        try:
            return pattern.search(text, timeout=PATIENCE) is not None
        except TimeoutError:
            raise FilterError.at(token, _TOO_SLOW) from None

    return search
