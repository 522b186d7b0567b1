"""What the files of the USIM, DF.TELECOM and DF.GSM hold, each with an example."""

from apduscope.sdk import Size, Structure
from apduscope_uicc.tables import Content, Layouts

_T, _L, _C, _B = Structure.TRANSPARENT, Structure.LINEAR, Structure.CYCLIC, Structure.BER_TLV
_subscriber, _epdg, _networks, _mobility, _security, _five_gs, _calls, _cphs = (
    Layouts(f"apduscope_usim.layouts.{name}")
    for name in ("subscriber", "epdg", "networks", "mobility", "security", "five_gs", "calls", "cphs")
)

# Files that are named and no more: their bytes, or their objects as a tree.
BYTES, RECORDS = Content(_T), Content(_L)
SECRET_BYTES, SECRET_RECORDS = Content(_T, secret=True), Content(_L, secret=True)
OBJECTS = Layouts("apduscope.sdk.layouts")("AnyObjects", _T, "800107 ff", {"tlv": 0x80, "tlv.value": "07"})
OBJECT_RECORDS, OBJECT_FILE = OBJECTS._replace(structure=_L), OBJECTS._replace(structure=_B)
SERVICE_BITS = _subscriber("SERVICE_BITS", _T, "05", {"usim.local_service": [1, 3]})

LANGUAGES = Layouts("apduscope_uicc.files")("LANGUAGES", _T, "656e ffff", {"uicc.language": "en"}, Size(2))
IMSI = _subscriber("IMSI", _T, "08 0910101032547698", {"usim.imsi": "001010123456789"}, 9)
ADMINISTRATIVE_DATA = _subscriber(
    "ADMINISTRATIVE_DATA",
    _T,
    "00 0001 03",
    {"usim.ad.mode": 0, "usim.ad.ciphering_indicator": True, "usim.ad.mnc_length": 3},
    Size(4),
)
SERVICES = _subscriber(
    "SERVICES",
    _T,
    f"02{'00' * 12}02",
    {"usim.service": [2, 106], "usim.epdg_state": "configured but empty"},
    Size(1),
    full_is_value=True,
)
ENABLED_SERVICES = _subscriber("ENABLED_SERVICES", _T, "05", {"usim.enabled_service": [1, 3]}, Size(1))
ACCESS_CLASSES = _subscriber("ACCESS_CLASSES", _T, "0804", {"usim.access_classes": 0x0804}, 2)
GROUP = _subscriber("GROUP", _T, "0a1b", {"usim.group": "0a1b"})
EMERGENCY_CODE = _subscriber(
    "EMERGENCY_CODE", _L, "11f2ff 534f53ff 03", {"usim.emergency_code": "112", "usim.emergency_name": "SOS"}, Size(4)
)
EMERGENCY_CODES = _subscriber("EMERGENCY_CODES", _T, "11f2ff 19f1ff ffffff", {"usim.emergency_code": ["112", "911"]})
ENHANCED_AKA = _subscriber("ENHANCED_AKA", _T, "01", {"usim.enhanced_sqn": 1})
FACILITY_CONTROL = _subscriber("FACILITY_CONTROL", _T, "0001", {"usim.controlled_facility": 9})
PAIRING_DEVICES = _subscriber(
    "PAIRING_DEVICES", _L, "8008 0010000000000010 ff", {"usim.paired_imei": "0010000000000010"}
)
PAIRING_STATUS = _subscriber("PAIRING_STATUS", _C, "4f4b 01 00", {"usim.pairing": "OK"}, 4)

EPDG_IDENTIFIERS = _epdg("IDENTIFIERS", _T, "8004 00612e62 8005 01c0000201 ff", {"usim.epdg": ["a.b", "192.0.2.1"]})
EPDG_SELECTION = _epdg(
    "SELECTION",
    _T,
    "8006 00f110 0102 01 ff",
    {"usim.epdg_plmn": "001-01", "usim.epdg_priority": 258, "usim.epdg_fqdn_format": 1},
)

