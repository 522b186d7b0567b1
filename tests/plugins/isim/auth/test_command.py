"""What the terminal sent: the context, the coding, the directory and the PIN."""

import pytest

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK
from apduscope.sdk.testing.profile import lv, tlv
from support import findings_of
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
    auth_findings,
    client_findings,
    hex_trace,
    only,
    ready,
    rules_of,
)

SELECT_ISIM = b"\x00\xa4\x04\x0c" + lv(profile.AIDS["ISIM"])


def authenticate(p2=0x81, data=CHALLENGE):
    return bytes([0, 0x88, 0, p2]) + lv(data)


def test_every_context_used_correctly_is_silent():
    vector = Vector(2)
    modem = ready().aka(Vector(1)).read("EF.GBABP").bootstrap(vector).store_btid().derive()
    modem.block(0x80, KEY_DERIVATION[:30], "63f1").block(0, KEY_DERIVATION[30:], "62f3").collect(0xA0, KEY_DERIVED)
    modem.block(0x80, KEY_CHECK, "6a88").on(0).aka(Vector(3), Vector(3).success[:-2] + lv(bytes(8)) + b"\x91\x10")
    assert rules_of(modem.ask(0x80, lv(profile.RAND), lv(bytes(4)) + lv(bytes(8)) + OK)) == []


class TestWrongContext:
    def test_the_usims_context_names_the_usims_channel(self):
        finding = only(ready().authenticate(0x80, "9864"), "auth-wrong-context")
        assert (finding.level, finding.party, finding.impact) == ("error", "terminal", "failure")
        assert "P2=81 (IMS AKA) was probably meant" in finding.message
        assert "GSM context of the USIM, which is on channel 0" in finding.message

    @pytest.mark.parametrize(
        ("channel", "p2", "data", "said"),
        [
            (1, 0x81, b"\xdd" + CHALLENGE, "P2=84 (GBA) was probably meant"),
            (1, 0x81, b"\xde" + lv(NAF_ID), "P2=84 (GBA) was probably meant"),
            (1, 0x84, CHALLENGE, "P2=81 (IMS AKA) was probably meant"),
            (1, 0x82, CHALLENGE, "P2=81 (IMS AKA) was probably meant"),
            (1, 0x81, DIGEST, "P2=82 (HTTP Digest) was probably meant"),
            (1, 0x01, CHALLENGE, "P2=81 (IMS AKA) was probably meant"),
            (1, 0x86, KEY_CHECK, "needs INS 89"),
            (0, 0x82, DIGEST, "HTTP Digest context of the ISIM, which is on channel 1"),
            (0, 0x83, CHALLENGE, "P2=81 (3G) was probably meant"),
        ],
    )
    def test_says_what_was_meant(self, channel, p2, data, said):
        assert said in only(ready().on(channel).ask(p2, data, "6a86"), "auth-wrong-context").message

    def test_ims_aka_with_the_odd_instruction(self):
        assert "needs INS 88" in only(ready().block(0x80, CHALLENGE, "6a86", 0x81), "auth-wrong-context").message

    def test_a_card_that_accepts_makes_it_a_deviation(self):
        assert only(ready().authenticate(0x80), "auth-wrong-context").impact == "deviation"

    def test_unknown_application_and_a_p2_that_none_has(self):
        assert only(hex_trace(authenticate(0x83), "6a86"), "auth-wrong-context").subject == "P2=83"

    @pytest.mark.parametrize(
        "source",
        [
            hex_trace(authenticate(0x80), "9864"),
            hex_trace("80f2000c", "9000", authenticate(0x00, bytes(8)), "01029000"),
            hex_trace(authenticate(0x00, bytes(8)), "6a86"),
            ready().on(0).authenticate(0x80, "6700"),
        ],
        ids=["unknown application", "accepted by an unknown one", "another kind of card", "P2=80 to a USIM"],
    )
    def test_silent(self, source):
        assert findings_of(source, "auth-wrong-context") == []

    def test_another_applet_is_not_held_to_it(self):
        modem = ready().open_channel(2).send("00a4040005f000000001").ask(0x00, CHALLENGE, "6a86")
        assert rules_of(modem) == []


