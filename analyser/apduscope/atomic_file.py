"""Writes a result to a file: whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from apduscope.errors import UsageError


def refuse_input(path: Path, inputs: Iterable[str]) -> None:
    if path.exists() and any(each != "-" and Path(each).exists() and path.samefile(each) for each in inputs):
        raise UsageError(f"{path}: is an input, and will not be overwritten")


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete. A device or a pipe is written directly.

    With `durable` it reaches the disk first, so that a power cut too leaves the old file or the new one.
    """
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
