import bz2
import gzip
import lzma
import os
import zipfile
from pathlib import Path

import pytest

import apduscope
from apduscope.audit.inputs.discovery import find_inputs
from apduscope.audit.inputs.groups import Grouping
from apduscope.audit.workers.jobs import AuditWarning
from apduscope.errors import InputError, UsageError
from simulation.archives import PACKERS, PNG, bug_report, tarred, zipped
from support import SAMPLES
from support.audits import CLEAN, FAILURE, audit, column, lay_out, sample

pytestmark = pytest.mark.slow


def found(*arguments, **options):
    return {each.path: each.error or each.relative for each in find_inputs(arguments, Path("out"), **options)}


def test_files_folders_and_globs_give_each_trace_once():
    lay_out("night", dict.fromkeys(["a/1.txt", "a/deep/2.txt", "b/3.txt", "b/4.log", "c[1].txt"], b"x"))
    assert found("night/a", "night/**/3*", "night/c[1].txt", "./night/a/../a/1.txt") == {
        "night/a/1.txt": "a/1.txt",
        "night/a/deep/2.txt": "a/deep/2.txt",
        "night/b/3.txt": "b/3.txt",
        "night/c[1].txt": "c[1].txt",
    }


def test_relative_paths_do_not_depend_on_what_a_glob_happens_to_fit():
    lay_out("night", {"a/1.txt": b"x"})
    assert found("night/*/*.txt") == found("night") == {"night/a/1.txt": "a/1.txt"}


def test_hidden_files_are_left_out_unless_named():
    lay_out("logs", dict.fromkeys(["a", ".DS_Store", ".git/config", "Thumbs.db"], b"x"))
    assert list(found("logs")) == ["logs/a"]
    assert list(found("logs/.DS_Store")) == ["logs/.DS_Store"]


def test_whatever_yields_no_trace_gets_a_reason():
    lay_out("logs", {"a": b"x", "cut.zip": zipped([("a", b"x")])[:40], "none.zip": zipped([])})
    lay_out("logs", {"sheet.xlsx": zipped([("[Content_Types].xml", b"x")])})
    Path("empty").mkdir()
    Path("logs/dangling").symlink_to("nowhere")
    Path("logs/loop").symlink_to(".")
    os.mkfifo("logs/pipe")
    assert found("logs", "empty", "absent", "*.none") == {
        "*.none": "no file fits this pattern",
        "absent": "no such file",
        "empty": "the folder holds no file",
        "logs/a": "logs/a",
        "logs/cut.zip": "the zip archive is damaged or cut short",
        "logs/cut.zip/a": "logs/cut.zip/a",
        "logs/dangling": "no such file",
        "logs/none.zip": "the zip archive holds no file",
        "logs/pipe": "is a pipe, socket or device, not a file",
        "logs/sheet.xlsx": "is not a trace but a document or a program in zip form: save a document as text or CSV",
    }


def test_a_mistyped_path_does_not_replace_an_earlier_audit():
    result = audit("absent")
    assert (result.exit_code, result.stderr) == (2, "apduscope: absent: no such file\n")
    assert not Path("out").exists()


def test_include_and_exclude_fit_names_and_folders():
    lay_out("logs", {"a.txt": b"x", "a.png": b"x", "old/b.txt": b"x", "bold/c.txt": b"x", "cut.zip": b"PK\3\4"})
    assert list(found("logs", include=["*.txt"], exclude=["old"])) == ["logs/a.txt", "logs/bold/c.txt", "logs/cut.zip"]
    with pytest.raises(InputError, match="no trace is left"):
        found("logs", exclude=["*"])
    with pytest.raises(UsageError, match="standard input"):
        found("-")


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_members_of_archives_are_read_in_place_whatever_their_names(tmp_path):
    clean, failure = sample(CLEAN), sample(FAILURE)
    inner = zipped([("deep.pcap", sample("wrong-p2.pcap"))])
    members = [("twice", clean), ("twice", failure), ("../../up", clean), (f"{tmp_path}/abs", clean), ("dos\\a", clean)]
    lay_out(".", {"n.zip": zipped([*members, ("inner.zip", inner), ("__MACOSX/._a", b"x"), ("folder/", b"")])})
    assert audit("n.zip", reports="all").exit_code == 1
    assert column("status") == {
        "n.zip/../../up": "clean",
        f"n.zip{tmp_path}/abs": "clean",
        "n.zip/dos/a": "clean",
        "n.zip/inner.zip/deep.pcap": "findings",
        "n.zip/twice": "clean",
        "n.zip/twice (2)": "findings",
    }
    assert found("n.zip")["n.zip/dos/a"] == "dos/a"
    assert sorted(each.name for each in tmp_path.iterdir()) == ["n.zip", "out"]
    assert {Path("out", report) for report in column("report").values()} == set(Path("out/reports").iterdir())


def test_packed_members_are_unpacked():
    packers = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
    lay_out(".", {"n.zip": zipped((f"a.{suffix}", pack(sample(FAILURE))) for suffix, pack in packers.items())})
    audit("n.zip")
    assert list(column("rules").values()) == ["auth-wrong-context"] * 3


