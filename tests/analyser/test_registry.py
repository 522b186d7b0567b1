"""Plugins by others: the sample of docs/guides/plugins.md, files given with --plugin, and plugins that go wrong."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from apduscope.errors import PluginWarning
from support import ROOT, SAMPLES, run, run_json, run_process

SAMPLE = SAMPLES / "plugin"
LOG, SOURCE = SAMPLE / "bench.log", SAMPLE / "apduscope_operator.py"
TRACE = SAMPLES / "missing-step.txt"
IMPORTS = """
from __future__ import annotations
from apduscope.check.rule import Rule
from apduscope.decode.fields import F
from apduscope.decode.layouts import Mapped
from apduscope.plugin import *
from construct import GreedyBytes

def boom(*arguments):
    raise RuntimeError("boom")

class Own(Rule):
    id, level, party, clause, finds, matters, remedy = "own", "note", "card", None, "a", "b", "c"

def ad(**options):
    return Plugin("acme", files={"MF/ADF.USIM": [File("EF.ACME", 0x6FAD, Structure.TRANSPARENT, **options)]})

def command(**options):
    return Plugin("acme", commands=[Command("ACME PROFILE", 0x10, Family.UICC, **options)])
"""


def with_path(folder):
    return os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *filter(None, [os.environ.get("PYTHONPATH")])])}


def rules_found(result):
    return [finding["rule"] for finding in json.loads(result.stdout)["traces"][0]["findings"]]


def assert_all_three_work(*options, env=None):
    shown = run_process("show", LOG, "--format", "jsonl", *options, env=env, text=True)
    read = json.loads(shown.stdout.splitlines()[-1])
    assert (read["file"], read["time"], read["frames"]) == ("MF/ADF.ISIM/EF.POLICY", 0.09, [6, 7])
    assert read["fields"] == {"operator.volte": True, "operator.vowifi": False, "operator.expiry": 60}
    checked = run_process("check", LOG, "--format", "json", *options, env=env, text=True)
    assert json.loads(checked.stdout)["traces"][0]["format"] == "bench"
    assert "operator-short-expiry" in rules_found(checked)
    assert shown.stderr + checked.stderr == ""


@pytest.mark.slow
def test_the_sample_builds_installs_and_works(tmp_path):
    source, target = shutil.copytree(SAMPLE, tmp_path / "source"), tmp_path / "site"
    offline = ["--no-build-isolation", "--no-index"] if find_spec("hatchling") else []
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--disable-pip-version-check", *offline]
    subprocess.run([*pip, "--target", target, source], check=True)
    assert_all_three_work(env=with_path(target))
    assert b"operator-short-expiry" not in run_process("rules").stdout


@pytest.mark.slow
def test_the_sample_works_without_packaging():
    assert_all_three_work("--plugin", SOURCE)


def test_the_test_on_the_page_passes(monkeypatch):
    monkeypatch.syspath_prepend(SAMPLE)
    section = (ROOT / "docs/guides/plugins.md").read_text().partition("\n## Testing it")[2]
    names = {}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    names["test_a_short_expiry_is_reported"]()
    assert names["PLUGIN"].name == "operator"


def test_the_sample_s_area_gets_a_status_and_its_events():
    (diagnosis,) = run_json("check", LOG, "--plugin", SOURCE)["traces"][0]["diagnosis"]
    assert (diagnosis["areas"][-1]["area"], diagnosis["areas"][-1]["status"]) == ("operator", "ok")
    assert "policy allows VoLTE" in run("timeline", LOG, "--area", "operator", "--plugin", SOURCE).stdout


def test_the_page_shows_exactly_the_sample():
    page = (ROOT / "docs/guides/plugins.md").read_text()
    walk_through = page.partition("\n## Testing it")[0]
    code = "".join(re.findall(r"```python\n(.*?)```", walk_through, re.DOTALL))
    assert code.split() == SOURCE.read_text().split()
    assert (SAMPLE / "pyproject.toml").read_text() in page


def plugin_file(folder, code, name="acme.py"):
    (folder / name).write_text(IMPORTS + code)
    return folder / name


@pytest.mark.parametrize("name", ["acme.py", "json.py", "acme.v2.txt"])
@pytest.mark.slow
def test_a_file_may_define_classes_and_dataclasses(tmp_path, name):
    code = """
