import json
import os
import subprocess
import sys

import pytest

from apduscope import limits
from apduscope.check.failure import has_failed
from apduscope.events import Reset
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from support import SAMPLES, corpus, run, run_json, run_process
from support.filter_cases import FAILED, TRACE, TROUBLED_TRACE

LATE = 'finding == "init-step-missing"'


def numbers(*arguments, stdin=None):
    result = run("show", "--format", "jsonl", *arguments, stdin=stdin)
    assert result.exit_code == 0, result.stderr
    return [json.loads(line)["n"] for line in result.stdout.splitlines()]


def test_text_shows_only_the_rows_that_pass():
    lines = run("show", "-Y", 'app == "ISIM" && ins == 0x88', SAMPLES / "conforming.pcap").stdout.splitlines()
    assert len(lines) == 2
    assert "AUTHENTICATE" in lines[1]


def test_a_late_finding_marks_the_earlier_exchange_in_a_file_and_on_standard_input(tmp_path):
    (tmp_path / "t.txt").write_text(TRACE)
    assert numbers("-Y", LATE, tmp_path / "t.txt") == [1, 12]
    assert numbers("-Y", LATE, "-", stdin=TRACE) == [1, 12]


def test_a_pipe_given_by_name_is_read_once():
    reading, writing = os.pipe()
    os.write(writing, TRACE.encode())
    os.close(writing)
    assert numbers("-Y", LATE, f"/dev/fd/{reading}") == [1, 12]
    os.close(reading)


def test_a_finding_marks_more_exchanges_than_it_keeps_frames():
    modem = Modem().boot().open_isim().initialise_isim()
    for _ in range(limits.FRAMES_PER_FINDING + 8):
        modem.authenticate(0x80, "9864")
    marked = numbers("-Y", 'finding == "auth-wrong-context" && ins == 0x88', "-", stdin=plain_hex(modem.steps))
    assert len(marked) == limits.FRAMES_PER_FINDING + 8


def test_a_mistake_exits_2_before_the_trace_is_read():
    result = run("show", "-Y", "n > 1 && isim.imip", "no-such-file")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.splitlines() == [
        "apduscope: bad filter: no field is called 'isim.imip': did you mean isim.impi?",
        "    n > 1 && isim.imip",
        "             ^^^^^^^^^",
    ]


@pytest.mark.slow
def test_a_new_process_lists_every_field_that_decoding_gives():
    listed = {each["name"] for each in json.loads(run_process("fields", "--format", "json").stdout)}
    for path in (corpus("recorded/phone-gsmtap.pcapng"), SAMPLES / "conforming.pcap"):
        records = map(json.loads, run("show", "--format", "jsonl", path).stdout.splitlines())
        assert {name for record in records for name in record["fields"]} <= listed
    assert {"sw", "finding.rule", "apdu.status", "atr.protocol"} <= listed


def test_fields_narrows_by_pattern_and_lists_named_values():
    assert {each["name"].partition(".")[0] for each in run_json("fields", "auth.*")} == {"auth"}
    assert "1  0x01  P-CSCF address" in run("fields", "isim.service").stdout
    assert "(masked)" in run("fields", "auth.ck").stdout
    missing = run("fields", "isim.imip")
    assert (missing.exit_code, "did you mean isim.impi?" in missing.stderr) == (2, True)


def test_a_plugin_file_adds_its_fields(tmp_path):
    (tmp_path / "own.py").write_text(
        "from construct import Int8ub\n"
        "from apduscope.decode.fields import F\n"
        "from apduscope.plugin import File, Plugin, Structure\n"
        "FILE = File('EF.OWN', 0x2F99, Structure.TRANSPARENT, layout=F('own.level', Int8ub, 'Level'))\n"
        "PLUGIN = Plugin('own', files={'MF': [FILE]})\n"
    )
    trace = plain_hex(Modem().reset().send("00a4080c022f99").send("00b0000001", "079000").steps)
    assert numbers("--plugin", tmp_path / "own.py", "-Y", "own.level == 7", "-", stdin=trace) == [2]


@pytest.mark.slow
def test_show_without_a_filter_does_not_load_the_parser():
    command = [sys.executable, "-X", "importtime", "-m", "apduscope", "show", str(SAMPLES / "conforming.txt")]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "construct" in imports
    assert " lark" not in imports


def test_a_value_that_the_trace_lacks_is_told_on_standard_error():
    table = "card,command,response\nslot-1,80f2000c00,9000\nslot-2,80f2000c00,9000\n"
    result = run("show", "-Y", "card == slot1", "-", stdin=table)
    assert (result.exit_code, result.stdout) == (0, "")
    assert result.stderr == 'apduscope: No row has card == slot1. Did you mean card == "slot-1"?\n'
    assert run("show", "-Y", 'card == slot1 || card == "slot-2"', "-", stdin=table).stderr == ""


def test_the_failed_rows_are_the_red_ones(monkeypatch):
    monkeypatch.setattr("apduscope.cli.show.in_colour", lambda: True)
    lines = run("show", "-", stdin=TROUBLED_TRACE).stdout.splitlines()
    assert [int(line.split()[1]) for line in lines if line.startswith("\x1b[31m")] == FAILED


def test_a_reset_fails_only_where_the_reader_says_that_no_atr_came():
    assert has_failed(Reset("a", [1], None, error="the card is mute"))
    assert not has_failed(Reset("a", [1], None))


@pytest.mark.slow
def test_listing_every_field_warns_of_nothing():
    assert not run_process("fields").stderr
