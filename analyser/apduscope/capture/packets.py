"""Hands each packet of a capture to the decoder of its link type."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TYPE_CHECKING

from apduscope.capture import network
from apduscope.capture.container import Interface, Packet
from apduscope.capture.signatures import PCAPNG_MAGIC, is_converted
from apduscope.capture.stream import Stream
from apduscope.capture.usb import links as usb_links
from apduscope.capture.usb.bus import UsbBus
from apduscope.events import Event, Gap, TraceInfo
from apduscope.wording import counted, listed

if TYPE_CHECKING:
    from apduscope.capture.layers import Layers

#: Takes a frame number, a time, the captured bytes and the length on the wire.
Handler = Callable[[int, float | None, bytes, int], None]

_UNREAD_LINKS = {
    9: "PPP",
    105: "Wi-Fi",
    127: "Wi-Fi",
    187: "Bluetooth HCI",
    201: "Bluetooth HCI",
    227: "CAN",
    251: "Bluetooth LE",
    252: "Wireshark exported PDU",
    254: "Bluetooth HCI",
}


def read_capture(stream: Stream, info: TraceInfo) -> Iterator[Event]:
    if stream.peek(4) == PCAPNG_MAGIC and is_converted(stream):
        from apduscope.capture.converted import read_converted

        return read_converted(stream, info)
    return read_packets(packets_of(stream, info), info)


def packets_of(stream: Stream, info: TraceInfo) -> Generator[Packet | Gap, None, int]:
    if stream.peek(4) == PCAPNG_MAGIC:
        from apduscope.capture.pcapng import read_pcapng

        return read_pcapng(stream, info)
    from apduscope.capture.pcap import read_pcap

    return read_pcap(stream, info)


def _layers(info: TraceInfo) -> Layers:
    from apduscope.capture.layers import Layers

    return Layers(info)


def read_packets(packets: Iterable[Packet | Event], info: TraceInfo, *, has_copies: bool = True) -> Iterator[Event]:
    """Events among the packets, such as the container's own damage, pass through.

    Without `has_copies`, the file is known to hold each packet once.
    """
    ready: list[Event] = []
    bus, hosts = UsbBus(ready.append, info), network.Network(ready.append, info, has_copies)
    unread: Counter[int] = Counter()
    damage = ""

    def handler_for(interface: Interface) -> Handler:
        link_type = interface.link_type
        if link_type in usb_links.LINK_TYPES:
            return usb_links.handler(interface, bus)
        if link_type in network.LINK_TYPES:
            return hosts.handler(interface)
        return lambda *_: unread.update([link_type])

    handlers: dict[Interface, Handler] = {}
    current: Interface | None = None
    handle: Handler
    layers: Layers | None = None
    for packet in packets:
        if not isinstance(packet, tuple):
            damage = packet.reason if isinstance(packet, Gap) else damage
            yield packet
            continue
        number, time, interface, data, length = packet
        if interface is not current:
            if current and current.section != interface.section:
                handlers.clear()
            if interface not in handlers:
                handlers[interface] = handler_for(interface)
            current, handle = interface, handlers[interface]
        handle(number, time, data, length)
        if ready:
            interface.has_card_traffic = True
            if info.card_views:
                layers = layers or _layers(info)
                yield from layers.once(ready)
            else:
                yield from ready
            ready.clear()
    bus.finish()
    hosts.finish()
    yield from ready
    others = [
        f"{counted(count, _UNREAD_LINKS.get(link_type, 'unknown') + ' packet')} (link type {link_type})"
        for link_type, count in unread.items()
    ]
    info.contents = listed([*bus.contents(), *hosts.contents(), *others]) or "no packets"
    if damage:
        info.contents += f"; {damage}"
