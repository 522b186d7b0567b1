"""The result of a proactive command (TS 102 223 8.12, TS 31.111 8.12)."""

from typing import Any

from construct import Int8ub, Pass, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import F
from apduscope_toolkit.layouts.declaration import DataObject, coded, example, raw
from apduscope_toolkit.results import CAUSES, FROM_THE_NETWORK, RESULTS
from apduscope_uicc.codings.dependent import Dependent

_NAMED_CAUSES = {
    result: coded("toolkit.result_cause", "Cause", causes, summary=True) for result, causes in CAUSES.items()
}
_NETWORK_CAUSE = F("toolkit.result_cause", Int8ub, "Cause", show="cause 0x{:02x}".format, summary=True)
_INFORMATION = raw("toolkit.result_information", "Additional information", personal="unknown")


def _additional(values: Any, rest: bytes) -> Layout:
    if not rest:
        return Pass
    return _NAMED_CAUSES.get(values.result, _NETWORK_CAUSE if values.result in FROM_THE_NETWORK else _INFORMATION)


RESULT = DataObject(
    0x03,
    F(
        "toolkit.outcome",
        Struct("result" / coded("toolkit.result", "General result", RESULTS, summary=True), Dependent(_additional)),
        "Result",
    ),
    example("3a 02", result=0x3A, result_cause=2),
)
