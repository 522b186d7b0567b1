import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apduscope.redact.names import shareable_path
from apduscope.redact.stand_ins import StandIns
from apduscope_isim.rules.session.identity_forms import nai_problem, uri_problem
from support.private_talk import EID, IMSI

STAND_INS = StandIns(b"k" * 32)


def passes_luhn(number):
    doubled = "".join(str(int(digit) * (1 + index % 2)) for index, digit in enumerate(number[::-1]))
    return sum(map(int, doubled)) % 10 == 0


@pytest.mark.parametrize(
    ("kind", "original", "shape"),
    [
        ("imsi", IMSI, r"001017\d{9}"),
        ("imsi", "001017364", r"001\d{6}"),
        ("iccid", "8900101736428591730", r"890010\d{13}"),
        ("iccid", "898600f7364a85917345", r"898600[a-f]\d{4}[a-f]\d{8}"),
        ("imei", "004401837462950", r"00440183\d{6}0"),
        ("imei", "0044018374629507", r"00440183\d{6}07"),
        ("eid", EID, r"89001012\d{24}"),
        ("number", "15558362947", r"15\d{9}"),
        ("number", "aa21a5558362947b", r"aa\d\da\d{10}b"),
    ],
)
def test_shape(kind, original, shape):
    stand_in = STAND_INS.of_digits(kind, original)
    assert re.fullmatch(shape, stand_in)
    assert stand_in != original
    assert stand_in == StandIns(b"k" * 32).of_digits(kind, original) != StandIns(b"l" * 32).of_digits(kind, original)


def test_check_digits_hold():
    for kind, original in (("iccid", "8900101000000123451"), ("imei", "490154203237518")):
        body = original[:-1]
        valid = next(body + digit for digit in "0123456789" if passes_luhn(body + digit))
        assert passes_luhn(STAND_INS.of_digits(kind, valid))
    assert int(EID) % 97 == int(STAND_INS.of_digits("eid", EID)) % 97 == 1


def test_neighbouring_identities_do_not_show_as_neighbours():
    stand_ins = {STAND_INS.of_digits("imsi", f"{IMSI[:-2]}{number:02}") for number in range(100)}
    assert len({each[:-2] for each in stand_ins}) == 100


def test_one_identity_has_one_stand_in_wherever_it_stands():
    imsi, number = STAND_INS.of_digits("imsi", IMSI), STAND_INS.of_digits("number", "491715550123")
    assert STAND_INS.of_address(f"{IMSI}@ims.example") == f"{imsi}@ims.example"
    assert STAND_INS.of_address(f"0{IMSI}@nai.example") == f"0{imsi}@nai.example"
    assert STAND_INS.of_address("sip:+491715550123@a.b;user=phone") == f"sip:+{number}@a.b;user=phone"
    assert STAND_INS.of_digits("number", "01715550123")[2:] == number[3:]
    assert STAND_INS.of_address("sip:Alice@a.b")[4:].lower() == STAND_INS.of_address("alice@a.b")


@pytest.mark.parametrize(
    ("address", "shape"),
    [
        ("SIP:anna.m@ims.example:5060", r"SIP:(?!anna)[a-z]{4}\.[a-z]@ims.example:5060"),
        ("sip:anna.example", r"sip:(?!anna)[a-z]{4}\.[a-z]{7}"),
        ("sip:ims.mnc001.mcc001.3gppnetwork.org", r"sip:ims.mnc001.mcc001.3gppnetwork.org"),
        ("tel:5550123;phone-context=ims.example", r"tel:(?!5550123)\d{7};phone-context=ims.example"),
        ("sip:a@b;gr=urn:gsma:imei:00440183-746295-0", r"sip:[b-f]@b;gr=[a-z:]+\d{8}-(?!746295)\d{6}-\d"),
        (f"sip:a@{IMSI}.example", rf"sip:.@(?!{IMSI})\d{{15}}.example"),
    ],
)
def test_what_stays_of_an_address(address, shape):
    assert re.fullmatch(shape, STAND_INS.of_address(address))


PIECES = (
    "sip:",
    "tel:",
    "@",
    "+",
    ";",
    ".",
    "-",
    ":",
    " ",
    "\0",
    "%2f",
    "anna",
    "Zoë",
    "日本",
    "5550123",
    IMSI,
    "user=",
)


@given(st.lists(st.sampled_from(PIECES), max_size=6).map("".join))
def test_an_address_keeps_its_size_and_its_faults(address):
    stand_in = STAND_INS.of_address(address)
    assert len(stand_in.encode()) == len(address.encode())
    assert (nai_problem(stand_in), uri_problem(stand_in)) == (nai_problem(address), uri_problem(address))


@pytest.mark.parametrize(
    ("path", "shown"),
    [
        (f"logs/{IMSI}/boot.txt", f"logs/{'x' * 15}/boot.txt"),
        ("call +1 555 836-2947.log", "call +x xxx xxx-xxxx.log"),
        ("anna.m@example.org.pcapng", "xxxx.x@example.org.pcapng"),
        ("fw-2.10/20260131_142501/run-20260131142501.txt", "fw-2.10/20260131_142501/run-20260131142501.txt"),
    ],
)
def test_file_names(path, shown):
    assert shareable_path(path) == shown == shareable_path(shown)
