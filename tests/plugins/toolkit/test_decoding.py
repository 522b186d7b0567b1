"""What stays secret, what survives damage, and how a message reads on its line."""

import pytest

from apduscope.present.records.traces import field_values
from apduscope.present.text.listing import summary
from apduscope.sdk.layouts import walk
from apduscope.sdk.testing.profile import lv, tlv
from apduscope_toolkit.layouts.profile import FACILITIES
from support import corpus, records_of
from support.toolkit import decoded

FETCH, RESPONSE, ENVELOPE, PROFILE = 0x12, 0x14, 0xC2, 0x10
SECRET = b"s3cr3t".hex()
OPEN_CHANNEL = "8103014001 82028182 350103 39020578 4704 03696d73"
CREDENTIALS = f"0d03 046d65 0d07 04{SECRET}"


def fetched(objects, **settings):
    return decoded(FETCH, response=tlv(0xD0, bytes.fromhex(objects)), **settings)


def downloaded(user_data, **settings):
    message = bytes.fromhex("44 04812143 7f f6 42101021000000") + lv(bytes.fromhex(user_data))
    return decoded(ENVELOPE, tlv(0xD1, bytes.fromhex("82028381") + tlv(0x8B, message)), **settings)


def values(result):
    return field_values(result[1].fields())


def problems(result):
    return [section.problem for section in result[1].sections if section.problem]


@pytest.mark.parametrize(
    "make",
    [
        lambda **s: fetched(f"{OPEN_CHANNEL} {CREDENTIALS}", **s),
        lambda **s: fetched(f"{OPEN_CHANNEL} 3e0199 {CREDENTIALS}", **s),
        lambda **s: fetched(f"{OPEN_CHANNEL} 3e7f {CREDENTIALS}", **s),
        lambda **s: fetched(f"82028182 {CREDENTIALS}", **s),
        lambda **s: decoded(FETCH, response=bytes.fromhex(f"d070 {OPEN_CHANNEL} {CREDENTIALS}"), **s),
        lambda **s: decoded(FETCH, response=bytes.fromhex(f"d005 {OPEN_CHANNEL} {CREDENTIALS}"), **s),
        lambda **s: decoded(FETCH, response=bytes.fromhex(f"d0ee {OPEN_CHANNEL} {CREDENTIALS}"), **s),
        lambda **s: fetched(f"8103011500 82028182 0d07 04{SECRET}", **s),
        lambda **s: fetched(f"8103013400 82028182 a80e {b'at+cpin='.hex()}{SECRET}", **s),
        lambda **s: fetched(f"8103013000 82028111 a20b 00200001 06{SECRET}", **s),
        lambda **s: decoded(RESPONSE, bytes.fromhex(f"8103012304 82028281 830100 8d07 04{SECRET}"), **s),
        lambda **s: decoded(RESPONSE, bytes.fromhex(f"830100 8d07 04{SECRET}"), **s),
        lambda **s: decoded(ENVELOPE, bytes.fromhex(f"d412 7c10 0201d031 270a 80c02306{SECRET}"), **s),
        lambda **s: downloaded(f"027000 0019 0d 0000 0000 000000 0000000001 00 80d80081 06{SECRET}", **s),
        lambda **s: downloaded(f"027000 0014 0d 0000 0000 000000 0000000001 00 {SECRET}", **s),
        lambda **s: downloaded(f"05 0003010202 {SECRET}", **s),
    ],
    ids=[
        *("password", "after a broken object", "after a wrong length", "no details", "cut", "announced too short"),
        *("not a valid length", "browser", "AT command", "other card", "input", "input without details", "PAP"),
        *("PUT KEY", "unknown script", "later part"),
    ],
)
def test_secrets_are_masked_unless_asked_for(make):
    def shown(result):
        return "".join(section.hex for section in result[1].sections) + str(values(result)) + summary(*result)

    assert SECRET in shown(make(show_secrets=True))
    assert SECRET not in shown(make())
    assert "s3cr3t" not in shown(make())


def test_a_broken_object_hides_none_after_it():
    result = fetched("8103014001 82028182 3e0199 3c030201bb 3e0521c0000201")
    assert problems(result) == ["object 3E (Local address): the address type is 99, not 21 or 57"]
    assert (values(result)["toolkit.undecoded"], values(result)["toolkit.server"]) == ("99", "192.0.2.1")


def test_empty_longer_and_unknown_objects_are_lawful():
    result = fetched("8103014001 82028182 0500 39030578aa 4f01bb 7f010101cc ffff")
    assert problems(result) == []
    assert values(result)["toolkit.empty"] == "Alpha identifier"
    assert (values(result)["toolkit.buffer_size"], values(result)["toolkit.undecoded"]) == (1400, "aa")
    assert values(result)["tlv"] == [0x4F, 0x101]


