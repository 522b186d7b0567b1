"""EF.URSP: for each network, the rules that say which session carries which traffic (TS 24.526 5.2)."""

from io import BytesIO
from typing import Any

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Pass, Sequence, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import ByTag, F, Lv, Repeat, Sized, read_length
from apduscope_uicc.codings.alphabets import AccessPointName
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.plmn import plmn
from apduscope_uicc.layouts.storage import ber_file


def _long_value(layout: Layout) -> Layout:
    """Two length bytes, then that many bytes."""
    return Struct("size" / Int16ub, Dependent(lambda values, _: Sized(values.size, layout)))


def _components(known: dict[int, Layout]) -> Layout:
    """A component has no length of its own, so nothing can be read past one that is not known."""
    tagged = {kind: Sequence(Int8ub, layout) for kind, layout in known.items()}
    others = F("usim.ursp.components", GreedyBytes, "Further components")
    return _long_value(Repeat(ByTag("component", tagged, others, keep=True), padded=False))


_PRECEDENCE = F("usim.ursp.precedence", Int8ub, "Precedence")
_DNN = Lv(F("usim.ursp.dnn", AccessPointName, "Data network", summary=True))
_CAPABILITY = F("usim.ursp.capability", Int8ub, "Connection", values={1: "IMS", 2: "MMS", 4: "SUPL", 8: "internet"})
_TRAFFIC = {
    0x01: F("usim.ursp.all_traffic", Pass, "Matches all traffic", value=lambda _: True),
    0x88: _DNN,
    0x90: Lv(Repeat(_CAPABILITY, padded=False)),
}
_SESSION_TYPES = {1: "IPv4", 2: "IPv6", 3: "IPv4v6", 4: "unstructured", 5: "Ethernet"}
_ROUTE = {
    0x01: F("usim.ursp.ssc_mode", Int8ub, "Session continuity mode"),
    0x02: Lv(F("usim.ursp.slice", GreedyBytes, "Network slice")),
    0x04: _DNN,
    0x08: F("usim.ursp.session_type", Int8ub, "Session type", values=_SESSION_TYPES),
    0x10: F("usim.ursp.access", Int8ub, "Preferred access", values={1: "3GPP", 2: "non-3GPP"}),
}
_ROUTES = Repeat(F("usim.ursp.route", _long_value(Sequence(_PRECEDENCE, _components(_ROUTE))), "Route"), padded=False)
_RULE = F("usim.ursp.rule", _long_value(Sequence(_PRECEDENCE, _components(_TRAFFIC), _long_value(_ROUTES))), "Rule")


def _rules(values: Any, rest: bytes) -> Layout:
    stream = BytesIO(rest)
    size = read_length(stream, 0x80)
    return Sequence(Bytes(stream.tell()), Sized(size, Repeat(_RULE, padded=False)))


POLICIES = ber_file({0x80: Repeat(Sequence(plmn("usim.plmn", summary=True), Dependent(_rules)))})
