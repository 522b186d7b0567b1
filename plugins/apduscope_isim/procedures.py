"""The procedures of TS 31.103 clause 5."""

from apduscope.sdk import Exchange, Procedure
from apduscope_uicc.life_cycle import LifeCycle
from apduscope_uicc.tables import Use, use


def _procedure(key: str, name: str, clause: str) -> Procedure:
    return Procedure(f"isim.{key}", name, f"TS 31.103 {clause}")


SELECTION = _procedure("selection", "ISIM selection", "5.1.1.1")
INITIALISATION = _procedure("initialisation", "ISIM initialisation", "5.1.1.2")
USER_VERIFICATION = _procedure("user-verification", "user verification", "5.1.1.2")
TERMINATION = _procedure("termination", "ISIM session termination", "5.1.2")
CLOSURE = _procedure("closure", "ISIM closure", "5.1.3")
PRESENCE = _procedure("presence-detection", "presence detection", "5.1.4")
AD_REQUEST = _procedure("ad-request", "administrative information request", "5.1.5")
AUTHENTICATION = _procedure("authentication", "authentication", "5.2.1")
IMPI_REQUEST = _procedure("impi-request", "IMPI request", "5.2.2")
IMPU_REQUEST = _procedure("impu-request", "IMPU request", "5.2.3")
DOMAIN_REQUEST = _procedure("domain-request", "SIP domain request", "5.2.4")
IST_REQUEST = _procedure("ist-request", "service table request", "5.2.6")
PCSCF_REQUEST = _procedure("pcscf-request", "P-CSCF address request", "5.2.7")
GBA_BOOTSTRAP = _procedure("gba-bootstrap", "GBA bootstrapping", "5.2.8")
GBA_NAF_DERIVATION = _procedure("gba-naf-derivation", "GBA NAF derivation", "5.2.9")
HTTP_DIGEST = _procedure("http-digest", "HTTP Digest security request", "5.2.10")
LOCAL_KEY = _procedure("local-key", "local key establishment", "7.1.1.5")
#: Clause 5 has no procedure that writes what only the issuer may write.
PROVISIONING = Procedure("isim.provisioning", "ISIM provisioning")


def _issued(key: str, name: str, clause: str) -> Use:
    return Use(_procedure(f"{key}-request", f"{name} request", clause), PROVISIONING)


# Updating EF.GBABP closes a bootstrap. A read is no NAF derivation yet: modems also read it as they start.
GBA_PARAMETERS = Use(_procedure("gba-parameters-request", "GBA parameters request", "5.2.9"), GBA_BOOTSTRAP)
NAF_LIST = _issued("naf-list", "NAF list", "4.2.10")
KEY_CENTRE = _issued("key-centre", "NAF key centre", "5.2.11")
GBA_APPLET_ACCESS = _issued("gba-applet-access", "GBA applet access", "4.2.22")
SMS = use("isim.sms", "short message", "TS 31.103 4.2.12")
SMS_STATUS = use("isim.sms-status", "SMS status", "TS 31.103 4.2.13")
SMS_REPORT = use("isim.sms-report", "SMS report", "TS 31.103 4.2.14")
SMS_PARAMETERS = use("isim.sms-parameters", "SMS parameters", "TS 31.103 4.2.15")
IARI = _issued("iari", "IARI", "5.3.3")
FROM_PREFERRED = _issued("from-preferred", "From Preferred", "5.3.4")
IMS_CONFIGURATION = _issued("ims-configuration", "IMS configuration", "5.3.5")
XCAP = _issued("xcap-configuration", "XCAP configuration", "5.3.6")
MULTI_DEVICE = _issued("multi-device", "MuD and MiD", "5.3.7")
WEB_RTC = _issued("webrtc-uri", "WebRTC URI", "5.5")
DATA_CHANNEL = _issued("data-channel", "data channel", "5.6")


def _authentication(exchange: Exchange) -> Procedure:
    if exchange.p2 == 0x84:
        return GBA_NAF_DERIVATION if exchange.data[:1] == b"\xde" else GBA_BOOTSTRAP
    return {0x82: HTTP_DIGEST, 0x86: LOCAL_KEY}.get(exchange.p2, AUTHENTICATION)


match_procedure = LifeCycle(
    SELECTION, USER_VERIFICATION, INITIALISATION, PRESENCE, TERMINATION, CLOSURE, _authentication
).match
