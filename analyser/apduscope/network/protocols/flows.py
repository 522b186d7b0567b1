"""Tells whose connection a message belongs to, from the layers that carry it."""

from collections.abc import Hashable
from itertools import count
from typing import Generic, TypeVar

from apduscope import limits
from apduscope.capture.tshark.pdml import Layer

_ENDS = {"eth": ("eth.src", "eth.dst"), "wlan": ("wlan.sa", "wlan.da"), "ip": ("ip.src", "ip.dst")}
_ENDS["ipv6"] = ("ipv6.src", "ipv6.dst")
# The base station's number for a terminal, and the core's.
_UE_IDS = {
    "s1ap": ("s1ap.ENB_UE_S1AP_ID", "s1ap.MME_UE_S1AP_ID"),
    "ngap": ("ngap.RAN_UE_NGAP_ID", "ngap.AMF_UE_NGAP_ID"),
}
# Layers in which these fields name the connection.
_NAMED_BY = {
    "sccp": ("sccp.assoc.id",),
    "rua": ("rua.Context_ID",),
    "bssgp": ("gsm_a.rr.tlli",),
    "gsm_abis_rsl": ("gsm_abis_rsl.ch_no_Cbits", "gsm_abis_rsl.ch_no_TN"),
    "isakmp": ("isakmp.ispi",),
}
FIELDS = (
    *(name for table in (_ENDS, _UE_IDS, _NAMED_BY) for names in table.values() for name in names),
    *("sctp.srcport", "sctp.dstport", "diameter.Session-Id"),
    *("radius.code", "radius.id", "radius.Calling_Station_Id", "radius.User_Name", "udp.srcport", "udp.dstport"),
)
_ACCESS_REQUEST = 1
Value = TypeVar("Value")


class Recent(dict[Hashable, Value], Generic[Value]):
    """Forgets the entry that was set longest ago."""

    def __setitem__(self, key: Hashable, value: Value) -> None:
        self.pop(key, None)
        super().__setitem__(key, value)
        if len(self) > limits.NETWORK_CONNECTIONS:
            del self[next(iter(self))]


class Flows:
    """Give it each layer of a frame in turn. `flow` and `is_shared` then hold for that layer and what it encloses."""

    def __init__(self) -> None:
        self._known: Recent[str] = Recent()
        self._numbers = count()
        self.next_frame()

    def next_frame(self) -> None:
        self._ends = self.flow = ""
        self._ports: tuple[str, ...] = ()
        self.is_shared = True

    def enter(self, layer: Layer) -> None:
        if names := _ENDS.get(layer.name):
            self._ends = self.flow = " ".join(sorted(layer[name].text for name in names))
            self.is_shared = layer.name in ("ip", "ipv6")
        elif layer.name in ("sctp", "udp"):
            self._ports = tuple(sorted(layer[f"{layer.name}.{end}port"].text for end in ("src", "dst")))
        elif layer.name in (*_UE_IDS, *_NAMED_BY, "radius", "diameter"):
            own = self._connection(layer)
            self.flow, self.is_shared = f"{layer.name} {own or self._ends}", not own

    def _connection(self, layer: Layer) -> str:
        if layer.name in _UE_IDS:
            return self._association(*(layer[name].text for name in _UE_IDS[layer.name]))
        if layer.name == "diameter":
            return layer["diameter.Session-Id"].text
        if layer.name == "radius":
            return self._radius_client(layer)
        values = [layer[name].text for name in _NAMED_BY[layer.name]]
        return " ".join((self._ends, *values)) if all(values) else ""

    def _association(self, station_id: str, core_id: str) -> str:
        """A terminal's first message has only the base station's number, and both numbers are soon used again."""
        if not station_id:
            return ""
        opening = (self._ends, self._ports, station_id)
        if not core_id:
            self._known[opening] = flow = str(next(self._numbers))
            return flow
        # SCTP may send the answer over another pair of addresses.
        on_any_path = (self._ports, station_id, core_id)
        flow = self._known.pop(opening, "") or self._known.get((*opening, core_id), "")
        flow = flow or self._known.get(on_any_path) or str(next(self._numbers))
        self._known[(*opening, core_id)] = self._known[on_any_path] = flow
        return flow

    def _radius_client(self, layer: Layer) -> str:
        """Only a request names the terminal. Its reply repeats the identifier."""
        key = (self._ends, self._ports, "radius", layer["radius.id"].text)
        if layer["radius.code"].number == _ACCESS_REQUEST:
            self._known[key] = layer["radius.Calling_Station_Id"].text or layer["radius.User_Name"].text
        return self._known.get(key, "")
