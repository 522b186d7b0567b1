"""Writes a result to a file: whole or not at all, and never over an input."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, BinaryIO

from apduscope.errors import UsageError

_Identity = tuple[int, int]
_INPUTS: ContextVar[frozenset[_Identity]] = ContextVar("inputs", default=frozenset())


def identity(file: str | Path | IO[Any]) -> _Identity | None:
    """The same for every name, link and descriptor of one regular file. None for anything else."""
    try:
        status = Path(file).stat() if isinstance(file, str | Path) else os.fstat(file.fileno())
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


@contextmanager
def protecting(inputs: Iterable[str | Path]) -> Iterator[None]:
    """Inside, `replacing` and `refuse_input` refuse these files. "-" is the file behind standard input."""
    found = (identity(sys.stdin if each == "-" else each) for each in inputs)
    token = _INPUTS.set(_INPUTS.get() | {each for each in found if each})
    try:
        yield
    finally:
        _INPUTS.reset(token)


def refuse_input(output: Path | IO[Any]) -> None:
    if identity(output) in _INPUTS.get():
        name = output if isinstance(output, Path) else "the file behind standard output"
        raise UsageError(f"{name}: is an input, and will not be overwritten: choose another name for the output")


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete. A device or a pipe is written directly.

    With `durable` it reaches the disk first, so that a power cut too leaves the old file or the new one.
    """
    refuse_input(path)
    direct = path.exists() and not path.is_file()
    final = path if direct else path.resolve()
    written = final if direct else final.with_name(f".{final.name}.{os.getpid()}.part")
    try:
        with written.open("wb") as file:
            yield file
            if durable and not direct:
                file.flush()
                os.fsync(file.fileno())
        if not direct:
            written.replace(final)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if not direct and written.exists():
            written.unlink()
