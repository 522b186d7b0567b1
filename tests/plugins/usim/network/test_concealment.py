"""The SUCI: who makes it, and what keeps them from it."""

import pytest

from apduscope.sdk.testing.profile import CardFile, tlv
from support import findings_of, verdict_of
from support.network import fields_of, register, started, story_of
from support.rules import only, table

KEY_A, KEY_B = bytes(range(32)), b"\2" + bytes(range(32))


def parameters(schemes, *keys):
    listed = b"".join(tlv(0x80, bytes([30 + place])) + tlv(0x81, key) for place, key in enumerate(keys))
    return (tlv(0xA0, bytes.fromhex(schemes)) + tlv(0xA1, listed)).ljust(200, b"\xff")


def in_df_5gs(*services):
    return started(UST=table(*services, size=17)).send("00a4000c025fc0")


def reading(content, services=(124,), **options):
    modem = in_df_5gs(*services)
    modem.files["USIM"]["EF.SUCI_Calc_Info"] = CardFile(0x4F07, 0x07, content)
    return modem.read("EF.SUCI_Calc_Info", **options)


def asking(answer, modem=None):
    return (modem or started(UST=table(124, 125, size=17))).send("8078000100", answer)


def suci(scheme):
    output = "0000103254" if scheme == 0 else "11" * 45
    return tlv(0xA1, bytes.fromhex(f"0100f110f0ff{scheme:02x}{scheme:02x}{output}")) + b"\x90\0"


@pytest.mark.parametrize("chunk", [255, 7])
@pytest.mark.parametrize("key_b", [KEY_B, b"\4" + bytes(64)])
def test_sound_parameters(key_b, chunk):
    modem = reading(parameters("0201 0102 0000", key_b, KEY_A), chunk=chunk)
    assert (fields_of(modem, "suci", "by", "scheme"), findings_of(modem, "suci-*")) == ([("terminal", 2)], [])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\xff" * 200, "lists no protection scheme"),
        (parameters("011e", KEY_A), "the key at place 30"),
        (parameters("0100", KEY_A), "the key at place 0"),
        (parameters("0101"), "has none"),
        (parameters("0101", KEY_B), "a key of 33 bytes, not of 32"),
        (parameters("0101 0201", KEY_A), "profile B a key of 32 bytes"),
    ],
)
def test_faulty_parameters(content, words):
    modem = reading(content)
    finding = only(modem, "suci-misconfigured")
    assert (words in finding.message, finding.impact, finding.party, finding.count) == (True, "failure", "card", 1)
    assert verdict_of(modem, redact=True).diagnoses == verdict_of(modem).diagnoses


@pytest.mark.parametrize(("services", "count"), [((124,), 1), ((124, 125), 0), ((), 0)])
def test_only_a_terminal_that_is_to_conceal_needs_the_file(services, count):
    missing = in_df_5gs(*services).send("00a4000c024f07", "6a82")
    empty = reading(b"\xff" * 20, services)
    assert [len(findings_of(each, "suci-misconfigured")) for each in (missing, empty)] == [count, count]


def test_it_is_blamed_only_where_the_terminal_did_not_register():
    assert "What stopped it" in story_of(reading(b"\xff" * 20))[1]
    assert "What stopped it" not in story_of(register(reading(b"\xff" * 20).send("00a4000c027fff")))[1]


@pytest.mark.parametrize("modem", [lambda: asking(suci(0)), lambda: reading(parameters("0000 0101", KEY_A))])
@pytest.mark.parametrize("redact", [False, True])
def test_the_null_scheme_is_a_note(modem, redact):
    finding = only(modem(), "suci-*", redact=redact)
    assert (finding.rule, finding.level, finding.impact) == ("suci-null-scheme", "note", "deviation")


def test_the_card_conceals():
    modem = asking(suci(1))
    assert (fields_of(modem, "suci", "by", "scheme"), findings_of(modem, "suci-*")) == ([("card", 1)], [])


def test_a_refusal_is_a_failure_until_it_works():
    modem = asking("6985")
    assert (only(modem, "suci-refused").impact, story_of(modem)[0]) == ("failure", "failed")
    assert (only(asking(suci(1), modem), "suci-refused").level, story_of(modem)[0]) == ("note", "recovered")


@pytest.mark.parametrize("status", ["6c37", "6137"])
def test_a_request_to_ask_again_is_no_refusal(status):
    assert findings_of(asking(status), "suci-refused") == []
