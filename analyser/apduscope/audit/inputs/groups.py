"""Sorts traces into groups, such as model and firmware, by their paths."""

import re
from collections.abc import Callable, Iterable

from apduscope.errors import UsageError
from apduscope.present.records.traces import Record

OTHER = "(other)"
_LEVEL = re.compile(r"(?:([A-Za-z_]\w*)=)?(-?[0-9]{1,4})")
_Part = Callable[[Record], str | None]


def _folder(level: int) -> _Part:
    if not level:
        raise UsageError("--group-by 0: folder levels start at 1, or at -1 for a trace's own folder")

    def part(trace: Record) -> str | None:
        folders: list[str] = trace["relative" if level > 0 else "path"].split("/")[:-1]
        return folders[level - (level > 0)] if abs(level) <= len(folders) else None

    return part


def _capture(pattern: re.Pattern[str], group: int) -> _Part:
    return lambda trace: match[group] if (match := pattern.search(trace["path"])) else None


def _parts(spec: str) -> list[tuple[str | None, _Part]]:
    if level := _LEVEL.fullmatch(spec):
        return [(level[1], _folder(int(level[2])))]
    try:
        pattern = re.compile(spec)
    except (re.error, OverflowError) as error:
        raise UsageError(f"--group-by {spec}: is neither a folder level nor a regular expression: {error}") from None
    if pattern.groupindex:
        return [(name, _capture(pattern, group)) for name, group in pattern.groupindex.items()]
    return [(None, _capture(pattern, group)) for group in range(1, pattern.groups + 1) or [0]]


class Grouping:
    """Each spec is a folder level ("1", "-1", "model=2") or a regular expression, whose captures name the group."""

    def __init__(self, specs: Iterable[str]) -> None:
        self._parts = [part for spec in specs for part in _parts(spec)]
        self.names = [name for name, _ in self._parts if name]
        if len(set(self.names)) < len(self.names):
            raise UsageError("--group-by: two parts have the same name")

    def __bool__(self) -> bool:
        return bool(self._parts)

    def assign(self, traces: Iterable[Record]) -> None:
        """Sets `group`, the whole label, and `groups`, its named parts."""
        for trace in traces:
            values = [(name, part(trace) or OTHER) for name, part in self._parts]
            labels = [value for _, value in values]
            trace["group"] = (OTHER if set(labels) == {OTHER} else " / ".join(labels)) or None
            trace["groups"] = {name: value for name, value in values if name}
