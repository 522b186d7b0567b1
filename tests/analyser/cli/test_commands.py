import csv
import io
import json
import os
import subprocess
import sys

import pytest

from apduscope.cli import COMMANDS
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from support import SAMPLES, run, run_json, run_process

GOOD, BAD = SAMPLES / "conforming.pcap", SAMPLES / "wrong-p2.pcap"


def test_a_json_line_has_the_contract_s_keys():
    records = [json.loads(line) for line in run("show", GOOD, "--format", "jsonl").stdout.splitlines()]
    assert (records[0]["kind"], records[0]["atr"], records[0]["sw"]) == ("reset", profile.ATR.hex(), None)
    expected = {
        "kind": "apdu",
        "n": 22,
        "frames": [133, 136],
        "time": 0.575,
        "card": "usb-1.5/0",
        "session": 1,
        "channel": 1,
        "command": "READ BINARY",
        "cla": "01",
        "ins": "b0",
        "p1": "00",
        "p2": "00",
        "data": "",
        "response": profile.text_object(profile.IMPI).hex(),
        "sw": "9000",
        "app": "ISIM",
        "file": "MF/ADF.ISIM/EF.IMPI",
        "procedure": "isim.impi-request",
        "fields": {"isim.impi": profile.IMPI},
    }
    assert {key: records[22][key] for key in expected} == expected


def test_check_as_json():
    result = run_json("check", BAD)
    (trace,) = result["traces"]
    assert (result["schema"], trace["path"], trace["format"], trace["exchanges"]) == (1, str(BAD), "usbmon-ccid", 34)
    (finding,) = trace["findings"]
    assert "P2=81 (IMS AKA) was probably meant" in finding.pop("message")
    assert finding == {
        "rule": "auth-wrong-context",
        "level": "error",
        "impact": "failure",
        "party": "terminal",
        "subject": "P2=80",
        "clause": "TS 31.103 7.1.2",
        "count": 1,
        "frames": [197, 200],
        "card": "usb-1.5/0",
        "cause": None,
        "area": "ims",
        "recovered": None,
    }


def test_csv_has_a_row_for_each_event():
    rows = list(csv.DictReader(io.StringIO(run("show", GOOD, "--format", "csv").stdout)))
    assert (len(rows), rows[22]["file"], rows[22]["frames"]) == (37, "MF/ADF.ISIM/EF.IMPI", "133 136")


def test_the_tree_gives_each_field_s_name_and_bytes():
    text = run("show", "-V", "-x", GOOD).stdout
    assert f"IMPI: {profile.IMPI}  [isim.impi 2-50]" in text
    assert "01 b0 00 00 40" in text


@pytest.mark.parametrize(
    ("sample", "options", "status"),
    [
        ("conforming", ["--fail-on", "note"], 0),
        ("wrong-p2", [], 1),
        ("wrong-p2", ["--fail-on", "never"], 0),
        ("missing-step", ["--fail-on", "failure"], 0),
        ("empty-identity", [], 0),
        ("empty-identity", ["--fail-on", "warning"], 1),
        ("empty-identity", ["--fail-on", "failure"], 1),
    ],
)
def test_exit_status(sample, options, status):
    assert run("check", SAMPLES / f"{sample}.txt", *options).exit_code == status


def test_only_check_exits_with_1(tmp_path):
    assert run("show", BAD).exit_code == run("report", BAD, "-o", tmp_path / "report.html").exit_code == 0


@pytest.mark.parametrize("command", ["show", "check"])
@pytest.mark.parametrize(("name", "cause"), [("absent", "no such file"), ("empty", "is empty"), (".", "folder")])
def test_bad_input_is_one_line_and_status_2(tmp_path, command, name, cause):
    (tmp_path / "empty").touch()
    result = run(command, tmp_path / name)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert cause in result.stderr


def test_an_unreadable_trace_does_not_stop_the_others(tmp_path):
    result = run("check", tmp_path / "absent", BAD, "--format", "json")
    assert result.exit_code == 2
    assert [("error" in each, len(each["findings"])) for each in json.loads(result.stdout)["traces"]] == [
        (True, 0),
        (False, 1),
    ]


def test_a_report_never_replaces_its_input(tmp_path):
    trace = tmp_path / "trace.html"
    trace.write_bytes(GOOD.read_bytes())
    assert run("report", trace, "-o", trace).exit_code == 2
    assert trace.read_bytes() == GOOD.read_bytes()


def test_a_wrong_input_format_is_explained():
    assert "choose from" in run("show", GOOD, "--input-format", "pdf").stderr
    assert "is a packet capture" in run("show", GOOD, "--input-format", "pcscd").stderr


@pytest.mark.slow
def test_a_capture_on_standard_input():
    result = run_process("check", "-", input=BAD.read_bytes())
    assert (result.returncode, result.stderr) == (1, b"")
    assert b"auth-wrong-context" in result.stdout


@pytest.mark.slow
def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "apduscope", "show", "-V", GOOD]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_text_from_a_card_cannot_steer_the_terminal():
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = profile.text_object("a\x1b]0;x\x07\u202e\n@b")
    text = run("show", "-V", "-x", "-", stdin=plain_hex(modem.boot().open_isim().read("EF.IMPI").steps)).stdout
    assert r"a\x1b]0;x\x07\u202e\n@b" in text
    assert not set(text) & set("\x1b\x07\u202e")


def test_rules_lists_and_explains():
    assert "capture-damaged" in run("rules").stdout
    page = run("rules", "init-step-missing").stdout
    assert all(part in page for part in ("TS 31.103 5.1.1.2", "What it finds", "Why it matters", "What to do"))
    assert run("rules", "no-such-rule").exit_code == 2


@pytest.mark.slow
def test_check_imports_nothing_heavy():
    script = (
        "import sys; from apduscope.cli import cli; cli(['check', sys.argv[1]], standalone_mode=False);"
        "print(*sorted({'pandas', 'jinja2', 'lark', 'rich', 'pyshark', 'cryptography'} & set(sys.modules)), end='.')"
    )
    result = subprocess.run([sys.executable, "-c", script, GOOD], capture_output=True, text=True, check=True)
    assert result.stdout.endswith("\n.")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"  apduscope {command}" in run(command, "--help").stdout


@pytest.mark.slow
def test_an_audit_that_passes_still_mentions_failures(tmp_path):
    result = run("audit", SAMPLES / "resync-loop.pcap", "-o", tmp_path / "out", "--reports", "none")
    assert (result.exit_code, "Something failed in 1 of 1 trace" in result.stdout) == (0, True)
