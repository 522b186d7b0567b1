"""The directories of optional features, in the USIM and in DF.TELECOM (TS 31.102 4.4, 4.6). Few modems enter them."""

from apduscope.sdk import File, Structure
from apduscope_uicc.tables import Content, Layouts, Table
from apduscope_usim import contents as c
from apduscope_usim.procedures import CONFIGURATION

#: Id, name, title, content, SFI and service.
_Row = tuple[int, str, str, Content, int | None, int | None]


def _files(clause: str | None, *rows: _Row, document: str = "TS 31.102") -> tuple[File, ...]:
    declare = Table(document).file
    return tuple(
        declare(fid, name, title, clause, content, None, CONFIGURATION, sfi=sfi, service=service)
        for fid, name, title, content, sfi, service in rows
    )


SOLSA = _files(
    "4.4.1",
    (0x4F30, "SAI", "access outside the service areas", c.BYTES, None, 23),
    (0x4F31, "SLL", "list of service areas", c.RECORDS, None, 23),
)
MEXE = _files(
    "4.4.4",
    (0x4F40, "MExE-ST", "service table", c.SERVICE_BITS, None, 41),
    (0x4F41, "ORPK", "operator's root keys", c.RECORDS, None, None),
    (0x4F42, "ARPK", "administrator's root keys", c.RECORDS, None, None),
    (0x4F43, "TPRPK", "third parties' root keys", c.RECORDS, None, None),
)
WLAN = _files(
    "4.4.5",
    (0x4F41, "Pseudo", "pseudonym", c.BYTES, 0x01, 59),
    (0x4F42, "UPLMNWLAN", "user's networks", c.NETWORKS, 0x02, 60),
    (0x4F43, "OPLMNWLAN", "operator's networks", c.NETWORKS, 0x03, 61),
    (0x4F44, "UWSIDL", "user's WLANs", c.WLAN_IDENTIFIER, 0x04, 62),
    (0x4F45, "OWSIDL", "operator's WLANs", c.WLAN_IDENTIFIER, 0x05, 63),
    (0x4F46, "WRI", "re-authentication identity and master key", c.SECRET_BYTES, 0x06, 66),
    (0x4F47, "HWSIDL", "home WLANs", c.WLAN_IDENTIFIER, 0x07, 81),
    (0x4F48, "WEHPLMNPI", "presentation of the home networks", c.HOME_PRESENTATION, 0x08, 82),
    (0x4F49, "WHPI", "priority of the home network", c.HOME_PRIORITY, 0x09, 83),
    (0x4F4A, "WLRPLMN", "last registered network", c.NETWORKS, 0x0A, 84),
    (0x4F4B, "HPLMNDAI", "direct access to the home network", c.DIRECT_ACCESS, 0x0B, 88),
)
HOME_CELLS = _files(
    "4.4.6",
    (0x4F81, "ACSGL", "allowed closed groups", c.CLOSED_GROUPS, 0x01, 86),
    (0x4F82, "CSGT", "types of closed groups", c.GROUP_TYPE, 0x02, 86),
    (0x4F83, "HNBN", "names of home cells", c.CELL_NAME, 0x03, 86),
    (0x4F84, "OCSGL", "operator's closed groups", c.CLOSED_GROUPS, 0x04, 90),
    (0x4F85, "OCSGT", "types of the operator's groups", c.GROUP_TYPE, 0x05, 90),
    (0x4F86, "OHNBN", "names of the operator's cells", c.CELL_NAME, 0x06, 90),
)
PROXIMITY = _files(
    "4.4.8",
    (0x4F01, "PROSE_MON", "monitoring parameters", c.OBJECT_RECORDS, 0x01, None),
    (0x4F02, "PROSE_ANN", "announcing parameters", c.OBJECT_RECORDS, 0x02, None),
    (0x4F03, "PROSEFUNC", "address of the home function", c.OBJECTS, 0x03, None),
    (0x4F04, "PROSE_RADIO_COM", "radio parameters for communication", c.BYTES, 0x04, None),
    (0x4F05, "PROSE_RADIO_MON", "radio parameters for monitoring", c.OBJECTS, 0x05, None),
    (0x4F06, "PROSE_RADIO_ANN", "radio parameters for announcing", c.OBJECTS, 0x06, None),
    (0x4F07, "PROSE_POLICY", "policy and group keys", c.SECRET_RECORDS, 0x07, None),
    (0x4F08, "PROSE_PLMN", "network parameters", c.OBJECT_RECORDS, 0x08, None),
    (0x4F09, "PROSE_GC", "group counters", c.OBJECTS, 0x09, None),
    (0x4F10, "PST", "service table", c.SERVICE_BITS, 0x10, 101),
    (0x4F11, "PROSE_UIRC", "usage reporting", c.OBJECTS, 0x11, None),
    (0x4F12, "PROSE_GM_DISCOVERY", "discovery of group members", c.OBJECT_RECORDS, 0x12, None),
    (0x4F13, "PROSE_RELAY", "relay parameters", c.OBJECT_RECORDS, 0x13, None),
    (0x4F14, "PROSE_RELAY_DISCOVERY", "discovery of relays", c.BYTES, 0x14, None),
)
CONGESTION_CONTROL = _files("4.4.9", (0x4F01, "ACDC_LIST", "configurations by operating system", c.OBJECTS, 0x01, 108))
PROFILE = _files(
    None,
    (0x4F01, "SUCI_Calc_Info_USIM", "how the card conceals the SUPI", c.SUCI_CALCULATION, None, None),
    document="TCA eUICC Profile Package",
)
NON_PUBLIC_NETWORKS = _files(
    "4.4.12",
    (0x4F01, "PWS_SNPN", "public warning configuration", c.BYTES, 0x01, 143),
    (0x4F02, "NID", "network identifiers", c.RECORDS, 0x02, 146),
)
PROXIMITY_5G = _files(
    "4.4.13",
    (0x4F01, "5G_PROSE_ST", "service table", c.SERVICE_BITS, 0x01, 139),
    (0x4F02, "5G_PROSE_DD", "direct discovery", c.OBJECTS, 0x02, None),
    (0x4F03, "5G_PROSE_DC", "direct communication", c.OBJECTS, 0x03, None),
    (0x4F04, "5G_PROSE_U2NRU", "relaying to the network", c.OBJECTS, 0x04, None),
    (0x4F05, "5G_PROSE_RU", "using a relay to the network", c.OBJECTS, 0x05, None),
    (0x4F06, "5G_PROSE_UIR", "usage reporting", c.OBJECTS, 0x06, None),
    (0x4F07, "5G_PROSE_U2URU", "relaying between terminals", c.OBJECTS, 0x07, None),
    (0x4F08, "5G_PROSE_EU", "using a relay between terminals", c.OBJECTS, 0x08, None),
)
MULTICAST = _files("4.4.14", (0x4F01, "5MBSUECONFIG", "multicast and broadcast configuration", c.BYTES, None, 147))

