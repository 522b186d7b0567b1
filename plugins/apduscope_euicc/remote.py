"""The signed packages that manage profiles from afar: an eIM's (GSMA SGP.32) and an SM-DP+'s (SGP.22 version 3)."""

from collections.abc import Mapping

from construct import Bytes, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import F, Number, Objects
from apduscope_euicc import codes
from apduscope_euicc.objects import (
    DEFAULT_SERVER,
    EID,
    NOTIFICATION,
    PROFILE_ID,
    PROFILE_LIST,
    PROFILE_QUERY,
    SEQUENCE_NUMBER,
    SIGNATURE,
    TRANSACTION,
    concluded,
    opaque,
    present,
    result,
    succeeded,
    text,
)

#: The field that names an operation. Its children are the operation's parameters, or its result.
OPERATION = "euicc.remote_operation"
#: The operations whose success changes which profile is enabled.
SWITCHES = frozenset({"enable", "disable", "rollback"})


def _operation(name: str, contents: Layout | Mapping[int, Layout]) -> Layout:
    layout = Objects(contents) if isinstance(contents, Mapping) else contents
    return F(OPERATION, layout, "Operation", value=lambda _: name, summary=True)


EIM_ID = text("euicc.eim", "eIM", summary="eIM {}")
_COUNTER = F("euicc.eim_counter", Number, "Counter")
TOKEN = F("euicc.association_token", Number, "Association token")
_EIM = {
    0x80: EIM_ID,
    0x81: text("euicc.eim_address", "The eIM's address"),
    0x83: _COUNTER,
    0x84: TOKEN,
    0xA5: opaque("euicc.eim_key", "The eIM's key or certificate"),
    0xA6: opaque("euicc.eim_tls_key", "Trusted key or certificate for TLS"),
}
EIM_LIST = Objects({0x30: F("euicc.eim_entry", Objects(_EIM), "eIM")})
IMMEDIATE_ENABLING = {0x80: present("euicc.immediate_enabling", "Enable at once"), 0x82: DEFAULT_SERVER}

_PROFILE_OPERATIONS = {
    0xA3: _operation("enable", {**PROFILE_ID, 0x05: present("euicc.rollback_allowed", "Rollback allowed")}),
    0xA4: _operation("disable", PROFILE_ID),
    0xA5: _operation("delete", PROFILE_ID),
    0xBF2D: _operation("listProfileInfo", PROFILE_QUERY),
    0xA6: _operation("getRAT", {}),
    0xA7: _operation("configureImmediateEnable", IMMEDIATE_ENABLING),
    0xA8: _operation("setFallbackAttribute", PROFILE_ID),
    0xA9: _operation("unsetFallbackAttribute", {}),
    0xBF65: _operation("setDefaultDpAddress", {0x80: DEFAULT_SERVER}),
}
_EIM_OPERATIONS = {
    0xA8: _operation("addEim", _EIM),
    0xA9: _operation("deleteEim", _EIM),
    0xAA: _operation("updateEim", _EIM),
    0xAB: _operation("listEim", {}),
}
_HEADER = {0x80: EIM_ID, 0x81: _COUNTER, 0x82: TRANSACTION}
EIM_PACKAGE = {
    0x30: Objects({**_HEADER, 0x5A: EID, 0xA0: Objects(_PROFILE_OPERATIONS), 0xA1: Objects(_EIM_OPERATIONS)}),
    0x5F37: SIGNATURE,
}
_EIM_RESULTS = {
    0x83: _operation("enable", result(codes.ENABLE_RESULT)),
    0x84: _operation("disable", result(codes.DISABLE_RESULT)),
    0x85: _operation("delete", result(codes.DELETE_RESULT)),
    # Some ASN.1 compilers repeat this tag.
    0xBF2D: _operation("listProfileInfo", {**PROFILE_LIST, 0xBF2D: Objects(PROFILE_LIST)}),
    0xA6: _operation("getRAT", succeeded(Objects({}))),
    0x87: _operation("configureImmediateEnable", result(codes.IMMEDIATE_ENABLE_CONFIGURATION_RESULT)),
    0xA8: _operation("addEim", {0x84: succeeded(TOKEN), 0x02: result(codes.EIM_ADDITION_RESULT)}),
    0x89: _operation("deleteEim", result(codes.EIM_DELETION_RESULT)),
    0x8A: _operation("updateEim", result(codes.EIM_UPDATE_RESULT)),
    0xAB: _operation(
        "listEim", {0xA0: succeeded(Objects({0x30: Objects({0x80: EIM_ID})})), 0x81: result(codes.EIM_LIST_ERROR)}
    ),
    0x8C: _operation("rollback", result(codes.PLAIN_RESULT)),
    0x8D: _operation("setFallbackAttribute", result(codes.FALLBACK_SETTING_RESULT)),
    0x8E: _operation("unsetFallbackAttribute", result(codes.FALLBACK_UNSETTING_RESULT)),
    0xBF65: _operation("setDefaultDpAddress", {0x80: result(codes.PLAIN_RESULT)}),
    0x02: result(codes.PROCESSING_TERMINATED),
}
_UNSIGNED_ERROR = {0x80: EIM_ID, 0x82: TRANSACTION, 0x84: TOKEN}
EIM_PACKAGE_RESULT = Objects(
    {
        0xA0: Objects(
            {0x30: Objects({**_HEADER, 0x83: SEQUENCE_NUMBER, 0x30: Objects(_EIM_RESULTS)}), 0x5F37: SIGNATURE}
        ),
        0xA1: Objects({0x30: Objects({**_HEADER, 0x02: result(codes.PACKAGE_ERROR)}), 0x5F37: SIGNATURE}),
        # Its code is optional. Where there is one, it comes first among the results.
        0xA2: Sequence(
            Objects({**_UNSIGNED_ERROR, 0x8F: result(codes.PACKAGE_ERROR)}),
            concluded(codes.PACKAGE_UNVERIFIED, Bytes(0)),
        ),
    }
)

