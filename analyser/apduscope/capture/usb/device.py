"""One USB device: what it says of itself, and the card protocols that its traffic turns out to be."""

from __future__ import annotations

from typing import TYPE_CHECKING

from apduscope.capture.copies import Copies
from apduscope.capture.usb.ccid_pipes import CcidPipes
from apduscope.capture.usb.descriptors import CLASS_NAMES, SMART_CARD, UsbInterface, parse_configuration

if TYPE_CHECKING:
    from apduscope.capture.usb.bus import UsbBus
    from apduscope.capture.usb.modem import Modem
    from apduscope.capture.usb.serial import SerialPorts
    from apduscope.transport.iccd import Iccd

_SET_ADDRESS, _GET_DEVICE, _GET_CONFIGURATION = b"\x00\x05", b"\x80\x06\x00\x01", b"\x80\x06\x00\x02"
_ENCAPSULATED = (b"\x21\x00\0\0", b"\xa1\x01\0\0")
_ICCD_REQUESTS = (b"\x21\x62", b"\xa1\x62", b"\x21\x63", b"\x21\x65", b"\xa1\x6f", b"\xa1\xa0")
_HID, _VENDOR_SPECIFIC = 0x03, 0xFF
_ICCD_A = 1
# How many transfers are remembered, to know their copies.
_KEPT, _KEPT_OF_A_STRANGER = 1024, 32


class Device:
    def __init__(self, bus: UsbBus, number: int, address: int) -> None:
        self._bus = bus
        self.number, self.address = number, address
        self.identity = b""
        self.interfaces: list[UsbInterface] = []
        self.ccid = CcidPipes(self._card_name, bus.emit, self.interfaces)
        self.tokens: dict[int, Iccd] = {}
        self.modem: Modem | None = None
        self.serial: SerialPorts | None = None
        self.recorder = ""
        self.copies = Copies(_KEPT_OF_A_STRANGER, in_pieces=True)
        self.is_reader = False
        #: Packets of its pipes may be dropped before they reach it.
        self.is_sieved = False

    def _card_name(self, format_name: str | None = None) -> str:
        self.is_reader, self.copies.depth = True, _KEPT
        return self._bus.name_card(f"usb-{self.number}.{self.address}", format_name or f"{self.recorder}-ccid")

    def standard_request(self, request: bytes, data: bytes) -> None:
        if request.startswith(_SET_ADDRESS):
            self._bus.unplug(self.number, request[2])
        elif request.startswith(_GET_DEVICE) and len(data) >= 12:
            device = self
            if self.identity not in (b"", data[8:12]):
                self._bus.unplug(self.number, self.address)
                device = self._bus.device(self.number, self.address)
                device.copies = self.copies
            device.identity = data[8:12]
        elif request[:2] + b"\0" + request[3:4] == _GET_CONFIGURATION:
            self.interfaces[:] = parse_configuration(data) or self.interfaces

    def class_request(self, frame: int, time: float | None, request: bytes, data: bytes, cut: bool) -> None:
        number = request[4]
        described = next((each for each in self.interfaces if each.number == number), None)
        if request.startswith(_ENCAPSULATED):
            if len(data) >= 12 and not (described and described.class_code == _HID):
                self._modem().encapsulated(frame, time, number, data)
        elif request.startswith(_ICCD_REQUESTS) and (
            described is None or described.class_code in (SMART_CARD, _VENDOR_SPECIFIC)
        ):
            if number not in self.tokens:
                from apduscope.transport.iccd import Iccd

                version_a = described is not None and described.protocol == _ICCD_A
                self.tokens[number] = Iccd(lambda: f"{self._card_name('iccd')}/0", self._bus.emit, version_a)
            self.tokens[number].control(frame, time, request, data, cut)

    def _modem(self) -> Modem:
        if self.modem is None:
            from apduscope.capture.usb.modem import Modem

            self.copies.depth = _KEPT
            name = self._bus.name_card(f"modem-{self.number}.{self.address}")
            self.modem = Modem(name, self._bus.emit, self._bus.info)
        return self.modem

    def open_serial(self) -> SerialPorts:
        self.serial = self._modem().serial(self.interfaces)
        return self.serial

    def finish(self) -> None:
        self.ccid.finish()
        for token in self.tokens.values():
            token.finish()
        if self.modem:
            self.modem.finish()

    def describe(self) -> str:
        vendor, product = int.from_bytes(self.identity[:2], "little"), int.from_bytes(self.identity[2:], "little")
        classes = dict.fromkeys(CLASS_NAMES.get(each.class_code, "other") for each in self.interfaces)
        return " ".join([f"{vendor:04x}:{product:04x}", *classes])
