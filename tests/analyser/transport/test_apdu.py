from itertools import product

import pytest

from apduscope.decode.atr import decode_atr, decode_pps
from apduscope.transport.apdu import (
    CHANNEL_OF,
    class_on_channel,
    command_bytes,
    data_comes_from_card,
    from_apdu,
    from_tpdu,
)
from apduscope.transport.atr import is_whole_atr
from apduscope.transport.fold import fold
from support import exchanges_of


@pytest.mark.parametrize(
    ("command", "data", "le", "extended"),
    [
        ("80f2000c", "", None, False),
        ("00b0000010", "", 16, False),
        ("00b0000000", "", 256, False),
        ("00a4000c023f00", "3f00", None, False),
        ("00a40004023f0000", "3f00", 256, False),
        ("00b00000000400", "", 1024, True),
        ("00d600000000020102", "0102", None, True),
        ("002a808600000201020000", "0102", 65536, True),
    ],
)
def test_the_cases_short_and_extended(command, data, le, extended):
    exchange = from_apdu("card", [1], None, None, bytes.fromhex(command), b"\x90\x00")
    assert (exchange.data.hex(), exchange.le, exchange.extended, exchange.wrong_lc) == (data, le, extended, None)
    before, after = command_bytes(exchange)
    assert (before + exchange.data + after).hex() == command


def test_a_wrong_lc_keeps_the_bytes():
    exchange = from_apdu("card", [1], None, None, bytes.fromhex("00a40004046f07"), b"\x67\x00")
    assert (exchange.data.hex(), exchange.wrong_lc) == ("6f07", 4)


@pytest.mark.parametrize("channel", range(20))
@pytest.mark.parametrize("family", [0x00, 0x80])
def test_all_twenty_channels(family, channel):
    assert CHANNEL_OF[class_on_channel(family, channel)] == channel
    assert (CHANNEL_OF[0x43], CHANNEL_OF[0xCF], CHANNEL_OF[0x82]) == (7, 19, 2)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["00a40004023f00 > 6104", "00c0000002 > 01026102", "00c0000002 > 03049000"], [("01020304", 0x9000)]),
        (["00b0000000 > 6c02", "00b0000002 > 01029000"], [("0102", 0x9000)]),
        (["00a40004023f00 > 6102", "00c0000000 > 6c02", "00c0000002 > 01029000"], [("0102", 0x9000)]),
        (["a0a40000023f00 > 9f02", "a0c0000002 > 01029000"], [("0102", 0x9000)]),
        (["00a40004026f3b > 6283", "00c0000000 > 01029000"], [("0102", 0x6283)]),
        (["0088008102ffff > 9862", "00c0000000 > 6f00"], [("", 0x9862)]),
        (["00a40004023f00 > 6102", "00c0000002 > 01029120"], [("0102", 0x9120)]),
        (["00a40004023f00 > 6102", "80f2000c00 > 9000"], [("", 0x6102), ("", 0x9000)]),
        (["00a40004023f00 > 6102", "01c0000002 > 6f00"], [("", 0x6102), ("", 0x6F00)]),
        (["00b0000000 > 6c02", "00b0000102 > 6b00"], [("", 0x6C02), ("", 0x6B00)]),
    ],
)
def test_folding(lines, expected):
    text = "\n".join("> " + line.replace(" > ", "\n< ") for line in lines)
    exchanges = exchanges_of(text)
    assert [(each.response.hex(), each.sw) for each in exchanges] == expected
    assert [frame for each in exchanges for frame in each.frames] == list(range(1, 2 * len(lines) + 1))


def test_an_atr_with_t1_and_global_bytes():
    atr = bytes.fromhex("3b 93 96 81 b1 fe 45 1f c3 80 71 c0")
    check = 0
    for byte in atr[1:]:
        check ^= byte
    parsed = decode_atr(atr + bytes([check]))
    assert parsed.problem is None
    names = ("protocol", "fi", "di", "ifsc", "bwi", "cwi", "voltage", "clock_stop", "checksum_ok")
    assert [parsed.values(f"atr.{name}") for name in names] == [
        [1],
        [512],
        [32],
        [254],
        [4],
        [5],
        ["5 V", "3 V"],
        [3],
        [True],
    ]
    assert decode_atr(atr + bytes([check ^ 1])).value("atr.checksum_ok") is False


def test_a_cut_atr_is_not_whole():
    assert is_whole_atr(bytes.fromhex("3b021450"))
    assert not is_whole_atr(bytes.fromhex("3b0214"))
    assert "announces 4 bytes" in decode_atr(bytes.fromhex("3b0214")).problem


def test_pps():
    parsed = decode_pps(bytes.fromhex("ff119678"))
    assert [field.value for field in parsed.fields] == [1, 512, 32, True]


@pytest.mark.parametrize(
    ("tpdu", "part"),
    [
        ("807c0101 02 3b00 9000", "response"),
        ("807c0400 03 800102 9000", "data"),
        ("007300a0 02 7300 9000", "response"),
        ("00730180 02 7300 62f3", "data"),
        ("007301a0 02 7300 9000", "response"),
        ("00730480 02 7300 9000", "data"),
        ("00750000 02 abcd 9000", "response"),
        ("00750400 02 abcd 9202", "data"),
        ("00898081 02 7300 62f3", "data"),
        ("0089a081 02 7300 9000", "response"),
        ("00a40304 02 6200 9000", "response"),
        ("00a40004 02 3f00 6120", "data"),
        ("80caff50 04 e1024f00 9000", "data"),
        ("80ca2f00 02 5c00 9000", "data"),
        ("80ca00fe 02 df28 6110", "data"),
        ("80ca00fe 02 df28 6a88", "data"),
        ("84ca00e0 08 1122334455667788 9000", "data"),
        ("80ca00e0 04 e002c000 9000", "response"),
        ("80cadf21 03 df2100 9000", "response"),
        ("80caff40 04 ff408201 6110", "response"),
        ("00ca006e 02 4f10 6110", "response"),
        ("ffca0000 04 01020304 9000", "response"),
        ("80cb0080 01 5c 6104", "data"),
        ("80cb0000 02 0102 9000", "response"),
        ("80cb2f00 02 5c00 6110", "data"),
        ("80780001 02 a100 9000", "response"),
        ("80780002 02 0102 6110", "data"),
        ("80f24002 02 4f00 6110", "data"),
    ],
)
def test_which_way_the_data_of_a_sniffed_transfer_went(tpdu, part):
    transfer = bytes.fromhex(tpdu)
    exchange = from_tpdu("card", [1], None, transfer)
    assert getattr(exchange, part) == exchange.data + exchange.response == transfer[5:-2]


def test_the_error_of_a_data_download_outlasts_get_response():
    transfers = ("a0c2000002d100 9e02", "a0c0000002 0102 9000")
    (exchange,) = fold(from_tpdu("card", [n], None, bytes.fromhex(each)) for n, each in enumerate(transfers, 1))
    assert (exchange.sw, exchange.response) == (0x9E02, b"\1\2")


def test_a_transfer_gives_its_data_the_direction_that_its_header_has():
    for ins in set(range(256)) - {0x78, 0xCA}:
        for cla, p1, p2 in product((0x00, 0x80), (0x00, 0x01, 0x03, 0x04, 0x20), (0x00, 0x0C, 0x80)):
            header = bytes((cla, ins, p1, p2, 2))
            exchange = from_tpdu("card", [1], None, header + b"ab\x90\x00")
            assert (exchange.response if data_comes_from_card(header) else exchange.data) == b"ab"
