import pytest

from apduscope.errors import InputError
from apduscope.sdk.testing.profile import ATR
from simulation.captures import USBMON, pcap, pcapng
from simulation.scenarios import conforming
from simulation.usb_control import Control, control_packets, descriptors, iccd_a, iccd_b
from support import events_of, exchanges_of, wire_of

STEPS = conforming().steps
WIRE = wire_of(conforming())
READ = bytes.fromhex("00b0000002")


def capture(*controls, snap=262144):
    return pcap(control_packets(controls), USBMON, snap=snap)


@pytest.mark.parametrize("version", [iccd_a, iccd_b])
def test_the_version_shows_without_descriptors_or_a_reset(version):
    assert wire_of(capture(*version(STEPS[1:]))) == WIRE


@pytest.mark.parametrize("version", [iccd_a, iccd_b])
def test_power_and_atr(version):
    events = events_of(capture(*version(STEPS), Control(9, 0x21, 0x63)))
    assert (events[0].atr, events[0].card, events[-1].kind) == (ATR, "usb-1.5/0", "power-off")


def test_version_b_chains_both_ways():
    assert wire_of(capture(*iccd_b(STEPS, size=7))) == WIRE


def test_version_a_with_whole_apdus_and_a_chained_answer():
    command = bytes.fromhex("00a40004023f0000")
    answer = [(0xA0, b"\x11"), (0x6F, b"\x01\x90\x00"), (0xA0, b"\x12"), (0x6F, b"\x02\x90\x00")]
    controls = [Control(0, 0x21, 0x65, command), *(Control(0, 0xA1, code, data) for code, data in answer)]
    assert wire_of(capture(*controls)) == [(command[:4], b"\x3f\0", b"\x01\x90\x00\x02", 0x9000)]


def test_version_a_data_that_looks_like_a_status_word_is_data():
    modem = conforming().send(READ, "6a82 9000")
    assert wire_of(capture(*iccd_a(modem.steps)))[-1] == (READ[:4], b"", b"\x6a\x82", 0x9000)


@pytest.mark.parametrize(
    ("version", "reply"),
    [(iccd_a, Control(9, 0xA1, 0xA0, b"\x80")), (iccd_b, Control(9, 0xA1, 0x6F, b"\x40\x40\xfe\0"))],
)
def test_a_mute_card(version, reply):
    last = exchanges_of(capture(*version(STEPS), Control(9, 0x21, 0x65, READ), reply))[-1]
    assert (last.ins, last.sw, last.error) == (0xB0, None, "the card is mute")


def test_a_missing_command_and_a_short_snap_length_are_gaps():
    lost = events_of(capture(*iccd_b(STEPS), Control(9, 0xA1, 0x6F, b"\0\x90\0")))[-1]
    assert (lost.kind, lost.subject) == ("gap", "lost frame")
    cut = events_of(capture(*iccd_b(STEPS), snap=64 + 30))
    assert "snap length" in {event.subject for event in cut if event.kind == "gap"}
    shown = [(e.header, e.data, e.response, e.sw) for e in cut if e.kind == "apdu"]
    assert shown
    assert all(each in WIRE for each in shown)


def test_a_chain_without_a_start_drops_the_answer_under_way():
    strays = [Control(9, 0xA1, 0x6F, b"\1\x62"), Control(9, 0x21, 0x65, value=0x1000)]
    assert [event.kind for event in events_of(capture(*iccd_b(STEPS), *strays))][-2:] == ["apdu", "gap"]


def test_a_device_of_another_class_is_not_taken_for_a_token():
    with pytest.raises(InputError, match="video"):
        events_of(capture(*descriptors((0x0E, 1, 0, ())), *iccd_b(STEPS)))


def test_two_interfaces_that_record_one_bus_count_once():
    packets = list(control_packets(iccd_b(STEPS)))
    assert wire_of(pcapng([(USBMON, packets), (USBMON, packets)])) == WIRE
