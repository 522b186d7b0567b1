import pytest

from apduscope.capture.usb.bus import UsbBus
from apduscope.capture.usb.sieve import Sieve
from apduscope.errors import InputError
from simulation.busy_bus import DISK, among_other_devices
from simulation.captures import DARWIN, USBMON, USBMON_SHORT, USBPCAP, enumeration, pcap, pcapng, usb_packets
from simulation.ccid import transfers
from simulation.scenarios import conforming
from simulation.usb_serial import at_transfers
from support import events_of, wire_of

STEPS = conforming().steps
TRANSFERS = list(transfers(STEPS))


def outcome(capture, **settings):
    try:
        return [(each.kind, each.card, each.frames, each.time) for each in events_of(capture, **settings)]
    except InputError as error:
        return str(error)


def assert_same_without_the_sieve(capture, monkeypatch):
    sieved = outcome(capture)
    monkeypatch.setattr(Sieve, "add", lambda *_: None)
    assert sieved == outcome(capture)


@pytest.mark.parametrize("link", [USBMON, USBMON_SHORT, USBPCAP, DARWIN])
@pytest.mark.parametrize("talk", [transfers, at_transfers])
@pytest.mark.parametrize("address", [5, DISK], ids=["its own address", "the address of a device that was dropped"])
def test_dropping_other_devices_changes_no_event(link, talk, address, monkeypatch):
    noise = list(among_other_devices(TRANSFERS[:1], link, 200))[:-2]
    own = [each._replace(address=address) for each in talk(STEPS)]
    packets = noise + list(usb_packets(own, link) if address == DISK else among_other_devices(own, link, 9))
    assert len(wire_of(pcap(packets, link))) == len(wire_of(pcap(usb_packets(own, link), link)))
    assert_same_without_the_sieve(pcapng([(link, packets)])[:-9], monkeypatch)


def test_dropped_packets_and_devices_are_still_counted(monkeypatch):
    noise = list(among_other_devices(TRANSFERS[:1], USBMON, 100))[:-2]
    capture = pcap([*noise, *enumeration(DISK, 1), *enumeration(DISK, 2), *noise], USBMON)
    assert "408 USB packets of 3 devices" in outcome(capture)
    assert_same_without_the_sieve(capture, monkeypatch)


@pytest.mark.parametrize("link", [USBMON, USBPCAP, DARWIN])
def test_few_transfers_of_other_devices_are_decoded(link, monkeypatch):
    decoded, usual = [], UsbBus.transfers

    def counting(*arguments):
        transfer = usual(*arguments)
        return lambda *given: decoded.append(given) or transfer(*given)

    monkeypatch.setattr(UsbBus, "transfers", counting)
    events_of(pcap(among_other_devices(TRANSFERS, link, 50), link))
    assert len(TRANSFERS) <= len(decoded) < 4 * len(TRANSFERS)


def test_frames_count_on_after_a_part_that_ends_with_dropped_packets(tmp_path):
    packets = list(among_other_devices(TRANSFERS, USBMON, 20))
    (tmp_path / "b").write_bytes(pcap(packets[1000:], USBMON))
    parts = outcome(pcap(packets[:1000], USBMON), then=(str(tmp_path / "b"),))
    assert [each[:3] for each in parts] == [each[:3] for each in outcome(pcap(packets, USBMON))]
