import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

from support import SAMPLES, run

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("sample", "name"), [("conforming.pcap", "real.pcapng"), ("conforming.txt", "real.txt")])
@pytest.mark.parametrize("command", ["convert -o", "live -w"])
def test_no_output_replaces_a_recording(command, sample, name, tmp_path):
    recorded = (SAMPLES / sample).read_bytes()
    (tmp_path / name).write_bytes(recorded)
    result = run(*command.split(), tmp_path / name, SAMPLES / "wrong-p2.pcap")
    assert (result.exit_code, (tmp_path / name).read_bytes()) == (2, recorded)
    assert "holds a trace, and will not be overwritten" in result.stderr


@pytest.mark.parametrize("name", ["out.pcapng", "out.txt"])
def test_convert_replaces_its_own_output(name, tmp_path):
    for sample, status in (("conforming.pcap", 0), ("wrong-p2.pcap", 1)):
        assert run("convert", SAMPLES / sample, "-o", tmp_path / name).exit_code == 0
        assert run("check", tmp_path / name).exit_code == status


def program(*arguments, **how):
    return subprocess.Popen([sys.executable, "-m", "apduscope", *map(str, arguments)], stderr=subprocess.PIPE, **how)


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("command", ["report -o", "convert --format hex -o", "live -w"])
@pytest.mark.parametrize("name", ["trace.txt", "keys.toml", "apduscope.toml", "plugin.py"])
def test_no_output_replaces_a_file_that_the_command_reads(name, command, link, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SAMPLES / "conforming.txt", "trace.txt")
    shutil.copy(SAMPLES / "keys.toml", "keys.toml")
    (tmp_path / "apduscope.toml").write_text("version = 1\n")
    (tmp_path / "plugin.py").write_text("from apduscope.sdk import Plugin\nPLUGIN = Plugin('mine')\n")
    before = (tmp_path / name).read_bytes()
    link(name, "out.md")
    result = run(*command.split(), "out.md", "--keys", "keys.toml", "--plugin", tmp_path / "plugin.py", "trace.txt")
    assert (result.exit_code, (tmp_path / name).read_bytes()) == (2, before)
    assert "out.md: is an input" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("way", ["standard input", "standard output", "pipe"])
def test_redirection_does_not_hide_the_input(way, tmp_path):
    path = tmp_path / "trace.md"
    path.write_bytes(before := (SAMPLES / "conforming.txt").read_bytes())
    with path.open("rb") as reading, path.open("ab") as appending:
        if way == "standard output":
            process = program("show", path, stdout=appending)
        else:
            process = program("report", "-", "-o", path, stdin=subprocess.PIPE if way == "pipe" else reading)
        _, said = process.communicate(before if way == "pipe" else None)
    assert (process.returncode, path.read_bytes()) == (2, before)
    assert b"will not be overwritten" in said


@pytest.mark.slow
@pytest.mark.parametrize("name", ["out.md", "out.html"])
def test_report_replaces_its_own_output(name, tmp_path):
    for sample in ("wrong-p2.pcap", "conforming.pcap"):
        assert run("report", SAMPLES / sample, "-o", tmp_path / name).exit_code == 0
        assert sample in (tmp_path / name).read_text()


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize(("command", "name"), [("report", "out.md"), ("convert", "out.hex")])
def test_a_signal_leaves_no_part_file(command, name, number, tmp_path):
    (tmp_path / name).write_text("earlier")
    usual = partial(signal.signal, number, signal.SIG_DFL)
    with program(command, "-", "-o", tmp_path / name, stdin=subprocess.PIPE, preexec_fn=usual) as process:
        while not any(tmp_path.glob("*.part")) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (-number, b"")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [(name, "earlier")]
