import json
import os
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import apduscope
from apduscope.cli.audit import audit as audit_command
from apduscope.cli.report import report as report_command
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from support import ROOT, SAMPLES, corpus, run, run_json
from support.audits import CLEAN, DEVIATION, FAILURE, RULES, audit, column, contents, lay_out, rows

pytestmark = pytest.mark.slow

NIGHT = {
    "alpha/1.0/a.txt": CLEAN,
    "alpha/1.0/b.pcap": "conforming.pcap",
    "alpha/2.0/a.txt": FAILURE,
    "alpha/2.0/b.pcap": "missing-step.pcap",
    "beta/1.0/a.txt": DEVIATION,
    "beta/1.0/notes.txt": b"nothing to see\n",
    "beta/1.0/empty": b"",
}


def test_every_input_has_a_row_and_every_table_its_schema():
    lay_out("logs", NIGHT)
    result = audit("logs", "--group-by", "model=1", "--group-by", "fw=2", "--export", "json", "--export", "parquet")
    assert result.exit_code == 2
    assert result.stdout.endswith(
        "7 traces: 2 clean, 3 with findings, 2 unreadable\n"
        "Failed: 3 findings at level error in 3 of 7 traces, and 2 inputs could not be analysed.\n"
    )
    assert [(row["status"], row["failures"], row["errors"], row["rules"]) for row in rows("out/traces.csv")] == [
        ("clean", "0", "0", ""),
        ("clean", "0", "0", ""),
        ("findings", "1", "1", "auth-wrong-context"),
        ("findings", "0", "1", "init-step-missing"),
        ("findings", "0", "1", "init-step-missing"),
        ("unreadable", "", "", ""),
        ("unreadable", "", "", ""),
    ]
    assert column("reason")["logs/beta/1.0/empty"] == "the file is empty"
    assert [
        (row["group_model"], row["group_fw"], row["traces"], row["analysed"], row["rule:init-step-missing"])
        for row in rows("out/groups.csv")
    ] == [("alpha", "1.0", "2", "2", "0"), ("alpha", "2.0", "2", "2", "1"), ("beta", "1.0", "3", "1", "1")]
    for name, count in (("traces", 7), ("findings", 3), ("groups", 3), ("outliers", 0)):
        stored, parquet = json.loads(Path(f"out/{name}.json").read_text()), pd.read_parquet(f"out/{name}.parquet")
        assert (stored["schema"], len(stored["rows"])) == (1, count)
        assert list(parquet["schema"]) == list(pd.read_csv(f"out/{name}.csv")["schema"]) == [1] * count
    findings = pd.read_parquet("out/findings.parquet")
    assert list(findings[findings["impact"] > "deviation"]["subject"]) == ["P2=80"]
    assert rows("out/findings.csv")[0]["frames"] == " ".join(map(str, findings["frames"][0])) == "96 97"
    totals = ElementTree.parse("out/junit.xml").getroot()
    assert (totals.get("failures"), totals.get("errors"), len(totals)) == ("3", "2", 7)


def test_the_tables_give_the_areas_of_each_trace_and_the_totals_of_each_group():
    lay_out("logs", {"a/1": FAILURE, "a/2": DEVIATION, "b/1": "rejected-roamer.txt", "b/2": b""})
    apduscope.run_audit("logs", "out", group_by=1, reports="none", jobs=1)
    assert list(column("area_ims").values()) == ["failed", "ok", "unseen", ""]
    assert column("area_network")["logs/b/1"] == "failed"
    first = rows("out/groups.csv")[0]
    names = ("with_failures", "failures", "errors", "warnings", "area:ims:failed", "area:ims:ok", "area:network:failed")
    assert [first[name] for name in names] == ["1", "1", "2", "0", "1", "1", "0"]


