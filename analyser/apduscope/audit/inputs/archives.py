"""Reads the members of zip archives in place. Nothing is extracted, so a member's name never becomes a path."""

import lzma
import shutil
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple
from zipfile import BadZipFile, ZipFile

from apduscope import limits
from apduscope.errors import InputError

_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
# Office documents, Java and Android packages are zip files too, but their parts are no traces.
_DOCUMENT_PARTS = frozenset(("[Content_Types].xml", "mimetype", "META-INF/MANIFEST.MF", "AndroidManifest.xml"))
_DAMAGE = (BadZipFile, EOFError, zlib.error, lzma.LZMAError, UnicodeDecodeError)
_ENCRYPTED = 1


class Place(NamedTuple):
    """A file, or a member of it, or a member of that. Members go by position, because their names can repeat."""

    file: str
    members: tuple[int, ...] = ()


def starts_as_zip(path: str) -> bool:
    with Path(path).open("rb") as file:
        return file.read(4) in _SIGNATURES


def is_document(archive: ZipFile) -> bool:
    return not _DOCUMENT_PARTS.isdisjoint(archive.namelist())


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turns whatever reading a file or an archive can raise into an `InputError` that holds only the reason."""
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    except NotImplementedError:
        raise InputError("is packed with a zip method that cannot be read: unpack it first") from None
    except _DAMAGE as error:
        raise InputError(f"the zip archive is damaged or cut short ({error})") from None


class Shelf:
    """Keeps the latest archive open: its members come one after another, and reading its directory is slow."""

    def __init__(self) -> None:
        self._open: dict[Place, tuple[ZipFile, ExitStack]] = {}

    def close(self) -> None:
        self._keep_only(Place(""))

    def _keep_only(self, wanted: Place) -> None:
        for place in list(self._open):
            if place != Place(wanted.file, wanted.members[: len(place.members)]):
                self._open.pop(place)[1].close()

    def archive(self, place: Place) -> ZipFile:
        if place not in self._open:
            self._keep_only(place)
            with ExitStack() as stack:
                file = stack.enter_context(self.open(place))
                if place.members:
                    # Seeking inside a packed member would unpack it again and again.
                    packed, file = file, stack.enter_context(TemporaryFile())
                    shutil.copyfileobj(packed, file)
                self._open[place] = stack.enter_context(ZipFile(file)), stack.pop_all()
        return self._open[place][0]

    def open(self, place: Place) -> IO[bytes]:
        if not place.members:
            return Path(place.file).open("rb")
        archive = self.archive(Place(place.file, place.members[:-1]))
        if place.members[-1] >= len(archive.infolist()):
            raise InputError("the zip archive changed during the audit")
        member = archive.infolist()[place.members[-1]]
        if member.flag_bits & _ENCRYPTED:
            raise InputError("is encrypted: unpack the archive first")
        if member.file_size > limits.UNPACKED_SIZE:
            raise InputError(f"unpacks to more than {limits.UNPACKED_SIZE >> 30} GiB")
        return archive.open(member)
