"""Text in the GSM 7-bit alphabet and in UCS2 (TS 23.038, TS 102 221 annex A). No bytes make these functions fail."""

from enum import Enum

from construct import GreedyBytes

from apduscope.sdk.layouts import Mapped

_ESCAPE, _UNKNOWN = 0x1B, "\ufffd"
_DEFAULT = (
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
_EXTENSION = dict(zip(b"\x0a\x14\x28\x29\x2f\x3c\x3d\x3e\x40\x65", "\f^{}\\[~]|€", strict=True))


class Alphabet(Enum):
    GSM = "GSM 7-bit"
    EIGHT_BIT = "8-bit data"
    UCS2 = "UCS2"
    COMPRESSED = "compressed"


def gsm_text(septets: bytes, base: int | None = None) -> str:
    """One character a byte. With `base`, a byte with its top bit set is an offset into that half-page of UCS2."""
    characters, escaped = [], False
    for code in septets:
        if code > 0x7F:
            characters.append(_UNKNOWN if base is None else _ucs2_character(base + code - 0x80))
        elif escaped:
            # An extension that is not defined shows as the default character (TS 23.038 6.2.1.1).
            characters.append(_EXTENSION.get(code, _DEFAULT[code]))
        elif code != _ESCAPE:
            characters.append(_DEFAULT[code])
        escaped = code == _ESCAPE and not escaped
    return "".join(characters)


def _ucs2_character(code: int) -> str:
    return _UNKNOWN if 0xD800 <= code < 0xE000 else chr(code)


def unpack_septets(data: bytes) -> bytes:
    septets = bytearray()
    for start in range(0, len(data), 7):
        block = data[start : start + 7]
        bits = int.from_bytes(block, "little")
        septets += bytes(bits >> 7 * index & 0x7F for index in range(8 * len(block) // 7))
    return bytes(septets)


def packed_text(data: bytes, count: int | None = None) -> str:
    """`count` characters of seven bits each. Without it, a CR or zeros that only fill the last byte are dropped."""
    septets = unpack_septets(data)
    if count is None and len(data) % 7 == 0 and septets[-1:] in (b"\r", b"\0"):
        count = len(septets) - 1
    return gsm_text(septets[:count])


def ucs2_text(data: bytes) -> str:
    return data[: len(data) & ~1].decode("utf-16-be", "replace").rstrip("\uffff")


def alpha_text(data: bytes) -> str:
    """An alpha field: unpacked GSM, or one of the UCS2 forms that begin 80, 81 and 82. FF pads it."""
    match data[:1]:
        case b"\x80":
            return ucs2_text(data[1:])
        case b"\x81" if len(data) >= 3:
            return gsm_text(data[3 : 3 + data[1]], data[2] << 7)
        case b"\x82" if len(data) >= 4:
            return gsm_text(data[4 : 4 + data[1]], int.from_bytes(data[2:4]))
    return gsm_text(data.partition(b"\xff")[0])


def _general_alphabet(scheme: int) -> Alphabet:
    if scheme & 0x20:
        return Alphabet.COMPRESSED
    return {1: Alphabet.EIGHT_BIT, 2: Alphabet.UCS2}.get(scheme >> 2 & 3, Alphabet.GSM)


def sms_alphabet(scheme: int) -> Alphabet:
    """The alphabet of a short message's data coding scheme; reserved codings count as GSM (TS 23.038 4)."""
    if scheme < 0x80:
        return _general_alphabet(scheme)
    if scheme >> 4 == 0xF:
        return Alphabet.EIGHT_BIT if scheme & 4 else Alphabet.GSM
    return Alphabet.UCS2 if scheme >> 4 == 0xE else Alphabet.GSM


def broadcast_alphabet(scheme: int) -> Alphabet:
    """The alphabet of a cell broadcast's or a USSD string's data coding scheme (TS 23.038 5)."""
    if 0x40 <= scheme < 0x80 or scheme >> 4 == 9:
        return _general_alphabet(scheme)
    if scheme >> 4 == 0xF and scheme & 4:
        return Alphabet.EIGHT_BIT
    return Alphabet.UCS2 if scheme == 0x11 else Alphabet.GSM


def text_in(alphabet: Alphabet, data: bytes) -> str | bytes:
    """8-bit data counts as unpacked GSM, as it does in the toolkit. Compressed text stays bytes."""
    match alphabet:
        case Alphabet.GSM:
            return packed_text(data)
        case Alphabet.UCS2:
            return ucs2_text(data)
        case Alphabet.EIGHT_BIT:
            return gsm_text(data.rstrip(b"\xff"))
    return data


def coded_text(data: bytes) -> str | bytes:
    """A data coding scheme of SMS, then text: the toolkit's text string."""
    return text_in(sms_alphabet(data[0]), data[1:]) if data else ""


def broadcast_text(data: bytes) -> str | bytes:
    """A data coding scheme of cell broadcast, then text: a USSD string."""
    if data[:1] == b"\x11":
        # Two packed characters name the language.
        return ucs2_text(data[3:])
    return text_in(broadcast_alphabet(data[0]), data[1:]) if data else ""


def network_name(data: bytes) -> str:
    """A network's name without its tag and length (TS 24.008 10.5.3.5a)."""
    if not data:
        return ""
    coding, spare, text = data[0] >> 4 & 7, data[0] & 7, data[1:]
    if coding == 1:
        return ucs2_text(text)
    return packed_text(text, (8 * len(text) - spare) // 7 if spare else None)


def label_name(data: bytes) -> str:
    """An access point name: labels, each after its length (TS 23.003 9.1). Some cards store plain text instead."""
    labels, position = [], 0
    while position < len(data):
        end = position + 1 + data[position]
        labels.append(data[position + 1 : end])
        position = end
    return (b".".join(labels) if position == len(data) else data).decode("ascii", "replace")


def show_scheme(scheme: int) -> str:
    has_class = (scheme < 0x80 and scheme & 0x10) or scheme >> 4 == 0xF
    return f"{sms_alphabet(scheme).value}{f', class {scheme & 3}' if has_class else ''} (0x{scheme:02x})"


#: Each takes the rest of the data.
Alpha = Mapped(GreedyBytes, alpha_text)
CodedText = Mapped(GreedyBytes, coded_text)
BroadcastText = Mapped(GreedyBytes, broadcast_text)
NetworkName = Mapped(GreedyBytes, network_name)
AccessPointName = Mapped(GreedyBytes, label_name)
