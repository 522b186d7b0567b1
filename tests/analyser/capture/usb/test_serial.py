import pytest

from apduscope.errors import InputError
from apduscope.events import View
from apduscope.sdk.testing import profile
from simulation import ccid
from simulation.captures import USBMON, pcap, usb_packets
from simulation.ccid import Transfer
from simulation.modem_messages import qmi_talk
from simulation.scenarios import conforming
from simulation.usb_control import control_packets, descriptors
from simulation.usb_serial import at_command, at_transfers, in_pieces
from support import events_of, exchanges_of, records_of, trace_of, wire_of
from support.tshark import tshark_fields

STEPS = conforming().steps
WIRE = wire_of(conforming())
PORTS = descriptors((0x0A, 0, 0, (0x03, 0x84)), (0xFF, 0, 0, (0x05, 0x86)))


def capture(transfers, controls=(), snap=262144):
    return pcap([*control_packets(controls), *usb_packets(transfers)], USBMON, snap=snap)


@pytest.mark.parametrize("size", [1, 64])
@pytest.mark.parametrize("echo", [True, False])
@pytest.mark.parametrize("controls", [(), PORTS], ids=["no descriptors", "descriptors"])
def test_any_cut_into_transfers_with_echo_or_without(size, echo, controls):
    packets = capture(in_pieces(at_transfers(STEPS[1:], echo=echo), size), controls)
    assert wire_of(packets) == WIRE
    trace = trace_of(packets)
    assert (trace.check().findings, trace.info.view_of("modem-1.5/0")) == ([], View.CLIENT)


@pytest.mark.parametrize("echo", [True, False])
def test_two_ports_that_talk_at_once_are_kept_apart(echo):
    card_port, other_port = (
        at_command(0, "AT+CRSM=176,12258,0,0,2", '+CRSM: 144,0,"9810"', 5, echo),
        at_command(0, "AT+CSQ", "+CSQ: 20,99", 3, echo),
    )
    transfers = [other_port[0], card_port[0], *card_port[1:], *other_port[1:], *at_transfers(STEPS, 5, echo)]
    assert wire_of(capture(transfers)) == [(b"\0\xb0\0\0", b"", b"\x98\x10", 0x9000), *WIRE]


def test_position_reports_and_network_traffic_beside_the_port():
    noise = [
        Transfer(0, 0x87, b"$GPGSV,1,1,00*79\r\n"),
        Transfer(0, 0x88, b"\x45\0\xff\r\nOK\r\n"),
        Transfer(0, 8, b"\x45\0"),
    ]
    assert wire_of(capture(each for transfer in at_transfers(STEPS) for each in (transfer, *noise))) == WIRE


@pytest.mark.parametrize("size", [62, 510])
def test_the_status_bytes_of_an_ftdi_adapter(size):
    def wrapped(transfer):
        packets = (b"\x31\x60" + each.data for each in in_pieces([transfer], size))
        return [transfer._replace(data=b"\x01\x60"), transfer._replace(data=b"".join(packets))]

    transfers = (each for sent in at_transfers(STEPS) for each in (wrapped(sent) if sent.endpoint >= 0x80 else [sent]))
    assert wire_of(capture(transfers)) == WIRE


def test_a_channel_by_its_handle():
    impi = profile.card_files()["ISIM"]["EF.IMPI"].content
    transfers = [
        *at_command(0, f'AT+CCHO="{profile.AIDS["ISIM"].hex()}"', "+CCHO: 257"),
        *at_command(1, "AT+CRLA=257,176,28418,0,0,0", f'+CRLA: 144,0,"{impi.hex()}"'),
        *at_command(2, "AT+CCHC=257"),
    ]
    assert [(each["command"], each["file"]) for each in records_of(capture(transfers))][1:] == [
        ("SELECT", "MF/ADF.ISIM"),
        ("READ BINARY", "MF/ADF.ISIM/EF.IMPI"),
        ("MANAGE CHANNEL", None),
    ]


def test_a_modems_clients_share_its_card_and_a_reader_in_it_has_its_own():
    transfers = [*at_transfers(STEPS[1:2]), *ccid.transfers(STEPS[1:2], "APDU")]
    cards = [each.card for each in exchanges_of(capture(transfers, qmi_talk(STEPS[1:2])))]
    assert cards == ["modem-1.5/0", "modem-1.5/0", "usb-1.5/0"]


def test_a_line_that_the_capture_cut_is_reported():
    events = events_of(capture(at_transfers(STEPS), snap=64 + 100))
    assert "unreadable line" in {event.subject for event in events if event.kind == "gap"}
    assert [(e.header, e.data) for e in events if e.kind == "apdu"] == [each[:2] for each in WIRE]


def test_a_modem_without_card_commands_is_named():
    with pytest.raises(InputError, match="a modem that got no request for its card over AT"):
        events_of(capture(at_command(0, "AT+CSQ", "+CSQ: 20,99")))


def test_tshark_reads_the_simulated_commands_alike():
    rows = tshark_fields(capture(at_transfers(STEPS, echo=False)), "at.csim.command")
    assert [command for (command,) in rows] == [f'"{step.command.hex().upper()}"' for step in STEPS if step.command]
