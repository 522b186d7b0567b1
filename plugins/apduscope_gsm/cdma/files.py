"""The files of the CSIM and of DF.CDMA. None is judged: the ids follow GSMA's test profile, Android and real cards."""

from apduscope.sdk import File, Structure
from apduscope_uicc.files import access_rule_file
from apduscope_uicc.tables import Content, Layouts, Table, Use, use
from apduscope_usim import contents as c

_T, _L, _C = Structure.TRANSPARENT, Structure.LINEAR, Structure.CYCLIC
_own = Layouts("apduscope_gsm.cdma.layouts")

_SERVICES = _own("SERVICES", _T, "60 08", {"cdma.service": [6, 7, 12]}, full_is_value=True)
_PAIRED_SERVICES = _own("PAIRED_SERVICES", _T, "c7", {"cdma.ruim_service": [1, 4]}, full_is_value=True)
_IMSI = _own("IMSI", _T, "00 8503 a69a3a 5a 80 de03", {"cdma.imsi": "001010123456789"})
_TMSI = _own("TMSI", _T, f"01 07{'00' * 7} 01020304 000000", {"cdma.tmsi": "01020304"})
_CARD_IDENTIFIER = _own("CARD_IDENTIFIER", _T, "04 03020180 000000", {"cdma.uimid": "80010203"})
_EQUIPMENT = _own("EQUIPMENT", _T, "07 060504030201a0", {"cdma.meid": "a0010203040506"})
_SHORT_EUIMID = _own("SHORT_EUIMID", _T, "060504030201a0", {"cdma.euimid": "a0010203040506"})
_USAGE = _own("USAGE", _T, "01", {"cdma.uses_uimid": True, "cdma.uses_euimid": False})
_NUMBER = _own("NUMBER", _L, "07 55a5a1f1ffffffff 0a 00", {"cdma.mdn": "5550101"})
_PROVIDER_NAME = _own("PROVIDER_NAME", _T, "01 04 01 004100e9 ffff", {"cdma.provider": "Aé"})
_LANGUAGES = _own("LANGUAGES", _T, "0201 656e ffff", {"cdma.language": 1, "cdma.iso_language": "en"})
_HOME_SYSTEM = _own("HOME_SYSTEM", _L, "0201 ffff 01", {"cdma.sid": 258, "cdma.nid": 65535, "cdma.band_class": 1})
_REGISTRATION = _own("REGISTRATION", _T, "01020304", {"cdma.registration": "01020304"})
_OVERLOAD_CLASS = _own("OVERLOAD_CLASS", _T, "09", {"cdma.overload_class": 9})
_TERMINATION = _own("TERMINATION", _T, "07", {"cdma.takes_calls": 7})
_SLOT_CYCLE = _own("SLOT_CYCLE", _T, "02", {"cdma.slot_cycle": 2})
_CALL_COUNT = _own("CALL_COUNT", _C, "0500", {"cdma.call_count": 5})
_ADMINISTRATIVE_DATA = _own("ADMINISTRATIVE_DATA", _T, "80 0000", {"cdma.ad.mode": 0x80})
_ROAMING_LIST = _own("ROAMING_LIST", _T, "0006 0102 0000", {"cdma.list_size": 6, "cdma.list_version": 258})
_LIST_LIMITS = _own("LIST_LIMITS", _T, "1000 2000", {"cdma.list_limit": 4096, "cdma.extended_list_limit": 8192})
_PROGRAMMING_CODE = _own("PROGRAMMING_CODE", _T, "214365", {"cdma.programming_code": "214365"}, secret=True)
_CODE_STATUS = _own("CODE_STATUS", _T, "01", {"cdma.code_is_set": True})
_FEATURES = _own("FEATURES", _T, "02 0002 0301 0000", {"cdma.ota_feature": [0, 3], "cdma.ota_revision": [2, 1]})
_FLAGS = _own("FLAGS", _T, "62", {"cdma.flags": 0x62}, full_is_value=True)
_REVISION = _own("REVISION", _T, "2a 06 00", {"cdma.protocol_revision": 6})
_SMS_STATUS = _own("SMS_STATUS", _T, "0007 0000 ff", {"cdma.message_id": 7})

_IDENTITY = use("cdma.identity", "CDMA identity", None)
_SYSTEMS = use("cdma.systems", "CDMA system selection", None)
_PROVISIONING = use("cdma.provisioning", "CDMA provisioning", None)
_PACKET_DATA = use("cdma.packet-data", "CDMA packet data", None)
_MESSAGES = use("cdma.messages", "CDMA messaging", None)
_SETTINGS = use("cdma.settings", "CDMA settings", None)

