"""--redact changes neither the pairs nor the groups of an audit."""

import json
from pathlib import Path

import pytest

from apduscope.audit.workers.jobs import AuditWarning
from support.audits import CLEAN, FAILURE, audit, column, contents, lay_out, rows

pytestmark = pytest.mark.slow

FIRST, SECOND, THIRD = (f"00101012345678{digit}" for digit in "123")
HIDDEN = "x" * 15
REDACT = ("--redact",)


def changes():
    return sorted((row["change"], row["reason"]) for row in rows("out/changes.csv"))


def as_first_release(folder):
    file = Path(folder, "audit.jsonl")
    lines = [json.loads(line) for line in file.read_text().splitlines()]
    kept = ({key: value for key, value in line.items() if not key.startswith("name_")} for line in lines)
    file.write_text("".join(json.dumps(line) + "\n" for line in kept))


@pytest.mark.parametrize(
    ("then", "now", "keyed"),
    [((), REDACT, False), (REDACT, REDACT, False), (REDACT, REDACT, True), (REDACT, (), False), (REDACT, (), True)],
)
def test_names_that_differ_only_in_a_number_pair_as_they_do_in_clear(then, now, keyed, monkeypatch):
    monkeypatch.setenv("APDUSCOPE_REDACT_KEY", "k" * 32 if keyed else "")
    lay_out("monday", {f"{FIRST}.txt": FAILURE, f"{SECOND}.txt": CLEAN})
    lay_out("tuesday", {f"{SECOND}.txt": FAILURE, f"{THIRD}.txt": CLEAN})
    audit("monday", *then, output="before")
    assert audit("tuesday", "--baseline", "before", *now).exit_code == 1
    assert changes() == [("new", ""), ("unconfirmed", "the trace is not in this audit")]
    assert rows("out/changes.csv")[1]["path"] == f"monday/{HIDDEN}.txt"
    written = b"".join(contents("out").values())
    assert [number for number in (FIRST, SECOND, THIRD) if number.encode() in written] == (
        [] if now else [SECOND, THIRD]
    )


@pytest.mark.parametrize("group_by", ["1", r"AP2A\.(\d+)"])
@pytest.mark.parametrize("then", [(), REDACT])
def test_folders_that_differ_only_in_a_number_stay_groups_of_their_own(then, group_by):
    lay_out("monday", {"AP2A.11110000/a": CLEAN, "AP2A.12025142/b": FAILURE, "AP2A.12231197/c": CLEAN})
    lay_out("tuesday", {"AP2A.12025142/d": FAILURE, "AP2A.12231197/e": FAILURE})
    audit("monday", *then, output="before")
    audit("tuesday", "--redact", "--group-by", group_by, "--baseline", "before", "--baseline-by", "group")
    label = "AP2A.xxxxxxxx" if group_by == "1" else "xxxxxxxx"
    assert [(row["group"], row["change"]) for row in rows("out/findings.csv")] == [
        (label, "unchanged"),
        (f"{label} (2)", "new"),
    ]
    assert len(rows("out/groups.csv")) == 2
    assert not [number for number in (b"1111", b"2025142", b"2231197") if number in b"".join(contents("out").values())]


def test_a_capture_within_a_number_groups_by_it_and_does_not_show_it():
    lay_out("logs", {f"{FIRST}.txt": CLEAN, f"{SECOND}.txt": CLEAN, "999990123456789.txt": CLEAN})
    audit("logs", "--redact", "--group-by", r"/(\d{5})")
    assert list(column("group").values()) == ["xxxxx", "xxxxx", "xxxxx (2)"]


def test_a_baseline_without_marks_pairs_by_order_only_while_the_files_are_as_many():
    lay_out("logs", {f"{FIRST}.txt": FAILURE, f"{SECOND}.txt": CLEAN})
    audit("logs", "--redact", output="before")
    as_first_release("before")
    result = audit("logs", "--redact", "--baseline", "before")
    assert (result.exit_code, changes()) == (0, [("unchanged", "")])
    assert "2 traces paired by order alone" in result.stdout
    Path(f"logs/{FIRST}.txt").unlink()
    lay_out("logs", {f"{SECOND}.txt": FAILURE})
    with pytest.warns(AuditWarning, match="no trace has the same name"):
        result = audit("logs", "--redact", "--baseline", "before")
    assert (result.exit_code, changes()) == (1, [("new", ""), ("unconfirmed", "the trace is not in this audit")])
    assert "1 trace left without a pair" in result.stdout
    assert f"logs/{HIDDEN}.txt (3): vanished" in result.stdout


def test_marks_of_another_key_are_not_trusted(monkeypatch):
    monkeypatch.setenv("APDUSCOPE_REDACT_KEY", "k" * 32)
    lay_out("logs", {f"{FIRST}.txt": FAILURE})
    audit("logs", "--redact", output="before")
    monkeypatch.setenv("APDUSCOPE_REDACT_KEY", "another key of thirty-two or more letters")
    assert "1 trace paired by order alone" in audit("logs", "--redact", "--baseline", "before").stdout
