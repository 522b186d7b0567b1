import pytest
from construct import GreedyBytes
from hypothesis import given
from hypothesis import strategies as st

from apduscope.decode.fields import F, parse, walk
from apduscope.present.records.traces import field_values
from apduscope_uicc.codings import alphabets, sms
from apduscope_uicc.codings.networks import plmn_text
from apduscope_uicc.codings.numbers import dialling_number, sms_address
from apduscope_uicc.codings.plmn import technology_names

TIME = "62107121436540"
FROM_NETWORK, TO_NETWORK = sms.from_network(), sms.to_network()


def packed(septets, skipped=0):
    number = sum(code << 7 * index for index, code in enumerate(septets, skipped))
    return number.to_bytes((7 * (len(septets) + skipped) + 7) // 8, "little")


def decoded(layout, text):
    parsed = parse(layout, bytes.fromhex(text))
    assert parsed.problem is None
    return field_values(walk(parsed.fields))


@pytest.mark.parametrize(
    ("data", "text"),
    [
        ("48 00 7f 1b65 1b28 ffff", "H@à€{"),
        ("1b41", "A"),
        ("80 0416 0041 ffff ff", "ЖA"),
        ("81 03 08 96 41 b6 ff", "ЖAж"),
        ("82 02 0410 86 31 ff", "Ж1"),
        ("82 01 d800 80", "\ufffd"),
        ("ffff", ""),
    ],
)
def test_alpha_fields(data, text):
    assert alphabets.alpha_text(bytes.fromhex(data)) == text


def test_a_return_that_only_fills_the_last_byte_is_dropped():
    assert alphabets.packed_text(packed(b"1234567\r")) == "1234567"
    assert alphabets.packed_text(packed(b"12345678")) == "12345678"
    assert alphabets.packed_text(packed(b"1234567\0"), 8) == "1234567@"


@pytest.mark.parametrize("data", [b"\x00" + packed(b"Hi"), b"\x04Hi", b"\x08\0H\0i", b"\xf6Hi", b"\xe0\0H\0i"])
def test_text_by_coding_scheme(data):
    assert alphabets.coded_text(data) == "Hi"


@pytest.mark.parametrize("data", [b"\x0f" + packed(b"Hi"), b"\x44Hi", b"\x48\0H\0i", b"\x11\x65\x37\0H\0i"])
def test_broadcast_text(data):
    assert alphabets.broadcast_text(data) == "Hi"


def test_a_network_name_counts_its_spare_bits():
    assert alphabets.network_name(b"\x87" + packed(b"Example")) == "Example"


def test_access_point_names():
    assert alphabets.label_name(b"\x03ims\x04test") == alphabets.label_name(b"ims.test") == "ims.test"


@pytest.mark.parametrize(
    ("data", "text"), [("00f110", "001-01"), ("993921", "999-123"), ("dddddd", "DDD-DDD"), ("ffffff", None)]
)
def test_networks(data, text):
    assert plmn_text(bytes.fromhex(data)) == text


def test_access_technologies():
    assert technology_names(0xC880) == ["GSM", "E-UTRAN", "UTRAN", "NG-RAN"]
    assert technology_names(0x5000) == ["E-UTRAN NB-S1"]
    assert technology_names(0x3008) == []


def test_numbers():
    assert decoded(dialling_number("test.number", "Number"), "91 5155550521f3")["test.number"] == "+15555550123"
    assert decoded(dialling_number("test.number", "Number"), "81 1a00fb")["test.number"] == "*100#"
    assert decoded(sms_address("test.number", "Number"), "07d0" + packed(b"Bank").hex())["test.number"] == "Bank"


def test_deliver():
    fields = decoded(FROM_NETWORK, f"04 03 81 21f3 00 00 {TIME} 05 {packed(b'Hello').hex()}")
    assert (fields["sms.originator"], fields["sms.text"]) == ("123", "Hello")
    assert fields["sms.time"] == "2026-01-17 12:34:56 +01:00"


def test_packed_text_starts_at_the_septet_after_the_header():
    text = packed(b"Hello", skipped=7)[6:].hex()
    fields = decoded(TO_NETWORK, f"51 07 03 81 21f3 00 00 a7 0c 050003090201 {text}")
    assert (fields["sms.text"], fields["sms.part"], fields["sms.parts"]) == ("Hello", 1, 2)
    assert fields["sms.validity"] == 24 * 60


def test_status_report_and_command():
    assert decoded(FROM_NETWORK, f"06 07 03 81 21f3 {TIME} {TIME} 41")["sms.delivery"] == 0x41
    assert decoded(FROM_NETWORK, f"06 07 03 81 21f3 {TIME} {TIME} 00 06 08 02 0416")["sms.text"] == "Ж"
    assert decoded(TO_NETWORK, "02 08 00 02 07 03 81 21f3 00")["sms.command"] == 2


def test_the_caller_lays_out_a_secured_packet():
    packet = F("test.packet", GreedyBytes, "Packet")
    layout = sms.from_network(lambda data: packet if sms.COMMAND_PACKET in data.elements else None)
    assert decoded(layout, f"44 03 81 21f3 7f f6 {TIME} 05 027000 abcd")["test.packet"] == "abcd"
    assert decoded(layout, f"04 03 81 21f3 7f f6 {TIME} 02 abcd")["sms.data"] == "abcd"


@given(st.binary(max_size=60))
def test_any_bytes_give_text_that_can_be_written_or_a_problem(data):
    for decode in (alphabets.alpha_text, alphabets.network_name, alphabets.label_name):
        decode(data).encode()
    for layout in (FROM_NETWORK, TO_NETWORK):
        parsed = parse(layout, data)
        assert parsed.problem or parsed.value("sms.type") is not None
