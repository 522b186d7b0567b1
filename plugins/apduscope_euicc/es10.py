"""The functions that a device calls on an eUICC (GSMA SGP.22 5.7; SGP.32 5.9), by the tag of their request."""

from collections.abc import Mapping
from typing import NamedTuple

from construct import GreedyBytes

from apduscope.sdk import Layout, Procedure
from apduscope.sdk.layouts import F, Number, Objects
from apduscope_euicc import download
from apduscope_euicc.objects import (
    CERTIFICATE,
    EID,
    INFO,
    NICKNAME,
    NOTIFICATION,
    OPERATIONS,
    PROFILE,
    PROFILE_CLASS,
    PROFILE_ID,
    SEQUENCE_NUMBER,
    SIGNATURE,
    TRANSACTION,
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
_REMOTE = _procedure("remote-management", "eUICC remote management", "SGP.32 5.9")


class Function(NamedTuple):
    name: str
    procedure: Procedure
    request: Mapping[int, Layout] | None = None
    answer: Mapping[int, Layout] | Layout = None
    #: Its success changes which profile is enabled.
    switches: bool = False


_TAGS = F("euicc.tags", GreedyBytes, "Tags asked for")
_REFRESH = flag("euicc.refresh", "REFRESH wanted")
_SWITCH = {0xA0: Objects(PROFILE_ID), 0x81: _REFRESH}
_REFUSALS = {1: "no such profile", 3: "forbidden by a policy rule", 5: "the toolkit is busy"}
_CANCELLATIONS = {
    0: "the user declined",
    1: "postponed",
    2: "timeout",
    3: "a policy rule is not allowed",
    4: "the metadata differ",
    5: "loading the package failed",
}
_ERASED = ("operational profiles", "test profiles", "the default SM-DP+ address")
_DEFAULT_SERVER = text("euicc.default_server", "Default SM-DP+", summary=True)
_SIGNED_NOTIFICATION = Objects({0xBF2F: NOTIFICATION, 0x5F37: SIGNATURE, 0x30: CERTIFICATE})

FUNCTIONS = {
    0xBF20: Function("GetEuiccInfo1", INFORMATION, answer=INFO),
    0xBF22: Function("GetEuiccInfo2", INFORMATION, answer=INFO),
    0xBF3E: Function("GetEID", INFORMATION, {0x5C: _TAGS}, {0x5A: EID}),
    0xBF43: Function("GetRAT", INFORMATION),
    0xBF3C: Function(
        "GetEuiccConfiguredAddresses",
        INFORMATION,
        answer={0x80: _DEFAULT_SERVER, 0x81: text("euicc.discovery_server", "Root SM-DS", summary=True)},
    ),
    0xBF2D: Function(
        "GetProfilesInfo",
        _procedure("profile-list", "profile list", "SGP.22 3.2.4"),
        {0xA0: Objects({**PROFILE_ID, 0x95: PROFILE_CLASS}), 0x5C: _TAGS},
        {0xA0: succeeded(Objects({0xE3: PROFILE})), 0x81: result({1: "incorrect input"})},
    ),
    0xBF31: Function(
        "EnableProfile",
        _procedure("enable", "profile enabling", "SGP.22 3.2.1"),
        _SWITCH,
        {0x80: result({**_REFUSALS, 2: "the profile is not disabled", 4: "the wrong profile is enabled again"})},
        switches=True,
    ),
    0xBF32: Function(
        "DisableProfile",
        _procedure("disable", "profile disabling", "SGP.22 3.2.2"),
        _SWITCH,
        {0x80: result({**_REFUSALS, 2: "the profile is not enabled"})},
        switches=True,
    ),
    0xBF33: Function(
        "DeleteProfile",
        _procedure("delete", "profile deletion", "SGP.22 3.2.3"),
        PROFILE_ID,
        {0x80: result({**_REFUSALS, 2: "the profile is not disabled"})},
    ),
    0xBF34: Function(
        "eUICCMemoryReset",
        _procedure("memory-reset", "eUICC memory reset", "SGP.22 3.3.2"),
        {0x82: named_bits("euicc.erased", "Erase", _ERASED, summary=True)},
        {0x80: result({1: "nothing to delete", 5: _REFUSALS[5]})},
        switches=True,
    ),
    0xBF29: Function("SetNickname", _SETTINGS, {**PROFILE_ID, 0x90: NICKNAME}, {0x80: result(_REFUSALS)}),
    0xBF3F: Function("SetDefaultDpAddress", _SETTINGS, {0x80: _DEFAULT_SERVER}, {0x80: result({})}),
    0xBF35: Function("LoadCRL", _SETTINGS),
    0xBF2E: Function("GetEuiccChallenge", DOWNLOAD, answer={0x80: download.CHALLENGE}),
    0xBF38: Function("AuthenticateServer", DOWNLOAD, download.AUTHENTICATE_REQUEST, download.AUTHENTICATE_ANSWER),
    0xBF21: Function("PrepareDownload", DOWNLOAD, download.PREPARE_REQUEST, download.PREPARE_ANSWER),
    0xBF41: Function(
        "CancelSession",
        DOWNLOAD,
        {0x80: TRANSACTION, 0x81: F("euicc.reason", Number, "Reason", values=_CANCELLATIONS, summary=True)},
        {0xA0: succeeded(Objects({0x5F37: SIGNATURE})), 0x81: result({5: "wrong transaction id"})},
    ),
    0xBF28: Function(
        "ListNotification",
        _NOTIFICATIONS,
        {0x81: OPERATIONS},
        {0xA0: succeeded(Objects({0xBF2F: NOTIFICATION})), 0x81: result({})},
    ),
    0xBF2B: Function(
        "RetrieveNotificationsList",
        _NOTIFICATIONS,
        {0xA0: Objects({0x80: SEQUENCE_NUMBER, 0x81: OPERATIONS})},
        {
            0xA0: succeeded(Objects({INSTALLATION_RESULT: download.INSTALLATION_RESULT, 0x30: _SIGNED_NOTIFICATION})),
            0x81: result({1: "no such notification"}),
        },
    ),
    0xBF30: Function(
        "RemoveNotificationFromList", _NOTIFICATIONS, {0x80: SEQUENCE_NUMBER}, {0x80: result({1: "nothing to delete"})}
    ),
    0xBF51: Function("LoadEuiccPackage", _REMOTE),
    0xBF55: Function("GetEimConfigurationData", _REMOTE),
    0xBF56: Function("GetCerts", _REMOTE),
    0xBF57: Function("AddInitialEim", _REMOTE),
    0xBF58: Function("ProfileRollback", _REMOTE, {0x80: _REFRESH}, {0x80: result({})}, switches=True),
    0xBF5A: Function("ImmediateEnable", _REMOTE, {0x80: _REFRESH}, {0x80: result({})}, switches=True),
}


def _named(name: str, contents: Layout) -> Layout:
    return F("euicc.function", contents, "Function", value=lambda _: name, summary=True)


def _objects(declared: Mapping[int, Layout] | Layout) -> Layout:
    return Objects(declared or {}) if isinstance(declared, Mapping | None) else declared


REQUEST = Objects({tag: _named(each.name, _objects(each.request)) for tag, each in FUNCTIONS.items()})
ANSWER = Objects(
    {INSTALLATION_RESULT: download.INSTALLATION_RESULT}
    | {tag: _objects(each.answer) for tag, each in FUNCTIONS.items()}
)
