"""PC/SC's errors, which programs print by name, by number or in the words of pcsc-lite."""

import re
from typing import NamedTuple


class _Error(NamedTuple):
    #: The last byte of 0x801000xx.
    code: int
    name: str
    #: What pcsc-lite prints for it.
    message: str
    meaning: str


_ERRORS = (
    _Error(0x01, "SCARD_F_INTERNAL_ERROR", "Internal error", "the PC/SC service failed"),
    _Error(0x02, "SCARD_E_CANCELLED", "Command cancelled", "the program cancelled the call"),
    _Error(0x03, "SCARD_E_INVALID_HANDLE", "Invalid handle", "the connection to the card is closed"),
    _Error(0x04, "SCARD_E_INVALID_PARAMETER", "Invalid parameter given", "the program gave a wrong argument"),
    _Error(0x06, "SCARD_E_NO_MEMORY", "Not enough memory", "the host lacks the memory"),
    _Error(0x08, "SCARD_E_INSUFFICIENT_BUFFER", "Insufficient buffer", "the command or the answer is too long"),
    _Error(0x09, "SCARD_E_UNKNOWN_READER", "Unknown reader specified", "no reader has that name"),
    _Error(0x0A, "SCARD_E_TIMEOUT", "Command timeout", "the time to wait ran out"),
    _Error(0x0B, "SCARD_E_SHARING_VIOLATION", "Sharing violation", "another program holds the card"),
    _Error(0x0C, "SCARD_E_NO_SMARTCARD", "No smart card inserted", "the reader sees no card"),
    _Error(0x0F, "SCARD_E_PROTO_MISMATCH", "Card protocol mismatch", "the card does not use the protocol asked for"),
    _Error(0x10, "SCARD_E_NOT_READY", "Subsystem not ready", "the reader or the card is not ready"),
    _Error(0x11, "SCARD_E_INVALID_VALUE", "Invalid value given", "the program gave a wrong argument"),
    _Error(0x13, "SCARD_F_COMM_ERROR", "RPC transport error", "the link to the PC/SC service or the reader failed"),
    _Error(0x14, "SCARD_F_UNKNOWN_ERROR", "Unknown error", "the PC/SC service gives no reason"),
    _Error(0x15, "SCARD_E_INVALID_ATR", "Invalid ATR", "the ATR is malformed"),
    _Error(0x16, "SCARD_E_NOT_TRANSACTED", "Transaction failed", "the reader could not finish the exchange"),
    _Error(0x17, "SCARD_E_READER_UNAVAILABLE", "Reader is unavailable", "the reader was unplugged or has hung"),
    _Error(0x1C, "SCARD_E_CARD_UNSUPPORTED", "Card is unsupported", "the host does not support the card"),
    _Error(0x1D, "SCARD_E_NO_SERVICE", "Service not available", "the PC/SC service is not running"),
    _Error(0x1E, "SCARD_E_SERVICE_STOPPED", "Service was stopped", "the PC/SC service has stopped"),
    _Error(0x2E, "SCARD_E_NO_READERS_AVAILABLE", "Cannot find a smart card reader", "the host sees no reader"),
    _Error(0x2F, "SCARD_E_COMM_DATA_LOST", "", "bytes were lost between the reader and the card"),
    _Error(0x65, "SCARD_W_UNSUPPORTED_CARD", "Card is not supported", "the reader cannot work with this ATR"),
    _Error(0x66, "SCARD_W_UNRESPONSIVE_CARD", "Card is unresponsive", "the card is mute"),
    _Error(0x67, "SCARD_W_UNPOWERED_CARD", "Card is unpowered", "the card has no power"),
    _Error(0x68, "SCARD_W_RESET_CARD", "Card was reset", "another program or the host reset the card"),
    _Error(0x69, "SCARD_W_REMOVED_CARD", "Card was removed", "the card was taken out or lost contact"),
    _Error(0x6A, "SCARD_W_SECURITY_VIOLATION", "Access denied", "the host does not let this user reach the reader"),
)
_BY_CODE = {each.code: each for each in _ERRORS}
_BY_TEXT = {text.upper(): each for each in _ERRORS for text in (each.name, each.message) if text}
_NAME = re.compile(r"\bSCARD_[EWF]_[A-Z_]{3,40}", re.IGNORECASE)
# Programs print the 32 bits in hex, at times widened to 64, or as a signed number.
_NUMBER = re.compile(r"\b(?:0x)?(?:f{8})?801000([0-9a-f]{2})L?\b|-(214643[45]\d{3})\b", re.IGNORECASE)
_MESSAGE = re.compile(rf"\b({'|'.join(each.message for each in _ERRORS if each.message)})\b", re.IGNORECASE)
_NEGATED_BASE = 0x1_0000_0000 - 0x8010_0000
#: With these, a connection failed because the card gave no usable ATR.
FAILED_RESETS = ("SCARD_W_UNRESPONSIVE_CARD", "SCARD_W_UNPOWERED", "SCARD_W_UNSUPPORTED_CARD", "SCARD_E_INVALID_ATR")


def _described(error: _Error) -> str:
    message = f', "{error.message}"' if error.message else ""
    return f"PC/SC reported {error.name}{message} ({error.meaning})"


def pcsc_error(text: str) -> str | None:
    """The error that a line names, as the text for `Exchange.error`.

    A number such as 80100016 is also the header of TERMINAL PROFILE, so give it no line that holds an APDU.
    """
    if name := _NAME.search(text):
        error = _BY_TEXT.get(name[0].upper())
        return _described(error) if error else f"PC/SC reported {name[0].upper()}"
    if number := _NUMBER.search(text):
        code = int(number[1], 16) if number[1] else _NEGATED_BASE - int(number[2])
        if 0 < code <= 0xFF:
            return _described(_BY_CODE[code]) if code in _BY_CODE else f"PC/SC reported error 0x801000{code:02X}"
    message = _MESSAGE.search(text)
    error = _BY_TEXT.get(message[1].upper()) if message else None
    return _described(error) if error else None
