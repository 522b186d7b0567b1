"""The devices of a USB capture, by bus and address. An address that is given out again starts a new device."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from apduscope.capture.container import Interface
from apduscope.capture.usb.device import Device
from apduscope.events import EVERY_CARD, Event, Gap, TraceInfo
from apduscope.wording import counted, listed

INTERRUPT, CONTROL, BULK = 1, 2, 3
# How a host's first bytes to an AT port look, also when someone types them one by one.
_AT_STARTS, _AT_KEYS = (b"AT", b"at", b"At", b"\rAT", b"\r\nAT", b"\x1bAT"), (b"A", b"a")
AT_FIRST_BYTES = frozenset(start[0] for start in _AT_STARTS)
_STANDARD, _CLASS_TO_INTERFACE = (0x00, 0x80), (0x21, 0xA1)
_FIRST_SPARE_NUMBER = 1000
_MOST_DEVICES = 4096

#: Takes frame, time, bus, address, transfer type, endpoint, data, and whether the data is cut short.
#: Says whether the pipe may go through the sieve.
Transfer = Callable[[int, float | None, int, int, int, int, bytes, bool], bool]
#: Takes frame, time, bus, address, a setup packet, the data of either direction, and whether that is cut short.
Control = Callable[[int, float | None, int, int, bytes, bytes, bool], None]


def _starts_at_command(endpoint: int, data: bytes) -> bool:
    return endpoint < 0x80 and (data.startswith(_AT_STARTS) or data in _AT_KEYS) and data.isascii()


class UsbBus:
    def __init__(self, emit: Callable[[Event], None], info: TraceInfo) -> None:
        self.emit = emit
        self.packets = 0
        self.info = info
        #: What a recorder's reader has to do when the capture ends.
        self.at_end: list[Callable[[], None]] = []
        #: The pipes that each sieve drops.
        self.sieved: list[set[bytes]] = []
        self._sniffers = 0
        self._headers_cut = False
        self._devices: dict[int, Device] = {}
        self._names: Counter[str] = Counter()

    def device(self, number: int, address: int) -> Device:
        key = number << 16 | address
        if key not in self._devices:
            if len(self._devices) >= _MOST_DEVICES:
                spare = min(self._devices, key=lambda each: self._devices[each].ccid.confirmed)
                self._stop_sieving(self._devices.pop(spare))
            self._devices[key] = Device(self, number, address)
        return self._devices[key]

    def transfers(self, recorder: str, interface: Interface) -> Transfer:
        """The function that takes one interface's bulk and interrupt transfers."""
        devices = self._devices

        def transfer(
            frame: int, time: float | None, number: int, address: int, kind: int, endpoint: int, data: bytes, cut: bool
        ) -> bool:
            device = devices.get(number << 16 | address) or self.device(number, address)
            if device.copies.is_copy(interface, time, (endpoint, data)):
                return device.is_sieved
            device.recorder = recorder
            if kind == BULK:
                device.ccid.bulk(frame, time, endpoint, data, cut)
                if device.serial or (data and data[0] in AT_FIRST_BYTES and _starts_at_command(endpoint, data)):
                    (device.serial or device.open_serial()).bulk(frame, time, endpoint, data, cut)
            elif kind == INTERRUPT and data:
                device.ccid.interrupt(frame, time, endpoint, data)
            if device.is_reader or device.serial or not device.ccid.is_idle():
                if device.is_sieved:
                    self._stop_sieving(device)
                return False
            device.is_sieved = True
            return True

        return transfer

    def controls(self, recorder: str, interface: Interface) -> Control:
        """The function that takes one interface's control transfers."""

        def control(
            frame: int, time: float | None, number: int, address: int, request: bytes, data: bytes, cut: bool
        ) -> None:
            device = self.device(number, address)
            if device.copies.is_copy(interface, time, (request, data)):
                return
            if request[0] in _STANDARD:
                device.standard_request(request, data)
            elif request[0] in _CLASS_TO_INTERFACE:
                device.recorder = recorder
                device.class_request(frame, time, request, data, cut)

        return control

    def _stop_sieving(self, device: Device) -> None:
        """The sieves learn the pipes of the other devices again from their next packets."""
        device.is_sieved = False
        while self.sieved:
            self.sieved.pop().clear()

    def spare_number(self) -> int:
        """A bus number for a sniffer, which knows none: 0 for the first."""
        self._sniffers += 1
        return 0 if self._sniffers == 1 else _FIRST_SPARE_NUMBER + self._sniffers

    def name_card(self, name: str, format_name: str | None = None) -> str:
        self.info.format = self.info.format or format_name
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}#{self._names[name]}"

    def unplug(self, number: int, address: int) -> None:
        if device := self._devices.pop(number << 16 | address, None):
            self._stop_sieving(device)
            device.finish()

    def cut_header(self, frame: int, time: float | None) -> None:
        self._headers_cut = True
        self.emit(Gap(EVERY_CARD, [frame], time, "snap length", "the packet is too short for its USB header"))

    def finish(self) -> None:
        for flush in self.at_end:
            flush()
        for device in self._devices.values():
            device.finish()

    def contents(self) -> list[str]:
        if not self.packets:
            return []
        devices = [device for device in self._devices.values() if device.address]
        text = f"{counted(self.packets, 'USB packet')} of {counted(len(devices), 'device')}"
        if known := list(dict.fromkeys(device.describe() for device in devices if device.identity)):
            text += f" ({listed(known[:8])})"
        if any(device.ccid.confirmed for device in devices):
            return [f"{text}, among them a card reader that sent no command to a card"]
        if spoken := {name: None for device in devices if device.modem for name in device.modem.protocols}:
            return [f"{text}, among them a modem that got no request for its card over {listed(spoken, 'or')}"]
        if self._headers_cut or any(device.ccid.cut for device in devices):
            return [f"{text}, cut short by the capture's snap length"]
        return [f"{text}, with no CCID message"]
