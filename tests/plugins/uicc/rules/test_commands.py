"""The rules of channels, of a command's form and of its answer's."""

import pytest

from apduscope.events import View
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS, ATR, AUTN, RAND, lv, tlv
from apduscope.sdk.testing.texts import plain_hex
from support.rules import (
    LOST_LINE,
    OTHER_ATR,
    booted,
    edited,
    fcp,
    found,
    only,
    select_by_name,
    verdict,
    with_lost_line,
    without_reset,
)

APPLET = bytes.fromhex("d0000000010203")
CHALLENGE = b"\x00\x88\x00\x81" + lv(lv(RAND) + lv(AUTN))
OPEN = "0070000001"


def with_applet():
    return Modem().boot().open_channel(1).send(select_by_name(APPLET, 0))


class TestChannelNotOpen:
    RULE = "channel-not-open"

    @pytest.mark.parametrize(
        ("modem", "words"),
        [
            (lambda: booted().reset(), "no MANAGE CHANNEL has opened it since the reset"),
            (lambda: booted().close_channel(1), "it was closed at line"),
        ],
    )
    def test_it_says_why_and_is_the_only_finding(self, modem, words):
        [finding] = found(modem().on(1).send("00b0000001", "6881"))
        assert (finding.rule, *verdict(finding)) == (self.RULE, "channel 1", "error", "failure", "terminal")
        assert words in finding.message

    def test_a_failed_opening_is_its_cause(self):
        modem = booted().on(0).send(OPEN, "6a81").on(2).send("80f2000c", "6881")
        assert only(modem, self.RULE).cause.rule == "channels-exhausted"

    def test_the_first_command_of_a_trace(self):
        assert only(Modem().reset().on(1).send(select_by_name(AIDS["ISIM"]), "6881"), self.RULE)

    @pytest.mark.parametrize("status", ["9000", "6a82"])
    def test_silent_when_the_card_carries_it_out(self, status):
        assert not found(Modem().boot().on(1).send("00a4000c026f99", status), self.RULE)

    def test_silent_when_the_channel_s_state_is_unknown(self):
        def modem():
            return Modem().boot().on(1).send("80f2000c", "6881")

        assert not found(without_reset(modem()), self.RULE)
        assert not found(with_lost_line(modem()), self.RULE)
        assert not found(edited(modem(), view=View.CLIENT), self.RULE)

    def test_silent_for_another_kind_of_card(self):
        assert not found(Modem().reset(OTHER_ATR).on(1).send(select_by_name(APPLET), "6881"), self.RULE)


class TestChannelsExhausted:
    RULE = "channels-exhausted"

    def test_it_names_each_holder(self):
        modem = with_applet().open_isim(2).open_channel(3).wait(20).on(0).send(OPEN, "6a81")
        finding = only(modem, self.RULE)
        assert verdict(finding) == ("MANAGE CHANNEL", "warning", "failure", "terminal")
        for words in (f"1 with the applet {APPLET.hex()}, since", "2 with the ISIM", "3 with no application", "20.0 s"):
            assert words in finding.message

    def test_a_card_without_channels(self):
        assert only(Modem().boot().send(OPEN, "6881"), self.RULE).party == "card"

    def test_it_admits_what_it_has_not_seen(self):
        assert "does not show what holds" in only(without_reset(Modem().boot().send(OPEN, "6a81")), self.RULE).message

    def test_silent_for_a_refused_closing_and_for_another_kind_of_card(self):
        assert not found(Modem().boot().send("00708002", "6881"), self.RULE)
        assert not found(Modem().reset(OTHER_ATR).send(OPEN, "6881"), self.RULE)


