"""Turns files, folders, globs and archives into a list of traces."""

import glob
import os
import re
import stat
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from fnmatch import fnmatchcase
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from apduscope.audit.inputs.archives import Place, Shelf, is_archive, is_no_log, plain_errors
from apduscope.audit.store.folder import REPORT_NAME, REPORTS, own_files
from apduscope.audit.workers.jobs import AuditWarning
from apduscope.capture.archives.contents import is_clutter, list_archive
from apduscope.capture.stream import split_path
from apduscope.errors import InputError, UsageError
from apduscope.wording import counted

_WILDCARD = re.compile(r"[*?[]")
_ARCHIVE_NAME = re.compile(r"\.(?:zip|tar(?:\.\w+)?|t[gbx]z2?|tzst)$", re.IGNORECASE)


class Input(NamedTuple):
    #: As the user would write it; a member follows its archive after a slash.
    path: str
    #: Below the folder that holds all inputs, so that it stays the same from one night's folder to the next.
    relative: str
    place: Place
    #: Why it cannot be read, where finding it already showed that.
    error: str | None = None
    #: A member that is plainly no log, such as a screenshot.
    is_no_log: bool = False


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
        file, member = split_path(argument)
        path = Path(file)
        if os.path.lexists(path) or not _WILDCARD.search(argument):
            found, lack = list(self._entry(path, (), member)), "the folder holds no file"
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

    def _entry(self, path: Path, ancestors: tuple[tuple[int, int], ...], member: str = "") -> Iterator[Input]:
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
                elif is_archive(self._shelf, entry.place):
                    yield from self._archive(entry, member)
                elif member:
                    raise InputError(f"is not a zip or tar archive, so it holds no file {member}")
                else:
                    yield entry
        except InputError as error:
            yield entry._replace(error=str(error))

    def _folder(self, folder: Path, ancestors: tuple[tuple[int, int], ...]) -> Iterator[Input]:
        for child in sorted(folder.iterdir()):
            if not is_clutter(child.name) and not self._is_output(child):
                yield from self._entry(child, ancestors)

    def _archive(self, archive: Input, wanted: str) -> Iterator[Input]:
        entries = list_archive(self._shelf, archive.place, wanted)
        no_logs = [is_no_log(self._shelf, each) for each in entries]
        if all(no_logs):
            yield archive._replace(error=f"the archive holds {counted(len(entries), 'file')}, but no log")
        for each, no_log in zip(entries, no_logs, strict=True):
            yield Input(f"{archive.path}/{each.name}".rstrip("/"), "", each.place, each.error, no_log)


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
        raise UsageError("an audit needs files, folders, globs or archives, and does not read standard input")
    with closing(Shelf()) as shelf:
        search = _Search(shelf, output)
        roots, found = zip(*map(search.argument, arguments), strict=True)
    named = _named((each for inputs in found for each in inputs), os.path.commonpath(roots))
    chosen = [
        each
        for each in named
        if not _fits(each.path, exclude) and (not include or _fits(each.path, include) or _may_hide_traces(each))
    ]
    if not include:
        chosen = _without_no_logs(chosen)
    if all(each.error and not os.path.isfile(each.place.file) for each in chosen):  # noqa: PTH113
        raise InputError(f"{chosen[0].path}: {chosen[0].error}" if chosen else "no trace is left to audit")
    return sorted(chosen)


def _without_no_logs(inputs: list[Input]) -> list[Input]:
    if count := sum(each.is_no_log for each in inputs):
        what = (
            "1 file in an archive that is not a log" if count == 1 else f"{count:,} files in archives that are not logs"
        )
        warnings.warn(f"skipped {what}; --include '*' takes every file", AuditWarning, stacklevel=4)
    return [each for each in inputs if not each.is_no_log]


def _may_hide_traces(each: Input) -> bool:
    """A folder or an archive that cannot be listed keeps its row, whatever `include` says."""
    return bool(each.error) and (bool(_ARCHIVE_NAME.search(each.path)) or not os.path.isfile(each.place.file))  # noqa: PTH113
