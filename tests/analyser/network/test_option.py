"""`--network` on the command line and in the API."""

import gzip
import json
import lzma
import re
import subprocess
import sys
from io import BytesIO
from zipfile import ZipFile

import pytest

import apduscope
from apduscope.network.reader import display_filter
from apduscope.sdk.testing import profile
from simulation.network.capture import CORE, TERMINAL
from support import SAMPLES, run, run_json
from support.joins import NEEDS_TSHARK, RULES

pytestmark = NEEDS_TSHARK

CARD, CAPTURE = SAMPLES / "conforming.pcap", SAMPLES / "hex-password-network.pcapng"
DIGEST = re.search(rb'response="(\w{32})"', CAPTURE.read_bytes())[1].decode()
SECRETS = (DIGEST, *(each.hex() for each in (profile.RES, profile.CK, profile.IK)))


def rules_in(record):
    return [each["rule"] for each in record["traces"][0]["findings"]]


def zipped(content):
    with ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("notes.txt", "no capture")
        archive.writestr("core.pcapng", content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress, zipped])
def test_a_capture_may_be_packed(pack, tmp_path):
    (tmp_path / "-c").write_bytes(pack(CAPTURE.read_bytes()))
    assert rules_in(run_json("check", CARD, "--network", tmp_path / "-c")) == ["auth-answer-mismatch"]


def test_a_capture_may_come_from_standard_input():
    assert run("check", CARD, "--network", "-", stdin=CAPTURE.read_bytes()).exit_code == 1
    assert "cannot be both" in run("check", "-", "--network", "-", stdin=CARD.read_bytes()).stderr


def test_the_api_takes_one_path_or_several():
    for network in (CAPTURE, [str(CAPTURE)]):
        assert [each.rule for each in apduscope.open(CARD, network=network).findings()] == ["auth-answer-mismatch"]


@pytest.mark.parametrize(
    ("content", "said"),
    [(None, "no such file"), (b"", "is empty"), (b"plain words\n", "capture: it isn't a capture file")],
)
@pytest.mark.parametrize("command", ["check", "timeline"])
def test_a_bad_capture_is_named(content, said, command, tmp_path):
    if content is not None:
        (tmp_path / "core").write_bytes(content)
    result = run(command, CARD, "--network", tmp_path / "core")
    assert (result.exit_code, said in result.stderr, "core" in result.stderr) == (2, True, True)


def test_a_cut_capture_is_read_as_far_as_it_goes(tmp_path):
    (tmp_path / "cut").write_bytes(CAPTURE.read_bytes()[:-30])
    record = run_json("check", CARD, "--network", tmp_path / "cut")
    assert rules_in(record) == ["auth-answer-mismatch"]
    assert "is cut short" in json.dumps(record)


def test_without_tshark_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("apduscope.network.reader.find_tshark", lambda: None)
    result = run("check", CARD, "--network", CAPTURE)
    assert (result.exit_code, "apt install tshark" in result.stderr) == (2, True)
    assert run("check", CARD).exit_code == 0


def test_the_filter_names_only_fields_that_tshark_has_in_its_spelling():
    text = display_filter({"nas-eps.nas_msg_emm_type": "nas_eps.nas_msg_emm_type"})
    assert ("nas_eps.nas_msg_emm_type in" in text, "5gs" in text, "nas-eps" in text) == (True, False, False)


def test_no_output_overwrites_the_capture(tmp_path):
    (capture := tmp_path / "core.html").write_bytes(CAPTURE.read_bytes())
    assert run("report", CARD, "--network", capture, "-o", capture).exit_code == 2
    assert capture.read_bytes() == CAPTURE.read_bytes()


def test_without_the_option_the_rules_are_silent_and_the_reader_is_not_loaded():
    assert [rule for rule in RULES if rule in run("check", CARD, "--format", "json").stdout] == []
    script = f"import apduscope, sys; apduscope.open({str(CARD)!r}).findings(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {"apduscope.network", "pyshark", "sqlite3"}.isdisjoint(loaded)


def outputs(tmp_path, *options):
    for name in ("r.html", "r.md"):
        run("report", CARD, "--network", CAPTURE, "-o", tmp_path / name, *options)
        yield (tmp_path / name).read_text()
    for command, form in (("check", "json"), ("timeline", "jsonl")):
        yield run(command, CARD, "--network", CAPTURE, "--format", form, *options).stdout


def test_secrets_are_masked_unless_asked_for(tmp_path):
    assert [secret for text in outputs(tmp_path) for secret in SECRETS if secret in text.lower()] == []
    assert DIGEST in run("timeline", CARD, "--network", CAPTURE, "--show-secrets").stdout


def test_redaction_keeps_the_verdict_and_leaks_nothing(tmp_path):
    texts = list(outputs(tmp_path, "--redact"))
    assert [each for text in texts for each in (*SECRETS, profile.IMSI, CORE, TERMINAL) if each in text.lower()] == []
    plain, redacted = run_json("check", CARD, "--network", CAPTURE)["traces"][0], json.loads(texts[2])["traces"][0]
    assert (plain["findings"], plain["diagnosis"]) == (redacted["findings"], redacted["diagnosis"])


def test_the_report_does_not_link_a_network_frame_to_the_cards(tmp_path):
    page = next(outputs(tmp_path))
    assert ("network frame 2" in page, '#frame=2"' in page, '#frame=197"' in page) == (True, False, True)