class TestCommandMalformed:
    RULE = "command-malformed"

    @pytest.mark.parametrize(
        ("command", "words"),
        [
            ("00a40000023f00", "P2=00"),
            ("00a40204026f07", "P1=02"),
            (select_by_name(AIDS["USIM"], 0x14).hex(), "reserved bits"),
            ("80f2030c", "P1=03"),
            ("80f20004", "P2=04"),
            ("00b0c20001", "P1=C2"),
            ("00b09f0001", "SFI 1F"),
            ("00b2010001", "P2=00"),
            ("00a2010201ff", "P2=02"),
            ("002001010831323334ffffffff", "P1=01"),
            ("002000010431323334", "padded to 8"),
            ("00700001", "picks the number"),
            ("00708000", "closes channel 0"),
            ("00704000", "P1=40"),
            ("8010010001ff", "both must be 00"),
            ("00b00000000100", "extended length"),
        ],
    )
    def test_each_fault(self, command, words):
        text = plain_hex(Modem().boot().steps) + f"> {command}\n< 6a86\n"
        finding = only(text, self.RULE)
        assert (finding.level, finding.impact, finding.party) == ("error", "failure", "terminal")
        assert words in finding.message

    def test_a_deviation_when_the_card_lets_it_pass(self):
        assert only(Modem().boot().send("00a40000023f00"), self.RULE).impact == "deviation"

    @pytest.mark.parametrize(("status", "blamed"), [("6700", ("error", "terminal")), ("9000", ("warning", "capture"))])
    def test_a_wrong_lc(self, status, blamed):
        finding = only(plain_hex(Modem().boot().steps) + f"> 00d6000005 0102\n< {status}\n", self.RULE)
        assert (finding.level, finding.party) == blamed
        assert "announces 5 bytes of data in Lc, but has 2" in finding.message

    def test_silent_for_a_command_that_the_trace_s_end_cuts_off(self):
        assert not found(plain_hex(Modem().boot().steps) + "> 00d6000005 0102", self.RULE)

    @pytest.mark.parametrize("aid", [APPLET, AIDS["ISIM"]])
    def test_silent_for_selecting_by_name_with_p2_00(self, aid):
        assert not found(Modem().boot().open_channel(1).send(select_by_name(aid, 0)), self.RULE)

    def test_silent_for_applets_other_cards_and_class_a0(self):
        assert not found(with_applet().send("00a40000020001").send("00b2010001", "6a86"), self.RULE)
        assert not found(Modem().reset(OTHER_ATR).send("00a40000023f00"), self.RULE)
        assert not found(Modem().reset().send("a0a40000023f00", "9f16").send("a0a40000027f20", "9f16"), self.RULE)

    def test_silent_on_a_channel_whose_applet_is_unknown(self):
        assert not found(without_reset(Modem().boot().on(2).send("00a40000020001")), self.RULE)

    def test_silent_for_a_command_that_is_only_implied(self):
        assert not found(edited(Modem().boot().send("00a40000023f00"), implied=True), self.RULE)

    @pytest.mark.parametrize("atr", [ATR.replace(b"\xfe\x21\x1b", b"\xfe\x21\x5b"), b""])
    def test_silent_for_extended_length_that_is_offered_or_may_be(self, atr):
        modem = Modem().reset(atr) if atr else Modem()
        text = plain_hex(modem.select_application("USIM").steps) + "> 00b08300000004\n< 00000002 9000\n"
        assert not found(text, self.RULE)


