"""Reads a run of data objects (TS 102 223 annex C).

Damage stays where it is: an object that breaks its layout shows as bytes, and those after it are still decoded. That
also keeps a password masked when something before it is broken.
"""

from collections.abc import Iterable
from typing import Any

from construct import Construct, ConstructError, Int8ub, Sequence, Subconstruct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import (
    OBJECT,
    VALUE,
    EndsEarlyError,
    FieldSpec,
    LayoutError,
    collected,
    next_byte,
    read_length,
    read_tag,
    rest_of,
    stream_at,
)
from apduscope_toolkit.layouts.declaration import DataObject, Until

_EMPTY = FieldSpec("toolkit.empty", "Empty object")
_UNDECODED = FieldSpec("toolkit.undecoded", "Bytes not decoded", personal="unknown")
_WITHHELD = FieldSpec("toolkit.undecoded", "Bytes not decoded", personal="unknown", secret=True)


def _leave(stream: Any, context: Any, sensitive: bool) -> None:
    """Shows the rest of the stream as bytes."""
    start = stream.tell()
    if rest := stream.read():
        collected(context).append((_WITHHELD if sensitive else _UNDECODED).at(rest, start, start + len(rest)))


def _part(stream: Any, size: int) -> Any:
    start = stream.tell()
    return stream_at(start, stream.read(size))


class DataObjects(Construct):  # type: ignore[misc]
    """The rest of the data. Of two meanings for one tag, the later counts."""

    def __init__(self, meanings: Iterable[DataObject | Until]) -> None:
        super().__init__()
        self._meanings = {each.tag: each for each in meanings}
        self._sensitive = any(each.sensitive for each in self._meanings.values())

    def _parse(self, stream: Any, context: Any, path: str) -> None:
        seen: set[int] = set()
        problem = None
        while (first := next_byte(stream)) is not None:
            start = stream.tell()
            try:
                if first in (0x00, 0xFF):
                    if stream.read().strip(b"\x00\xff"):
                        raise LayoutError(f"{first:02X} at offset {start} is not a tag")
                    break
                tag = read_tag(stream, comprehension=True)
                size = read_length(stream, tag)
                if len(stream.read(size)) < size:
                    raise EndsEarlyError(f"object {tag:02X} announces {size} bytes, but fewer follow")
            except LayoutError as error:
                stream.seek(start)
                _leave(stream, context, self._sensitive)
                raise problem or error from None
            stream.seek(stream.tell() - size)
            broken = self._object(self._meaning(tag, seen), tag, start, _part(stream, size), context, path)
            problem = problem or broken
            seen.add(tag)
        if problem:
            raise problem

    def _meaning(self, tag: int, seen: set[int]) -> DataObject | None:
        meaning = self._meanings.get(tag)
        if isinstance(meaning, Until):
            return meaning.later if meaning.turn in seen else meaning.first
        return meaning

    @staticmethod
    def _object(
        declared: DataObject | None, tag: int, start: int, value: Any, context: Any, path: str
    ) -> LayoutError | None:
        found, data, value_start = collected(context), rest_of(value), value.tell()
        count, end = len(found), value_start + len(data)
        if declared is None:
            found.append(OBJECT.at(tag, start, end, [VALUE.at(data, value_start, end)] if data else []))
            return None
        label, problem = declared.field.spec.label, None
        try:
            declared.field._parse(value, context, path)
        except ConstructError as error:
            reason = error.reason if isinstance(error, LayoutError) else "it is too short"
            problem = LayoutError(f"object {tag:02X} ({label}): {reason}")
            del found[count:]
            value.seek(value_start)
        if not data:
            # Nearly any object may be empty, to ask for a default or to say that there is nothing to report.
            said = found[count].value if found[count:] else None
            found[count:] = [declared.field.spec.at(True, start, end) if said is True else _EMPTY.at(label, start, end)]
            return None
        # Later releases append to objects, and a receiver ignores what it does not know (TS 102 223 6.10).
        _leave(value, context, declared.sensitive)
        return problem


class Measured(Subconstruct):  # type: ignore[misc]
    """A BER length, then that many bytes. Where the length is wrong, what is there is decoded all the same."""

    def _parse(self, stream: Any, context: Any, path: str) -> None:
        first = next_byte(stream) or 0
        try:
            size = read_length(stream, 0)
        except LayoutError:
            _leave(stream, context, sensitive=True)
            raise LayoutError(f"the length, which begins with {first:02X}, is not valid") from None
        rest = rest_of(stream)
        padded = not rest[size:].strip(b"\x00\xff")
        self.subcon._parse(_part(stream, size if padded else len(rest)), context, path)
        stream.read()
        if size > len(rest):
            raise EndsEarlyError(f"the message announces {size} bytes, but only {len(rest)} follow")
        if not padded:
            raise LayoutError(f"the message announces {size} bytes, but {len(rest)} follow")


def template(contents: Layout, tag: Layout = Int8ub) -> Layout:
    return Sequence(tag, Measured(contents))
