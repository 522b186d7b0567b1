"""The members of an archive that an audit reads."""

import warnings
from contextlib import ExitStack

from apduscope.capture.archives.contents import Entry, Kind
from apduscope.capture.archives.shelf import Place, Shelf, plain_errors
from apduscope.capture.reader import has_answers
from apduscope.capture.signatures import archive_kind
from apduscope.errors import InputError
from apduscope.registry import installed
from apduscope.settings import Settings

__all__ = ["Place", "Shelf", "is_archive", "is_no_log", "plain_errors"]

# A larger document is left to a worker, which has a time limit.
_LARGEST_DOCUMENT = 4 << 20


def is_archive(shelf: Shelf, place: Place) -> bool:
    with ExitStack() as stack:
        return archive_kind(shelf.stream(place, stack)) is not None


def is_no_log(shelf: Shelf, entry: Entry) -> bool:
    """A document is no log unless a trace was pasted into it."""
    if entry.kind is not Kind.DOCUMENT:
        return entry.kind is Kind.NO_LOG
    try:
        with plain_errors(), ExitStack() as stack, warnings.catch_warnings(action="ignore"):
            stream = shelf.stream(entry.place, stack)
            if len(stream.peek(_LARGEST_DOCUMENT)) == _LARGEST_DOCUMENT:
                return False
            return not has_answers(stream, Settings(engine="builtin"), installed())
    except InputError:
        return True
