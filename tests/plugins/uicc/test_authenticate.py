import json

import pytest
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK
from apduscope.sdk.testing.profile import lv, tlv
from simulation.challenges import KEYS
from support import records_of, verdict_of
from support.authentication import (
    CHALLENGE,
    DIGEST,
    KEY_CHECK,
    KEY_DERIVATION,
    KEY_DERIVED,
    NAF_ID,
    SUCCESS,
    AuthModem,
    Vector,
    hex_trace,
    last_outcome,
    ready,
)

SECRET = b"\xc7" * 32


def last(source, **settings):
    return records_of(source, **settings)[-1]


CASES = {
    "IMS AKA": (1, 0x81, CHALLENGE, b"\xdb" + lv(SECRET[:8]) + 2 * lv(SECRET[:16]), "auth.ck", {"auth.amf": 0xB9B9}),
    "HTTP Digest": (1, 0x82, DIGEST, b"\xdb" + 2 * lv(SECRET), "auth.session_key", {"auth.realm": "example.org"}),
    "GBA bootstrap": (
        1,
        0x84,
        b"\xdd" + CHALLENGE,
        b"\xdb" + lv(SECRET[:8]),
        "auth.res",
        {"auth.mode": "bootstrapping"},
    ),
    "GBA NAF": (
        1,
        0x84,
        b"\xde" + lv(NAF_ID),
        b"\xdb" + lv(SECRET),
        "auth.ks_ext_naf",
        {"auth.naf_id": NAF_ID.hex(), "auth.naf_name": "naf.example.org", "auth.naf_protocol": "0100000002"},
    ),
    "GSM": (0, 0x80, lv(profile.RAND), lv(SECRET[:4]) + lv(SECRET[:8]), "auth.sres", {"auth.context": "GSM"}),
    "3G": (0, 0x81, CHALLENGE, SUCCESS + lv(SECRET[:8]), "auth.kc", {"auth.context": "3G"}),
    "VGCS": (
        0,
        0x82,
        lv(bytes(4)) + lv(b"\1") + lv(bytes(5)),
        b"\xdb" + lv(SECRET[:16]),
        "auth.vstk",
        {"auth.vk_id": "01"},
    ),
    "USIM NAF": (
        0,
        0x84,
        b"\xde" + lv(NAF_ID) + lv(b"a@b"),
        b"\xdb" + lv(SECRET),
        "auth.ks_ext_naf",
        {"auth.impi": "a@b"},
    ),
}


@pytest.mark.parametrize(("channel", "p2", "data", "answer", "secret", "fields"), CASES.values(), ids=CASES)
def test_each_context_is_decoded_and_masked(channel, p2, data, answer, secret, fields):
    modem = ready().on(channel).ask(p2, data, answer + OK)
    record = last(modem)
    assert record["problem"] is None
    assert fields.items() <= record["fields"].items()
    assert set(record["fields"][secret]) == {"*"}
    assert "c7c7" not in json.dumps(record)
    assert SECRET.hex().startswith(last(modem, show_secrets=True)["fields"][secret])


@pytest.mark.parametrize(("channel", "p2", "data", "answer", "secret", "fields"), CASES.values(), ids=CASES)
def test_keys_stay_masked_when_cut_short_misplaced_or_without_their_command(channel, p2, data, answer, secret, fields):
    for source in (
        ready().on(channel).ask(p2, data, answer[:-1] + OK),
        ready().on(1 - channel).ask(p2, data, answer + OK),
        hex_trace(bytes([0, 0x88, 0, p2]) + lv(data), answer + OK),
        hex_trace(bytes([0, 0xC0, 0, 0, len(answer)]), answer + OK),
    ):
        assert "c7c7" not in json.dumps(last(source))


def test_blocks_are_joined_in_both_directions_and_a_repeated_one_counts_once():
    modem = ready().block(0x80, KEY_DERIVATION[:20], "63f1").block(0x00, bytes(20), "63f1")
    modem.block(0x40, KEY_DERIVATION[20:40], "63f1").block(0x00, KEY_DERIVATION[40:], "62f3")
    modem.collect(0xA0, KEY_DERIVED[:9], "62f1").collect(0x60, KEY_DERIVED[:9], "62f1").collect(0x20, KEY_DERIVED[9:])
    records = records_of(modem)[-7:]
    assert [record["problem"] for record in records] == [None] * 7
    assert [record["fields"].get("auth.mode") for record in records[:4]] == [None, None, None, "key derivation"]
    assert records[3]["fields"]["auth.request_mac"] == "5a" * 16
    assert records[3]["fields"]["auth.randx"] == "87" * 4
    assert records[4]["response"] == "**" * 9
    assert records[6]["fields"]["auth.response_mac"] == "a5" * 16


