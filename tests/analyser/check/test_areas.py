"""The diagnosis that the engine writes from what any plugin's observers say."""

import pytest

from apduscope import limits
from apduscope.errors import PluginWarning
from apduscope.sdk import Area, Plugin, Settings
from apduscope.sdk.rules import Assessment, FileWatcher, Observer, Rule
from apduscope.sdk.testing import Modem, plain_hex, trace_of
from simulation import scenarios
from support import SAMPLES, run, run_json, verdict_of
from support.rules import booted, without_reset

PAYMENT = Area("payment", "Payment")
ENABLE_PROFILE = "80e2910014 bf3111a00c5a0a98000010100000003214 810101", "bf3103800100 9000"


class Declined(Rule):
    id, level, party, impact, clause = "payment-declined", "warning", "network", "failure", None
    finds = matters = "The payment is declined."
    remedy = "Ask the bank."
    summary = "the bank declined {subjects}"
    instructions, outcome = (0x50,), "not accepted"

    def exchange(self, exchange):
        self.report("the payment", f"Declined at {self.at(exchange.frames)}.", exchange.frames)


def judged(modem, *observers, **settings):
    return trace_of(modem, [Plugin("own", rules=observers, areas=[PAYMENT])], Settings(**settings)).check()


def statuses(verdict):
    return {area.area: area.status for area in verdict.areas}


def story(verdict):
    return " ".join(verdict.diagnoses[0].sentences)


def with_card(modem, number):
    modem.files["MF"]["EF.ICCID"].content = bytes([0x98, number]) + bytes(8)
    return modem.boot().open_isim().initialise_isim()


def test_the_json_has_every_area_in_a_fixed_order():
    (diagnosis,) = run_json("check", SAMPLES / "wrong-p2.txt")["traces"][0]["diagnosis"]
    areas = {each["area"]: each for each in diagnosis["areas"]}
    assert list(areas) == ["card", "network", "ims", "toolkit", "esim"]
    assert [areas[name]["status"] for name in ("card", "ims", "esim")] == ["ok", "failed", "unseen"]
    assert set(areas["ims"]) == {"area", "status", "sentences", "frames"}
    assert 96 in areas["ims"]["frames"]
    assert diagnosis["sentences"][0] == areas["ims"]["sentences"][0]


def test_a_new_rule_speaks_in_its_own_words_and_its_area_leads():
    verdict = judged(scenarios.conforming().on(0).send("80500000", "6985"), Declined)
    assert (verdict.areas[0].area, verdict.areas[0].status) == ("payment", "failed")
    assert "the bank declined the payment (payment-declined). The fault lies with the network." in story(verdict)
    assert verdict.diagnoses[0].sentences[-1] == "What to check next: Ask the bank."


def test_a_rule_without_a_phrase_is_told_by_its_message():
    class Plain(Declined):
        summary = None

    assert "Declined at line 48 (payment-declined)." in story(judged(Modem().boot().send("80500000", "6985"), Plain))


@pytest.mark.parametrize(
    ("answers", "status"), [(["6985", "9000"], "recovered"), (["6985", "9000", "6985"], "failed"), (["9000"], "unseen")]
)
def test_a_command_that_works_later_has_recovered(answers, status):
    modem = Modem().boot()
    for answer in answers:
        modem.send("80500000", answer)
    assert statuses(judged(modem, Declined))["payment"] == status


def test_a_rule_may_let_a_recovered_failure_become_a_note():
    class Forgiving(Declined):
        note_once_recovered = True

    verdict = judged(Modem().boot().send("80500000", "6985").send("80500000"), Forgiving)
    (finding,) = [each for each in verdict.findings if each.rule == "payment-declined"]
    assert (finding.level, finding.impact, finding.recovered) == ("note", "deviation", 50)
    assert statuses(verdict)["payment"] == "recovered"


def test_the_area_that_failed_first_is_told_first_and_blamed_once():
    verdict = verdict_of(scenarios.wrong_pin())
    assert [(area.area, area.status) for area in verdict.areas[:2]] == [("card", "failed"), ("ims", "failed")]
    assert story(verdict).count("What stopped it") == 1


def test_a_cause_that_the_trace_does_not_prove_is_only_suggested():
    class Waiting(Observer):
        def assess(self, findings):
            return Assessment("unfinished", "No payment was tried.")

    plugin = Plugin("own", rules=[Waiting], areas=[PAYMENT._replace(depends_on=("card",))])
    verdict = trace_of(Modem().boot(verify=False).verify("63c0"), [plugin]).check()
    assert "The reason may be that PIN1 is blocked (pin-blocked); the trace does not prove it." in story(verdict)


