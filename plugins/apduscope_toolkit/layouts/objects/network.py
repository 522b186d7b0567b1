"""Objects for the radio network: where the terminal is, what it measures, and what the network refused."""

from typing import Any

from construct import Bytes, BytesInteger, GreedyBytes, Int8ub, Int16ub, Int32ub, Pass, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Lv, Mapped, Maybe, Number, Repeat, Tlv
from apduscope_toolkit.layouts.declaration import DataObject, Text, coded, example, group, numbered, raw
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.plmn import AccessTechnologies, area_code, plmn, routing_area, tracking_area
from apduscope_uicc.codings.sms import Timestamp
from apduscope_usim.network.causes import CAUSES

_TECHNOLOGIES = numbered(
    *("GSM", "TIA/EIA-553", "TIA/EIA-136", "UTRAN", "TETRA", "TIA/EIA-95", "cdma2000 1x", "cdma2000 HRPD"),
    *("E-UTRAN", "eHRPD", "NG-RAN", "satellite NG-RAN", "satellite E-UTRAN"),
)
_UPDATE_TYPES = numbered(
    *("normal location updating", "periodic location updating", "IMSI attach", "GPRS attach"),
    *("combined GPRS and IMSI attach", "RA updating", "combined RA and LA updating"),
    *("combined RA and LA updating with IMSI attach", "periodic RA updating", "EPS attach"),
    *("combined EPS and IMSI attach", "TA updating", "combined TA and LA updating"),
    *("combined TA and LA updating with IMSI attach", "periodic TA updating", "5GS initial registration"),
    *("5GS mobility registration updating", "5GS periodic registration updating"),
)
_REJECTIONS = {number: cause.name for number, cause in CAUSES.items()}
_MEASUREMENTS = numbered(
    *("UTRAN intra-frequency", "UTRAN inter-frequency", "UTRAN to GERAN", "UTRAN to E-UTRAN"),
    *("E-UTRAN intra-frequency", "E-UTRAN inter-frequency", "E-UTRAN to GERAN", "E-UTRAN to UTRAN", "E-UTRAN to NR"),
    *("NG-RAN intra-frequency", "NG-RAN inter-frequency", "NG-RAN to E-UTRAN", "NG-RAN to UTRAN"),
    first=1,
)
_TECHNOLOGY = coded("toolkit.technology", "Access technology", _TECHNOLOGIES, summary=True)
_NETWORK = plmn("toolkit.plmn", summary="network {}")


