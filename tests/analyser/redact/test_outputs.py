"""No output of a redacted trace holds an original, in any coding."""

import json
import re
import zlib
from base64 import b64encode

import pytest

import apduscope
from apduscope.sdk.testing.profile import swapped
from apduscope.sdk.testing.texts import plain_hex
from simulation.logs import WRITERS
from simulation.recordings import as_pcap, recordings
from support import run, run_process
from support.private_talk import CELL, IMSI, NUMBER, NUMBERS, OPAQUE, SECRETS, TMSI, WORDS, found_in, private_talk

STEPS = private_talk().steps
EVERYTHING = [*NUMBERS, *WORDS, *SECRETS, TMSI, CELL, OPAQUE]
PRINTING = [
    "show",
    "show -V -x",
    "show --format jsonl",
    "show --format csv",
    "show --procedures",
    "show -x -Y !finding",
    "check",
    "check --format json",
    "check --format junit",
    "card",
    "card --format json",
    "convert -o -",
]


@pytest.fixture
def trace(tmp_path):
    """It is named after its subscriber, and has a comment about them."""
    path = tmp_path / "logs" / f"{IMSI}_+{NUMBER}.txt"
    path.parent.mkdir()
    path.write_text(f"# {WORDS[1]}'s phone\n{plain_hex(STEPS)}> 00 D6 00 00 {WORDS[1]} {IMSI}\n< {OPAQUE.hex()}9000\n")
    return path


def everything_in(folder):
    return b"\n".join(
        str(file.relative_to(folder)).encode() + file.read_bytes() for file in folder.rglob("*") if file.is_file()
    )


def test_the_search_finds_every_original_where_nothing_is_redacted(trace, tmp_path):
    run("convert", "--show-secrets", trace, "-o", tmp_path / "all.pcapng")
    run("report", "--show-secrets", trace, "-o", tmp_path / "all.html")
    assert found_in((tmp_path / "all.pcapng").read_bytes()) == EVERYTHING
    assert found_in((tmp_path / "all.html").read_bytes()) == EVERYTHING
    assert found_in(run("convert", "--show-secrets", trace, "-o", "-").stdout) == EVERYTHING
    assert found_in(b64encode(zlib.compress(swapped(IMSI) + bytes(range(99))))) == [IMSI[6:]]


@pytest.mark.parametrize("command", PRINTING)
def test_what_is_printed(trace, command):
    result = run(*command.split(), "--redact", trace)
    assert result.exit_code in (0, 1)
    assert len(result.stdout) > 200
    assert found_in(result.stdout + result.stderr) == []


@pytest.mark.parametrize(("command", "name"), [("convert", "x.pcapng"), ("report", "x.html"), ("report", "x.md")])
def test_what_is_written(trace, tmp_path, command, name):
    assert run(command, "--redact", trace, "-o", tmp_path / name).exit_code == 0
    assert found_in((tmp_path / name).read_bytes()) == []


def test_a_comparison(trace, tmp_path):
    (tmp_path / "other.txt").write_text(plain_hex(STEPS[:40]))
    assert found_in(run("diff", "--redact", trace, tmp_path / "other.txt").stdout) == []