import dataclasses, json, pickle, typing

@dataclasses.dataclass
class Count:
    unit: typing.ClassVar[str] = "commands"
    seen: int = 0

class Counting(Own):
    def start(self):
        self.count = Count()
    def exchange(self, exchange):
        self.count.seen += 1
    def end(self):
        self.report("all", json.dumps(dataclasses.asdict(pickle.loads(pickle.dumps(self.count)))), [1])

RULES = [Counting]
PLUGIN = Plugin("acme", rules=f"{__name__}:RULES")
"""
    plugin = plugin_file(tmp_path, code, name)
    result = run_process("check", TRACE, "--select", "own", "--plugin", plugin, "--format", "json", text=True)
    [finding] = json.loads(result.stdout)["traces"][0]["findings"]
    assert json.loads(finding["message"])["seen"] > 10
    assert result.stderr == ""


FAILURES = {
    "raises on import": ("boom()", "acme.py failed and was skipped: RuntimeError: boom"),
    "syntax error": ("def (", "acme.py failed and was skipped: SyntaxError"),
    "exits": ("raise SystemExit(3)", "it tried to end the program (3)"),
    "no PLUGIN": ("", "it sets no PLUGIN"),
    "files as a list": ("PLUGIN = Plugin('acme', files=[])", "must be given by directory"),
    "no such module": ("PLUGIN = Plugin('acme', rules='nowhere:RULES')", "plugin acme failed"),
    "not a file": ("PLUGIN = Plugin('acme', files={'MF': [1]})", "plugin acme failed and was skipped: TypeError"),
    "not a format": ("PLUGIN = Plugin('acme', formats=[boom])", "where a TextFormat must be"),
    "not a rule": ("PLUGIN = Plugin('acme', rules=[boom])", "boom is not a subclass of Rule"),
    "half a rule": ("class Half(Rule):\n id = 'half'\nPLUGIN = Plugin('acme', rules=[Half])", "does not set level"),
    "no level": ("Own.level = 'fatal'\nPLUGIN = Plugin('acme', rules=[Own])", "has the level 'fatal'"),
    "rule's start": ("Own.start = boom\nPLUGIN = Plugin('acme', rules=[Own])", "rule own failed"),
    "rule's exchange": ("Own.exchange = boom\nPLUGIN = Plugin('acme', rules=[Own])", "rule own failed"),
    "rule's end": ("Own.end = boom\nPLUGIN = Plugin('acme', rules=[Own])", "rule own failed"),
    "effect": ("PLUGIN = command(effect=boom)", "ACME PROFILE failed"),
    "learning": ("PLUGIN = ad(learn=boom)", "EF.ACME failed"),
    "format's score": (
        "class Log:\n score = boom\nPLUGIN = Plugin('acme', formats=[TextFormat('acme-log', '', Log())])",
        "input format acme-log failed",
    ),
}


@pytest.mark.parametrize(("code", "warning"), FAILURES.values(), ids=FAILURES)
def test_check_names_a_failure_and_goes_on(tmp_path, code, warning):
    with pytest.warns(PluginWarning, match=re.escape(warning)):
        result = run("check", TRACE, "--plugin", plugin_file(tmp_path, code), "--format", "json")
    did_load = any(part in code for part in ("Own.start", "Own.exchange", "Own.end", "=boom", "score = boom"))
    assert (result.exit_code, "init-step-missing" in rules_found(result)) == (1 if did_load else 2, True)
    assert len(json.loads(result.stdout)["traces"][0]["plugin_errors"]) == (0 if did_load else 1)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["check", "audit"])
def test_a_clean_trace_does_not_pass_without_a_plugin(tmp_path, command):
    arguments = [SAMPLES / "conforming.txt", "--plugin", plugin_file(tmp_path, "boom()"), "--fail-on", "never"]
    arguments += ["-o", tmp_path / "audit"] if command == "audit" else []
    for output_format, told in (("text", "did not load"), ("junit", '<error message="plugin '), ("json", "boom")):
        result = run_process(command, *arguments, "--format", output_format, text=True, plugin_fails=True)
        assert (result.returncode, told in result.stdout) == (2, True)
        assert "no findings" not in result.stdout


@pytest.mark.slow
def test_a_failure_that_repeats_is_named_once(tmp_path):
    plugin = plugin_file(tmp_path, "PLUGIN = Plugin('acme', commands=[Command('READ', 0xB0, Family.ISO, effect=boom)])")
    result = run_process("check", TRACE, "--plugin", plugin, text=True, plugin_fails=True)
    assert result.stderr == "apduscope: warning: the declaration of READ failed and was skipped: RuntimeError: boom\n"


SHOWN_FAILURES = {
    "layout": ("PLUGIN = ad(layout=F('acme.x', Mapped(GreedyBytes, boom), 'X'))", "EF.ACME"),
    "no such layout": ("PLUGIN = ad(layout='nowhere:LAYOUT')", "No module named 'nowhere'"),
    "field's text": ("PLUGIN = ad(layout=F('acme.x', GreedyBytes, 'X', show=boom, summary=True))", "acme.x"),
    "file's procedure": ("PLUGIN = ad(choose_procedure=boom)", "matching the procedure of READ BINARY"),
    "command's procedure": ("PLUGIN = command(procedure=boom)", "ACME PROFILE"),
    "command's outcome": ("PLUGIN = command(outcome=boom)", "ACME PROFILE"),
    "annotation": ("PLUGIN = command(annotate=boom)", "ACME PROFILE"),
}


@pytest.mark.parametrize(("code", "name"), SHOWN_FAILURES.values(), ids=SHOWN_FAILURES)
def test_a_report_names_a_failure_and_goes_on(tmp_path, code, name):
    page = tmp_path / "report.html"
    with pytest.warns(PluginWarning, match=name):
        result = run("report", TRACE, "-o", page, "--plugin", plugin_file(tmp_path, code))
    assert result.exit_code == 0
    assert "init-step-missing" in page.read_text()


@pytest.mark.slow
def test_a_format_that_fails_halfway_keeps_what_it_read(tmp_path):
    (tmp_path / "acme.py").write_text(SOURCE.read_text() + "BenchLog.finish = lambda self: 1 / 0")
    log = tmp_path / "bench.log"
    log.write_text(LOG.read_text() + "bench|99|TX|80f2000c00\nbench|99|RX|9000\n")
    result = run_process(
        "check", log, "--plugin", tmp_path / "acme.py", "--format", "json", text=True, plugin_fails=True
    )
    assert "warning: input format bench failed" in result.stderr
    assert {"operator-short-expiry", "capture-damaged"} <= set(rules_found(result))


def test_a_missing_file_is_named(tmp_path):
    result = run_process("show", TRACE, "--plugin", tmp_path / "absent.py", text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert "absent.py: the plugin cannot be read: No such file" in result.stderr


@pytest.mark.slow
def test_an_installed_plugin_that_does_not_load_is_named(tmp_path):
    metadata = tmp_path / "acme-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[apduscope.plugins]\nacme = acme:PLUGIN\n")
    plugin_file(tmp_path, "boom()")
    result = run_process("check", TRACE, "--format", "json", env=with_path(tmp_path), text=True, plugin_fails=True)
    assert result.stderr == "apduscope: warning: plugin acme failed and was skipped: RuntimeError: boom\n"
    assert "init-step-missing" in rules_found(result)
