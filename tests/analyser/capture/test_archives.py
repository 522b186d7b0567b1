import gzip
import subprocess
import zipfile
from pathlib import Path

import pytest

import apduscope
from apduscope import limits
from apduscope.errors import InputError
from apduscope.sdk.testing.modem import Modem
from simulation.archives import PACKERS, PNG, bug_report, tarred, zipped
from simulation.logs import WRITERS
from support import SAMPLES, exchanges_of, findings_of, run, run_process, wire_of

GOOD, BAD = (SAMPLES / "conforming.txt").read_bytes(), (SAMPLES / "wrong-p2.pcap").read_bytes()
BESIDE = {"shot.png": PNG, "README.md": b"The log is attached.\n", "kernel.log": b"usb 1-1: reset\n", "empty": b""}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(content, name="a"):
    Path(name).write_bytes(content)
    return Path(name)


def refusal(source, **settings):
    with pytest.raises(InputError) as raised:
        wire_of(source, **settings)
    return str(raised.value)


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
@pytest.mark.parametrize("archive", [None, tarred, zipped])
@pytest.mark.parametrize("trace", [GOOD, BAD], ids=["text", "capture"])
def test_the_one_trace_is_taken(trace, archive, pack):
    content = pack(archive(BESIDE | {"logs/trace": trace}) if archive else trace)
    assert wire_of(stored(content)) == wire_of(content) == wire_of(trace)
    assert not findings_of(content, "capture-*")


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "lzip", "zstd", "lz4"])
def test_joined_compressed_files_are_one_and_a_cut_one_says_so(name):
    pack = PACKERS[name]
    assert wire_of(pack(BAD[:5000]) + pack(BAD[5000:])) == wire_of(BAD)
    cut = pack(GOOD * 5) + pack(GOOD)[:-30]
    assert f"The {name} data" in " ".join(each.message for each in findings_of(cut, "capture-damaged"))


def test_among_several_the_message_lists_them_and_each_way_to_choose_works():
    inner = gzip.compress(tarred({"./fails.pcap": BAD, "shot.png": PNG}))
    stored(content := zipped(BESIDE | {"day/works.txt": GOOD, "night.tgz": inner}), "a.zip")
    result = run("check", "a.zip")
    assert result.exit_code == 2
    assert "2 traces (day/works.txt and night.tgz/fails.pcap): choose one, as in a.zip/day/works.txt" in result.stderr
    assert wire_of(Path("a.zip/day/works.txt")) == wire_of(Path("a.zip/day")) == wire_of(GOOD)
    assert wire_of(Path("a.zip/night.tgz/fails.pcap")) == wire_of(content, member="night.tgz") == wire_of(BAD)
    assert apduscope.open(content, member="night.tgz/fails.pcap").fails()
    assert run("diff", "--exit-code", "a.zip/day", "a.zip/night.tgz").exit_code == 1
    assert "did you mean day/works.txt?" in refusal(Path("a.zip/works.txt"))


@pytest.mark.slow
@pytest.mark.parametrize("command", ["check", "show -Y finding", "card", "live", "convert -o -", "report -o r.md"])
def test_every_command_reads_an_archive_from_a_path_and_from_a_pipe(command):
    content = PACKERS["zstd"](tarred({"a.pcap": BAD, "b.txt": GOOD}))
    plain = run_process(*command.split(), "-", input=BAD)
    piped = run_process(*command.split(), "-", "--member", "a.pcap", input=content)
    assert (piped.returncode, piped.stdout) == (plain.returncode, plain.stdout)
    assert run_process(*command.split(), f"{stored(content)}/a.pcap").returncode == plain.returncode < 2


def test_the_member_that_was_taken_is_named_and_no_output_replaces_its_archive():
    stored(zipped(BESIDE | {"001010123456789.txt": GOOD}), "a.md")
    assert "the trace in this archive is 001010123456789.txt" in run("show", "a.md").stderr
    assert "0123456789" not in run("show", "--redact", "a.md").stderr
    assert "is an input" in run("report", "a.md/001010123456789.txt", "-o", "a.md").stderr


def test_a_document_or_a_script_is_the_trace_only_where_nothing_better_is():
    script = b"00 A4 00 04 02 3F 00\n00 A4 00 04 02 2F E2\n00 B0 00 00 0A\n"
    assert wire_of(zipped({"ticket.md": GOOD, "script.txt": script, "x": BAD})) == wire_of(BAD)
    assert wire_of(zipped(BESIDE | {"ticket.md": GOOD})) == wire_of(GOOD)


def test_an_android_bug_report():
    write = next(write for (name, _), write in WRITERS.items() if "android" in name)
    log = write(Modem().boot().open_isim().initialise_isim().steps).encode()
    report = bug_report(log, noise=20_000)
    assert wire_of(report) == wire_of(log)
    assert exchanges_of(report)[0].frames[0] == exchanges_of(log)[0].frames[0] + 40_005
    assert "no card traffic" in refusal(bug_report(b"nothing of the card\n"))


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--format=v7", "--format=ustar", "--format=gnu", "--format=pax"])
def test_what_tar_itself_writes(option):
    Path("logs").mkdir()
    with Path("logs/a.txt").open("wb") as file:
        file.write(GOOD)
        file.seek(1 << 19)
        file.write(GOOD)
    Path("logs/latest").symlink_to("a.txt")
    sparse = ["--sparse"] if option.endswith(("gnu", "pax")) else []
    subprocess.run(["tar", option, *sparse, "-cf", "a.tar", "logs"], check=True)
    assert wire_of(Path("a.tar")) == wire_of(GOOD * 2)


@pytest.mark.parametrize(
    "archive",
    [tarred, zipped, lambda files: zipped(files, zipfile.ZIP_STORED), lambda files: gzip.compress(tarred(files))],
)
def test_a_cut_archive_gives_what_is_left_and_says_so(archive):
    whole = archive({"shot.png": PNG, "trace": BAD})
    cut = whole[: len(whole) // 2]
    assert len(left := wire_of(cut)[:-2]) > 5
    assert left == wire_of(BAD)[: len(left)]
    assert {each.subject for each in findings_of(cut, "capture-*")} == {"cut file"}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (zipped({}), "the zip archive holds no file"),
        (tarred({"a.png": PNG, "b.png": PNG}), "no card traffic in the archive's 2 files (a.png, b.png)"),
        (tarred(BESIDE), "kernel.log: no card traffic"),
        (zipped({"[Content_Types].xml": b"x"}), "save a document as text"),
        (b"PK\3\4", "damaged or cut short"),
        (b"\x1f\x9d\x90abc", "unpack it first"),
    ],
    ids=range(6),
)
def test_a_refusal_names_the_cause(content, said):
    assert said in refusal(content)


def test_only_an_archive_has_members():
    assert "is not a zip or tar archive, so it holds no file b" in refusal(stored(GOOD) / "b")


def test_past_the_limits(monkeypatch):
    content = GOOD
    for _ in range(limits.ARCHIVE_DEPTH):
        content = zipped({"a": content})
    assert wire_of(content) == wire_of(GOOD)
    assert "is an archive inside 4 others" in refusal(zipped({"a": content}))
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 5)
    assert "more than 5 files" in refusal(tarred(dict.fromkeys("abcdef", b"")))
    assert "more than 5 files" in refusal(tarred(dict.fromkeys("ab", zipped(dict.fromkeys("abc", b"")))))
    monkeypatch.setattr(limits, "UNPACKED_SIZE", 20_000)
    assert "unpacks to more than" in refusal(gzip.compress(tarred({"a": bytes(30_000)})))
