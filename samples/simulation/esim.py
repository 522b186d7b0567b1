"""An LPA that talks to an eUICC, and the story of a download that fails. Every identity is invented."""

from hashlib import shake_128
from typing import Self

from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import lv, swapped

ISD_R = bytes.fromhex("a0000005591010ffffffff8900000100")
EID = "89001012000000000000000000123458"
IMEI = "001010000012347"
OLD_ICCID, NEW_ICCID = "8900101000000123451", "8900101000000777772"
SERVER, MATCHING_ID, NICKNAME = "smdp.example.org", "SAMPLE-CODE-0042", "Work phone"
_CHANNEL = 1


def tlv(tag: int, *values: bytes) -> bytes:
    value = b"".join(values)
    size = len(value).to_bytes(1 if len(value) < 256 else 2)
    return tag.to_bytes(1 + (tag > 0xFF)) + (b"" if len(value) < 128 else bytes([0x80 + len(size)])) + size + value


def number(tag: int, value: int) -> bytes:
    return tlv(tag, bytes([value]))


def iccid(digits: str) -> bytes:
    return tlv(0x5A, swapped(digits).ljust(10, b"\xff"))


def _noise(name: str, size: int) -> bytes:
    """Stands for what is signed or encrypted."""
    return shake_128(name.encode()).digest(size)


_TRANSACTION = tlv(0x80, _noise("transaction", 16))
_SIGNATURE = tlv(0x5F37, _noise("signature", 64))
_CERTIFICATE = tlv(0x30, tlv(0x30, _noise("certificate", 300)))


def profile_entry(digits: str, enabled: bool) -> bytes:
    names = tlv(0x90, NICKNAME.encode()), tlv(0x91, b"Example Mobile"), tlv(0x92, b"Sample plan")
    return tlv(0xE3, iccid(digits), number(0x9F70, enabled), *names, number(0x95, 2))


def notification(sequence: int, digits: str = NEW_ICCID) -> bytes:
    return tlv(0xBF2F, number(0x80, sequence), tlv(0x81, b"\x07\x80"), tlv(0x0C, SERVER.encode()), iccid(digits))


def installation_result(reason: int = 0, status: int = 0, digits: str = NEW_ICCID) -> bytes:
    """`status` is that of profile element 12."""
    report = tlv(0x30, tlv(0xA0, tlv(0x30, number(0x80, status), number(0x81, 12) if status else b"")))
    success = tlv(0xA0, tlv(0x4F, ISD_R[:-2] + b"\x11\0"), tlv(0x04, report))
    failure = tlv(0xA1, number(0x80, 5), number(0x81, reason), tlv(0x82, report) if status else b"")
    final = tlv(0xA2, failure if reason else success)
    return tlv(0xBF37, tlv(0xBF27, _TRANSACTION, notification(7, digits), final), _SIGNATURE)


def package_segments(digits: str = NEW_ICCID, parts: int = 4) -> list[bytes]:
    """A bound profile package as the LPA must split it (SGP.22 2.5.5)."""
    opening = tlv(0xBF23, number(0x82, 1), _TRANSACTION, tlv(0x5F49, _noise("key", 65)), _SIGNATURE)
    configuration = tlv(0xA0, tlv(0x87, _noise("configuration", 24)))
    metadata = tlv(0x88, tlv(0xBF25, iccid(digits), tlv(0x91, b"Example Mobile")), _noise("MAC", 8))
    elements = [tlv(0x86, _noise(f"part {each}", 296)) for each in range(parts)]
    first, rest = tlv(0xA1, metadata), tlv(0xA3, *elements)
    whole = tlv(0xBF36, opening, configuration, first, rest)
    return [
        whole[: whole.index(configuration)],
        configuration,
        first.removesuffix(metadata),
        metadata,
        rest.removesuffix(b"".join(elements)),
        *elements,
    ]


class Lpa(Modem):
    block_size = 255

    def open_isdr(self) -> Self:
        return self.open_channel(_CHANNEL).send(b"\x00\xa4\x04\x0c" + lv(ISD_R))

    def close_isdr(self) -> Self:
        return self.close_channel(_CHANNEL)

    def call(self, request: bytes, answer: bytes = b"", status: bytes = OK) -> Self:
        blocks = [request[at : at + self.block_size] for at in range(0, len(request), self.block_size)]
        for at, block in enumerate(blocks[:-1]):
            self.send(bytes([0x80, 0xE2, 0x11, at]) + lv(block))
        le = b"\0" if answer else b""
        return self.send(bytes([0x80, 0xE2, 0x91, len(blocks) - 1]) + lv(blocks[-1]) + le, answer + status)

    def read_eid(self) -> Self:
        return self.call(tlv(0xBF3E, tlv(0x5C, b"\x5a")), tlv(0xBF3E, tlv(0x5A, bytes.fromhex(EID))))

    def list_profiles(self, *entries: bytes) -> Self:
        return self.call(tlv(0xBF2D), tlv(0xBF2D, tlv(0xA0, *entries)))

    def challenge(self) -> Self:
        return self.call(tlv(0xBF2E), tlv(0xBF2E, tlv(0x80, _noise("challenge", 16))))

    def authenticate_server(self, error: int = 0, server: str = SERVER) -> Self:
        signed = tlv(0x30, _TRANSACTION, tlv(0x81, _noise("challenge", 16)), tlv(0x83, server.encode()))
        context = tlv(0xA0, tlv(0x80, MATCHING_ID.encode()), tlv(0xA1, tlv(0x82, swapped(IMEI))))
        success = tlv(0xA0, tlv(0x30, _TRANSACTION, context), _SIGNATURE)
        answer = tlv(0xA1, _TRANSACTION, number(0x02, error)) if error else success
        return self.wait(1).call(tlv(0xBF38, signed, _SIGNATURE, _CERTIFICATE, context), tlv(0xBF38, answer))

    def prepare(self) -> Self:
        signed = tlv(0x30, _TRANSACTION), _SIGNATURE
        return self.wait(4).call(tlv(0xBF21, *signed, _CERTIFICATE), tlv(0xBF21, tlv(0xA0, *signed)))

    def load(self, segments: list[bytes], result: bytes = b"") -> Self:
        for segment in segments[:-1]:
            self.wait(0.5).call(segment)
        return self.wait(0.5).call(segments[-1], result)

    def list_notifications(self, *entries: bytes) -> Self:
        return self.call(tlv(0xBF28), tlv(0xBF28, tlv(0xA0, *entries)))

    def remove_notification(self, sequence: int, result: int = 0) -> Self:
        return self.call(tlv(0xBF30, number(0x80, sequence)), tlv(0xBF30, number(0x80, result)))


def failed_download() -> Lpa:
    """The eUICC is full. The LPA overlooks the error inside the answer, and sends the next segment."""
    lpa = Lpa().boot().open_isim(2).initialise_isim().authenticate().wait(5)
    lpa.open_isdr().read_eid().list_profiles(profile_entry(OLD_ICCID, enabled=True))
    *sent, unwanted = package_segments()
    lpa.challenge().authenticate_server().prepare().load(sent, installation_result(reason=10, status=4))
    lpa.call(unwanted, status=b"\x6a\x88")
    return lpa.list_notifications(notification(7)).wait(1).remove_notification(7).close_isdr()
