import pytest

from apduscope.events import View
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS
from support import undecided_of
from support.rules import booted, edited, found, only, select_by_name, verdict, with_lost_line, without_reset

ENDINGS = {
    "last channel was closed": lambda modem: modem.close_channel(1),
    "terminated the ISIM": lambda modem: modem.send(select_by_name(AIDS["ISIM"], 0x4C)[:-1]),
    "replaced the ISIM with the USIM": lambda modem: modem.select_application("USIM"),
}


def initialised():
    return booted().initialise_isim()


class TestTerminationMissing:
    RULE = "termination-missing"

    @pytest.mark.parametrize("ending", ENDINGS)
    def test_each_way_of_ending(self, ending):
        finding = only(ENDINGS[ending](initialised()), self.RULE)
        assert verdict(finding) == ("STATUS P1=02", "error", "deviation", "terminal")
        assert ending in finding.message

    @pytest.mark.parametrize("ending", ENDINGS)
    def test_silent_when_announced(self, ending):
        assert not found(ENDINGS[ending](initialised().status(2)))

    def test_the_usim_s_announcement_does_not_count(self):
        assert only(initialised().on(0).status(2).close_channel(1), self.RULE)

    def test_an_isim_whose_identities_were_read_is_initialised(self):
        assert only(booted().initialise_isim(without=["EF.AD", "STATUS"]).close_channel(1), self.RULE)

    def test_an_announcement_does_not_cover_the_next_session(self):
        assert only(initialised().close_isim().open_isim().authenticate().close_channel(1), self.RULE).count == 1

    def test_silent_at_a_reset_and_at_the_end(self):
        assert not found(initialised().reset(), self.RULE)
        assert not found(initialised(), self.RULE)

    def test_silent_for_an_isim_that_was_only_selected_or_glanced_at(self):
        assert not found(booted().close_channel(1), self.RULE)
        assert not found(booted().read("EF.IMPI").close_channel(1), self.RULE)
        assert not found(initialised().reset().open_isim().close_channel(1), self.RULE)

    def test_silent_for_a_borrowed_channel(self):
        assert not found(initialised().open_isim(2).authenticate().close_channel(2))

    def test_silent_when_the_active_isim_is_selected_again(self):
        assert not found(initialised().select_application("ISIM").authenticate())

    def test_silent_when_a_suspension_is_abandoned(self):
        modem = initialised().on(0).send("807600000401010201", "0201 0102030405060708 9000").reset()
        assert not found(modem.select_application("USIM"), self.RULE)

    def test_a_warning_without_a_reset(self):
        assert only(without_reset(initialised().close_channel(1)), self.RULE).level == "warning"

    def test_without_a_reset_it_may_live_on_in_a_channel_opened_earlier(self):
        assert only(Modem().open_isim(1).initialise_isim().close_channel(1), self.RULE).level == "warning"
        assert not found(Modem().open_isim(2).initialise_isim().close_channel(2), self.RULE)

    def test_silent_where_the_announcement_may_be_hidden(self):
        assert not found(with_lost_line(initialised().close_channel(1)), self.RULE)
        assert not found(edited(initialised().close_channel(1), view=View.CLIENT), self.RULE)

    def test_undecided_when_the_trace_starts_after_the_selection(self):
        modem = initialised()
        answer = next(step.answer for step in reversed(modem.steps) if step.command[1:3] == b"\xa4\x04")
        late = Modem().on(1).send("80f2000000", answer).status(1).close_channel(1)
        assert undecided_of(late, self.RULE) == ["the trace starts after the application was first selected"]

    def test_silent_for_a_card_tool(self):
        assert not found(initialised().verify(key=0x0A).close_channel(1), self.RULE)


class TestUsedAfterTermination:
    RULE = "used-after-termination"

    def test_a_challenge_after_the_announcement(self):
        finding = only(initialised().status(2).authenticate(), self.RULE)
        assert verdict(finding) == ("AUTHENTICATE", "warning", "deviation", "terminal")

    def test_a_failure_when_the_card_refuses(self):
        assert only(initialised().status(2).authenticate(answer="6985"), self.RULE).impact == "failure"

    @pytest.mark.parametrize(
        "again",
        [
            lambda modem: modem.select_application("ISIM"),
            lambda modem: modem.initialise_isim(),
            lambda modem: modem.close_channel(1).open_isim(),
            lambda modem: modem.boot().open_isim(),
        ],
    )
    def test_silent_after_a_new_start(self, again):
        assert not found(again(initialised().status(2)).authenticate(), self.RULE)

    def test_silent_when_another_channel_announced_its_end(self):
        assert not found(initialised().on(0).status(2).on(1).authenticate(), self.RULE)
        assert not found(initialised().open_isim(2).close_isim().on(1).authenticate(), self.RULE)
