"""Secured packets over SMS (TS 102 225 5, TS 31.115 4) and the remote commands inside them (TS 102 226 5)."""

from typing import Any

from construct import Bytes, BytesInteger, Int8ub, Int16ub, Pass, Sequence, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, FirstOf, LayoutError, Lv, Maybe, Number, Objects, Repeat, Sized, Tlv
from apduscope_toolkit.layouts.declaration import coded, group, numbered, raw
from apduscope_toolkit.ota.packets import RECEIPT_STATUSES
from apduscope_toolkit.ota.script import ASKING, INSTRUCTIONS
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.sms import COMMAND_PACKET, RESPONSE_PACKET, UserData

_CHECKS = numbered("none", "redundancy check", "cryptographic checksum", "digital signature")
_COUNTERS = numbered("none", "not checked", "must be higher", "must be one higher")
_CIPHERS = {0x0: "implicit", 0x1: "DES, CBC", 0x5: "triple DES, two keys", 0x9: "triple DES, three keys", 0x2: "AES"}
_REDUNDANCY = {0x0: "implicit", 0x1: "CRC 16", 0x3: "proprietary", 0x5: "CRC 32"}
# These only name a file or an application. Any other data may be a PIN, a key or the contents of a key file.
_NAMING = (0xA4, 0x04, 0x44, 0xE4, 0xF0, 0xF2)
_COMMAND_HEADER, _RESPONSE_HEADER = 13, 10

_TAR = F("ota.tar", Bytes(3), "Toolkit application (TAR)", show=lambda tar: f"TAR {tar.hex()}", summary=True)
_COUNTER = Sequence(F("ota.counter", BytesInteger(5), "Counter"), F("ota.padding", Int8ub, "Padding bytes"))
_CHECKSUM = Maybe(raw("ota.checksum", "Checksum or signature", personal="unknown"))
_CIPHERED = raw("ota.ciphered", "Ciphered from here on", personal="unknown")
_UNREAD = raw("ota.data", "Secured data", secret=True)
_TARGET = raw("ota.apdu_data", "Data", summary=True)
_CONTENTS = raw("ota.apdu_data", "Data", secret=True)
_EXPECTED = F("ota.apdu_le", Int8ub, "Bytes asked for")


def _known_instruction(instruction: int) -> int:
    if instruction not in INSTRUCTIONS:
        raise LayoutError("no remote command")
    return instruction


def _command_body(values: Any, rest: bytes) -> Layout:
    if _known_instruction(values.instruction) in ASKING:
        return Maybe(_EXPECTED)
    return Maybe(Lv(Maybe(_TARGET if values.instruction in _NAMING else _CONTENTS), "the command's data"))


_APDU = F(
    "ota.apdu",
    Struct(
        F("ota.apdu_class", Int8ub, "Class", digits=2),
        "instruction" / coded("ota.apdu_instruction", "Instruction", INSTRUCTIONS, summary=True),
        F("ota.apdu_parameters", Bytes(2), "P1 and P2"),
        Dependent(_command_body),
    ),
    "Remote command",
)
_SCRIPT = Tlv(0xAA, Repeat(Tlv(0x22, Sequence(_APDU, Maybe(_EXPECTED))), padded=False))
_COMMANDS = Maybe(FirstOf(_SCRIPT, Repeat(_APDU, padded=False), _UNREAD))

_EXECUTED = F("ota.executed", Number, "Commands executed")
_LAST_STATUS = F("ota.sw", Bytes(2), "Status word", summary="remote status word {}")
_RESPONSE_DATA = Maybe(raw("ota.response_data", "Response data", personal="unknown"))
_ANSWERS = Tlv(0xAB, Objects({0x80: _EXECUTED, 0x23: Sequence(Sized(-2, _RESPONSE_DATA), _LAST_STATUS)}))
_COMPACT_ANSWER = Sequence(Sized(1, _EXECUTED), _LAST_STATUS, _RESPONSE_DATA)


