from struct import pack

import pytest

from apduscope.errors import InputError
from apduscope.events import View
from apduscope.sdk.testing import profile
from simulation.captures import USBMON, pcap
from simulation.modem_messages import mbim, mbim_talk, requests
from simulation.scenarios import conforming, missing_step, wrong_p2
from simulation.usb_control import control_packets, descriptors
from support import events_of, exchanges_of, findings_of, records_of, trace_of, undecided_of, wire_of
from support.tshark import tshark_fields

STEPS = conforming().steps
ISIM = profile.AIDS["ISIM"]
IMPI = profile.card_files()["ISIM"]["EF.IMPI"].content
OPEN, CLOSE, APDU, FILE_STATUS, BINARY, RECORD = 2, 3, 4, 8, 9, 10


def capture(*controls, snap=262144):
    return pcap(control_packets(controls), USBMON, snap=snap)


def pair(cid, asked, done, status=0, query=False):
    return [*mbim(0, 1, cid, asked, query=query), *mbim(0.01, 1, cid, done, status)]


def opening(channel, group=1, sw=b"\x90\0", status=0):
    return pair(OPEN, pack("<4I", len(ISIM), 16, 0x0C, group) + ISIM, sw + pack("<2xIII", channel, 0, 0), status)


def file_request(cid, path, numbers, data, sw=(0x90, 0)):
    start = 20 + 4 * len(numbers) + 16
    asked = pack("<5I", 1, start, len(ISIM), start + len(ISIM), len(path)) + pack(f"<{len(numbers)}I16x", *numbers)
    return pair(cid, asked + ISIM + path, pack("<5I", 1, *sw, 20, len(data)) + data, query=True)


def test_fragments_are_joined():
    assert wire_of(capture(*mbim_talk(STEPS, size=64))) == wire_of(conforming())


def test_it_is_one_clients_view():
    partial = capture(*mbim_talk(missing_step().steps))
    trace = trace_of(partial)
    assert trace.check().findings == []
    assert (trace.info.format, trace.info.view_of("modem-1.5/0")) == ("mbim", View.CLIENT)
    assert undecided_of(partial, "init-step-missing")
    assert findings_of(capture(*mbim_talk(wrong_p2().steps)), "auth-wrong-context")


@pytest.mark.parametrize(
    ("channel", "secure", "extended", "cla"), [(1, 0, 0, 0x01), (3, 1, 1, 0x8B), (4, 0, 1, 0xC0), (19, 1, 0, 0x6F)]
)
def test_the_modem_makes_the_class_byte(channel, secure, extended, cla):
    asked = pack("<5I", channel, secure, extended, 4, 20) + bytes.fromhex("82f2000c")
    (exchange,) = exchanges_of(capture(*pair(APDU, asked, b"\x90\0" + bytes(10))))
    assert (exchange.cla, exchange.channel, exchange.implied) == (cla, channel, False)


def test_a_group_of_channels_is_closed_one_by_one():
    controls = [*opening(1, 7), *opening(2, 8), *opening(3, 7), *pair(CLOSE, pack("<II", 0, 7), b"\x90\0\0\0")]
    assert [each.header.hex() for each in exchanges_of(capture(*controls))[6:]] == ["00708001", "00708003"]


@pytest.mark.parametrize(("status", "sw", "ins"), [(0x87430001, b"\x6a\x81", 0x70), (0x87430002, b"\x6a\x82", 0xA4)])
def test_a_failed_opening_names_the_command_that_failed(status, sw, ins):
    (exchange,) = exchanges_of(capture(*opening(0, sw=sw, status=status)))
    assert (exchange.ins, exchange.sw, exchange.implied) == (ins, int.from_bytes(sw), True)


def test_the_modems_refusal_is_no_status_of_the_card():
    (exchange,) = exchanges_of(capture(*pair(APDU, pack("<5I", 1, 0, 0, 4, 20) + b"\0\xb0\0\0", b"", 3)))
    assert (exchange.sw, exchange.error) == (None, "the modem refused: no card is inserted")


@pytest.mark.parametrize("path", ["7fff6f02", "ff7f026f", "3f007fff6f02"])
def test_a_file_is_read_by_its_path_in_either_byte_order(path):
    (record,) = records_of(capture(*file_request(BINARY, bytes.fromhex(path), (0, 0), IMPI)))
    assert (record["file"], record["procedure"]) == ("MF/ADF.ISIM/EF.IMPI", "isim.impi-request")
    assert record["fields"]["isim.impi"].startswith("00101")


def test_records_and_file_status():
    path, content = bytes.fromhex("7fff6f04"), profile.card_files()["ISIM"]["EF.IMPU"].content[1]
    controls = [*file_request(FILE_STATUS, path, (), b""), *file_request(RECORD, path, (2,), content)]
    described, read = records_of(capture(*controls))
    assert (described["command"], described["file"], described["response"]) == ("SELECT", read["file"], None)
    assert (read["file"], read["record"], read["response"]) == ("MF/ADF.ISIM/EF.IMPU", 2, content.hex())


def test_a_long_read_is_split_as_the_modem_splits_it():
    reads = exchanges_of(capture(*file_request(BINARY, bytes.fromhex("7fff6f99"), (16, 600), bytes(600))))
    assert [(each.offset, len(each.response)) for each in reads] == [(16, 256), (272, 256), (528, 88)]


def test_damage_is_reported():
    def subjects(*controls, **options):
        return {event.subject for event in events_of(capture(*controls, **options)) if event.kind == "gap"}

    talk = list(mbim_talk(STEPS, size=64))
    assert subjects(*talk) == set()
    assert subjects(*mbim_talk(STEPS), snap=64 + 90) >= {"snap length"}
    first_of_two = next(at for at, each in enumerate(talk) if at > 20 and each.data[12:20] == pack("<II", 3, 1))
    assert subjects(*talk[:first_of_two], *talk[first_of_two + 1 :]) == {"lost frame"}
    assert subjects(*talk, *pair(APDU, pack("<5I", 1, 0, 0, 400, 20), bytes(12))) == {"broken transfer"}


def test_a_modem_without_card_requests_is_named():
    with pytest.raises(InputError, match="a modem that got no request for its card over MBIM"):
        events_of(capture(*mbim(0, 1, 1, b"", service=bytes(16))))


def test_tshark_reads_the_simulated_messages_alike():
    read = file_request(BINARY, bytes.fromhex("7fff6f02"), (3, 9), b"abc")
    packets = capture(*descriptors((2, 14, 0, ())), *mbim_talk(STEPS, size=64), *read)
    names = (
        "ms_apdu.command ms_open_channel.app_id ms_uicc.response ms_access_binary.file_offset ms_response.response_data"
    )
    rows = tshark_fields(packets, *(f"mbim.control.{name}" for name in names.split()), only="mbim.control")
    commands, aids, answers, offsets, contents = (
        [value for value in column if value] for column in zip(*rows, strict=True)
    )
    asked = list(requests(STEPS))
    assert commands == [each.command.hex() for each in asked if each.kind == "apdu"]
    assert answers == [each.answer[:-2].hex() for each in asked if each.kind != "reset" and each.answer[:-2]]
    assert (aids, offsets, contents) == ([ISIM.hex()], ["3"], ["616263"])