def test_real_traces_get_the_verdict_of_check():
    paths = sorted(path for name in ("composed", "recorded", "tools") for path in corpus(name).iterdir())
    audited = run_json("audit", *paths, "-o", "out", "--reports", "none")["traces"]
    for mine, checked in zip(audited, run_json("check", *paths)["traces"], strict=True):
        findings = [
            {key: value for key, value in each.items() if key not in ("fails", "steps")} for each in mine["findings"]
        ]
        assert (mine["path"], findings) == (checked["path"], checked["findings"])
        assert bool(mine["error"]) == ("error" in checked)


def test_the_manual_names_every_column_and_option():
    lay_out("logs", {"a/b.txt": FAILURE})
    audit("logs", output="before")
    audit("logs", "--group-by", 1, "--baseline", "before")
    manual = "".join(page.read_text() for page in (ROOT / "docs/reference").glob("audit*.md"))
    columns = {name for table in Path("out").glob("*.csv") for name in pd.read_csv(table) if ":" not in name}
    assert [name for name in columns if f"`{name}`" not in manual] == []
    own = {each.opts[-1] for each in audit_command.params} - {each.opts[-1] for each in report_command.params}
    assert [option for option in own - {"paths"} if f"`{option}" not in manual] == []


def test_fail_on_and_unreadable_inputs_decide_the_exit_status():
    lay_out("logs", {"a.txt": DEVIATION})
    assert [audit("logs", "--fail-on", level).exit_code for level in ("note", "failure", "never")] == [1, 0, 0]
    lay_out("logs", {"b.txt": b""})
    assert audit("logs", "--fail-on", "never").exit_code == 2
    assert audit("logs", "--allow-unreadable").exit_code == 1
    assert audit("logs", "--format", "junit").stdout == Path("out/junit.xml").read_text()


def test_the_result_does_not_depend_on_jobs():
    lay_out("logs", NIGHT)
    for jobs in (1, 3):
        audit("logs", "--group-by", "1", "--export", "parquet", output=f"out{jobs}", reports="all", jobs=jobs)
    assert contents("out1") == contents("out3")
    assert len(list(Path("out1/reports").iterdir())) == 5


def test_names_stay_text_in_cells_pages_and_terminals():
    names = ["=1+1", "@a", "+b", "c;=2+2", 'd,"e"\n=3', "\x1b[31mf", "Größe", os.fsdecode(b"g\xff"), "<img src=x>"]
    lay_out(".", {f"{name}/{name}": FAILURE for name in names} | {"\x1b[2J": b""})
    result = audit(".", "--group-by", "1", "--export", "parquet", "--export", "json", reports="all")
    assert set(column("group").values()) == {
        *("'=1+1", "'@a", "'+b", "c;'=2+2", 'd,"e"\\n=3', "\\x1b[31mf", "Größe", "g\\udcff", "<img src=x>", "(other)")
    }
    for table in Path("out").glob("*.csv"):
        assert table.read_bytes().startswith(b"\xef\xbb\xbf")
        assert not [cell for row in rows(table) for cell in row.values() if cell.startswith(tuple("=+-@"))]
    assert "=1+1" in list(pd.read_parquet("out/traces.parquet")["group"])
    assert "<img" not in Path("out/index.html").read_text()
    assert "\\x1b[2J" in result.stdout
    assert len(ElementTree.parse("out/junit.xml").getroot()) == 10
    assert all(Path("out", row["report"]).is_file() for row in rows("out/findings.csv"))


def test_no_key_and_no_secret_is_in_any_file():
    lay_out("logs", {"a.txt": CLEAN, "b.txt": FAILURE})
    audit("logs", "--show-secrets", reports="all")
    audit("logs", "--keys", SAMPLES / "keys.toml", reports="findings")
    keys = tomllib.loads((SAMPLES / "keys.toml").read_text())
    written = b"".join(file.read_bytes() for file in Path("out").rglob("*") if file.is_file())
    for secret in (bytes.fromhex(keys["k"]), bytes.fromhex(keys["opc"]), profile.CK, profile.PIN):
        assert secret not in written
        assert secret.hex().encode() not in written.lower()
    assert [file.name[:5] for file in Path("out/reports").iterdir()] == ["b.txt"]


