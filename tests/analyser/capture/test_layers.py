from apduscope.sdk.testing.modem import Modem
from simulation.captures import ETHERNET, USBMON, gsmtap_packets, pcapng
from simulation.modem_messages import qmi_talk
from simulation.scenarios import conforming
from simulation.usb_control import control_packets
from support import exchanges_of, wire_of


def both(asked, sent):
    later = [step._replace(time=step.time + 0.002) for step in sent]
    return pcapng([(USBMON, control_packets(qmi_talk(asked))), (ETHERNET, gsmtap_packets(later))])


def test_a_request_that_the_wire_shows_too_counts_once():
    steps = conforming().steps
    capture = both(steps[1:], steps)
    assert wire_of(capture) == wire_of(conforming())
    assert {each.card for each in exchanges_of(capture)} == {"gsmtap-127.0.0.1"}


def test_requests_count_again_once_the_sniffer_has_stopped():
    steps = conforming().steps
    assert wire_of(both(steps[1:], steps[:-2])) == wire_of(conforming())


def test_a_modem_with_another_card_keeps_its_exchanges():
    other = Modem().wait(0.05).send("00b0000002", "1234 9000")
    assert len(exchanges_of(both(other.steps, conforming().steps))) == len(wire_of(conforming())) + 1
