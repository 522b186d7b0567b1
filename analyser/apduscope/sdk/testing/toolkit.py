"""Toolkit messages for a scripted modem."""

from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import lv, tlv

REFRESH, POLL_INTERVAL, POLLING_OFF, DISPLAY_TEXT = 0x01, 0x03, 0x04, 0x21


def _details(kind: int, qualifier: int) -> bytes:
    return tlv(0x81, bytes([1, kind, qualifier]))


def fetch(modem: Modem, kind: int, qualifier: int = 0, objects: str = "") -> Modem:
    """The card announces a command in its answer to STATUS, and the modem fetches it on the basic channel."""
    command = tlv(0xD0, _details(kind, qualifier) + bytes.fromhex("82028182" + objects))
    size, channel = bytes([len(command)]), modem.channel
    return modem.on(0).send("80f2000c", b"\x91" + size).send(b"\x80\x12\0\0" + size, command + OK).on(channel)


def respond(modem: Modem, kind: int, qualifier: int = 0, result: str = "00", objects: str = "") -> Modem:
    data = _details(kind, qualifier) + b"\x82\x02\x82\x81" + tlv(0x83, bytes.fromhex(result)) + bytes.fromhex(objects)
    channel = modem.channel
    return modem.on(0).send(b"\x80\x14\0\0" + lv(data)).on(channel)


def file_list(*paths: str, aid: bytes | None = None) -> str:
    """The objects by which a REFRESH names files and their application."""
    files = tlv(0x92, bytes([len(paths)]) + bytes.fromhex("".join(paths))) if paths else b""
    return (files + (tlv(0x2F, aid) if aid else b"")).hex()
