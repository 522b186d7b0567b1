"""A decoded event: its parts, each with its bytes and fields, and with the secrets already masked."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from apduscope.decode.fields import Field, Parsed, walk

MASK = "**"


class Section(NamedTuple):
    """`part` is header, data, response, status, atr, pps-request, pps-response or unplaced."""

    part: str
    #: Lower-case hex, with `**` for each masked byte.
    hex: str
    fields: tuple[Field, ...] = ()
    #: Why the bytes could not be decoded to their end.
    problem: str | None = None


class Decoded(NamedTuple):
    sections: tuple[Section, ...]

    def section(self, part: str) -> Section | None:
        return next((section for section in self.sections if section.part == part), None)

    def hex(self, part: str) -> str:
        section = self.section(part)
        return section.hex if section else ""

    def fields(self) -> Iterator[Field]:
        for section in self.sections:
            yield from walk(section.fields)


def shifted(fields: Iterable[Field], by: int, size: int) -> tuple[Field, ...]:
    """Fields of a whole file as one partial access sees them: moved, clipped, and only those that it touches."""
    return tuple(
        field._replace(
            start=max(field.start + by, 0), end=min(field.end + by, size), children=shifted(field.children, by, size)
        )
        for field in fields
        if field.start + by < size and (field.end + by > 0 or field.start + by == 0)
    )


def _mask_field(field: Field, inside_secret: bool = False) -> Field:
    secret = inside_secret or field.spec.secret
    children = tuple(_mask_field(child, secret) for child in field.children) if field.children else ()
    if not secret or field.value is None:
        return field._replace(children=children) if children else field
    size = len(field.value) if isinstance(field.value, bytes) else field.end - field.start
    return Field(field.spec, MASK * size, field.start, field.end, children, True)


def _before(fields: Iterable[Field], limit: int) -> tuple[Field, ...]:
    return tuple(
        field._replace(children=_before(field.children, limit))
        for field in fields
        if field.end <= limit or (field.start < limit and field.value is None)
    )


def masked_section(part: str, data: bytes, parsed: Parsed | None, sensitive: bool, shown: int = 0) -> Section:
    """Masks the secret fields. In a sensitive part that did not decode, all but the first `shown` bytes."""
    fields, problem = (parsed.fields, parsed.problem) if parsed else ((), None)
    spans = [(field.start, field.end) for field in walk(fields) if field.spec.secret]
    if sensitive and (parsed is None or problem):
        limit = min([shown, *(start for start, _ in spans)])
        fields, spans = _before(fields, limit), [(limit, len(data))]
    if not spans:
        return Section(part, data.hex(), fields, problem)
    text = data.hex()
    for start, end in spans:
        text = text[: 2 * start] + MASK * (end - start) + text[2 * end :]
    return Section(part, text, tuple(_mask_field(field) for field in fields), problem)
