"""What an audit says first and last."""

from pathlib import Path

import pytest

import apduscope
from apduscope.audit.output.headline import headline
from support import run
from support.audits import CLEAN, DEVIATION, FAILURE, audit, lay_out

pytestmark = pytest.mark.slow


def said():
    return headline(apduscope.load_audit("out"))


def test_the_summary_opens_with_what_failed_and_the_worst_area():
    lay_out("logs", {"a/1": CLEAN, "b/1": "rejected-roamer.txt", "b/2": "rejected-roamer.pcap", "c/1": DEVIATION})
    lines = run("audit", "logs", "-o", "out", "--reports", "none", "-j", 1, "--group-by", 1).stdout.splitlines()
    assert lines[0] == "Something failed in 2 of 4 traces."
    assert lines[1].startswith("    Network  2 failed")
    assert [line for line in lines if "with a failure" in line] == [
        "b  2 of 2 traces with a failure (Network)",
        "c  0 of 1 trace with a failure, 1 failing the audit",
        "a  0 of 1 trace with a failure",
    ]


def test_only_an_audit_with_nothing_to_add_passes_bare():
    lay_out("logs", {"a": CLEAN})
    audit("logs", output="before")
    assert headline(apduscope.load_audit("before"))[1:] == (
        "Passed: no finding at level error in 1 trace.",
        [],
        "passed",
    )
    lay_out("logs", {"a": "empty-identity.txt"})
    assert audit("logs", "--baseline", "before").exit_code == 0
    assert said().tone == "qualified"
    assert "new failure" in said().caveats[0]
    assert said().caveats[0].endswith("--fail-on error,failure would.")
    audit("logs", "--baseline", "out")
    assert said()[2:] == (["The baseline has the same failures."], "qualified")


def test_an_audit_that_read_nothing_does_not_pass():
    lay_out("logs", {"a": b""})
    assert audit("logs", "--allow-unreadable").exit_code == 0
    assert said() == (
        "No trace could be analysed.",
        "Nothing was checked: 1 input could not be analysed.",
        [],
        "qualified",
    )
    lay_out("logs", {"b": CLEAN})
    audit("logs", "--allow-unreadable")
    assert said()[2:] == (["1 input could not be analysed."], "qualified")


def test_an_area_that_failed_counts_although_its_rule_is_left_out():
    lay_out("logs", {"a": FAILURE})
    run("audit", "logs", "-o", "out", "--reports", "none", "--select", "identity-empty")
    assert (said().story, said().caveats) == (
        "Something failed in 1 of 1 trace.",
        ["No rule that ran reports what failed."],
    )


def test_a_failure_that_the_configuration_accepts_does_not_count():
    lay_out("logs", {"a": FAILURE})
    Path("apduscope.toml").write_text('[[accept]]\nrule = "auth-wrong-context"\nreason = "Known."\n')
    audit("logs")
    assert (said().story, said().tone) == ("No failure was found in 1 trace.", "passed")


def test_every_plugin_that_did_not_load_is_named_beside_the_findings():
    lay_out("logs", {"a": FAILURE})
    audit("logs")
    stored = apduscope.load_audit("out")
    stored.traces[0]["plugin_errors"] = ["plugin a did not load.", "plugin b did not load."]
    assert headline(stored).verdict == (
        "Incomplete: plugin a did not load, and plugin b did not load, and 1 finding at level error in 1 of 1 trace."
    )
