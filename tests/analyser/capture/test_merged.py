import subprocess
from pathlib import Path
from struct import pack

import pytest

from apduscope.sdk.testing.modem import Modem
from simulation.captures import USBMON, enumeration, gsmtap_payloads, pcap, pcapng, udp, urb, usb_packets
from simulation.ccid import Transfer, transfers
from simulation.fragments import fragments
from simulation.scenarios import conforming
from support import exchanges_of, findings_of, run, wire_of

RAW = 101
STEPS = conforming().steps
PAYLOADS = list(gsmtap_payloads(STEPS))
PACKETS = [(time, udp(payload)) for time, payload in PAYLOADS]
USB = list(usb_packets(transfers(STEPS)))
EXPECTED = wire_of(pcap(PACKETS, RAW))
POLL = udp(list(gsmtap_payloads(Modem().boot().status().steps))[-1][1])
END = PACKETS[-1][0]
BOTH = pytest.mark.parametrize(("link", "packets"), [(RAW, PACKETS), (USBMON, USB)], ids=["gsmtap", "usb"])


def later(packets, seconds):
    return [(time + seconds, data) for time, data in packets]


def numbered(packets):
    return [(time, data[:4] + pack(">H", 900 + n) + data[6:]) for n, (time, data) in enumerate(packets)]


def mixed(*recordings):
    return sorted((each for packets in recordings for each in packets), key=lambda packet: packet[0])


def assert_whole(capture, **settings):
    assert wire_of(capture, **settings) == EXPECTED
    assert not findings_of(capture, "capture-*", **settings)


@BOTH
@pytest.mark.parametrize("overlap", [0, 1, 9])
def test_an_interface_that_continues_another_is_kept(link, packets, overlap):
    for at in range(10, 40):
        assert_whole(pcapng([(link, packets[:at]), (link, packets[at - overlap : 45]), (link, packets[45:])]))


@BOTH
@pytest.mark.parametrize("lag", [0, 0.00002, 0.003, 0.2, -0.04])
def test_twins_count_once(link, packets, lag):
    assert_whole(pcapng([(link, packets), (link, later(packets, lag)), (link, packets)]))


def test_twins_fill_each_others_holes():
    assert_whole(pcapng([(RAW, PACKETS[:20] + PACKETS[25:]), (RAW, later(PACKETS[7:30] + PACKETS[33:], 0.0001))]))


@pytest.mark.parametrize("lag", [0, 0.00002, 0.001, 0.004])
def test_doubled_frames_count_once(lag):
    assert_whole(pcap(mixed(PACKETS, later(PACKETS, lag)), RAW))


def test_a_replayed_or_doubled_enumeration_starts_no_second_card():
    address = urb(Transfer(0, 0, b"", 0), True, b"", bytes.fromhex("0005050000000000"))
    packets = [(0, address), *enumeration(time=0.001), *later(USB, 1)]
    for each in (packets * 2, mixed(packets, later(packets, 0.000002))):
        assert_whole(pcap(each, USBMON))


def test_doubling_that_starts_late_is_learnt_from_its_first_frames():
    capture = pcap(mixed(PACKETS, later(PACKETS[9:], 0.002)), RAW)
    assert wire_of(capture)[-25:] == EXPECTED[-25:]


def test_a_first_command_that_comes_twice_at_once_is_a_copy_only_on_a_fine_clock():
    assert [len(wire_of(pcap([(start, POLL)] * 2, RAW))) for start in (0, 0.123456)] == [2, 1]


def test_single_doubled_frames_count_once():
    assert_whole(pcap(mixed(PACKETS, later(PACKETS[4::5], 0.00001)), RAW))


def test_the_identification_shows_a_late_copy():
    assert_whole(pcap(mixed(numbered(PACKETS), later(numbered(PACKETS), 0.8)), RAW))


