"""Sorts traces into groups, such as model and firmware, by their paths."""

import re
from collections.abc import Callable, Iterable

from apduscope.audit.inputs.hidden_names import Labels, Name, name_of
from apduscope.errors import UsageError
from apduscope.present.records.traces import Record

OTHER = "(other)"
_LEVEL = re.compile(r"(?:([A-Za-z_]\w*)=)?(-?[0-9]{1,4})")
_Part = Callable[[Record], Name | None]


def _folder(level: int) -> _Part:
    if not level:
        raise UsageError("--group-by 0: folder levels start at 1, or at -1 for a trace's own folder")

    def part(trace: Record) -> Name | None:
        real, shown = (each.split("/")[:-1] for each in name_of(trace, "relative" if level > 0 else "path"))
        place = level - (level > 0)
        return Name(real[place], shown[place]) if abs(level) <= len(real) else None

    return part


def _capture(pattern: re.Pattern[str], group: int) -> _Part:
    def part(trace: Record) -> Name | None:
        path = name_of(trace, "path")
        match = pattern.search(path.real)
        return Name(match[group], path.shown[slice(*match.span(group))]) if match and match[group] else None

    return part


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


def _label(name: Name | None, labels: Labels) -> str:
    if not name or not name.real:
        return OTHER
    # A baseline may know a group only by its crossed-out name.
    return name.real if name.real == name.shown and labels.is_only_label(name.real) else labels.of(name)


class Grouping:
    """Each spec is a folder level ("1", "-1", "model=2") or a regular expression, whose captures name the group."""

    def __init__(self, specs: Iterable[str]) -> None:
        self._parts = [part for spec in specs for part in _parts(spec)]
        self._labels = [Labels() for _ in self._parts]
        self.names = [name for name, _ in self._parts if name]
        if len(set(self.names)) < len(self.names):
            raise UsageError("--group-by: two parts have the same name")

    def __bool__(self) -> bool:
        return bool(self._parts)

    def assign(self, traces: Iterable[Record]) -> None:
        """Sets `group`, the whole label, and `groups`, its named parts."""
        for trace in traces:
            values = [
                (name, _label(part(trace), labels))
                for (name, part), labels in zip(self._parts, self._labels, strict=True)
            ]
            texts = [value for _, value in values]
            trace["group"] = (OTHER if set(texts) == {OTHER} else " / ".join(texts)) or None
            trace["groups"] = {name: value for name, value in values if name}
