from apduscope.events import TraceInfo
from apduscope.sdk.testing.profile import ATR
from apduscope.transport.sap import Sap
from simulation.scenarios import conforming
from simulation.wireshark_only import SAP_CHANNEL, btsnoop, hci_packets, sap, sap_messages
from support import wire_of
from support.tshark import tshark_fields

STEPS = conforming().steps
MESSAGES = list(sap_messages(STEPS))
READ = bytes.fromhex("00b0000002")


def decoded(messages, **options):
    events = []
    decoder = Sap(events.append, TraceInfo("trace"))
    for number, (time, packet) in enumerate(hci_packets(messages, **options), 1):
        decoder.l2cap(number, time, 11, packet[9:])
    decoder.finish()
    return events


def test_messages_span_frames():
    reset, *exchanges = decoded(MESSAGES, frame_size=7)
    assert (reset.card, reset.atr) == ("sap-11/8", ATR)
    assert [(each.header, each.data, each.response, each.sw) for each in exchanges] == wire_of(conforming())


def test_a_failed_transfer_and_a_removed_card():
    ending = [(9, True, sap(5, (4, READ))), (9, False, sap(6, (2, b"\4"))), (9, False, sap(0x11, (8, b"\3")))]
    *_, failed, removed = decoded([*MESSAGES, *ending])
    assert (failed.sw, failed.error, removed.cause) == (None, "the card was removed", "card removed")


def test_a_lost_command_is_a_gap():
    assert [event.kind for event in decoded([*MESSAGES[:7], *MESSAGES[8:]])].count("gap") == 1


def test_other_profiles_on_rfcomm_are_passed_over():
    assert decoded([(0, True, b"AT+BRSF=191\r"), (0, False, b"\r\nOK\r\n"), (0, False, b"\x06\x01\x00\x00\x07")]) == []


def test_tshark_reads_the_simulated_messages_alike():
    options = ["-d", f"btrfcomm.dlci=={SAP_CHANNEL * 2},btsap"]
    packets = btsnoop(hci_packets(MESSAGES, acl_size=27))
    rows = tshark_fields(packets, "gsm_sim.apdu.ins", only="btsap.msg_id == 5", options=options)
    assert [int(ins, 16) for (ins,) in rows] == [step.command[1] for step in STEPS if step.command]