@pytest.mark.parametrize("pause", [0.001, 0.03, 30])
def test_a_real_repeat_is_kept(pause):
    packets = PACKETS + [(END + 1 + pause * n, POLL) for n in range(4)]
    captures = (
        pcap(packets, RAW),
        pcap(mixed(packets, packets), RAW),
        pcapng([(RAW, packets), (RAW, later(packets, 0.01))]),
        pcapng([(RAW, packets[:-2]), (RAW, packets[-2:])]),
    )
    assert [len(wire_of(each)) - len(EXPECTED) for each in captures] == [4] * 4


def test_a_repeat_with_the_same_time_is_kept_if_it_is_numbered_or_the_clock_is_coarse():
    packets = PACKETS + [(END + 1, POLL)] * 3
    coarse, replayed = [(int(time), data) for time, data in packets], [(n / 1e6, p[1]) for n, p in enumerate(packets)]
    assert [len(wire_of(pcap(each, RAW))) - len(EXPECTED) for each in (numbered(packets), coarse, replayed)] == [3] * 3


def test_a_long_recording_that_follows_itself_counts_once():
    packets = PACKETS + [(END + 1 + n, POLL) for n in range(2500)]
    assert len(wire_of(pcap(packets * 2, RAW))) == len(EXPECTED) + 2500


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize("options", ["", "-a", "-I none", "-a -I none", "-F pcap"])
@pytest.mark.parametrize("ranges", [("1-999", "1-999"), ("1-21", "22-999"), ("1-30", "15-999"), ("1-999", "9-20")])
def test_what_editcap_and_mergecap_make(link, packets, options, ranges, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("whole").write_bytes(pcap(packets, link))
    for name, frames in zip("ab", ranges, strict=True):
        subprocess.run(["editcap", "-r", "whole", name, frames], check=True)
    subprocess.run(["mergecap", *options.split(), "-w", "merged", "a", "b"], check=True)
    assert_whole(Path("merged"))


def test_a_converted_trace_keeps_repeats_that_have_one_time(tmp_path):
    (tmp_path / "a").write_bytes(pcap(numbered(PACKETS + [(END + 1, POLL)] * 3), RAW))
    run("convert", tmp_path / "a", "-o", tmp_path / "b.pcapng")
    assert len(wire_of(tmp_path / "b.pcapng")) == len(EXPECTED) + 3


def in_fragments(order=list, step=1, **how):
    return [each for n, packet in enumerate(PAYLOADS) for each in order(list(fragments(n * step, *packet, **how)))]


@pytest.mark.parametrize("ipv6", [False, True])
@pytest.mark.parametrize("size", [8, 16, 48])
@pytest.mark.parametrize("step", [0, 1], ids=["one identification", "counting"])
@pytest.mark.parametrize("order", [list, reversed, lambda each: sorted(each * 2, key=each.index)])
def test_fragments_are_joined(order, step, size, ipv6):
    assert_whole(pcap(in_fragments(order, step, size=size, ipv6=ipv6), RAW))


def test_twins_and_padded_frames_of_fragments():
    packets = [(time, (bytes(12) + b"\x08\0" + data).ljust(60, b"\xaa")) for time, data in in_fragments()]
    assert_whole(pcapng([(1, packets), (1, later(packets, 0.002))]))


@pytest.mark.slow
def test_a_joined_packet_has_the_frame_number_that_wireshark_gives_it(tmp_path):
    (path := tmp_path / "a").write_bytes(pcap(in_fragments(), RAW))
    command = ["tshark", "-r", path, "-Y", "udp", "-T", "fields", "-e", "frame.number"]
    frames = subprocess.run(command, capture_output=True, check=True).stdout.split()
    assert [frame for each in exchanges_of(path) for frame in each.frames] == list(map(int, frames[1:]))
    assert_whole(path, engine="tshark")


@pytest.mark.parametrize("missing", [0, 1, -1])
def test_a_lost_fragment_is_damage_at_its_place(missing):
    groups = [list(fragments(n, *packet)) for n, packet in enumerate(PAYLOADS)]
    del groups[5][missing]
    (finding,) = findings_of(pcap([each for group in groups for each in group], RAW), "capture-*")
    assert (finding.subject, list(finding.frames)) == ("lost frame", [sum(map(len, groups[:5])) + 1])
