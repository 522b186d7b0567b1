import pytest

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS, PIN, lv
from support.rules import OTHER_ATR, booted, edited, fcp, found, only, select_by_name, table, verdict, without_reset

APPLET = select_by_name(bytes.fromhex("d0000000010203"), 0)
UNBLOCK = b"\x00\x2c\x00\x01" + lv(b"87654321" + PIN)


def locked():
    return Modem().boot(verify=False)


def test_ordinary_traffic_earns_nothing():
    modem = booted(IST=table(1)).initialise_isim()
    modem.send("00a40004026fd5", "6a82").send("00a40004026f99", "6a82").send("00b0900001", "6a82")
    modem.send("00200001", "63c3").send("002c0001", "63ca").send("00200081", "6a88").send("00200081", "63c0")
    modem.select("EF.IMPU").send("00b2030440", "6a83").send("00a2010401ff", "6282").send("00a2010401ff", "6a83")
    modem.send("00b2010400", "6c40").send("00b2010440", modem.files["ISIM"]["EF.IMPU"].content[0] + b"\x90\x00")
    modem.send("00a4080c027fff").authenticate().on(0).send("807c0000")
    for _ in range(8):
        modem.send("80f2000c", "910b")
    modem.send("801200000b", "d009810301020082028182 9000").send("801400000c 810301020082028281830100")
    modem.open_channel(2).select_application("USIM").read("EF.IMSI")
    modem.files["USIM"]["EF.IMSI"].content = bytes.fromhex("089910070000000010")
    assert found(modem.read("EF.IMSI")) == []


class TestPins:
    def test_a_wrong_pin_is_not_quoted(self):
        [finding] = found(locked().verify("63c2"))
        assert (finding.rule, *verdict(finding)) == ("pin-failed", "PIN1", "warning", "failure", "user")
        assert "2 tries left" in finding.message
        assert "7391" not in finding.message

    @pytest.mark.parametrize(
        ("command", "subject"),
        [(UNBLOCK, "PUK1"), (b"\x00\x20\x00\x0a" + lv(PIN), "ADM1"), (b"\x00\x24\x00\x81" + lv(PIN * 2), "PIN2")],
    )
    def test_the_other_keys(self, command, subject):
        assert only(locked().send(command, "63c1"), "pin-failed").subject == subject

    def test_a_pin_that_the_source_withholds(self):
        assert only(edited(locked().send("00200001", "63c2"), data_withheld=True), "pin-failed")

    def test_a_pin_as_the_first_command_and_in_class_a0(self):
        assert only(Modem().verify("63c2"), "pin-failed")
        assert only(Modem().send("a0a40000027f20", "9f16").send(b"\xa0\x20\x00\x01" + lv(PIN), "9804"), "pin-failed")

    def test_the_last_try_blocks(self):
        finding = only(locked().verify("63c0"), "pin-blocked")
        assert (*verdict(finding), finding.cause.rule) == ("PIN1", "warning", "failure", "user", "pin-failed")

    def test_a_key_that_was_blocked_already_was_not_wrong(self):
        assert [each.rule for each in found(locked().verify("6983"))] == ["pin-blocked"]

    def test_a_blocked_puk(self):
        assert "issuer" in only(locked().send(UNBLOCK, "63c0"), "pin-blocked").message

    def test_a_query_shows_a_block_only_where_the_pin_is_needed(self):
        assert only(locked().send("00200001", "63c0"), "pin-blocked")
        assert not found(Modem(pin_enabled=False).boot().send("00200001", "63c0").send("002c0001", "63c0"))

    def test_silent_for_an_applet_s_pin(self):
        assert not found(Modem().boot().open_channel(1).send(APPLET).verify("63c0"), "pin-*")
        assert not found(Modem().reset().send(APPLET).verify("63c2"), "pin-*")


