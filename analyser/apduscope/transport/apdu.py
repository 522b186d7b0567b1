"""Splits commands and answers into their parts (ISO/IEC 7816-3 clause 12)."""

from collections.abc import Callable

from apduscope.events import Exchange
from apduscope.iso7816 import GET_RESPONSE as GET_RESPONSE

# T=0 does not mark which way its data goes: the instruction says.
_DATA_FROM_CARD = frozenset((0x12, 0x70, 0x78, 0x84, 0xB0, 0xB2, 0xC0, 0xCA, 0xF2))
_DATA_TO_CARD = frozenset(
    bytes.fromhex("04 10 14 20 21 22 24 26 28 2a 2c 32 44 46 47 50 73 75 76 7a 7c 82 86 87 88 89")
    + bytes.fromhex("a2 a4 a8 aa ae c2 cb d0 d4 d6 d8 da db dc e0 e2 e4 e6 e8 f0 fa fe")
)
KNOWN_INSTRUCTIONS = _DATA_FROM_CARD | _DATA_TO_CARD
#: For these the class and the parameters say. Each tells from CLA, P1, P2 and P3 whether the data is the card's.
_BY_PARAMETERS: dict[int, Callable[[int, int, int, int], bool]] = {
    # MANAGE SECURE CHANNEL: listing the endpoints, or a block of an answer, which termination has none of.
    0x73: lambda cla, p1, p2, p3: p1 & 0x07 == 0 or (p1 & 0x07 != 4 and bool(p2 & 0x20)),
    # TRANSACT DATA
    0x75: lambda cla, p1, p2, p3: not p1 & 0x04,
    # MANAGE LSI: a reset returns the ATR, and "retrieve SWP" an interface's number.
    0x7C: lambda cla, p1, p2, p3: p1 in (1, 3),
    # AUTHENTICATE in blocks
    0x89: lambda cla, p1, p2, p3: bool(p1 & 0x20),
    # SELECT names no file when it goes to the parent.
    0xA4: lambda cla, p1, p2, p3: p1 == 3 and p2 & 0x0C != 0x0C,
    # GET DATA sends a MAC under GlobalPlatform's secure messaging, and a reference when it asks for one access rule.
    0xCA: lambda cla, p1, p2, p3: not p3 or not (cla & 0xF4 == 0x84 or cla >> 4 == 0xE or (p1, p2) == (0xFF, 0x50)),
    # RETRIEVE DATA carries a tag in its first block only. With another P1 it is GlobalPlatform's GET DATA.
    0xCB: lambda cla, p1, p2, p3: bool(cla & 0x80) and (not p3 or not (p1 or p2 & 0x80)),
    # STATUS, unless P1 is one of GlobalPlatform's GET STATUS.
    0xF2: lambda cla, p1, p2, p3: p1 < 0x10,
}
# GET IDENTITY and GET DATA are used with and without command data, under the same header.
_EITHER_WAY = (0x78, 0xCA)
# GET DATA usually asks for these with data: the applications, a certificate, the ECASD's data, the access rules' setup.
_TAGS_WITH_DATA = (b"\x2f\x00", b"\xbf\x21", b"\xbf\x30", b"\xdf\x21")

#: The logical channel of each class byte (TS 102 221 10.1.1).
CHANNEL_OF = tuple(0 if cla == 0xFF else 4 + (cla & 0x0F) if cla & 0x40 else cla & 0x03 for cla in range(256))
_STATUS_BYTES = frozenset((*range(0x61, 0x70), *range(0x90, 0xA0)))


def class_on_channel(cla: int, channel: int) -> int:
    """The class byte that sends a command of the same family on another channel."""
    if cla & 0xF0 == 0xA0:
        return cla
    return cla & 0x80 | (channel if channel < 4 else 0x40 | channel - 4)


def ends_with_status(answer: bytes) -> bool:
    return len(answer) >= 2 and answer[-2] in _STATUS_BYTES


def is_usual_header(data: bytes) -> bool:
    """Whether the bytes start with a T=0 header of a known instruction, in a class that terminals use."""
    return len(data) >= 5 and data[1] in KNOWN_INSTRUCTIONS and (not data[0] & 0x30 or data[0] & 0xF0 == 0xA0)


def data_comes_from_card(header: bytes) -> bool:
    """Whether the fifth byte of a T=0 header is Le."""
    if decide := _BY_PARAMETERS.get(header[1]):
        return decide(header[0], header[2], header[3], header[4] if len(header) > 4 else 0)
    return header[1] in _DATA_FROM_CARD


