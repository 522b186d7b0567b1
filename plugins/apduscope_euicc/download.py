"""The steps of a profile download (GSMA SGP.22 5.7.5, 5.7.6 and 5.7.13; the package's segments in 2.5.5)."""

from io import BytesIO

from construct import Bytes, GreedyBytes, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import ByTag, F, FirstOf, LayoutError, Maybe, Number, Objects, Sized, Tlv, read_length
from apduscope_euicc import codes
from apduscope_euicc.objects import (
    CERTIFICATE,
    INFO,
    NOTIFICATION,
    PROFILE,
    PROFILE_ID,
    SERVER,
    SIGNATURE,
    TRANSACTION,
    coded,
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


def _answer(contents: dict[int, Layout], errors: codes.Codes) -> dict[int, Layout]:
    failure = Objects({0x80: TRANSACTION, 0x02: result(errors)})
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
    codes.AUTHENTICATE_ERROR,
)
_CONFIRMATION_REQUIRED = flag("euicc.confirmation_required", "Confirmation code required")
PREPARE_REQUEST = {
    **_signed({0x01: _CONFIRMATION_REQUIRED, 0x5F49: _ONE_TIME_KEY}),
    0x04: _CONFIRMATION,
}
PREPARE_ANSWER = _answer({0x5F49: _ONE_TIME_KEY, 0x04: _CONFIRMATION}, codes.DOWNLOAD_ERROR)

# In a change of device, the old eUICC learns the code with which the new one downloads the profile.
_ACTIVATION_CODE = F("euicc.activation_code", GreedyBytes, "Activation code", secret=True)
_DEVICE_CHANGE = Objects({0x5A: PROFILE_ID[0x5A], 0x80: _ACTIVATION_CODE})
PREPARE_CHANGE_REQUEST = {**_signed({0x01: _CONFIRMATION_REQUIRED, 0x81: _ACTIVATION_CODE}), 0x04: _CONFIRMATION}
VERIFY_CHANGE_REQUEST = _signed({0xA1: Objects({0xA0: _DEVICE_CHANGE})})
VERIFY_CHANGE_ANSWER = {0xA0: succeeded(_DEVICE_CHANGE), 0x81: result(codes.DEVICE_CHANGE_ERROR)}
VERIFY_REQUEST = _signed({})
VERIFY_ANSWER = {0x80: succeeded(Bytes(0)), 0x81: result(codes.VERIFICATION_ERROR)}

_STEPS = codes.words_of(codes.PACKAGE_STEP)
_ELEMENT_STATUS = Objects(
    {
        0x80: coded("euicc.element_status", "Status", codes.ELEMENT_STATUS),
        0x81: F("euicc.element", Number, "Number of the element"),
        0x82: F("euicc.element_detail", Number, "Additional information"),
        0x83: F("euicc.element_offset", Number, "Offset"),
    }
)
_ELEMENT_RESULTS = opaque(
    "euicc.element_results",
    "Results of the profile elements",
    Objects({0x30: Objects({0xA0: Objects({0x30: _ELEMENT_STATUS})})}, closed=True),
)
_FINAL_RESULT = {
    0xA0: succeeded(Objects({0x4F: PROFILE_ID[0x4F], 0x04: _ELEMENT_RESULTS})),
    0xA1: Objects(
        {
            0x80: coded("euicc.failed_step", "Failed step", codes.PACKAGE_STEP, summary="failed step: {}"),
            0x81: result(codes.INSTALLATION_ERROR),
            0x82: _ELEMENT_RESULTS,
        }
    ),
}
INSTALLATION_RESULT = Objects(
    {0xBF27: Objects({0x80: TRANSACTION, 0xBF2F: NOTIFICATION, 0xA2: Objects(_FINAL_RESULT)}), 0x5F37: SIGNATURE}
)
# The metadata are not encrypted, and a MAC follows them. Those that take several segments stay undecoded.
_METADATA = Tlv(0x88, Sequence(Sized(-8, Tlv(0xBF25, PROFILE)), opaque("euicc.mac", "MAC")))
# The tag and the length say which segment it is and how large the package is, so redaction leaves them.
_LENGTH = ByTag("length", {0x80 + size: Bytes(size) for size in (1, 2, 3)}, Bytes(0))
_PROTECTED = Sequence(ByTag("tag", {0xBF: Bytes(1)}, Bytes(0)), _LENGTH, opaque("euicc.protected", "Contents"))


def _segment(step: int) -> Layout:
    name = F("euicc.function", Bytes(0), "Function", value=lambda _: "LoadBoundProfilePackage", summary=True)
    contents = Sequence(name, Maybe(opaque("euicc.segment", "Protected segment", FirstOf(_METADATA, _PROTECTED))))
    return F("euicc.step", contents, "Step", value=lambda _: step, values=_STEPS, summary=True)


#: The package goes in segments, each a command of its own, which their first byte tells apart.
SEGMENTS = {
    first: _segment(step) for first, step in {0xBF: 0, 0xA0: 1, 0xA1: 2, 0x88: 2, 0xA2: 4, 0xA3: 5, 0x86: 5}.items()
}

_CIPHER_BLOCK, _MAC_SIZE = 16, 8


def announced(data: bytes) -> tuple[int, int] | None:
    """The size of a segment's tag and length, and the length. The package's own tag is the only one of two bytes."""
    stream = BytesIO(data)
    stream.seek(2 if data[:1] == b"\xbf" else 1)
    try:
        size = read_length(stream, 0)
    except LayoutError:
        return None
    return stream.tell(), size


def has_shape_of_segment(data: bytes) -> bool:
    """Tells a segment after the first from other stored data, where the trace does not show the ISD-R's selection."""
    if (header := announced(data)) is None:
        return False
    tag, size, value = data[0], header[1], data[header[0] :]
    if tag in (0xA1, 0xA3):
        # These only announce the segments that follow.
        return size > 0 and not value
    if size != len(value):
        return False
    if tag in (0xA0, 0xA2):
        return value.startswith(b"\x87")
    if tag == 0x88:
        return value.startswith(b"\xbf\x25")
    return tag == 0x86 and size % _CIPHER_BLOCK == _MAC_SIZE
