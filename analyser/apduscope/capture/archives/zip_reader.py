"""Zip archives. One that has lost its directory, which stands at the end, is read from the members' own headers."""

import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from struct import Struct
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from apduscope import limits
from apduscope.capture.archives.archive import CHUNK, Archive, Member, as_file, stretch, too_large
from apduscope.errors import InputError

_LOCAL_HEADER = Struct("<6xHH8xI4xHH")
_LOCAL_MAGIC = b"PK\x03\x04"
_ENCRYPTED, _SIZE_FOLLOWS = 0x01, 0x08
# A signature, a checksum and two sizes of 8 bytes may stand between a member and the next header.
_LONGEST_DESCRIPTOR = 24


def read_zip(file: IO[bytes], stack: ExitStack) -> Archive:
    archive = Archive("zip")
    try:
        directory = stack.enter_context(ZipFile(file))
    except (BadZipFile, NotImplementedError, ValueError, OSError):
        archive.damage = "the zip archive is damaged or cut short"
        archive.add(each for each in _salvaged(file) if not each.name.endswith("/"))
    else:
        files = (each for each in directory.infolist() if not each.filename.endswith(("/", "\\")))
        archive.add(Member(each.filename, each.file_size, partial(_open, directory, each)) for each in files)
    return archive


def _open(directory: ZipFile, member: ZipInfo) -> IO[bytes]:
    if member.flag_bits & _ENCRYPTED:
        raise InputError("is encrypted: unpack the archive first")
    try:
        return directory.open(member)
    except NotImplementedError:
        raise InputError("is packed with a zip method that cannot be read: unpack it first") from None
    except (ValueError, OverflowError) as error:
        raise BadZipFile(str(error)) from None


def _salvaged(file: IO[bytes]) -> Iterator[Member]:
    position = unpacked = 0
    while True:
        file.seek(position)
        found = file.read(_LONGEST_DESCRIPTOR + len(_LOCAL_MAGIC)).find(_LOCAL_MAGIC)
        file.seek(position + max(found, 0))
        if found < 0 or len(header := file.read(_LOCAL_HEADER.size)) < _LOCAL_HEADER.size:
            return
        flags, method, size, name_size, extra_size = _LOCAL_HEADER.unpack(header)
        name, start = file.read(name_size).decode(errors="replace"), file.tell() + extra_size
        if flags & _ENCRYPTED or method not in (ZIP_STORED, ZIP_DEFLATED):
            return
        if method == ZIP_STORED:
            size = size or (limits.UNPACKED_SIZE if flags & _SIZE_FOLLOWS else 0)
            yield Member(name, 0, partial(_open_stored, file, start, size))
            position = start + size
            continue
        yield Member(name, 0, partial(_open_deflated, file, start))
        # Only the data itself says for certain where it ends.
        ends: list[int] = []
        with suppress(EOFError, zlib.error):
            for chunk in _inflated(file, start, ends):
                if (unpacked := unpacked + len(chunk)) > limits.UNPACKED_SIZE:
                    raise too_large()
        if not ends:
            return
        position = ends[0]


def _open_stored(file: IO[bytes], start: int, size: int) -> IO[bytes]:
    return as_file(stretch(file, start, size))


def _open_deflated(file: IO[bytes], start: int) -> IO[bytes]:
    return as_file(_inflated(file, start, []))


def _inflated(file: IO[bytes], position: int, ends: list[int]) -> Iterator[bytes]:
    """Adds to `ends` where the packed data ended."""
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    for packed in stretch(file, position, limits.UNPACKED_SIZE):
        position += len(packed)
        while not inflater.eof and (chunk := inflater.decompress(packed, CHUNK)):
            packed = inflater.unconsumed_tail
            yield chunk
        if inflater.eof:
            ends.append(position - len(inflater.unused_data))
            return
