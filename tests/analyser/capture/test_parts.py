import gzip
from pathlib import Path

import pytest

import apduscope
from apduscope.errors import InputError, UsageError
from simulation.archives import tarred
from simulation.captures import ETHERNET, USBMON, gsmtap_packets, pcap, pcapng, usb_packets
from simulation.ccid import transfers
from simulation.recordings import as_pcap, recordings
from simulation.scenarios import conforming
from support import SAMPLES, exchanges_of, findings_of, run, wire_of

TEXT = (SAMPLES / "wrong-p2.txt").read_bytes()
LINES = TEXT.splitlines(keepends=True)
STEPS = conforming().steps
USB = list(usb_packets(transfers(STEPS)))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def story(first, *later, **settings):
    names = tuple(f"part{number}" for number in range(len(later)))
    for name, content in zip(names, later, strict=True):
        Path(name).write_bytes(content)
    exchanges = exchanges_of(first, then=names, **settings)
    return [(each.card, each.frames, round(each.time, 6), each.header, each.response, each.sw) for each in exchanges]


def test_text_may_be_cut_at_any_byte():
    whole = story(TEXT)
    for at in range(len(TEXT) // 2, len(TEXT) // 2 + 300):
        assert story(TEXT[:at], TEXT[at:]) == whole, TEXT[at - 20 : at]


def test_parts_differ_in_packing_encoding_and_last_line_end():
    first, second, third = (b"".join(each) for each in (LINES[:21], LINES[21:40], LINES[40:]))
    assert story(gzip.compress(first.rstrip()), second.decode().encode("utf-16"), b"", third) == story(TEXT)


@pytest.mark.parametrize(("link_type", "packets"), [(USBMON, USB), (ETHERNET, list(gsmtap_packets(STEPS)))])
def test_captures_keep_their_times_and_count_frames_on(link_type, packets):
    whole = story(pcap(packets, link_type))
    for at in range(1, 30):
        later = pcapng([(link_type, packets[at:40])]), gzip.compress(pcap(packets[40:], link_type, nanoseconds=True))
        assert story(pcap(packets[:at], link_type), *later) == whole


@pytest.mark.parametrize("name", recordings(STEPS))
def test_every_transport_goes_on_across_a_cut(name):
    link_type, frames = recordings(STEPS)[name]
    for at in range(len(frames) // 2, len(frames) // 2 + 4):
        Path("b").write_bytes(as_pcap(link_type, frames[at:]))
        assert wire_of(as_pcap(link_type, frames[:at]), then=("b",)) == wire_of(as_pcap(link_type, frames))


@pytest.mark.slow
def test_with_tshark():
    assert story(pcap(USB[:99], USBMON), pcap(USB[99:], USBMON), engine="tshark") == story(pcap(USB, USBMON))


def test_the_command_line_says_how_to_find_a_line_again():
    Path("a.tar").write_bytes(tarred({"log.1": b"".join(LINES[:30]), "log": b"".join(LINES[30:])}))
    result = run("show", "-Y", "finding", "a.tar/log.1", "--then", "a.tar/log")
    assert result.stdout == run("show", "-Y", "finding", "-", stdin=TEXT).stdout != ""
    assert result.stderr == "apduscope: a.tar/log: starts at line 31 of the trace: subtract 30 to find a line in it\n"
    assert apduscope.open("a.tar/log.1", then=Path("a.tar/log")).fails()


def test_a_cut_part_is_damage_and_a_wrong_order_is_remarked():
    Path("a").write_bytes(pcap(USB[:99], USBMON)[:-5])
    Path("b").write_bytes(pcap(USB[99:], USBMON))
    assert "cut file" in {each.subject for each in findings_of(Path("a"), "capture-*", then=("b",))}
    assert "a: starts earlier than the part before it" in run("check", "b", "--then", "a").stderr


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("check a --then absent", "absent: no such file"),
        ("check a --then a", "is given twice"),
        ("check a --then -", "must be a file"),
        ("check a a --then b", "continues one stored trace"),
        ("diff a a --then b", "continues one stored trace"),
        ("audit a -o out --then b", "continues one stored trace"),
        ("live a --then b", "continues one stored trace"),
        ("convert a --then b --format hex -o b", "is an input"),
    ],
)
def test_what_cannot_be_joined_is_refused(arguments, said):
    for name in "ab":
        Path(name).write_bytes(TEXT)
    result = run(*arguments.split())
    assert (result.exit_code, said in result.stderr) == (2, True)


def test_text_does_not_continue_a_capture():
    with pytest.raises(InputError, match="must be of one kind"):
        story(pcap(USB, USBMON), TEXT)


@pytest.mark.parametrize("option", [{"member": "boot.txt"}, {"then": ["later.txt"]}], ids=["member", "then"])
def test_an_audit_takes_no_option_of_one_trace(option, tmp_path):
    with pytest.raises(UsageError, match=f"--{next(iter(option))} .*audit"):
        apduscope.run_audit(tmp_path, tmp_path / "out", **option)
