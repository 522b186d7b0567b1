"""The files of the ISIM's directory (TS 31.103 4.2)."""

from construct import GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Example, File, Services, Size, Structure
from apduscope.sdk.layouts import F, LayoutError, Mapped, Maybe
from apduscope_isim import procedures
from apduscope_isim.services import NAMES
from apduscope_uicc import contents
from apduscope_uicc.addresses import typed_address
from apduscope_uicc.files import access_rule_file
from apduscope_uicc.layouts.storage import OPERATION_MODES, AnyFill, one_object, service_table, text_object
from apduscope_uicc.service_table import learn_services
from apduscope_uicc.tables import ANYONE_ISSUER, USER_ISSUER, USER_USER, Table

_ef = Table("TS 31.103").file


def _check_mode(mode: int) -> None:
    if mode not in OPERATION_MODES:
        raise LayoutError(f"the operation mode is {mode:02X}, not 00, 01, 02, 80 or 81")


IMPI = File(
    "EF.IMPI",
    0x6F02,
    Structure.TRANSPARENT,
    "private user identity",
    text_object("isim.impi", "IMPI", "impi", AnyFill),
    Example("8005 6140622e63 ffff", {"isim.impi": "a@b.c"}),
    sfi=0x02,
    clause="TS 31.103 4.2.2",
    access=USER_ISSUER,
    mandatory=True,
    procedure=procedures.IMPI_REQUEST,
    update_procedure=procedures.PROVISIONING,
    strict=True,
)
DOMAIN = File(
    "EF.DOMAIN",
    0x6F03,
    Structure.TRANSPARENT,
    "home network domain name",
    text_object("isim.domain", "Home domain", fill=AnyFill),
    Example("8003 622e63 ff", {"isim.domain": "b.c"}),
    sfi=0x05,
    clause="TS 31.103 4.2.3",
    access=USER_ISSUER,
    mandatory=True,
    procedure=procedures.DOMAIN_REQUEST,
    update_procedure=procedures.PROVISIONING,
    strict=True,
)
IMPU = File(
    "EF.IMPU",
    0x6F04,
    Structure.LINEAR,
    "public user identities",
    text_object("isim.impu", "IMPU", "impu", AnyFill),
    Example("8006 74656c3a2b31 ff", {"isim.impu": "tel:+1"}),
    sfi=0x04,
    clause="TS 31.103 4.2.4",
    access=USER_ISSUER,
    mandatory=True,
    procedure=procedures.IMPU_REQUEST,
    update_procedure=procedures.PROVISIONING,
    strict=True,
)
AD = File(
    "EF.AD",
    0x6FAD,
    Structure.TRANSPARENT,
    "administrative data",
    Sequence(
        Mapped(
            F("isim.ad.mode", Int8ub, "Operation mode", values=OPERATION_MODES, digits=2, summary="mode: {}"),
            _check_mode,
        ),
        F("isim.ad.additional", Int16ub, "Additional information", digits=4),
        Maybe(F("isim.ad.reserved", GreedyBytes, "Reserved")),
    ),
    Example("80 0000", {"isim.ad.mode": 0x80}),
    sfi=0x03,
    clause="TS 31.103 4.2.5",
    size=Size(3),
    access=ANYONE_ISSUER,
    mandatory=True,
    procedure=procedures.AD_REQUEST,
    update_procedure=procedures.PROVISIONING,
    strict=True,
)
IST = File(
    "EF.IST",
    0x6F07,
    Structure.TRANSPARENT,
    "service table",
    service_table("isim.service", "Available service", NAMES),
    Example("1902", {"isim.service": [1, 4, 5, 10]}),
    sfi=0x07,
    clause="TS 31.103 4.2.7",
    size=Size(1),
    access=USER_ISSUER,
    procedure=procedures.IST_REQUEST,
    update_procedure=procedures.PROVISIONING,
    strict=True,
    learn=learn_services,
    full_is_value=True,
)
PCSCF = File(
    "EF.P-CSCF",
    0x6F09,
    Structure.LINEAR,
    "P-CSCF addresses",
    one_object(typed_address("isim.pcscf", "P-CSCF")),
    Example("8005 01 c0000221 ff", {"isim.pcscf": "192.0.2.33", "isim.pcscf_type": 1}),
    clause="TS 31.103 4.2.8",
    access=USER_ISSUER,
    services=Services(any_of=(1, 5)),
    procedure=procedures.PCSCF_REQUEST,
    update_procedure=procedures.PROVISIONING,
    strict=True,
)

