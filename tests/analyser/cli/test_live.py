"""Each test starts the real command, feeds it on a socket, a pipe or a file of its own, and waits for its output."""

import json
import os
import signal
import socket
import subprocess
import sys
from queue import Queue
from threading import Thread

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apduscope.capture.live.sources import parse_address
from apduscope.capture.live.whole_records import WholeRecords
from apduscope.sdk.testing.texts import plain_hex
from simulation import ccid
from simulation.captures import ETHERNET, ccid_pcap, gsmtap_packets, gsmtap_payloads, pcap, pcapng
from simulation.scenarios import conforming, wrong_p2
from simulation.wireshark_only import H4_WITH_DIRECTION, hci_packets, sap_messages
from support import SAMPLES, events_of, records_of, run, wire_of
from support.tshark import tshark_fields

pytestmark = pytest.mark.slow

STEPS = wrong_p2().steps
WIRE = wire_of(wrong_p2())
FAULT = "!! failure (error): P2=80 [auth-wrong-context]"
# Only a failing test waits this long.
DEADLINE = 60


class Live:
    def __init__(self, *arguments):
        command = [sys.executable, "-m", "apduscope", "live", *map(str, arguments)]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True
        )
        self.lines = []
        self._queue = Queue()
        Thread(target=self._pump, daemon=True).start()

    def _pump(self):
        for line in self.process.stdout:
            self._queue.put(line.decode())
        self._queue.put(None)

    def wait_for(self, text):
        """The next line that holds the text, or with None the end of the output."""
        while (line := self._queue.get(timeout=DEADLINE)) is not None:
            self.lines.append(line)
            if text and text in line:
                return line
        assert text is None, "".join(self.lines)
        return None

    def send(self, data):
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def end(self, number=None):
        if number:
            self.process.send_signal(number)
        self.wait_for(None)
        return self.process.wait(DEADLINE)

    def send_datagrams(self, payloads):
        port = int(self.wait_for("listening for GSMTAP on udp:127.0.0.1:").split(":")[-1].split(";")[0])
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for payload in payloads:
                sender.sendto(payload, ("127.0.0.1", port))


@pytest.fixture
def live():
    started = []

    def start(*arguments):
        started.append(Live(*arguments))
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        each.process.wait()
        each.process.stdin.close()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_datagrams_show_as_they_come_and_a_signal_leaves_a_summary_and_a_whole_file(live, tmp_path, number):
    saved = tmp_path / "saved.pcapng"
    running = live("--udp", 0, "-w", saved)
    running.send_datagrams([b"no GSMTAP", *(payload for _, payload in gsmtap_payloads(STEPS))])
    running.wait_for(FAULT)
    assert wire_of(saved) == WIRE
    assert running.end(number) == 0
    assert f"{len(WIRE)} exchanges (gsmtap): 1 error" in running.lines[-1]
    assert len(tshark_fields(saved.read_bytes(), "gsmtap.type", only="gsm_sim")) == len(list(gsmtap_payloads(STEPS)))
    assert saved.stat().st_mode & 0o077 == 0


def test_json_lines_are_those_of_show_on_the_saved_file(live, tmp_path):
    running = live("--udp", "127.0.0.1:0", "--format", "jsonl", "-w", tmp_path / "saved.pcapng")
    running.send_datagrams(payload for _, payload in gsmtap_payloads(STEPS))
    running.wait_for("auth-wrong-context")
    assert running.end(signal.SIGINT) == 0
    *records, finding, summary = map(json.loads, running.lines[1:])
    assert [each for each in records if each["kind"] == "apdu"] == records_of(tmp_path / "saved.pcapng")
    assert (finding["kind"], finding["at"]) == ("finding", records[-1]["frames"])
    assert (summary["kind"], summary["exchanges"], len(summary["findings"])) == ("summary", len(WIRE), 1)


def test_a_select_shows_although_nothing_follows(live):
    running = live("--udp", 0)
    running.send_datagrams(payload for _, payload in gsmtap_payloads(STEPS[:2]))
    assert " MF " in running.wait_for("SELECT")


def test_stopping_before_any_traffic_says_so(live):
    running = live("--udp", 0)
    running.wait_for("listening")
    assert running.end(signal.SIGINT) == 2
    assert "no card traffic" in running.lines[-1]


FLOWS = {
    "pcap": ccid_pcap(ccid.transfers(STEPS)),
    "bluetooth": pcap(hci_packets(sap_messages(STEPS)), H4_WITH_DIRECTION),
    "text": plain_hex(STEPS).encode(),
}


@pytest.mark.parametrize("kind", FLOWS)
def test_a_pipe_shows_findings_while_it_is_open(live, tmp_path, kind):
    running = live("-", "-w", tmp_path / "saved")
    running.send(FLOWS[kind])
    running.wait_for(FAULT)
    running.process.stdin.close()
    assert running.end() == 0
    assert f"{len(WIRE)} exchanges" in running.lines[-1]
    assert (tmp_path / "saved").read_bytes() == FLOWS[kind]


