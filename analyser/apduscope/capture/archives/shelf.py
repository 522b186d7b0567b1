"""Opens archives, also inside each other, and keeps the latest open."""

import lzma
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import IO, NamedTuple
from zipfile import BadZipFile

from apduscope import limits
from apduscope.capture.archives.archive import Archive, too_large
from apduscope.capture.archives.tar_reader import read_tar
from apduscope.capture.archives.zip_reader import read_zip
from apduscope.capture.signatures import archive_kind
from apduscope.capture.stream import Stream, unpacked
from apduscope.errors import InputError


class Place(NamedTuple):
    """A file, or a member of it, or a member of that. Members go by position."""

    file: str
    members: tuple[int, ...] = ()

    def member(self, position: int) -> "Place":
        return Place(self.file, (*self.members, position))

    def archive(self) -> "Place":
        return Place(self.file, self.members[:-1])


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns whatever reading a file or an archive can raise into an `InputError` that holds only the reason."""
    try:
        yield
    except InputError as error:
        # A stream without a name leaves this much of its prefix.
        raise InputError(str(error).removeprefix(": ")) from None
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except (BadZipFile, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the zip archive is damaged or cut short ({error})") from None
    except EOFError as error:
        raise InputError(f"the archive is damaged or cut short ({error})") from None


class Shelf:
    """Members come one after another, and opening an archive is slow. `given` is a file that is open already."""

    def __init__(self, given: Stream | None = None) -> None:
        self._given = given
        self._open: dict[Place, tuple[Archive, ExitStack]] = {}
        #: Bytes that it has copied to temporary files.
        self.copied = 0

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1][1].close()

    def _keep_only(self, wanted: Place) -> None:
        for place in list(self._open):
            if place != Place(wanted.file, wanted.members[: len(place.members)]):
                self._open.pop(place)[1].close()

    def archive(self, place: Place) -> Archive:
        if place not in self._open:
            self._keep_only(place)
            with ExitStack() as stack:
                stream = self.stream(place, stack)
                kind, file = archive_kind(stream), stream.file or self._copy(stream, stack)
                archive = read_zip(file, stack) if kind == "zip" else read_tar(file)
                archive.damage = stream.damage or archive.damage
                self._open[place] = archive, stack.pop_all()
        return self._open[place][0]

    def _copy(self, stream: Stream, stack: ExitStack) -> IO[bytes]:
        """Members are read in any order, which a pipe or compressed data does not allow."""
        try:
            file = stack.enter_context(TemporaryFile(prefix="apduscope-"))  # noqa: SIM115
            while chunk := stream.chunk():
                if stream.position > limits.UNPACKED_SIZE:
                    raise too_large()
                # A run of zeros takes no room on the disk.
                if chunk == bytes(len(chunk)):
                    file.seek(len(chunk), 1)
                else:
                    file.write(chunk)
            self.copied += file.truncate()
        except OSError as error:
            remedy = "set TMPDIR to a folder with more room"
            raise InputError(f"cannot be unpacked in {gettempdir()} ({error.strerror}): {remedy}") from None
        return file

    def open(self, place: Place) -> IO[bytes]:
        """The bytes as they are stored."""
        if not place.members:
            return Path(place.file).open("rb")
        members = self.archive(place.archive()).members
        if place.members[-1] >= len(members):
            raise InputError("the archive changed while it was read")
        if members[place.members[-1]].size > limits.UNPACKED_SIZE:
            raise too_large()
        return members[place.members[-1]].open()

    def stream(self, place: Place, stack: ExitStack, name: str = "") -> Stream:
        """The bytes without their compression. Damage ends the stream, and raises nothing."""
        if self._given and not place.members:
            return self._given
        file = stack.enter_context(self.open(place))
        read = getattr(file, "read1", file.read)
        if place.members:
            return unpacked(Stream(read, name, self.archive(place.archive()).kind), stack)
        return unpacked(Stream(read, name, file=file), stack)

    def damage_around(self, place: Place) -> str | None:
        """Of the archives that hold this member."""
        around = (Place(place.file, place.members[:depth]) for depth in range(len(place.members)))
        return next(filter(None, (self.archive(each).damage for each in around)), None)
