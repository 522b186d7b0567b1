"""Networks, access technologies and areas (TS 24.008 10.5.1.3, TS 31.102 4.2.5)."""

from typing import Any

from construct import Bytes, Int8ub, Int16ub, Int24ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import F, Mapped
from apduscope_uicc.codings.networks import plmn_text

_SINGLE_TECHNOLOGIES = {
    0x8000: "UTRAN",
    0x0800: "NG-RAN",
    0x0400: "satellite NG-RAN",
    0x0200: "satellite E-UTRAN WB-S1",
    0x0100: "satellite E-UTRAN NB-S1",
    0x0040: "GSM COMPACT",
    0x0020: "cdma2000 HRPD",
    0x0010: "cdma2000 1xRTT",
}
# Two more bits narrow each of these to one mode; both set, or neither, means both modes.
_E_UTRAN = {0x4000: "E-UTRAN", 0x5000: "E-UTRAN NB-S1", 0x6000: "E-UTRAN WB-S1", 0x7000: "E-UTRAN"}
_GSM = {0x80: "GSM", 0x84: "GSM without EC-GSM-IoT", 0x88: "EC-GSM-IoT", 0x8C: "GSM"}


def technology_names(bits: int) -> list[str]:
    single = [name for bit, name in _SINGLE_TECHNOLOGIES.items() if bits & bit]
    return [name for name in (_GSM.get(bits & 0x8C), _E_UTRAN.get(bits & 0x7000), *single) if name]


Plmn = Mapped(Bytes(3), plmn_text)
#: The two bytes that follow a network in a selector list, as names.
AccessTechnologies = Mapped(Int16ub, lambda bits: ", ".join(technology_names(bits)) or "none named")


def plmn(name: str, label: str = "Network", **options: Any) -> Layout:
    return F(name, Plmn, label, **options)


def area_code(name: str, label: str, size: int = 2) -> Layout:
    return F(name, {1: Int8ub, 2: Int16ub, 3: Int24ub}[size], label, digits=2 * size, personal="location")


def location_area(prefix: str, summary: bool | str = "network {}") -> Layout:
    """The fields `prefix`.plmn and `prefix`.lac."""
    return Sequence(plmn(f"{prefix}.plmn", summary=summary), area_code(f"{prefix}.lac", "Location area code"))


def routing_area(prefix: str, summary: bool | str = "network {}") -> Layout:
    """A location area, then `prefix`.rac."""
    return Sequence(location_area(prefix, summary), area_code(f"{prefix}.rac", "Routing area code", 1))


def tracking_area(prefix: str, size: int = 2, summary: bool | str = "network {}") -> Layout:
    """The fields `prefix`.plmn and `prefix`.tac. The code has two bytes in EPS and three in 5GS."""
    return Sequence(plmn(f"{prefix}.plmn", summary=summary), area_code(f"{prefix}.tac", "Tracking area code", size))
