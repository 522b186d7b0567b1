"""What the result of a proactive command means, and who is behind a refusal (TS 102 223 8.12, TS 31.111 8.12)."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from apduscope_toolkit.names import numbered

if TYPE_CHECKING:
    from apduscope.sdk.rules import Party

RESULTS = {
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
CAUSES = {
    result: numbered("no specific cause", *causes) | _LATER_CAUSES.get(result, {}) for result, causes in _CAUSES.items()
}
#: These pass on a code of the network's.
FROM_THE_NETWORK = (0x21, 0x34, 0x35, 0x37)
_FIRST_PROBLEM, _DECLINED_BY_USER = 0x20, (0x22, 0x23)
# No service, barred, no radio resource; the channel was closed, the peer cannot be reached.
_NETWORK_CAUSES = ((0x20, 0x04), (0x20, 0x05), (0x20, 0x06), (0x3A, 0x02), (0x3A, 0x07))
# The card's own call control forbids it, or its command is wrong.
_CARD_RESULTS, _CARD_CAUSES = (0x25, 0x32, 0x36, 0x39), ((0x3A, 0x03),)


class Result(NamedTuple):
    code: int
    cause: int | None

    @classmethod
    def of(cls, value: bytes | None) -> Result | None:
        if not value:
            return None
        has_cause = len(value) > 1 and (value[0] in CAUSES or value[0] in FROM_THE_NETWORK)
        return cls(value[0], value[1] if has_cause else None)

    @property
    def is_refusal(self) -> bool:
        """The user's own choice is none."""
        return self.code >= _FIRST_PROBLEM and self.code not in _DECLINED_BY_USER

    @property
    def party(self) -> Party:
        if self.code in FROM_THE_NETWORK or self in _NETWORK_CAUSES:
            return "network"
        return "card" if self.code in _CARD_RESULTS or self in _CARD_CAUSES else "terminal"

    def __str__(self) -> str:
        """Such as "result 3A 02: BIP error, channel closed"."""
        meaning = RESULTS.get(self.code, "not defined")
        if self.cause is None:
            return f"result {self.code:02X}: {meaning}"
        if self.code in FROM_THE_NETWORK:
            # The top bit is no part of the network's cause.
            cause = f"cause {self.cause & 0x7F}" if self.cause else None
        else:
            cause = CAUSES[self.code].get(self.cause, "unknown cause") if self.cause else None
        return f"result {self.code:02X} {self.cause:02X}: {meaning}, {cause or 'no cause given'}"
