"""Tar archives, as far as they are whole. Links, devices and folders are left out."""

import tarfile
from collections.abc import Iterator
from functools import partial
from typing import IO, cast

from apduscope import limits
from apduscope.capture.archives.archive import Archive, Member, as_file, stretch, too_many_members

_LONGEST_READ = 1 << 18
# What `tarfile` raises for a header that makes no sense.
_NONSENSE = (tarfile.TarError, ValueError, LookupError, OverflowError, RecursionError, OSError)


class _Guarded:
    """`tarfile` reads as much as a header announces in one step."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.seek, self.tell = file.seek, file.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_READ:
            raise tarfile.ReadError("a header is too long")
        return self._file.read(size)


def read_tar(file: IO[bytes]) -> Archive:
    archive = Archive("tar")
    archive.add(_members(file, archive))
    return archive


def _members(file: IO[bytes], archive: Archive) -> Iterator[Member]:
    archive.damage = "the tar archive is damaged or cut short"
    try:
        file.seek(0)
        tar = tarfile.TarFile(fileobj=cast("IO[bytes]", _Guarded(file)), encoding="utf-8", errors="replace")
        for count, each in enumerate(tar):
            if count > 2 * limits.ARCHIVE_MEMBERS:
                raise too_many_members()
            if each.size < 0 or tar.offset < each.offset_data:
                return
            if each.isreg():
                yield Member(each.name, each.size, partial(_open, file, each))
        # `tarfile` also stops in silence at a damaged header. A whole archive ends with zeros.
        file.seek(tar.offset)
        if file.read(tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE):
            archive.damage = None
    except _NONSENSE:
        return


def _open(file: IO[bytes], member: tarfile.TarInfo) -> IO[bytes]:
    return as_file(_content(file, member))


def _content(file: IO[bytes], member: tarfile.TarInfo) -> Iterator[bytes]:
    """A sparse file stores only the stretches between its holes."""
    stored, position = member.offset_data, 0
    stretches = cast("list[tuple[int, int]] | None", member.sparse) or [(0, member.size)]
    for start, size in stretches:
        if min(start, size) < 0 or start + size > member.size:
            raise EOFError("the map of a sparse file is wrong")
        for at in range(position, start, _LONGEST_READ):
            yield bytes(min(_LONGEST_READ, start - at))
        yield from stretch(file, stored, size)
        stored, position = stored + size, max(position, start + size)
