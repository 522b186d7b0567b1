"""The files of DF.GSM (TS 51.011 10.3). Those that the USIM codes alike have its fields."""

from apduscope.sdk import File, Size, Structure
from apduscope_uicc.tables import Content, Layouts, Table, Use, use
from apduscope_usim import contents as c
from apduscope_usim import procedures as p
from apduscope_usim.files.cphs import CPHS_FILES

_TABLE = Table("TS 51.011")
_own = Layouts("apduscope_gsm.layouts")
_LANGUAGES = _own("LANGUAGES", Structure.TRANSPARENT, "01 00 ff", {"gsm.language": [1, 0]})
_SERVICES = _own("SERVICES", Structure.TRANSPARENT, "c7 03", {"gsm.service": [1, 4, 5]}, Size(2), full_is_value=True)
_PHASE = _own("PHASE", Structure.TRANSPARENT, "03", {"gsm.phase": 3}, 1)


def _ef(fid: int, name: str, title: str, clause: int, content: Content, serves: Use) -> File:
    return _TABLE.file(fid, name, title, f"10.3.{clause}", content, None, p.of_classic_sim(serves))


FILES = (
    _ef(0x6F05, "LP", "language preference", 1, _LANGUAGES, p.LANGUAGE),
    _ef(0x6F07, "IMSI", "subscriber identity", 2, c.IMSI, p.IMSI),
    _ef(0x6F20, "Kc", "ciphering key", 3, c.GSM_KEY, p.GSM_KEYS),
    _ef(0x6F30, "PLMNsel", "preferred networks", 4, c.NETWORKS, p.USER_NETWORKS),
    _ef(0x6F31, "HPPLMN", "period of the search for a better network", 5, c.SEARCH_PERIOD, p.SEARCH_PERIOD),
    _ef(0x6F37, "ACMmax", "limit of the call meter", 6, c.CALL_METER_LIMIT, p.CHARGE),
    _ef(0x6F38, "SST", "service table", 7, _SERVICES, use("gsm.sst", "service table", None)),
    _ef(0x6F39, "ACM", "call meter", 8, c.CALL_METER, p.CHARGE),
    _ef(0x6F3E, "GID1", "group identifier 1", 9, c.GROUP, p.GROUP_1),
    _ef(0x6F3F, "GID2", "group identifier 2", 10, c.GROUP, p.GROUP_2),
    _ef(0x6F46, "SPN", "service provider name", 11, c.PROVIDER_NAME, p.PROVIDER_NAME),
    _ef(0x6F41, "PUCT", "price of a unit", 12, c.PRICE, p.CHARGE),
    _ef(0x6F45, "CBMI", "cell broadcast identifiers", 13, c.BROADCAST_IDENTIFIERS, p.BROADCAST),
    _ef(0x6F74, "BCCH", "broadcast control channels", 14, c.BROADCAST_CARRIERS, p.NETWORK_PARAMETERS),
    _ef(0x6F78, "ACC", "access classes", 15, c.ACCESS_CLASSES, p.ACCESS_CLASSES),
    _ef(0x6F7B, "FPLMN", "forbidden networks", 16, c.FORBIDDEN_NETWORKS, p.FORBIDDEN_NETWORKS),
    _ef(0x6F7E, "LOCI", "location", 17, c.LOCATION, p.LOCATION),
    _ef(0x6FAD, "AD", "administrative data", 18, c.ADMINISTRATIVE_DATA._replace(size=Size(3)), p.ADMINISTRATIVE_DATA),
    _ef(0x6FAE, "Phase", "phase", 19, _PHASE, use("gsm.phase", "phase", None)),
    _ef(0x6FB1, "VGCS", "voice call groups", 20, c.VOICE_GROUPS, p.VOICE_GROUPS),
    _ef(0x6FB2, "VGCSS", "active voice call groups", 21, c.ACTIVE_GROUPS, p.VOICE_GROUPS),
    _ef(0x6FB3, "VBS", "voice broadcast groups", 22, c.VOICE_GROUPS, p.VOICE_GROUPS),
    _ef(0x6FB4, "VBSS", "active voice broadcast groups", 23, c.ACTIVE_GROUPS, p.VOICE_GROUPS),
    _ef(0x6FB5, "eMLPP", "call priorities", 24, c.PRIORITIES, p.PRIORITIES),
    _ef(0x6FB6, "AAeM", "automatic answer by priority", 25, c.AUTOMATIC_ANSWER, p.AUTOMATIC_ANSWER),
    _ef(0x6F48, "CBMID", "cell broadcasts for the card", 26, c.BROADCAST_IDENTIFIERS, p.BROADCAST),
    _ef(0x6FB7, "ECC", "emergency call codes", 27, c.EMERGENCY_CODES, p.EMERGENCY_CODES),
    _ef(0x6F50, "CBMIR", "cell broadcast ranges", 28, c.BROADCAST_RANGES, p.BROADCAST_RANGES),
    _ef(0x6F2C, "DCK", "depersonalisation keys", 29, c.CONTROL_KEYS, p.CONTROL_KEYS),
    _ef(0x6F32, "CNL", "co-operative networks", 30, c.COOPERATIVE_NETWORKS, p.COOPERATIVE_NETWORKS),
    _ef(0x6F51, "NIA", "network's indication of alerting", 31, c.ALERTING, p.CONFIGURATION),
    _ef(0x6F52, "KcGPRS", "GPRS ciphering key", 32, c.GSM_KEY, p.GSM_KEYS),
    _ef(0x6F53, "LOCIGPRS", "GPRS location", 33, c.PACKET_LOCATION, p.PACKET_LOCATION),
    _ef(0x6F54, "SUME", "title of the toolkit's menu", 34, c.MENU_TITLE, p.CONFIGURATION),
    _ef(0x6F60, "PLMNwAcT", "user's networks", 35, c.SELECTOR, p.USER_NETWORKS),
    _ef(0x6F61, "OPLMNwAcT", "operator's networks", 36, c.SELECTOR, p.OPERATOR_NETWORKS),
    _ef(0x6F62, "HPLMNwAcT", "home networks", 37, c.SELECTOR, p.HOME_SELECTOR),
    _ef(0x6F63, "CPBCCH", "carriers of GSM COMPACT", 38, c.COMPACT_CARRIERS, p.COMPACT_CARRIERS),
    _ef(0x6F64, "InvScan", "investigation scan", 39, c.INVESTIGATION_SCAN, p.INVESTIGATION_SCAN),
    _ef(0x6FC5, "PNN", "network names", 41, c.NETWORK_NAME, p.NETWORK_NAME),
    _ef(0x6FC6, "OPL", "operator list", 42, c.OPERATOR, p.OPERATOR_LIST),
    _ef(0x6FC7, "MBDN", "mailbox numbers", 43, c.DIALLING_NUMBER, p.DIALLING_NUMBERS),
    _ef(0x6FC9, "MBI", "mailbox identifiers", 44, c.MAILBOXES, p.DIALLING_NUMBERS),
    _ef(0x6FCA, "MWIS", "messages waiting", 45, c.MESSAGES_WAITING, p.MESSAGES_WAITING),
    _ef(0x6FCB, "CFIS", "call forwarding status", 46, c.FORWARDING, p.FORWARDING),
    _ef(0x6FC8, "EXT6", "extensions of EF.MBDN", 48, c.EXTENSION, p.DIALLING_NUMBERS),
    _ef(0x6FCC, "EXT7", "extensions of EF.CFIS", 49, c.EXTENSION, p.FORWARDING),
    _ef(0x6FCD, "SPDI", "networks that show the provider's name", 50, c.PROVIDER_NETWORKS, p.PROVIDER_DISPLAY),
    _ef(0x6FCE, "MMSN", "MMS notifications", 51, c.RECORDS, p.MMS),
    _ef(0x6FCF, "EXT8", "extensions of EF.MMSN", 52, c.RECORDS, p.MMS),
    _ef(0x6FD0, "MMSICP", "issuer's MMS connectivity", 53, c.SECRET_BYTES, p.MMS),
    _ef(0x6FD1, "MMSUP", "MMS preferences", 54, c.OBJECT_RECORDS, p.MMS),
    _ef(0x6FD2, "MMSUCP", "user's MMS connectivity", 55, c.SECRET_BYTES, p.MMS),
    *CPHS_FILES,
)
