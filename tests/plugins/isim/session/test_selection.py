import pytest

from apduscope.events import View
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS, tlv
from support import undecided_of
from support.rules import edited, fcp, found, only, select_by_name, untimed, verdict, with_lost_line, without_reset

FIRST = AIDS["ISIM"]
SECOND = FIRST[:-1] + b"\x02"
PARTIAL = FIRST[:7]


def adf(aid=FIRST, fid="7ff2"):
    return fcp("82027821", f"8302{fid}", tlv(0x84, aid).hex())


def two_isims():
    modem = Modem()
    modem.files["MF"]["EF.DIR"].content.append(tlv(0x61, tlv(0x4F, SECOND)).ljust(32, b"\xff"))
    return modem.reset().read("EF.DIR")


class TestIsimNotSelected:
    RULE = "isim-not-selected"

    @pytest.mark.parametrize(
        "go_on",
        [Modem.status, Modem.authenticate, Modem.reset, lambda modem: modem.wait(11).read("EF.IMSI")],
    )
    def test_a_terminal_that_goes_on_without_it(self, go_on):
        assert verdict(only(go_on(Modem().boot()), self.RULE)) == ("ADF.ISIM", "note", "deviation", "terminal")

    def test_a_trace_without_times(self):
        assert only(untimed(Modem().boot()), self.RULE)

    def test_a_trace_without_a_reset_says_that_it_proves_nothing(self):
        assert "Not proven" in only(without_reset(Modem().boot().status()), self.RULE).message

    def test_silent_when_it_is_selected_later(self):
        assert not found(Modem().boot().status().reset().open_isim(), self.RULE)

    def test_silent_when_none_is_listed(self):
        modem = Modem()
        del modem.files["MF"]["EF.DIR"].content[1]
        assert not found(modem.boot().status(), self.RULE)

    def test_silent_when_the_card_refuses_it(self):
        assert not found(Modem().boot().send(select_by_name(FIRST), "6a82").status(), self.RULE)

    def test_undecided_while_the_terminal_is_starting_up(self):
        assert not found(Modem().boot(), self.RULE)
        assert undecided_of(Modem().boot(), self.RULE) == ["the trace ends before the step was due"]

    def test_undecided_after_lost_frames(self):
        assert undecided_of(with_lost_line(Modem().boot().status().status()), self.RULE)

    def test_silent_in_one_client_s_view_and_for_a_card_tool(self):
        assert not found(edited(Modem().boot().status(), view=View.CLIENT), self.RULE)
        assert not found(Modem().boot().verify(key=0x0A).status(), self.RULE)


class TestIsimUnselectable:
    RULE = "isim-unselectable"

    def test_a_listed_isim_that_is_not_there(self):
        finding = only(Modem().boot().open_channel(1).send(select_by_name(FIRST), "6a82"), self.RULE)
        assert verdict(finding) == ("ADF.ISIM", "warning", "failure", "card")

    def test_asking_for_an_fci_is_the_terminal_s_doing(self):
        assert only(Modem().boot().send(select_by_name(FIRST, 0), "6a86"), self.RULE).party == "terminal"

    def test_silent_when_a_retry_succeeds(self):
        assert not found(Modem().boot().send(select_by_name(FIRST), "6985").open_isim(), self.RULE)

    def test_silent_for_a_probe_of_one_that_is_not_listed(self):
        assert not found(Modem().boot().send(select_by_name(SECOND), "6a82"), self.RULE)

    def test_silent_at_the_end_of_an_enumeration(self):
        assert not found(Modem().boot().send(select_by_name(PARTIAL, 6), "6a82"), self.RULE)

    def test_a_closed_channel_is_the_only_finding(self):
        modem = Modem().boot().on(1).send(select_by_name(FIRST), "6881")
        assert [each.rule for each in found(modem)] == ["channel-not-open"]


class TestIsimSelectedById:
    RULE = "isim-selected-by-id"

    @pytest.mark.parametrize("command", ["00a40004027ff200", "00a40804027ff200"])
    def test_entered_by_id_or_path(self, command):
        finding = only(Modem().boot().open_channel(1).send(command, adf()), self.RULE)
        assert verdict(finding) == ("ADF.ISIM", "error", "deviation", "terminal")

    def test_a_warning_without_a_reset(self):
        modem = without_reset(Modem().boot().open_channel(1).send("00a40004027ff200", adf()))
        assert only(modem, self.RULE).level == "warning"

    @pytest.mark.parametrize("fid", ["7fff", "7ff2"])
    def test_silent_on_a_return_to_the_active_isim(self, fid):
        modem = Modem().boot().open_channel(1).send(select_by_name(FIRST), adf()).select_mf()
        assert not found(modem.send(f"00a4000402{fid}00", adf()), self.RULE)

    def test_silent_when_7fff_is_all_that_names_it(self):
        assert not found(Modem().on(1).send("00a40804027fff00", adf()).authenticate(), self.RULE)

    def test_silent_in_one_client_s_view(self):
        modem = Modem().boot().open_channel(1).send("00a40004027ff200", adf())
        assert not found(edited(modem, view=View.CLIENT), self.RULE)


class TestIsimPartialAid:
    RULE = "isim-partial-aid"

    def test_it_fits_two(self):
        finding = only(two_isims().send(select_by_name(PARTIAL), adf()), self.RULE)
        assert verdict(finding) == ("ambiguous AID", "error", "deviation", "terminal")

    def test_silent_when_it_fits_one(self):
        assert not found(Modem().boot().send(select_by_name(PARTIAL), adf()), self.RULE)

    def test_silent_for_a_whole_aid(self):
        assert not found(two_isims().send(select_by_name(SECOND), adf(SECOND)), self.RULE)

    def test_silent_for_the_last_occurrence(self):
        assert not found(two_isims().send(select_by_name(PARTIAL, 5), adf(SECOND)), self.RULE)

    @pytest.mark.parametrize(("p2", "subject"), [(6, "next occurrence"), (7, "previous occurrence")])
    def test_next_or_previous_succeeds_with_nothing_before(self, p2, subject):
        finding = only(Modem().boot().reset().send(select_by_name(PARTIAL, p2), adf()), self.RULE)
        assert verdict(finding) == (subject, "error", "deviation", "card")

    def test_next_is_fine_when_refused_or_after_a_selection_or_without_a_reset(self):
        assert not found(Modem().reset().send(select_by_name(PARTIAL, 6), "6a82"), self.RULE)
        assert not found(Modem().boot().send(select_by_name(PARTIAL, 6), adf()), self.RULE)
        assert not found(Modem().send(select_by_name(PARTIAL, 6), adf()), self.RULE)

    @pytest.mark.parametrize(("given", "subjects"), [(FIRST, ["last occurrence"]), (SECOND, [])])
    def test_the_card_must_remember_the_last_one(self, given, subjects):
        modem = two_isims().send(select_by_name(SECOND), adf(SECOND, "7ff3")).reset()
        modem.send(select_by_name(PARTIAL, 5), adf(given))
        assert [each.subject for each in found(modem, self.RULE)] == subjects
