"""The data objects that several ES10 functions share (GSMA SGP.22 Annex H)."""

from construct import Bytes, GreedyBytes, RawCopy, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bcd, F, FirstOf, Number, Objects, Utf8
from apduscope_euicc import codes
from apduscope_euicc.codes import Code, Codes

#: A result in our words, and by the specification's identifier.
RESULT, RESULT_NAME = "euicc.result", "euicc.result_name"


def text(name: str, label: str, summary: bool | str = False, personal: str | None = None) -> Layout:
    return F(name, FirstOf(Utf8, GreedyBytes), label, summary=summary, personal=personal)


def opaque(name: str, label: str, readable: Layout | None = None) -> Layout:
    """Signed or certified bytes, which identify the eUICC. `readable` lays out those that are in the clear."""
    if readable is None:
        return F(name, GreedyBytes, label, personal="unknown")
    return FirstOf(F(name, RawCopy(readable), label, value=lambda raw: raw.data), opaque(name, label))


def present(name: str, label: str) -> Layout:
    """An ASN.1 NULL, which speaks by being there."""
    return F(name, GreedyBytes, label, value=lambda _: True)


def flag(name: str, label: str) -> Layout:
    return F(name, GreedyBytes, label, value=any)


def named_bits(name: str, label: str, names: tuple[str, ...], summary: bool | str = False) -> Layout:
    """An ASN.1 BIT STRING: a count of unused bits, then bit 0 as the top bit of the next byte."""

    def words(data: bytes) -> str:
        bits = "".join(f"{byte:08b}" for byte in data[1:])
        return ", ".join(word for word, bit in zip(names, bits, strict=False) if bit == "1") or "none"

    return F(name, GreedyBytes, label, value=words, summary=summary)


def coded(name: str, label: str, table: Codes, summary: bool | str = False) -> Layout:
    return F(name, Number, label, values=codes.words_of(table), summary=summary)


def result(table: Codes) -> Layout:
    """A result code: its words, with its identifier and its number inside."""
    number = F("euicc.result_code", Number, "Code")
    name = F(RESULT_NAME, number, "Identifier", value=lambda code: codes.look_up(table, code).identifier)
    return F(RESULT, name, "Result", value=lambda code: codes.look_up(table, code).words, summary="result: {}")


def concluded(code: Code, layout: Layout) -> Layout:
    """The branch of an answer that stands for a result, and has no number for it."""
    name = F(RESULT_NAME, Bytes(0), "Identifier", value=lambda _: code.identifier)
    return F(RESULT, Sequence(name, layout), "Result", value=lambda _: code.words, summary="result: {}")


def succeeded(layout: Layout) -> Layout:
    return concluded(codes.OK, layout)


def _version(name: str, label: str) -> Layout:
    return F(f"euicc.{name}", GreedyBytes, label, value=lambda data: ".".join(map(str, data)))


EID = F("euicc.eid", GreedyBytes, "EID", summary="EID {}", personal="eid")
SIGNATURE = opaque("euicc.signature", "Signature")
CERTIFICATE = opaque("euicc.certificate", "Certificate")
TRANSACTION = F("euicc.transaction", GreedyBytes, "Transaction id", personal="unknown")
SERVER = text("euicc.server", "Server", summary="server {}")
SEQUENCE_NUMBER = F("euicc.notification", Number, "Notification", show="notification {!r}".format, summary=True)
DEFAULT_SERVER = text("euicc.default_server", "Default SM-DP+", summary="default SM-DP+ {}")
TAGS = F("euicc.tags", GreedyBytes, "Tags asked for")
_EVENTS = (
    "install",
    "enable",
    "disable",
    "delete",
    "remote enable",
    "remote disable",
    "remote delete",
    "remote result",
)
OPERATIONS = named_bits("euicc.operation", "Operation", _EVENTS, summary=True)
PORT = F("euicc.port", Number, "eSIM port", show="port {!r}".format, summary=True)
#: A private object of some phones, which give each enabled profile a basic channel of its own.
PROFILE_CHANNEL = F("euicc.profile_channel", Number, "The profile's basic channel")
#: The two ways to name a profile.
PROFILE_ID = {
    0x5A: F("euicc.iccid", Bcd(), "ICCID", summary="ICCID {}", personal="iccid"),
    0x4F: F("euicc.isdp", GreedyBytes, "ISD-P"),
}
PROFILE_CLASS = F("euicc.profile_class", Number, "Class", values={0: "test", 1: "provisioning", 2: "operational"})
NICKNAME = text("euicc.nickname", "Nickname", personal="unknown")
_PROFILE_OBJECTS = {
    **PROFILE_ID,
    0x9F70: F("euicc.profile_state", Number, "State", values={0: "disabled", 1: "enabled"}, summary=True),
    0x90: NICKNAME,
    0x91: text("euicc.provider", "Service provider"),
    0x92: text("euicc.profile_name", "Name", personal="unknown"),
    0x93: F("euicc.icon_type", Number, "Icon type", values={0: "JPEG", 1: "PNG"}),
    0x94: F("euicc.icon", GreedyBytes, "Icon", show=lambda icon: f"{len(icon)} bytes"),
    0x95: PROFILE_CLASS,
    0x99: named_bits("euicc.policy", "Policy rules", ("update control", "no disabling", "no deletion")),
    0x9F24: PORT,
    0x9F26: flag("euicc.fallback_profile", "Fallback profile"),
    0x9F7B: flag("euicc.emergency_profile", "Emergency profile"),
}
PROFILE = F("euicc.profile", Objects(_PROFILE_OBJECTS), "Profile")
PROFILE_QUERY = {0xA0: Objects({**PROFILE_ID, 0x95: PROFILE_CLASS}), 0x5C: TAGS}
PROFILE_LIST = {0xA0: succeeded(Objects({0xE3: PROFILE})), 0x81: result(codes.PROFILE_LIST_ERROR)}
NOTIFICATION = F(
    "euicc.notification_entry",
    Objects({0x80: SEQUENCE_NUMBER, 0x81: OPERATIONS, 0x0C: SERVER, 0x5A: PROFILE_ID[0x5A]}),
    "Notification",
)

_RESOURCES = {
    0x81: F("euicc.applications", Number, "Installed applications"),
    0x82: F("euicc.free_memory", Number, "Free non-volatile memory"),
    0x83: F("euicc.free_ram", Number, "Free volatile memory"),
}
INFO = Objects(
    {
        0x81: _version("profile_version", "Profile package version"),
        0x82: _version("version", "SGP.22 version"),
        0x83: _version("firmware", "Firmware version"),
        0x84: Objects(_RESOURCES),
        0x85: named_bits("euicc.applications_supported", "Supports", ("contactless", "USIM", "ISIM", "CSIM")),
        0x86: _version("uicc_api_version", "TS 102 241 version"),
        0x87: _version("globalplatform_version", "GlobalPlatform version"),
        0xA9: Objects({0x04: F("euicc.verifying_issuer", GreedyBytes, "Certificate issuer, for verifying")}),
        0xAA: Objects({0x04: F("euicc.signing_issuer", GreedyBytes, "Certificate issuer, for signing")}),
        0x90: F("euicc.assistant", Number, "The profile assistant is in", values={0: "the device", 1: "the eUICC"}),
        0x93: _version("highest_version", "Highest SGP.22 version"),
        0x04: _version("protection_profile", "Protection profile version"),
        0x0C: text("euicc.accreditation", "Accreditation number"),
    }
)
