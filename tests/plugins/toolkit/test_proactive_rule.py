import pytest

from apduscope.check.rule import Visibility
from apduscope.events import PowerOff, Reset
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.toolkit import DISPLAY_TEXT, POLL_INTERVAL, POLLING_OFF, REFRESH, fetch, respond
from support import findings_of, verdict_of
from support.rules import OTHER_ATR, edited, untimed
from support.toolkit import altered, area, losing, outcome, seen_by_a_client, switching_profile, told

RULE = "proactive-unanswered"


def announced():
    return Modem().boot().send("80f2000c", "910b")


def judged(source, **settings):
    return outcome(verdict_of(source, **settings), RULE)


def test_no_fetch_before_the_reset():
    [finding] = findings_of(announced().send("80f2000c", "910b").reset(), RULE)
    assert (finding.subject, finding.level, finding.count) == ("FETCH", "warning", 1)
    assert "910B" in finding.message
    assert "the card was reset" in finding.message


def test_no_fetch_in_a_trace_that_goes_on():
    assert judged(announced().wait(61).send("80f2000c", "910b")) == (["FETCH"], [])


def test_without_timestamps_commands_are_counted():
    text = untimed(announced().status().status())
    assert judged(text, thresholds={RULE: {"commands": 2}}) == (["FETCH"], [])
    assert judged(text) == ([], ["the trace ends before the FETCH was due"])


def test_no_response_before_the_reset():
    assert judged(fetch(Modem().boot(), POLL_INTERVAL).reset()) == (["POLL INTERVAL"], [])


def test_no_response_before_the_next_command():
    modem = respond(fetch(fetch(Modem().boot(), POLL_INTERVAL), POLLING_OFF), POLLING_OFF)
    assert judged(modem) == (["POLL INTERVAL"], [])


def test_a_late_fetch_after_many_announcements_is_ordinary():
    modem = announced()
    for _ in range(5):
        modem.wait(30).send("80f2000c", "910b")
    assert judged(respond(fetch(modem, POLLING_OFF), POLLING_OFF).reset()) == ([], [])


def test_a_response_that_announces_the_next_command_waits_for_a_fetch():
    modem = fetch(Modem().boot(), POLLING_OFF).send("80140000 0c 8103010400 82028281 830100", "910b")
    assert judged(modem.status().reset()) == (["FETCH"], [])


@pytest.mark.parametrize("mode", [4, 9])
def test_a_refresh_that_asks_for_a_reset_needs_no_response(mode):
    assert judged(fetch(Modem().boot(), REFRESH, mode).status().reset()) == ([], [])


def test_a_log_need_not_show_the_reset():
    asked = respond(fetch(fetch(Modem().boot(), REFRESH, 4), POLLING_OFF), POLLING_OFF)
    assert judged(asked) == ([], [])


def test_a_new_profile_starts_another_toolkit_session():
    modem = fetch(Modem().boot(), POLL_INTERVAL).send("80100000 01 ff")
    assert judged(respond(fetch(modem, POLLING_OFF), POLLING_OFF)) == ([], [])


def test_each_logical_interface_has_its_own_proactive_command():
    modem = fetch(Modem().boot(), POLL_INTERVAL).send("807c0001")
    respond(fetch(modem, POLLING_OFF), POLLING_OFF).send("807c0000")
    assert judged(respond(modem, POLL_INTERVAL)) == ([], [])


def test_the_menu_waits_for_the_phone_to_start():
    assert judged(fetch(Modem().boot(), 0x25).wait(5).status().reset()) == ([], [])
    assert judged(fetch(Modem().boot(), 0x25).wait(90).status().reset()) == (["SET UP MENU"], [])


def test_shutting_down_or_having_no_chance_is_no_fault():
    assert judged(announced().status(2).reset()) == ([], [])
    assert judged(announced().reset()) == ([], [])


def test_a_suspended_card_keeps_its_command():
    modem = announced().send("80760000 04 0101 0201", "0201 0102030405060708 9000").reset()
    assert judged(modem) == ([], ["the trace ends before the FETCH was due"])


@pytest.mark.parametrize(("cause", "subjects"), [("powered off", ["FETCH"]), ("card removed", [])])
def test_loss_of_power(cause, subjects):
    def alter(event):
        return [PowerOff(event.card, event.frames, event.time, cause) if isinstance(event, Reset) else event]

    assert outcome(altered(announced().status().reset(), alter), RULE) == (subjects, [])


def test_the_user_may_take_any_time():
    modem = fetch(Modem().boot(), DISPLAY_TEXT).wait(300).status()
    assert judged(modem) == ([], ["the trace ends before the TERMINAL RESPONSE was due"])


def test_lost_frames_and_one_clients_view_leave_it_undecided():
    modem = respond(fetch(Modem().boot(), POLLING_OFF), POLLING_OFF).reset()
    assert outcome(losing(modem, "8014"), RULE) == ([], [Visibility.LOST.value])
    assert outcome(seen_by_a_client(announced().status().reset()), RULE) == ([], [Visibility.CLIENT.value])


def test_a_card_tool_need_not_fetch():
    assert judged(announced().status().reset(), terminal="tool") == ([], [])


def test_91xx_means_something_else_on_other_cards():
    assert judged(
        Modem().reset(OTHER_ATR).send("9060000000", "0401 91af").send("90af000000", "9100").reset(OTHER_ATR)
    ) == ([], [])


def ignoring(modem, polls):
    for _ in range(polls):
        modem.wait(1).send("80f2000c", "910b")
    return modem


def test_announcements_are_counted_over_the_sessions():
    modem = ignoring(ignoring(announced(), 4).boot(), 2).reset()
    [finding] = findings_of(modem, RULE)
    assert (finding.impact, finding.count, area(modem)[0]) == ("failure", 2, "failed")
    assert "7 times in 2 sessions" in finding.message
    assert [each.fields["announcements"] for each in told(modem, "command")] == [5, 2]


def test_polls_that_go_unheeded_decide_a_short_trace():
    assert judged(untimed(ignoring(announced(), 3))) == (["FETCH"], [])


@pytest.mark.parametrize(("polls", "subjects"), [(4, ["FETCH"]), (0, [])])
def test_a_card_that_falls_mute_after_waiting(polls, subjects):
    trace = edited(ignoring(announced(), polls).status(), sw=None, error="the card is mute")
    assert outcome(trace.check(), RULE) == (subjects, [])


def test_a_later_fetch_makes_it_a_note():
    modem = respond(fetch(announced().status().boot(), POLLING_OFF), POLLING_OFF)
    assert ([each.level for each in findings_of(modem, RULE)], area(modem)[0]) == (["note"], "recovered")


def test_a_reset_answers_any_refresh_and_a_profile_switch():
    assert judged(fetch(Modem().boot(), REFRESH, 1).status().reset()) == ([], [])
    assert judged(switching_profile(announced()).close_channel(1).reset()) == ([], [])


def test_an_esim_command_is_refused_while_the_refresh_is_not_fetched():
    modem = switching_profile(Modem().boot()).send("80f2000c", "910b").send("80e29100 03 bf2b00", "6985")
    [finding] = [each for each in findings_of(modem) if each.impact == "failure"]
    assert (finding.rule, "6985" in finding.message) == (RULE, True)


def test_a_mismatched_response_is_told_and_its_refusal_is_a_failure():
    modem = fetch(Modem().boot(), 0x26).send("801400000c 810301210082028281830100", "6a80")
    assert [each.rule for each in findings_of(modem) if each.impact == "failure"] == ["command-refused"]
    assert "answers DISPLAY TEXT" in area(modem)[1]
