"""How data objects, and the kinds of message that hold them, are declared."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from construct import GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Example, Layout
from apduscope.sdk.layouts import F, Mapped
from apduscope_toolkit.names import numbered as numbered


class DataObject(NamedTuple):
    """A COMPREHENSION-TLV object. `field` lays out its value, and so does the example."""

    tag: int
    field: F
    example: Example
    #: Some part of it is secret, so all of it is masked where it cannot be decoded.
    holds_secrets: bool = False

    @property
    def sensitive(self) -> bool:
        return self.holds_secrets or self.field.spec.secret


class Until(NamedTuple):
    """A tag that means `first` until an object with the tag `turn` has been seen, and `later` from then on."""

    turn: int
    first: DataObject
    later: DataObject

    @property
    def tag(self) -> int:
        return self.first.tag

    @property
    def sensitive(self) -> bool:
        return self.first.sensitive or self.later.sensitive


#: What some tags mean in one kind of message, where that differs from what they usually mean.
Meanings = tuple[DataObject | Until, ...]


def example(data: str, others: Mapping[str, object] | None = None, **fields: object) -> Example:
    """Keywords name fields without their prefix "toolkit."; `others` has whole names."""
    return Example(data, {f"toolkit.{name}": value for name, value in fields.items()} | dict(others or {}))


def coded(name: str, label: str, values: Mapping[int, str], **options: Any) -> F:
    """One byte whose values have names."""
    return F(name, Int8ub, label, values=values, digits=2, **options)


def raw(name: str, label: str, **options: Any) -> F:
    """The rest of the data, as it is."""
    return F(name, GreedyBytes, label, **options)


def flag(name: str, label: str) -> F:
    """An object that has no value, and speaks by being there."""
    return F(name, GreedyBytes, label, value=lambda _: True)


def group(name: str, label: str, *parts: Layout) -> F:
    return F(name, Sequence(*parts), label)


#: Text that should be ASCII or UTF-8. A stray byte does not hide the rest.
Text = Mapped(GreedyBytes, lambda data: data.decode("utf-8", "replace"))