class TestMalformedCommand:
    @pytest.mark.parametrize(
        ("p1", "p2", "data", "said"),
        [
            (1, 0x81, CHALLENGE, "P1 is 01, not 00"),
            (0, 0x81, lv(profile.RAND), "the data ends too soon"),
            (0, 0x81, profile.RAND + profile.AUTN, "RAND has 35 bytes"),
            (0, 0x81, lv(profile.RAND) + lv(profile.AUTN[:15]), "AUTN has 15 bytes"),
            (0, 0x81, CHALLENGE + b"\0", "unexpected bytes follow"),
            (0, 0x84, b"\xdf" + CHALLENGE, "mode tag is DF, not DD or DE"),
        ],
    )
    def test_even(self, p1, p2, data, said):
        finding = only(ready().ask(p2, data, "6700", p1), "auth-malformed-command")
        assert (finding.level, finding.impact) == ("error", "failure")
        assert said in finding.message

    def test_an_isim_is_not_sent_the_impi(self):
        modem = ready().read("EF.GBABP").ask(0x84, b"\xde" + lv(NAF_ID) + lv(b"a@b"), "6700")
        assert "unexpected bytes" in only(modem, "auth-malformed-command").message

    @pytest.mark.parametrize(
        ("blocks", "said"),
        [
            ([(0x00, KEY_CHECK)], "no first block"),
            ([(0xA0, b"")], "no first block"),
            ([(0x81, KEY_CHECK)], "P1 is 81"),
            ([(0x80, KEY_CHECK[:9]), (0xA0, b"")], "after only 9 bytes"),
            ([(0x80, KEY_CHECK), (0x00, b"\0")], "already complete"),
            ([(0x80, KEY_CHECK), (0x20, b"")], "before the first"),
            ([(0x80, KEY_CHECK + b"\0")], "unexpected bytes"),
            ([(0x80, b"\x53" + KEY_CHECK[1:])], "tag 53 where tag 73"),
            ([(0x80, KEY_CHECK.replace(b"\x80\x01\x02", b"\x80\x01\x01"))], "object 81 (the counter limit) is missing"),
            ([(0x80, KEY_CHECK.replace(b"\x80\x01\x02", b"\x80\x01\x03"))], "mode is 03"),
            ([(0x80, tlv(0x73, KEY_CHECK[5:]))], "object 80 (the mode) is missing"),
            ([(0x80, tlv(0x73, b"\x80\x01\x02" + tlv(0xA0, tlv(0x83, NAF_ID))))], "object 84 (Terminal_ID) is missing"),
        ],
    )
    def test_odd(self, blocks, said):
        modem = ready()
        for p1, data in blocks[:-1]:
            modem.block(p1, data, "62f3" if data == KEY_CHECK else "63f1")
        finding = only(modem.block(*blocks[-1], "6985"), "auth-malformed-command")
        is_unconfirmed = not finding.subject.endswith("data") or "object 80" in said
        assert finding.level == ("warning" if is_unconfirmed else "error")
        assert said in finding.message

    def test_blocks_that_the_card_accepts_are_a_warning(self):
        assert only(ready().block(0, KEY_CHECK, "62f3"), "auth-malformed-command").level == "warning"

    def test_a_trace_that_starts_inside_a_chain_is_silent(self):
        assert rules_of(hex_trace("80f2000109", "8407a00000008710049000", "0089008602 0102", "62f3")) == []

    def test_a_refused_block_may_be_sent_again(self):
        modem = ready().block(0x80, KEY_CHECK[:9], "63f1").block(0, KEY_CHECK[9:], "6f00")
        assert rules_of(modem.block(0, KEY_CHECK[9:], "62f3")) == []

    def test_a_long_mac_is_tuaks(self):
        assert rules_of(ready().ask(0x81, lv(profile.RAND) + lv(bytes(24)), SUCCESS + OK)) == []


