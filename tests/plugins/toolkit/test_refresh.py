import pytest

from apduscope.check.rule import Visibility
from apduscope.sdk.testing import Modem
from apduscope.sdk.testing.toolkit import REFRESH, fetch, file_list, respond
from support import corpus, findings_of, run, verdict_of
from support.rules import untimed, without_reset
from support.toolkit import area, losing, outcome, polling, seen_by_a_client, switching_profile, told

RULE = "refresh-ignored"


def asked(mode, objects=""):
    return fetch(Modem().boot(), REFRESH, mode, objects)


def accepted(mode, objects="", result="00"):
    return respond(asked(mode, objects), REFRESH, mode, result)


def judged(source):
    return outcome(verdict_of(source), RULE)


@pytest.mark.parametrize("mode", [0, 2, 3, 4, 5, 6, 9])
def test_success_is_reported_and_nothing_done(mode):
    modem = polling(accepted(mode), 3)
    for source in (modem, untimed(modem)):
        [finding] = findings_of(source, RULE)
        assert (finding.impact, finding.party, area(source)[0]) == ("failure", "terminal", "failed")
    assert [(each.outcome, each.fields["mode"]) for each in told(modem, "refresh")] == [("failed", mode)]


def test_an_authentication_shows_that_the_terminal_goes_on():
    assert judged(accepted(3).authenticate()) == (["REFRESH (initialisation)"], [])


def test_neither_a_response_nor_a_reset():
    findings = findings_of(polling(asked(4), 3))
    assert [each.rule for each in findings if each.impact == "failure"] == [RULE]


@pytest.mark.parametrize(
    ("modem", "action"),
    [
        (asked(4).status(2).boot(), "reset"),
        (accepted(4).wait(3).status().status().status().boot(), "reset"),
        (without_reset(asked(4).boot()), "restart"),
        (asked(3).boot(), "reset"),
        (respond(asked(3).read("EF.IMSI").status(1), REFRESH, 3, "03"), "initialisation"),
        (accepted(0).read("EF.IMSI"), "initialisation"),
        (accepted(9).select_application("USIM"), "initialisation"),
        (accepted(1, file_list("3f007fff6f07")), None),
        (accepted(7), None),
        (accepted(5, result="08"), None),
        (accepted(3, file_list(aid=bytes.fromhex("a0000000871009"))), None),
    ],
)
def test_the_terminal_does_what_the_mode_demands(modem, action):
    [event] = told(polling(modem, 4), "refresh")
    assert (event.outcome, event.fields["action"]) == ("ok", action)
    assert (judged(modem), area(modem)[0]) == (([], []), "ok")


def test_the_files_that_are_read_again():
    modem = respond(asked(1, file_list("3f007fff6f07", "3f007fff6fad")).read("EF.IMSI"), REFRESH, 1)
    [event] = told(modem, "refresh")
    assert event.text.endswith("for EF.IMSI and EF.AD; the terminal read 1 of them again and reported success.")


def test_a_reset_much_later_makes_it_a_note():
    modem = polling(accepted(4), 5).boot()
    assert ([each.level for each in findings_of(modem, RULE)], area(modem)[0]) == (["note"], "recovered")


def test_what_the_trace_cannot_show_stays_undecided():
    assert judged(accepted(4).status()) == ([], ["the trace ends before the reset was due"])
    assert area(asked(4))[0] == "unfinished"
    assert outcome(seen_by_a_client(polling(accepted(4), 3)), RULE) == ([], [Visibility.CLIENT.value])
    assert outcome(losing(polling(accepted(3).status(1), 3), "80f201"), RULE) == ([], [Visibility.LOST.value])


def test_a_refused_refresh_is_not_ignored_and_a_reset_makes_up_for_it():
    modem = polling(accepted(4, result="2002"), 3)
    assert ([each.level for each in findings_of(modem, "proactive-*")], judged(modem)) == (["warning"], ([], []))
    assert [each.level for each in findings_of(modem.boot(), "proactive-*")] == ["note"]
    assert area(modem)[0] == "recovered"


def test_an_esim_command_that_is_refused_before_the_reset():
    modem = fetch(switching_profile(Modem().boot()), REFRESH, 4, at_once=True).send("80e29100 03 bf2b00", "6985")
    [finding] = [each for each in findings_of(modem) if each.impact == "failure"]
    assert (finding.rule, finding.party, "6985" in finding.message) == (RULE, "terminal", True)


def test_the_reported_trace_of_that():
    findings = findings_of(corpus("faults/reported/es10-after-switch.txt"))
    assert [(each.rule, each.party) for each in findings] == [(RULE, "terminal")]


def test_a_cycle_of_refreshes_folds():
    modem = Modem().boot()
    for _ in range(20):
        respond(fetch(modem.wait(30), REFRESH, 3).read("EF.IMSI").status(1), REFRESH, 3, "03")
    assert "REFRESH (initialisation) 20 times in 10 min" in area(modem)[1]
    assert run("timeline", "-", stdin=untimed(modem)).stdout.count("REFRESH") == 1