def _body_is_answer(tpdu: bytes) -> bool:
    """Where the header leaves the direction open, the rest of the transfer may show it."""
    if tpdu[1] not in _EITHER_WAY or not tpdu[0] & 0x80 or not 0 < tpdu[4] == len(tpdu) - 7:
        return data_comes_from_card(tpdu)
    tag, sw1 = tpdu[2:4], tpdu[-2]
    if tpdu[1] == 0xCA and tpdu.startswith(tag.lstrip(b"\0") or tag, 5):
        # In this class the answer begins with the tag that was asked for (GlobalPlatform 11.3.3).
        return True
    # A card that has given all that was asked for neither announces an answer nor refuses.
    took_data = sw1 == 0x61 or 0x64 <= sw1 <= 0x6F or tag in _TAGS_WITH_DATA
    return data_comes_from_card(tpdu) and not took_data


def from_apdu(
    card: str, frames: list[int], time: float | None, end_time: float | None, command: bytes, answer: bytes | None
) -> Exchange:
    """An exchange from a command of four bytes or more and its answer: data, then the status word."""
    if answer and len(answer) >= 2 and (sw1 := answer[-2]) in _STATUS_BYTES:
        response, sw = answer[:-2], sw1 << 8 | answer[-1]
    else:
        response, sw = answer or b"", None
    exchange = Exchange(card, frames, time, end_time, command[:4], b"", None, response, sw)
    size = len(command)
    if size == 5:
        if command[1] not in _DATA_TO_CARD or data_comes_from_card(command):
            exchange.le = command[4] or 256
        elif command[4]:
            # A T=0 card may refuse a header before the data is sent.
            _set_unsent_data(exchange, command[4])
    elif size > 5:
        lc = command[4]
        if size == 5 + lc:
            exchange.data = command[5:]
        elif size == 6 + lc and lc:
            exchange.data, exchange.le = command[5:-1], command[-1] or 256
        else:
            _split_unusual(exchange, command)
    return exchange


def _set_unsent_data(exchange: Exchange, announced: int) -> None:
    if exchange.response:
        exchange.le = announced
    elif exchange.sw is None or exchange.sw >> 8 in (0x61, 0x90, 0x91, 0x9F):
        exchange.data_withheld = True


def _split_unusual(exchange: Exchange, command: bytes) -> None:
    size = len(command)
    if command[4] == 0 and size >= 7:
        length = int.from_bytes(command[5:7])
        if size == 7:
            exchange.extended, exchange.le = True, length or 65536
            return
        if length and size in (7 + length, 9 + length):
            exchange.extended, exchange.data = True, command[7 : 7 + length]
            if size > 7 + length:
                exchange.le = int.from_bytes(command[-2:]) or 65536
            return
    if command[4:] == b"\0\0":
        # Some software writes an empty data field and then Le.
        exchange.le = 256
        return
    exchange.data, exchange.wrong_lc = command[5:], command[4]


def from_tpdu(card: str, frames: list[int], time: float | None, tpdu: bytes) -> Exchange:
    """An exchange from a sniffed T=0 transfer of seven bytes or more: header, data of either direction, status."""
    body, sw = tpdu[5:-2], tpdu[-2] << 8 | tpdu[-1]
    if _body_is_answer(tpdu):
        return Exchange(card, frames, time, None, tpdu[:4], b"", tpdu[4] or 256, body, sw)
    exchange = Exchange(card, frames, time, None, tpdu[:4], body, None, b"", sw)
    if len(body) != tpdu[4]:
        if body:
            exchange.wrong_lc = tpdu[4]
        else:
            _set_unsent_data(exchange, tpdu[4])
    return exchange


def tpdu_is_whole(tpdu: bytes) -> bool:
    """Whether a sniffed T=0 transfer has a status word, and all of the data that it announces or none."""
    size = len(tpdu) - 7
    if size < 0 or tpdu[-2] not in _STATUS_BYTES:
        return False
    if not size:
        # A SELECT that ends in 6Fxx holds a file id and lacks its status.
        return not (tpdu[5] == 0x6F and tpdu[6] and tpdu[1] == 0xA4 and tpdu[4] == 2)
    return size == tpdu[4] or (size < (tpdu[4] or 257) and data_comes_from_card(tpdu))


def command_bytes(exchange: Exchange) -> tuple[bytes, bytes]:
    """What stands before and after the data in the command APDU: the header with Lc, and Le."""
    size, le = exchange.wrong_lc if exchange.wrong_lc is not None else len(exchange.data), exchange.le
    if exchange.extended or size > 255 or (le or 0) > 256:
        before = exchange.header + b"\0" + ((size & 0xFFFF).to_bytes(2) if size else b"")
        return before, b"" if le is None else (le & 0xFFFF).to_bytes(2)
    before = exchange.header + (bytes((size,)) if exchange.data else b"")
    return before, b"" if le is None else bytes((le & 0xFF,))
