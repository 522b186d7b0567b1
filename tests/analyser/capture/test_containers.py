import gzip
from struct import pack

import pytest

from apduscope.errors import InputError
from apduscope.events import Gap
from simulation import captures
from simulation.captures import DARWIN, ETHERNET, USBMON, USBMON_SHORT, USBPCAP, pcap, pcapng, pcapng_block, usb_packets
from simulation.ccid import transfers
from simulation.scenarios import conforming
from support import events_of, exchanges_of, findings_of, trace_of, wire_of

STEPS = conforming().steps
TRANSFERS = list(transfers(STEPS))
PACKETS = list(usb_packets(TRANSFERS))
EXPECTED = [
    (command[:4], command[5 : 5 + command[4]] if len(command) > 5 else b"", answer[:-2], int.from_bytes(answer[-2:]))
    for command, answer, _ in STEPS
    if command
]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("nanoseconds", [False, True])
def test_pcap_in_either_byte_order_and_resolution(order, nanoseconds):
    data = pcap(usb_packets(TRANSFERS, order=order), USBMON, order, nanoseconds)
    assert wire_of(data) == EXPECTED
    assert exchanges_of(data)[0].time == pytest.approx(0.05)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("resolution", [3, 6, 9, 0x80 | 20])
def test_pcapng_in_either_byte_order_and_any_resolution(order, resolution):
    data = pcapng([(USBMON, usb_packets(TRANSFERS, order=order))], order, resolution)
    assert wire_of(data) == EXPECTED
    assert exchanges_of(data)[0].time == pytest.approx(0.05, abs=1e-5)


@pytest.mark.parametrize(
    ("link_type", "name"),
    [(USBMON, "usbmon-ccid"), (USBMON_SHORT, "usbmon-ccid"), (USBPCAP, "usbpcap-ccid"), (DARWIN, "darwin-ccid")],
)
def test_every_usb_recorder(link_type, name):
    trace = trace_of(pcap(usb_packets(TRANSFERS, link_type), link_type))
    assert trace.check().findings == []
    assert (trace.info.format, trace.info.exchanges, list(trace.cards)) == (name, len(EXPECTED), ["usb-1.5/0"])


def test_each_interface_has_its_own_link_type():
    data = pcapng([(ETHERNET, captures.gsmtap_packets(STEPS)), (USBMON, PACKETS)])
    exchanges = exchanges_of(data)
    for card in ("gsmtap-127.0.0.1", "usb-1.5/0"):
        assert [each.header for each in exchanges if each.card == card] == [header for header, *_ in EXPECTED]


def test_sections_may_differ_in_byte_order_and_frames_count_on():
    first = pcapng([(USBMON, PACKETS)])
    second = pcapng([(ETHERNET, []), (USBMON, usb_packets(TRANSFERS, order=">"))], ">", 9)
    exchanges = exchanges_of(first + second)
    assert wire_of(first + second) == EXPECTED * 2
    assert exchanges[len(EXPECTED)].frames[0] == len(PACKETS) + exchanges[0].frames[0]
    assert findings_of(first + second, "capture-*") == []


def test_a_bus_recorded_on_two_interfaces_counts_once():
    assert wire_of(pcapng([(USBMON, PACKETS), (USBMON, PACKETS)])) == EXPECTED


def test_other_blocks_are_skipped_and_simple_packets_have_no_time():
    simple = b"".join(pcapng_block(3, len(data).to_bytes(4, "little") + data) for _, data in PACKETS)
    data = pcapng([(USBMON, [])]) + pcapng_block(4, bytes(4)) + simple + pcapng_block(5, bytes(12))
    assert wire_of(data) == EXPECTED
    assert exchanges_of(data)[0].time is None


def test_gzip(tmp_path):
    (tmp_path / "trace").write_bytes(gzip.compress(pcap(PACKETS, USBMON)))
    assert wire_of(tmp_path / "trace") == EXPECTED


@pytest.mark.parametrize("data", [pcap(PACKETS, USBMON), pcapng([(USBMON, PACKETS)])], ids=["pcap", "pcapng"])
class TestDamage:
    def test_a_cut_file_yields_what_is_readable(self, data):
        assert wire_of(data[:-20])[:-1] == EXPECTED[:-1]
        assert [(each.rule, each.subject) for each in findings_of(data[:-20])] == [("capture-damaged", "cut file")]

    def test_cut_gzip_data_yields_what_is_readable(self, data, tmp_path):
        cut = tmp_path / "trace"
        cut.write_bytes(gzip.compress(data)[:-200])
        assert 10 < len(wire_of(cut)) < len(EXPECTED)
        assert {(each.rule, each.subject) for each in findings_of(cut)} == {("capture-damaged", "cut file")}

    def test_reading_goes_on_after_overwritten_bytes(self, data):
        middle = len(data) // 2
        damaged = data[:middle] + b"\xee" * 400 + data[middle + 400 :]
        assert wire_of(damaged)[-10:] == EXPECTED[-10:]
        assert {each.rule for each in findings_of(damaged)} == {"capture-damaged"}


def test_a_short_snap_length_is_named():
    data = pcap(PACKETS, USBMON, snap=110)
    assert ("capture-damaged", "snap length") in {(each.rule, each.subject) for each in findings_of(data)}
    assert {each.rule for each in findings_of(data)} == {"capture-damaged"}


