import pytest

from apduscope.errors import InputError
from apduscope.sdk.testing.profile import ATR
from simulation.captures import ETHERNET, pcap, pcapng
from simulation.scenarios import conforming
from simulation.vpcd import PORT, Segment, segments, tcp_packets
from support import events_of, trace_of, wire_of
from support.tshark import tshark_fields

STEPS = conforming().steps
WIRE = wire_of(conforming())
SENT = list(segments(STEPS, size=16))


def capture(sent, **options):
    return pcap(tcp_packets(sent, **options), ETHERNET)


def kinds(packets):
    return [
        event.subject if event.kind == "gap" else event.kind for event in events_of(packets) if event.kind != "apdu"
    ]


@pytest.mark.parametrize("size", [2, 1460])
@pytest.mark.parametrize("options", [{}, {"ipv6": True}, {"port": 7000}, {"port": 50001, "card_port": PORT}])
def test_any_port_either_end_listening_and_any_cut_into_segments(size, options):
    assert wire_of(capture(segments(STEPS, size), **options)) == WIRE


def test_a_presence_check_is_no_reset():
    events = events_of(capture(SENT))
    assert [(event.card, event.atr) for event in events if event.kind == "reset"] == [("vpcd-35963", ATR)]


def test_a_capture_may_start_with_an_answer():
    assert wire_of(capture(list(segments(STEPS))[4:])) == WIRE[1:]


def test_sequence_numbers_wrap():
    assert wire_of(capture(segments(STEPS, 16, first=2**32 - 70))) == WIRE


def test_a_segment_counts_once_and_in_its_place():
    packets = list(tcp_packets(SENT))
    assert wire_of(pcapng([(ETHERNET, packets), (ETHERNET, packets)])) == WIRE
    at = next(at for at in range(9, len(SENT)) if SENT[at].from_reader == SENT[at + 1].from_reader)
    swapped = capture([*SENT[:at], SENT[at + 1], SENT[at], *SENT[at + 2 :]])
    assert (wire_of(swapped), kinds(swapped)) == (WIRE, ["reset"])


def test_a_lost_segment_is_a_gap_and_the_rest_is_read():
    whole = list(segments(STEPS))
    packets = capture([*whole[:5], *whole[6:]])
    assert kinds(packets) == ["reset", "lost frame"]
    assert wire_of(packets) == [WIRE[0], *WIRE[2:]]


def test_a_short_snap_length_is_named():
    assert "snap length" in kinds(pcap(tcp_packets(segments(STEPS)), ETHERNET, snap=54 + 30))


def test_a_card_that_connects_again_is_the_same_card_and_one_beside_it_is_another():
    first, again, beside = (list(tcp_packets(SENT, card_port=port)) for port in (50000, 50001, 50002))
    closing = list(tcp_packets([Segment(9, False, 0, b"", 0x11)]))
    trace = trace_of(pcap([*first, *closing, *again, *beside], ETHERNET))
    events = [(event.card, event.kind) for event in trace.events() if event.kind != "apdu"]
    assert events == [("vpcd-35963", kind) for kind in ("reset", "power-off", "reset")] + [("vpcd-35963#2", "reset")]


def test_other_traffic_on_the_port_is_no_card():
    talk = [Segment(0, False, 0, b"GET / HTTP/1.1\r\n\r\n"), Segment(0, True, 0, b"HTTP/1.1 200 OK\r\n\r\n")]
    with pytest.raises(InputError, match="2 TCP"):
        events_of(capture(talk))


def test_tshark_reads_the_simulated_segments_alike():
    assert [data for (data,) in tshark_fields(capture(SENT), "tcp.payload")] == [each.data.hex() for each in SENT]
