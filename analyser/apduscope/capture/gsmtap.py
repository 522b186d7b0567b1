"""GSMTAP SIM datagrams, as SIMtrace and its relatives send them: one T=0 transfer each."""

from collections.abc import Callable

from apduscope import limits
from apduscope.capture.container import Interface
from apduscope.capture.copies import Copies
from apduscope.events import Event, Gap, Pps, Reset, TraceInfo
from apduscope.transport.apdu import data_comes_from_card, from_apdu, from_tpdu, is_usual_header, tpdu_is_whole
from apduscope.transport.atr import is_pps, is_whole_atr
from apduscope.transport.sniffed import SniffedLine
from apduscope.wording import counted

PORT = 4729
_PORT = PORT.to_bytes(2)
_VERSIONS = (b"\x02", b"\x03")
_SIM = 4
# How many datagrams are remembered, to know their copies.
_KEPT = 1024
_ATR_STARTS = (b"\x3b", b"\x3f")
_PLAIN_HEADER = b"\x02\x04\x04" + bytes(9)
_APDU, _ATR, _PPS_REQUEST, _PPS_RESPONSE, _TPDU_HEADER, _TPDU_COMMAND, _TPDU_RESPONSE, _TPDU_STATUS = range(8)


class _Sender(SniffedLine):
    """One program's socket, which stands for one card."""

    def __init__(self, card: str, start: float | None) -> None:
        super().__init__(card)
        # A capture that starts on a whole second may have no finer times at all.
        self.copies = Copies(_KEPT, has_fine_clock=bool(start and start % 1))
        self.datagrams = 0
        self.parts: list[tuple[int, float | None, int, bytes]] = []


