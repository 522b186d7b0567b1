"""Every name that a filter can use. Layouts load lazily, so listing them means loading them all."""

from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from math import inf
from pkgutil import walk_packages

from apduscope.decode.fields import FIELDS, FieldSpec
from apduscope.errors import warn_failed
from apduscope.plugin import resolve
from apduscope.registry import ENTRY_POINT_GROUP, Registry


def _layout_references(registry: Registry) -> Iterator[object]:
    yield from (file.layout for _, file in registry.all_files())
    own = (command for application in registry.applications for command in registry.commands_of(application))
    for command in (*registry.commands, *own):
        yield from (command.parameters, command.data, command.response)


def _import_whole(package: str) -> None:
    """A function that picks a layout may import it only then, so no declaration leads to that module."""
    try:
        folders = getattr(import_module(package), "__path__", [])
    except Exception:
        return  # The registry has reported it.
    for module in walk_packages(folders, f"{package}.", onerror=lambda _: None):
        try:
            if not module.name.endswith(".__main__"):
                import_module(module.name)
        except Exception as error:
            warn_failed(f"module {module.name}", error)


@cache
def _load(registry: Registry) -> None:
    for reference in _layout_references(registry):
        try:
            resolve(reference)
        except Exception as error:
            warn_failed(f"layout {reference}", error)
    for package in ("apduscope.decode", *(entry.module for entry in entry_points(group=ENTRY_POINT_GROUP))):
        _import_whole(package)


def declared_fields(registry: Registry) -> dict[str, FieldSpec]:
    _load(registry)
    return dict(sorted(FIELDS.items()))


def families(names: Iterable[str]) -> set[str]:
    """ "isim" and "isim.ad" for "isim.ad.mode"."""
    return {name[:at] for name in names for at, char in enumerate(name) if char == "."}


def distance(left: str, right: str) -> int:
    """Edits from one to the other, a swap of neighbours counting as one. difflib has no twin in JavaScript."""
    rows = [list(range(len(right) + 1))]
    for i, char in enumerate(left, 1):
        row = [i]
        for j, other in enumerate(right, 1):
            row.append(min(row[-1] + 1, rows[-1][j] + 1, rows[-1][j - 1] + (char != other)))
            if i > 1 and j > 1 and char == right[j - 2] and left[i - 2] == other:
                row[j] = min(row[j], rows[-2][j - 2] + 1)
        rows.append(row)
    return rows[-1][-1]


def nearest(wrong: str, names: Iterable[str]) -> str | None:
    """The name that was probably meant: one that is spelled alike, or whose last part is."""
    wrong = wrong.lower()[:64]
    most = max(2, len(wrong) / 3)

    def edits(left: str, right: str) -> float:
        # Each character that the other lacks takes an edit, which rules out most names at little cost.
        fewest = max(abs(len(left) - len(right)), sum(char not in right for char in left))
        return inf if fewest > most else distance(left, right)

    def cost(name: str) -> float:
        whole, last = name.lower(), name.lower().rpartition(".")[2]
        return min(edits(wrong, whole), edits(wrong.rpartition(".")[2], last) + 1.5 - ("." not in wrong))

    best = min(((cost(name), name) for name in names), default=None)
    return best[1] if best and best[0] <= most else None
