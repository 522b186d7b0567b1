"""Undoes the compression of one file as a stream, and as far as cut data allows."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from importlib import import_module
from io import BufferedReader, RawIOBase
from typing import Any

from apduscope.capture.stream import Stream, packing_of
from apduscope.errors import InputError

_LAYERS = 3
_CHUNK = 1 << 16
ZSTD_MODULE = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma", "lzma": "lzma", "zstd": ZSTD_MODULE}
_LZIP_HEADER, _LZIP_TRAILER = 6, 20


class ChunkFile(RawIOBase):
    """Chunks of bytes as a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._rest or next(filter(None, self._chunks), b"")
        size = min(len(chunk), len(buffer))
        buffer[:size], self._rest = chunk[:size], chunk[size:]
        return size


def unpack(stream: Stream, stack: ExitStack) -> Stream:
    layers = 0
    while packing := packing_of(stream):
        if (layers := layers + 1) > _LAYERS:
            raise InputError(f"{stream.name}: is packed more than {_LAYERS} times: unpack it first")
        stream = Stream(_reader(packing, stream, stack), stream.name, packing, outer=stream)
    return stream


def _reader(packing: str, stream: Stream, stack: ExitStack) -> Callable[[int], bytes]:
    file: Any
    if packing == "lzip":
        return ChunkFile(_lzip(stream)).read
    if packing == "lz4":
        from pyarrow import CompressedInputStream

        file = stack.enter_context(CompressedInputStream(BufferedReader(ChunkFile(iter(stream.chunk, b""))), "lz4"))
        # A read that meets damage returns nothing, so small reads lose least.
        return lambda _size: bytes(file.read(4096))
    file = stack.enter_context(import_module(_MODULES[packing]).open(stream))
    return lambda size: bytes(file.read1(size))


def _lzip(stream: Stream) -> Iterator[bytes]:
    """Each part of an lzip file is a header, raw LZMA data, and a trailer that starts with the CRC-32."""
    import lzma
    from zlib import crc32

    rest = b""
    while (rest := stream.extend(rest, _LZIP_HEADER)).startswith(b"LZIP"):
        options = {"id": lzma.FILTER_LZMA1, "dict_size": 1 << min(int.from_bytes(rest[5:6]) & 0x1F, 29)}
        unpacker, rest, crc = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[options]), rest[_LZIP_HEADER:], 0
        while not unpacker.eof:
            if unpacker.needs_input and not (rest := rest or stream.chunk()):
                raise EOFError
            chunk, rest = unpacker.decompress(rest, _CHUNK), b""
            crc = crc32(chunk, crc)
            yield chunk
        rest = stream.extend(unpacker.unused_data, _LZIP_TRAILER)
        if rest[:4] != crc.to_bytes(4, "little"):
            raise ValueError("its checksum is wrong")
        rest = rest[_LZIP_TRAILER:]
