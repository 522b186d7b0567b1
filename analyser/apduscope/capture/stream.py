"""Opens a path or standard input as a stream of bytes, and undoes its compression."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from io import BufferedIOBase
from pathlib import Path
from typing import IO, cast

from apduscope import limits
from apduscope.errors import ApduscopeError, InputError

_CHUNK = 1 << 16
_CAUSES: dict[type, str] = {EOFError: "is cut short", MemoryError: "needs more memory than there is"}
_PACKINGS = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zX": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # The parallel packer starts with a frame to be skipped.
    b"\x04\x22\x4d\x18": "lz4",
    b"LZIP": "lzip",
    b"\x5d\0\0": "lzma",
}
#: Is told what a user should know about the input, such as which member of an archive is read.
LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)
#: Is given each path and its file while that is open. The command line draws its progress bar with it.
WATCHER: ContextVar[Callable[[str, BufferedIOBase], AbstractContextManager[object]] | None] = ContextVar(
    "watcher", default=None
)


class Stream:
    """Chunks of bytes as they arrive. Where unpacking fails, the stream ends and `damage` says why.

    `read` returns no bytes at the end. A live source returns None each time that it has waited a moment in vain:
    `poll` passes that on, and the other methods ask again.
    """

    def __init__(
        self,
        read: Callable[[int], bytes | None],
        name: str,
        packing: str | None = None,
        *,
        file: IO[bytes] | None = None,
        outer: "Stream | None" = None,
    ) -> None:
        self._read = read
        self.name = name
        self._packing = packing
        self._ahead = b""
        self._ended = False
        self.position = 0
        self._outer = outer
        self._damage: str | None = None
        #: Its source, where that can seek.
        self.file = file
        #: What the path named inside this file, which must then be an archive.
        self.member: str = outer.member if outer else ""
        #: Damage to the archive that it comes from, which may have cost other parts of the trace.
        self.damage_around: str | None = None

    @property
    def damage(self) -> str | None:
        return (self._outer and self._outer.damage) or self._damage or self.damage_around

    def peek(self, size: int) -> bytes:
        while len(self._ahead) < size and not self._ended:
            self._ahead += self._next() or b""
        return self._ahead[:size]

    def poll(self, size: int = 0) -> bytes | None:
        """The next bytes, no bytes at the end, or None while a live source is idle. `size` asks for a large chunk."""
        chunk, self._ahead = self._ahead or self._next(max(size, _CHUNK)), b""
        if chunk and self._packing and len(chunk) < size:
            # The unpackers give little at a time.
            return self.extend(chunk, size)
        return chunk

    def chunk(self) -> bytes:
        """The next bytes, or none at the end."""
        while (chunk := self.poll()) is None:
            pass
        return chunk

    def read(self, size: int = -1) -> bytes:
        """The file interface that the unpackers of the standard library need."""
        chunk = self.chunk()
        if 0 <= size < len(chunk):
            chunk, self._ahead = chunk[:size], chunk[size:]
        return chunk

    def extend(self, rest: bytes, size: int) -> bytes:
        """`rest` and what follows it, to at least `size` bytes unless the stream ends first."""
        parts, have = [rest], len(rest)
        while have < size and (chunk := self.chunk()):
            parts.append(chunk)
            have += len(chunk)
        return b"".join(parts)

    def refill(self, buffer: bytes, position: int, size: int) -> tuple[bytes, int]:
        """A buffer with `size` bytes from `position` on, if the stream has them, and that position in it."""
        if position + size <= len(buffer) or (self._ended and not self._ahead):
            return buffer, position
        return self.extend(buffer[position:], size), 0

    def _next(self, size: int = _CHUNK) -> bytes | None:
        if self._ended:
            return b""
        try:
            chunk = self._read(size)
        except ApduscopeError:
            raise
        except Exception as error:
            # Each unpacker has errors of its own.
            if self._packing is None:
                if isinstance(error, OSError | EOFError):
                    raise InputError(f"{self.name}: cannot be read: {error}") from error
                raise
            cause = _CAUSES.get(type(error)) or f"is damaged ({error})"
            self._damage, chunk = f"the {self._packing} data {cause}", b""
        if chunk is None:
            return None
        self._ended = not chunk
        self.position += len(chunk)
        if self._packing and self.position > limits.UNPACKED_SIZE:
            raise InputError(f"{self.name}: unpacks to more than {limits.UNPACKED_SIZE >> 30} GiB")
        return chunk


def packing_of(stream: Stream) -> str | None:
    start = stream.peek(4)
    return next((name for magic, name in _PACKINGS.items() if start.startswith(magic)), None)


def unpacked(stream: Stream, stack: ExitStack) -> Stream:
    """What the stream holds inside any compression."""
    if packing_of(stream) is None:
        return stream
    from apduscope.capture.compression import unpack

    return unpack(stream, stack)


def tell(message: str) -> None:
    if listener := LISTENER.get():
        listener(message)


def split_path(path: str) -> tuple[str, str]:
    """The file, and what the path names inside it: "logs.zip/a/b.txt" gives "logs.zip" and "a/b.txt"."""
    if not os.path.lexists(path):
        for at, char in enumerate(path):
            if char in ("/", os.sep) and os.path.isfile(path[:at]):  # noqa: PTH113 - unlike Path, it takes any name
                return path[:at], path[at + 1 :]
    return path, ""


def _open_file(path: str, stack: ExitStack) -> BufferedIOBase:
    if path == "-":
        return cast("BufferedIOBase", sys.stdin.buffer)
    if not path:
        raise InputError("the name of the trace is empty")
    try:
        return stack.enter_context(Path(path).open("rb"))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a trace") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}") from None


@contextmanager
def open_stream(path: str, *, watched: bool = True) -> Iterator[Stream]:
    with ExitStack() as stack:
        name, member = split_path(path)
        file = _open_file(name, stack)
        if watched and (watch := WATCHER.get()):
            stack.enter_context(watch(name, file))
        can_seek = file.seekable() and not file.tell()
        stream = Stream(file.read1, name, file=cast("IO[bytes]", file) if can_seek else None)
        stream.member = member
        yield unpacked(stream, stack)
