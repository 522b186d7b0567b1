"""Unpacks gzip, bzip2, xz and zip as a stream, and as far as a cut archive allows."""

import bz2
import gzip
import lzma
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from io import BufferedIOBase
from pathlib import PurePosixPath
from struct import Struct
from tempfile import TemporaryFile
from typing import IO, Any, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from apduscope import limits
from apduscope.capture.stream import Stream, packing_of
from apduscope.errors import InputError
from apduscope.wording import counted, listed

_LAYERS = 4
_OPENERS: dict[str, Callable[[Any], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_LOCAL_HEADER = Struct("<6xHH8xI4xHH")
_ENCRYPTED, _SIZE_FOLLOWS = 0x01, 0x08
_NO_TRACES = (".md", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".html", ".docx", ".ini", ".db", ".toml")
_NAMES_SHOWN = 8


def unpack(stream: Stream, stack: ExitStack, file: BufferedIOBase | None) -> Stream:
    for _ in range(_LAYERS):
        packing = packing_of(stream)
        if packing is None:
            if stream.peek(262)[257:] == b"ustar":
                raise InputError(f"{stream.name}: is a tar archive: unpack it, and give the folder to apduscope audit")
            return stream
        if packing == "zip":
            read = _zip_member(stream.name, cast("IO[bytes]", file) if file else _spooled(stream, stack), stack)
        else:
            read = stack.enter_context(_OPENERS[packing](stream)).read1
        stream, file = Stream(read, stream.name, packing), None
    raise InputError(f"{stream.name}: is packed more than {_LAYERS - 1} times over")


def _spooled(stream: Stream, stack: ExitStack) -> IO[bytes]:
    """A zip archive has its list of files at the end, so a pipe must be read to there first."""
    file = stack.enter_context(TemporaryFile())  # noqa: SIM115
    while chunk := stream.chunk():
        file.write(chunk)
        if stream.position > limits.UNPACKED_SIZE:
            raise InputError(f"{stream.name}: is a zip archive of more than {limits.UNPACKED_SIZE >> 30} GiB")
    return file


def _is_clutter(name: str) -> bool:
    path = PurePosixPath(name)
    return name.endswith("/") or "__MACOSX" in path.parts or path.name.startswith(".")


def _may_be_trace(member: ZipInfo) -> bool:
    name = PurePosixPath(member.filename).name.lower()
    return member.file_size > 0 and not name.endswith(_NO_TRACES) and not name.startswith("readme")


def _zip_member(name: str, file: IO[bytes], stack: ExitStack) -> Callable[[int], bytes]:
    try:
        archive = stack.enter_context(ZipFile(file))
    except (BadZipFile, NotImplementedError, ValueError, OSError):
        return _salvage(name, file)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError(f"{name}: is an office document or a spreadsheet: save it as text or CSV")
    files = [each for each in archive.infolist() if not _is_clutter(each.filename)]
    members = [each for each in files if _may_be_trace(each)] or files
    if not members:
        raise InputError(f"{name}: the zip archive holds no file")
    if len(members) > 1:
        names = [each.filename for each in members[:_NAMES_SHOWN]] + ["others"] * (len(members) > _NAMES_SHOWN)
        advice = "unpack the one that you want, or read them all with apduscope audit"
        raise InputError(f"{name}: the zip archive holds {counted(len(members), 'file')} ({listed(names)}): {advice}")
    if members[0].file_size > limits.UNPACKED_SIZE:
        raise InputError(f"{name}: unpacks to more than {limits.UNPACKED_SIZE >> 30} GiB")
    if members[0].flag_bits & _ENCRYPTED:
        raise InputError(f"{name}: the zip archive needs a password: unpack it first")
    try:
        return cast("BufferedIOBase", stack.enter_context(archive.open(members[0]))).read1
    except (BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"{name}: the zip archive cannot be unpacked: {error}") from None


def _salvage(name: str, file: IO[bytes]) -> Callable[[int], bytes]:
    """Reads the first file of an archive that has lost its end. The stream always ends as cut: more may be missing."""
    file.seek(0)
    while len(header := file.read(_LOCAL_HEADER.size)) == _LOCAL_HEADER.size and header.startswith(b"PK\x03\x04"):
        flags, method, size, name_size, extra_size = _LOCAL_HEADER.unpack(header)
        member = file.read(name_size).decode(errors="replace")
        file.seek(extra_size, 1)
        if _is_clutter(member) and not flags & _SIZE_FOLLOWS:
            file.seek(size, 1)
        elif flags & _ENCRYPTED or method not in (ZIP_STORED, ZIP_DEFLATED):
            break
        else:
            return _inflating(file) if method == ZIP_DEFLATED else _copying(file, size or limits.UNPACKED_SIZE)
    raise InputError(f"{name}: the zip archive is cut short, and nothing in it can be read")


def _inflating(file: IO[bytes]) -> Callable[[int], bytes]:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)

    def read(size: int) -> bytes:
        while not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(size)
            if chunk := inflater.decompress(packed, size):
                return chunk
            if not packed:
                break
        raise EOFError

    return read


def _copying(file: IO[bytes], length: int) -> Callable[[int], bytes]:
    end = file.tell() + length

    def read(size: int) -> bytes:
        if chunk := file.read(min(size, end - file.tell())):
            return chunk
        raise EOFError

    return read
