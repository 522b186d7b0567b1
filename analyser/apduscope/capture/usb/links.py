"""Takes the recorder's header off a USB packet: Linux usbmon, USBPcap and macOS."""

from collections.abc import Callable
from functools import cache, partial
from struct import Struct

from apduscope.capture.container import Interface
from apduscope.capture.usb.bus import BULK, CONTROL, INTERRUPT, UsbBus
from apduscope.capture.usb.control import ControlStages
from apduscope.capture.usb.sieve import Sieve
from apduscope.transport.ccid import NOTIFICATIONS, REQUESTS

_Handler = Callable[[int, float | None, bytes, int], None]

_USBMON_HEADERS = {189: 48, 220: 64}
_FREEBSD, _USBPCAP, _DARWIN = 186, 249, 266
_LINK_LAYER = (288, 293, 294, 295)
LINK_TYPES = (*_USBMON_HEADERS, _FREEBSD, _USBPCAP, _DARWIN, *_LINK_LAYER)

# Only control and isochronous transfers have a longer header.
_USBPCAP_HEADER = 27
_SUBMIT = ord("S")
_COMPLETION = 1
# USBPcap writes this for a pipe that it did not see being set up, with the data of either direction on the completion.
_UNKNOWN_PIPE = 0xFF
#: Transfer types as an endpoint descriptor numbers them.
STANDARD_TYPES = {0: CONTROL, 2: BULK, 3: INTERRUPT}


def handler(interface: Interface, bus: UsbBus) -> _Handler:
    if interface.link_type in _LINK_LAYER:
        from apduscope.capture.usb.link_layer import LinkLayer

        return LinkLayer(interface, bus).packet
    if interface.link_type == _FREEBSD:
        from apduscope.capture.usb import freebsd

        return freebsd.handler(interface, bus)
    if interface.link_type == _USBPCAP:
        return _usbpcap(interface, bus)
    return _darwin(interface, bus) if interface.link_type == _DARWIN else _usbmon(interface, bus)


def _usbmon(interface: Interface, bus: UsbBus) -> _Handler:
    size = _USBMON_HEADERS[interface.link_type]
    unpack = Struct(interface.byte_order + "8xBBBBH18xI").unpack_from
    transfer, stages = bus.transfers("usbmon", interface), ControlStages(bus.controls("usbmon", interface))
    sieve = Sieve(interface, bus, slice(9, 14), size)

    def handle(frame: int, time: float | None, packet: bytes, length: int) -> None:
        bus.packets += 1
        if len(packet) <= size:
            if len(packet) < size:
                bus.cut_header(frame, time)
                return
            # OUT data rides on the submit and IN data on the completion, so half of all packets carry nothing.
            if length <= size and packet[9] != CONTROL:
                return
        event, kind, endpoint, address, number, stated = unpack(packet)
        data = packet[size:]
        if kind == CONTROL and event == _SUBMIT and not packet[14]:
            stages.submit(frame, time, number, address, int.from_bytes(packet[:8]), packet[40:48], data)
        elif kind == CONTROL:
            cut = endpoint >= 0x80 and len(data) < stated
            stages.complete(frame, time, number, address, int.from_bytes(packet[:8]), data, cut)
        elif (event == _SUBMIT) != (endpoint >= 0x80):
            cut = len(data) < stated
            if transfer(frame, time, number, address, kind, endpoint, data, cut):
                sieve.add(packet)

    return handle


def _ccid_pipe(data: bytes) -> tuple[int, int]:
    """A transfer type and a stand-in endpoint, from the kind of CCID message that the data would be."""
    if data[0] in REQUESTS:
        return BULK, 0x7F
    return (INTERRUPT, 0xFE) if data[0] in NOTIFICATIONS and len(data) <= 4 else (BULK, _UNKNOWN_PIPE)


def _usbpcap(interface: Interface, bus: UsbBus) -> _Handler:
    unpack = Struct("<H14xBHHBBI").unpack_from
    transfer, stages = bus.transfers("usbpcap", interface), ControlStages(bus.controls("usbpcap", interface))
    sieve = Sieve(interface, bus, slice(17, 23), _USBPCAP_HEADER)

    def handle(frame: int, time: float | None, packet: bytes, _length: int) -> None:
        bus.packets += 1
        if len(packet) < _USBPCAP_HEADER:
            bus.cut_header(frame, time)
            return
        size, flags, number, address, endpoint, kind, stated = unpack(packet)
        if not stated and kind != CONTROL:
            return
        data = packet[size:]
        if kind == CONTROL:
            # Older versions write the setup, data and status stages as packets of their own.
            key = int.from_bytes(packet[2:10])
            if packet[27:28] == b"\0":
                stages.submit(frame, time, number, address, key, data[:8], data[8:])
            else:
                stages.complete(frame, time, number, address, key, data, len(data) < stated)
        elif flags & _COMPLETION == endpoint >> 7:
            if endpoint == _UNKNOWN_PIPE and data:
                kind, endpoint = _ccid_pipe(data)
            if transfer(frame, time, number, address, kind, endpoint, data, len(data) < stated):
                sieve.add(packet)

    return handle


def _darwin(interface: Interface, bus: UsbBus) -> _Handler:
    unpack = Struct("<2xBBI8xQ3xBxBBB").unpack_from
    transfer, stages = bus.transfers("darwin", interface), ControlStages(bus.controls("darwin", interface))
    # The size of the header differs between versions of the system.
    sieve_for = cache(partial(Sieve, interface, bus, slice(27, 32)))
    # OUT data may stand on the submit, the completion or both.
    sent: dict[tuple[int, int, int], int] = {}

    def handle(frame: int, time: float | None, packet: bytes, length: int) -> None:
        bus.packets += 1
        if len(packet) < 32:
            bus.cut_header(frame, time)
            return
        size, completion, _, request, number, address, endpoint, code = unpack(packet)
        data, kind = packet[size:], STANDARD_TYPES.get(code)
        if kind == CONTROL:
            if completion:
                stages.complete(frame, time, number, address, request, data, len(packet) < length)
            else:
                stages.submit(frame, time, number, address, request, data[:8], data[8:])
        elif kind is not None and data and (completion or endpoint < 0x80):
            pipe = (number, address, endpoint)
            if not completion:
                sent[pipe] = request
            elif sent.pop(pipe, None) == request:
                return
            if transfer(frame, time, number, address, kind, endpoint, data, len(packet) < length) and size >= 32:
                sieve_for(size).add(packet)

    return handle