def test_a_terminals_ctrl_c_that_reaches_tshark_too_is_no_damage(live):
    running = live("-")
    running.send(FLOWS["bluetooth"])
    running.wait_for(FAULT)
    os.killpg(running.process.pid, signal.SIGINT)
    assert running.end() == 0
    assert running.lines[-1].endswith("(bluetooth-sap): 1 error, which is a failure\n")


def test_stopping_in_the_middle_of_a_record_leaves_that_record_out(live, tmp_path):
    running = live("-", "-w", tmp_path / "saved")
    running.send(FLOWS["pcap"] + FLOWS["pcap"][24:50])
    running.wait_for(FAULT)
    assert running.end(signal.SIGINT) == 0
    assert (tmp_path / "saved").read_bytes() == FLOWS["pcap"]
    assert "capture-damaged" not in "".join(running.lines)


def test_a_pipe_that_breaks_off_in_a_record_is_damaged(live):
    running = live("-")
    running.send(FLOWS["pcap"] + FLOWS["pcap"][24:50])
    running.process.stdin.close()
    running.wait_for("cut file [capture-damaged]")


def test_a_growing_log_is_followed_through_its_rotation(live, tmp_path):
    log, lines = tmp_path / "card.log", FLOWS["text"].splitlines(keepends=True)
    log.write_bytes(b"".join(lines[:20]))
    running = live(log)
    running.wait_for("EF.ICCID")
    with log.open("ab") as file:
        file.writelines(lines[20:-4])
    running.wait_for("EF.IMPI")
    log.rename(tmp_path / "card.log.1")
    log.write_bytes(b"".join(lines[-4:]))
    running.wait_for(FAULT)
    assert running.end(signal.SIGINT) == 0
    assert f"{len(WIRE)} exchanges" in running.lines[-1]


@pytest.mark.parametrize("options", [[], ["--interface"]], ids=["read directly", "captured by tshark"])
def test_a_named_pipe(live, tmp_path, options):
    os.mkfifo(tmp_path / "bus")
    running = live(*options, tmp_path / "bus", "-w", tmp_path / "saved")
    # Opened for reading too, so that this does not wait for the other end.
    with os.fdopen(os.open(tmp_path / "bus", os.O_RDWR), "wb", buffering=0) as bus:
        bus.write(FLOWS["pcap"])
        running.wait_for(FAULT)
        assert running.end(signal.SIGINT) == 0
    assert wire_of(tmp_path / "saved") == WIRE
    assert all(event.kind != "gap" for event in events_of(tmp_path / "saved"))


def test_a_filter_hides_rows_but_no_finding(live):
    running = live("-", "-Y", 'command == "VERIFY PIN" or sw == 0x6a82')
    running.send(FLOWS["pcap"])
    running.wait_for(FAULT)
    assert "SELECT" not in "".join(running.lines)


def test_a_full_disk_ends_the_run_with_its_cause(live):
    running = live("-", "-w", "/dev/full")
    running.send(FLOWS["pcap"])
    assert running.end() == 2
    assert "/dev/full: cannot be written" in running.lines[-1]


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("", ("127.0.0.1", 4729)),
        ("5000", ("127.0.0.1", 5000)),
        (":5000", ("127.0.0.1", 5000)),
        ("192.0.2.1", ("192.0.2.1", 4729)),
        ("::1", ("::1", 4729)),
        ("[::1]:5000", ("::1", 5000)),
    ],
)
def test_the_address_is_loopback_unless_it_is_named(text, address):
    assert parse_address(text) == address


def test_a_port_in_use_is_named():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        result = run("live", "--udp", taken.getsockname()[1])
    assert (result.exit_code, "in use" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--udp", "99999"], "up to 65535"),
        (["--udp", "0", "log"], "give one source"),
        (["log", "-f", "udp"], "needs --interface"),
        (["absent"], "no such file"),
        (["log", "-w", "log"], "will not be overwritten"),
        (["log", "-w", "absent/out"], "cannot be written"),
        (["log", "-w", "out", "--redact"], "unredacted"),
        (["-i", "./absent"], "tshark cannot capture"),
    ],
)
def test_bad_usage(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log").write_bytes((SAMPLES / "conforming.txt").read_bytes())
    result = run("live", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_an_interface_needs_tshark(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run("live", "-i", tmp_path / "bus")
    assert (result.exit_code, "apt install tshark" in result.stderr) == (2, True)


PACKETS = list(gsmtap_packets(conforming().steps[:4]))


@given(st.sampled_from("<>"), st.booleans(), st.integers(1, 90), st.integers(0, 700))
def test_only_whole_records_pass(order, is_pcapng, size, stop):
    def written(count):
        return pcapng([(ETHERNET, PACKETS[:count])], order) if is_pcapng else pcap(PACKETS[:count], ETHERNET, order)

    arrived, records = written(len(PACKETS))[: len(written(0)) + stop], WholeRecords()
    passed = b"".join(records.add(arrived[at : at + size]) for at in range(0, len(arrived), size))
    assert passed == max(
        (written(count) for count in range(len(PACKETS) + 1) if arrived.startswith(written(count))), key=len
    )