def _cell(label: str, size: int, spare_bits: int = 0) -> Layout:
    number = Mapped(BytesInteger(size), lambda value: value >> spare_bits)
    return F("toolkit.cell", number, label, digits=2 * size - spare_bits // 4, personal="location")


_LAC = area_code("toolkit.lac", "Location area code")
_E_UTRAN = Sequence(area_code("toolkit.tac", "Tracking area code"), _cell("E-UTRAN cell", 4, 4))
_NG_RAN = Sequence(area_code("toolkit.tac", "Tracking area code", 3), Maybe(_cell("NR cell", 5, 4)))
_RNC = F("toolkit.rnc", Int16ub, "RNC", digits=4, personal="location")
_GERAN_OR_UTRAN = Sequence(_LAC, Maybe(_cell("Cell", 2)), Maybe(_RNC))


def _area_and_cell(values: Any, rest: bytes) -> Layout:
    """Only the length tells the technologies apart, and for E-UTRAN the four bits of padding (TS 31.111 8.19)."""
    if len(rest) in (3, 8):
        return _NG_RAN
    if len(rest) == 6 and rest[-1] & 0xF == 0xF:
        return _E_UTRAN
    return _GERAN_OR_UTRAN if rest else Pass


def _channel_numbers(data: bytes) -> str:
    bits = "".join(f"{byte:08b}" for byte in data)
    return " ".join(str(int(bits[at : at + 10], 2)) for at in range(0, len(bits) - 9, 10))


def _located(name: str, label: str) -> F:
    return raw(name, label, personal="location")


_TIME_WITHOUT_ZONE = Mapped(Timestamp, lambda text: text.rpartition(" ")[0])
_LOCAL_TIME = Dependent(lambda _, rest: _TIME_WITHOUT_ZONE if rest[6:7] == b"\xff" else Timestamp)
_TAI = {5: tracking_area("toolkit"), 6: tracking_area("toolkit", 3)}
_CSG_ID = F("toolkit.csg", Mapped(Int32ub, lambda bits: bits >> 5), "CSG identity", personal="location")
_HNB_NAME = F("toolkit.hnb_name", Alpha, "Name of the home base station", personal="location")
_TIMING_ADVANCE = DataObject(
    0x2E,
    group(
        "toolkit.timing",
        "Timing advance",
        coded("toolkit.terminal_state", "Terminal", numbered("idle", "not idle")),
        F("toolkit.timing_advance", Number, "Timing advance", personal="location"),
    ),
    example("01 05", terminal_state=1, timing_advance=5),
)

USUAL = (
    DataObject(
        0x13,
        group("toolkit.location", "Location information", _NETWORK, Dependent(_area_and_cell)),
        example("00f110 0102 1234567f", plmn="001-01", tac=0x102, cell=0x1234567),
    ),
    DataObject(0x16, _located("toolkit.measurements", "Measurement results"), example("3434", measurements="3434")),
    DataObject(
        0x1B,
        coded(
            "toolkit.service",
            "Location status",
            numbered("normal service", "limited service", "no service"),
            summary=True,
        ),
        example("01", service=1),
    ),
    DataObject(
        0x1D,
        F("toolkit.bcch", GreedyBytes, "BCCH channels", value=_channel_numbers, personal="location"),
        example("8c58d0", bcch="561 397"),
    ),
    DataObject(
        0x26,
        F("toolkit.time", _LOCAL_TIME, "Date, time and zone", summary=True),
        example("42 10 20 31 54 00 ff", time="2024-01-02 13:45:00"),
    ),
    _TIMING_ADVANCE,
    DataObject(
        0x3F,
        group("toolkit.technologies", "Access technologies", Repeat(_TECHNOLOGY, padded=False)),
        example("08 0a", technology=[8, 10]),
    ),
    DataObject(0x4A, F("toolkit.ssid", Text, "WLAN identifier", personal="location"), example("6c6162", ssid="lab")),
    DataObject(
        0x4B,
        coded("toolkit.wlan", "WLAN access", numbered("no coverage", "coverage", "connected"), summary=True),
        example("02", wlan=2),
    ),
    DataObject(
        0x55,
        group(
            "toolkit.csg_selection",
            "CSG cell selection",
            coded("toolkit.csg_status", "Status", numbered("no coverage", "coverage", "camped"), summary=True),
            Maybe(F("toolkit.csg_information", Int8ub, "Additional information", digits=2)),
        ),
        example("02 81", csg_status=2, csg_information=0x81),
    ),
    DataObject(0x56, _CSG_ID, example("0000003f", csg=1)),
    DataObject(0x57, _HNB_NAME, example("80 0041", hnb_name="A")),
    DataObject(
        0x65,
        coded("toolkit.search_mode", "Network search", numbered("manual", "automatic"), summary=True),
        example("01", search_mode=1),
    ),
    DataObject(
        0x69, coded("toolkit.measurement", "Measurement", _MEASUREMENTS, summary=True), example("05", measurement=5)
    ),
    DataObject(
        0x72,
        group(
            "toolkit.preferred_networks",
            "Networks with access technologies",
            Repeat(Sequence(_NETWORK, F("toolkit.plmn_technologies", AccessTechnologies, "Access technologies"))),
        ),
        example("00f110 4000", plmn="001-01", plmn_technologies="E-UTRAN"),
    ),
    DataObject(0x73, group("toolkit.rai", "Routing area", routing_area("toolkit")), example("00f110 0001 05", rac=5)),
    DataObject(
        0x74, coded("toolkit.update_type", "Attempt", _UPDATE_TYPES, summary=True), example("09", update_type=9)
    ),
    DataObject(
        0x75,
        coded("toolkit.rejection", "Rejection cause", _REJECTIONS, summary="cause: {}"),
        example("0b", rejection=11),
    ),
    DataObject(
        0x76,
        group(
            "toolkit.positioning",
            "Geographical location parameters",
            F("toolkit.horizontal_accuracy", Int8ub, "Horizontal accuracy", digits=2),
            F("toolkit.vertical_coordinate", Int8ub, "Vertical coordinate", digits=2),
            F("toolkit.velocity", Int8ub, "Velocity", digits=2),
            F("toolkit.gad_shapes", Int8ub, "Preferred shapes", digits=2),
            F("toolkit.nmea_sentences", Int8ub, "Preferred NMEA sentences", digits=2),
            F("toolkit.response_time", Int8ub, "Longest response time", show=lambda power: f"2^{power} s"),
        ),
        example("81 80 00 01 01 04", gad_shapes=1, response_time=4),
    ),
    DataObject(
        0x77,
        group(
            "toolkit.position",
            "Position",
            Lv(Maybe(_located("toolkit.gad_shape", "Shape (TS 23.032)")), "the shape"),
            Maybe(Lv(Maybe(_located("toolkit.gad_velocity", "Velocity (TS 23.032)")), "the velocity")),
        ),
        example("07 00400000100000 00", gad_shape="00400000100000"),
    ),
    DataObject(0x78, F("toolkit.nmea", Text, "NMEA sentence", personal="location"), example("244750", nmea="$GP")),
    DataObject(0x79, group("toolkit.networks", "Networks", Repeat(_NETWORK)), example("00f110", plmn="001-01")),
    DataObject(
        0x7A,
        group(
            "toolkit.broadcast_network",
            "Broadcast network",
            F("toolkit.broadcast_technology", Int8ub, "Technology", digits=2),
            _located("toolkit.broadcast_location", "Location"),
        ),
        example("01 0203", broadcast_technology=1, broadcast_location="0203"),
    ),
    DataObject(
        0x7D,
        group("toolkit.tai", "Tracking area", Dependent(lambda _, rest: _TAI.get(len(rest), _TAI[5]))),
        example("00f110 000102", plmn="001-01", tac=0x102),
    ),
    DataObject(
        0x7E,
        group("toolkit.csgs", "CSG identities", Repeat(Tlv(0x80, Sequence(_CSG_ID, Maybe(_HNB_NAME))))),
        example("8007 0000005f 800041", csg=2, hnb_name="A"),
    ),
)

NETWORK_IDENTITY = DataObject(0x09, _NETWORK, example("00f110", plmn="001-01"))
E_UTRAN_TIMING_ADVANCE = _TIMING_ADVANCE._replace(tag=0x09)
EXTENDED_REJECTION = DataObject(
    0x57,
    F("toolkit.extended_rejection", Int8ub, "Extended rejection cause", digits=2),
    example("01", extended_rejection=1),
)
ROAMING_CONTROL = DataObject(0x73, raw("toolkit.sor_cmci", "SOR-CMCI"), example("0001", sor_cmci="0001"))
SUPPORTED_TECHNOLOGIES = DataObject(
    0x34,
    group(
        "toolkit.supported_technologies",
        "Supported access technologies",
        Repeat(Sequence(_TECHNOLOGY, Bits(Bit("toolkit.technology_enabled", 0x01, "Enabled"))), padded=False),
    ),
    example("0801 0000", technology=[8, 0], technology_enabled=[True, False]),
)
WLAN = (
    DataObject(0x09, _located("toolkit.bssid", "BSSID"), example("020000000001", bssid="020000000001")),
    DataObject(0x0A, _located("toolkit.hessid", "HESSID"), example("020000000002", hessid="020000000002")),
)
HOME_BASE_STATION = (
    DataObject(
        0x69, _located("toolkit.ip_addresses", "IP addresses"), example("21c0000201", ip_addresses="21c0000201")
    ),
    DataObject(0x6A, _located("toolkit.macrocells", "Surrounding macrocells"), example("0102", macrocells="0102")),
)
CLOSED_ACCESS_GROUPS = (
    DataObject(
        0x55,
        raw("toolkit.cag_status", "CAG cell selection status", personal="location"),
        example("0200", cag_status="0200"),
    ),
    DataObject(0x56, _located("toolkit.cags", "CAG information list"), example("00f110", cags="00f110")),
    DataObject(0x57, _located("toolkit.cag_names", "CAG network names"), example("800141", cag_names="800141")),
)
_SLICE = Sequence(F("toolkit.sst", Int8ub, "Slice type"), F("toolkit.sd", Bytes(3), "Slice differentiator"))
SLICES = (
    DataObject(0x31, raw("toolkit.rejected_slices", "Rejected slices"), example("1001", rejected_slices="1001")),
    DataObject(0x55, F("toolkit.slices_status", Int8ub, "Slices status", digits=2), example("01", slices_status=1)),
    DataObject(
        0x56,
        group("toolkit.slices", "Serving slices", F("toolkit.slice_count", Int8ub, "Number"), Repeat(_SLICE, False)),
        example("01 01ffffff", sst=1, sd="ffffff"),
    ),
    DataObject(0x57, raw("toolkit.rejected_mapping", "Rejected slices, mapped"), example("01", rejected_mapping="01")),
    DataObject(0x77, raw("toolkit.allowed_mapping", "Allowed slices, mapped"), example("0101", allowed_mapping="0101")),
    DataObject(0x78, raw("toolkit.allowed_slices", "Allowed slices"), example("0101", allowed_slices="0101")),
    DataObject(0x79, raw("toolkit.partial_nssai", "Partial NSSAI"), example("0101", partial_nssai="0101")),
)
