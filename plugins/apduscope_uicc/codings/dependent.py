"""A layout that is chosen while parsing."""

from collections.abc import Callable
from typing import Any

from construct import Construct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import rest_of


class Dependent(Construct):  # type: ignore[misc]
    """`choose` gets the named values of the enclosing `Struct` and the bytes that are left, and returns a layout."""

    def __init__(self, choose: Callable[[Any, bytes], Layout]) -> None:
        super().__init__()
        self._choose = choose

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return self._choose(context, rest_of(stream))._parse(stream, context, path)