class TestAccessDenied:
    RULE = "access-denied"

    def test_all_that_one_pin_locks_is_one_finding(self):
        finding = only(locked().read("EF.IMSI", status="6982").read("EF.UST", status="6982"), self.RULE)
        assert (*verdict(finding), finding.count) == ("EF.IMSI", "warning", "failure", "terminal", 2)
        assert "needs PIN1, which has not been verified since the reset" in finding.message

    @pytest.mark.parametrize(("status", "cause"), [("63c2", "pin-failed"), ("6983", "pin-blocked")])
    def test_a_refused_pin_is_its_cause(self, status, cause):
        assert only(locked().verify(status).open_isim().read("EF.IMPI", status="6982"), self.RULE).cause.rule == cause

    def test_a_missing_pin_is_its_cause(self):
        assert only(locked().open_isim().read("EF.IMPI", status="6982"), self.RULE).cause.rule == "init-out-of-order"

    def test_a_wrong_pin_that_was_made_good_is_not(self):
        modem = locked().verify("63c2").verify().boot(verify=False).read("EF.IMSI", status="6982")
        assert only(modem, self.RULE).cause is None

    def test_an_update_needs_adm(self):
        assert "needs an ADM key" in only(booted().select("EF.IMPI").send("00d6000001ff", "6982"), self.RULE).message

    def test_the_card_s_own_rule_comes_first(self):
        modem = booted().send("00a40004026f0200", fcp("82024121 83026f02 ab0b800101a40683010b950108"))
        finding = only(modem.send("00b0000001", "6982"), self.RULE)
        assert (finding.party, finding.cause.rule) == ("card", "file-access")
        assert "needs ADM2" in finding.message

    @pytest.mark.parametrize("name", ["EF.IMPI", "EF.AD"])
    def test_a_condition_that_was_met_is_the_card_s_fault(self, name):
        assert only(booted().read(name, status="6982"), self.RULE).party == "card"

    def test_a_modem_does_without_an_optional_file(self):
        modem = Modem().boot().send("00a4000c026f40").send("00dc010401ff", "6982")
        finding = only(modem, self.RULE)
        assert verdict(finding) == ("EF.MSISDN", "warning", "deviation", "terminal")
        assert "may guard it with PIN or ADM" in finding.message
        assert only(modem, self.RULE, terminal="tool").impact == "failure"

    def test_an_optional_file_that_the_pin_locks_is_a_failure(self):
        assert only(locked().send("00a4000c026f3e").send("00b0000001", "6982"), self.RULE).impact == "failure"

    def test_it_admits_what_it_does_not_know(self):
        modem = booted().send("00a4000c026f1a").send("00b0000001", "6982")
        assert "does not show which condition" in only(modem, self.RULE).message
        assert "since the reset" not in only(without_reset(locked().read("EF.IMSI", status="6982")), self.RULE).message

    def test_authenticate_before_the_pin_is_left_to_its_own_rule(self):
        modem = locked().authenticate(answer="6982")
        assert [each.rule for each in found(modem) if each.level != "note"] == ["auth-before-pin"]

    def test_silent_for_an_applet(self):
        assert not found(Modem().boot().open_channel(1).send(APPLET).send("00b0000001", "6982"), "access-denied")


class TestWrongFileAccess:
    RULE = "wrong-file-access"

    def test_no_current_file(self):
        finding = only(booted().send("00b0000001", "6986"), self.RULE)
        assert verdict(finding) == ("no current file", "warning", "failure", "terminal")

    def test_a_read_by_an_unknown_sfi_is_a_probe(self):
        assert only(booted().send("00b09a0000", "6981"), self.RULE).impact == "deviation"

    def test_an_ignored_select_is_its_cause(self):
        finding = only(booted().select("EF.IMPI", status="6a82").send("00b0000001", "6986"), self.RULE)
        assert finding.cause.rule == "file-missing"

    @pytest.mark.parametrize(("name", "command"), [("EF.IMPU", "00b0000001"), ("EF.IMPI", "00dc010401ff")])
    def test_the_wrong_structure(self, name, command):
        finding = only(booted().select(name).send(command, "6981"), self.RULE)
        assert verdict(finding) == (name, "warning", "failure", "terminal")

    def test_a_file_of_the_wrong_structure_is_the_card_s_fault(self):
        modem = booted().send("00a40004026f0200", fcp("82054221004001 83026f02")).send("00b0000001", "6981")
        finding = only(modem, self.RULE)
        assert (finding.party, finding.cause.rule) == ("card", "file-attributes")

    def test_silent_when_the_card_accepts(self):
        assert not found(booted().send("00b0000001", "00 9000"), self.RULE)

    def test_silent_for_other_refusals(self):
        assert not found(booted().select("EF.IMPI").send("00b2090401", "6a83"), self.RULE)
        assert not found(booted().select("EF.IMPI").send("00b0010001", "6b00").send("00b0000001", "6986"), self.RULE)


