"""The applications of older networks: the classic SIM (TS 51.011), and cdma2000's CSIM and R-UIM."""

from apduscope.sdk import Application, Plugin

CSIM = Application(
    "CSIM",
    bytes.fromhex("a0000003431002"),
    "cdma2000 Subscriber Identity Module",
    commands="apduscope_gsm.cdma.commands:CSIM_COMMANDS",
)

PLUGIN = Plugin(
    "gsm",
    applications=(CSIM,),
    files={
        **dict.fromkeys(("MF/DF.GSM", "MF/DF.DCS1800"), "apduscope_gsm.files:FILES"),
        "MF/ADF.CSIM": "apduscope_gsm.cdma.files:CSIM_FILES",
        "MF/DF.CDMA": "apduscope_gsm.cdma.files:RUIM_FILES",
    },
    commands="apduscope_gsm.commands:COMMANDS",
)
