"""Short messages (TS 23.040 9.2.2) and the secured packets in them (TS 102 225 5, TS 31.115 4)."""

from __future__ import annotations

from typing import NamedTuple

from apduscope.sdk.card import describe_status, simple_objects
from apduscope_toolkit.messages import each_object, inside
from apduscope_toolkit.names import numbered

RECEIPT_STATUSES = numbered(
    *("PoR OK", "checksum or signature failed", "counter too low", "counter too high", "counter blocked"),
    *("ciphering error", "unidentified security error", "not enough memory", "more time needed", "TAR unknown"),
    *("security level too low", "the response follows in an SMS-SUBMIT", "the response follows by USSD"),
)
# "More time needed" and "the response follows" promise another proof.
_PROMISES = (0x08, 0x0B, 0x0C)
_COMMAND_PACKET, _RESPONSE_PACKET = 0x70, 0x71
_HAS_HEADER, _SUBMIT = 0x40, 1
_VALIDITY_SIZES = (0, 7, 1, 7)
_CIPHER_BLOCK = 8
_EXPANDED_ANSWER, _ONE_ANSWER = 0xAB, 0x23
_ERRORS = frozenset((*range(0x64, 0x6C), 0x6D, 0x6E, 0x6F, 0x94, 0x98))


class UserData(NamedTuple):
    #: The elements of its header, by identifier.
    elements: dict[int, bytes]
    body: bytes

    @classmethod
    def of(cls, data: bytes, has_header: bool = True) -> UserData:
        size = 1 + data[0] if data and has_header else 0
        return cls(dict(simple_objects(data[1:size])), data[size:])

    @property
    def concatenation(self) -> tuple[bytes, int, int]:
        """The reference that the parts share, its number among them, and how many there are."""
        element = self.elements.get(0x00) or self.elements.get(0x08) or b""
        is_valid = len(element) >= 3 and 1 <= element[-1] <= element[-2]
        return (element[:-2], element[-1], element[-2]) if is_valid else (b"", 1, 1)


def user_data_in(tpdu: bytes) -> UserData:
    """Of an SMS-DELIVER or an SMS-SUBMIT."""
    if len(tpdu) < 3:
        return UserData({}, b"")
    is_submit = tpdu[0] & 3 == _SUBMIT
    after_address = 3 + is_submit + (tpdu[1 + is_submit] + 1) // 2
    # The protocol and the coding; then the validity or the time; then the length.
    start = after_address + 2 + (_VALIDITY_SIZES[tpdu[0] >> 3 & 3] if is_submit else 7) + 1
    return UserData.of(tpdu[start:], bool(tpdu[0] & _HAS_HEADER))


class Header(NamedTuple):
    """What a command packet shows even when it is ciphered."""

    size: int
    spi: int
    tar: str

    @classmethod
    def of(cls, data: UserData) -> Header | None:
        body = data.body
        if _COMMAND_PACKET not in data.elements or len(body) < 10:
            return None
        return cls(3 + body[2], int.from_bytes(body[3:5]), body[7:10].hex())

    @property
    def is_ciphered(self) -> bool:
        return bool(self.spi & 0x0400)

    @property
    def asks_for_receipt(self) -> bool:
        return bool(self.spi & 0x03)

    @property
    def always_gets_receipt(self) -> bool:
        return self.spi & 0x03 == 1

    @property
    def ciphers_receipt(self) -> bool:
        return bool(self.spi & 0x10)


def is_remote_management(tar: str) -> bool:
    """Of files, or of applications by the issuer (TS 101 220 annex D). Any other application has formats of its own."""
    return tar.startswith("b0") or tar == "000000"


class Receipt(NamedTuple):
    """A proof of receipt. `status` is None where it is ciphered."""

    tar: str
    status: int | None
    #: The status word of the last remote command that ran.
    sw: int | None = None

    @classmethod
    def of(cls, data: UserData, may_be_ciphered: bool) -> Receipt | None:
        body = data.body
        if _RESPONSE_PACKET not in data.elements or len(body) < 13:
            return None
        tar, padding, status = body[3:6].hex(), body[11], body[12]
        # A card that could not open the packet answers in clear, whatever was asked.
        fills_blocks = (int.from_bytes(body[:2]) - 4) % _CIPHER_BLOCK == 0
        if padding or status not in RECEIPT_STATUSES or (may_be_ciphered and fills_blocks):
            return cls(tar, None)
        is_whole = data.concatenation[2] == 1
        return cls(tar, status, _last_status(body[3 + body[2] :], tar) if is_whole and not status else None)

    @property
    def is_final(self) -> bool:
        return self.status not in _PROMISES

    @property
    def script_failed(self) -> bool:
        return (self.sw or 0) >> 8 in _ERRORS

    @property
    def is_error(self) -> bool:
        return self.script_failed or (bool(self.status) and self.is_final)

    def __str__(self) -> str:
        if self.status is None:
            return "the proof of receipt is ciphered"
        if self.sw and self.script_failed:
            meaning = describe_status(self.sw, 0, 0xA0 if self.sw >> 12 == 9 else 0)
            return f"the proof of receipt shows that the script stopped at {self.sw:04X} ({meaning})"
        if self.status:
            return f"the proof of receipt reports status {self.status:02X} ({RECEIPT_STATUSES[self.status]})"
        return "the proof of receipt reports success"


def _last_status(answer: bytes, tar: str) -> int | None:
    """TS 102 226 5.1.2 and 5.2.2."""
    if answer[:1] == bytes([_EXPANDED_ANSWER]):
        answers = [value for tag, value in objects_of(answer) if tag == _ONE_ANSWER and len(value) >= 2]
        return int.from_bytes(answers[-1][-2:]) if answers else None
    is_compact = is_remote_management(tar) and len(answer) >= 3 and answer[1] >> 4 in (6, 9)
    return int.from_bytes(answer[1:3]) if is_compact else None


def objects_of(template: bytes) -> list[tuple[int, bytes]]:
    """The objects of a script or its answer in the expanded format, with a definite length or without."""
    return list(each_object(template[2:] if template[1:2] == b"\x80" else inside(template)))


_KEYS = "Check that the OTA server has this card's keys, and the key set and algorithm that KIc and KID name."
_COUNTER = "Bring the OTA server's counter for this card and key set in step with the card's."
_NEXT_STEPS = {
    0x01: _KEYS,
    0x02: _COUNTER,
    0x03: _COUNTER,
    0x04: "The counter of this key set has reached its end. Use another key set.",
    0x05: _KEYS,
    0x06: _KEYS,
    0x07: "Send a shorter script, or free memory on the card.",
    0x09: "Check the TAR: the card has no application under it.",
    0x0A: "Raise the SPI to the minimum security level that the card sets for this TAR.",
}


def next_step(receipt: Receipt | None) -> str | None:
    if receipt and receipt.script_failed:
        return "Check the script against the card's files, and the access rights of this TAR."
    return _NEXT_STEPS.get(receipt.status or 0) if receipt else None
