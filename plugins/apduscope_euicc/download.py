"""The steps of a profile download (GSMA SGP.22 5.7.5, 5.7.6 and 5.7.13; the package's segments in 2.5.5)."""

from construct import Bytes, GreedyBytes, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import ByTag, F, Maybe, Number, Objects
from apduscope_euicc.objects import (
    CERTIFICATE,
    INFO,
    NOTIFICATION,
    PROFILE_ID,
    SERVER,
    SIGNATURE,
    TRANSACTION,
    flag,
    opaque,
    result,
    succeeded,
)

CHALLENGE = F("euicc.challenge", GreedyBytes, "The eUICC's challenge")
_SERVER_CHALLENGE = F("euicc.server_challenge", GreedyBytes, "The server's challenge")
_CONFIRMATION = F("euicc.confirmation_hash", GreedyBytes, "Hash of the confirmation code", secret=True)
_ONE_TIME_KEY = F("euicc.one_time_key", GreedyBytes, "One-time public key")
_DEVICE = Objects(
    {
        0x80: F("euicc.tac", GreedyBytes, "Type allocation code"),
        0x82: F("euicc.imei", GreedyBytes, "IMEI", personal="imei"),
    }
)
# Whoever has the matching id can download the profile.
_CONTEXT = Objects({0x80: F("euicc.matching_id", GreedyBytes, "Matching id", secret=True), 0xA1: _DEVICE})


def _signed(contents: dict[int, Layout]) -> dict[int, Layout]:
    """A signed structure and the certificates after it all have tag 30; only the first starts with tag 80."""
    structure = ByTag("structure's tag", {0x80: Objects({0x80: TRANSACTION, **contents})}, CERTIFICATE, keep=True)
    return {0x30: structure, 0x5F37: SIGNATURE}


def _answer(contents: dict[int, Layout], errors: dict[int, str]) -> dict[int, Layout]:
    failure = Objects({0x80: TRANSACTION, 0x02: result({1: "invalid certificate", 2: "invalid signature", **errors})})
    return {0xA0: succeeded(Objects(_signed(contents))), 0xA1: failure}


AUTHENTICATE_REQUEST = {
    **_signed({0x81: CHALLENGE, 0x83: SERVER, 0x84: _SERVER_CHALLENGE}),
    0x04: F("euicc.signing_issuer", GreedyBytes, "Certificate issuer, for signing"),
    0xA0: _CONTEXT,
}
AUTHENTICATE_ANSWER = _answer(
    {
        0x83: F("euicc.signed_server", GreedyBytes, "Server, as signed"),
        0x84: _SERVER_CHALLENGE,
        0xBF22: INFO,
        0xA0: _CONTEXT,
    },
    {3: "expired certificate", 4: "unsupported curve", 5: "no session", 6: "wrong challenge", 7: "unknown issuer key"},
)
PREPARE_REQUEST = {
    **_signed({0x01: flag("euicc.confirmation_required", "Confirmation code required"), 0x5F49: _ONE_TIME_KEY}),
    0x04: _CONFIRMATION,
}
PREPARE_ANSWER = _answer(
    {0x5F49: _ONE_TIME_KEY, 0x04: _CONFIRMATION}, {3: "unsupported curve", 4: "no session", 5: "wrong transaction id"}
)

_STEPS = {
    0: "initialise the secure channel",
    1: "configure the ISD-P",
    2: "store the metadata",
    3: "store more metadata",
    4: "replace the session keys",
    5: "load profile elements",
}
_INSTALLATION_ERRORS = {
    1: "incorrect input",
    2: "invalid signature",
    3: "wrong transaction id",
    4: "unsupported key parameters",
    5: "unsupported operation",
    6: "unsupported profile class",
    7: "malformed secure channel data",
    8: "secure channel check failed",
    9: "the ICCID is already on the eUICC",
    10: "not enough memory",
    11: "interrupted",
    12: "a profile element could not be processed",
    13: "the profile and its metadata differ",
    14: "a test profile has an invalid key",
    15: "a policy rule is not allowed",
}
_ELEMENT_RESULTS = opaque("euicc.element_results", "Results of the profile elements")
_FINAL_RESULT = {
    0xA0: succeeded(Objects({0x4F: PROFILE_ID[0x4F], 0x04: _ELEMENT_RESULTS})),
    0xA1: Objects(
        {
            0x80: F("euicc.failed_step", Number, "Failed step", values=_STEPS, summary=True),
            0x81: result(_INSTALLATION_ERRORS),
            0x82: _ELEMENT_RESULTS,
        }
    ),
}
INSTALLATION_RESULT = Objects(
    {0xBF27: Objects({0x80: TRANSACTION, 0xBF2F: NOTIFICATION, 0xA2: Objects(_FINAL_RESULT)}), 0x5F37: SIGNATURE}
)


def _segment(step: int) -> Layout:
    name = F("euicc.function", Bytes(0), "Function", value=lambda _: "LoadBoundProfilePackage", summary=True)
    contents = Sequence(name, Maybe(opaque("euicc.segment", "Protected segment")))
    return F("euicc.step", contents, "Step", value=lambda _: step, values=_STEPS, summary=True)


#: The package goes in segments, each a command of its own, which their first byte tells apart.
SEGMENTS = {
    first: _segment(step) for first, step in {0xBF: 0, 0xA0: 1, 0xA1: 2, 0x88: 2, 0xA2: 4, 0xA3: 5, 0x86: 5}.items()
}