NETWORKS = _networks("NETWORKS", _T, "00f110 ffffff 993921", {"usim.plmn": ["001-01", "999-123"]}, Size(3))
FORBIDDEN_NETWORKS = _networks(
    "FORBIDDEN_NETWORKS", _T, f"00f120 {'ff' * 9}", {"usim.forbidden_plmn": "001-02"}, Size(12)
)
SELECTOR = _networks(
    "SELECTOR",
    _T,
    "00f110 4800 ffffff0000",
    {"usim.plmn": "001-01", "usim.access_technologies": "E-UTRAN, NG-RAN", "file.unused_entries": 1},
    Size(5),
)
COOPERATIVE_NETWORKS = _networks("COOPERATIVE_NETWORKS", _T, "00f110 21 43 65", {"usim.provider_code": "34"}, Size(6))
SEARCH_PERIOD = _networks("SEARCH_PERIOD", _T, "0a", {"usim.search_period": 10}, 1)
SEARCH_MULTIPLIER = _networks("SEARCH_MULTIPLIER", _T, "04", {"usim.search_multiplier": 4})
HOME_PRESENTATION = _networks("HOME_PRESENTATION", _T, "02", {"usim.ehplmn_presentation": 2}, 1)
FIRST_CHOICE = _networks("FIRST_CHOICE", _T, "01", {"usim.first_network": 1}, 1)
HOME_PRIORITY = _networks("HOME_PRIORITY", _T, "01", {"usim.wlan_home_priority": 1}, 1)
DIRECT_ACCESS = _networks("DIRECT_ACCESS", _T, "01", {"usim.direct_access": 1}, 1)
PROVIDER_NAME = _networks(
    "PROVIDER_NAME", _T, "01 54657374 ff", {"usim.spn": "Test", "usim.spn.show_network": True}, 17
)
NETWORK_NAME = _networks(
    "NETWORK_NAME",
    _L,
    "4303 82c834 4503 900416 ff",
    {"usim.network_name": "Hi", "usim.network_short_name": "Ж"},
    Size(3),
)
OPERATOR = _networks("OPERATOR", _L, "00f110 0000 fffe 01", {"usim.last_area": 0xFFFE, "usim.name_record": 1}, Size(8))
OPERATOR_5G = _networks(
    "OPERATOR_5G", _L, "00f110 000100 0001ff 02", {"usim.first_area": 256, "usim.name_record": 2}, Size(10)
)
PROVIDER_NETWORKS = _networks("PROVIDER_NETWORKS", _T, "a308 8006 00f110 ffffff ff", {"usim.plmn": "001-01"})
ICONS = _networks("ICONS", _T, "8004 01612e62 81020203", {"usim.icon_uri": "a.b", "usim.icon_record": 3})
ACCESS_POINTS = _networks("ACCESS_POINTS", _T, "02 dd04 03696d73 dd00 ff", {"usim.apn": ["ims", ""]})
IP_CONNECTION = _networks(
    "IP_CONNECTION", _L, "8004 03696d73 82020470", {"usim.apn": "ims", "usim.apn_password": "0470"}, secret=True
)
NAS_CONFIGURATION = _networks(
    "NAS_CONFIGURATION", _T, "820101 83013c ff", {"usim.nas.attach_with_imsi": 1, "usim.nas.minimum_search_period": 60}
)
PUBLIC_WARNINGS = _networks("PUBLIC_WARNINGS", _T, "02", {"usim.pws.ignore_roaming": True})
DATA_OFF = _networks("DATA_OFF", _T, "12 02 0000", {"usim.data_off.home": 0x12, "usim.data_off.roaming": 2})
DATA_OFF_SERVICE = _networks("DATA_OFF_SERVICE", _L, "8005 75726e3a61", {"usim.data_off.service": "urn:a"})
CARRIERS = _networks("CARRIERS", _T, "a00e 80040000189c 8106010203040506", {"usim.earfcn": 6300})
CLOSED_GROUPS = _networks("CLOSED_GROUPS", _L, "a00d 800300f110 8106 0102 000000bf", {"usim.csg": 5})
CELL_NAME = _networks("CELL_NAME", _L, "8005 8000480069 ff", {"usim.home_cell_name": "Hi"})
GROUP_TYPE = _networks("GROUP_TYPE", _L, "8905 8102004869 81020107 ff", {"usim.csg.type": "Hi", "usim.icon_record": 7})
WLAN_IDENTIFIER = _networks("WLAN_IDENTIFIER", _L, "02 4869 ff", {"usim.wlan_identifier": "Hi"})

LOCATION = _mobility(
    "CIRCUIT",
    _T,
    "01020304 00f110 0102 ff 00",
    {"usim.tmsi": "01020304", "usim.location.lac": 258, "usim.update_status": 0},
    11,
)
PACKET_LOCATION = _mobility(
    "PACKET", _T, "c1020304 ffffff 00f110 0102 07 01", {"usim.ptmsi": "c1020304", "usim.location.rac": 7}, 14
)
EPS_LOCATION = _mobility(
    "EPS",
    _T,
    "0bf6 00f110 8001 02 c1020304 00f110 0007 00",
    {"usim.guti.mme_code": 2, "usim.guti.tmsi": "c1020304", "usim.location.tac": 7},
    18,
)
LOCATION_5GS = _mobility(
    "FIVE_GS",
    _T,
    "000bf2 00f110 02 0043 c1020304 00f110 000107 00",
    {"usim.guti.amf_set": 1, "usim.guti.amf_pointer": 3, "usim.location.tac": 263},
    20,
)
NETWORK_PARAMETERS = _mobility(
    "NETWORK_PARAMETERS",
    _T,
    "a004 80021243 a106 800429540007 ff",
    {"usim.cells": ["GSM", "FDD"], "usim.cell_code": 7},
    Size(46),
)
BROADCAST_CARRIERS = _mobility("BROADCAST_CARRIERS", _T, "01" * 16, {"usim.bcch": "01" * 16}, 16)
COMPACT_CARRIERS = _mobility("COMPACT_CARRIERS", _T, "0102 ffff", {"usim.cpbcch": "0102"})
INVESTIGATION_SCAN = _mobility("INVESTIGATION_SCAN", _T, "01", {"usim.investigation_scan": 1}, 1)

