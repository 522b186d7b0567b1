"""The procedures of TS 31.102 clause 5. One whose own number is not confirmed cites its file or the clause above it."""

from apduscope.sdk import Exchange, Procedure
from apduscope_uicc.life_cycle import LifeCycle
from apduscope_uicc.tables import Use, use


def _procedure(key: str, name: str, clause: str) -> Procedure:
    return Procedure(f"usim.{key}", name, f"TS 31.102 {clause}")


def _use(key: str, name: str, clause: str) -> Use:
    return use(f"usim.{key}", name, f"TS 31.102 {clause}")


SELECTION = _procedure("selection", "USIM selection", "5.1.1.1")
INITIALISATION = _procedure("initialisation", "USIM initialisation", "5.1.1.2")
USER_VERIFICATION = _procedure("user-verification", "user verification", "5.1.1.2")
TERMINATION = _procedure("termination", "USIM session termination", "5.1.2")
CLOSURE = _procedure("closure", "USIM closure", "5.1.3")
EMERGENCY_CODES = _use("emergency-codes", "emergency codes", "5.1.4")
LANGUAGE = _use("language", "language", "5.1.5")
ADMINISTRATIVE_DATA = _use("ad", "AD", "5.1.6")
SERVICES = _use("ust", "service table", "5.1.7")
PRESENCE = _procedure("presence-detection", "presence detection", "5.1.9")

AUTHENTICATION = _procedure("authentication", "authentication", "5.2.1")
IMSI = _use("imsi", "IMSI", "5.2.2")
ACCESS_CLASSES = _use("access-class", "access class", "5.2.3")
SEARCH_PERIOD = _use("search-period", "search period", "5.2.4")
LOCATION = _use("location", "location", "5.2.5")
KEYS = _use("keys", "key", "5.2.6")
FORBIDDEN_NETWORKS = _use("forbidden-plmn", "forbidden PLMN", "5.2.7")
GSM_KEYS = _use("gsm-key", "GSM key", "5.2")
START = _use("start", "START value", "5.2")
PACKET_LOCATION = _use("ps-location", "PS location", "5.2")
EPS_LOCATION = _use("eps-location", "EPS location", "5.2")
LOCATION_5GS = _use("5gs-location", "5GS location", "5.2")
SECURITY_CONTEXT = _use("security-context", "security context", "5.2")
HOME_NETWORKS = _use("ehplmn", "EHPLMN", "5.2")
CONFIGURATION = _use("configuration", "configuration", "5")
VOICE_GROUPS = _use("voice-group", "voice group", "5.2")
GROUP_KEY = _procedure("group-key", "VGCS or VBS key", "5.2")
GBA_BOOTSTRAP = _procedure("gba-bootstrap", "GBA bootstrapping", "5.2")
GBA_NAF_DERIVATION = _procedure("gba-naf-derivation", "GBA NAF derivation", "5.2")
GBA_PARAMETERS = Use(_procedure("gba-parameters-request", "GBA parameters request", "5.2"), GBA_BOOTSTRAP)
GBA_LISTS = _use("gba-list", "GBA list", "5.2")
MBMS = _procedure("mbms", "MBMS key management", "5.2")
LOCAL_KEY = _procedure("local-key", "local key establishment", "7.1.1")

PHONEBOOK = _use("phonebook", "phonebook", "5.3.1")
DIALLING_NUMBERS = _use("dialling-number", "dialling number", "5.3.2")
SMS = _use("sms", "short message", "5.3.3")
SMS_STATUS = _use("sms-status", "SMS status", "5.3.3")
SMS_PARAMETERS = _use("sms-parameters", "SMS parameters", "5.3.3")
CHARGE = _use("charge", "advice of charge", "5.3.4")
CAPABILITIES = _use("bearer-capability", "bearer capability", "5.3.5")
USER_NETWORKS = _use("user-plmn", "user PLMN list", "5.3.6")
BROADCAST = _use("cell-broadcast", "cell broadcast", "5.3.7")
GROUP_1 = _use("gid1", "group 1", "5.3.8")
GROUP_2 = _use("gid2", "group 2", "5.3.9")
PROVIDER_NAME = _use("provider-name", "provider name", "5.3.10")
PRIORITIES = _use("emlpp", "eMLPP", "5.3.11")
BROADCAST_RANGES = _use("broadcast-range", "broadcast range", "5.3.12")
SMS_REPORT = _use("sms-report", "SMS report", "5.3.13")
ACCESS_POINTS = _use("apn-list", "APN list", "5.3.14")
CONTROL_KEYS = _use("control-key", "control key", "5.3.15")
COOPERATIVE_NETWORKS = _use("cooperative-plmn", "co-operative list", "5.3.16")
COMPACT_CARRIERS = _use("cpbcch", "CPBCCH", "5.3.17")
INVESTIGATION_SCAN = _use("investigation-scan", "investigation scan", "5.3.18")
ENABLED_SERVICES = _use("est", "enabled services", "5.3.19")
OPERATOR_NETWORKS = _use("operator-plmn", "operator PLMN", "5.3.20")
HOME_SELECTOR = _use("home-plmn", "home PLMN list", "5.3.21")
AUTOMATIC_ANSWER = _use("automatic-answer", "automatic answer", "5.3.22")
NETWORK_PARAMETERS = _use("network-parameters", "NETPAR", "5.3.23")
NETWORK_NAME = _use("network-name", "network name", "5.3.24")
OPERATOR_LIST = _use("operator-list", "operator list", "5.3.25")
MESSAGES_WAITING = _use("message-waiting", "message waiting", "5.3.26")
FORWARDING = _use("call-forwarding", "call forwarding", "5.3.27")
PROVIDER_DISPLAY = _use("provider-display", "provider display", "5.3.28")
MMS = _use("mms", "MMS", "5.3")
CALL_LOG = _use("call-log", "call log", "5.3")
SUCI = _use("suci-information", "SUCI information", "5.3")
IMS = _use("ims-settings", "IMS settings", "5")
SMS_OVER_IP = _use("sms-over-ip", "SM-over-IP", "5")
MISSION_CRITICAL = _use("mcs", "MCS configuration", "5")
EPDG_IDENTIFIER = _use("epdg-identifier", "ePDG identifier", "4.2.103")
EPDG_SELECTION = _use("epdg-selection", "ePDG selection", "4.2.104")
EMERGENCY_EPDG_IDENTIFIER = _use("emergency-epdg-identifier", "emergency ePDG identifier", "4.2.104a")
EMERGENCY_EPDG_SELECTION = _use("emergency-epdg-selection", "emergency ePDG selection", "4.2.105")


def of_classic_sim(usim: Use) -> Use:
    """The same procedures as TS 51.011 has them."""
    return Use(*(Procedure(each.id.replace("usim.", "gsm."), each.name, "TS 51.011 11") for each in usim))


_BY_CONTEXT = {0x82: GROUP_KEY, 0x84: GBA_BOOTSTRAP, 0x85: MBMS, 0x86: LOCAL_KEY}


def _authentication(exchange: Exchange) -> Procedure:
    derives = exchange.p2 == 0x84 and exchange.data[:1] == b"\xde"
    return GBA_NAF_DERIVATION if derives else _BY_CONTEXT.get(exchange.p2, AUTHENTICATION)


match_procedure = LifeCycle(
    SELECTION, USER_VERIFICATION, INITIALISATION, PRESENCE, TERMINATION, CLOSURE, _authentication
).match
