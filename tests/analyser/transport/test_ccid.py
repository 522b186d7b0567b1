from binascii import crc_hqx
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apduscope.events import Exchange, Gap, PowerOff, Reset
from apduscope.sdk.testing.profile import ATR
from simulation.captures import USBMON, ccid_pcap, enumeration, pcap, usb_packets
from simulation.ccid import IN, NOTIFY, OUT, Transfer, block, message, transfers
from simulation.scenarios import conforming, wrong_p2
from support import events_of, exchanges_of, findings_of, wire_of

STEPS = conforming().steps
EXPECTED = wire_of(conforming())
READ, ANSWER = bytes.fromhex("00b0000002"), bytes.fromhex("01029000")
FAILED = 0x40


def bare(items):
    """A capture that began after the reader was plugged in."""
    return pcap(usb_packets(items), USBMON)


def talk(*pairs):
    """(payload, reply), each bytes or (bytes, the header's last three bytes). Replies may be many."""
    items = [Transfer(0, OUT, message(0x62, 0)), Transfer(0, IN, message(0x80, 0, ATR))]
    for sequence, (request, replies) in enumerate(pairs, 1):
        parts = [
            (OUT, 0x6F, request),
            *((IN, 0x80, each) for each in (replies if isinstance(replies, list) else [replies])),
        ]
        for endpoint, kind, part in parts:
            payload, specific = part if isinstance(part, tuple) else (part, (0, 0, 0))
            items.append(Transfer(sequence, endpoint, message(kind, sequence, payload, specific=bytes(specific))))
    return items


@pytest.mark.parametrize("protocol", ["T=0", "T=1", "APDU"])
@pytest.mark.parametrize("capture", [bare, ccid_pcap])
def test_every_exchange_level_with_and_without_descriptors(protocol, capture):
    data = capture(transfers(STEPS, protocol))
    assert wire_of(data) == EXPECTED
    assert findings_of(data) == []


@settings(max_examples=30)
@given(st.randoms(use_true_random=True), st.sampled_from(["T=0", "T=1"]))
def test_messages_may_be_split_anywhere(random, protocol):
    pieces = []
    for transfer in transfers(STEPS, protocol):
        cuts = [0, *sorted(random.sample(range(1, len(transfer.data)), random.randint(0, 3))), len(transfer.data)]
        pieces += [transfer._replace(data=transfer.data[a:b]) for a, b in pairwise(cuts)]
    assert wire_of(bare(pieces)) == EXPECTED
    assert findings_of(bare(pieces)) == []


def test_other_devices_and_endpoints_are_ignored():
    noise = [b"USBC" + bytes(27), b"\x6f\xff\x00\x00\x00" + bytes(20), b"\x80" + bytes(9), b"\x65" + bytes(9)]
    items = []
    for index, transfer in enumerate(transfers(STEPS)):
        junk = noise[index % 4]
        items += [
            transfer,
            Transfer(transfer.time, transfer.endpoint, junk, 9),
            Transfer(transfer.time, 0x86, junk[:4]),
        ]
    assert wire_of(bare(items)) == EXPECTED
    assert findings_of(bare(items)) == []


@pytest.mark.parametrize(("place", "card"), [({"address": 7}, "usb-1.7/0"), ({"slot": 1}, "usb-1.5/1")])
def test_readers_and_slots_share_no_state(place, card):
    both = sorted([*transfers(STEPS), *transfers(wrong_p2().steps, **place)], key=lambda transfer: transfer.time)
    assert [(each.card, each.rule) for each in findings_of(bare(both))] == [(card, "auth-wrong-context")]


def test_two_interfaces_of_one_device_are_two_cards():
    second = [each._replace(endpoint=each.endpoint + 3, time=each.time + 0.006) for each in transfers(wrong_p2().steps)]
    both = sorted([*transfers(STEPS), *second], key=lambda transfer: transfer.time)
    assert [(each.card, each.rule) for each in findings_of(bare(both))] == [("usb-1.5#2/0", "auth-wrong-context")]


def test_an_address_that_another_device_had_before_and_after():
    storage = [Transfer(0, OUT, b"\x6f\x00\x02\x00\x00" + bytes(59)), Transfer(0, IN, b"USBS" + bytes(9))]
    data = bare([*storage, *transfers(STEPS), *storage])
    assert wire_of(data) == EXPECTED
    assert findings_of(data) == []


def test_an_address_that_goes_to_another_reader_starts_a_new_card():
    packets = list(usb_packets(transfers(STEPS)))
    data = pcap([*enumeration(product=1), *packets, *enumeration(product=2), *packets], USBMON)
    assert list(dict.fromkeys(each.card for each in exchanges_of(data))) == ["usb-1.5/0", "usb-1.5#2/0"]