GRAPHICS = _files(
    "4.6.1",
    (0x4F01, "LAUNCH_SCWS", "icon of the card's web server", c.BYTES, None, None),
    (0x4F20, "IMG", "images", c.RECORDS, None, None),
    (0x4F21, "ICE_graphics", "pictures for emergencies", c.OBJECT_FILE, None, None),
)
MULTIMEDIA = _files(
    "4.6.3",
    (0x4F47, "MML", "list of multimedia messages", c.OBJECT_FILE, None, None),
    (0x4F48, "MMDF", "multimedia messages", c.OBJECT_FILE, None, None),
)
_PRIORITIES = Layouts("apduscope_usim.layouts.networks")(
    "SYSTEM_PRIORITIES", Structure.TRANSPARENT, "0005 0100 01", {"mmss.size": 5, "mmss.version": 256}
)
SYSTEM_SELECTION = _files(
    None,
    (0x4F20, "MLPL", "priorities by location", _PRIORITIES, 0x01, None),
    (0x4F21, "MSPL", "priorities of systems", _PRIORITIES, 0x02, None),
    (0x4F22, "MMSSMODE", "mode settings", c.BYTES, 0x03, None),
    document="3GPP2 C.S0074",
)
VEHICLES = _files(
    "4.6.5",
    (0x4F01, "VST", "service table", c.BYTES, 0x01, None),
    (0x4F02, "V2X_CONFIG", "configuration", c.OBJECT_FILE, 0x02, None),
    (0x4F03, "V2XP_PC5", "policy between vehicles", c.OBJECTS, None, None),
    (0x4F04, "V2XP_Uu", "policy over the network", c.OBJECTS, None, None),
)
AIRCRAFT = _files(
    "4.6.6",
    (0x4F01, "AST", "service table", c.BYTES, 0x01, None),
    (0x4F02, "A2X_CONFIG", "configuration", c.OBJECT_FILE, 0x02, None),
)
CONFIGURATION_DATA = _files(
    "13.5",
    (0x6F01, "LAUNCH_PAD", "applications to launch", c.OBJECTS, None, None),
    (0x6F40, "ICON", "an application's icon", c.BYTES, None, None),
    document="TS 102 221",
)
