"""A log that the user describes with regular expressions, under [patterns] in apduscope.toml."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.reading import CERTAIN, LineReader
from apduscope.errors import UsageError
from apduscope.events import Event, TraceInfo
from apduscope.plugin import Line
from apduscope.settings import Settings
from apduscope.wording import listed

_EVERYWHERE = ("time", "card")
#: The groups that each role may have. A line takes the first role that fits it.
_GROUPS = {
    "ignore": (),
    "reset": ("data", *_EVERYWHERE),
    "power_off": _EVERYWHERE,
    "command": ("data", "response", "status", *_EVERYWHERE),
    "response": ("data", "status", *_EVERYWHERE),
}


def _compiled(role: str, text: str) -> re.Pattern[str]:
    if role not in _GROUPS:
        raise UsageError(f"patterns.{role} is unknown: use {listed(_GROUPS, 'or')}")
    try:
        pattern = re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise UsageError(f"patterns.{role} is not a regular expression: {error}") from None
    if unknown := [name for name in pattern.groupindex if name not in _GROUPS[role]]:
        choice = f"use {listed(_GROUPS[role], 'or')}" if _GROUPS[role] else "it takes none"
        raise UsageError(f"patterns.{role} has the unknown group {unknown[0]!r}: {choice}")
    needed = {"command": {"data"}, "response": {"data", "status"}}.get(role)
    if needed and needed.isdisjoint(pattern.groupindex):
        raise UsageError(f"patterns.{role} needs a group (?P<data>...) around the bytes")
    if pattern.search(""):
        raise UsageError(f"patterns.{role} fits every line, even an empty one")
    return pattern


def compile_patterns(texts: Mapping[str, str]) -> dict[str, re.Pattern[str]]:
    patterns = {role: _compiled(role, text) for role, text in texts.items()}
    if "command" not in patterns:
        raise UsageError("a pattern of your own needs patterns.command in apduscope.toml")
    if "response" not in patterns and {"response", "status"}.isdisjoint(patterns["command"].groupindex):
        raise UsageError("patterns.response is missing, and patterns.command has no group for the answer")
    return {role: patterns[role] for role in _GROUPS if role in patterns}


class _Patterned(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._patterns = compile_patterns(settings.patterns)

    def line(self, number: int, text: str) -> None:
        for role, pattern in self._patterns.items():
            if match := pattern.search(text):
                if role != "ignore":
                    self._take(role, match, number)
                return

    def _take(self, role: str, match: re.Match[str], number: int) -> None:
        groups = match.groupdict("")
        pairer, data = self.pairer(groups.get("card", "").strip()[:200] or "card"), groups.get("data", "")
        time = self.clock.cell(groups["time"]) if "time" in groups else self.clock.find(match.string)
        if role == "reset":
            pairer.reset(parse_hex(data) or b"", [number], time)
        elif role == "power_off":
            pairer.power_off(number, time)
        elif role == "response":
            pairer.answer_text(f"{data} {groups.get('status', '')}", number, time)
        else:
            pairer.command_text(data, number, time)
            if answer := f"{groups.get('response', '')} {groups.get('status', '')}".strip():
                pairer.answer_text(answer, number, time)


class Described:
    """The dialect, once there are patterns to know it by."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._command = compile_patterns(texts)["command"]

    def score(self, lines: Sequence[str]) -> int:
        found = (self._command.search(line) for line in lines)
        return CERTAIN if any(match and len(parse_hex(match["data"] or "") or b"") >= 4 for match in found) else 0

    def read(self, lines: Iterable[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
        return read(lines, info, settings)


def score(lines: Sequence[str]) -> int:
    return 0


read = _Patterned.read
