"""A talk full of personal data, all invented, and the search for it in an output."""

import re
import zlib
from base64 import b64decode
from contextlib import suppress

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import CardFile, lv, swapped, text_object, tlv

ICCID, OTHER_ICCID = "8900101736428591734", "8900102594837162502"
IMSI, IMEI, EID = "001017364928517", "004401837462950", "89001012012341234012345678901224"
NUMBER, FRIEND, SENDER, CALLED = "15558362947", "15559174638", "15556283719", "15557491826"
IMPI, ALIAS = f"{IMSI}@{profile.DOMAIN}", "wilhelmina.quax"
NAME, WIDE_NAME, TEXT, PROMPT = "Bartholomew", "Żaneta", "meet at the old mill", "Your balance is low"
TMSI, CELL, OPAQUE = bytes.fromhex("c7e19b53"), bytes.fromhex("7b3e9d41c6a5"), bytes.fromhex("d41f7a9c3be65280")

# Only the part that tells one subscriber from another: the digits before it may stay.
NUMBERS = (
    *(ICCID[6:-1], OTHER_ICCID[6:-1], IMSI[6:], IMEI[5:14], EID[8:-2]),
    *(number[-8:] for number in (NUMBER, FRIEND, SENDER, CALLED)),
)
WORDS = ("wilhelmina", NAME, WIDE_NAME[1:], TEXT, PROMPT)
SECRETS = (profile.PIN, profile.RES, profile.CK, profile.IK)


def _number(digits):
    return lv(b"\x91" + swapped(digits)).ljust(14, b"\xff")


def _message():
    sender = bytes([len(SENDER), 0x91]) + swapped(SENDER)
    return b"\x04" + sender + b"\x00\x08" + bytes.fromhex("62107121436500") + lv(TEXT.encode("utf-16-be"))


def private_modem():
    """Its card holds the data; nothing has been said yet."""
    modem = Modem()
    files = modem.files
    files["MF"]["EF.ICCID"].content = swapped(ICCID)
    names = (NAME.encode(), b"\x80" + WIDE_NAME.encode("utf-16-be"))
    files["USIM"] |= {
        "EF.IMSI": CardFile(0x6F07, 0x07, lv(swapped("9" + IMSI))),
        "EF.MSISDN": CardFile(0x6F40, None, [b"\xff" * 16 + _number(NUMBER)]),
        "EF.FDN": CardFile(0x6F3B, None, [name.ljust(16, b"\xff") + _number(FRIEND) for name in names]),
        "EF.SMS": CardFile(0x6F3C, None, [(b"\x01\x00" + _message()).ljust(176, b"\xff")]),
        "EF.LOCI": CardFile(0x6F7E, 0x0B, TMSI + bytes.fromhex("00f110") + CELL[:2] + b"\xff\x00"),
        "EF.Keys": CardFile(0x6F08, 0x08, b"\x02" + profile.CK + profile.IK),
        "private": CardFile(0x6F99, None, OPAQUE + IMSI.encode()),
    }
    impus = (f"sip:{IMPI}", f"tel:+{NUMBER}", f"sip:{ALIAS}@example.org")
    files["ISIM"]["EF.IMPI"].content = text_object(IMPI)
    files["ISIM"]["EF.IMPU"].content = [text_object(each) for each in impus]
    files["ISIM"]["EF.P-CSCF"].content = [tlv(0x80, f"\0u{IMSI}.example.org".encode()).ljust(48, b"\xff")]
    return modem


def _command(header, data):
    return bytes.fromhex(header) + lv(data)


def _proactive(modem, kind, asked=b"", told=b""):
    details = tlv(0x81, bytes.fromhex(f"01{kind}"))
    command = tlv(0xD0, details + b"\x82\x02\x81\x82" + asked)
    modem.send("80f2000c", bytes([0x91, len(command)])).send(f"80120000{len(command):02x}", command + OK)
    modem.send(_command("80140000", details + bytes.fromhex("82028281 830100") + told))


def _toolkit(modem):
    place = tlv(0x93, bytes.fromhex("00f110") + CELL)
    _proactive(modem, "2601", told=tlv(0x94, swapped("a" + IMEI)))
    _proactive(modem, "2600", told=place)
    _proactive(modem, "2100", asked=tlv(0x8D, b"\x04" + PROMPT.encode()))
    modem.send(_command("80c20000", tlv(0xD1, bytes.fromhex("82028381") + tlv(0x8B, _message()))))
    call = bytes.fromhex("82028281") + tlv(0x86, b"\x91" + swapped(CALLED)) + place
    modem.send(_command("80c20000", tlv(0xD4, call)))


def _euicc(modem):
    modem.open_channel(2).send(_command("00a4040c", bytes.fromhex("a0000005591010ffffffff8900000100")))
    modem.send("80e2910006 bf3e035c015a", b"\xbf" + tlv(0x3E, tlv(0x5A, bytes.fromhex(EID))) + OK)
    request = b"\xbf" + tlv(0x29, tlv(0x5A, swapped(OTHER_ICCID)) + tlv(0x90, NAME.encode()))
    modem.send(_command("80e21100", request[:17])).send(_command("80e29101", request[17:]), "bf2903800100 9000")
    modem.close_channel(2)


def private_talk():
    modem = private_modem().boot()
    for name in ("EF.MSISDN", "EF.SMS", "private", "EF.FDN"):
        modem.read(name)
    modem.send(_command("00a20104", NAME.encode()), b"\x01" + OK)
    modem.send(_command("00dc0204", modem.files["USIM"]["EF.FDN"].content[0]))
    modem.read("EF.LOCI", "sfi").read("EF.Keys", "sfi", chunk=10).read("EF.IMSI", "sfi", chunk=4)
    modem.send(_command("00d68b00", TMSI)).send(_command("80550000", OPAQUE), OPAQUE + OK)
    _toolkit(modem)
    _euicc(modem)
    modem.open_isim().read("EF.IMPI", chunk=7).initialise_isim(without=["EF.DOMAIN"], way="sfi")
    return modem.authenticate().close_isim()


def _readings(output):
    """The output as text, as hex, and whatever is packed inside it."""
    texts = [output.decode("latin-1").lower(), output.hex()]
    texts.append(re.sub(r"[ :,]|\\u00|\\x", "", texts[0]))
    for packed in re.findall(rb"[A-Za-z0-9+/]{60,}={0,2}", output):
        with suppress(ValueError, zlib.error):
            data = b64decode(packed)
            texts += [data.decode("latin-1").lower(), data.hex()]
            texts += _readings(zlib.decompress(data, zlib.MAX_WBITS | 32))
    return texts


def _spellings(value):
    if isinstance(value, bytes):
        return [value.hex()]
    spellings = [value.lower(), value.encode().hex(), value.encode("utf-16-be").hex()[2:]]
    if value.isdecimal():
        # BCD, low half first, beginning in either half of a byte.
        spellings += [swapped(digits[: len(digits) // 2 * 2]).hex() for digits in (value, value[1:])]
    return spellings


def found_in(output, values=(*NUMBERS, *WORDS, *SECRETS, TMSI, CELL, OPAQUE)):
    """The values that the output holds in any coding."""
    texts = _readings(output.encode() if isinstance(output, str) else output)
    return [value for value in values if any(each in text for each in _spellings(value) for text in texts)]


def gist(verdict):
    """The findings without what depends on the numbering of frames."""
    return sorted((f.card, f.rule, f.subject, f.level, f.impact, f.party, f.count) for f in verdict.findings)