KEYS = _security("KEYS", _T, f"02{'11' * 16}{'22' * 16}", {"usim.key_set": 2, "usim.ik": "22" * 16}, 33, secret=True)
GSM_KEY = _security("GSM_KEY", _T, f"{'11' * 8}03", {"usim.kc": "11" * 8, "usim.key_set": 3}, 9, secret=True)
_CONTEXT = f"800101 8120{'11' * 32} 820400000005 830400000006 840121"
EPS_CONTEXT = _security(
    "EPS_CONTEXT",
    _L,
    f"a034 {_CONTEXT}",
    {"usim.kasme": "11" * 32, "usim.uplink_count": 5, "usim.eps_ciphering": 2},
    Size(54),
    secret=True,
)
CONTEXT_5GS = _security(
    "CONTEXT_5GS",
    _L,
    f"a037 {_CONTEXT} 850102",
    {"usim.kamf": "11" * 32, "usim.eps_integrity": 2},
    Size(57),
    secret=True,
)
ANCHOR_KEYS = _security(
    "ANCHOR_KEYS", _T, f"8020{'11' * 32} 8120{'22' * 32}", {"usim.kseaf": "22" * 32}, Size(68), secret=True
)
START = _security("START", _T, "f00001 f00002", {"usim.start_ps": 0xF00002}, 6)
THRESHOLD = _security("THRESHOLD", _T, "0fffff", {"usim.start_threshold": 0x0FFFFF}, 3, full_is_value=True)
HIDDEN_KEY = _security("HIDDEN_KEY", _T, "2143ffff", {"usim.hidden_key": "2143ffff"}, 4, secret=True)
CONTROL_KEYS = _security("CONTROL_KEYS", _T, "11" * 16, {"usim.control_key": ["11" * 4] * 4}, 16, secret=True)

ACCESS_IDENTITIES = _five_gs("ACCESS_IDENTITIES", _T, "02000000", {"usim.access_identities": 2}, 4)
SUCI_CALCULATION = _five_gs(
    "SUCI_CALCULATION",
    _T,
    "a004 0101 0000 a107 80011b 81020a0b ff",
    {"usim.suci.scheme": [1, 0], "usim.suci.key_id": 27},
)
ROUTING_INDICATOR = _five_gs("ROUTING_INDICATOR", _T, "71ff 0000", {"usim.routing_indicator": "17"}, 4)
SUPI = _five_gs("SUPI", _T, "8003 614062 ff", {"usim.supi": "a@b"})
ROUTE_SELECTION = Layouts("apduscope_usim.layouts.routes")(
    "POLICIES",
    _B,
    "801e 00f110 1a 0018 01 0006 880403696d73 000d 000b 01 0008 0803 040403696d73",
    {"usim.plmn": "001-01", "usim.ursp.dnn": ["ims", "ims"], "usim.ursp.session_type": 3},
)
SERVING_NETWORK_NAMES = _five_gs("SERVING_NETWORK_NAMES", _T, "01 8004 35473a61 ff", {"usim.serving_network": "5G:a"})
CLOSED_ACCESS_GROUPS = _five_gs("CLOSED_ACCESS_GROUPS", _T, "0000", {"usim.cag": "0000"})
STEERING = _five_gs("STEERING", _T, "800107 ff", {"usim.sor_cmci": "07"})
DISASTER_ROAMING = _five_gs(
    "DISASTER_ROAMING", _T, "01 fc 0102 0304 ff", {"usim.disaster.enabled": 1, "usim.disaster.return_wait": "0304"}
)
EXTENDED_DRX = _five_gs("EXTENDED_DRX", _T, "01 05", {"usim.edrx.access": 1, "usim.edrx.value": "05"})
WLAN_OFFLOAD = _five_gs("WLAN_OFFLOAD", _T, "01", {"usim.nswo": 1})
ANCHOR_DERIVATION = _five_gs("ANCHOR_DERIVATION", _T, "01", {"usim.kausf_from_msk": 1})

