"""What a scripted modem tells the card about the network. A network is "MCC-MNC", or None for no network."""

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import lv, swapped, tlv

NORMAL_SERVICE, LIMITED_SERVICE, NO_SERVICE = 0, 1, 2
#: The statuses of a location file. For EPS and 5GS, 2 means that roaming is not allowed.
UPDATED, NOT_UPDATED, PLMN_NOT_ALLOWED, AREA_NOT_ALLOWED = 0, 1, 2, 3
EPS_ATTACH = 0x09
_DELETED = 0xFFFE


def plmn(network: str | None) -> bytes:
    mcc, _, mnc = (network or "fff-fff").partition("-")
    return swapped(mcc + mnc[2:].ljust(1, "f") + mnc[:2])


def location(file: str, network: str | None, status: int, area: int = 1, identity: int = 0xC0001234) -> bytes:
    """The content of a location file. Unless the status is UPDATED, the identity and the area are deleted."""
    is_kept = status == UPDATED
    tmsi = identity.to_bytes(4) if is_kept else b"\xff" * 4
    code = (area if is_kept else _DELETED).to_bytes(2)
    guti = (plmn(network) + b"\x80\x01\x01" if is_kept else b"\xff" * 6) + tmsi
    contents = {
        "EF.LOCI": tmsi + plmn(network) + code + b"\xff",
        "EF.PSLOCI": tmsi + b"\xff" * 3 + plmn(network) + code + (b"\x01" if is_kept else b"\xff"),
        "EF.EPSLOCI": b"\x0b\xf6" + guti + plmn(network) + code,
        "EF.5GS3GPPLOCI": b"\x00\x0b\xf2" + guti + plmn(network) + (b"\x00" if is_kept else b"\xff") + code,
    }
    return contents[file] + bytes([status])


def store_location(modem: Modem, file: str, network: str | None, status: int) -> Modem:
    return modem.update(file, location(file, network, status))


def send_event(modem: Modem, event: int, objects: bytes, status: str = "9000") -> Modem:
    envelope = tlv(0xD6, tlv(0x99, bytes([event])) + b"\x82\x02\x82\x81" + objects)
    return modem.send(b"\x80\xc2\0\0" + lv(envelope), status)


def cell(network: str) -> bytes:
    """The location information of an LTE cell."""
    return tlv(0x93, plmn(network) + bytes.fromhex("0001 0012345f"))


def report_service(modem: Modem, status: int, network: str | None = None) -> Modem:
    return send_event(modem, 0x03, tlv(0x9B, bytes([status])) + (cell(network) if network else b""))


def report_rejection(modem: Modem, network: str, cause: int, request: int = EPS_ATTACH) -> Modem:
    area = tlv(0x7D, plmn(network) + b"\x00\x01")
    return send_event(modem, 0x12, area + b"\xbf\x01\x08" + tlv(0xF4, bytes([request])) + tlv(0xF5, bytes([cause])))