@pytest.mark.parametrize(
    ("location", "expected"),
    [
        ("0001", {"lac": 1}),
        ("0001 0002", {"lac": 1, "cell": 2}),
        ("0001 0002 0003", {"lac": 1, "cell": 2, "rnc": 3}),
        ("0001 0000002f", {"tac": 1, "cell": 2}),
        ("000001 000000002f", {"tac": 1, "cell": 2}),
    ],
)
def test_a_location_in_each_technology_is_personal(location, expected):
    _, result = decoded(RESPONSE, bytes.fromhex("8103012600 830100") + tlv(0x93, bytes.fromhex("00f110" + location)))
    located = {field.name: field.value for field in result.fields() if field.spec.personal == "location"}
    assert located == {f"toolkit.{name}": value for name, value in expected.items()}


def test_a_ciphered_packet_shows_only_its_open_header():
    fields = values(downloaded("027000 0018 15 1621 25 25 b00001" + "c7" * 16))
    assert (fields["ota.ciphering"], fields["ota.integrity"], fields["ota.counter_check"]) == (1, 2, 2)
    assert (fields["ota.kic_algorithm"], fields["ota.kid_key"], fields["ota.tar"]) == (5, 2, "b00001")
    assert fields["ota.ciphered"] == "c7" * 16
    assert "ota.counter" not in fields


def test_an_expanded_script_with_its_checksum():
    script = "aa10 2207 00a4000c026f02 2205 00b0000000"
    fields = values(downloaded(f"027000 0028 15 0201 00 12 b00001 0000000007 00 0102030405060708 {script}"))
    assert (fields["ota.counter"], fields["ota.checksum"]) == (7, "0102030405060708")
    assert (fields["ota.apdu_instruction"], fields["ota.apdu_data"]) == ([0xA4, 0xB0], "6f02")


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("0000000007 00 02", {"ota.status": 2, "ota.counter": 7}),
        ("0000000007 00 00 ab07 800102 23026a82", {"ota.executed": 2, "ota.sw": "6a82"}),
        ("9c41e07a55 d3 17 08", {"ota.ciphered": "9c41e07a55d31708", "ota.status": None}),
    ],
)
def test_a_proof_of_receipt_in_a_short_message(rest, expected):
    packet = bytes.fromhex("0a b00001" + rest)
    message = bytes.fromhex("41 00 04812143 00 f6") + lv(b"\x02\x71\x00" + len(packet).to_bytes(2) + packet)
    fields = values(fetched("8103011300 82028183" + tlv(0x8B, message).hex()))
    assert {name: fields.get(name) for name in expected} == expected


def test_the_profile_bit_by_bit():
    _, result = decoded(PROFILE, bytes(12) + b"\xe2" + bytes(13) + b"\x01" + bytes(4) + b"\x01")
    assert [(field.text, field.start) for field in result.section("data").fields[0].children if field.value] == [
        ("7 BIP channels", 12),
        ("bearer: GPRS (13.2)", 12),
        ("reserved (27.1)", 26),
        ("UICC access to IMS (32.1)", 31),
    ]
    assert all(1 <= int(place.partition(".")[2]) <= 8 for place in FACILITIES)


@pytest.mark.parametrize(
    ("result", "line"),
    [
        (fetched("8103010101 82028182 9207 013f007fff6f02"), "file change, file 3F00/7FFF/6F02"),
        (fetched(f"{OPEN_CHANNEL} 3c030201bb 3e0521c0000201"), "APN ims, TCP, port 443, server 192.0.2.1"),
        (fetched("8103014301 82028122 b603010203"), "channel 2, 3 bytes"),
        (decoded(RESPONSE, bytes.fromhex("8103014001 83023a01")), "BIP error, no channel available"),
        (decoded(ENVELOPE, bytes.fromhex("d608 990117 f803343033")), "IMS registration, SIP status 403"),
        (fetched("810301f000 82028182"), "command type unknown (0xf0)"),
    ],
)
def test_the_line_says_what_matters(result, line):
    assert summary(*result) == line


def test_the_phones_profile():
    records = [each for each in records_of(corpus("recorded/phone-gsmtap.pcapng")) if each["ins"] == "10"]
    assert [each["problem"] for each in records] == [None] * 25
    assert records[0]["fields"]["toolkit.profile.channels"] == 7
    assert {"3.8", "30.4"} <= set(records[0]["fields"]["toolkit.profile.facility"])


def meaning(result, name):
    return next(field.spec.meaning(field.value) for field in walk(result[1].fields()) if field.name == name)


@pytest.mark.parametrize(
    ("cause", "words"),
    [(0x09, "unknown service"), (0x0A, None), (0x10, "port not available"), (0x12, "application launch failed")],
)
def test_the_bip_causes_skip_from_09_to_10(cause, words):
    response = decoded(RESPONSE, bytes.fromhex(f"8103014001 82028281 83023a{cause:02x}"))
    assert meaning(response, "toolkit.result_cause") == words


def test_the_timing_advance_in_e_utran_is_no_ss_string():
    response = decoded(RESPONSE, bytes.fromhex("8103012605 82028281 830100 0903 010120"))
    assert values(response)["toolkit.timing_advance"] == 0x120