@pytest.mark.slow
def test_tar_in_any_compression_is_read_like_zip():
    tar = tarred({"./logs/a.txt": sample(FAILURE), "in.zip": zipped({"b.zst": PACKERS["zstd"](sample(CLEAN))})})
    lay_out("night", {name: pack(tar) for name, pack in PACKERS.items()})
    audit("night")
    members = {"logs/a.txt": "findings", "in.zip/b.zst": "clean"}
    assert column("status") == {f"night/{name}/{path}": each for name in PACKERS for path, each in members.items()}
    assert found("night/xz/logs", "night/gzip/in.zip/b.zst") == {
        "night/gzip/in.zip/b.zst": "gzip/in.zip/b.zst",
        "night/xz/logs/a.txt": "xz/logs/a.txt",
    }


def test_members_that_are_plainly_no_logs_are_passed_over_and_counted():
    others = {"shot": PNG, "README": b"See the log.\n", "clip.mp4": b"x", "a.xlsx": zipped({"mimetype": b"x"})}
    logs = {"ticket.md": sample(CLEAN), "unknown.log": b"text\n", "modem.bin": bytes(range(32))}
    lay_out(".", {"n.tar": tarred(others | logs), "photos.zip": zipped({"a.png": PNG})})
    with pytest.warns(AuditWarning, match="skipped 4 files in archives that are not logs"):
        assert set(found("n.tar")) == {f"n.tar/{name}" for name in logs}
    assert len(found("n.tar", include=["*"])) == len(others | logs)
    with pytest.warns(AuditWarning, match="skipped 1 file "):
        assert found("photos.zip") == {"photos.zip": "the archive holds 1 file, but no log"}


def test_of_a_bug_report_only_the_main_text_and_the_captures_are_read():
    lay_out(".", {"b.zip": bug_report(b"", {"FS/data/misc/x.bin": sample("wrong-p2.pcap")})})
    with pytest.warns(AuditWarning, match="skipped 6 files"):
        assert [path[:15] for path in found("b.zip")] == ["b.zip/FS/data/m", "b.zip/bugreport"]


def test_a_cut_archive_keeps_a_row_beside_its_whole_members():
    tar = tarred({"a": sample(CLEAN), "b": sample(CLEAN)})
    lay_out(".", {"n.tar": tar[: tar.rindex(sample(CLEAN)) + 100]})
    audit("n.tar")
    assert column("status") == {"n.tar": "unreadable", "n.tar/a": "clean", "n.tar/b": "unreadable"}


def test_a_damaged_or_encrypted_member_spoils_no_other():
    members = [("locked", b"secret"), ("damaged", b"damaged bytes"), ("good", sample(CLEAN))]
    archive = bytearray(zipped(members, zipfile.ZIP_STORED).replace(b"damaged bytes", b"DAMAGED bytes"))
    archive[archive.index(b"PK\1\2") + 8] |= 1
    lay_out(".", {"n.zip": bytes(archive)})
    audit("n.zip")
    assert column("reason") == {
        "n.zip/damaged": "the zip archive is damaged or cut short (Bad CRC-32 for file 'damaged')",
        "n.zip/good": "",
        "n.zip/locked": "is encrypted: unpack the archive first",
    }


@pytest.mark.parametrize(
    ("specs", "label", "named"),
    [
        ([], None, {}),
        (["1"], "alpha", {}),
        (["-1"], "fw-1.10", {}),
        (["3"], "(other)", {}),
        (["model=1", "firmware=2"], "alpha / fw-1.10", {"model": "alpha", "firmware": "fw-1.10"}),
        ([r"fw-[\d.]+"], "fw-1.10", {}),
        ([r"(\w+)/fw-(\d)"], "alpha / 1", {}),
        ([r"fw-(?P<firmware>[^/]+)", "nowhere"], "1.10 / (other)", {"firmware": "1.10"}),
    ],
)
def test_groups_come_from_levels_and_patterns(specs, label, named):
    trace = {"path": "night/alpha/fw-1.10/a.txt", "relative": "alpha/fw-1.10/a.txt"}
    Grouping(specs).assign([trace])
    assert (trace["group"], trace["groups"]) == (label, named)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--group-by", "0"], "levels start at 1"),
        (["--group-by", "("], "neither a folder level nor"),
        (["--group-by", "a=1", "--group-by", "a=2"], "same name"),
        (["--baseline-by", "group"], "needs --group-by"),
        (["--baseline", "absent"], "absent: no such folder"),
        (["--baseline", "logs"], "not the output of an audit"),
        (["--timeout", "nan"], "number of seconds"),
        (["--ignore", "no-such-rule"], "no rule is called"),
        (["--input-format", "nonsense"], "unknown input format"),
        (["--plugin", "absent.py"], "the plugin cannot be read"),
    ],
)
def test_a_wrong_option_is_refused_before_anything_is_written(arguments, message):
    lay_out("logs", {"a.txt": CLEAN})
    result = audit("logs", *arguments)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not Path("out").exists()


def test_a_network_s_capture_is_refused(tmp_path):
    with pytest.raises(apduscope.UsageError, match="network does not go with an audit"):
        apduscope.run_audit(SAMPLES / "conforming.pcap", tmp_path, network=SAMPLES / "hex-password-network.pcapng")