def _answer(values: Any, rest: bytes) -> Layout:
    # An application may answer in a format of its own.
    compact = len(rest) >= 3 and rest[1] >> 4 in (6, 9)
    return FirstOf(_ANSWERS, _COMPACT_ANSWER if compact else _RESPONSE_DATA) if rest else Pass


def _key(prefix: str, label: str, algorithms: dict[int, str]) -> Layout:
    parts = Bits(
        Bit(f"{prefix}_algorithm", 0x0F, "Algorithm", values=algorithms), Bit(f"{prefix}_key", 0xF0, "Key set")
    )
    return F(prefix, parts, label, digits=2)


_SPI = F(
    "ota.spi",
    Bits(
        Bit("ota.integrity", 0x0300, "Integrity", values=_CHECKS),
        Bit("ota.ciphering", 0x0400, "Ciphering", values=numbered("in clear", "ciphered"), summary=True),
        Bit("ota.counter_check", 0x1800, "Counter", values=_COUNTERS),
        Bit("ota.por", 0x03, "Proof of receipt", values=numbered("none", "always", "on error")),
        Bit("ota.por_integrity", 0x0C, "Its integrity", values=_CHECKS),
        Bit("ota.por_ciphered", 0x10, "It is ciphered"),
        Bit("ota.por_by", 0x20, "It is sent in", values=numbered("the delivery report", "an SMS-SUBMIT")),
        of=Int16ub,
    ),
    "Security parameters (SPI)",
    digits=4,
)
_KID = _key("ota.kid", "Integrity key (KID)", _CIPHERS)
_KID_FOR_REDUNDANCY = _key("ota.kid", "Integrity key (KID)", _REDUNDANCY)
_PACKET_LENGTH = F("ota.length", Int16ub, "Packet length")
_HEADER_LENGTH = F("ota.header_length", Int8ub, "Header length")


def _command_rest(values: Any, rest: bytes) -> Layout:
    if values.spi & 0x0400:
        return _CIPHERED
    if values.header < _COMMAND_HEADER:
        raise LayoutError(f"the security header has {values.header} bytes, not at least {_COMMAND_HEADER}")
    return Sequence(_COUNTER, Sized(values.header - _COMMAND_HEADER, _CHECKSUM), _COMMANDS)


_RECEIPT = coded("ota.status", "Status", RECEIPT_STATUSES, summary=True)


def _response_rest(values: Any, rest: bytes) -> Layout:
    """The packet does not say whether it is ciphered. In clear it has no padding, and a status that is defined."""
    if values.header < _RESPONSE_HEADER or len(rest) < 7 or rest[5] or rest[6] not in RECEIPT_STATUSES:
        return _CIPHERED
    return Sequence(_COUNTER, _RECEIPT, Sized(values.header - _RESPONSE_HEADER, _CHECKSUM), Dependent(_answer))


_COMMAND = F(
    "ota.command",
    Struct(
        _PACKET_LENGTH,
        "header" / _HEADER_LENGTH,
        "spi" / _SPI,
        _key("ota.kic", "Ciphering key (KIc)", _CIPHERS | {0xD: "DES, ECB"}),
        Dependent(lambda values, _: _KID_FOR_REDUNDANCY if values.spi >> 8 & 3 == 1 else _KID),
        _TAR,
        Dependent(_command_rest),
    ),
    "Command packet",
)
RESPONSE = group(
    "ota.response",
    "Response packet",
    Struct(_PACKET_LENGTH, "header" / _HEADER_LENGTH, _TAR, Dependent(_response_rest)),
)
_LATER_PART = raw("ota.continued", "Later part of a packet", secret=True)
_DATA_DOWNLOAD = 0x7F


def sms_body(data: UserData) -> Layout | None:
    if COMMAND_PACKET in data.elements:
        return _COMMAND
    if RESPONSE_PACKET in data.elements:
        return RESPONSE
    # Only the first part has the security header, so a later one may hold a key in clear.
    return _LATER_PART if data.protocol == _DATA_DOWNLOAD and data.part[0] > 1 else None