_GBA = Services((2,))
_STORAGE = Services((6, 8), exclusive=True)
# fmt: off
GBABP = _ef(0x6FD5, "GBABP", "GBA bootstrapping parameters", "4.2.9", contents.GBA_BOOTSTRAP, USER_USER,
            procedures.GBA_PARAMETERS, service=_GBA, strict=True)
GBANL = _ef(0x6FD7, "GBANL", "GBA NAF list", "4.2.10", contents.GBA_NAF, USER_ISSUER, procedures.NAF_LIST,
            service=_GBA, strict=True)
UICCIARI = _ef(0x6FE7, "UICCIARI", "IMS applications on the UICC", "4.2.16", contents.IARI, USER_ISSUER,
               procedures.IARI, service=10, strict=True)

_OTHERS_OF_RELEASE_13 = (
    _ef(0x6FDD, "NAFKCA", "NAF key centre addresses", "4.2.11", contents.GBA_KEY_CENTRE, USER_ISSUER,
        procedures.KEY_CENTRE, service=Services((2, 4)), strict=True),
    _ef(0x6F3C, "SMS", "short messages", "4.2.12", contents.SMS, USER_USER, procedures.SMS,
        service=_STORAGE, strict=True),
    _ef(0x6F43, "SMSS", "SMS status", "4.2.13", contents.SMS_STATUS, USER_USER, procedures.SMS_STATUS,
        service=_STORAGE, strict=True),
    _ef(0x6F47, "SMSR", "SMS status reports", "4.2.14", contents.SMS_REPORT, USER_USER, procedures.SMS_REPORT,
        service=Services((7, 8), exclusive=True), strict=True),
    _ef(0x6F42, "SMSP", "SMS parameters", "4.2.15", contents.SMS_PARAMETERS, USER_USER, procedures.SMS_PARAMETERS,
        service=8, strict=True),
)
# Not strict: their clauses are known only at second hand, and cards differ on the structure of the BER-TLV ones.
_OF_LATER_RELEASES = (
    _ef(0x6FF7, "FromPreferred", "caller from the From header", "4.2.17", contents.FROM_PREFERRED, USER_ISSUER,
        procedures.FROM_PREFERRED, service=17),
    _ef(0x6FF8, "IMSConfigData", "IMS configuration", "4.2.18", contents.IMS_CONFIGURATION, USER_ISSUER,
        procedures.IMS_CONFIGURATION, service=18),
    _ef(0x6FFC, "XCAPConfigData", "XCAP configuration", "4.2.19", contents.XCAP, USER_ISSUER, procedures.XCAP,
        service=19),
    _ef(0x6FFA, "WebRTCURI", "WebRTC URIs", "4.2.20", contents.WEB_RTC, USER_ISSUER, procedures.WEB_RTC, service=20),
    _ef(0x6FFE, "MuDMiDConfigData", "multi-device and multi-identity configuration", "4.2.21", contents.MULTI_DEVICE,
        USER_ISSUER, procedures.MULTI_DEVICE, service=21),
    # It belongs to GBA, but cards from before its release lawfully offer GBA without it.
    _ef(0x6F0A, "AC_GBAUAPI", "applets' access to GBA_U", "4.2.22", contents.GBA_APPLET_ACCESS, None,
        procedures.GBA_APPLET_ACCESS),
    _ef(0x6F0B, "IMSDCI", "IMS data channel indication", "4.2.23", contents.DATA_CHANNEL, USER_ISSUER,
        procedures.DATA_CHANNEL, service=22),
)
# fmt: on

ARR = access_rule_file(0x6F06, "TS 31.103 4.2.6", sfi=0x06)
FILES = (IMPI, DOMAIN, IMPU, AD, ARR, IST, PCSCF, GBABP, GBANL, UICCIARI, *_OTHERS_OF_RELEASE_13, *_OF_LATER_RELEASES)
