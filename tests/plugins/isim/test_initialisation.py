import pytest

from apduscope.sdk.testing.modem import ISIM_FILES, Modem
from apduscope.sdk.testing.texts import plain_hex
from support import findings_of, undecided_of, verdict_of

STEP, STATUS, ORDER, AFTER = "init-step-missing", "init-status-missing", "init-out-of-order", "init-after-failure"
WRONG_PIN = b"0000\xff\xff\xff\xff"
UNREADABLE = "> 01 B0 00 00 0G\n"


def isim(**options):
    return Modem(**options).boot().open_isim()


def found(source, rule, **settings):
    return [(each.subject, each.level) for each in findings_of(source, rule, **settings)]


def tail(modem, start):
    modem.steps = modem.steps[start:]
    return modem


class TestStepMissing:
    @pytest.mark.parametrize("name", ["EF.AD", "EF.IMPI", "EF.IMPU", "EF.DOMAIN", "EF.IST", "EF.P-CSCF"])
    def test_each_step_is_due_at_the_status(self, name):
        (finding,) = findings_of(isim().initialise_isim(without=[name]), STEP)
        assert (finding.subject, finding.level, finding.impact, finding.party) == (
            name,
            "error",
            "deviation",
            "terminal",
        )
        assert finding.clause == "TS 31.103 5.1.1.2"

    @pytest.mark.parametrize(
        "ending",
        [
            Modem.authenticate,
            Modem.reset,
            lambda modem: modem.close_channel(1),
            lambda modem: modem.select_application("USIM"),
        ],
    )
    def test_the_other_points_at_which_it_is_due(self, ending):
        assert found(ending(isim().initialise_isim(without=["EF.IMPU", "STATUS"])), STEP) == [("EF.IMPU", "error")]

    def test_a_read_after_the_authentication_is_too_late(self):
        modem = isim().initialise_isim(without=["EF.DOMAIN", "STATUS"]).authenticate().read("EF.DOMAIN")
        assert found(modem, STEP) == [("EF.DOMAIN", "error")]

    def test_selecting_is_not_reading(self):
        (finding,) = findings_of(isim().select("EF.DOMAIN").initialise_isim(without=["EF.DOMAIN"]), STEP)
        assert "selecting is not reading" in finding.message

    def test_the_usim_s_file_does_not_count(self):
        (finding,) = findings_of(isim().initialise_isim(without=["EF.AD"]), STEP)
        assert "The USIM's EF.AD was read" in finding.message

    def test_a_read_that_the_terminal_spoiled_does_not_count(self):
        (finding,) = findings_of(isim().read("EF.IMPI", status="6700").initialise_isim(without=["EF.IMPI"]), STEP)
        assert "6700" in finding.message

    def test_silent_when_the_isim_is_only_selected(self):
        assert found(isim().close_channel(1).reset(), "init-*") == []

    @pytest.mark.parametrize("name", ["EF.IST", "EF.DOMAIN"])
    def test_silent_when_the_card_lacks_the_file(self, name):
        modem = isim().read("EF.AD").select(name, status="6a82")
        assert found(modem.initialise_isim(without=[name, "EF.P-CSCF"] if name == "EF.IST" else [name]), STEP) == []

    def test_silent_on_the_pcscf_without_its_service(self):
        modem = Modem()
        modem.files["ISIM"]["EF.IST"].content = b"\x02"
        assert found(modem.boot().open_isim().initialise_isim(without=["EF.P-CSCF"]), STEP) == []

    def test_silent_on_the_pcscf_while_the_table_is_unknown(self):
        assert found(isim().initialise_isim(without=["EF.IST", "EF.P-CSCF"]), STEP) == [("EF.IST", "error")]

    def test_silent_when_an_earlier_session_did_it(self):
        assert found(isim().initialise_isim().reset().open_isim().authenticate(), "init-*") == []

    def test_silent_when_the_reading_resumes_after_a_power_cycle(self):
        modem = isim().read("EF.AD").read("EF.IMPI").reset().open_isim().reset().open_isim()
        assert found(modem.initialise_isim(without=["EF.AD", "EF.IMPI"]).authenticate(), "init-*") == []

    def test_silent_when_a_second_channel_is_borrowed(self):
        modem = isim().read("EF.AD").read("EF.IMPI").open_isim(2).close_channel(2).on(1).select_application("ISIM")
        assert found(modem, "init-*") == []

    def test_it_counts_each_power_cycle(self):
        modem = Modem()
        for _ in range(3):
            modem.boot().open_isim().initialise_isim(without=["EF.AD"]).authenticate()
        assert [each.count for each in findings_of(modem, STEP)] == [3]

    def test_another_card_in_the_slot_starts_afresh(self):
        modem = isim().initialise_isim()
        modem.files["MF"]["EF.ICCID"].content = bytes(10)
        assert found(modem.boot().open_isim().initialise_isim(without=["EF.IMPU"]), STEP) == [("EF.IMPU", "error")]


