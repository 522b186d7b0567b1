"""Turns files, folders, globs and zip archives into a list of traces."""

import glob
import os
import re
import stat
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from fnmatch import fnmatchcase
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from apduscope.audit.inputs.archives import Place, Shelf, is_document, plain_errors, starts_as_zip
from apduscope.audit.store.folder import REPORT_NAME, REPORTS, own_files
from apduscope.errors import InputError, UsageError

_WILDCARD = re.compile(r"[*?[]")
_ARCHIVE_DEPTH = 3
_CLUTTER = ("__MACOSX", "Thumbs.db", "desktop.ini", "apduscope.toml")


class Input(NamedTuple):
    #: As the user would write it; a member follows its archive after a slash.
    path: str
    #: Below the folder that holds all inputs, so that it stays the same from one night's folder to the next.
    relative: str
    place: Place
    #: Why it cannot be read, where finding it already showed that.
    error: str | None = None


def _is_clutter(name: str) -> bool:
    return name in _CLUTTER or (name.startswith(".") and name not in (".", ".."))


def _absolute(path: str | Path) -> str:
    """Without following links: a trace belongs to the folder in which the user put it."""
    return os.path.abspath(path)  # noqa: PTH100


def _fits(path: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(f"/{path}", f"*/{pattern.strip('/')}{tail}") for pattern in patterns for tail in ("", "/*"))


class _Search:
    def __init__(self, shelf: Shelf, output: Path) -> None:
        self._shelf = shelf
        self._output = _absolute(output)
        self._own_files = cache(own_files)

    def argument(self, argument: str) -> tuple[str, list[Input]]:
        """The folder that an argument stands for or lies in, and its traces."""
        path = Path(argument)
        if os.path.lexists(path) or not _WILDCARD.search(argument):
            found, lack = list(self._entry(path, ())), "the folder holds no file"
            holds_them = os.path.isdir(path) or any(each.place.members for each in found)  # noqa: PTH112
            root = path if holds_them else path.parent
        else:
            matches = map(Path, sorted(glob.glob(argument, recursive=True)))  # noqa: PTH207
            found = [each for match in matches if not self._is_output(match) for each in self._entry(match, ())]
            root = Path(*takewhile(lambda part: not _WILDCARD.search(part), path.parts))
            lack = "no file fits this pattern"
        if not found and _absolute(path) != self._output and not self._own_files(path):
            found = [Input(path.as_posix(), "", Place(str(path)), lack)]
        return _absolute(root), found

    def _is_output(self, path: Path) -> bool:
        if path.parent.name == REPORTS and REPORT_NAME.fullmatch(path.name):
            return bool(self._own_files(path.parent.parent))
        return path.name in self._own_files(path.parent)

    def _entry(self, path: Path, ancestors: tuple[tuple[int, int], ...]) -> Iterator[Input]:
        # Alone, "-" would mean standard input to the reader.
        entry = Input("./-" if str(path) == "-" else path.as_posix(), "", Place(str(path)))
        try:
            with plain_errors():
                status = path.stat()
                if stat.S_ISDIR(status.st_mode):
                    if (identity := (status.st_dev, status.st_ino)) not in ancestors:
                        yield from self._folder(path, (*ancestors, identity))
                elif not stat.S_ISREG(status.st_mode):
                    raise InputError("is a pipe, socket or device, not a file")
                elif starts_as_zip(str(path)):
                    yield from self._archive(entry)
                else:
                    yield entry
        except InputError as error:
            yield entry._replace(error=str(error))

    def _folder(self, folder: Path, ancestors: tuple[tuple[int, int], ...]) -> Iterator[Input]:
        for child in sorted(folder.iterdir()):
            if not _is_clutter(child.name) and not self._is_output(child):
                yield from self._entry(child, ancestors)

    def _archive(self, entry: Input) -> Iterator[Input]:
        try:
            with plain_errors():
                archive = self._shelf.archive(entry.place)
            if is_document(archive):
                raise InputError("is not a trace but a document or a program in zip form")
            members = list(self._members(entry, [each.filename for each in archive.infolist()]))
            if not members:
                raise InputError("the zip archive holds no file")
        except InputError as error:
            yield entry._replace(error=str(error))
            return
        for member in members:
            if member.path.lower().endswith(".zip") and len(member.place.members) < _ARCHIVE_DEPTH:
                yield from self._archive(member)
            else:
                yield member

    @staticmethod
    def _members(archive: Input, names: list[str]) -> Iterator[Input]:
        for position, name in enumerate(names):
            *folders, last = name.replace("\\", "/").split("/")
            parts = [part for part in (*folders, last) if part not in ("", ".")]
            if last and not any(map(_is_clutter, parts)):
                place = Place(archive.place.file, (*archive.place.members, position))
                yield Input("/".join((archive.path, *parts)), "", place)


def _named(found: Iterable[Input], root: str) -> Iterator[Input]:
    """Each trace once, with its relative path. Members of one name are numbered."""
    seen: set[Place] = set()
    names: Counter[str] = Counter()
    for each in found:
        file = each.place.file.replace(os.sep, "/")
        if (identity := Place(_absolute(file), each.place.members)) in seen:
            continue
        seen.add(identity)
        path, inside = each.path, each.path.removeprefix("./").removeprefix(file)
        while names[path]:
            names[each.path] += 1
            path = f"{each.path} ({names[each.path]})"
        names[path] += 1
        below = identity.file.removeprefix(root).replace(os.sep, "/") + inside + path.removeprefix(each.path)
        yield each._replace(path=path, relative=below.removeprefix("/"))


def find_inputs(
    arguments: Sequence[str], output: Path, include: Sequence[str] = (), exclude: Sequence[str] = ()
) -> list[Input]:
    """Sorted by path. Hidden files and the output of audits are left out, unless an argument names them."""
    if not arguments or "-" in arguments or "" in arguments:
        raise UsageError("an audit needs files, folders, globs or zip archives, and does not read standard input")
    with closing(Shelf()) as shelf:
        search = _Search(shelf, output)
        roots, found = zip(*map(search.argument, arguments), strict=True)
    named = _named((each for inputs in found for each in inputs), os.path.commonpath(roots))
    chosen = [
        each
        for each in named
        if not _fits(each.path, exclude) and (not include or _fits(each.path, include) or _may_hide_traces(each))
    ]
    if all(each.error and not os.path.isfile(each.place.file) for each in chosen):  # noqa: PTH113
        raise InputError(f"{chosen[0].path}: {chosen[0].error}" if chosen else "no trace is left to audit")
    return sorted(chosen)


def _may_hide_traces(each: Input) -> bool:
    """A folder or an archive that cannot be listed keeps its row, whatever `include` says."""
    return bool(each.error) and (each.path.lower().endswith(".zip") or not os.path.isfile(each.place.file))  # noqa: PTH113