def test_what_an_earlier_run_wrote_goes_and_all_else_stays():
    lay_out("logs", {"a.txt": CLEAN, "b.txt": FAILURE})
    audit("logs", "--export", "json", reports="all")
    lay_out("out", {"mine.txt": b"x", "reports/mine.html": b"x", ".traces.csv.77.part": b"x"})
    audit("logs")
    assert sorted(contents("out")) == [
        *("audit.jsonl", "findings.csv", "index.html", "junit.xml", "mine.txt", "outliers.csv"),
        *("reports/mine.html", "traces.csv"),
    ]


@pytest.mark.parametrize("output", ["logs", "logs/audit"])
def test_an_audit_does_not_read_its_own_output(output):
    lay_out("logs", {"a.txt": CLEAN})
    for arguments in (["logs"], ["logs"], ["logs/**"]):
        assert audit(*arguments, output=output, reports="all").exit_code == 0
        assert list(column("status", f"{output}/traces.csv")) == ["logs/a.txt"]


def test_neither_an_input_nor_a_foreign_file_is_overwritten():
    lay_out(".", {"logs/traces.csv": CLEAN, "site/index.html": b"mine", "file": b"mine"})
    assert "is an input, and will not be overwritten" in audit("logs", output="logs").stderr
    assert "was not written by an audit" in audit("logs", output="site").stderr
    assert "cannot be the output folder" in audit("logs", output="file").stderr
    audit("logs")
    Path("out/findings.csv").unlink()
    Path("out/findings.csv").symlink_to("../logs/traces.csv")
    assert "is an input" in audit("logs").stderr
    assert Path("logs/traces.csv").read_bytes() == (SAMPLES / CLEAN).read_bytes()
    assert Path("site/index.html").read_bytes() == Path("file").read_bytes() == b"mine"


def test_a_failed_write_leaves_the_earlier_files_whole(monkeypatch):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    lay_out("logs", {"a.txt": CLEAN})
    audit("logs")
    before = contents("out")
    monkeypatch.setattr(pd.DataFrame, "to_csv", full_disk)
    assert "traces.csv: cannot be written: No space left on device" in audit("logs", "--fail-on", "note").stderr
    assert contents("out") == before


def test_a_slow_answer_is_an_outlier_but_a_command_that_is_always_slow_is_not():
    def talk(read_time):
        tail = f"20.0 > 80 F2 00 0C 00\n20.9 < 90 00\n30.0 > 00 B0 00 00 01\n{30 + read_time} < 00 90 00\n"
        return (plain_hex(Modem().boot().steps) + tail).encode()

    lay_out("logs", {f"{number}.txt": talk(0.005) for number in range(6)} | {"slow.txt": talk(0.8)})
    outliers = apduscope.run_audit("logs", "out", reports="none", jobs=1).outlier_table()
    assert outliers[["path", "command", "seconds", "usual", "ratio"]].to_numpy().tolist() == [
        ["logs/slow.txt", "READ BINARY", 0.8, 0.005, 160]
    ]
    assert outliers["frame"][0] == len(talk(0.8).splitlines()) - 1


def test_the_api_gives_what_the_command_stores():
    lay_out("logs", NIGHT)
    seen = []
    result = apduscope.run_audit(Path("logs"), "api", group_by=1, select=RULES.split(","), progress=seen.append)
    assert run("audit", "logs", "-o", "cli", "--group-by", 1, "--select", RULES).exit_code == result.exit_status == 2
    assert contents("api") == contents("cli")
    assert seen == [apduscope.Progress(done, 7, 0) for done in range(8)]
    stored = apduscope.load_audit("cli")
    for table in ("trace_table", "finding_table", "group_table", "change_table", "outlier_table"):
        pd.testing.assert_frame_equal(getattr(stored, table)(), getattr(result, table)())