class TestResponseMalformed:
    RULE = "response-malformed"

    @pytest.mark.parametrize(
        ("command", "answer", "subject", "party"),
        [
            ("00a40004026f0700", fcp("82024121 83026f08").hex(), "wrong FCP", "card"),
            (
                select_by_name(AIDS["ISIM"]).hex(),
                fcp("82027821", tlv(0x84, AIDS["USIM"]).hex()).hex(),
                "wrong FCP",
                "card",
            ),
            ("00b0000009", "9000", "no data", "card"),
            ("00a40004026f0700", "9000", "no data", "card"),
            (OPEN, "9000", "no data", "card"),
            ("00b0000002", "0102 6a82", "data with an error", "card"),
            ("00a40004026f0700", "621e 82024121 8302 6f07", "data with an error", "reader"),
            ("00a40004026f0700", "621e", "cut FCP", "reader"),
        ],
    )
    def test_each_fault(self, command, answer, subject, party):
        finding = only(plain_hex(Modem().boot().steps) + f"> {command}\n< {answer}\n", self.RULE)
        assert (finding.subject, finding.level, finding.party) == (subject, "warning", party)

    @pytest.mark.parametrize(
        ("command", "answer"),
        [
            ("00a4000c026f07", "9000"),
            ("00a40004026f07", "9000"),
            ("00a40004026f07", "611e"),
            ("00a40004026f07", "6283"),
            ("00a40004027fff", fcp("82027821 83027ff0")),
            ("00a40804027f21", fcp("82027821 83027f20")),
            ("80f2010000", "9000"),
            ("00b0000009", "0102 6282"),
        ],
    )
    def test_silent_for_ordinary_answers(self, command, answer):
        assert not found(Modem().boot().send(command, answer), self.RULE)

    @pytest.mark.parametrize("loss_first", [True, False])
    def test_another_file_s_fcp_in_a_trace_that_loses_frames(self, loss_first):
        parts = [LOST_LINE, f"> 00a40804047fff6f0700\n< {fcp('82024121 83026f08').hex()}\n"]
        finding = only(plain_hex(Modem().boot().steps) + "".join(parts if loss_first else parts[::-1]), self.RULE)
        assert finding.party == "capture"

    def test_what_is_read_after_another_file_s_fcp_is_not_judged(self):
        modem = booted().send("00a40004026f0200", fcp("82024121 83026fad")).send("00b0000003", "0100009000")
        assert [each.rule for each in found(modem)] == [self.RULE]

    def test_silent_when_the_source_withholds_the_data(self):
        assert not found(edited(Modem().boot().send("00b0000009"), response_withheld=True), self.RULE)

    def test_silent_for_an_applet(self):
        assert not found(with_applet().send("00b0000009").send("00ca000000", "0102 6a82"), self.RULE)


class TestGetResponseMisplaced:
    RULE = "get-response-misplaced"

    def test_nothing_pending_is_not_also_the_card_s_error(self):
        [finding] = found(Modem().boot().send("00c0000010", "6f00"))
        assert (finding.rule, *verdict(finding)) == (self.RULE, "GET RESPONSE", "warning", "deviation", "terminal")

    def test_another_channel(self):
        finding = only(booted().send(CHALLENGE, "612c").on(0).send("00c000002c", "6985"), self.RULE)
        assert finding.impact == "failure"
        assert "uses channel 0, but the answer that waits belongs to AUTHENTICATE on channel 1" in finding.message

    def test_silent_when_the_answer_is_that_of_a_lost_select(self):
        modem = booted().send("80e2910003bf2d00", "610a").on(0).send("00c000000a", fcp("82027821 83023f00"))
        assert not found(modem, self.RULE)

    def test_another_command_in_between(self):
        modem = booted().send("00a40004026f02", "611e").on(0).status().on(1).send("00c000001e", "6f00")
        assert "comes too late" in only(modem, self.RULE).message

    @pytest.mark.parametrize("go_on", [Modem.status, Modem.reset, lambda m: m.status().send("00c000002c", "6f00")])
    def test_an_answer_to_authenticate_that_is_not_collected(self, go_on):
        finding = only(go_on(booted().send(CHALLENGE, "612c")), self.RULE)
        assert verdict(finding) == ("AUTHENTICATE", "warning", "failure", "terminal")

    def test_silent_when_the_trace_may_lack_the_collection(self):
        assert not found(booted().send(CHALLENGE, "612c"), self.RULE)
        assert not found(with_lost_line(booted().send(CHALLENGE, "612c").status()), self.RULE)
        assert not found(edited(booted().send(CHALLENGE, "612c").status(), view=View.CLIENT), self.RULE)

    def test_silent_when_the_trace_may_lack_the_command(self):
        assert not found(with_lost_line(Modem().boot().send("00c0000010", "6f00")), self.RULE)
        assert not found(Modem().boot().send("00c0000002", "0102 9000"), self.RULE)

    def test_silent_for_an_fcp_that_is_not_wanted(self):
        assert not found(booted().send("00a40004026f02", "611e").status(), self.RULE)

    def test_silent_for_an_applet(self):
        assert not found(with_applet().send("00c0000010", "6f00"), self.RULE)