def test_the_sentences_of_diagnose_come_before_the_closing_ones():
    class Earlier(Observer):
        def diagnose(self, findings):
            return "One whole sentence."

    card, sentences = judged(scenarios.wrong_p2(), Earlier).diagnoses[0]
    assert (card, sentences[-2]) == ("card", "One whole sentence.")


@pytest.mark.parametrize("answer", [lambda: "fine", lambda: Assessment("fine")])
def test_a_wrong_assessment_is_named_and_takes_nothing_down(answer):
    class Wrong(Observer):
        def assess(self, findings):
            return answer()

    with pytest.warns(PluginWarning, match="observer Wrong"):
        assert statuses(judged(scenarios.wrong_p2(), Wrong))["ims"] == "failed"


def test_every_one_of_eight_cards_is_diagnosed():
    modem = booted().initialise_isim().authenticate(answer="9862")
    for number in range(1, 8):
        with_card(modem, number).authenticate(rand=bytes([number]) * 16)
    verdict = verdict_of(modem)
    assert (story(verdict).count("IMS authentication"), story(verdict).count("9862")) == (8, 1)
    assert (statuses(verdict)["ims"], len(verdict.checklists)) == ("recovered", 8)


def test_past_the_limit_healthy_cards_are_counted_and_a_failed_one_is_kept():
    modem = Modem()
    for number in range(limits.PROFILES_DIAGNOSED + 10):
        with_card(modem, number).authenticate(answer="9862" if number == 35 else None, rand=bytes([number]) * 16)
    text = story(verdict_of(modem))
    assert text.count("IMS authentication") == limits.PROFILES_DIAGNOSED
    assert "(auth-mac-failure)" in text
    assert "It leaves out 10 others, 0 of them with a failure" in text


def test_check_card_and_timeline_agree_on_a_card_that_comes_back():
    modem = with_card(with_card(with_card(Modem(), 1), 2), 1)
    assert "an earlier card or profile is back in the slot" in story(verdict_of(modem))
    events = [event for event in trace_of(modem).timeline() if event.event == "card.identity"]
    assert [event.fields["profile"] for event in events] == [1, 2, 1]
    assert run("card", "-", "--format", "json", stdin=plain_hex(modem.steps)).stdout.count('"first_frame"') >= 2


def switched_profile():
    modem = booted().open_channel(2).send("00a4040010a0000005591010ffffffff8900000100").send(*ENABLE_PROFILE)
    return modem.reset()


def test_an_observer_of_the_slot_outlives_a_profile_switch():
    seen = []

    class OfTheSlot(Observer):
        scope = "slot"

        def start(self):
            seen.append("start")

        def card_replaced(self, replaced):
            seen.append((replaced.cause, replaced.event.name))

        def end(self):
            seen.append("end")

    judged(with_card(switched_profile(), 7), OfTheSlot)
    assert seen == ["start", ("profile switch", "STORE DATA"), "end"]


def test_the_old_profile_s_list_of_applications_does_not_accuse_the_new_one():
    modem = switched_profile().send("00a4040c10a0000000871004ffffffff8900000001", "6a82")
    assert "isim-unselectable" not in [finding.rule for finding in verdict_of(modem).findings]


def test_a_plugin_s_own_signal_is_no_card_swap():
    class Signalling(Observer):
        instructions = (0xF2,)

        def exchange(self, exchange):
            self.card.signals.append(object())

    assert "another card" not in story(judged(scenarios.conforming(), Signalling))


def test_a_file_is_shown_before_and_after_each_change():
    changes = []

    class Watcher(FileWatcher):
        files = ("EF.AD",)

        def file_changed(self, change):
            changes.append((change.before and change.before.hex(), change.after.hex(), change.written))

    modem = Modem().boot().update("EF.AD", "00000002").update("EF.AD", "03", offset=3).boot()
    judged(modem, Watcher)
    assert changes == [(None, "00000002", False), ("00000002", "00000003", True)]


def test_a_trace_from_power_on_without_an_atr_does_not_start_late():
    assert "starts late" not in story(verdict_of(without_reset(Modem().boot())))
    assert "starts late" in story(verdict_of(Modem().status().authenticate()))
