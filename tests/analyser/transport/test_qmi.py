from struct import pack

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.profile import lv
from apduscope.transport.qmi_uim import MESSAGES
from simulation.captures import USBMON, pcap
from simulation.modem_messages import QMI_SUCCESS, counted, in_mbim, qmi, qmi_talk
from simulation.scenarios import conforming
from simulation.usb_control import control_packets
from support import events_of, exchanges_of, findings_of, records_of, run, trace_of, wire_of

STEPS = conforming().steps
FILES = profile.card_files()
ISIM_SESSION = b"\4" + counted(profile.AIDS["ISIM"])
SUBSCRIPTION = b"\0\0"
DONE = QMI_SUCCESS | {0x10: b"\x90\0"}


def capture(*controls):
    return pcap(control_packets(controls), USBMON)


def pair(message, asked, done):
    return [qmi(0, 1, message, asked), qmi(0.01, 1, message, done, 2)]


def failure(code):
    return {2: pack("<HH", 1, code)}


def file_id(fid, *path):
    return pack("<H", fid) + counted(pack(f"<{len(path)}H", *path))


def reading(session, fid, content):
    return {1: session, 2: file_id(fid, 0x3F00, 0x7FFF), 3: bytes(4)}, DONE | {0x11: counted(content, 2)}


def test_inside_mbim_each_exchange_counts_once():
    assert wire_of(capture(*in_mbim(qmi_talk(STEPS)))) == wire_of(conforming())


def test_each_slot_is_a_card():
    trace = trace_of(capture(*qmi_talk(STEPS), *qmi_talk(STEPS, slot=2)))
    assert trace.check().findings == []
    assert (trace.info.format, list(trace.cards)) == ("qmi", ["modem-1.5/0", "modem-1.5/1"])


def test_the_session_says_whose_6f07_it_is():
    imsi, table = FILES["USIM"]["EF.IMSI"].content, FILES["ISIM"]["EF.IST"].content
    controls = [*pair(0x20, *reading(SUBSCRIPTION, 0x6F07, imsi)), *pair(0x20, *reading(ISIM_SESSION, 0x6F07, table))]
    assert [each["file"] for each in records_of(capture(*controls))] == ["MF/ADF.USIM/EF.IMSI", "MF/ADF.ISIM/EF.IST"]


def test_the_card_status_says_which_slot_serves_the_subscription():
    application = bytes([2, 7, 0, 0, 0, 0]) + counted(profile.AIDS["USIM"]) + bytes(7)
    status = pack("<4HB", 0x0100, 0xFFFF, 0xFFFF, 0xFFFF, 2) + bytes(6) + b"\1\0\0\0\0\1" + application
    read = pair(0x20, *reading(SUBSCRIPTION, 0x6F07, FILES["USIM"]["EF.IMSI"].content))
    (exchange,) = exchanges_of(capture(qmi(0, 0, 0x32, {0x10: status}, 4), *read))
    assert (exchange.card, exchange.target.aid, exchange.implied) == ("modem-1.5/1", profile.AIDS["USIM"], True)


def test_attributes_and_several_records_at_once():
    file = FILES["ISIM"]["EF.IMPU"]
    asked = {1: ISIM_SESSION, 2: file_id(file.fid, 0x3F00, 0x7FFF)}
    described = pair(0x24, asked, DONE | {0x11: bytes(24) + counted(file.fcp(True), 2)})
    contents = {0x11: counted(file.content[0], 2), 0x12: counted(b"".join(file.content[1:]), 2)}
    controls = [*described, *pair(0x21, asked | {3: pack("<HH", 1, 0), 0x10: b"\2\0"}, DONE | contents)]
    select, *reads = exchanges_of(capture(*controls))
    assert (select.name, select.file.path, select.response) == ("SELECT", "MF/ADF.ISIM/EF.IMPU", file.fcp(True))
    assert [(each.record, each.response) for each in reads] == list(enumerate(file.content, 1))
    assert findings_of(capture(*controls)) == []


@pytest.mark.parametrize(("message", "header"), [(0x22, "00d60002"), (0x23, "00dc0204")])
def test_writes(message, header):
    asked = {1: ISIM_SESSION, 2: file_id(0x6F99, 0x3F00, 0x7FFF), 3: b"\2\0" + counted(b"abc", 2)}
    assert wire_of(capture(*pair(message, asked, DONE))) == [(bytes.fromhex(header), b"abc", b"", 0x9000)]


def test_a_missing_file_has_the_cards_status_and_a_refusal_has_none():
    asked, _ = reading(ISIM_SESSION, 0x6F02, b"")
    controls = [*pair(0x20, asked, failure(3) | {0x10: b"\x6a\x82"}), *pair(0x20, asked, failure(82))]
    outcomes = [(each.sw, each.error) for each in exchanges_of(capture(*controls))]
    assert outcomes == [(0x6A82, None), (None, "the modem refused: access is denied")]


