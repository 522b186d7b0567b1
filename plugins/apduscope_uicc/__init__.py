"""ETSI TS 102 221: the commands of every UICC, the FCP, the files of the MF, and the rules of files and interface."""

from apduscope.sdk import CARD_AREA, Plugin
from apduscope_uicc.secrets import SHAPES

PLUGIN = Plugin(
    "uicc",
    files={"MF": "apduscope_uicc.files:MF_FILES"},
    commands="apduscope_uicc.commands:COMMANDS",
    rules="apduscope_uicc.observers:OBSERVERS",
    areas=(CARD_AREA,),
    secret_shapes=SHAPES,
    is_probing="apduscope_uicc.probes:is_probing",
    volatile_fields=("gba.rand", "gba.btid", "gba.lifetime", "gba.left_over"),
)
