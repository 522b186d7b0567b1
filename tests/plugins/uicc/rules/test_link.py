"""The rules of resets, silence and delay."""

import pytest

from apduscope.events import PowerOff, Reset
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from support import undecided_of
from support.rules import OTHER_ATR, edited, found, only, select_by_name, untimed, verdict

APPLET = select_by_name(bytes.fromhex("d0000000010203"), 0)
MUTE = "the card is mute"


class TestNoResponse:
    RULE = "no-response"

    @pytest.mark.parametrize(
        ("error", "party"), [(MUTE, "card"), ("procedure byte conflict", "card"), ("parity error", "reader")]
    )
    def test_the_reader_s_error(self, error, party):
        finding = only(edited(Modem().boot().status(), sw=None, error=error), self.RULE)
        assert verdict(finding) == ("no answer", "warning", "failure", party)
        assert error in finding.message

    def test_no_atr(self):
        assert only(edited(Modem().boot(), then=[Reset("card", [900], 9.0, error=MUTE)]), self.RULE).subject == "no ATR"

    def test_a_repaired_block_is_a_deviation(self):
        assert only(edited(Modem().boot(), notes=("a block was sent again",)), self.RULE).impact == "deviation"

    def test_a_card_removed(self):
        removal = PowerOff("card", [900], 9.0, "card removed")
        assert only(edited(Modem().boot(), then=[removal]), self.RULE).subject == "card removed"

    def test_a_removal_during_a_command_is_one_finding(self):
        removal = PowerOff("card", [900], 9.0, "card removed")
        assert only(edited(Modem().boot(), sw=None, error="no card", then=[removal]), self.RULE).subject == "no answer"

    def test_silent_for_a_removal_after_the_power_down(self):
        events = [PowerOff("card", [900], 9.0), PowerOff("card", [901], 9.5, "card removed")]
        assert not found(edited(Modem().boot(), then=events), self.RULE)

    def test_silent_for_an_answer_that_the_trace_lacks(self):
        assert not found(plain_hex(Modem().boot().steps) + "> 80f2000c00\n", self.RULE)

    def test_silent_for_a_pin_pad_and_a_request_to_a_modem(self):
        cancelled = edited(Modem().boot().send("00200001"), sw=None, error="cancelled", data_withheld=True)
        assert not found(cancelled, self.RULE)
        assert not found(edited(Modem().boot().send(APPLET), sw=None, error="ERROR", implied=True), self.RULE)

    def test_another_kind_of_card(self):
        modem = Modem().reset(OTHER_ATR).send(APPLET).send("00ca000000")
        assert only(edited(modem, sw=None, error=MUTE), self.RULE).party == "card"


class TestSlowResponse:
    RULE = "slow-response"

    def taking(self, seconds, modem=None):
        return plain_hex((modem or Modem().boot()).steps) + f"10.0 > 80f2000c00\n{10.0 + seconds} < 9000\n"

    def test_beyond_the_limit(self):
        finding = only(self.taking(4.5), self.RULE)
        assert verdict(finding) == ("STATUS", "warning", "deviation", "card")
        assert "took 4.5 s" in finding.message

    def test_the_threshold(self):
        assert not found(self.taking(2), self.RULE)
        assert only(self.taking(2), self.RULE, thresholds={self.RULE: {"seconds": 1}})

    def test_silent_for_a_pause_between_commands_and_without_times(self):
        assert not found(Modem().boot().wait(20).status(), self.RULE)
        assert not found(untimed(Modem().boot()), self.RULE)

    def test_silent_for_an_euicc_s_function(self):
        assert not found(edited(Modem().boot().send("80e2910003bf2d00"), end_time=20.0), self.RULE)

    def test_silent_for_a_pin_pad_and_an_applet(self):
        assert not found(edited(Modem().boot().send("00200001"), end_time=20.0, data_withheld=True), self.RULE)
        assert not found(self.taking(9, Modem().boot().send(APPLET)), self.RULE)


class TestFrequentResets:
    RULE = "frequent-resets"

    def cycles(self, session, times=6, pause=2):
        modem = Modem(pin_enabled=False).boot()
        for _ in range(times):
            session(modem.wait(pause).reset())
        return modem

    @staticmethod
    def restore(modem):
        return modem.select_application("USIM").send("00a4000c026f99", "6a82")

    def test_power_saving(self):
        finding = only(self.cycles(self.restore, 40), self.RULE)
        assert verdict(finding) == ("power saving", "note", "deviation", "terminal")
        assert "reset 41 times" in finding.message

    def test_recovery_is_a_failure_with_a_cause(self):
        finding = only(self.cycles(lambda modem: self.restore(modem).send("80f2000c", "6f00")), self.RULE)
        assert (finding.subject, finding.impact, finding.cause.rule) == ("recovery", "failure", "card-error")

    def test_resets_that_restore_nothing(self):
        assert only(self.cycles(Modem.select_mf), self.RULE).subject == "unexplained resets"

    def test_silent_for_few_or_far_apart(self):
        assert not found(self.cycles(self.restore, 3), self.RULE)
        assert not found(self.cycles(self.restore, 20, pause=16), self.RULE)
        assert only(self.cycles(self.restore, 3), self.RULE, thresholds={self.RULE: {"resets": 4}})

    def test_undecided_without_times(self):
        assert undecided_of(untimed(self.cycles(self.restore)), self.RULE) == ["the trace has no timestamps"]

    def test_silent_for_another_kind_of_card(self):
        modem = Modem()
        for _ in range(9):
            modem.reset(OTHER_ATR).send(APPLET)
        assert not found(modem)
