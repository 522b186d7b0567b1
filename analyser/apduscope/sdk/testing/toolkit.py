"""Toolkit messages for a scripted modem."""

from ipaddress import IPv4Address

from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import lv, tlv

REFRESH, POLL_INTERVAL, POLLING_OFF, DISPLAY_TEXT = 0x01, 0x03, 0x04, 0x21
SET_UP_EVENT_LIST, SEND_SHORT_MESSAGE, PROVIDE_LOCAL_INFORMATION, TIMER_MANAGEMENT = 0x05, 0x13, 0x26, 0x27
OPEN_CHANNEL, CLOSE_CHANNEL, RECEIVE_DATA, SEND_DATA = 0x40, 0x41, 0x42, 0x43
SMS_DOWNLOAD, EVENT_DOWNLOAD, TIMER_EXPIRATION = 0xD1, 0xD6, 0xD7
TERMINAL = 0x82


def _details(kind: int, qualifier: int) -> bytes:
    return tlv(0x81, bytes([1, kind, qualifier]))


def _object(tag: int, value: bytes) -> bytes:
    return bytes([tag, 0x81, len(value)]) + value if len(value) > 0x7F else tlv(tag, value)


def _send(modem: Modem, command: bytes, answer: str | bytes = OK) -> Modem:
    channel = modem.channel
    return modem.on(0).send(command, answer).on(channel)


def fetch(
    modem: Modem, kind: int, qualifier: int = 0, objects: str = "", *, to: int = TERMINAL, at_once: bool = False
) -> Modem:
    """The card announces a command in its answer to STATUS, and the modem fetches it on the basic channel.

    With `at_once`, the card announces it in its answer to the last command instead.
    """
    command = _object(0xD0, _details(kind, qualifier) + bytes([0x82, 2, 0x81, to]) + bytes.fromhex(objects))
    pending = bytes([0x91, len(command)])
    if at_once:
        modem.steps[-1] = modem.steps[-1]._replace(answer=modem.steps[-1].answer[:-2] + pending)
    else:
        _send(modem, b"\x80\xf2\0\x0c", pending)
    return _send(modem, b"\x80\x12\0\0" + pending[1:], command + OK)


def respond(modem: Modem, kind: int, qualifier: int = 0, result: str = "00", objects: str = "") -> Modem:
    data = _details(kind, qualifier) + b"\x82\x02\x82\x81" + tlv(0x83, bytes.fromhex(result)) + bytes.fromhex(objects)
    return _send(modem, b"\x80\x14\0\0" + lv(data))


def envelope(modem: Modem, tag: int, objects: str, answer: str | bytes = OK) -> Modem:
    source = 0x83 if tag == SMS_DOWNLOAD else TERMINAL
    data = _object(tag, bytes([0x82, 2, source, 0x81]) + bytes.fromhex(objects))
    return _send(modem, b"\x80\xc2\0\0" + lv(data), answer)


def destination(apn: str, address: str, port: int) -> str:
    """The objects of an OPEN CHANNEL for TCP over IPv4."""
    labels = b"".join(lv(label.encode()) for label in apn.split("."))
    server = tlv(0x3C, b"\2" + port.to_bytes(2)) + tlv(0x3E, b"\x21" + IPv4Address(address).packed)
    return "350103 39020578" + (tlv(0x47, labels) + server).hex()


def command_packet(script: str, tar: str = "b00001", spi: str = "0001") -> bytes:
    """Without a checksum. Where the SPI asks for ciphering, `script` stands for the ciphered bytes."""
    packet = bytes.fromhex(f"0d {spi} 0000 {tar} 0000000001 00 {script}")
    return len(packet).to_bytes(2) + packet


def receipt(status: int = 0, tar: str = "b00001", data: str = "") -> bytes:
    """A proof of receipt in clear, after its user data header."""
    packet = bytes.fromhex(f"0a {tar} 0000000001 00 {status:02x} {data}")
    return b"\x02\x71\0" + len(packet).to_bytes(2) + packet


def sms_download(modem: Modem, body: bytes, answer: str | bytes = OK, part: tuple[int, int] = (1, 1)) -> Modem:
    """`body` is a command packet, or that `part` of so many."""
    number, parts = part
    header = (bytes([0, 3, 7, parts, number]) if parts > 1 else b"") + (b"\x70\0" if number == 1 else b"")
    tpdu = bytes.fromhex("44 04812143 7f f6 42101021000000") + lv(lv(header) + body)
    return envelope(modem, SMS_DOWNLOAD, _object(0x8B, tpdu).hex(), answer)


def short_message(user_data: bytes) -> str:
    """The object of a SEND SHORT MESSAGE whose user data begins with a header."""
    return _object(0x8B, bytes.fromhex("41 00 04812143 00 f6") + lv(user_data)).hex()


def file_list(*paths: str, aid: bytes | None = None) -> str:
    """The objects by which a REFRESH names files and their application."""
    files = tlv(0x92, bytes([len(paths)]) + bytes.fromhex("".join(paths))) if paths else b""
    return (files + (tlv(0x2F, aid) if aid else b"")).hex()
