"""A large file is read in a second process. Nothing that a user sees may show it."""

import os
import signal
import subprocess
import sys

import pytest

from support import SAMPLES

pytestmark = pytest.mark.slow
FORKS = sys.platform == "linux"
PROGRAM = """
import os, sys
from apduscope.capture import second_process
from apduscope.cli import main
second_process.LEAST_BYTES = int(sys.argv.pop(1))
second_process._BATCH = 7
os.sched_getaffinity = lambda _: {0, 1}
if hasattr(os, "fork"):
    os.register_at_fork(after_in_parent=lambda: os.write(2, b"forked"))
%s
main()
"""


def run(least_bytes, *arguments, before=""):
    command = [sys.executable, "-c", PROGRAM % before, str(least_bytes), *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, timeout=120, check=False)
    return b"forked" in result.stderr, result.returncode, result.stdout, result.stderr.replace(b"forked", b"")


def assert_same(*arguments):
    alone, beside = run(1 << 40, *arguments), run(0, *arguments)
    assert (alone[0], beside[0]) == (False, FORKS)
    assert beside[1:] == alone[1:]
    return beside


@pytest.mark.parametrize(
    "arguments",
    [
        ("check", "--format", "json", SAMPLES / "failed-download.txt", SAMPLES / "wrong-p2.pcap"),
        ("show", "--format", "jsonl", SAMPLES / "refused-channel.txt"),
        ("convert", "--format", "pcapng", "-o", "-", SAMPLES / "wrong-pin.pcap"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_output_is_the_same(arguments):
    assert assert_same(*arguments)[2]


def test_what_few_readers_set_arrives_too(tmp_path):
    log = tmp_path / "at.txt"
    log.write_text(
        'AT+CRSM=176,28423,0,0,9\n+CRSM: 144,0,"080910101032547698"\nOK\nAT+CCHO="A0000000871004"\n+CCHO: 257\nOK\n'
        'AT+CGLA=257,10,"01B0000004"\nERROR\n'
    )
    assert b'"handle":"257"' in assert_same("convert", "-o", "-", log)[2]


def test_a_readers_error_is_the_same(tmp_path):
    (tmp_path / "notes.txt").write_text("Nothing of a card is in here.\n")
    _, status, _, complaint = assert_same("check", tmp_path / "notes.txt")
    assert status == 2
    assert b"notes.txt" in complaint


def test_a_remark_is_made_once_where_the_file_is_read_twice(tmp_path):
    from zipfile import ZipFile

    with ZipFile(tmp_path / "logs.zip", "w") as archive:
        archive.write(SAMPLES / "wrong-p2.txt", "modem.txt")
        archive.writestr("notes.txt", "Nothing of a card is in here.\n")
    assert assert_same("show", "-Y", "finding", tmp_path / "logs.zip")[3].count(b"modem.txt") == 1


if FORKS:

    def test_a_second_process_that_is_killed_is_an_error_and_not_a_short_trace():
        dies = f"os.register_at_fork(after_in_child=lambda: os.kill(os.getpid(), {signal.SIGKILL:d}))"
        _, status, _, complaint = run(0, "check", SAMPLES / "conforming.pcap", before=dies)
        assert status == 2
        assert b"the process that read it was stopped" in complaint

    @pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL, None])
    def test_no_process_is_left_when_the_first_one_ends_early(tmp_path, stop):
        (tmp_path / "long.hex").write_text("> 80f2000c00\n< 9000\n" * 100_000)
        command = [sys.executable, "-c", PROGRAM % "", "0", "show", tmp_path / "long.hex"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            process.stdout.readline()
            if stop:
                os.kill(process.pid, stop)
            else:
                process.stdout.close()
            # Both processes hold standard error, so it ends only when both have.
            assert process.communicate(timeout=60)[1] == b"forked"
