"""tshark opens the container, finds GSMTAP in any encapsulation and joins Bluetooth's fragments.

What it hands over goes to the same decoders as the built-in reader's packets, so both engines give the same exchanges.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import datetime
from itertools import takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import Any

from apduscope.capture.container import Interface, Packet
from apduscope.capture.packets import read_packets
from apduscope.capture.pcapng_writer import RAW_IP, udp_packet
from apduscope.capture.stream import Stream
from apduscope.capture.tshark.program import Dissection, Layers
from apduscope.errors import InputError
from apduscope.events import EVERY_CARD, Event, Gap, TraceInfo
from apduscope.transport.sap import Sap
from apduscope.wording import counted

_PROTOCOLS = "frame ip ipv6 udp"
# Wireshark numbers encapsulations in its own way.
_LINK_TYPES = {
    1: 1,
    7: 101,
    15: 0,
    25: 113,
    129: 228,
    130: 229,
    174: 108,
    210: 276,
    92: 186,
    95: 189,
    115: 220,
    152: 249,
    182: 266,
    208: 288,
    215: 293,
    216: 294,
    217: 295,
}
_PLAIN_LAYERS = ("eth", "ethertype", "vlan", "sll", "null", "raw", "ipv6.fraghdr")
# tshark has put a recorder's header in the byte order of this machine.
_BYTE_ORDER = "<" if sys.byteorder == "little" else ">"


def read_with_tshark(stream: Stream, info: TraceInfo, sequential: bool) -> Iterator[Event]:
    """`sequential` says that tshark can read the container from a pipe. Any other is copied to a file first."""
    failures: list[Exception] = []
    with ExitStack() as stack:
        source: str | int
        if sequential:
            source, sink = os.pipe()
            stack.callback(os.close, source)
            Thread(target=_feed, args=(stream, sink, failures), daemon=True).start()
        else:
            source = str(Path(stack.enter_context(TemporaryDirectory())) / "capture")
            with Path(source).open("wb") as copy:
                copy.writelines(iter(stream.chunk, b""))
        converter = _Converter(info)
        yield from read_packets(converter.packets(Dissection(source, _PROTOCOLS)), info)
    if failures:
        raise failures[0]
    if others := converter.contents():
        info.contents = others if info.contents == "no packets" else f"{others}, and {info.contents}"


def _feed(stream: Stream, sink: int, failures: list[Exception]) -> None:
    with suppress(OSError), os.fdopen(sink, "wb") as pipe:
        try:
            while chunk := stream.chunk():
                pipe.write(chunk)
                pipe.flush()
        except InputError as error:
            failures.append(error)


def _innermost(value: Any) -> Any:
    """A protocol or a field that a packet has twice, as in a tunnel, is a list."""
    return value[-1] if isinstance(value, list) else value


def _raw(layers: Layers, name: str) -> bytes:
    return bytes.fromhex(_innermost(layers.get(f"{name}_raw", "")))


def _epoch(text: str) -> float:
    """Newer versions of tshark write a date here."""
    return datetime.fromisoformat(text).timestamp() if "T" in text else float(text)


def _is_plain_udp(protocols: list[str]) -> bool:
    """The built-in decoder reads such a packet itself, and needs all its fragments and its IP header."""
    below = [name for name in takewhile(lambda name: name != "gsmtap", protocols) if name not in _PLAIN_LAYERS]
    return below in (["ip", "udp"], ["ipv6", "udp"])


def _datagram(layers: Layers, protocols: list[str]) -> bytes | None:
    """A whole GSMTAP datagram as a plain IP packet, however it was wrapped or fragmented."""
    version = next((name for name in reversed(protocols) if name in ("ip", "ipv6")), None)
    if "gsmtap" not in protocols or not version or "udp" not in layers or {"icmp", "icmpv6"} & set(protocols):
        return None
    header, payload = _raw(layers, "udp"), _raw(_innermost(layers["udp"]), "udp_udp_payload")
    source, destination = (_raw(_innermost(layers[version]), f"{version}_{version}_{end}") for end in ("src", "dst"))
    if int.from_bytes(header[4:6]) != 8 + len(payload) or not source or len(source) != len(destination):
        return None
    return udp_packet(payload, source, int.from_bytes(header[:2]), destination, int.from_bytes(header[2:4]))


class _Converter:
    def __init__(self, info: TraceInfo) -> None:
        self._info = info
        self._interfaces: dict[tuple[int, str, int], Interface] = {}
        self._ready: list[Event] = []
        self._sap = Sap(self._ready.append, info)
        self._bluetooth = self._unknown = 0

    def packets(self, dissection: Dissection) -> Iterator[Packet | Event]:
        number, time = 0, None
        for layers in dissection.packets():
            frame = _innermost(layers["frame"])
            number = int(frame["frame_frame_number"])
            time = float(frame["frame_frame_time_relative"]) if "frame_frame_time_relative" in frame else None
            if self._info.start is None and time is not None and "frame_frame_time_epoch" in frame:
                self._info.start = _epoch(frame["frame_frame_time_epoch"]) - time
            if packet := self._packet(number, time, frame, layers):
                yield packet
            yield from self._ready
            self._ready.clear()
        self._sap.finish()
        yield from self._ready
        if problem := dissection.failure:
            is_cut = "cut short" in problem
            if not number:
                cause = "it is cut short" if is_cut else problem.rpartition('" ')[2].rstrip(".")
                raise InputError(f"{self._info.path}: tshark cannot read it: {cause}")
            reason = f"the file ends in the middle of frame {number + 1}" if is_cut else "tshark could read no further"
            yield Gap(EVERY_CARD, [number + 1], time, "cut file" if is_cut else "damaged record", reason)

    def _packet(self, number: int, time: float | None, frame: Layers, layers: Layers) -> Packet | None:
        protocols = frame.get("frame_frame_protocols", "").split(":")
        if "bluetooth" in protocols:
            self._bluetooth += 1
            if "btl2cap_raw" in layers and "bthci_acl_raw" in layers:
                handle = int.from_bytes(_raw(layers, "bthci_acl")[:2], "little") & 0x0FFF
                self._sap.l2cap(number, time, handle, _raw(layers, "btl2cap"))
            return None
        encapsulation = int(frame.get("frame_frame_encap_type", -1))
        is_plain = encapsulation in _LINK_TYPES and _is_plain_udp(protocols)
        if not is_plain and (data := _datagram(layers, protocols)):
            link_type, length = RAW_IP, len(data)
        elif encapsulation in _LINK_TYPES:
            data, link_type, length = _raw(layers, "frame"), _LINK_TYPES[encapsulation], int(frame["frame_frame_len"])
        else:
            self._unknown += 1
            return None
        section = int(frame.get("frame_frame_section_number", 0))
        key = (section, frame.get("frame_frame_interface_id", ""), link_type)
        if key not in self._interfaces:
            self._interfaces[key] = Interface(link_type, _BYTE_ORDER, section)
        return number, time, self._interfaces[key], data, length

    def contents(self) -> str:
        found = [f"{counted(self._bluetooth, 'Bluetooth packet')} without SIM access"] if self._bluetooth else []
        if self._unknown:
            found.append(f"{counted(self._unknown, 'packet')} of other kinds")
        return " and ".join(found)