class TestOutsideApplication:
    def test_after_a_visit_to_the_mf(self):
        finding = only(ready().select_mf().authenticate(answer="6985"), "auth-outside-application")
        assert "current directory is MF" in finding.message

    def test_on_a_channel_without_application(self):
        finding = only(ready().open_channel(2).authenticate(answer="6982"), "auth-outside-application")
        assert "The ISIM is on channel 1" in finding.message

    def test_on_the_channel_of_a_known_applet(self):
        modem = ready().open_channel(2).send("00a4040009a00000015141434c00").authenticate(answer="6d00")
        assert "ARA-M" in only(modem, "auth-outside-application").message

    def test_a_card_that_runs_it_is_at_fault_too(self):
        found = {each.rule: each for each in auth_findings(ready().select_mf().authenticate())}
        assert set(found) == {"auth-outside-application", "auth-not-refused"}
        assert found["auth-not-refused"].cause is found["auth-outside-application"]

    def test_silent_after_7fff_or_with_a_file_of_the_adf_current(self):
        assert (
            rules_of(ready().select_mf().send("00a4000c027fff").aka(Vector(1)).select("EF.IMPI").aka(Vector(2))) == []
        )

    def test_silent_while_the_application_is_unknown(self):
        assert rules_of(hex_trace("00a4000c023f00", "9000", authenticate(), SUCCESS + OK)) == []

    def test_silent_in_a_clients_view_where_the_modem_selects_unseen(self):
        assert client_findings(AuthModem().reset().authenticate(), "auth-*") == []


class TestBeforePin:
    def test_fires_and_names_the_wrong_pin(self):
        modem = AuthModem().boot(verify=False).open_isim().verify("63c2").authenticate(answer="6982")
        finding = only(modem, "auth-before-pin")
        assert finding.cause.rule == "pin-failed"
        assert (finding.level, finding.impact) == ("error", "failure")

    def test_a_reset_takes_the_verification_back(self):
        assert (
            only(ready().reset().select_application("ISIM").authenticate(answer="6982"), "auth-before-pin").cause
            is None
        )

    def test_the_cards_refusal_is_evidence(self):
        assert only(hex_trace(SELECT_ISIM, "9000", authenticate(), "6982"), "auth-before-pin").level == "error"

    def test_a_card_that_runs_it_is_at_fault_too(self):
        found = {each.rule: each for each in auth_findings(AuthModem().boot(verify=False).open_isim().authenticate())}
        assert set(found) == {"auth-before-pin", "auth-not-refused"}
        assert (found["auth-not-refused"].party, found["auth-not-refused"].cause) == ("card", found["auth-before-pin"])

    @pytest.mark.parametrize(
        "source",
        [
            AuthModem(pin_enabled=False).boot().open_isim().authenticate(),
            AuthModem().boot().open_isim().authenticate(),
            AuthModem().select_application("ISIM").authenticate(),
            AuthModem().reset().select_mf().send(SELECT_ISIM).verify(key=2).authenticate(),
        ],
        ids=["disabled", "verified on another channel", "unknown and accepted", "guarded by another PIN"],
    )
    def test_silent(self, source):
        assert rules_of(source) == []


def test_http_digest_is_a_note_on_the_isim_only():
    answer = b"\xdb" + lv(bytes(16)) + lv(bytes(16)) + OK
    assert only(ready().ask(0x82, DIGEST, answer), "http-digest-used").level == "note"
    assert (
        rules_of(ready().on(0).ask(0x82, lv(bytes(4)) + lv(b"\1") + lv(bytes(5)), b"\xdb" + lv(bytes(16)) + OK)) == []
    )
