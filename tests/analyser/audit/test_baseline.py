import json
from pathlib import Path

import pytest

import apduscope
from apduscope.audit.output.index import index_page
from apduscope.audit.output.summary import summary_lines
from apduscope.audit.result import Audit
from apduscope.audit.store.baseline import compare
from apduscope.audit.workers.jobs import AuditWarning
from support import run
from support.audits import CLEAN, DEVIATION, FAILURE, audit, column, lay_out, rows, sample

pytestmark = pytest.mark.slow

STORED = Path(__file__).with_name("schema-1.jsonl")


def changes():
    return [(row["change"], row["path"], row["rule"], row["reason"]) for row in rows("out/changes.csv")]


def test_only_new_findings_fail():
    lay_out("monday", {"same": DEVIATION, "mended": FAILURE, "broken": CLEAN, "left": FAILURE, "junk": b""})
    lay_out("tuesday", {"same": b"\n\n" + sample(DEVIATION), "mended": CLEAN, "broken": FAILURE, "junk": b""})
    audit("monday", output="before")
    result = audit("tuesday", "--baseline", "before")
    assert result.exit_code == 1
    assert "Findings against before: 1 new, 1 fixed, 1 unchanged, 1 unconfirmed" in result.stdout
    assert changes() == [
        ("new", "tuesday/broken", "auth-wrong-context", ""),
        ("fixed", "tuesday/mended", "auth-wrong-context", ""),
        ("unchanged", "tuesday/same", "init-step-missing", ""),
        ("unconfirmed", "monday/left", "auth-wrong-context", "the trace is not in this audit"),
    ]
    assert Path("out/junit.xml").read_text().count("<failure") == 1
    assert audit("tuesday", "--baseline", "out").exit_code == 0
    lay_out("tuesday", {"same": b""})
    assert audit("tuesday", "--baseline", "out").exit_code == 2
    assert ("unconfirmed", "tuesday/same", "init-step-missing", "the trace was not analysed") in changes()


def test_logs_with_new_names_are_compared_by_group_or_as_a_whole():
    lay_out("monday", {"alpha/0301": FAILURE, "beta/0302": DEVIATION})
    lay_out("tuesday", {"alpha/0401": FAILURE, "beta/0402": FAILURE})
    audit("monday", output="before")
    with pytest.warns(AuditWarning, match="no trace has the same name"):
        audit("tuesday", "--baseline", "before")
    assert audit("tuesday", "--baseline", "before", "--baseline-by", "audit").exit_code == 0
    assert audit("tuesday", "--baseline", "before", "--baseline-by", "group", "--group-by", 1).exit_code == 1
    assert [each[:2] for each in changes()] == [
        ("new", "tuesday/beta/0402"),
        ("fixed", "monday/beta/0302"),
        ("unchanged", "tuesday/alpha/0401"),
    ]


def finding(**facts):
    usual = {"rule": "r", "subject": "s", "card": "usb-1.5/0", "level": "warning", "impact": "deviation"}
    return usual | {"party": "card", "message": "", "clause": None, "steps": {}} | facts


def trace(*findings, **facts):
    usual = {"path": "a", "relative": "a", "group": None, "groups": {}, "error": None, "status": "findings"}
    usual |= {"diagnosis": [{"card": "usb-1.5/0", "areas": []}], "reached": {"usb-1.5/0": {}}}
    return usual | {"findings": list(findings), "accepted": [], "undecided": [], "not_applicable": []} | facts


def compared(now, before, rules=("r",)):
    result = Audit({"rules": rules}, [now])
    compare(result, Audit({"rules": ["r"]}, [before]), "trace")
    return result


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ([{"card": "usb-1.9/0", "message": "reworded"}], ["unchanged"]),
        ([{"level": "note"}], ["unchanged"]),
        ([{"level": "error"}], ["new"]),
        ([{"impact": "failure"}], ["new"]),
        ([{"subject": "t"}], ["new"]),
        ([{"card": "usb-1.5/1"}, {}], ["new", "unchanged"]),
    ],
)
def test_what_counts_as_the_same_finding(now, expected):
    findings = [finding(**facts) for facts in now]
    compared(trace(*findings), trace(finding()))
    assert [each["change"] for each in findings] == expected


@pytest.mark.parametrize(
    ("facts", "rules", "reason"),
    [
        ({}, {"r"}, None),
        ({}, {"other"}, "the rule did not run"),
        ({"undecided": [{"rule": "r", "reason": "frames are missing"}]}, {"r"}, "frames are missing"),
        ({"accepted": [finding()]}, {"r"}, "the configuration now accepts it"),
    ],
)
def test_a_finding_is_fixed_only_where_its_rule_had_its_say(facts, rules, reason):
    (gone,) = compared(trace(**facts), trace(finding()), rules).gone
    assert (gone["change"], gone["reason"]) == ("unconfirmed" if reason else "fixed", reason)


