import pytest

from apduscope.sdk.testing.modem import Modem
from support.rules import booted, found, only, table, untimed, verdict, with_file, without_reset


def read_telecom(modem, fid="6fe5", answer="6982"):
    return modem.send(f"00a4080c047f10{fid}").send("00b2010402", answer)


class TestTelecomBeforePin:
    RULE = "telecom-before-pin"

    def test_a_refused_read_causes_the_denial(self):
        modem = read_telecom(Modem().boot(verify=False))
        finding = only(modem, self.RULE)
        assert verdict(finding) == ("EF.PSISMSC", "warning", "failure", "terminal")
        assert only(modem, "access-denied").cause.rule == self.RULE

    def test_a_deviation_when_the_card_lets_it_pass(self):
        typed = untimed(read_telecom(Modem().boot(verify=False), answer="ffff 9000"))
        assert only(typed, self.RULE).impact == "deviation"

    def test_several_files_are_one_finding_that_names_the_wrong_pin(self):
        finding = only(read_telecom(read_telecom(Modem().boot(verify=False).verify("63c2")), "6f99"), self.RULE)
        assert (finding.count, finding.cause.rule) == (2, "pin-failed")

    def test_silent_when_the_pin_is_verified_disabled_or_unknown(self):
        assert not found(read_telecom(Modem().boot(), answer="ffff 9000"), self.RULE)
        assert not found(read_telecom(Modem(pin_enabled=False).boot(), answer="ffff 9000"), self.RULE)
        assert not found(read_telecom(without_reset(Modem().boot(verify=False))), self.RULE)

    @pytest.mark.parametrize("fid", ["6f06", "6f99"])
    def test_silent_for_a_file_that_is_open_to_all(self, fid):
        assert not found(read_telecom(Modem().boot(verify=False), fid, "ffff 9000"), self.RULE)

    def test_silent_for_selecting(self):
        assert not found(Modem().boot(verify=False).send("00a4080c047f106fe5"), self.RULE)


class TestSmsReferencePreset:
    @pytest.mark.parametrize(
        ("status", "reference", "fires"), [("07", "2a", True), ("07", "ff", False), ("05", "2a", False)]
    )
    def test_only_an_unsent_message_must_have_ff(self, status, reference, fires):
        record = bytes.fromhex(f"{status} 00 01{reference} 04811032 0000 0141").ljust(176, b"\xff")
        modem = with_file(booted(IST=table(6, 8)), "EF.SMS", 0x6F3C, [record]).select("EF.SMS")
        modem.send(bytes.fromhex("00dc0104b0") + record)
        assert [verdict(each) for each in found(modem)] == [("EF.SMS", "error", "deviation", "terminal")] * fires