_NUMBER = f"039121f3{'ff' * 10}"
_ANN = {"usim.name": "Ann", "usim.number": "+123"}
DIALLING_NUMBER = _calls("DIALLING_NUMBER", _L, f"416e6eff {_NUMBER}", _ANN, Size(14))
BARRED_NUMBER = _calls("BARRED_NUMBER", _L, f"416e6e {_NUMBER} 02", {**_ANN, "usim.comparison_record": 2}, Size(15))
INCOMING_CALL = _calls(
    "INCOMING_CALL",
    _C,
    f"416e6e {_NUMBER} 62107121436500 00003c 01 01ffff",
    {**_ANN, "usim.call.missed": True},
    Size(28),
)
OUTGOING_CALL = _calls(
    "OUTGOING_CALL", _C, f"416e6e {_NUMBER} 62107121436500 00003c 01ffff", {**_ANN, "usim.call.duration": 60}, Size(27)
)
CALL_TIMER = _calls("CALL_TIMER", _C, "000100", {"usim.call.total": 256}, 3)
DIALLING_URI = _calls("DIALLING_URI", _L, "8005 7369703a61 8103416e6e", {"usim.uri": "sip:a", "usim.name": "Ann"})
EXTENSION = _calls("EXTENSION", _L, f"02 02 2143{'ff' * 8} ff", {"usim.more_digits": "1234"}, 13)
BEARER_CAPABILITY = _calls("BEARER_CAPABILITY", _L, "01a0", {"usim.bearer_capability": "01a0"})
COMPARISON_METHOD = _calls("COMPARISON_METHOD", _L, "416e6e 02", {"usim.comparison_method": 2})
MAILBOXES = _calls("MAILBOXES", _L, "01 02 00 00", {"usim.mailbox.voicemail": 1, "usim.mailbox.fax": 2}, Size(4))
MESSAGES_WAITING = _calls(
    "MESSAGES_WAITING", _L, "01 03 00 00 00", {"usim.waiting": 1, "usim.waiting.voicemail": 3}, Size(5)
)
FORWARDING = _calls("FORWARDING", _L, f"01 01 {_NUMBER}", {"usim.forwarding": 1, "usim.number": "+123"}, 16)
CALL_METER = _calls("CALL_METER", _C, "000102", {"usim.charge.units": 258}, 3)
CALL_METER_LIMIT = CALL_METER._replace(structure=_T)
PRICE = _calls("PRICE", _T, "455552 01 59", {"usim.charge.currency": "EUR", "usim.charge.price": 0.25}, 5)
PRIORITIES = _calls("PRIORITIES", _T, "60 20", {"usim.emlpp.levels": 0x60}, 2)
AUTOMATIC_ANSWER = _calls("AUTOMATIC_ANSWER", _T, "04", {"usim.emlpp.automatic_answer": 4}, 1)
VOICE_GROUPS = _calls("VOICE_GROUPS", _T, "21f3ffff ffffffff", {"usim.voice_group": "123"}, Size(4))
ACTIVE_GROUPS = _calls("ACTIVE_GROUPS", _T, "020000000000fe", {"usim.active_group": [2, 50]}, 7)
GROUP_ALGORITHMS = _calls("GROUP_ALGORITHMS", _T, "01 03", {"usim.group_algorithm": [1, 3]})
ALERTING = _calls("ALERTING", _L, "01 4869 ff", {"usim.alerting_text": "Hi"})
BROADCAST_IDENTIFIERS = _calls("BROADCAST_IDENTIFIERS", _T, "ffff 1112", {"usim.broadcast": 4370})
BROADCAST_RANGES = _calls("BROADCAST_RANGES", _T, "1112 111f ffffffff", {"usim.broadcast_last": 4383})
MENU_TITLE = _calls("MENU_TITLE", _T, "8502 4869 ff", {"usim.menu_title": "Hi"})

CPHS_MESSAGES_WAITING = _cphs("MESSAGES_WAITING", _T, "5a", {"cphs.waiting.line_1": 0xA, "cphs.waiting.line_2": 5})
CPHS_FORWARDING = _cphs("FORWARDING", _T, "55 5a", {"cphs.forwarding.fax": 0xA})
CPHS_OPERATOR_NAME = _cphs("OPERATOR_NAME", _T, "54657374 ff", {"cphs.operator": "Test"})
CPHS_SERVICE_PROFILE = _cphs("SERVICE_PROFILE", _T, "c080 ffff", {"cphs.service_group": 0xC0, "cphs.offered": 0x80})
CPHS_INFORMATION = _cphs("INFORMATION", _T, "02 37 00", {"cphs.phase": 2, "cphs.service": [1, 3]})
