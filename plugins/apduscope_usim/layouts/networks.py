"""Which networks to choose, and what to call them."""

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Int24ub, Int32ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bcd, Bit, Bits, F, InOrder, Lv, Number, Objects, Padding, Repeat
from apduscope_uicc.codings.alphabets import AccessPointName, Alpha, NetworkName
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.plmn import AccessTechnologies, plmn
from apduscope_uicc.layouts.storage import Reserved, Text, bit_names, entries, is_blank, or_zeros, remainder, unused_if


def _has_no_network(entry: bytes) -> bool:
    return is_blank(entry[:3]) or not entry[:3].strip(b"\0")


def _choice(name: str, label: str, *names: str) -> Layout:
    """A file of one byte that picks among these."""
    return Sequence(F(name, Int8ub, label, values=dict(enumerate(names)), summary=f"{label.lower()}: {{}}"), Reserved)


_NETWORK = plmn("usim.plmn", summary=True)
NETWORKS = entries(3, _NETWORK, _has_no_network)
FORBIDDEN_NETWORKS = entries(
    3, plmn("usim.forbidden_plmn", "Forbidden network", summary="forbidden: {}"), _has_no_network
)
SELECTOR = entries(
    5,
    F("usim.selector", Sequence(_NETWORK, F("usim.access_technologies", AccessTechnologies, "Access")), "Entry"),
    _has_no_network,
)
COOPERATIVE_NETWORKS = entries(
    6,
    Sequence(
        _NETWORK,
        F("usim.network_subset", Bcd(1), "Network subset"),
        F("usim.provider_code", Bcd(1), "Service provider"),
        F("usim.corporate_code", Bcd(1), "Corporate"),
    ),
    _has_no_network,
)


def _show_period(steps: int) -> str:
    # NB-IoT, EC-GSM-IoT and category M1 count in hours instead (TS 31.102 4.2.6).
    return f"every {6 * steps} min, longer for IoT ({steps})" if steps else "no search"


SEARCH_PERIOD = Sequence(F("usim.search_period", Int8ub, "Search period", show=_show_period, summary=True), Padding)
SEARCH_MULTIPLIER = Sequence(F("usim.search_multiplier", Int8ub, "Multiplier", summary=True), Reserved)
HOME_PRESENTATION = _choice(
    "usim.ehplmn_presentation", "Home networks shown", "no preference", "show the first", "show all"
)
FIRST_CHOICE = _choice("usim.first_network", "First network tried", "last registered", "home or last registered")
HOME_PRIORITY = _choice("usim.wlan_home_priority", "Home network has priority", "no", "yes")
DIRECT_ACCESS = _choice("usim.direct_access", "Direct access to the home network", "disabled", "enabled")

PROVIDER_NAME = Sequence(
    Bits(
        Bit("usim.spn.show_network", 0x01, "At home, show the network's name too"),
        Bit("usim.spn.hide_roaming", 0x02, "When roaming, this name may be hidden"),
    ),
    F("usim.spn", Alpha, "Service provider", summary=True),
)
NETWORK_NAME = or_zeros(
    Objects(
        {
            0x43: F("usim.network_name", NetworkName, "Full name", summary=True),
            0x45: F("usim.network_short_name", NetworkName, "Short name", summary=True),
            0x80: F("usim.network_information", Alpha, "More information"),
        }
    )
)


def _operator_entry(code: Layout) -> Layout:
    entry = Sequence(
        _NETWORK,
        F("usim.first_area", code, "First area code", digits=4),
        F("usim.last_area", code, "Last area code", digits=4),
        F(
            "usim.name_record",
            Int8ub,
            "Name",
            show=lambda n: f"record {n} of EF.PNN" if n else "from elsewhere",
            summary=True,
        ),
        Reserved,
    )
    return unused_if(_has_no_network, entry)


OPERATOR = _operator_entry(Int16ub)
OPERATOR_5G = _operator_entry(Int24ub)
PROVIDER_NETWORKS = or_zeros(Objects({0xA3: Objects({0x80: NETWORKS})}))
_QUALIFIER = F("usim.icon_qualifier", Int8ub, "Icon", values={1: "replaces the name", 2: "goes with the name"})
_ICON_URI = F("usim.icon_uri", Text, "URI", summary=True)
_ICON_RECORD = F("usim.icon_record", Number, "Record of EF.IMG")
ICONS = Objects({0x80: Sequence(_QUALIFIER, _ICON_URI), 0x81: Sequence(_QUALIFIER, _ICON_RECORD)})

