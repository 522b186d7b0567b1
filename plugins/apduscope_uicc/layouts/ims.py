"""The IMS settings that an ISIM or a USIM may hold (TS 31.103 4.2.16 to 4.2.23, 4.4, 4.5)."""

from construct import GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, BitTable, F, Number, Objects
from apduscope_uicc.layouts.storage import AnyFill, Reserved, TextOrBytes, ber_file, text_object

IARI = text_object("ims.iari", "IARI")
WEB_RTC = text_object("ims.webrtc_uri", "WebRTC URI", fill=AnyFill)
SMS_CENTRE = text_object("ims.sms_centre", "Service centre's identity", fill=AnyFill)

_CALLER = {0: "From header not used", 1: "From header used"}
FROM_PREFERRED = Sequence(Bits(Bit("ims.from_preferred", 0x01, "Caller", values=_CALLER, summary=True)), Reserved)
_DATA_CHANNEL = {0: "not allowed", 1: "allowed after session set-up", 2: "allowed with session set-up"}
DATA_CHANNEL = Sequence(F("ims.data_channel", Int8ub, "Data channel", values=_DATA_CHANNEL, summary=True), Reserved)

_ENCODINGS = {0: "XML"}


def _document(name: str, label: str) -> Layout:
    """A management object, which may name the subscriber."""
    return F(name, TextOrBytes, label, summary=True, personal="unknown")


_ENCODING = F("ims.encoding", Number, "Encoding", values=_ENCODINGS, summary=True)
CONFIGURATION = ber_file({0x80: _ENCODING, 0x81: _document("ims.configuration", "IMS configuration")})
MULTI_DEVICE = ber_file({0x80: _ENCODING, 0x81: _document("ims.multi_device", "Devices and identities")})

_ACCESS = F("xcap.access", TextOrBytes, "Access")
# Closed, so that a file with objects that are not known here is masked whole.
_XCAP_PART = Objects(
    {
        0x81: _ACCESS,
        0x82: F("xcap.application", TextOrBytes, "Application"),
        0x83: F("xcap.provider", TextOrBytes, "Provider"),
        0x84: F("xcap.uri", TextOrBytes, "URI", summary=True),
        0x85: F("xcap.user", TextOrBytes, "User name", personal="unknown"),
        0x86: F("xcap.password", GreedyBytes, "Password", secret=True),
        0x87: F("xcap.authentication", TextOrBytes, "Authentication type"),
        0x88: F("xcap.address_type", TextOrBytes, "Address type"),
        0x89: F("xcap.address", TextOrBytes, "Address"),
        0x8A: F("xcap.pdp_authentication", TextOrBytes, "PDP authentication type"),
        0x8B: F("xcap.pdp_user", TextOrBytes, "PDP user name", personal="unknown"),
        0x8C: F("xcap.pdp_secret", GreedyBytes, "PDP secret", secret=True),
    },
    closed=True,
)
_XCAP_POLICY = {
    0xA0: Objects(
        {
            0x81: _ACCESS,
            0x82: F("xcap.parts", Number, "Policy parts"),
            0xA1: F("xcap.part", _XCAP_PART, "Policy part"),
        },
        closed=True,
    )
}
XCAP = ber_file({0x80: Objects(_XCAP_POLICY, closed=True), **_XCAP_POLICY}, closed=True)

_MCS_OBJECTS = {
    1: "MCPTT UE configuration",
    2: "MCPTT user profile",
    3: "group configuration",
    4: "MCPTT service configuration",
    5: "UE initial configuration",
    6: "MCData UE configuration",
    7: "MCData user profile",
    8: "MCData service configuration",
    9: "MCVideo UE configuration",
    10: "MCVideo user profile",
    11: "MCVideo service configuration",
}
MCS_SERVICES = Sequence(
    F("mcs.coding", Int8ub, "Coding of the objects", values=_ENCODINGS),
    BitTable("mcs.service", "Available service", values=_MCS_OBJECTS, summary=True),
)


def _mcs_object(number: int) -> Layout:
    document = _document("mcs.configuration", "Configuration")
    return F("mcs.object", document, "Object", value=lambda _: number, values=_MCS_OBJECTS, summary=True)


MCS_CONFIGURATION = ber_file({0x7F + number: _mcs_object(number) for number in _MCS_OBJECTS})
