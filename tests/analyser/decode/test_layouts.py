import pytest
from construct import GreedyBytes, Int8ub, Sequence

from apduscope import limits
from apduscope.decode.fields import F, parse, walk
from apduscope.decode.layouts import Bit, Bits, FirstOf, Lv, Padding, Utf8
from apduscope.decode.status import describe_status
from apduscope.decode.tlv import AnyObjects, Objects, Tlv

# Named like fields of the product, so that these tests add none to the registry of names.
TEXT = Sequence(Tlv(0x80, F("isim.impi", Utf8, "IMPI")), Padding)
NUMBER = F("fcp.size", Int8ub, "File size")


def spans(layout, text):
    return [
        (field.name, field.value, field.start, field.end) for field in walk(parse(layout, bytes.fromhex(text)).fields)
    ]


def test_ranges_count_from_the_start_through_nesting():
    layout = Tlv(0x62, Objects({0xA5: Lv(NUMBER), 0x82: Bits(Bit("fcp.shareable", 0x40, "Shareable"))}))
    assert spans(layout, "6207 820141 a5020109") == [("fcp.shareable", True, 4, 5), ("fcp.size", 9, 8, 9)]


def test_a_long_length():
    assert spans(TEXT, "808180" + "61" * 128) == [("isim.impi", "a" * 128, 3, 131)]


@pytest.mark.parametrize(
    ("text", "problem", "ends_early"),
    [
        ("810161", "tag 81 where tag 80", False),
        ("80ff61", "length byte FF", False),
        ("800561", "announces 5 bytes, but only 1 follow", True),
        ("8001c3", "not valid UTF-8", False),
        ("80016100", "not all FF", False),
    ],
)
def test_a_break_is_named(text, problem, ends_early):
    parsed = parse(TEXT, bytes.fromhex(text))
    assert problem in parsed.problem
    assert parsed.ends_early is ends_early


def test_left_over_bytes_are_a_problem_and_earlier_fields_stay():
    parsed = parse(NUMBER, b"\x01\x02")
    assert (parsed.value("fcp.size"), parsed.problem) == (1, "unexpected bytes follow from offset 1")


def test_a_choice_that_failed_leaves_no_field():
    assert spans(FirstOf(NUMBER, F("fcp.aid", GreedyBytes, "DF name")), "0102") == [("fcp.aid", b"\x01\x02", 0, 2)]


def test_unknown_objects_show_as_a_tree():
    assert spans(AnyObjects, "bf2d03 5a0107") == [
        ("tlv", 0xBF2D, 0, 6),
        ("tlv", 0x5A, 3, 6),
        ("tlv.value", b"\x07", 5, 6),
    ]


def test_nesting_past_the_limit_stays_bytes():
    data = b""
    for _ in range(2000):
        data = b"\xa0\x82" + len(data).to_bytes(2) + data
    fields = list(walk(parse(AnyObjects, data).fields))
    assert len(fields) == limits.TLV_DEPTH + 2
    assert fields[-1].name == "tlv.value"


@pytest.mark.parametrize(
    ("sw", "ins", "cla", "meaning"),
    [
        (0x9864, 0x88, 0, "security context not supported"),
        (0x9864, 0x76, 0x80, "suspension"),
        (0x63C1, 0x20, 0, "1 try left"),
        (0x63C1, 0xD6, 0, "internal retries"),
        (0x9240, 0xD6, 0xA0, "memory fault"),
        (0x910F, 0xB0, 0, "proactive command of 15 bytes"),
        (0x6200, 0x70, 0, "closed already"),
        (0x6300, 0xC2, 0x80, "warning"),
        (0x9485, 0xD8, 0x84, "key check value"),
        (0x6A99, 0xB0, 0, "unknown status"),
    ],
)
def test_a_status_word_depends_on_its_command(sw, ins, cla, meaning):
    assert meaning in describe_status(sw, ins, cla)