def test_authentication_is_decoded_and_its_keys_are_masked():
    asked = {1: ISIM_SESSION, 2: b"\x0b" + counted(lv(profile.RAND) + lv(profile.AUTN), 2)}
    keys = b"\xdb" + lv(profile.RES) + lv(profile.CK) + lv(profile.IK)
    (record,) = records_of(capture(*pair(0x34, asked, DONE | {0x11: counted(keys, 2)})))
    assert (record["app"], record["p2"], record["fields"]["auth.rand"]) == ("ISIM", "81", profile.RAND.hex())
    assert profile.CK.hex() not in str(record)


@pytest.mark.parametrize(
    ("message", "value", "reply", "header", "sw"),
    [
        (0x26, b"\1\x044821", QMI_SUCCESS, "00200001", 0x9000),
        (0x26, b"\2\x044821", failure(12) | {0x10: b"\2\x0a"}, "00200081", 0x63C2),
        (0x26, b"\3\x044821", failure(35) | {0x13: b"\x63\xc0"}, "00200011", 0x63C0),
        (0x25, b"\1\0\x044821", QMI_SUCCESS, "00260001", 0x9000),
        (0x27, b"\1\x0812345678\x044821", failure(12) | {0x10: b"\0\x09"}, "002c0001", 0x63C9),
        (0x28, b"\1\x041111\x044821", QMI_SUCCESS, "00240001", 0x9000),
    ],
)
def test_pin_requests(message, value, reply, header, sw):
    packets = capture(*pair(message, {1: SUBSCRIPTION, 2: value}, reply))
    (exchange,) = exchanges_of(packets)
    assert (exchange.header.hex(), exchange.data[-8:], exchange.sw) == (header, b"4821\xff\xff\xff\xff", sw)
    shown = run("show", "-V", "-x", "-", stdin=packets).stdout
    assert "**" in shown
    assert "4821" not in shown
    assert "34 38 32 31" not in shown


def test_a_result_that_follows_in_an_indication():
    asked, _ = reading(ISIM_SESSION, 0x6F99, b"")
    result = qmi(0.5, 0, 0x20, {1: b"tokn", 0x10: b"\x90\0", 0x11: counted(b"abc", 2)}, 4)
    (exchange,) = exchanges_of(capture(*pair(0x20, asked, QMI_SUCCESS | {0x12: b"tokn"}), result))
    assert (exchange.response, exchange.frames, exchange.duration) == (b"abc", [1, 4, 6], 0.5)


def test_a_long_answer_in_pieces():
    answer = bytes(range(200)) * 6 + b"\x90\0"
    put_off = pair(0x3B, {1: b"\1", 2: counted(b"\x80\xca\0\0\0", 2)}, QMI_SUCCESS | {0x11: b"\xb2\x04tokn"})
    pieces = [b"tokn" + pack("<HH", len(answer), at) + counted(answer[at : at + 700], 2) for at in (0, 700)]
    (exchange,) = exchanges_of(capture(*put_off, *(qmi(1, 0, 0x3B, {1: piece}, 4) for piece in pieces)))
    assert (exchange.response, exchange.sw) == (answer[:-2], 0x9000)


def test_replies_find_their_requests_in_any_order():
    asked = [qmi(0, 1, 0x20, reading(ISIM_SESSION, fid, b"")[0], client=fid & 0xFF) for fid in (0x6F02, 0x6F03)]
    done = [qmi(1, 1, 0x20, reading(b"", 0, bytes([client]))[1], 2, client) for client in (3, 2)]
    assert [(each.file.fid, each.response) for each in exchanges_of(capture(*asked, *done))] == [
        (0x6F03, b"\3"),
        (0x6F02, b"\2"),
    ]


def test_a_read_that_is_queued_before_a_write_keeps_its_data():
    first, reply, second, last = list(qmi_talk(STEPS[1:3]))
    packets = list(control_packets([first, reply, second, last]))
    packets[3], packets[4] = packets[4], packets[3]
    assert wire_of(pcap(packets, USBMON)) == wire_of(conforming())[:2]


def test_a_lost_request_is_a_gap_and_a_lost_reply_is_no_answer():
    talk = list(qmi_talk(STEPS))
    assert [event.subject for event in events_of(capture(*talk[:4], *talk[5:])) if event.kind == "gap"] == [
        "lost frame"
    ]
    assert [each.sw for each in exchanges_of(capture(*talk[:-1]))][-2:] == [0x9000, None]


TLVS = st.dictionaries(st.sampled_from([1, 2, 3, 0x10, 0x11, 0x12, 0x13]), st.binary(max_size=9))


@given(st.sampled_from(sorted({*MESSAGES, 0x2F})), TLVS, TLVS)
@pytest.mark.slow
def test_odd_messages_take_nothing_else_down(message, asked, done):
    assert wire_of(capture(*qmi_talk(STEPS[1:2]), *pair(message, asked, done)))[0] == wire_of(conforming())[0]