SOURCES = {
    **{name: lambda name=name: as_pcap(*recordings(STEPS)[name]) for name in ("usbpcap", "gsmtap", "qmi", "usb-at")},
    **{name: lambda name=name: WRITERS[name, ""](STEPS) for name in ("qxdm", "at", "android", "pcscd", "opensc")},
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_whatever_the_input_format(source):
    data = source()
    assert IMSI[6:] in found_in(run("convert", "-", "-o", "-", stdin=data).stdout)
    assert found_in(run("convert", "--redact", "-", "-o", "-", stdin=data).stdout) == []


def test_a_trace_that_starts_anywhere():
    """Without the selections before, what a command carries is unknown, and so is blanked."""
    for start in range(0, len(STEPS) - 1, 3):
        result = run("convert", "--redact", "-", "-o", "-", stdin=plain_hex(STEPS[start:]))
        assert (result.exit_code, found_in(result.stdout)) == (0, [])


def test_the_python_api(trace):
    analysis = apduscope.open(trace, redact=True)
    values = [getattr(event, name) for event, _ in analysis.decoded_events() for name in dir(event)]
    bytes_held = b"".join(value for value in values if isinstance(value, bytes))
    assert len(bytes_held) > 1000
    parts = (list(analysis.exchanges()), analysis.to_dict(), analysis.exchange_table().to_csv(), analysis.report_html())
    assert found_in(bytes_held + repr(parts).encode()) == []
    assert found_in(repr(list(apduscope.open(trace).exchanges())))


def test_a_filter_sees_only_stand_ins(trace):
    assert run("show", "-Y", f'usim.imsi == "{IMSI}"', trace).stdout.count("READ BINARY")
    assert not run("show", "--redact", "-Y", f'usim.imsi == "{IMSI}"', trace).stdout.count("READ BINARY")


def test_a_blanked_field_says_so(trace):
    assert re.search(r"EF.FDN #1 .* \(blanked\), \+15\d{9}$", run("show", "--redact", trace).stdout, re.MULTILINE)


class TestAudit:
    @pytest.mark.slow
    def test_nothing_stays_of_an_earlier_run_without_redaction(self, trace, tmp_path):
        output = tmp_path / "audit"
        apduscope.run_audit(trace.parent, output, jobs=1)
        assert found_in(everything_in(output))
        apduscope.run_audit(trace.parent, output, jobs=1, redact=True)
        assert found_in(everything_in(output)) == []

    @pytest.mark.slow
    def test_names_that_become_the_same_stay_apart_and_pair_with_a_baseline(self, trace, tmp_path):
        trace.with_name(trace.name.replace(IMSI, IMSI[::-1])).write_text(plain_hex(STEPS[:40]))
        apduscope.run_audit(trace.parent, tmp_path / "old", jobs=1)
        audit = apduscope.run_audit(trace.parent, tmp_path / "new", jobs=1, redact=True, baseline=tmp_path / "old")
        name = f"{'x' * 15}_+{'x' * 11}.txt"
        assert [each["relative"] for each in audit.traces] == [name, f"{name} (2)"]
        assert {finding["change"] for each in audit.traces for finding in each["findings"]} == {"unchanged"}
        assert found_in(everything_in(tmp_path / "new")) == []

    @pytest.mark.slow
    def test_workers_agree_on_stand_ins_and_results_are_reused(self, trace, tmp_path, monkeypatch):
        monkeypatch.delenv("APDUSCOPE_REDACT_KEY")
        for number in range(3):
            trace.with_name(f"{number}.txt").write_text(plain_hex(STEPS))
        command = ("audit", "--redact", "--jobs", "2", trace.parent, "-o", tmp_path / "audit")
        run_process(*command)
        pages = [page.read_text() for page in (tmp_path / "audit" / "reports").iterdir()]
        assert len(pages) == 4
        assert len({impi for page in pages for impi in re.findall(r"\d{15}@ims", page)}) == 1
        assert b"skipped 4" in run_process(*command).stderr
        monkeypatch.setenv("APDUSCOPE_REDACT_KEY", "k" * 32)
        assert b"skipped 0" in run_process(*command).stderr


class TestKey:
    @staticmethod
    def imsi(trace):
        output = run_process("show", "--redact", "--format", "jsonl", "-Y", "usim.imsi", trace).stdout
        return json.loads(output.splitlines()[0])["fields"]["usim.imsi"]

    @pytest.mark.slow
    def test_each_run_has_stand_ins_of_its_own_unless_a_key_is_given(self, trace, monkeypatch):
        assert self.imsi(trace) == self.imsi(trace)
        monkeypatch.delenv("APDUSCOPE_REDACT_KEY")
        assert self.imsi(trace) != self.imsi(trace)

    @pytest.mark.parametrize("command", ["show", "audit -o {}"])
    def test_a_key_that_could_be_guessed_is_refused(self, trace, tmp_path, monkeypatch, command):
        monkeypatch.setenv("APDUSCOPE_REDACT_KEY", "secret")
        result = run(*command.format(tmp_path / "audit").split(), "--redact", trace)
        assert result.exit_code == 2
        assert "APDUSCOPE_REDACT_KEY needs at least 32 characters" in result.stderr
