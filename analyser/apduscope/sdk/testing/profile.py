"""The files of an invented card on the test network 001-01."""

from dataclasses import dataclass

ATR = bytes.fromhex("3b9f96801fc78031e073fe211b53414d504c453031b0")
AIDS = {
    "USIM": bytes.fromhex("a0000000871002ffffffff8900000001"),
    "ISIM": bytes.fromhex("a0000000871004ffffffff8900000001"),
}
IMSI = "001010000012345"
DOMAIN = "ims.mnc001.mcc001.3gppnetwork.org"
IMPI = f"{IMSI}@{DOMAIN}"
PIN = b"7391\xff\xff\xff\xff"

# Milenage test set 1 of TS 35.207, so that the samples verify against published keys.
RAND = bytes.fromhex("23553cbe9637a89d218ae64dae47bf35")
AUTN = bytes.fromhex("55f328b43577b9b94a9ffac354dfafb3")
RES = bytes.fromhex("a54211d5e3ba50bf")
CK = bytes.fromhex("b40ba9a3c58b2a05bbf0d987b21bf8cb")
IK = bytes.fromhex("f769bcd751044604127672711c6d3441")

# Records of every EF.ARR.
ANYONE_READS, PIN_READS, PIN_UPDATES, NOBODY_UPDATES = 1, 2, 3, 4


def tlv(tag: int, value: bytes) -> bytes:
    return bytes([tag, *([0x81] if len(value) > 127 else []), len(value)]) + value


def lv(value: bytes) -> bytes:
    return bytes([len(value)]) + value


def text_object(text: str, size: int = 64) -> bytes:
    return tlv(0x80, text.encode()).ljust(size, b"\xff")


def swapped(digits: str) -> bytes:
    return bytes.fromhex((digits + "f" * (len(digits) % 2))[::-1])[::-1]


@dataclass
class CardFile:
    fid: int
    sfi: int | None
    #: The bytes of a transparent file, or the records of a linear one.
    content: bytes | list[bytes]
    rule: int = PIN_READS

    def fcp(self, in_application: bool) -> bytes:
        content = self.content
        if isinstance(content, bytes):
            descriptor, size = b"\x41\x21", len(content)
        else:
            descriptor, size = bytes([0x42, 0x21, 0, len(content[0]), len(content)]), len(content) * len(content[0])
        objects = (
            tlv(0x82, descriptor),
            tlv(0x83, self.fid.to_bytes(2)),
            tlv(0x8A, b"\x05"),
            tlv(0x8B, bytes([0x6F if in_application else 0x2F, 0x06, self.rule])),
            tlv(0x80, size.to_bytes(2)),
            tlv(0x88, bytes([self.sfi << 3]) if self.sfi else b""),
        )
        return tlv(0x62, b"".join(objects))


def directory_fcp(application: str | None, pin_enabled: bool) -> bytes:
    name = tlv(0x84, AIDS[application]) if application else tlv(0x83, b"\x3f\x00")
    pins = tlv(0x90, b"\xc0" if pin_enabled else b"\x40") + tlv(0x83, b"\x01") + tlv(0x83, b"\x0a")
    return tlv(0x62, tlv(0x82, b"\x78\x21") + name + tlv(0x8A, b"\x05") + tlv(0x8B, b"\x2f\x06\x01") + tlv(0xC6, pins))


def _access_rules() -> list[bytes]:
    pin, adm = "a406830101950108", "a40683010a950108"
    rules = (
        f"8001019000 80011a{adm}",
        f"800101{pin} 80011a{adm}",
        f"800103{pin} 800118{adm}",
        f"8001019000 8001029700 800118{adm}",
    )
    return [bytes.fromhex(rule).ljust(32, b"\xff") for rule in rules]


def card_files() -> dict[str, dict[str, CardFile]]:
    """By directory and name. Each call makes a new copy, for a scenario to change."""
    listed = [tlv(0x61, tlv(0x4F, aid) + tlv(0x50, name.encode())).ljust(32, b"\xff") for name, aid in AIDS.items()]
    addresses = (b"\x00pcscf." + DOMAIN.encode(), b"\x01\xc0\x00\x02\x0a")
    return {
        "MF": {
            "EF.DIR": CardFile(0x2F00, 0x1E, listed, ANYONE_READS),
            "EF.ICCID": CardFile(0x2FE2, 0x02, swapped("8900101000000123451"), NOBODY_UPDATES),
        },
        "USIM": {
            "EF.AD": CardFile(0x6FAD, 0x03, bytes.fromhex("00000002"), ANYONE_READS),
            "EF.UST": CardFile(0x6F38, 0x04, bytes.fromhex("0000000021000000")),
            "EF.IMSI": CardFile(0x6F07, 0x07, lv(swapped("9" + IMSI))),
            "EF.LOCI": CardFile(0x6F7E, 0x0B, bytes.fromhex("ffffffff ffffff fffe ff 01"), PIN_UPDATES),
            "EF.PSLOCI": CardFile(0x6F73, 0x0C, bytes.fromhex("ffffffff ffffff ffffff fffe ff 01"), PIN_UPDATES),
            "EF.EPSLOCI": CardFile(0x6FE3, 0x1E, b"\xff" * 16 + b"\xfe\x01", PIN_UPDATES),
            "EF.FPLMN": CardFile(0x6F7B, 0x0D, b"\xff" * 12, PIN_UPDATES),
            "EF.EHPLMN": CardFile(0x6FD9, 0x1D, b"\xff" * 6),
        },
        "ISIM": {
            "EF.AD": CardFile(0x6FAD, 0x03, bytes(3), ANYONE_READS),
            "EF.ARR": CardFile(0x6F06, 0x06, _access_rules(), ANYONE_READS),
            "EF.IMPI": CardFile(0x6F02, 0x02, text_object(IMPI)),
            "EF.IMPU": CardFile(0x6F04, 0x04, [text_object(f"sip:{IMPI}"), text_object("tel:+15555550123")]),
            "EF.DOMAIN": CardFile(0x6F03, 0x05, text_object(DOMAIN, 48)),
            "EF.IST": CardFile(0x6F07, 0x07, b"\x01\x00"),
            "EF.P-CSCF": CardFile(0x6F09, None, [tlv(0x80, address).ljust(48, b"\xff") for address in addresses]),
        },
    }