class TestCardError:
    RULE = "card-error"

    @pytest.mark.parametrize("status", ["6f00", "6f17", "6581", "6400"])
    def test_each_kind(self, status):
        finding = only(Modem().boot().send("00d6000001ff", status), self.RULE)
        assert verdict(finding) == (status.upper(), "warning", "failure", "card")

    def test_a_malformed_command_is_its_cause(self):
        assert only(Modem().boot().send("80f2030c", "6f00"), self.RULE).cause.rule == "command-malformed"

    def test_silent_for_a_get_response_after_a_warning(self):
        assert not found(booted().authenticate(answer="9862").send("00c0000000", "6f00"), self.RULE)

    def test_silent_for_applets_and_other_cards(self):
        assert not found(Modem().boot().open_channel(1).send(APPLET).send("00ca000000", "6f00"), "card-error")
        assert not found(Modem().reset(OTHER_ATR).send("00ca000000", "6f00"), "card-error")


class TestCommandLoop:
    RULE = "command-loop"

    def repeated(self, step, times=5):
        modem = booted()
        for _ in range(times):
            step(modem)
        return modem

    def test_it_names_the_failure_that_repeats(self):
        finding = only(self.repeated(lambda modem: modem.read("EF.IMPI", status="6f00").status(), 12), self.RULE)
        assert verdict(finding) == ("READ BINARY EF.IMPI", "warning", "failure", "terminal")
        assert (finding.count, finding.cause.rule) == (1, "card-error")

    def test_across_resets(self):
        assert only(self.repeated(lambda modem: modem.reset().send(select_by_name(AIDS["USIM"]), "6985")), self.RULE)

    @pytest.mark.parametrize("shows_resets", [True, False])
    def test_silent_for_a_refusal_that_each_start_meets_once(self, shows_resets):
        modem = self.repeated(lambda modem: modem.boot().send("80ca9f7f00", "6d00").status(), 9)
        assert not found(modem if shows_resets else without_reset(modem), self.RULE)

    def test_the_threshold(self):
        modem = self.repeated(lambda modem: modem.authenticate(answer="9862"), 4)
        assert not found(modem, self.RULE)
        assert only(modem, self.RULE, thresholds={self.RULE: {"repeats": 3}}).cause.rule == "auth-mac-failure"

    def test_a_probe_is_a_loop_only_with_nothing_between(self):
        assert only(self.repeated(lambda modem: modem.send("00a40004026f99", "6a82")), self.RULE)
        assert not found(self.repeated(lambda modem: modem.send("00a40004026f99", "6a82").select_mf(), 9), self.RULE)

    @pytest.mark.parametrize(
        "step",
        [
            lambda modem: modem.send("80f2000c", "6f00").status(),
            lambda modem: modem.send("80f2000c", "6f00").wait(61),
            lambda modem: modem.send("80f2000c", f"6f{len(modem.steps):02x}"),
            lambda modem: modem.authenticate(answer="9862", rand=bytes([len(modem.steps)]) * 16),
            lambda modem: modem.send("00200001", "63c3"),
            lambda modem: modem.send("00200081", "6a88"),
            lambda modem: modem.send("00b2032440", "6a83"),
        ],
    )
    def test_silent_for_what_is_not_the_same_failure_or_none(self, step):
        assert not found(self.repeated(step, 9), self.RULE)