def test_each_channel_has_its_own_chain():
    modem = ready().block(0x80, KEY_CHECK[:9], "63f1").on(0).block(0x80, KEY_DERIVATION[:9], "63f1")
    assert last(modem.on(1).block(0, KEY_CHECK[9:], "62f3"))["fields"]["auth.mode"] == "key availability check"


@pytest.mark.parametrize("cut", [1, 2, 3, 10, 34])
def test_a_traffic_key_is_masked_in_every_block(cut):
    answer = tlv(0x53, b"\xdb" + SECRET)
    modem = ready().on(0).block(0x80, tlv(0x53, b"\x02mikey"), "62f3", 0x85)
    modem.collect(0xA0, answer[:cut], "62f1", 0x85).collect(0x20, answer[cut:], p2=0x85)
    records = records_of(modem)[-2:]
    assert "c7" not in json.dumps(records)
    assert last(modem, show_secrets=True)["fields"]["auth.mbms_output"] == SECRET.hex()
    assert "c7" not in json.dumps(last(hex_trace(bytes([0, 0x89, 0x20, 0x85, 9]), SECRET[:9] + OK)))
    assert "c7" not in json.dumps(last(hex_trace(bytes([0, 0xC0, 0, 0, len(answer)]), answer + OK)))


def test_a_procedures_outcome_is_not_only_its_status_word():
    assert last_outcome(ready().aka(Vector(), Vector().auts(1))) == "failed"
    assert last_outcome(ready().block(0x80, KEY_DERIVATION, "62f3")) == "incomplete"
    assert last_outcome(ready().block(0x80, KEY_DERIVATION, "62f3").collect(0xA0, KEY_DERIVED)) == "completed"


def test_the_keys_reveal_both_sequence_numbers():
    vector = Vector(sqn=0x40)
    modem = ready().aka(vector, vector.auts(0x1234))
    fields = last(modem, keys=KEYS)["fields"]
    assert (fields["auth.sqn"], fields["auth.card_sqn"], fields["auth.verification"]) == (0x40, 0x1234, "verified")
    assert "auth.sqn" not in last(modem)["fields"]


def test_a_sequence_number_that_its_mac_does_not_vouch_for_is_not_shown():
    fields = last(ready().authenticate(rand=bytes(16), answer="9862"), keys=KEYS)["fields"]
    assert "auth.sqn" not in fields
    assert fields["auth.verification"] == "MAC wrong"


PIECES = st.lists(
    st.sampled_from([CHALLENGE, SUCCESS, KEY_CHECK, KEY_DERIVED, b"\xdd", b"\xde", b"\x73"]) | st.binary(max_size=6),
    max_size=2,
).map(b"".join)


@budget(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1]),
            st.sampled_from([0x88, 0x89]),
            st.sampled_from([0, 0x80, 0x40, 0xA0, 0x20, 0x60, 0xFF]),
            st.integers(0x80, 0x87),
            PIECES,
            PIECES,
            st.sampled_from(["9000", "62f3", "63f1", "9862", "6985", "6a88"]),
        ),
        max_size=6,
    )
)
@pytest.mark.slow
def test_no_bytes_break_a_layout_or_a_rule(commands):
    """A layout or a rule that raises gives a warning, which fails the test."""
    modem = AuthModem().reset().select_application("USIM").open_isim()
    for channel, ins, p1, p2, data, answer, status in commands:
        modem.on(channel).send(bytes([0, ins, p1, p2]) + lv(data), answer + bytes.fromhex(status))
    assert sum(record["command"] == "AUTHENTICATE" for record in records_of(modem, keys=KEYS)) == len(commands)
    assert not any(profile.CK.hex() in finding.message for finding in verdict_of(modem, keys=KEYS).findings)
