import pytest

from apduscope.errors import InputError
from apduscope.events import Gap, Reset
from apduscope.sdk.testing.profile import ATR
from simulation.captures import gsmtap, gsmtap_payloads, pcap, pcapng, udp
from simulation.scenarios import conforming, wrong_p2
from support import events_of, exchanges_of, findings_of, wire_of

PAYLOADS = list(gsmtap_payloads(conforming().steps))
EXPECTED = wire_of(conforming())
RAW = 101


def capture(*payloads):
    return pcap([(index, udp(payload)) for index, payload in enumerate(payloads)], RAW)


@pytest.mark.parametrize("ipv6", [False, True])
@pytest.mark.parametrize(
    ("link_type", "header"),
    [
        (1, "000000000000 000000000000 {}"),
        (1, "000000000000 000000000000 8100 0007 {}"),
        (113, "0000 0304 0006 0000000000000000 {}"),
        (276, "{} 0000 00000001 0304 00 06 0000000000000000"),
        (0, "02000000"),
        (108, "00000002"),
        (101, ""),
    ],
)
def test_every_link_layer(link_type, header, ipv6):
    start = bytes.fromhex(header.format("86dd" if ipv6 else "0800"))
    # Ethernet pads short frames, so the UDP length must count.
    data = pcap([(time, start + udp(payload, ipv6=ipv6) + bytes(4)) for time, payload in PAYLOADS], link_type)
    assert wire_of(data) == EXPECTED


def test_icmp_errors_do_not_double_the_traffic():
    packets = []
    for time, payload in PAYLOADS:
        datagram = udp(payload)
        packets += [
            (time, datagram),
            (time, datagram[:9] + b"\x01" + datagram[10:20] + b"\x03\x03" + bytes(6) + datagram),
        ]
    assert wire_of(pcap(packets, RAW)) == EXPECTED


def test_an_atr_marked_as_an_apdu_is_a_reset_and_takes_its_pps():
    pps = bytes.fromhex("ff109679")
    reset, _ = events_of(capture(gsmtap(0, ATR), gsmtap(2, pps), gsmtap(3, pps), PAYLOADS[1][1]))
    assert isinstance(reset, Reset)
    assert (reset.atr, reset.pps_request, reset.pps_response, reset.frames) == (ATR, pps, pps, [1, 2, 3])


def test_a_transfer_sent_in_its_phases():
    phases = [(4, "00a4000c02"), (5, "3f00"), (7, "9000"), (4, "00b0000002"), (6, "0102"), (7, "9000")]
    data = capture(*(gsmtap(subtype, bytes.fromhex(text)) for subtype, text in phases))
    assert [(each.data.hex(), each.response.hex(), each.frames) for each in exchanges_of(data)] == [
        ("3f00", "", [1, 2, 3]),
        ("", "0102", [4, 5, 6]),
    ]


def test_two_sniffers_are_two_cards():
    other = list(gsmtap_payloads(wrong_p2().steps))
    packets = [(time, udp(payload, port)) for port, talk in ((1111, PAYLOADS), (2222, other)) for time, payload in talk]
    data = pcap(sorted(packets, key=lambda packet: packet[0]), RAW)
    assert [(each.card, each.rule) for each in findings_of(data)] == [("gsmtap-127.0.0.1#2", "auth-wrong-context")]


def test_a_new_socket_for_each_datagram_is_one_card():
    data = pcap([(time, udp(payload, 50000 + n)) for n, (time, payload) in enumerate(PAYLOADS)], RAW)
    assert wire_of(data) == EXPECTED


def test_an_answer_that_nothing_announced_shows_a_lost_frame():
    select = next(
        n for n, (_, payload) in enumerate(PAYLOADS) if payload[16:].startswith(b"\x01\xa4\x00\x04\x02\x6f\x03")
    )
    data = capture(*(payload for n, (_, payload) in enumerate(PAYLOADS) if n != select))
    assert [each.rule for each in findings_of(data)] == ["capture-damaged"]


def test_a_broken_transfer_is_a_gap():
    *_, last = events_of(capture(PAYLOADS[0][1], PAYLOADS[1][1], gsmtap(0, bytes.fromhex("00b0000010 0102"))))
    assert isinstance(last, Gap)
    assert last.subject == "broken transfer"


def sniffed(*transfers):
    return capture(PAYLOADS[0][1], PAYLOADS[1][1], *(gsmtap(0, bytes.fromhex(each)) for each in transfers))


@pytest.mark.parametrize(
    ("transfers", "data", "frames"),
    [
        (["00a4000402 2fe2 6121", "00c0000021"], "2fe2", [3, 4]),
        (["00a4000c02 2fe2"], "2fe2", [3]),
        (["00a4000c02 6f07"], "6f07", [3]),
    ],
)
def test_a_command_that_the_card_never_answered_is_listed_and_blames_nobody(transfers, data, frames):
    last = exchanges_of(sniffed(*transfers))[-1]
    assert (last.name, last.data.hex(), last.sw, last.frames) == ("SELECT", data, None, frames)
    assert [(each.rule, each.subject) for each in findings_of(sniffed(*transfers))] == [
        ("capture-damaged", "no status word")
    ]


def test_after_dropped_bytes_a_piece_that_looks_whole_is_no_command():
    data = sniffed("00b0000010 0102", "6f06038002 6d00", "3288012800 9000", "80f2000c00 9000")
    assert [each.frames for each in exchanges_of(data)][-2:] == [[2], [6]]
    assert [(each.rule, each.count) for each in findings_of(data)] == [("capture-damaged", 3)]


def test_an_unknown_instruction_in_an_undamaged_trace_is_a_command():
    assert exchanges_of(sniffed("6f06038002 6d00"))[-1].sw == 0x6D00


def test_two_interfaces_that_record_one_sniffer_count_once():
    packets = [(time, udp(payload)) for time, payload in PAYLOADS]
    assert wire_of(pcapng([(RAW, packets), (RAW, packets)])) == EXPECTED


@pytest.mark.parametrize(
    ("link_type", "header"),
    [(113, "000{} 0001 0006 0242ac1100020000 0800"), (276, "0800 0000 0000000{} 0001 00 06 0242ac1100020000")],
)
def test_a_datagram_that_passes_two_devices_of_a_bridge_counts_once(link_type, header):
    packets = [(time, bytes.fromhex(header.format(n)) + udp(payload)) for time, payload in PAYLOADS for n in (3, 0)]
    assert wire_of(pcap(packets, link_type)) == EXPECTED


def test_version_3_is_named_as_radio_traffic():
    with pytest.raises(InputError, match="1 GSMTAP packet of radio traffic"):
        events_of(capture(bytes.fromhex("03000002 0503 0001 aabb")))