_APN = F("usim.apn", AccessPointName, "Access point", show=lambda name: name or "the network's own", summary=True)
ACCESS_POINTS = or_zeros(Sequence(F("usim.apn_count", Int8ub, "Access points"), Objects({0xDD: _APN})))
IP_CONNECTION = Objects(
    {
        0x80: _APN,
        0x81: F("usim.apn_login", GreedyBytes, "Login", personal="unknown"),
        0x82: F("usim.apn_password", GreedyBytes, "Password", secret=True),
        0x83: F("usim.address_range", GreedyBytes, "Destination addresses"),
        0x84: F("usim.bearer", GreedyBytes, "Bearer description"),
    },
    closed=True,
)

_NAS_NUMBERS = {
    0x80: ("signalling_priority", "Signalling priority"),
    0x81: ("nmo_i", "Network mode I behaviour"),
    0x82: ("attach_with_imsi", "Attach with the IMSI"),
    0x83: ("minimum_search_period", "Least period between searches, min"),
    0x84: ("access_barring", "Extended access barring"),
    0x85: ("t3245", "Timer T3245 behaviour"),
    0x86: ("override_low_priority", "May override low priority"),
    0x87: ("override_access_barring", "May override access barring"),
    0x88: ("fast_first_search", "Fast first search"),
    0x89: ("eutra_disabling", "May disable E-UTRA on cause 15"),
    0x8A: ("retry_wait", "Session retry wait, min"),
    0x8B: ("retry_at_rat_change", "Session retry when the access changes"),
    0x8C: ("default_dcn", "Default dedicated core network"),
    0x8D: ("exception_data", "May report exception data"),
}
NAS_CONFIGURATION = or_zeros(
    Objects({tag: F(f"usim.nas.{name}", Number, label) for tag, (name, label) in _NAS_NUMBERS.items()})
)
PUBLIC_WARNINGS = Sequence(
    Bits(
        Bit("usim.pws.ignore_at_home", 0x01, "Ignore warnings at home"),
        Bit("usim.pws.ignore_roaming", 0x02, "Ignore warnings when roaming"),
    ),
    Reserved,
)
_EXEMPT = bit_names(
    {1: "USSI", 2: "voice", 4: "video", 8: "XCAP", 16: "SMS over IP", 32: "BIP", 64: "device management"}
)
DATA_OFF = Sequence(
    F("usim.data_off.home", Int8ub, "Exempt at home", show=_EXEMPT, summary=True),
    F("usim.data_off.roaming", Int8ub, "Exempt when roaming", show=_EXEMPT),
    Reserved,
)
DATA_OFF_SERVICE = Objects({0x80: F("usim.data_off.service", Text, "Exempt IMS service", summary=True)})
CARRIERS = Objects(
    {
        0xA0: Objects(
            {
                0x80: F("usim.earfcn", Int32ub, "EARFCN", summary=True),
                0x81: Repeat(F("usim.earfcn_corner", Bytes(6), "Corner of its area"), padded=False),
            }
        )
    }
)
CLOSED_GROUPS = Objects(
    {
        0xA0: Objects(
            {
                0x80: _NETWORK,
                0x81: Sequence(
                    F("usim.csg.type_record", Int8ub, "Record of its type"),
                    F("usim.csg.name_record", Int8ub, "Record of its name"),
                    F("usim.csg", Int32ub, "Closed group", value=lambda bits: bits >> 5, personal="location"),
                ),
                0x82: F("usim.csg.display", Number, "Only listed groups are shown"),
            }
        )
    }
)
CELL_NAME = Objects({0x80: F("usim.home_cell_name", Alpha, "Name", summary=True, personal="location")})


def _icon(link: Layout) -> Layout:
    """Some tools write the link without the qualifier before it."""
    qualified = Sequence(_QUALIFIER, link)
    return Dependent(lambda _, rest: qualified if len(rest) > 1 and rest[0] in (1, 2) else link)


GROUP_TYPE = Objects(
    {0x89: F("usim.csg.type", Alpha, "Type of group", summary=True), 0x80: _icon(_ICON_URI), 0x81: _icon(_ICON_RECORD)}
)
WLAN_IDENTIFIER = Sequence(Lv(F("usim.wlan_identifier", Text, "WLAN", summary=True, personal="location")), Padding)
#: EF.MLPL and EF.MSPL (3GPP2 C.S0074).
SYSTEM_PRIORITIES = or_zeros(
    InOrder(
        F("mmss.size", Int16ub, "Size"),
        F("mmss.version", Int16ub, "Version", show="version {}".format, summary=True),
        remainder("mmss.list", "Entries"),
    )
)
