"""docs/reference/limits.md agrees with the code, and past each limit the answer is clear, in bounded memory."""

import gzip
import re
import resource
from io import BytesIO
from zipfile import ZipFile

import pytest

from apduscope import limits
from apduscope.sdk.testing.modem import Modem
from support import ROOT, exchanges_of, findings_of, past_limits, records_of, run, run_process

pytestmark = pytest.mark.slow

UNITS = {"MiB": 1 << 20, "GiB": 1 << 30}
MEMORY = 256 << 20
# Processor seconds, so a busy machine does not count. It stops a hang: each case needs under two.
PATIENCE = 30


def test_the_page_states_every_limit():
    rows = re.findall(
        r"^\|[^|]+\| ([\d,]+) (\w*).*`(\w+)` \|$", (ROOT / "docs/reference/limits.md").read_text(), re.MULTILINE
    )
    stated = {name: int(number.replace(",", "")) * UNITS.get(unit, 1) for number, unit, name in rows}
    assert stated == {name: value for name, value in vars(limits).items() if name.isupper()}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE, PATIENCE))


@pytest.mark.parametrize(
    ("case", "command", "status", "said"),
    [
        ("long_line", "check", 2, "line 3 is longer than 1,048,576 characters"),
        ("large_packet", "check", 0, r"16 MiB at most.* 3 exchanges"),
        ("large_block", "check", 0, r"16 MiB at most.* 2 exchanges"),
        ("many_false_records", "check", 0, "20,000 exchanges"),
        ("many_false_blocks", "check", 0, "10,000 exchanges"),
        ("many_interfaces", "check", 2, "more than 4,096 interfaces"),
        ("many_cards", "check", 2, "more than 256 cards"),
        ("many_unfinished_messages", "check", 0, " 1 exchange "),
        ("long_hex_apdu", "check", 0, "Line 3 .* more than 131,072 bytes"),
        ("long_ccid_chain", "check", 0, "longer than any APDU"),
        ("long_t1_chain", "check", 0, "longer than any APDU"),
        ("endless_get_response", "check", 0, " 4 exchanges"),
        ("endless_time_extension", "check", 0, " 2 exchanges"),
        ("many_long_answers", "show", 0, " 1500 "),
        ("deep_tlv", "show -V", 0, "Value: a0821eb8"),
        ("deep_directories", "show -V", 0, r"File: \?/5F"),
        ("many_files", "check", 0, "8,293 exchanges"),
        ("huge_xz_dictionary", "check", 2, "the xz data needs more memory"),
    ],
)
def test_past_a_limit(tmp_path, case, command, status, said):
    (tmp_path / "trace").write_bytes(getattr(past_limits, case)())
    result = run_process(*command.split(), tmp_path / "trace", text=True, preexec_fn=cap)
    assert (result.returncode, len(result.stderr.splitlines())) == (status, status // 2), result.stderr
    assert re.search(said, result.stdout + result.stderr, re.DOTALL)


def zipped(data):
    with ZipFile(file := BytesIO(), "w") as archive:
        archive.writestr("trace.txt", data)
    return file.getvalue()


@pytest.mark.parametrize("packed", [gzip.compress, zipped])
def test_past_the_unpacked_size(tmp_path, monkeypatch, packed):
    monkeypatch.setattr(limits, "UNPACKED_SIZE", 1000)
    (tmp_path / "trace").write_bytes(packed(past_limits.STATUS.encode() * 100))
    result = run("check", tmp_path / "trace")
    assert (result.exit_code, "unpacks to more than" in result.stderr) == (2, True)


def test_an_exchange_lists_its_first_frames_and_its_answer():
    assert len(exchanges_of(past_limits.endless_time_extension())[1].frames) == limits.FRAMES_PER_EXCHANGE + 1


def test_files_past_the_limit_are_still_named():
    assert records_of(past_limits.many_files())[-1]["file"].endswith(f"/{0x4000 + limits.FILES_PER_CARD + 99:04X}")


def test_subjects_and_frames_past_the_limit_are_counted():
    modem = Modem().boot()
    for number in range(limits.SUBJECTS_PER_RULE + 100):
        modem.send(f"00a4080c04 7f10{0x4000 + number:04x}", "9000").send("00b0000001", "6982")
    findings = {each.subject: each for each in findings_of(modem, "access-denied")}
    rest = findings["further subjects"]
    assert (len(findings), rest.count) == (limits.SUBJECTS_PER_RULE + 1, 100)
    assert len(rest.frames) == limits.FRAMES_PER_FINDING
