"""3GPP TS 31.103: the ISIM's files, procedures, security contexts and rules."""

from apduscope.sdk import Application, Area, Plugin
from apduscope_isim.procedures import match_procedure

ISIM = Application(
    "ISIM",
    bytes.fromhex("a0000000871004"),
    "IP Multimedia Services Identity Module",
    commands="apduscope_isim.contexts:COMMANDS",
    procedure=match_procedure,
    service_table=0x6F07,
    service_names="apduscope_isim.services:NAMES",
)

PLUGIN = Plugin(
    "isim",
    applications=(ISIM,),
    files={"MF/ADF.ISIM": "apduscope_isim.files:FILES"},
    rules="apduscope_isim.observers:OBSERVERS",
    areas=(Area("ims", "IMS", rank=30, depends_on=("card",), application="ISIM", focus=True),),
    identity_fields=("isim.domain", "isim.pcscf"),
    data_shapes={0x88: "apduscope_isim.rules.auth.shapes:shape_of"},
)
