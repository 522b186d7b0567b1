import pytest

from apduscope.check.rule import Visibility
from apduscope.events import Exchange
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import directory_fcp
from apduscope.sdk.testing.toolkit import POLL_INTERVAL, POLLING_OFF, fetch, respond
from support import findings_of, verdict_of
from support.rules import untimed
from support.toolkit import altered, losing, outcome, seen_by_a_client

GAP, FAILURE = "presence-gap", "presence-failure-ignored"
SILENT = ([], [])
TOKEN = "0102030405060708"


def ready():
    return Modem().boot().open_isim().initialise_isim()


def registered():
    return ready().authenticate()


def judged(source, rule, **settings):
    return outcome(verdict_of(source, **settings), rule)


def test_a_long_silence_after_ims_aka():
    [finding] = findings_of(registered().wait(45).status().wait(31).status(), GAP)
    assert (finding.level, finding.count) == ("warning", 2)
    assert "45.0 s" in finding.message


def test_the_silence_before_the_isim_is_closed_counts():
    assert judged(registered().wait(45).close_channel(1), GAP) == (["STATUS"], [])


def test_any_command_on_any_channel_ends_a_silence():
    assert judged(registered().wait(29).on(0).read("EF.IMSI").wait(30.1).status(), GAP) == SILENT


def test_no_session_without_a_successful_ims_aka():
    assert judged(ready().wait(45).status(), GAP) == SILENT
    assert judged(ready().authenticate(answer="9862").wait(45).status(), GAP) == SILENT
    assert judged(ready().on(0).authenticate().wait(45).status(), GAP) == SILENT


def test_no_session_once_the_isim_is_terminated():
    assert judged(registered().status(2).wait(45).on(0).status(), GAP) == SILENT
    assert judged(registered().close_channel(1).wait(45).status(), GAP) == SILENT


def test_a_card_that_is_powered_down_is_not_polled():
    assert judged(registered().wait(45).reset().select_mf().wait(45).status(), GAP) == SILENT


def test_a_log_without_resets_may_hide_the_power_down():
    def unreset():
        return Modem().open_isim().initialise_isim().authenticate().wait(45).on(0)

    subjects, [reason] = judged(unreset().select_mf(), GAP)
    assert (subjects, "powered down" in reason) == ([], True)
    assert judged(unreset().status(), GAP) == (["STATUS"], [])


def test_a_suspended_card_is_polled_again_once_resumed():
    modem = registered().on(0).send("80760000 04 0101 0201", f"0201 {TOKEN} 9000").wait(600)
    modem.reset().send(f"80760100 08 {TOKEN}")
    assert judged(modem.status(), GAP) == SILENT
    assert judged(modem.wait(45).status(), GAP) == (["STATUS"], [])


@pytest.mark.parametrize(
    ("command", "duration", "level", "words"),
    [
        (POLLING_OFF, "", "note", "POLLING OFF"),
        (POLL_INTERVAL, "84020001", "note", "poll interval of 60 s"),
        (POLL_INTERVAL, "84020128", "warning", "45.0 s"),
    ],
)
def test_agreed_polling_explains_a_silence_only_while_idle(command, duration, level, words):
    modem = respond(fetch(registered(), command, 0, duration), command, objects=duration)
    [finding] = findings_of(modem.wait(45).status(), GAP)
    assert finding.level == level
    assert words in finding.message


def test_a_gap_needs_timestamps_and_the_whole_wire():
    modem = registered().wait(25).send("80f20000 00", "6c20").wait(25).status()
    assert judged(untimed(modem), GAP) == ([], ["the trace has no timestamps"])
    assert outcome(losing(modem, "81f20000"), GAP) == ([], [Visibility.LOST.value])
    assert outcome(seen_by_a_client(registered().wait(45).status()), GAP) == ([], [Visibility.CLIENT.value])


def test_the_period_is_a_threshold():
    assert judged(registered().wait(45).status(), GAP, thresholds={GAP: {"seconds": 60}}) == SILENT


def failed(answer="6f00"):
    return registered().send("80f2000000", answer)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("6f00", "got 6F00"),
        (directory_fcp(None, True) + OK, "named MF where ADF.ISIM was current"),
        (directory_fcp("USIM", True) + OK, "named ADF.USIM where ADF.ISIM was current"),
    ],
)
def test_the_isim_is_used_after_a_failed_check(answer, words):
    [finding] = findings_of(failed(answer).wait(6).authenticate().authenticate(), FAILURE)
    assert words in finding.message
    assert finding.count == 1


def test_a_mute_card_on_another_channel_fails_the_check_too():
    def alter(event):
        if isinstance(event, Exchange) and event.sw == 0x6F00:
            event.sw, event.error = None, "the card is mute"
        return [event]

    modem = registered().on(0).send("80f2000c", "6f00").wait(6).on(1).read("EF.IMPI")
    assert outcome(altered(modem, alter), FAILURE) == (["STATUS"], [])


@pytest.mark.parametrize(
    "modem",
    [
        failed().wait(4).authenticate(),
        failed().status().wait(6).authenticate(),
        failed("6b00").wait(6).authenticate(),
        failed(directory_fcp("ISIM", True) + OK).wait(6).authenticate(),
        failed().wait(6).close_isim().read("EF.IMSI"),
        failed().wait(6).select_application("ISIM").authenticate(),
        failed().wait(6).boot().open_isim().authenticate(),
        Modem().boot().send("80f2000c", "6f00").wait(6).open_isim().authenticate(),
    ],
    ids=["in time", "retried", "own fault", "same directory", "closed", "selected anew", "reset", "no ISIM yet"],
)
def test_a_failed_check_that_is_not_ignored(modem):
    assert judged(modem, FAILURE) == SILENT


def test_an_ignored_failure_needs_timestamps_and_every_frame():
    assert judged(untimed(failed().authenticate()), FAILURE) == ([], ["the trace has no timestamps"])
    assert outcome(losing(failed().status().wait(6).authenticate(), "81f2000c"), FAILURE) == SILENT
