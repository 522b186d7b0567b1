"""A crash loop is one story."""

import pytest

from apduscope.sdk.testing import toolkit
from apduscope.sdk.testing.modem import Modem
from support import trace_of, verdict_of
from support.rules import OTHER_ATR, found, only, untimed, verdict

RULE = "reset-loop"
PROFILE, REFRESH, UICC_RESET = "8010000004 ffffff1f", 0x01, 0x04


def dying(modem, boots=4):
    for _ in range(boots):
        modem.reset().read("EF.ICCID").send(PROFILE, "6f00").wait(20)
    return modem


def crashed():
    return dying(Modem().boot().wait(100).send("80f2000c", "6f00").wait(5))


def card_area(source, **settings):
    return next(each for each in verdict_of(source, **settings).areas if each.area == "card")


def test_it_names_the_command_the_boots_and_the_time_down():
    modem = crashed().reset()
    finding = only(modem, RULE)
    assert (*verdict(finding), finding.count) == ("TERMINAL PROFILE", "warning", "failure", "card", 4)
    assert "down for 86 s" in finding.message
    area = card_area(modem)
    assert (area.status, area.sentences[0][:21]) == ("failed", "First STATUS got 6F00")
    assert "contacts" not in " ".join(verdict_of(modem).diagnoses[0].sentences)


def test_a_finding_does_not_claim_one_command_for_all():
    message = only(crashed(), "card-error").message
    assert "4 times to TERMINAL PROFILE" in message
    assert "once to STATUS" in message


def test_without_times_and_redacted():
    assert "down for" not in only(untimed(crashed()), RULE).message
    assert card_area(crashed(), redact=True) == card_area(crashed())


def test_boots_that_end_without_an_answer():
    boot = "ATR: 3B 9F 96 80 1F C7 80 31 E0 73 FE 21 1B 64 07 11 12 00 82 90 00 C5\n> 00a4000c023f00\n"
    assert only(boot * 4, RULE).count == 3


def test_a_good_boot_recovers():
    modem = crashed().boot()
    assert (only(modem, RULE).level, card_area(modem).status) == ("note", "recovered")


@pytest.mark.parametrize(("healthy_seconds", "status"), [(5, "failed"), (300, "recovered")])
def test_after_a_relapse_the_card_must_outlast_it(healthy_seconds, status):
    modem = crashed().boot().wait(60).send("80f2000c", "6f00").boot().wait(healthy_seconds).status()
    assert card_area(modem).status == status
    assert any("1 more session" in each for each in card_area(modem).sentences)


def test_an_unfetched_command_comes_first_and_is_only_suggested_as_the_cause():
    modem = Modem().boot()
    for _ in range(4):
        modem.wait(28).send("80f2000c", "910f")
    sentences = card_area(dying(modem.send("80f2000c", "6f00"))).sentences
    assert "did not fetch" in sentences[0]
    assert any("proves only the order" in each for each in sentences)


def test_silent_for_two_boots_and_for_different_failures():
    assert not found(dying(Modem(), 2).reset(), RULE)
    assert only(dying(Modem(), 2).reset(), RULE, thresholds={RULE: {"boots": 2}})
    modem = Modem()
    for status in ("6f00", "6581", "6f00", "6581"):
        modem.reset().send(PROFILE, status)
    assert not found(modem, RULE)


def test_silent_for_a_power_down_when_idle_and_a_failure_that_the_talk_outlives():
    idle, outlived = Modem(), Modem()
    for _ in range(6):
        idle.boot().send("00a4000c026f99", "6a82")
        outlived.boot().send("0084000008", "6f00").read("EF.AD").read("EF.UST")
    assert not found(idle, RULE)
    assert not found(outlived, RULE)


def test_silent_where_a_refresh_or_a_profile_switch_asked_for_the_reset():
    refreshed, switched = Modem(), Modem()
    for _ in range(5):
        toolkit.fetch(refreshed.boot(), REFRESH, UICC_RESET).send("80f2000c", "6f00")
        switched.boot().send("80e2910014 bf3111a00c5a0a98000010100000003214 810100", "bf3103800100 9000")
        switched.send("80f2000c", "6f00")
    assert not found(refreshed.reset(), RULE)
    assert not found(switched.reset(), RULE)


def test_silent_for_several_cards_that_fail_alike():
    modem = Modem()
    for number in range(5):
        modem.files["MF"]["EF.ICCID"].content = bytes([0x98, number]) + bytes(8)
        dying(modem, 1)
    assert not found(modem, RULE)


def boots(*lines):
    return "\n".join([*[f"ATR: {OTHER_ATR.hex()}", *lines] * 4, f"ATR: {OTHER_ATR.hex()}", ""])


@pytest.mark.parametrize(("aid", "count"), [("a0000000871002", 1), ("a0000000871004", 0)])
def test_boots_that_end_for_want_of_a_usim_are_a_loop(aid, count):
    source = boots("> 00a4000c023f00", "< 9000", f"> 00a4040c07{aid}", "< 6a82")
    assert len(found(source, RULE)) == count
    assert " ".join(card_area(source).sentences).count("6A82") <= 1


def test_a_missing_answer_ends_a_boot_only_where_the_trace_shows_answers():
    mute = boots("> 00a4000c023f00", "< 9000", f"> {PROFILE}")
    assert only(mute, RULE).count == 4
    assert [each.fields["sw"] for each in trace_of(mute).timeline() if each.event == "card.fault"] == [None] * 4
    assert found(boots("> 00a4000c023f00", f"> {PROFILE}"), RULE, input_format="hex") == []


def test_an_euicc_without_an_enabled_profile_need_not_have_a_usim():
    isd_r = "> 00a4040c10a0000005591010ffffffff8900000100\n< 9000\n"
    [finding] = found(isd_r + boots("> 00a4000c023f00", "< 9000", "> 00a4040c07a0000000871002", "< 6a82"))
    assert (finding.rule, "no profile is enabled" in finding.message) == ("command-refused", True)
