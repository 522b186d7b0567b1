"""The commands of cdma2000. A CSIM takes them in class 8X, an R-UIM in class A0."""

from apduscope.sdk import Command, Example, Family, Procedure

_LAYOUTS = "apduscope_gsm.cdma.layouts"
_EQUIPMENT = Procedure("cdma.equipment", "CDMA terminal identification")
_SECURITY = Procedure("cdma.security", "CDMA authentication")
_SECURITY_COMMANDS = {
    0x80: "COMPUTE IP AUTHENTICATION",
    0x82: "CONFIRM SSD",
    0x84: "UPDATE SSD",
    0x8A: "BASE STATION CHALLENGE",
    0x8E: "GENERATE KEY/VPM",
}


def _commands(family: Family, cla: str, document: str) -> tuple[Command, ...]:
    store = Command(
        "STORE ESN_MEID_ME",
        0xDE,
        family,
        document,
        data=f"{_LAYOUTS}:EQUIPMENT",
        response=f"{_LAYOUTS}:STORED",
        example=Example(
            f"{cla}de0100 08 17060504030201a0 > 11 9000",
            {"cdma.meid": "a0010203040506", "cdma.equipment_changed": True},
        ),
        procedure=_EQUIPMENT,
    )
    security = (
        Command(name, ins, family, document, secret_response=True, procedure=_SECURITY)
        for ins, name in _SECURITY_COMMANDS.items()
    )
    return store, *security


CSIM_COMMANDS = _commands(Family.UICC, "80", "3GPP2 C.S0065")
RUIM_COMMANDS = _commands(Family.GSM, "a0", "3GPP2 C.S0023")