def test_a_time_extension_is_not_the_answer():
    (exchange,) = exchanges_of(bare(talk((READ, [(b"", (0x80, 1, 0)), ANSWER]))))
    assert (exchange.response, exchange.sw, exchange.frames) == (b"\x01\x02", 0x9000, [5, 8, 10])


def test_chaining_joins_an_extended_command_and_its_answer():
    data, response = bytes(range(256)) * 2, bytes(600)
    command, answer = b"\x00\x2a\x80\x86\x00\x02\x00" + data + b"\x00\x00", response + b"\x90\x00"
    pairs = [
        ((command[:200], (0, 1, 0)), (b"", (0, 0, 0x10))),
        ((command[200:400], (0, 3, 0)), (b"", (0, 0, 0x10))),
        ((command[400:], (0, 2, 0)), (answer[:250], (0, 0, 1))),
        ((b"", (0, 0x10, 0)), (answer[250:500], (0, 0, 3))),
        ((b"", (0, 0x10, 0)), (answer[500:], (0, 0, 2))),
    ]
    (exchange,) = exchanges_of(bare(talk(*pairs)))
    assert (exchange.data, exchange.response, exchange.le, exchange.extended) == (data, response, 65536, True)
    assert len(exchange.frames) == 10


def test_a_reader_error_is_the_exchange_s_result():
    (exchange,) = exchanges_of(bare(talk((READ, (b"", (FAILED, 0xFE, 0))))))
    assert (exchange.sw, exchange.error) == (None, "the card is mute")


def test_a_pps_belongs_to_the_reset():
    pps = bytes.fromhex("ff119678")
    reset, _ = events_of(bare(talk((pps, pps), (READ, ANSWER))))
    assert (reset.atr, reset.pps_request, reset.pps_response) == (ATR, pps, pps)


@pytest.mark.parametrize(
    ("ending", "cause"),
    [
        ([Transfer(2, OUT, message(0x63, 2)), Transfer(2, IN, message(0x81, 2, specific=b"\1\0\0"))], "powered off"),
        ([Transfer(2, OUT, message(0x65, 2)), Transfer(2, IN, message(0x81, 2, specific=b"\2\0\0"))], "card removed"),
        ([Transfer(2, NOTIFY, b"\x50\x02")], "card removed"),
        ([Transfer(2, NOTIFY, b"\x51\x00\x01\x01")], "reader hardware error"),
    ],
)
def test_the_ways_in_which_a_card_loses_power(ending, cause):
    *_, last = events_of(bare([*talk((READ, ANSWER)), *ending]))
    assert isinstance(last, PowerOff)
    assert last.cause == cause


def test_a_failed_power_on_says_why():
    ending = [Transfer(2, OUT, message(0x62, 2)), Transfer(2, IN, message(0x80, 2, specific=bytes([0x41, 0xFE, 0])))]
    *_, last = events_of(bare([*talk((READ, ANSWER)), *ending]))
    assert isinstance(last, Reset)
    assert last.error == "the card is mute"


def test_a_pin_pad_shows_the_header_alone():
    request = message(0x69, 1, bytes(15) + bytes.fromhex("0020000108") + b"\xff" * 8)
    (exchange,) = exchanges_of(
        bare([*talk(), Transfer(1, OUT, request), Transfer(1, IN, message(0x80, 1, b"\x63\xc2"))])
    )
    assert (exchange.name, exchange.data_withheld, exchange.sw) == ("VERIFY PIN", True, 0x63C2)


@pytest.mark.parametrize("protocol", ["T=0", "T=1"])
@pytest.mark.slow
def test_any_lost_transfer_is_noticed_and_accuses_nobody(protocol):
    items = list(transfers(STEPS, protocol))
    for lost in range(4, len(items) - 2):
        for count in (1, 2):
            data = bare(items[:lost] + items[lost + count :])
            assert {each.rule for each in findings_of(data)} == {"capture-damaged"}, (lost, count)


def test_any_repeated_transfer_changes_nothing():
    items = list(transfers(STEPS))
    for index in range(0, len(items), 3):
        assert wire_of(bare(items[: index + 1] + items[index:])) == EXPECTED


def test_a_reader_that_does_not_count_is_not_damaged():
    items = [each._replace(data=each.data[:6] + b"\0" + each.data[7:]) for each in transfers(STEPS)]
    assert wire_of(bare(items)) == EXPECTED
    assert findings_of(bare(items)) == []


