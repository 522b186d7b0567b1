import pytest

from simulation import ccid
from simulation.captures import pcap
from simulation.ccid import NOTIFY, Transfer
from simulation.scenarios import conforming
from simulation.usb_cable import ACK, IN, LINK_LAYER, OUT, cable_packets
from simulation.usb_control import Control, descriptors
from support import corpus, events_of, run, trace_of, wire_of
from support.tshark import tshark_fields

STEPS = conforming().steps
WIRE = wire_of(conforming())
TRANSFERS = list(ccid.transfers(STEPS))


def gaps(capture):
    return [event.subject for event in events_of(capture) if event.kind == "gap"]


@pytest.mark.parametrize("link_type", [288, 293, 294, 295])
def test_each_link_type_is_read(link_type):
    trace = trace_of(pcap(cable_packets(TRANSFERS), link_type))
    assert trace.check().findings == []
    assert (trace.info.format, trace.info.exchanges, list(trace.cards)) == ("usbll-ccid", len(WIRE), ["usb-0.5/0"])


@pytest.mark.parametrize("size", [8, 64])
@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("troubled", [False, True])
def test_refused_repeated_and_split_packets_count_once(size, split, troubled):
    capture = pcap(cable_packets(TRANSFERS, size, split, troubled), LINK_LAYER)
    assert wire_of(capture) == WIRE
    assert gaps(capture) == []


def test_equal_packets_in_a_row_differ_by_their_toggle():
    modem = conforming().send("00b0000040", b"\xff" * 64 + b"\x90\0")
    assert wire_of(pcap(cable_packets(ccid.transfers(modem.steps), 8, troubled=True), LINK_LAYER)) == wire_of(modem)


def test_a_sniffer_that_misses_handshakes_loses_nothing():
    assert wire_of(pcap((packet for packet in cable_packets(TRANSFERS) if packet[1] != ACK), LINK_LAYER)) == WIRE


@pytest.mark.parametrize("pid", [IN, OUT])
@pytest.mark.parametrize("damaged", ["token", "data"])
def test_a_packet_that_only_the_sniffer_garbled_is_reported_and_never_shown(pid, damaged):
    packets = list(cable_packets(TRANSFERS))
    at = [number for number, (_, packet) in enumerate(packets) if packet[0] == pid][20] + (damaged == "data")
    time, packet = packets[at]
    packets[at] = time, packet[:-2] + bytes([packet[-2] ^ 2]) + packet[-1:]
    capture = pcap(packets, LINK_LAYER)
    assert set(gaps(capture)) == {"lost frame"}
    shown = [each for each in wire_of(capture) if each[3] == 0x9000 and each[0][1] != 0xC0]
    assert all(each in WIRE for each in shown)
    assert len(shown) >= sum(each[3] == 0x9000 for each in WIRE) - 1 > 0


def test_an_interrupt_endpoint_is_known_by_its_notices():
    capture = pcap(cable_packets([*TRANSFERS, Transfer(9, NOTIFY, b"\x50\x02")]), LINK_LAYER)
    assert events_of(capture)[-1].cause == "card removed"


def test_an_address_given_out_again_is_another_card():
    plugged = Control(10, 0x00, 5, value=5, address=0)
    trace = trace_of(pcap(cable_packets([*TRANSFERS, plugged, *TRANSFERS]), LINK_LAYER))
    trace.check()
    assert set(trace.cards) == {"usb-0.5/0", "usb-0.5#2/0"}


@pytest.mark.parametrize("split", [False, True])
def test_tshark_reads_the_simulated_cable_alike(split):
    capture = pcap(cable_packets([*descriptors((0x0B, 0, 0, (0x01, 0x82))), *TRANSFERS], split=split), LINK_LAYER)
    wrong = "usbll.crc5.wrong || usbll.crc16.wrong || usbll.split_crc5.wrong || usbll.invalid_pid_sequence"
    sent = tshark_fields(capture, "usbll.data", only=f'({wrong}) || (usbll.dst == "5.1" && usbll.data)')
    assert [data for (data,) in sent] == [each.data.hex() for each in TRANSFERS if each.endpoint == ccid.OUT]


def test_a_real_capture_without_a_card_says_what_it_holds():
    result = run("check", corpus("recorded/no-card-usb2.pcap"))
    assert result.exit_code == 2
    assert "909 USB packets of 1 device (1d50:6089 vendor-specific)" in result.stderr
