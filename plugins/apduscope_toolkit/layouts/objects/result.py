"""The result of a proactive command (TS 102 223 8.12, TS 31.111 8.12)."""

from typing import Any

from construct import Int8ub, Pass, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import F
from apduscope_toolkit.layouts.declaration import DataObject, coded, example, numbered, raw
from apduscope_uicc.codings.dependent import Dependent

_RESULTS = {
    0x00: "performed",
    0x01: "performed, partly understood",
    0x02: "performed, with information missing",
    0x03: "performed, and further files were read",
    0x04: "performed, without the icon",
    0x05: "performed, as modified by call control",
    0x06: "performed, in limited service",
    0x07: "performed, with modification",
    0x08: "performed, but the application was not active",
    0x09: "performed, without the tone",
    0x10: "the user ended the session",
    0x11: "the user went back",
    0x12: "the user did not respond",
    0x13: "the user asked for help",
    0x14: "the user ended the USSD or SS transaction",
    0x20: "the terminal cannot do it now",
    0x21: "the network cannot do it now",
    0x22: "the user did not accept",
    0x23: "the user hung up before the connection",
    0x24: "the timer's state does not allow it",
    0x25: "call control prevents it for now",
    0x26: "browser error",
    0x27: "temporary MMS problem",
    0x30: "beyond the terminal's capabilities",
    0x31: "command type not understood",
    0x32: "command data not understood",
    0x33: "command number not known",
    0x34: "SS error",
    0x35: "SMS RP-ERROR",
    0x36: "required values are missing",
    0x37: "USSD error",
    0x38: "error with another card",
    0x39: "call control or message control prevents it",
    0x3A: "BIP error",
    0x3B: "the access technology cannot do it",
    0x3C: "frames error",
    0x3D: "MMS error",
}
_CAUSES = {
    0x20: (
        *("screen busy", "busy on a call", "busy on an SS transaction", "no service", "access class barred"),
        *("no radio resource", "not in a speech call", "busy on a USSD transaction", "busy sending DTMF"),
        "no application active",
    ),
    0x26: ("bearer unavailable", "browser unavailable", "provisioning data unreadable", "default URL unavailable"),
    0x38: (
        *("reader removed", "card removed", "reader busy", "card powered off", "malformed C-APDU", "mute card"),
        *("transmission error", "protocol not supported", "no such reader"),
    ),
    0x39: ("not allowed", "the type of request has changed"),
    0x3A: (
        *("no channel available", "channel closed", "no such channel", "buffer size not available", "security error"),
        *("transport level not available", "remote device not reachable", "service error", "unknown service"),
    ),
    0x3C: ("no such frame", "too many frames", "no frame defined", "size not supported", "default frame not valid"),
}
# The BIP causes go on at hexadecimal 10, and leave 0A to 0F unused.
_LATER_CAUSES = {
    0x3A: numbered("port not available", "launch parameters missing or wrong", "application launch failed", first=0x10)
}
_NAMED_CAUSES = {
    result: coded(
        "toolkit.result_cause",
        "Cause",
        numbered("no specific cause", *causes) | _LATER_CAUSES.get(result, {}),
        summary=True,
    )
    for result, causes in _CAUSES.items()
}
# These pass on a code of the network's.
_NETWORK_CAUSE = F("toolkit.result_cause", Int8ub, "Cause", show="cause 0x{:02x}".format, summary=True)
_FROM_THE_NETWORK = (0x21, 0x34, 0x35, 0x37)
_INFORMATION = raw("toolkit.result_information", "Additional information", personal="unknown")


def _additional(values: Any, rest: bytes) -> Layout:
    if not rest:
        return Pass
    return _NAMED_CAUSES.get(values.result, _NETWORK_CAUSE if values.result in _FROM_THE_NETWORK else _INFORMATION)


RESULT = DataObject(
    0x03,
    F(
        "toolkit.outcome",
        Struct("result" / coded("toolkit.result", "General result", _RESULTS, summary=True), Dependent(_additional)),
        "Result",
    ),
    example("3a 02", result=0x3A, result_cause=2),
)