class TestWhatTheTraceShows:
    def faulty(self):
        return isim().initialise_isim(without=["EF.DOMAIN"]).authenticate()

    def test_without_a_reset_it_is_a_warning_that_says_why(self):
        (finding,) = findings_of(tail(self.faulty(), 1), STEP)
        assert finding.level == "warning"
        assert "no reset" in finding.message

    def test_undecided_after_the_selection(self):
        modem = tail(self.faulty(), len(isim().steps))
        assert found(modem, "init-*") == []
        assert "starts after" in undecided_of(modem, STEP)[0]

    def test_undecided_after_a_lost_line(self):
        text = (
            plain_hex(isim().steps)
            + UNREADABLE
            + plain_hex(Modem().on(1).select_application("ISIM").authenticate().steps)
        )
        assert found(text, "init-*") == []
        assert undecided_of(text, STEP) == undecided_of(text, STATUS) == ["frames are missing from the trace"]

    def test_undecided_when_it_ends_too_soon(self):
        modem = isim().read("EF.AD").read("EF.IMPI")
        assert found(modem, "init-*") == []
        assert undecided_of(modem, STEP) == ["the trace ends before the step was due"]

    def test_undecided_when_the_first_reset_only_wakes_the_card(self):
        modem = Modem(pin_enabled=False).reset().select_mf().read("EF.ICCID").select_application("USIM")
        assert findings_of(modem.open_isim().authenticate()) == []
        assert undecided_of(modem, "init-step-missing")
        alone = Modem(pin_enabled=False).reset().select_application("ISIM").authenticate()
        assert {each.level for each in findings_of(alone, "init-*")} == {"error"}

    def test_a_power_cycle_after_a_late_start_proves_nothing(self):
        modem = Modem().status().reset().open_isim().authenticate()
        assert found(modem, "init-*") == []
        assert undecided_of(modem, STEP)

    @pytest.mark.parametrize("before", [plain_hex(Modem().status().steps), plain_hex(isim().steps) + UNREADABLE])
    def test_a_fresh_start_is_judged_in_full_again(self, before):
        assert found(before + plain_hex(self.faulty().steps), STEP) == [("EF.DOMAIN", "error")]

    def test_a_card_tool_is_not_held_to_it(self):
        with_adm = self.faulty().verify(key=0x0A)
        assert found(with_adm, "init-*") == found(self.faulty(), "init-*", terminal="tool") == []
        assert STEP in [each.rule for each in verdict_of(with_adm).not_applicable]
        assert found(with_adm, STEP, terminal="modem") == [("EF.DOMAIN", "error")]


class TestStatusMissing:
    def test_the_usim_s_status_does_not_count(self):
        modem = isim().initialise_isim(without=["STATUS"]).on(0).status(1).on(1).authenticate()
        assert found(modem, "init-*") == [("STATUS P1=01", "error")]

    def test_due_at_the_end_of_a_session_that_read_an_identity(self):
        assert found(isim().initialise_isim(without=["STATUS"]).reset(), STATUS) == [("STATUS P1=01", "error")]

    def test_any_channel_of_the_isim_will_do(self):
        assert (
            found(isim().initialise_isim(without=["STATUS"]).open_isim(2).status(1).on(1).authenticate(), STATUS) == []
        )


class TestOutOfOrder:
    def test_ad_after_an_identity(self):
        assert found(isim().read("EF.IMPI").initialise_isim(), "init-*") == [("EF.AD", "warning")]

    def test_a_protected_file_before_the_pin(self):
        modem = Modem().boot(verify=False).open_isim().read("EF.IMPI", status="6982").verify().initialise_isim()
        assert found(modem, "init-*") == [("EF.IMPI", "warning")]

    def test_the_other_files_come_in_any_order(self):
        modem = isim().read("EF.AD")
        for name in reversed(ISIM_FILES):
            modem.read(name)
        assert found(modem.status(1), "init-*") == []

    def test_silent_when_ad_is_never_read(self):
        assert found(isim().initialise_isim(without=["EF.AD"]), ORDER) == []

    def test_silent_with_the_pin_disabled(self):
        assert found(isim(pin_enabled=False).initialise_isim(), "init-*") == []


class TestAfterFailure:
    def refused(self):
        return Modem().boot(verify=False).open_isim().verify("63c2", WRONG_PIN)

    def test_after_a_wrong_pin(self):
        modem = self.refused().read("EF.AD").read("EF.IMPI", status="6982").read("EF.IMPU", status="6982")
        assert found(modem, "init-*") == [("PIN", "error")]

    def test_after_ad_failed(self):
        modem = isim().read("EF.AD", status="6581").initialise_isim(without=["EF.AD"])
        assert found(modem, "init-*") == [("EF.AD", "error")]

    def test_silent_after_a_retry(self):
        assert found(self.refused().verify().read("EF.AD", status="6f00").initialise_isim(), "init-*") == []

    def test_silent_when_the_terminal_stops(self):
        assert found(self.refused().status().close_channel(1), AFTER) == []

    def test_silent_after_a_query_or_a_wrong_pin2(self):
        assert found(isim().send("00200001", "63c3").verify("63c2", key=0x81).initialise_isim(), AFTER) == []
