"""Named fields inside construct declarations, and the parse that collects them with their byte ranges.

    ICCID = F("uicc.iccid", Bcd(10), "ICCID", summary=True)

A field whose construct is a `Struct` or a `Sequence` is a group, and the fields inside it are its children.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from io import BytesIO
from typing import Any, NamedTuple, TypeAlias

from construct import CancelParsing, ConstructError, Container, GreedyBytes, StreamError, Subconstruct

from apduscope.errors import warn_failed
from apduscope.plugin import Layout

Value: TypeAlias = int | float | str | bytes | None
_VALUE_TYPES = (int, float, str, bytes)
_CACHED_SIZE = 600


class LayoutError(ConstructError):
    """The bytes break the layout. The message says how, in words for the user, and quotes nothing secret."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class EndsEarlyError(LayoutError):
    """The layout needs more bytes than there are, which a partial read explains."""


class FieldSpec:
    """What is common to all occurrences of a field. Making one registers its name.

    `values` names numbers; `show` turns a value into text; `digits` shows a number in hex. `summary` puts it on the
    exchange's one line; as a text, such as "APN {}", it also says there what the value is. `secret` masks it.
    `personal` names the kind of personal data that it holds, for redaction.
    `variant` says that it tells the kinds of one command apart, so `diff` names it beside a success.
    """

    def __init__(
        self,
        name: str,
        label: str,
        *,
        values: Mapping[int, str] | None = None,
        show: Callable[[Any], str] | None = None,
        digits: int = 0,
        summary: bool | str = False,
        secret: bool = False,
        personal: str | None = None,
        variant: bool = False,
    ) -> None:
        self.name = name
        self.label = label
        self.values = values
        self.show = show
        self.digits = digits
        self.summary = summary
        self.secret = secret
        self.personal = personal
        self.variant = variant
        FIELDS.setdefault(name, self)

    def meaning(self, value: Value) -> str | None:
        """The name of a number, where the field has names."""
        return self.values.get(value) if self.values is not None and isinstance(value, int) else None

    def text(self, value: Value) -> str:
        if value is None:
            return ""
        if self.show:
            try:
                return self.show(value)
            except Exception as error:
                warn_failed(f"showing field {self.name}", error)
        if isinstance(value, bool):
            return self.meaning(value) or ("yes" if value else "no")
        if isinstance(value, bytes):
            return value.hex()
        if isinstance(value, int):
            number = f"0x{value:0{self.digits}x}" if self.digits else str(value)
            return number if self.values is None else f"{self.meaning(value) or 'unknown'} ({number})"
        return str(value)

    def at(self, value: Value, start: int, end: int, children: Iterable[Field] = ()) -> Field:
        return Field(self, value, start, end, tuple(children))


#: Every field that an imported module has declared, by name.
FIELDS: dict[str, FieldSpec] = {}


class Field(NamedTuple):
    """One occurrence: bytes `start` up to `end` of its part of the exchange. A group's value is None."""

    spec: FieldSpec
    value: Value
    start: int
    end: int
    children: tuple[Field, ...] = ()
    #: The value has been replaced by asterisks.
    masked: bool = False

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def text(self) -> str:
        return str(self.value) if self.masked else self.spec.text(self.value)


#: Takes all of a field's parts as a tuple, and is twice as quick as `Field`.
_field: Callable[[tuple[Any, ...]], Field] = partial(tuple.__new__, Field)


def walk(fields: Iterable[Field]) -> Iterator[Field]:
    for field in fields:
        yield field
        if field.children:
            yield from walk(field.children)


def collected(context: Any) -> list[Field]:
    """The list that a construct under way adds its fields to."""
    found: list[Field] = context["_params"]["fields"]
    return found


class F(Subconstruct):
    """Names a part of a layout. The keywords are those of `FieldSpec`; `value` derives what is stored."""

    def __init__(
        self, name: str, subcon: Layout, label: str, *, value: Callable[[Any], Value] | None = None, **options: Any
    ) -> None:
        super().__init__(subcon)
        self.spec = FieldSpec(name, label, **options)
        self._derive = value
        #: Its value is all the bytes that it is given, as they are.
        self.is_verbatim = subcon is GreedyBytes and value is None

    def take(self, data: bytes, start: int, context: Any) -> bytes:
        """Parses a field that `is_verbatim`, which needs no stream."""
        collected(context).append(_field((self.spec, data, start, start + len(data), (), False)))
        return data

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        found = collected(context)
        start, first_child = stream.tell(), len(found)
        try:
            parsed = self.subcon._parse(stream, context, path)
        except ConstructError:
            if len(found) > first_child:
                found[first_child:] = [Field(self.spec, None, start, found[-1].end, tuple(found[first_child:]))]
            raise
        end = stream.tell()
        value = self._derive(parsed) if self._derive else parsed
        kept = value if isinstance(value, _VALUE_TYPES) else None
        if len(found) == first_child:
            found.append(_field((self.spec, kept, start, end, (), False)))
            return parsed
        children = [
            # A computed field has no bytes of its own, so it lights up those of its group.
            child._replace(start=start, end=end) if child.start == child.end and child.value != "" else child
            for child in found[first_child:]
        ]
        found[first_child:] = [_field((self.spec, kept, start, end, tuple(children), False))]
        return parsed


class Parsed(NamedTuple):
    fields: tuple[Field, ...]
    #: How the bytes break the layout, if they do.
    problem: str | None = None
    #: The only problem is that the bytes end too soon.
    ends_early: bool = False

    def values(self, name: str) -> list[Value]:
        return [field.value for field in walk(self.fields) if field.spec.name == name]

    def value(self, name: str) -> Value:
        field = _first(self.fields, name)
        return field.value if field else None


def _first(fields: tuple[Field, ...], name: str) -> Field | None:
    for field in fields:
        if field.spec.name == name:
            return field
        if field.children and (child := _first(field.children, name)):
            return child
    return None


def _new_context() -> Any:
    """What `Construct.parse_stream` starts with."""
    context = Container(_parsing=True, _building=False, _sizing=False)
    context["_params"] = context
    return context


#: A context costs as much as a short parse, and only the cycle collector can free it. So each is used again.
_IDLE_CONTEXTS: list[Any] = []


def _parse(layout: Layout, data: bytes) -> Parsed:
    try:
        context = _IDLE_CONTEXTS.pop()
    except IndexError:
        context = _new_context()
    found: list[Field] = []
    stream, context["fields"] = BytesIO(data), found
    try:
        layout._parsereport(stream, context, "(parsing)")
    except CancelParsing:
        pass
    except LayoutError as error:
        return Parsed(tuple(found), error.reason, isinstance(error, EndsEarlyError))
    except StreamError:
        return Parsed(tuple(found), "the data ends too soon", ends_early=True)
    except ConstructError:
        return Parsed(tuple(found), f"the bytes before offset {stream.tell()} do not fit the layout")
    finally:
        _IDLE_CONTEXTS.append(context)
    position = stream.tell()
    if position < len(data):
        return Parsed(tuple(found), f"unexpected bytes follow from offset {position}")
    return Parsed(tuple(found))


_cached_parse = lru_cache(maxsize=2048)(_parse)


def parse(layout: Layout, data: bytes) -> Parsed:
    """The fields of the data. Where it breaks the layout, those before the break and the reason."""
    return _cached_parse(layout, data) if len(data) <= _CACHED_SIZE else _parse(layout, data)
