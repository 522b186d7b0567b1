"""Real processes really die here."""

import os
import signal
from pathlib import Path

import pytest

from apduscope.audit.store.fingerprint import code_digest
from apduscope.audit.workers.jobs import AuditWarning
from apduscope.errors import PluginWarning
from apduscope.settings import Settings
from support import SAMPLES
from support.audits import (
    CLEAN,
    FAILURE,
    TIMEOUT,
    audit,
    column,
    contents,
    is_gone,
    lay_out,
    sample,
    start_audit,
    until,
)

pytestmark = pytest.mark.slow


def test_a_dead_worker_and_a_timeout_each_cost_one_row(saboteur):
    lay_out("logs", {"a": CLEAN, "crash": CLEAN, "d": FAILURE, "hang": CLEAN, "once": FAILURE, "z": CLEAN})
    with pytest.warns(AuditWarning, match="logs/once: its worker died .SIGKILL.*a new one took over"):
        result = audit("logs", *saboteur.option, "--timeout", TIMEOUT, jobs=2)
    assert result.exit_code == 2
    assert list(column("status").values()) == ["clean", "crashed", "findings", "timeout", "findings", "clean"]
    assert column("reason")["logs/crash"] == "its worker died twice (SIGKILL, perhaps because memory ran out)"
    assert column("reason")["logs/hang"] == f"it took longer than the limit of {TIMEOUT} s"
    assert is_gone(saboteur.wait_for("hang")[0])
    saboteur.seen()
    saboteur.let_go()
    audit("logs", *saboteur.option)
    assert saboteur.seen() == ["crash", "crash", "hang"]
    assert column("status")["logs/hang"] == "clean"


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_was_killed_resumes(saboteur, how):
    lay_out("logs", {"a": CLEAN, "b": FAILURE, "hang": FAILURE, "z": CLEAN})
    with start_audit("logs", "-o", "out", "--jobs", 1, *saboteur.option) as process:
        try:
            worker, _ = saboteur.wait_for("hang")
            until(lambda: b"logs/b" in Path("out/.apduscope/journal").read_bytes())
            assert "another audit is writing" in audit("logs").stderr
        finally:
            process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if how == signal.SIGINT else -how)
    until(lambda: is_gone(worker))
    assert not Path("out/traces.csv").exists()
    assert "did not finish" in audit("logs", "--baseline", "out", output="other").stderr
    saboteur.seen()
    saboteur.let_go()
    assert "Analysed 2, skipped 2 as unchanged" in audit("logs", *saboteur.option, reports="all").stderr
    assert saboteur.seen() == ["hang", "z"]
    audit("logs", *saboteur.option, reports="all", output="unbroken")
    assert contents("out") == contents("unbroken")


def test_a_rerun_goes_by_content_not_by_time_or_size(saboteur):
    lay_out("logs", {"a": CLEAN, "b": CLEAN, "c": CLEAN})
    audit("logs", *saboteur.option)
    saboteur.seen()
    before = Path("logs/a").stat()
    lay_out("logs", {"a": sample(CLEAN).replace(b"88 00 81", b"88 00 80"), "new": CLEAN})
    os.utime("logs/a", ns=(before.st_atime_ns, before.st_mtime_ns))
    os.utime("logs/b", (1, 1))
    Path("logs/c").unlink()
    audit("logs", *saboteur.option, "--fail-on", "note", "--group-by", "logs")
    assert saboteur.seen() == ["a", "new"]
    assert column("status") == {"logs/a": "findings", "logs/b": "clean", "logs/new": "clean"}


def test_other_settings_keys_or_rules_analyse_again(saboteur):
    def analyses(*arguments):
        audit("logs", *saboteur.option, *arguments)
        return bool(saboteur.seen())

    lay_out("logs", {"a": CLEAN})
    keys = (SAMPLES / "keys.toml").read_text()
    Path("keys.toml").write_text(keys)
    assert analyses()
    assert not analyses()
    assert analyses("--fresh")
    assert analyses("--redact")
    assert analyses()
    assert analyses("--show-secrets")
    assert analyses("--ignore", "identity-empty")
    assert analyses("--keys", "keys.toml")
    assert not analyses("--keys", "keys.toml")
    Path("keys.toml").write_text(keys.replace('k = "4', 'k = "5'))
    assert analyses("--keys", "keys.toml")
    saboteur.file.write_text(saboteur.file.read_text() + "# edited\n")
    assert analyses("--keys", "keys.toml")


def test_the_code_of_an_installed_plugin_is_part_of_the_key(tmp_path, monkeypatch):
    metadata = {"METADATA": b"Name: extra\nVersion: 1\n", "entry_points.txt": b"[apduscope.plugins]\nx = extra_x:P\n"}
    code_digest(Settings())
    lay_out("site/extra-1.dist-info", metadata)
    lay_out("site/extra_x", {"__init__.py": b"", "tables.py": b"LIMIT = 1"})
    monkeypatch.syspath_prepend(tmp_path / "site")
    first = code_digest(Settings())
    lay_out("site/extra_x", {"__pycache__/tables.pyc": b"x"})
    assert code_digest(Settings()) == first
    lay_out("site/extra_x", {"tables.py": b"LIMIT = 2"})
    assert code_digest(Settings()) != first


def test_a_damaged_journal_or_a_lost_report_costs_only_those_traces(saboteur):
    lay_out("logs", dict.fromkeys("abcd", FAILURE))
    audit("logs", *saboteur.option, reports="all")
    before, journal = contents("out"), Path("out/.apduscope/journal")
    saboteur.seen()
    header, *lines = journal.read_bytes().splitlines(keepends=True)
    a, b, c, d = sorted(lines, key=lambda line: line[9:])
    journal.write_bytes(header + a.replace(b"P2=80", b"P2=99") + b + c + d[:-20])
    Path("out", column("report")["logs/b"]).write_bytes(b"")
    audit("logs", *saboteur.option, reports="all")
    assert saboteur.seen() == ["a", "b", "d"]
    assert contents("out") == before
    journal.write_bytes(b"\0" * 100)
    audit("logs", *saboteur.option, reports="all")
    assert contents("out") == before


def test_a_log_that_changes_while_it_is_read_is_not_remembered(saboteur):
    lay_out("logs", {"a-hang": CLEAN, "b": CLEAN})
    with start_audit("logs", "-o", "out", "--jobs", 1, "--reports", "none", *saboteur.option) as process:
        saboteur.wait_for("a-hang")
        lay_out("logs", {"b": FAILURE})
        saboteur.let_go()
        process.communicate()
    lay_out("logs", {"b": CLEAN})
    audit("logs", *saboteur.option)
    assert column("status")["logs/b"] == "clean"


def test_a_plugin_that_raises_is_named_in_every_run(saboteur):
    lay_out("logs", {"raise": FAILURE})
    for _ in range(2):
        with pytest.warns(PluginWarning, match="logs/raise: observer Saboteur failed"):
            assert audit("logs", *saboteur.option).exit_code == 1
    assert saboteur.seen() == ["raise"]
