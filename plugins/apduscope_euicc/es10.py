"""The functions that a device calls on an eUICC (GSMA SGP.22 5.7; SGP.32 5.9), by the tag of their request."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from apduscope.sdk import Layout, Procedure
from apduscope.sdk.layouts import F, Field, Objects, parse, walk
from apduscope_euicc import codes, download, remote
from apduscope_euicc.objects import (
    CERTIFICATE,
    DEFAULT_SERVER,
    EID,
    INFO,
    NICKNAME,
    NOTIFICATION,
    OPERATIONS,
    PORT,
    PROFILE_CHANNEL,
    PROFILE_ID,
    PROFILE_LIST,
    PROFILE_QUERY,
    RESULT,
    SEQUENCE_NUMBER,
    SIGNATURE,
    TAGS,
    TRANSACTION,
    coded,
    flag,
    named_bits,
    result,
    succeeded,
    text,
)

PACKAGE, INSTALLATION_RESULT = 0xBF36, 0xBF37


def _procedure(key: str, name: str, clause: str) -> Procedure:
    return Procedure(f"euicc.{key}", name, clause)


DOWNLOAD = _procedure("download", "profile download", "SGP.22 3.1")
INFORMATION = _procedure("information", "eUICC information", "SGP.22 5.7")
_NOTIFICATIONS = _procedure("notifications", "eUICC notifications", "SGP.22 3.5")
_SETTINGS = _procedure("settings", "eUICC settings", "SGP.22 5.7")
_MEMORY_RESET = _procedure("memory-reset", "eUICC memory reset", "SGP.22 3.3.2")
_DISCOVERY = _procedure("discovery", "event discovery", "SGP.22 3.6")
_DEVICE_CHANGE = _procedure("device-change", "device change", "SGP.22 3.11")
PROPRIETARY = Procedure("euicc.proprietary", "proprietary eUICC function")
BLANKED = Procedure("euicc.blanked", "eUICC function, blanked")
_REMOTE = _procedure("remote-management", "eUICC remote management", "SGP.32 5.9")


class Function(NamedTuple):
    name: str
    procedure: Procedure
    request: Mapping[int, Layout] | None = None
    answer: Mapping[int, Layout] | Layout = None
    #: Its success changes which profile is enabled. A package's operations say so for themselves.
    switches: bool = False


_REFRESH = flag("euicc.refresh", "REFRESH wanted")
_SWITCH = {0xA0: Objects(PROFILE_ID), 0x81: _REFRESH, 0x82: PORT}
_ERASED = (
    *("operational profiles", "test profiles", "the default SM-DP+ address", "pre-loaded test profiles"),
    *("provisioning profiles", "the eIMs", "the setting for immediate enabling"),
)
_RESET_OPTIONS = {0x82: named_bits("euicc.erased", "Erase", _ERASED, summary=True)}
_NOTIFICATION_LIST = Objects(
    {
        INSTALLATION_RESULT: download.INSTALLATION_RESULT,
        0x30: Objects({0xBF2F: NOTIFICATION, 0x5F37: SIGNATURE, 0x30: CERTIFICATE}),
        0xA1: remote.SERVER_PACKAGE_REPORT,
    }
)
_PACKAGE_RESULTS = Objects({0xBF51: remote.EIM_PACKAGE_RESULT})


def _switch(name: str, results: codes.Codes) -> Function:
    """A function of SGP.32 that enables a profile which the eUICC already knows."""
    return Function(name, _REMOTE, {0x80: _REFRESH}, {0x80: result(results)}, switches=True)


_SGP22 = {
    0xBF20: Function("GetEuiccInfo1", INFORMATION, answer=INFO),
    0xBF22: Function("GetEuiccInfo2", INFORMATION, answer=INFO),
    0xBF3E: Function("GetEID", INFORMATION, {0x5C: TAGS}, {0x5A: EID}),
    0xBF43: Function("GetRAT", INFORMATION),
    0xBF3C: Function(
        "GetEuiccConfiguredAddresses",
        INFORMATION,
        answer={0x80: DEFAULT_SERVER, 0x81: text("euicc.discovery_server", "Root SM-DS", summary="root SM-DS {}")},
    ),
    0xBF2D: Function(
        "GetProfilesInfo", _procedure("profile-list", "profile list", "SGP.22 3.2.4"), PROFILE_QUERY, PROFILE_LIST
    ),
    0xBF31: Function(
        "EnableProfile",
        _procedure("enable", "profile enabling", "SGP.22 3.2.1"),
        _SWITCH,
        {0x80: result(codes.ENABLE_RESULT), 0x81: PORT, 0xC0: PROFILE_CHANNEL},
        switches=True,
    ),
    0xBF32: Function(
        "DisableProfile",
        _procedure("disable", "profile disabling", "SGP.22 3.2.2"),
        _SWITCH,
        {0x80: result(codes.DISABLE_RESULT)},
        switches=True,
    ),
    0xBF33: Function(
        "DeleteProfile",
        _procedure("delete", "profile deletion", "SGP.22 3.2.3"),
        PROFILE_ID,
        {0x80: result(codes.DELETE_RESULT)},
    ),
    0xBF34: Function(
        "eUICCMemoryReset", _MEMORY_RESET, _RESET_OPTIONS, {0x80: result(codes.MEMORY_RESET_RESULT)}, switches=True
    ),
    0xBF29: Function("SetNickname", _SETTINGS, {**PROFILE_ID, 0x90: NICKNAME}, {0x80: result(codes.NICKNAME_RESULT)}),
    0xBF3F: Function(
        "SetDefaultDpAddress", _SETTINGS, {0x80: DEFAULT_SERVER}, {0x80: result(codes.DEFAULT_ADDRESS_RESULT)}
    ),
    0xBF35: Function(
        "LoadCRL", _SETTINGS, answer={0xA0: succeeded(Objects({})), 0x81: result(codes.REVOCATION_LIST_ERROR)}
    ),
    0xBF42: Function("LpaeActivation", _SETTINGS, answer={0x80: result(codes.ACTIVATION_RESULT)}),
    0xBF2E: Function("GetEuiccChallenge", DOWNLOAD, answer={0x80: download.CHALLENGE}),
    0xBF38: Function("AuthenticateServer", DOWNLOAD, download.AUTHENTICATE_REQUEST, download.AUTHENTICATE_ANSWER),
    0xBF21: Function("PrepareDownload", DOWNLOAD, download.PREPARE_REQUEST, download.PREPARE_ANSWER),
    0xBF41: Function(
        "CancelSession",
        DOWNLOAD,
        {0x80: TRANSACTION, 0x81: coded("euicc.reason", "Reason", codes.CANCEL_REASON, summary="reason: {}")},
        {0xA0: succeeded(Objects({0x5F37: SIGNATURE})), 0x81: result(codes.CANCEL_ERROR)},
    ),
    0xBF28: Function(
        "ListNotification",
        _NOTIFICATIONS,
        {0x81: OPERATIONS},
        {0xA0: succeeded(Objects({0xBF2F: NOTIFICATION})), 0x81: result(codes.NOTIFICATION_LIST_ERROR)},
    ),
    0xBF2B: Function(
        "RetrieveNotificationsList",
        _NOTIFICATIONS,
        {0xA0: Objects({0x80: SEQUENCE_NUMBER, 0x81: OPERATIONS})},
        {
            0xA0: succeeded(_NOTIFICATION_LIST),
            0x81: result(codes.NOTIFICATION_LIST_ERROR),
            0xA2: succeeded(_PACKAGE_RESULTS),
            # Only version 1.0 of SGP.32 sends both lists at once.
            0xA3: succeeded(Objects({0xA0: _NOTIFICATION_LIST, 0xA1: _PACKAGE_RESULTS})),
        },
    ),
    0xBF30: Function(
        "RemoveNotificationFromList",
        _NOTIFICATIONS,
        {0x80: SEQUENCE_NUMBER},
        {0x80: result(codes.NOTIFICATION_REMOVAL_RESULT)},
    ),
}
_SGP22_VERSION_3 = {
    0xBF44: Function("LoadRpmPackage", _REMOTE, remote.SERVER_PACKAGE, remote.SERVER_PACKAGE_RESULT),
    0xBF45: Function("VerifySmdsResponse", _DISCOVERY, download.VERIFY_REQUEST, download.VERIFY_ANSWER),
    0xBF4D: Function("PrepareDeviceChange", _DEVICE_CHANGE, download.PREPARE_CHANGE_REQUEST, download.PREPARE_ANSWER),
    0xBF4B: Function(
        "VerifyDeviceChange", _DEVICE_CHANGE, download.VERIFY_CHANGE_REQUEST, download.VERIFY_CHANGE_ANSWER
    ),
    0xBF60: Function("VerifySmdpResponse", _DEVICE_CHANGE, download.VERIFY_REQUEST, download.VERIFY_ANSWER),
    0xBF62: Function("VerifyProfileRecovery", _DEVICE_CHANGE, download.PREPARE_CHANGE_REQUEST, download.VERIFY_ANSWER),
}
_ROLLBACK_RESULT = result(codes.ROLLBACK_RESULT)
# Some ASN.1 compilers repeat the tag of the package's result.
_ROLLBACK_REPORT = Objects({**remote.EIM_PACKAGE_RESULT.layouts, **_PACKAGE_RESULTS.layouts})
_SGP32 = {
    0xBF51: Function("LoadEuiccPackage", _REMOTE, remote.EIM_PACKAGE, remote.EIM_PACKAGE_RESULT),
    0xBF55: Function(
        "GetEimConfigurationData", _REMOTE, {0xA0: Objects({0x80: remote.EIM_ID})}, {0xA0: remote.EIM_LIST}
    ),
    0xBF56: Function(
        "GetCerts",
        _REMOTE,
        answer={
            0xA0: succeeded(Objects({0xA5: CERTIFICATE, 0xA6: CERTIFICATE})),
            0x81: result(codes.CERTIFICATES_ERROR),
        },
    ),
    0xBF57: Function(
        "AddInitialEim",
        _REMOTE,
        {0xA0: remote.EIM_LIST},
        {0xA0: succeeded(Objects({0x84: remote.TOKEN})), 0x81: result(codes.EIM_ADDITION_RESULT)},
    ),
    0xBF58: Function(
        "ProfileRollback",
        _REMOTE,
        {0x80: _REFRESH},
        # The module leaves the result untagged, so it is 02. Some implementations send 80.
        {0x02: _ROLLBACK_RESULT, 0x80: _ROLLBACK_RESULT, 0xBF51: _ROLLBACK_REPORT},
        switches=True,
    ),
    0xBF59: Function(
        "ConfigureImmediateProfileEnabling",
        _REMOTE,
        remote.IMMEDIATE_ENABLING,
        {0x80: result(codes.IMMEDIATE_ENABLE_CONFIGURATION_RESULT)},
    ),
    0xBF5A: _switch("ImmediateEnable", codes.IMMEDIATE_ENABLE_RESULT),
    0xBF5B: _switch("EnableEmergencyProfile", codes.EMERGENCY_ENABLE_RESULT),
    0xBF5C: _switch("DisableEmergencyProfile", codes.EMERGENCY_DISABLE_RESULT),
    0xBF5D: _switch("ExecuteFallbackMechanism", codes.FALLBACK_RESULT),
    0xBF5E: _switch("ReturnFromFallback", codes.FALLBACK_RETURN_RESULT),
    0xBF5F: Function(
        "GetConnectivityParameters",
        _REMOTE,
        answer={0xA0: succeeded(Objects({})), 0x81: result(codes.CONNECTIVITY_ERROR)},
    ),
    0xBF64: _SGP22[0xBF34]._replace(
        answer={
            0x80: result(codes.MEMORY_RESET_RESULT),
            0x81: coded("euicc.eim_reset", "Erasing the eIMs", codes.EIM_RESET_RESULT),
            0x82: coded("euicc.immediate_enabling_reset", "Erasing the setting", codes.IMMEDIATE_ENABLE_RESET_RESULT),
        }
    ),
    0xBF65: _SGP22[0xBF3F],
}
FUNCTIONS = _SGP22 | _SGP22_VERSION_3 | _SGP32


def _named(name: str, contents: Layout) -> Layout:
    return F("euicc.function", contents, "Function", value=lambda _: name, summary=True)


def _objects(declared: Mapping[int, Layout] | Layout) -> Layout:
    return Objects(declared or {}) if isinstance(declared, Mapping | None) else declared


REQUEST = Objects({tag: _named(each.name, _objects(each.request)) for tag, each in FUNCTIONS.items()})
ANSWER = Objects(
    {INSTALLATION_RESULT: download.INSTALLATION_RESULT}
    | {tag: _objects(each.answer) for tag, each in FUNCTIONS.items()}
)


def results(fields: Iterable[Field]) -> Iterator[codes.Code]:
    """A result inside another one is not counted: it is that of an earlier function, in a notification."""
    for field in fields:
        if field.name != RESULT:
            yield from results(field.children)
        elif field.value is not None:
            yield codes.Code(str(field.children[0].value), str(field.value))


def first_failure(fields: Iterable[Field]) -> codes.Code | None:
    return next((code for code in results(fields) if code.identifier not in codes.SUCCESSES), None)


def failure(answer: bytes) -> codes.Code | None:
    """Why the function failed, or the first operation of its package that did."""
    return first_failure(parse(ANSWER, answer).fields) if answer[:1] == b"\xbf" else None


def switches_profile(request: bytes, answer: bytes) -> bool:
    """An answer that the trace lacks may have been a success, and stale contents must accuse nobody."""
    function = FUNCTIONS.get(int.from_bytes(request[:2]))
    if function is None or not (function.switches or function.procedure is _REMOTE):
        return False
    told = parse(ANSWER, answer).fields
    if function.switches:
        return next(results(told), codes.OK) == codes.OK
    operations = walk(told if any(results(told)) else parse(REQUEST, request).fields)
    return any(
        each.name == remote.OPERATION and each.value in remote.SWITCHES and not first_failure(each.children)
        for each in operations
    )
