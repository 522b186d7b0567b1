"""Small helpers for messages that read as English, and for text from a trace that must stay text."""

import re
from collections.abc import Iterable

_SHORTEST = 24


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def duration(seconds: float) -> str:
    """Rounded as a person would say it: "0.4 s", "25 s", "12 min", "3.5 h"."""
    if seconds < 120:
        return f"{seconds:.1f} s" if seconds < 9.95 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def listed(items: Iterable[object], conjunction: str = "and") -> str:
    *most, last = [str(item) for item in items] or [""]
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts "slot-2" before "slot-10"."""
    return [(len(part), part) if part.isdigit() else (0, part) for part in re.split(r"(\d+)", name)]


def printable(text: str) -> str:
    """The text with control and direction characters spelled out, so that a terminal shows and does not obey them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode("ascii") for char in text)


def shortened(text: str, most: int | None) -> str:
    return text if most is None or len(text) <= most else text[: max(most, _SHORTEST) - 3] + "..."


def ranges(numbers: Iterable[int]) -> str:
    """Such as "1, 3-7"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
