"""With redaction, an audit knows its traces by names that hold no identity."""

from collections import Counter
from collections.abc import Iterable, Iterator

from apduscope.audit.inputs.discovery import Input
from apduscope.audit.result import Audit
from apduscope.redact.names import shareable_path


def _numbered(paths: Iterable[str]) -> Iterator[str]:
    """Names that have become the same are numbered, in their order."""
    seen: Counter[str] = Counter()
    for plain in map(shareable_path, paths):
        name = plain
        while seen[name]:
            seen[plain] += 1
            name = f"{plain} ({seen[plain]})"
        seen[name] += 1
        yield name


def with_hidden_names(inputs: list[Input]) -> list[Input]:
    paths, relatives = _numbered(each.path for each in inputs), _numbered(each.relative for each in inputs)
    return [
        each._replace(path=path, relative=relative, error=each.error and shareable_path(each.error))
        for each, path, relative in zip(inputs, paths, relatives, strict=True)
    ]


def hide_names(baseline: Audit) -> None:
    """A baseline that was made without redaction must still pair up, and must not bring its names along."""
    for key in ("path", "relative"):
        for trace, name in zip(baseline.traces, list(_numbered(each[key] for each in baseline.traces)), strict=True):
            trace[key] = name
