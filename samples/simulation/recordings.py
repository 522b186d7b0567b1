"""One talk as the packets of every recorder and carrier that the built-in reader knows."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from apduscope.sdk.testing.modem import Step
from simulation import captures, ccid
from simulation.captures import DARWIN, ETHERNET, USBMON, USBPCAP, Packet
from simulation.modem_messages import mbim_talk, qmi_talk
from simulation.usb_cable import LINK_LAYER, cable_packets
from simulation.usb_control import control_packets, freebsd_packets, iccd_a, iccd_b
from simulation.usb_serial import at_transfers
from simulation.vpcd import segments, tcp_packets

FREEBSD = 186


class Recording(NamedTuple):
    link_type: int
    frames: list[bytes]


def recordings(steps: Sequence[Step]) -> dict[str, Recording]:
    t0, t1, whole = (list(ccid.transfers(steps, protocol)) for protocol in ("T=0", "T=1", "APDU"))
    packets: dict[str, tuple[int, Iterable[Packet]]] = {
        "usbmon": (USBMON, [*captures.enumeration(), *captures.usb_packets(t0)]),
        "usbpcap": (USBPCAP, captures.usb_packets(t1, USBPCAP)),
        "darwin": (DARWIN, captures.usb_packets(whole, DARWIN)),
        "usbdump": (FREEBSD, freebsd_packets(t0)),
        "usbll": (LINK_LAYER, cable_packets(t0)),
        "iccd-a": (USBMON, control_packets(iccd_a(steps))),
        "iccd-b": (USBPCAP, control_packets(iccd_b(steps, 32), USBPCAP)),
        "mbim": (USBMON, control_packets(mbim_talk(steps))),
        "qmi": (USBMON, control_packets(qmi_talk(steps))),
        "usb-at": (USBMON, captures.usb_packets(at_transfers(steps))),
        "gsmtap": (ETHERNET, captures.gsmtap_packets(steps)),
        "vpcd": (ETHERNET, tcp_packets(segments(steps))),
    }
    return {name: Recording(link_type, [data for _, data in each]) for name, (link_type, each) in packets.items()}


def as_pcap(link_type: int, frames: Iterable[bytes]) -> bytes:
    """The frames, 10 ms apart."""
    return captures.pcap(((number / 100, data) for number, data in enumerate(frames)), link_type)
