"""The service tables of the classic SIM and of CPHS, which give each service two bits."""

from collections.abc import Mapping
from typing import Any

from construct import Construct

from apduscope.sdk.layouts import FieldSpec, collected

_ALLOCATED_AND_ACTIVATED = 3


class PairedTable(Construct):  # type: ignore[misc]
    """The rest of the data: one field, valued by its number, for each service that is allocated and activated."""

    def __init__(self, name: str, names: Mapping[int, str] | None) -> None:
        super().__init__()
        self.spec = FieldSpec(name, "Available service", values=names, summary=True)

    def _parse(self, stream: Any, context: Any, path: str) -> None:
        start = stream.tell()
        collected(context).extend(
            self.spec.at(4 * index + pair + 1, start + index, start + index + 1)
            for index, byte in enumerate(stream.read())
            for pair in range(4)
            if byte >> 2 * pair & 3 == _ALLOCATED_AND_ACTIVATED
        )
