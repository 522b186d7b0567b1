"""A finding is fixed only where the trace reaches its step, and the step goes well."""

import json
from pathlib import Path

import pytest

import apduscope
from apduscope import limits
from apduscope.audit.inputs.archives import Place
from apduscope.audit.result import Audit
from apduscope.audit.store.baseline import compare
from apduscope.audit.workers.examine import Examiner
from apduscope.audit.workers.jobs import Job, Setup
from apduscope.settings import Settings
from support.audits import CLEAN, DEVIATION, FAILURE, audit, lay_out, rows, sample

pytestmark = pytest.mark.slow

STORED = Path(__file__).with_name("schema-1.jsonl")
NO_CHALLENGE = "the trace does not show that AUTHENTICATE (ISIM, isim.authentication) went well"
_PLUGIN = """
from apduscope.check.rule import Rule
from apduscope.plugin import Plugin

class Picky(Rule):
    id, level, party, clause = "picky", "error", "terminal", None
    finds = matters = remedy = "A challenge with P2=80."
    instructions = (0x88,)

    def exchange(self, exchange):
        if exchange.p2 == 0x80:
            self.report("P2", "P2 is 80.", exchange.frames)

PLUGIN = Plugin("picky", rules=[Picky])
"""


def head(name, lines):
    return b"".join(sample(name).splitlines(keepends=True)[:lines])


def record(content, **settings):
    content = sample(content) if isinstance(content, str) else content
    outcome = Examiner(Setup(Settings(**settings), "none", None)).examine(Job("a", Place("a"), b"", 0, content))
    return json.loads(json.dumps(outcome.record)) | {"relative": "a", "group": None, "groups": {}}


def gone(before, now):
    """For each rule with a finding that is gone: why it is unconfirmed, or None if it is fixed."""
    header = {"rules": [each["rule"] for each in before["findings"]]}
    compare(result := Audit(header, [now]), Audit(header, [before]), "trace")
    return {each["rule"]: each["reason"] for each in result.gone}


@pytest.mark.parametrize("later", ["wrong-pin.txt", head(FAILURE, 94), "resync-loop.txt"], ids=["pin", "cut", "resync"])
def test_a_fault_that_was_not_tried_again_with_success_is_unconfirmed(later):
    lay_out("logs", {"a.txt": FAILURE})
    audit("logs", output="before")
    lay_out("logs", {"a.txt": later})
    audit("logs", "--baseline", "before")
    assert [(row["change"], row["reason"]) for row in rows("out/changes.csv")] == [("unconfirmed", NO_CHALLENGE)]


@pytest.mark.parametrize("name", ["wrong-p2", "wrong-pin", "missing-step", "empty-identity", "resync-loop"])
@pytest.mark.parametrize("later", [CLEAN, "conforming.pcap"])
def test_a_trace_that_passes_the_step_proves_the_fix(name, later):
    assert set(gone(record(f"{name}.txt"), record(later)).values()) == {None}


@pytest.mark.parametrize("name", ["refused-channel", "failed-download"])
def test_a_healthy_trace_that_does_something_else_proves_nothing(name):
    reasons = gone(record(f"{name}.txt"), record(CLEAN))
    assert reasons
    assert None not in reasons.values()


@pytest.mark.parametrize(
    "name",
    ["wrong-p2", "wrong-pin", "missing-step", "empty-identity", "resync-loop", "refused-channel", "rejected-roamer"],
)
def test_no_beginning_of_a_trace_proves_a_fix(name):
    whole, lines = record(f"{name}.txt"), len(sample(f"{name}.txt").splitlines())
    reasons = [each for n in range(12, lines) for each in gone(whole, record(head(f"{name}.txt", n))).items()]
    assert reasons
    assert [rule for rule, reason in reasons if reason is None] == []


def test_a_fault_at_the_third_try_needs_three_successes():
    poll, fault = b"> 80f2000c00\n< 9000\n", b"> 80f2000c00\n< 6f00\n"
    before = record(poll * 2 + fault)
    assert "went well 2 times, but the fault came only at try 3" in gone(before, record(poll * 2))["card-error"]
    assert gone(before, record(poll * 3))["card-error"] is None


def test_a_success_in_another_slot_proves_nothing():
    before, now = record(FAILURE), record(CLEAN)
    now["reached"] = {"card": {}, "other": now["reached"]["card"]}
    now["diagnosis"].append(now["diagnosis"][0] | {"card": "other"})
    assert gone(before, now) == {"auth-wrong-context": NO_CHALLENGE}


def test_a_plugins_rule_needs_the_same_proof():
    Path("picky.py").write_text(_PLUGIN)
    before = record(FAILURE, plugin_files=(str(Path("picky.py").resolve()),))
    assert gone(before, record(head(FAILURE, 94)))["picky"] == NO_CHALLENGE
    assert gone(before, record(CLEAN))["picky"] is None


@pytest.mark.parametrize("name", [FAILURE, DEVIATION, "failed-download.txt", "rejected-roamer.txt"])
def test_redaction_changes_no_step(name):
    plain, redacted = record(name), record(name, redact=True)
    assert plain["reached"] == redacted["reached"]
    assert [each["steps"] for each in plain["findings"]] == [each["steps"] for each in redacted["findings"]]


def test_past_the_limit_of_steps_nothing_is_fixed(monkeypatch):
    monkeypatch.setattr(limits, "STEPS_PER_CARD", 4)
    now = record(CLEAN)
    assert len(now["reached"]["card"]) == 4
    assert gone(record(FAILURE), now)["auth-wrong-context"]


@pytest.mark.parametrize(
    ("later", "timed", "reason"),
    [
        (CLEAN, True, None),
        (CLEAN, False, "the baseline does not record the step at which the fault came"),
        ("wrong-pin.txt", True, "the trace does not show that AUTHENTICATE (ISIM) went well"),
        (head(FAILURE, 94), True, "the trace does not show that AUTHENTICATE (ISIM) went well"),
    ],
    ids=["mended", "untimed", "pin", "cut"],
)
def test_against_the_first_release_the_trace_must_do_all_that_the_earlier_one_did(later, timed, reason):
    before = apduscope.load_audit(STORED).traces[0] | {"path": "a"}
    assert gone(before if timed else before | {"times": []}, record(later)) == {"auth-wrong-context": reason}
