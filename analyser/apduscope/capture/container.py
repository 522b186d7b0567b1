"""What the pcap and pcapng readers yield: packets, their interfaces and damage."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias

from apduscope import limits
from apduscope.events import EVERY_CARD, Gap
from apduscope.wording import counted

if TYPE_CHECKING:
    from apduscope.capture.usb.sieve import Sieve


class Interface:
    """One capture interface. Each is its own object, also across the sections of a file."""

    def __init__(self, link_type: int, byte_order: str, section: int = 0, index: int = 0) -> None:
        self.link_type = link_type
        #: "<" or ">", as `struct` writes it.
        self.byte_order = byte_order
        self.section = section
        self.index = index
        #: 0 where there is none, or each packet states its own captured length.
        self.snap_length = 0
        self.has_card_traffic = False
        #: How many packets its recorder has said that it dropped.
        self.dropped = 0
        #: Steps over the packets that nobody needs.
        self.sieve: Sieve | None = None


#: Frame number, seconds since the first frame, interface, captured bytes, and length on the wire.
Packet: TypeAlias = tuple[int, float | None, Interface, bytes, int]


def cut_file(frame: int, time: float | None) -> Gap:
    return Gap(EVERY_CARD, [frame], time, "cut file", f"the file ends in the middle of frame {frame}")


def dropped(frame: int, time: float | None, count: int, where: str) -> Gap:
    return Gap(EVERY_CARD, [frame], time, "dropped packets", f"the recorder dropped {counted(count, 'packet')} {where}")


def skipped(frame: int, time: float | None, size: int) -> Gap:
    reason = f"{size} bytes of the file are not a valid record and were skipped; later frame numbers may be too low"
    if size > limits.PACKET_SIZE:
        reason += f" (a packet may have {limits.PACKET_SIZE >> 20} MiB at most)"
    return Gap(EVERY_CARD, [frame], time, "damaged record", reason)
