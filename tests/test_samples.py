import shutil
import subprocess

import pytest

from apduscope.sdk.testing.modem import as_t0
from simulation.catalogue import samples
from simulation.scenarios import SCENARIOS
from support import SAMPLES, exchanges_of, findings_of, wire_of

EXPECTED = {
    "conforming": set(),
    "missing-step": {"init-step-missing"},
    "wrong-p2": {"auth-wrong-context"},
    "empty-identity": {"identity-empty"},
    "wrong-pin": {"init-after-failure", "pin-failed", "access-denied"},
    "resync-loop": {"auth-sync-failure"},
    "refused-channel": {"proactive-failed"},
    "rejected-roamer": {"network-rejected", "no-service"},
    "failed-download": {"esim-operation-failed"},
}


def test_the_committed_samples_are_what_the_script_builds():
    assert [name for name, content in samples() if (SAMPLES / name).read_bytes() != content] == []


@pytest.mark.parametrize("name", SCENARIOS)
def test_capture_and_text_tell_the_same_story(name):
    capture, text = SAMPLES / f"{name}.pcap", SAMPLES / f"{name}.txt"
    assert wire_of(capture) == wire_of(text)
    assert {each.rule for each in findings_of(capture)} == {each.rule for each in findings_of(text)} == EXPECTED[name]


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
@pytest.mark.parametrize("name", SCENARIOS)
def test_wireshark_reads_the_same_ccid_messages(name):
    path = SAMPLES / f"{name}.pcap"
    fields = ("frame.number", "usbccid.bMessageType", "usbccid.dwLength", "data.data", "_ws.malformed")
    command = ["tshark", "-r", path, "-Y", "usbccid.bMessageType", "-T", "fields", *(f"-e{field}" for field in fields)]
    rows = [
        line.split("\t")
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    ]
    written = [
        (kind, payload)
        for command, answer, _ in as_t0(SCENARIOS[name]().steps)
        for kind, payload in ((0x6F if command else 0x62, command or b""), (0x80, answer))
    ]
    assert [(int(kind, 16), int(size), data, broken) for _, kind, size, data, broken in rows] == [
        (kind, len(payload), payload.hex(), "") for kind, payload in written
    ]
    assert [frame for each in exchanges_of(path) for frame in each.frames] == [int(row[0]) for row in rows[2:]]