class TestT1:
    def only(self, *pairs):
        events = events_of(bare(talk(*pairs)))
        assert not any(isinstance(event, Gap) for event in events)
        (exchange,) = [event for event in events if isinstance(event, Exchange)]
        assert (exchange.header, exchange.response, exchange.sw) == (READ[:4], ANSWER[:2], 0x9000)
        return exchange

    def test_s_blocks_carry_no_apdu(self):
        size, wait = (block(0xC1, b"\xfe"), block(0xE1, b"\xfe")), block(0xC3, b"\x02")
        assert self.only(size, (block(0, READ), wait), (block(0xE3, b"\x02"), block(0, ANSWER))).notes == ()

    def test_a_command_block_sent_again_counts_once(self):
        assert self.only((block(0, READ), block(0x81)), (block(0, READ), block(0, ANSWER))).notes

    def test_an_answer_with_a_bad_checksum_is_replaced(self):
        spoiled = block(0, ANSWER)[:3] + b"\xee" + block(0, ANSWER)[4:]
        assert self.only((block(0, READ), spoiled), (block(0x81), block(0, ANSWER))).notes

    def test_a_reader_error_that_the_host_repairs(self):
        assert self.only((block(0, READ), (b"", (FAILED, 0xFD, 0))), (block(0x82), block(0, ANSWER))).error is None

    def test_resynchronising_starts_the_command_again(self):
        self.only((block(0x20, READ[:2]), block(0x90)), (block(0xC0), block(0xE0)), (block(0, READ), block(0, ANSWER)))

    def test_a_whole_command_before_a_resynchronisation_is_kept(self):
        spoiled = block(0, ANSWER)[:-1] + b"\xee"
        pairs = (block(0, READ), spoiled), (block(0xC0), block(0xE0)), (block(0, READ), block(0, ANSWER))
        assert [(each.sw, each.error, each.notes) for each in exchanges_of(bare(talk(*pairs)))] == [
            (None, "T=1 had to be resynchronised", ()),
            (0x9000, None, ()),
        ]

    def test_a_command_whose_answer_the_card_aborts_is_kept(self):
        pairs = (block(0, READ), block(0x20, b"\x01")), (block(0x90), block(0xC2)), (block(0xE2), block(0x90))
        (exchange,) = exchanges_of(bare(talk(*pairs)))
        assert (exchange.header, exchange.error) == (READ[:4], "the T=1 chain was aborted")

    @pytest.mark.parametrize("waits", [False, True])
    def test_a_pin_pad_s_answer_comes_in_blocks(self, waits):
        request = message(0x69, 1, bytes(15) + bytes.fromhex("0020000108") + b"\xff" * 8)
        status, read = block(0, b"\x63\xc2"), (block(0x40, READ), block(0x40, ANSWER))
        items = talk((b"", block(0xC3, b"\x09") if waits else status), *[(block(0xE3, b"\x09"), status)] * waits, read)
        items[2] = items[2]._replace(data=request)
        assert [(each.name, each.data_withheld, each.sw) for each in events_of(bare(items))[1:]] == [
            ("VERIFY PIN", True, 0x63C2),
            ("READ BINARY", False, 0x9000),
        ]

    def test_a_crc_in_place_of_the_lrc(self):
        def with_crc(data):
            # The same polynomial as the library's, with the bits in the other order.
            crc = crc_hqx(bytes(int(f"{byte:08b}"[::-1], 2) for byte in data), 0xFFFF)
            return data + int(f"{crc:016b}"[::-1], 2).to_bytes(2)

        self.only((with_crc(block(0, READ)[:-1]), with_crc(block(0, ANSWER)[:-1])))


def test_an_atr_is_a_reset_although_an_export_left_its_request_out():
    items = [each for each in transfers(STEPS * 2) if each.data[0] != 0x62]
    assert [event.atr for event in events_of(bare(items)) if isinstance(event, Reset)] == [ATR]
    assert [each.session for each in exchanges_of(bare(items))] == [1] * len(EXPECTED) + [2] * len(EXPECTED)


@pytest.mark.parametrize("answer", [bytes(0x8A) + b"\x90\x00", (b"", (FAILED, 0xFE, 0))], ids=["answered", "mute"])
def test_a_t0_command_that_is_a_valid_block_by_chance(answer):
    pairs = (bytes.fromhex("80e2910003bf2d00"), b"\x61\x8a"), (bytes.fromhex("80c000008a"), answer), (READ, ANSWER)
    assert [each.ins for each in exchanges_of(bare(talk(*pairs)))] == [0xE2, 0xB0]


@pytest.mark.parametrize(("late", "gaps", "exchanges"), [([(4, 0)], 0, 7), ([], 2, 6)], ids=["overtaken", "lost"])
def test_slots_that_share_a_counter_may_overtake_each_other(late, gaps, exchanges):
    items = []
    for together in ([(0, 0)], [(1, 1)], [(2, 0)], [(3, 1)], [(5, 1), *late], [(6, 0)]):
        for endpoint, kind, payload in ((OUT, 0x6F, READ), (IN, 0x80, ANSWER)):
            items += [Transfer(0, endpoint, message(kind, number, payload, slot=slot)) for number, slot in together]
    assert sum(isinstance(event, Gap) for event in events_of(bare(items))) == gaps
    assert [each.sw for each in exchanges_of(bare(items))] == [0x9000] * exchanges