_SERVER_OPERATIONS = {
    0xA1: _operation("enable", PROFILE_ID),
    0xA2: _operation("disable", PROFILE_ID),
    0xA3: _operation("delete", PROFILE_ID),
    0xA4: _operation("listProfileInfo", PROFILE_QUERY),
    0xA5: _operation("updateMetadata", PROFILE_ID),
    0xA6: _operation("contactPcmp", PROFILE_ID),
}
SERVER_PACKAGE = {
    0x30: Objects({0x80: TRANSACTION, 0xA1: Objects({0x30: Objects(_SERVER_OPERATIONS)})}),
    0x5F37: SIGNATURE,
}
_SERVER_RESULTS = {
    0x5A: PROFILE_ID[0x5A],
    0xBF31: _operation("enable", {0x80: result(codes.ENABLE_RESULT)}),
    0xBF32: _operation("disable", {0x80: result(codes.DISABLE_RESULT)}),
    0xBF33: _operation("delete", {0x80: result(codes.DELETE_RESULT)}),
    0xBF2D: _operation("listProfileInfo", PROFILE_LIST),
    0x9F2A: _operation("updateMetadata", result(codes.METADATA_UPDATE_RESULT)),
    0xA0: _operation("contactPcmp", {0xA0: succeeded(Objects({})), 0x81: result(codes.CONTENT_PLATFORM_ERROR)}),
    0x02: result(codes.PROCESSING_TERMINATED),
}
_SERVER_REPORT = Objects(
    {
        0x80: TRANSACTION,
        0xBF2F: NOTIFICATION,
        0xA2: Objects({0xA0: Objects({0x30: Objects(_SERVER_RESULTS)}), 0x81: result(codes.VERIFICATION_ERROR)}),
    }
)
# ASN.1 compilers disagree on whether the two members get automatic tags.
SERVER_PACKAGE_REPORT = Objects({0x30: _SERVER_REPORT, 0x5F37: SIGNATURE, 0xA0: _SERVER_REPORT, 0x81: SIGNATURE})
SERVER_PACKAGE_RESULT = {
    0xA0: SERVER_PACKAGE_REPORT,
    0xA1: Objects({0x80: TRANSACTION, 0x02: result(codes.VERIFICATION_ERROR)}),
}