class Gsmtap:
    def __init__(self, emit: Callable[[Event], None], info: TraceInfo, has_copies: bool = True) -> None:
        self._has_copies = has_copies
        self._emit = emit
        self._info = info
        self._senders: dict[bytes, _Sender] = {}
        self._latest: dict[bytes, bytes] = {}
        self._radio = self._sim = 0

    def datagram(
        self,
        frame: int,
        time: float | None,
        interface: Interface,
        ends: bytes,
        payload: bytes,
        cut: bool,
        number: int = 0,
    ) -> bool:
        """Takes a UDP payload. `ends` is its two addresses and then its two ports. False if it is no GSMTAP.

        `number` is the IP packet's identification.
        """
        if not payload.startswith(_PLAIN_HEADER):
            if _PORT not in (ends[-4:-2], ends[-2:]) or not (payload[:1] in _VERSIONS or (cut and not payload)):
                return False
            if len(payload) > 2 and (payload[2] != _SIM or payload[0] != 2):
                self._radio += 1
                return True
        self._sim += 1
        body = payload[payload[1] * 4 :] if len(payload) >= 16 else b""
        sender = self._senders.get(ends) or self._new_sender(ends, body)
        if self._has_copies and sender.copies.is_copy(interface, time, payload, number, body[:1] in _ATR_STARTS):
            self._sim -= 1
            return True
        sender.datagrams += 1
        if cut or len(payload) < 16:
            reason = "the capture's snap length cut this packet short"
            self._emit(Gap(sender.card, [frame], time, "snap length", reason, data=body))
        elif payload[12] == _APDU and sender.in_step and tpdu_is_whole(body) and body[0] not in (0x3B, 0x3F):
            self._emit(from_tpdu(sender.card, [frame], time, body))
        else:
            self._other(sender, frame, time, payload[12], body)
        return True

    def lost(self, frame: int, time: float | None, hosts: bytes, start: bytes) -> None:
        """A UDP packet lacks a fragment. `start` is its first fragment, or empty if that is the missing one."""
        payload = start[8:]
        if not start:
            sender = self._senders.get(self._latest.get(hosts, b""))
        elif payload.startswith(_PLAIN_HEADER[:3]) or (not payload and _PORT in (start[:2], start[2:4])):
            self._sim += 1
            sender = self._senders.get(hosts + start[:4]) or self._new_sender(hosts + start[:4], payload[16:])
        else:
            return
        if sender:
            self._emit(Gap(sender.card, [frame], time, "lost frame", "the capture lacks a fragment of this IP packet"))

    def _other(self, sender: _Sender, frame: int, time: float | None, subtype: int, body: bytes) -> None:
        card = sender.card
        # Older senders mark everything as an APDU.
        if subtype == _ATR or (subtype == _APDU and is_whole_atr(body)):
            sender.in_step = True
            self._emit(Reset(card, [frame], time, body))
        elif subtype == _PPS_RESPONSE:
            self._emit(Pps(card, [frame], time, b"", body))
        elif subtype == _PPS_REQUEST or (subtype == _APDU and is_pps(body)):
            self._emit(Pps(card, [frame], time, body, b""))
        elif subtype == _APDU:
            self._unusual_apdu(sender, frame, time, body)
        elif subtype <= _TPDU_STATUS:
            self._part(sender, frame, time, subtype, body)

    def _unusual_apdu(self, sender: _Sender, frame: int, time: float | None, body: bytes) -> None:
        """Some senders write a whole command and its whole answer, without T=0's GET RESPONSE."""
        size = 4 if len(body) == 6 else 5 + body[4] if len(body) > 6 else 0
        statuses = (0x90, 0x91, 0x61, 0x6A, 0x6D) if size == 4 else (0x90, 0x91)
        is_pair = size and len(body) >= size + 2 and body[-2] in statuses and not tpdu_is_whole(body)
        if is_pair and (sender.in_step or is_usual_header(body)) and (size == 4 or not data_comes_from_card(body)):
            self._emit(from_apdu(sender.card, [frame], time, None, body[:size], body[size:]))
        else:
            for event in sender.transfer(frame, time, body):
                self._emit(event)

    def _part(self, sender: _Sender, frame: int, time: float | None, subtype: int, body: bytes) -> None:
        if subtype == _TPDU_HEADER or len(sender.parts) > 512:
            self._drop_parts(sender)
        sender.parts.append((frame, time, subtype, body))
        if subtype != _TPDU_STATUS:
            return
        _, start, first_subtype, header = sender.parts[0]
        if first_subtype != _TPDU_HEADER or len(header) != 5:
            self._drop_parts(sender)
            return
        command = b"".join(part for _, _, kind, part in sender.parts if kind <= _TPDU_COMMAND)
        answer = b"".join(part for _, _, kind, part in sender.parts if kind > _TPDU_COMMAND)
        self._emit(from_apdu(sender.card, [part[0] for part in sender.parts], start, time, command, answer))
        sender.parts = []

    def _drop_parts(self, sender: _Sender) -> None:
        if sender.parts:
            frame, time, _, _ = sender.parts[0]
            self._emit(Gap(sender.card, [frame], time, "lost frame", "a T=0 transfer lacks its header or its status"))
            sender.parts = []

    def _new_sender(self, ends: bytes, body: bytes) -> _Sender:
        from ipaddress import ip_address

        hosts = ends[:-4]
        self._info.format = self._info.format or "gsmtap"
        latest = self._latest.get(hosts, b"")
        sender = self._senders.get(latest)
        # A script that opens a socket for each datagram is still one card; two sniffers each start with an ATR.
        moved = sender is not None and sender.datagrams == 1 and not (self._sim == 2 and is_whole_atr(body))
        if sender is not None and (moved or len(self._senders) > limits.CARDS):
            del self._senders[latest]
            sender.datagrams = 0
        else:
            name = f"gsmtap-{ip_address(hosts[: len(hosts) // 2])}"
            twins = sum(each.card.partition("#")[0] == name for each in self._senders.values())
            sender = _Sender(f"{name}#{twins + 1}" if twins else name, self._info.start)
        self._senders[ends] = sender
        self._latest[hosts] = ends
        return sender

    def finish(self) -> None:
        for sender in self._senders.values():
            self._drop_parts(sender)

    def contents(self) -> list[str]:
        radio = [f"{counted(self._radio, 'GSMTAP packet')} of radio traffic"] if self._radio else []
        return radio + ([f"{counted(self._sim, 'GSMTAP SIM packet')} with no whole command"] if self._sim else [])
