"""DF.TELECOM, which all applications share (TS 31.102 4.5, 4.6; TS 51.011 10.5), and its DF.MCS."""

from collections.abc import Callable

from apduscope.sdk import Exchange, Procedure, Structure
from apduscope_uicc import contents as shared
from apduscope_uicc import isim_procedures as isim
from apduscope_uicc.files import access_rule_file
from apduscope_uicc.tables import USER_ISSUER, USER_USER, Table, Use
from apduscope_usim import contents as c
from apduscope_usim import procedures as p

_TABLE = Table("TS 31.102", application="ISIM")
_ef, _df, _classic = _TABLE.file, _TABLE.directory, Table("TS 51.011").file


def _without_isim(usim: Use) -> Callable[[Exchange], Procedure | None]:
    """Both applications use these files. They serve the ISIM unless the trace has shown only a USIM."""

    def choose(exchange: Exchange) -> Procedure | None:
        applications = exchange.file.tree.applications if exchange.file else []
        shown = {node.application.name for node in applications if node.exists and node.application}
        if "ISIM" in shown or "USIM" not in shown:
            return None
        return usim.update if exchange.access == "update" else usim.read

    return choose


_USIM_MCS = _without_isim(p.MISSION_CRITICAL)
_CLASSIC = tuple(
    _classic(fid, name, title, clause, content._replace(size=None), None, p.of_classic_sim(serves))
    for fid, name, title, clause, content, serves in (
        (0x6F3A, "ADN", "phonebook entries", "10.5.1", c.DIALLING_NUMBER, p.PHONEBOOK),
        (0x6F3B, "FDN", "fixed dialling numbers", "10.5.2", c.DIALLING_NUMBER, p.DIALLING_NUMBERS),
        (0x6F3C, "SMS", "short messages", "10.5.3", shared.SMS, p.SMS),
        (0x6F3D, "CCP", "bearer capabilities", "10.5.4.1", c.BEARER_CAPABILITY, p.CAPABILITIES),
        (0x6F4F, "ECCP", "longer bearer capabilities", "10.5.4.2", c.BEARER_CAPABILITY, p.CAPABILITIES),
        (0x6F40, "MSISDN", "own numbers", "10.5.5", c.DIALLING_NUMBER, p.DIALLING_NUMBERS),
        (0x6F42, "SMSP", "SMS parameters", "10.5.6", shared.SMS_PARAMETERS, p.SMS_PARAMETERS),
        (0x6F43, "SMSS", "SMS status", "10.5.7", shared.SMS_STATUS, p.SMS_STATUS),
        (
            0x6F44,
            "LND",
            "last numbers dialled",
            "10.5.8",
            c.DIALLING_NUMBER._replace(structure=Structure.CYCLIC),
            p.CALL_LOG,
        ),
        (0x6F49, "SDN", "service dialling numbers", "10.5.9", c.DIALLING_NUMBER, p.DIALLING_NUMBERS),
        (0x6F4A, "EXT1", "extensions of EF.ADN", "10.5.10", c.EXTENSION, p.PHONEBOOK),
        (0x6F4B, "EXT2", "extensions of EF.FDN", "10.5.11", c.EXTENSION, p.DIALLING_NUMBERS),
        (0x6F4C, "EXT3", "extensions of EF.SDN", "10.5.12", c.EXTENSION, p.DIALLING_NUMBERS),
        (0x6F4D, "BDN", "barred dialling numbers", "10.5.13", c.BARRED_NUMBER, p.DIALLING_NUMBERS),
        (0x6F4E, "EXT4", "extensions of EF.BDN", "10.5.14", c.EXTENSION, p.DIALLING_NUMBERS),
        (0x6F47, "SMSR", "SMS status reports", "10.5.15", shared.SMS_REPORT, p.SMS_REPORT),
        (0x6F58, "CMI", "comparison methods", "10.5.16", c.COMPARISON_METHOD, p.DIALLING_NUMBERS),
    )
)
PSISMSC = _ef(
    0x6FE5,
    "PSISMSC",
    "service centre for SMS over IP",
    "4.5.9",
    shared.SMS_CENTRE_IDENTITY,
    USER_USER,
    isim.SMS_OVER_IP,
    service=8,
    choose_procedure=_without_isim(p.SMS_OVER_IP),
)
TELECOM = (
    *_CLASSIC,
    PSISMSC,
    access_rule_file(0x6F06, "TS 31.102 4.5.5", mandatory=False),
    _ef(0x6F53, "RMA", "remote management actions", "4.5", c.RECORDS),
    _ef(0x6F54, "SUME", "title of the toolkit's menu", "4.5.4", c.MENU_TITLE, None, p.CONFIGURATION),
    _ef(0x6FE0, "ICE_DN", "numbers to call in an emergency", "4.5.6", c.DIALLING_NUMBER, None, p.DIALLING_NUMBERS),
    _ef(0x6FE1, "ICE_FF", "notes for an emergency", "4.5.7", c.OBJECT_RECORDS),
    _df(0x5F3A, "PHONEBOOK", "the card's phonebook", "4.6.2"),
    _df(0x5F3B, "MULTIMEDIA", "multimedia messages", "4.6.3"),
    _df(0x5F3C, "MMSS", "multimode system selection", "4.6"),
    _df(0x5F3D, "MCS", "mission critical services", "4.6.4", 15),
    _df(0x5F3E, "V2X", "vehicle communication", "4.6.5"),
    _df(0x5F3F, "A2X", "aircraft communication", "4.6.6"),
    _df(0x5F50, "GRAPHICS", "images", "4.6.1"),
)
MISSION_CRITICAL = (
    _ef(
        0x4F01,
        "MST",
        "service table",
        "4.6.4.1",
        shared.MCS_SERVICES,
        USER_ISSUER,
        isim.MISSION_CRITICAL,
        choose_procedure=_USIM_MCS,
        sfi=0x01,
        service=15,
    ),
    _ef(
        0x4F02,
        "MCS_CONFIG",
        "configuration",
        "4.6.4.2",
        shared.MCS_CONFIGURATION,
        USER_ISSUER,
        isim.MISSION_CRITICAL,
        choose_procedure=_USIM_MCS,
        sfi=0x02,
    ),
)
