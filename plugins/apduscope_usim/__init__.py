"""3GPP TS 31.102: the USIM, and DF.TELECOM beside it."""

from apduscope.sdk import Application, Area, Plugin
from apduscope_usim.procedures import match_procedure

USIM = Application(
    "USIM",
    bytes.fromhex("a0000000871002"),
    "Universal Subscriber Identity Module",
    commands="apduscope_usim.contexts:COMMANDS",
    procedure=match_procedure,
    service_table=0x6F38,
    service_names="apduscope_usim.services:NAMES",
)

_TABLES = {
    "ADF.USIM": "adf:FILES",
    "ADF.USIM/DF.PHONEBOOK": "phonebook:FILES",
    "ADF.USIM/DF.GSM-ACCESS": "access:GSM_ACCESS",
    "ADF.USIM/DF.5GS": "access:FIVE_GS",
    "ADF.USIM/DF.SoLSA": "features:SOLSA",
    "ADF.USIM/DF.MExE": "features:MEXE",
    "ADF.USIM/DF.WLAN": "features:WLAN",
    "ADF.USIM/DF.HNB": "features:HOME_CELLS",
    "ADF.USIM/DF.ProSe": "features:PROXIMITY",
    "ADF.USIM/DF.ACDC": "features:CONGESTION_CONTROL",
    "ADF.USIM/DF.SAIP": "features:PROFILE",
    "ADF.USIM/DF.SNPN": "features:NON_PUBLIC_NETWORKS",
    "ADF.USIM/DF.5G_ProSe": "features:PROXIMITY_5G",
    "ADF.USIM/DF.5MBSUECONFIG": "features:MULTICAST",
    "DF.TELECOM": "telecom:TELECOM",
    "DF.TELECOM/DF.PHONEBOOK": "phonebook:FILES",
    "DF.TELECOM/DF.MCS": "telecom:MISSION_CRITICAL",
    "DF.TELECOM/DF.GRAPHICS": "features:GRAPHICS",
    "DF.TELECOM/DF.MULTIMEDIA": "features:MULTIMEDIA",
    "DF.TELECOM/DF.MMSS": "features:SYSTEM_SELECTION",
    "DF.TELECOM/DF.V2X": "features:VEHICLES",
    "DF.TELECOM/DF.A2X": "features:AIRCRAFT",
    "DF.CD": "features:CONFIGURATION_DATA",
}

PLUGIN = Plugin(
    "usim",
    applications=(USIM,),
    files={f"MF/{directory}": f"apduscope_usim.files.{table}" for directory, table in _TABLES.items()},
    rules="apduscope_usim.network.observers:OBSERVERS",
    probable_file="apduscope_usim.network.files:probable_path",
    areas=(Area("network", "Network", rank=20, depends_on=("card",), application="USIM"),),
    volatile_fields=(
        *("usim.tmsi", "usim.ptmsi", "usim.ptmsi_signature", "usim.guti.tmsi", "usim.key_set", "usim.start_cs"),
        *("usim.start_ps", "usim.uplink_count", "usim.downlink_count", "usim.sor_counter", "usim.upu_counter"),
    ),
)
