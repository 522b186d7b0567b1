"""The output folder: which files in it are the audit's own, and writing those and no others."""

import json
import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from pathlib import Path
from typing import IO

from apduscope.atomic_file import replacing
from apduscope.errors import UsageError

INDEX = "index.html"
RECORD = "audit.jsonl"
REPORTS = "reports"
REPORT_NAME = re.compile(r"[\w.-]*-[0-9a-f]{16}\.html")
STATE = ".apduscope"
_CLAIMS = f"{STATE}/files.json"
_UNFINISHED = re.compile(r"\.(.+)\.\d+\.part")
# A stored list of files can never make an audit delete anything else.
_OUTPUT_NAME = re.compile(r"(audit|index|junit|traces|findings|groups|changes|outliers)\.[a-z]+")
_LONGEST_HEADER = 1 << 22


def report_path(trace_path: str) -> str:
    """Where a trace's report goes. Only harmless characters of its name are kept; the digest makes it unique."""
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", trace_path.rpartition("/")[2])[-60:].lstrip(".-")
    return f"{REPORTS}/{name}-{sha256(trace_path.encode('utf-8', 'surrogatepass')).hexdigest()[:16]}.html"


def own_files(folder: Path) -> frozenset[str]:
    """The names in a folder that an audit, finished or not, has written."""
    names: set[str] = set()
    for listing in (folder / _CLAIMS, folder / RECORD):
        with suppress(OSError, ValueError, LookupError, TypeError):
            if listing.is_file():
                with listing.open("rb") as file:
                    names.update(filter(_OUTPUT_NAME.fullmatch, json.loads(file.readline(_LONGEST_HEADER))["files"]))
    return frozenset(names)


def _identity(path: str | Path) -> tuple[int, int] | None:
    try:
        status = Path(path).stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _lock(file: IO[bytes]) -> None:
    """The system lets go of this lock when the process ends, however it ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


class Folder:
    """`names` are the files that this run will write, beside the reports."""

    def __init__(self, path: Path, names: Collection[str], input_files: Iterable[str]) -> None:
        self.path = path
        self.state = path / STATE
        self._names = frozenset(names)
        self._earlier = own_files(path)
        self._inputs = {_identity(file) for file in input_files} - {None}

    def _is_input(self, name: str) -> bool:
        return _identity(self.path / name) in self._inputs

    def _refuse_input(self, name: str) -> None:
        if self._is_input(name):
            raise UsageError(f"{self.path / name}: is an input, and will not be overwritten")

    @contextmanager
    def claimed(self) -> Iterator[None]:
        for name in sorted(self._names):
            self._refuse_input(name)
            if name not in self._earlier and os.path.lexists(self.path / name):
                raise UsageError(f"{self.path / name}: was not written by an audit, and will not be overwritten")
        try:
            self.state.mkdir(parents=True, exist_ok=True)
            lock = (self.state / "lock").open("ab")
        except OSError as error:
            raise UsageError(f"{self.path}: cannot be the output folder: {error.strerror}") from None
        with lock:
            try:
                _lock(lock)
            except (BlockingIOError, PermissionError):
                raise UsageError(f"{self.path}: another audit is writing to this folder") from None
            except OSError:
                pass  # Some network file systems have no locks.
            self._claim(self._names | self._earlier)
            yield

    def _claim(self, names: Iterable[str]) -> None:
        with replacing(self.path / _CLAIMS) as file:
            file.write(json.dumps({"files": sorted(names)}).encode() + b"\n")

    def write_report(self, name: str, page: bytes) -> None:
        self._refuse_input(name)
        (self.path / REPORTS).mkdir(exist_ok=True)
        # A report that a power cut empties has the wrong size, and is made again.
        with replacing(self.path / name, durable=False) as file:
            file.write(page)

    def size_of(self, name: str) -> int | None:
        with suppress(OSError):
            return (self.path / name).stat().st_size
        return None

    def tidy(self, reports: Collection[str]) -> None:
        """Removes what earlier runs wrote and this one did not: it is out of date, and may show secrets."""
        stale = [*(self._earlier - self._names)]
        for folder, pattern in (("", _OUTPUT_NAME), (f"{REPORTS}/", REPORT_NAME), (f"{STATE}/", re.compile(".+"))):
            for name in (each.name for each in (self.path / folder).glob("*")):
                unfinished = (match := _UNFINISHED.fullmatch(name)) and pattern.fullmatch(match[1])
                if unfinished or (pattern is REPORT_NAME and pattern.fullmatch(name) and folder + name not in reports):
                    stale.append(folder + name)
        for name in stale:
            if not self._is_input(name):
                (self.path / name).unlink(missing_ok=True)
        self._claim(self._names)
