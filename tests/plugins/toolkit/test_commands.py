import pytest

from apduscope.sdk.testing import Modem
from apduscope.sdk.testing.toolkit import (
    DISPLAY_TEXT,
    EVENT_DOWNLOAD,
    OPEN_CHANNEL,
    POLL_INTERVAL,
    POLLING_OFF,
    PROVIDE_LOCAL_INFORMATION,
    REFRESH,
    SEND_SHORT_MESSAGE,
    envelope,
    fetch,
    respond,
)
from support import findings_of, verdict_of
from support.toolkit import area, losing, outcome, polling, seen_by_a_client, told

FAILED, MISMATCH = "proactive-failed", "terminal-response-mismatch"


def answered(kind, result="00", modem=None, qualifier=0):
    return respond(fetch(modem or Modem().boot(), kind, qualifier), kind, qualifier, result)


def test_a_card_without_proactive_commands_has_no_toolkit_story():
    assert area(Modem().boot()) == ("unseen", "")


def test_a_command_is_told_with_its_result():
    modem = respond(fetch(Modem().boot(), POLL_INTERVAL, objects="84020114"), POLL_INTERVAL, objects="8402011e")
    [event] = told(modem, "command")
    assert (event.outcome, event.fields["command"], event.fields["result"]) == ("ok", "POLL INTERVAL", 0)
    assert event.text == "The card asked to be polled every 20 s (POLL INTERVAL); the terminal chose 30 s."
    assert area(modem) == ("ok", "The terminal answered 1 proactive command.")


@pytest.mark.parametrize(("kind", "is_late"), [(PROVIDE_LOCAL_INFORMATION, True), (DISPLAY_TEXT, False)])
def test_an_answer_is_late_unless_it_waits_for_the_user(kind, is_late):
    modem = respond(fetch(Modem().boot(), kind).wait(25), kind)
    status, text = area(modem)
    assert (status, "took 25 s" in text, "after 25 s" in told(modem, "command")[0].text) == ("ok", is_late, is_late)


@pytest.mark.parametrize(
    ("kind", "result", "party"),
    [
        (OPEN_CHANNEL, "3a00", "terminal"),
        (OPEN_CHANNEL, "3a07", "network"),
        (OPEN_CHANNEL, "30", "terminal"),
        (OPEN_CHANNEL, "36", "card"),
        (SEND_SHORT_MESSAGE, "3515", "network"),
        (SEND_SHORT_MESSAGE, "2004", "network"),
        (SEND_SHORT_MESSAGE, "3901", "card"),
        (REFRESH, "2002", "terminal"),
    ],
)
def test_the_result_names_the_party(kind, result, party):
    modem = answered(kind, result)
    [finding] = findings_of(modem, FAILED)
    assert (finding.level, finding.impact, finding.party, area(modem)[0]) == ("warning", "failure", party, "failed")


@pytest.mark.parametrize(
    ("kind", "result"),
    [(PROVIDE_LOCAL_INFORMATION, "2004"), (DISPLAY_TEXT, "2001"), (OPEN_CHANNEL, "22"), (0x10, "23"), (0x10, "10")],
)
def test_information_text_and_the_users_choice_are_no_failure(kind, result):
    modem = answered(kind, result)
    assert (findings_of(modem, FAILED), area(modem)[0]) == ([], "ok")


def test_a_refusal_that_works_later_is_a_note():
    modem = answered(SEND_SHORT_MESSAGE, modem=answered(SEND_SHORT_MESSAGE, "2100"))
    assert ([each.level for each in findings_of(modem, FAILED)], area(modem)[0]) == (["note"], "recovered")


def test_a_refusal_without_service_is_the_networks():
    modem = answered(OPEN_CHANNEL, "3a00", envelope(Modem().boot(), EVENT_DOWNLOAD, "990103 9b0102"))
    [finding] = findings_of(polling(modem, 20), FAILED)
    assert (finding.party, "while it had no service" in finding.message) == ("network", True)
    assert finding.cause.rule == "no-service"
    assert "It went no further because" in area(modem)[1]


def test_a_response_alone_shows_a_refusal():
    modem = respond(Modem(), SEND_SHORT_MESSAGE, result="3515")
    assert [each.rule for each in findings_of(modem)] == [FAILED]


def test_a_classic_sim():
    text = "> a012000009\n< d009 8103011300 82028183 9000\n> a01400000d 8103011300 82028281 83022004\n< 9000\n"
    assert [each.subject for each in findings_of(text, FAILED)] == ["SEND SHORT MESSAGE"]


def test_one_clients_view_shows_a_refusal_too():
    assert outcome(seen_by_a_client(answered(OPEN_CHANNEL, "3a00")), FAILED) == (["OPEN CHANNEL"], [])


@pytest.mark.parametrize(("kind", "qualifier"), [(POLLING_OFF, 0), (POLL_INTERVAL, 1)])
def test_a_response_with_other_details(kind, qualifier):
    modem = respond(fetch(Modem().boot(), POLL_INTERVAL), kind, qualifier).reset()
    [finding] = findings_of(modem, MISMATCH)
    assert (finding.level, finding.impact, findings_of(modem, "proactive-*")) == ("error", "deviation", [])


def test_a_response_with_no_command_open():
    twice = respond(answered(POLLING_OFF), POLLING_OFF)
    after_reset = respond(fetch(Modem().boot(), REFRESH, 4).boot(), REFRESH, 4)
    for modem in (twice, after_reset):
        assert outcome(verdict_of(modem), MISMATCH) == (["no open command"], [])


def test_no_mismatch_where_the_fetch_may_be_lost():
    announced = respond(Modem().boot().send("80f2000c", "910b"), POLLING_OFF)
    verdicts = (
        verdict_of(announced),
        verdict_of(respond(Modem(), POLLING_OFF)),
        losing(answered(POLLING_OFF), "8012"),
        seen_by_a_client(respond(Modem().boot(), POLLING_OFF)),
    )
    assert [outcome(each, MISMATCH) for each in verdicts] == [([], [])] * 4


def test_no_mismatch_in_a_repeated_response_or_in_zeros_for_unreadable_details():
    response = "80140000 0c 8103010400 82028281 830100"
    repeated = fetch(Modem().boot(), POLLING_OFF).send(response, "9300").send(response)
    zeros = fetch(Modem().boot(), POLLING_OFF).send("80140000 0c 8103000000 82028281 830132")
    assert findings_of(repeated, MISMATCH) == findings_of(zeros, MISMATCH) == []