def test_an_audit_stored_with_schema_1_opens_whole():
    """schema-1.jsonl is what users have on disk. Never regenerate it."""
    stored = apduscope.load_audit(STORED)
    assert list(stored.trace_table()["status"]) == ["findings", "clean", "findings", "unreadable"]
    assert list(stored.finding_table()["subject"]) == ["P2=80", "EF.DOMAIN"]
    assert list(stored.change_table()["change"]) == ["new", "fixed", "unchanged"]
    assert list(stored.group_table()["group_model"]) == ["alpha", "beta"]
    assert stored.outlier_table().empty
    assert stored.exit_status == 1
    lay_out("logs", {"alpha/a.txt": FAILURE, "beta/c.txt": CLEAN})
    assert audit("logs", "--baseline", STORED).exit_code == 0
    assert [each[0] for each in changes()] == ["fixed", "unchanged"]


def test_what_the_first_release_did_not_store_is_unknown_and_its_pages_can_be_made():
    stored = apduscope.load_audit(STORED)
    first = stored.traces[0]
    assert (first["plugin_errors"], first["diagnosis"][0]["areas"]) == ([], [])
    assert (first["findings"][0]["area"], first["findings"][0]["recovered"], stored.gone[0]["area"]) == (None,) * 3
    assert next(summary_lines(stored)).count("Something failed in 1 of 3 analysed traces.") == 1
    assert "auth-wrong-context" in "".join(index_page(stored)).partition('id="commonest"')[2].partition("</section>")[0]


@pytest.mark.parametrize("left_out", [("--ignore", "auth-*,command-refused"), ("--select", "init-*")])
def test_findings_of_a_rule_that_the_baseline_did_not_run_are_no_regressions(left_out):
    lay_out("logs", {"a": FAILURE, "b": CLEAN})
    run("audit", "logs", "-o", "before", "--reports", "none", *left_out)
    result = audit("logs", "--baseline", "before", "--fail-on", "error,failure")
    assert result.exit_code == 0
    assert changes() == [("uncompared", "logs/a", "auth-wrong-context", "the baseline did not run the rule")]
    assert "Not compared: 1 finding (1 failure) that the baseline could not report." in result.stdout
    assert (column("new")["logs/a"], "<failure" in Path("out/junit.xml").read_text()) == ("0", False)
    lay_out("logs", {"b": DEVIATION})
    assert audit("logs", "--baseline", "before").exit_code == 1


def test_a_rule_that_is_newer_than_the_baseline_raises_no_regression():
    lay_out("logs", {"alpha/b.pcap": "refused-channel.pcap"})
    result = apduscope.run_audit("logs", "out", baseline=STORED, fail_on="failure", reports="none", jobs=1)
    assert {each["rule"]: each["change"] for each in result.traces[0]["findings"]}["proactive-failed"] == "uncompared"
    assert result.exit_status == 0


@pytest.mark.parametrize(("exchanges", "change"), [(5, "uncompared"), (6, "new")])
def test_what_the_first_release_could_not_decide_on_the_same_trace_is_no_regression(exchanges, change):
    figures = {"exchanges": 5, "duration": 1.5, "times": [["STATUS", 5, 0.1, 0.1, 1]]}
    before = trace(undecided=[{"rule": "r", "reason": "the trace ends"}], **figures)
    del before["reached"]
    result = compared(trace(finding(), **figures | {"exchanges": exchanges}), before)
    assert result.traces[0]["findings"][0]["change"] == change


def test_traces_that_vanished_are_stored_and_named():
    lay_out("monday", {"a": CLEAN, "b": CLEAN})
    lay_out("tuesday", {"a": CLEAN})
    audit("monday", output="before")
    result = audit("tuesday", "--baseline", "before")
    assert "monday/b: vanished since the baseline" in result.stdout
    assert result.stdout.endswith("in 1 trace. This audit lacks 1 trace of the baseline.\n")
    assert [each["path"] for each in apduscope.load_audit("out").vanished] == ["monday/b"]
    assert "vanished" not in audit("tuesday", "--baseline", "before", "--baseline-by", "audit").stdout


def test_a_later_schema_and_a_damaged_record_are_refused_plainly():
    header, *lines = STORED.read_text().splitlines(keepends=True)
    for text, message in [
        (json.dumps(json.loads(header) | {"schema": 2}), "has schema 2, which needs a later apduscope"),
        (header + "".join(lines[:-1]), "damaged, cut short"),
        (header + "".join(lines).replace('"level"', '"x"'), "damaged, cut short"),
        ("[]", "not the record of an audit"),
        ("", "not the record of an audit"),
    ]:
        Path("audit.jsonl").write_text(text)
        with pytest.raises(apduscope.UsageError, match=message):
            apduscope.load_audit(".")
