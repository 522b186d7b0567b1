"""What the ISIM, the USIM and DF.TELECOM store alike, each with an example."""

from apduscope.sdk import Size, Structure
from apduscope_uicc.tables import Layouts

_T, _L, _B = Structure.TRANSPARENT, Structure.LINEAR, Structure.BER_TLV
_messages = Layouts("apduscope_uicc.layouts.messages")
_gba = Layouts("apduscope_uicc.layouts.gba")
_ims = Layouts("apduscope_uicc.layouts.ims")

SMS = _messages(
    "MESSAGE",
    _L,
    "03 03912143 04 038121f3 00 00 62107121436500 02 c834 ffff",
    {"sms.state": 3, "sms.centre": "+1234", "sms.originator": "123", "sms.text": "Hi"},
    176,
)
SMS_STATUS = _messages(
    "STATUS", _T, "11 fe", {"sms.last_reference": 17, "sms.memory_available": 0}, Size(2), full_is_value=True
)
SMS_REPORT = _messages(
    "REPORT", _L, "02 06 11 038121f3 62107121436500 62107121437500 00 ffff", {"sms.record": 2, "sms.delivery": 0}, 30
)
SMS_PARAMETERS = _messages(
    "PARAMETERS",
    _L,
    f"4f776eff e1 {'ff' * 12} 03912143{'ff' * 8} 00 00 a7",
    {"sms.parameters": "Own", "sms.centre": "+1234", "sms.validity": 1440},
    Size(28),
)
SMS_CENTRE_IDENTITY = _ims("SMS_CENTRE", _L, "8007 7369703a612e62 ff", {"ims.sms_centre": "sip:a.b"})

GBA_BOOTSTRAP = _gba(
    "BOOTSTRAP", _T, f"10{'11' * 16} 03614062 0432303330 ff", {"gba.btid": "a@b", "gba.lifetime": "2030"}
)
GBA_NAF = _gba("NAF", _L, "8008 612e62 0100000002 8103 614062 ff", {"gba.naf": "a.b", "gba.protocol": "0100000002"})
GBA_KEY_CENTRE = _gba("KEY_CENTRE", _L, "8003 612e62 ff", {"gba.key_centre": "a.b"})
GBA_APPLET_ACCESS = _gba(
    "APPLET_ACCESS", _L, "800f 05f001020304 08612e620100000002 ff", {"gba.applet": "f001020304", "gba.naf": "a.b"}
)

IARI = _ims("IARI", _L, "8005 75726e3a61 ff", {"ims.iari": "urn:a"})
FROM_PREFERRED = _ims("FROM_PREFERRED", _T, "01", {"ims.from_preferred": 1}, 1)
IMS_CONFIGURATION = _ims("CONFIGURATION", _B, "800100 8104 3c612f3e", {"ims.encoding": 0, "ims.configuration": "<a/>"})
MULTI_DEVICE = _ims("MULTI_DEVICE", _B, "8104 3c612f3e", {"ims.multi_device": "<a/>"})
XCAP = _ims(
    "XCAP",
    _B,
    "8012 a010 820101 a10b 8403612e62 850175 860170",
    {"xcap.uri": "a.b", "xcap.user": "u", "xcap.password": "70"},
    secret=True,
)
WEB_RTC = _ims("WEB_RTC", _L, "8003 612e62 ff", {"ims.webrtc_uri": "a.b"}, Size(3))
DATA_CHANNEL = _ims("DATA_CHANNEL", _T, "02", {"ims.data_channel": 2}, 1)
MCS_SERVICES = _ims("MCS_SERVICES", _T, "00 05", {"mcs.coding": 0, "mcs.service": [1, 3]})
MCS_CONFIGURATION = _ims("MCS_CONFIGURATION", _B, "8104 3c612f3e", {"mcs.object": 2, "mcs.configuration": "<a/>"})
