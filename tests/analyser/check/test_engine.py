import re

import pytest

from apduscope import limits
from apduscope.check.catalogue import all_rules
from apduscope.check.rule import Observer, Rule
from apduscope.errors import PluginWarning, UsageError
from apduscope.plugin import Plugin
from apduscope.registry import Registry, installed
from apduscope.sdk.testing.modem import Modem
from apduscope.trace import Trace
from simulation.scenarios import wrong_p2
from support import SAMPLES, findings_of, verdict_of


@pytest.mark.parametrize("rule", all_rules(installed()).values(), ids=lambda rule: rule.id)
def test_every_rule_is_its_own_manual(rule):
    assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)+", rule.id)
    assert rule.level in ("error", "warning", "note")
    assert rule.party in ("terminal", "card", "network", "user", "reader", "capture")
    assert rule.clause or rule.level != "error"
    for text in (rule.finds, rule.matters, rule.remedy):
        assert text.endswith(".")


def test_a_fault_that_repeats_is_one_finding_with_its_first_frames():
    modem = wrong_p2()
    for _ in range(39):
        modem.authenticate(0x80, "9864")
    (finding,) = findings_of(modem, "auth-wrong-context")
    assert (finding.count, len(finding.frames)) == (40, limits.FRAMES_PER_FINDING)
    assert finding.frames[0] == findings_of(wrong_p2())[0].frames[0]


def test_failures_come_before_deviations():
    modem = Modem()
    modem.files["ISIM"]["EF.DOMAIN"].content = b"\xff" * 48
    findings = findings_of(modem.boot().open_isim().initialise_isim(without=["EF.AD"]))
    assert [(each.impact, each.level) for each in findings] == [("failure", "warning"), ("deviation", "error")]


def test_select_and_ignore():
    modem = Modem().boot().open_isim().initialise_isim(without=["STATUS"]).authenticate(0x80, "9864")
    assert [each.rule for each in findings_of(modem, select=("init-*",))] == ["init-status-missing"]
    assert [each.rule for each in findings_of(modem, ignore=("init-*",))] == ["auth-wrong-context"]
    with pytest.raises(UsageError, match="did you mean init-step-missing"):
        verdict_of(modem, ignore=("init-steps-missing",))


def test_a_rule_that_raises_is_named_and_takes_nothing_down():
    class Broken(Rule):
        id, level, party, clause = "always-broken", "note", "card", None
        finds = matters = remedy = "Nothing."

        def exchange(self, exchange):
            raise KeyError("oops")

    registry = Registry([Plugin("broken", rules=[Broken]), *installed().plugins])
    with pytest.warns(PluginWarning, match="rule always-broken failed") as warned:
        verdict = Trace(SAMPLES / "wrong-p2.txt", registry=registry).check()
    assert len(warned) == 1
    assert [each.rule for each in verdict.findings] == ["auth-wrong-context"]
    assert "always-broken" in [each.rule for each in verdict.undecided]


def test_an_observer_is_called_only_for_the_outlines_that_it_watches():
    seen = []

    class Domain(Observer):
        instructions = (0xB0,)

        @classmethod
        def watches(cls, outline):
            return outline.file is not None and outline.file.name == "EF.DOMAIN"

        def exchange(self, exchange):
            seen.append((exchange.name, exchange.file.name))

    Trace(SAMPLES / "conforming.txt", registry=Registry([Plugin("own", rules=[Domain]), *installed().plugins])).check()
    assert seen == [("READ BINARY", "EF.DOMAIN")]
