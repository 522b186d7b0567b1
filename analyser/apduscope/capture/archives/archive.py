"""What the readers of zip and tar give: a list of members, each of which can be opened."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from io import BufferedReader
from itertools import islice
from threading import Lock
from typing import IO, NamedTuple

from apduscope import limits
from apduscope.capture.compression import ChunkFile
from apduscope.errors import InputError

CHUNK = 1 << 16
# The thread that feeds tshark one member may still read when the next member is opened.
_SEEKING = Lock()


class Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes]]


class Archive:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.members: list[Member] = []
        #: Why members may be missing.
        self.damage: str | None = None

    def add(self, members: Iterable[Member]) -> None:
        """Names get forward slashes, and members of one name are numbered."""
        seen: Counter[str] = Counter()
        for member in islice(members, limits.ARCHIVE_MEMBERS + 1):
            name = plain = "/".join(part for part in member.name.replace("\\", "/").split("/") if part not in ("", "."))
            while seen[name]:
                seen[plain] += 1
                name = f"{plain} ({seen[plain]})"
            seen[name] += 1
            self.members.append(member._replace(name=name))
        if len(self.members) > limits.ARCHIVE_MEMBERS:
            raise too_many_members()


def too_many_members() -> InputError:
    return InputError(f"holds more than {limits.ARCHIVE_MEMBERS:,} files: unpack it first")


def too_large() -> InputError:
    return InputError(f"unpacks to more than {limits.UNPACKED_SIZE >> 30} GiB")


def stretch(file: IO[bytes], start: int, size: int) -> Iterator[bytes]:
    """Part of a file that others read too. Raises `EOFError` if the file ends first."""
    end = start + size
    while start < end:
        with _SEEKING:
            file.seek(start)
            chunk = file.read(min(CHUNK, end - start))
        if not chunk:
            raise EOFError("it ends inside this file")
        start += len(chunk)
        yield chunk


def as_file(chunks: Iterator[bytes]) -> IO[bytes]:
    return BufferedReader(ChunkFile(chunks))
