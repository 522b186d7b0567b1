"""The results so far, a line each, so that a run that was killed resumes and a rerun skips what is unchanged.

It is only a cache. A line that is cut or damaged, or a journal of another schema, costs the time to analyse again.
"""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

from apduscope.atomic_file import replacing
from apduscope.audit.store.stored import SCHEMA, parse_line
from apduscope.present.records.traces import Record


class Entry(NamedTuple):
    record: Record
    warnings: list[str]
    #: None if the trace has no report.
    report_size: int | None


def _line(value: object) -> bytes:
    text = json.dumps(value, separators=(",", ":")).encode()
    return b"%08x %s\n" % (crc32(text), text)


def _checked(line: bytes) -> bytes:
    if line[:8] != b"%08x" % crc32(line[9:-1]):
        raise ValueError("damaged line")
    return line[9:]


class Journal:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "journal"
        self._file = self._path.open("a+b")
        #: The key and the position of each trace's latest line.
        self._index: dict[str, tuple[str | None, int]] = {}
        self._lines = 0
        self._file.seek(0)
        try:
            header = json.loads(_checked(self._file.readline()))
            if header["schema"] != SCHEMA:
                raise ValueError("another schema")
            self.salt = bytes.fromhex(header["salt"])
        except (ValueError, LookupError):
            self.salt = os.urandom(16)
            self._file.truncate(0)
            self._append(self._header())
        else:
            self._read_index()

    def close(self) -> None:
        self._file.close()

    def _header(self) -> bytes:
        return _line({"schema": SCHEMA, "salt": self.salt.hex()})

    def _read_index(self) -> None:
        position = self._file.tell()
        while (line := self._file.readline()).endswith(b"\n"):
            with suppress(ValueError):
                path, key, *_ = json.loads(_checked(line))
                self._index[path] = key, position
            position += len(line)
            self._lines += 1
        self._file.truncate(position)

    def _append(self, line: bytes) -> int:
        position = self._file.seek(0, os.SEEK_END)
        self._file.write(line)
        self._file.flush()
        return position

    def _line_of(self, path: str) -> bytes:
        self._file.seek(self._index[path][1])
        return self._file.readline()

    def recall(self, path: str, key: str) -> Entry | None:
        if path not in self._index or self._index[path][0] != key:
            return None
        return Entry(*parse_line(_checked(self._line_of(path)))[2:])

    def remember(self, path: str, key: str | None, entry: Entry | tuple[()]) -> None:
        self._index[path] = key, self._append(_line([path, key, *entry]))
        self._lines += 1

    def forget(self, path: str) -> None:
        """Call it before replacing a report, so that a kill cannot leave the old result beside the new report."""
        if path in self._index:
            self.remember(path, None, ())

    def keep_only(self, paths: Iterable[str]) -> None:
        """Drops every line that is out of date. The journal is closed afterwards."""
        kept = [path for path in paths if path in self._index and self._index[path][0]]
        if len(kept) < self._lines:
            with replacing(self._path) as file:
                file.write(self._header())
                file.writelines(map(self._line_of, kept))
                self.close()
        self.close()
