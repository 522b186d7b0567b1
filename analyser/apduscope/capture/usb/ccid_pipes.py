"""Finds the CCID interfaces of one USB device from its traffic, so that no descriptor is needed."""

from collections.abc import Callable

from apduscope.capture.usb.descriptors import UsbInterface
from apduscope.events import Event
from apduscope.transport.ccid import REPLIES, REQUESTS, Assembler, CcidInterface, Message

_SNAPPED = ("snap length", "the capture's snap length cut this packet short")
# Bytes of an unfinished message that are kept for a device that may be no reader.
_KEPT_OF_A_STRANGER = 4096
_STRAY = ("lost frame", "a CCID message is incomplete, or bytes lie outside any message")


class _Pipe:
    """One bulk endpoint. An IN endpoint joins the interface whose request it first answers."""

    def __init__(self, kinds: frozenset[int], interface: CcidInterface | None) -> None:
        self.assembler = Assembler(kinds)
        self.interface = interface
        self.partner: _Pipe | None = None


class CcidPipes:
    def __init__(self, name: Callable[[], str], emit: Callable[[Event], None], described: list[UsbInterface]) -> None:
        self._name = name
        self._emit = emit
        self._described = described
        self._pipes: dict[int, _Pipe] = {}
        self.cut = False

    @property
    def confirmed(self) -> bool:
        return bool(self._interfaces())

    def is_idle(self) -> bool:
        """Whether it has seen no request, and holds no unfinished message."""
        return not any(
            pipe.assembler.part or (pipe.interface and pipe.interface.slots) for pipe in self._pipes.values()
        )

    def _interfaces(self) -> dict[int, CcidInterface]:
        return {
            endpoint: pipe.interface
            for endpoint, pipe in self._pipes.items()
            if endpoint < 0x80 and pipe.interface and pipe.interface.confirmed
        }

    def bulk(self, frame: int, time: float | None, endpoint: int, data: bytes, cut: bool) -> None:
        pipe = self._pipes.get(endpoint) or self._new_pipe(endpoint)
        if cut:
            self.cut = self.cut or data[:1] == b"\x6f"
            pipe.assembler.drop()
            pipe.assembler.stray = None
            if pipe.interface and pipe.interface.confirmed:
                pipe.interface.lose(frame, time, *_SNAPPED)
            return
        message = pipe.assembler.add(data, frame, time) if data else None
        if message is None:
            if len(pipe.assembler.part) > _KEPT_OF_A_STRANGER and not (pipe.interface and pipe.interface.confirmed):
                pipe.assembler.drop()
            return
        interface = pipe.interface
        if endpoint >= 0x80 and (interface is None or not interface.expects(message[0])):
            interface = self._pair(pipe, message) or interface
        if interface is None:
            return
        partner = pipe.partner
        if partner and partner.assembler.part and interface.slots < 2:
            # With one slot the two directions take turns, so the other's message will never be finished.
            partner.assembler.drop()
        # Stray bytes count as damage only once messages go on: before that, the address may have changed hands.
        if pipe.assembler.stray is not None or (partner and partner.assembler.stray is not None):
            self._report_stray(interface, [pipe, partner or pipe], time)
        if endpoint < 0x80:
            interface.request(message)
        else:
            interface.reply(message)

    def _report_stray(self, interface: CcidInterface, pipes: list[_Pipe], time: float | None) -> None:
        frame = min(pipe.assembler.stray for pipe in pipes if pipe.assembler.stray is not None)
        for pipe in pipes:
            pipe.assembler.stray = None
        if interface.confirmed:
            interface.lose(frame, time, *_STRAY)

    def _new_pipe(self, endpoint: int) -> _Pipe:
        if endpoint >= 0x80:
            pipe = _Pipe(REPLIES, None)
        else:
            apdu_level = any(each.apdu_level for each in self._described if endpoint in each.endpoints)
            pipe = _Pipe(REQUESTS, CcidInterface(self._name, self._emit, apdu_level))
        self._pipes[endpoint] = pipe
        return pipe

    def _pair(self, pipe: _Pipe, reply: Message) -> CcidInterface | None:
        for endpoint, other in self._pipes.items():
            if endpoint < 0x80 and other.interface and other.interface.expects(reply[0]):
                pipe.interface, pipe.partner, other.partner = other.interface, other, pipe
                return other.interface
        return None

    def interrupt(self, frame: int, time: float | None, endpoint: int, data: bytes) -> None:
        interfaces = self._interfaces() if self._pipes else {}
        siblings = next((each.endpoints for each in self._described if endpoint in each.endpoints), None)
        for out_endpoint, interface in interfaces.items():
            # Without descriptors, a short notification can be placed only on a device with one interface.
            if out_endpoint in siblings if siblings else len(interfaces) == 1 and len(data) <= 4:
                interface.notify(data, frame, time)

    def finish(self) -> None:
        for interface in self._interfaces().values():
            interface.finish()