#: Id, name, title and content, by the procedure that they serve.
_Rows = dict[Use, tuple[tuple[int, str, str, Content], ...]]
_SHARED: _Rows = {
    _IDENTITY: (
        (0x6F21, "COUNT", "call count", _CALL_COUNT),
        (0x6F22, "IMSI_M", "subscriber identity, based on the MIN", _IMSI),
        (0x6F23, "IMSI_T", "true subscriber identity", _IMSI),
        (0x6F24, "TMSI", "temporary identity", _TMSI),
        (0x6F31, "RUIMID", "the card's identifier", _CARD_IDENTIFIER),
        (0x6F38, "ESN_MEID_ME", "the last terminal's identifier", _EQUIPMENT),
        (0x6F42, "USGIND", "which identifiers are used", _USAGE),
        (0x6F44, "MDN", "own numbers", _NUMBER),
        (0x6F74, "SF_EUIMID", "the card's short expanded identifier", _SHORT_EUIMID),
    ),
    _SYSTEMS: (
        (0x6F25, "AH", "analogue home system", c.BYTES),
        (0x6F26, "AOP", "analogue operation", c.BYTES),
        (0x6F27, "ALOC", "analogue location", _REGISTRATION),
        (0x6F28, "CDMAHOME", "home systems", _HOME_SYSTEM),
        (0x6F29, "ZNREGI", "registration by zone", _REGISTRATION._replace(structure=_L)),
        (0x6F2A, "SNREGI", "registration by system", _REGISTRATION),
        (0x6F2B, "DISTREGI", "registration by distance", _REGISTRATION),
        (0x6F2C, "ACCOLC", "access overload class", _OVERLOAD_CLASS),
        (0x6F2D, "TERM", "where calls are taken", _TERMINATION),
        (0x6F2E, "SSCI", "slot cycle index", _SLOT_CYCLE),
        (0x6F2F, "ACP", "analogue channels", c.BYTES),
        (0x6F30, "PRL", "preferred roaming list", _ROAMING_LIST),
        (0x6F37, "SP", "system preferences", _FLAGS),
        (0x6F45, "MAXPRL", "room for the roaming lists", _LIST_LIMITS),
        (0x6F5A, "EPRL", "extended roaming list", _ROAMING_LIST),
    ),
    _PROVISIONING: (
        (0x6F33, "SPC", "service programming code", _PROGRAMMING_CODE),
        (0x6F34, "OTAPASPC", "whether the network may change that code", _FLAGS),
        (0x6F35, "NAMLOCK", "lock against provisioning", _FLAGS),
        (0x6F36, "OTA", "provisioning features", _FEATURES),
        (0x6F46, "SPCS", "status of the programming code", _CODE_STATUS),
        (0x6F55, "MECRP", "the terminal's revision", _REVISION),
    ),
    _PACKET_DATA: (
        (0x6F48, "ME3GPDOPC", "the terminal's packet data modes", _FLAGS),
        (0x6F49, "3GPDOPM", "packet data mode", _FLAGS),
        (0x6F4A, "SIPCAP", "simple IP capabilities", c.BYTES),
        (0x6F4B, "MIPCAP", "mobile IP capabilities", c.BYTES),
        (0x6F4C, "SIPUPP", "simple IP user profiles", c.BYTES),
        (0x6F4D, "MIPUPP", "mobile IP user profiles", c.BYTES),
        (0x6F4E, "SIPSP", "simple IP status", c.BYTES),
        (0x6F4F, "MIPSP", "mobile IP status", c.BYTES),
        (0x6F50, "SIPPAPSS", "simple IP passwords", c.SECRET_BYTES),
        (0x6F56, "HRPDCAP", "HRPD capabilities", c.BYTES),
        (0x6F57, "HRPDUPP", "HRPD user profile", c.BYTES),
    ),
    _MESSAGES: (
        (0x6F3C, "SMS", "short messages", c.RECORDS),
        (0x6F3D, "SMSP", "SMS parameters", c.RECORDS),
        (0x6F3E, "SMSS", "SMS status", _SMS_STATUS),
        (0x6F67, "MMSICP", "issuer's MMS connectivity", c.SECRET_BYTES),
        (0x6F69, "MMSUCP", "user's MMS connectivity", c.SECRET_BYTES),
    ),
    _SETTINGS: (
        (0x6F3A, "LI", "language preference", _LANGUAGES),
        (0x6F3F, "SSFC", "feature codes", c.BYTES),
        (0x6F41, "SPN", "service provider name", _PROVIDER_NAME),
        (0x6F43, "AD", "administrative data", _ADMINISTRATIVE_DATA),
        (0x6F47, "ECC", "emergency call codes", c.EMERGENCY_CODES),
        (0x6F6B, "3GCIK", "ciphering and integrity keys", c.SECRET_BYTES),
    ),
}
_CSIM_ONLY: _Rows = {
    _SETTINGS: (
        (0x6F32, "CSIM_ST", "service table", _SERVICES),
        (0x6F3B, "FDN", "fixed dialling numbers", c.DIALLING_NUMBER),
        (0x6F75, "EST", "enabled services", c.BYTES),
        (0x6F76, "HiddenKey", "key of hidden phonebook entries", c.HIDDEN_KEY),
        (0x6F79, "SDN", "service dialling numbers", c.DIALLING_NUMBER),
        (0x6F7C, "ICI", "incoming calls", c.INCOMING_CALL),
        (0x6F7D, "OCI", "outgoing calls", c.OUTGOING_CALL),
        (0x6F81, "Model", "the terminal's model", c.BYTES),
    )
}
_RUIM_ONLY: _Rows = {_SETTINGS: ((0x6F32, "CST", "service table", _PAIRED_SERVICES),)}
# Modems try these short identifiers, and on a refusal select the file beside each.
_CSIM_SFIS = {0x6F43: 0x01, 0x6F2C: 0x03, 0x6F22: 0x04, 0x6F23: 0x05, 0x6F24: 0x06, 0x6F28: 0x0C, 0x6F2A: 0x0D}


def _files(document: str, sfis: dict[int, int], *tables: _Rows) -> tuple[File, ...]:
    return tuple(
        Table(document).file(fid, name, title, None, content, None, serves, sfi=sfis.get(fid))
        for table in tables
        for serves, rows in table.items()
        for fid, name, title, content in rows
    )


CSIM_FILES = (
    access_rule_file(0x6F06, "3GPP2 C.S0065", mandatory=False),
    *_files("3GPP2 C.S0065", _CSIM_SFIS, _SHARED, _CSIM_ONLY),
)
RUIM_FILES = _files("3GPP2 C.S0023", {}, _SHARED, _RUIM_ONLY)