def test_a_packet_of_an_undescribed_interface_is_damage():
    stray = pcapng_block(6, (7).to_bytes(4, "little") + bytes(16))
    gaps = [event for event in events_of(pcapng([(USBMON, PACKETS)]) + stray) if isinstance(event, Gap)]
    assert [(gap.subject, gap.frames) for gap in gaps] == [("damaged record", [len(PACKETS) + 1])]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (pcap([], USBMON)[:10], "ends inside its header"),
        (pcap([], USBMON), "holds no packets"),
        (pcap([(0, b"x" * 40)], 105), r"1 Wi-Fi packet \(link type 105\)"),
        (pcap(captures.enumeration(), USBMON), r"4 USB packets of 1 device \(1209:0001 smart card\)"),
        (pcap([(0, captures.udp(b"hello", port=53))], 101), "1 UDP"),
        (b"%PDF-1.7\n", "a PDF document"),
        (bytes(range(256)) * 4, "binary data"),
        (b"Dear Sir,\nmy phone does not work.\n", "2 lines of text"),
    ],
)
def test_input_without_card_traffic_says_what_it_holds(data, cause):
    with pytest.raises(InputError, match=cause):
        events_of(data)


def test_pcap_files_joined_with_cat_are_read_to_the_end():
    joined = pcap(PACKETS, USBMON) + pcap(captures.gsmtap_packets(conforming().steps), ETHERNET)
    # The two parts are two cards, whose rows stand in time order.
    assert (sorted(wire_of(joined)), findings_of(joined, "capture-*")) == (sorted(EXPECTED * 2), [])


def test_zeros_at_the_end_of_a_pcap_file_are_one_damaged_record():
    data = pcap(PACKETS, USBMON) + bytes(4096)
    assert wire_of(data) == EXPECTED
    assert [(each.subject, each.count) for each in findings_of(data)] == [("damaged record", 1)]


def test_a_false_time_before_the_damage_does_not_hide_the_rest():
    head, rest = pcap(PACKETS[:1], USBMON), pcap(PACKETS[1:], USBMON)[24:]
    false_record = b"\x11" * 4 + bytes(4) + b"\x01\0\0\0" * 2 + b"\0"
    assert wire_of(head + false_record + b"\xff" * 20 + rest) == EXPECTED


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (pcap(PACKETS, USBMON, snap=60), "cut short by the capture's snap length"),
        (bytes.fromhex("1000 1400 1400 b719") + bytes(18) + b"\x7e", "Qualcomm DIAG log .* export"),
        (bytes.fromhex("02214c18 6440a7") + bytes(20), "legacy format: unpack it first"),
    ],
    ids=["snap length", "DIAG", "LZ4"],
)
def test_the_refusal_says_what_to_change(data, said):
    with pytest.raises(InputError, match=said):
        wire_of(data)


def test_usbpcap_without_the_endpoints_of_a_reader_that_was_plugged_in_before():
    def unknown_pipe(completed, data):
        return pack("<HQIHBHHBBI", 27, 1, 0, 9, completed, 1, 5, 0xFF, 3, len(data)) + data

    stages = [(each.time, unknown_pipe(done, each.data * done)) for each in TRANSFERS for done in (False, True)]
    assert (wire_of(pcap(stages, USBPCAP)), findings_of(pcap(stages, USBPCAP))) == (EXPECTED, [])


def test_a_simple_packet_s_padding_is_not_its_data():
    packet = captures.udp(captures.gsmtap(0, bytes.fromhex("00b0000003 112233 63c2")))
    start = pcapng([]) + pcapng_block(1, pack("<HHI", 101, 0, len(packet) - 1))
    whole = captures.udp(captures.gsmtap(0, bytes.fromhex("00a4000c02 3f00 9000")))
    data = start + b"".join(
        pcapng_block(3, pack("<I", len(each)) + each[: len(packet) - 1]) for each in (whole, packet)
    )
    assert [each.sw for each in exchanges_of(data)] == [0x9000]
    assert [each.subject for each in findings_of(data)] == ["snap length"]


class TestDropCounters:
    GSMTAP = tuple(captures.gsmtap_packets(STEPS))

    def statistics(self, interface, count):
        return pcapng_block(5, pack("<III HHQ I", interface, 0, 0, 5, 8, count, 0))

    def test_a_total_is_reported_once(self):
        (finding,) = findings_of(pcapng([(ETHERNET, self.GSMTAP)]) + self.statistics(0, 7) * 2)
        assert (finding.subject, finding.count) == ("dropped packets", 1)
        assert "dropped 7 packets somewhere before" in finding.message

    @pytest.mark.parametrize(("interface", "count"), [(0, 0), (0, 2**64 - 1), (1, 7), (9, 7)])
    def test_none_unknown_or_another_interface_s_is_no_damage(self, interface, count):
        data = pcapng([(ETHERNET, self.GSMTAP), (ETHERNET, [(0, bytes(60))])]) + self.statistics(interface, count)
        assert findings_of(data) == []

    def test_a_packet_s_own_count_places_the_gap(self):
        _, last = self.GSMTAP[-1]
        body = pack("<5I", 0, 0, 0, len(last), len(last)) + last + bytes(-len(last) % 4) + pack("<HHQI", 4, 8, 2, 0)
        *_, gap, exchange = events_of(pcapng([(ETHERNET, self.GSMTAP[:-3])]) + pcapng_block(6, body))
        assert gap.reason == f"the recorder dropped 2 packets just before frame {exchange.frames[0]}"
