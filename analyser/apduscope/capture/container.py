"""What the pcap and pcapng readers yield: packets, their interfaces and damage."""

from typing import TypeAlias

from apduscope import limits
from apduscope.events import EVERY_CARD, Gap
from apduscope.wording import counted

# Two interfaces that see one sender within this many seconds are recording the same packets.
_TWIN_SECONDS = 0.5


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


#: Frame number, seconds since the first frame, interface, captured bytes, and length on the wire.
Packet: TypeAlias = tuple[int, float | None, Interface, bytes, int]


class Vantage:
    """Keeps to one of several places that record the same packets, such as usbmon0 beside usbmon1, or lo beside any."""

    def __init__(self) -> None:
        self.source: Interface | None = None
        #: Its user sets this at each packet that counts.
        self.last_time: float | None = None
        self._first_time: float | None = None
        self._twins: set[Interface] = set()

    def moves_to(self, interface: Interface, time: float | None) -> bool:
        """Whether a packet counts that another interface than `source` recorded."""
        if self.source is None or self.source.section != interface.section:
            self._twins.clear()
            self._first_time = time
        elif interface in self._twins:
            return False
        elif (self._first_time or 0) - _TWIN_SECONDS <= (time or 0) <= (self.last_time or 0) + _TWIN_SECONDS:
            self._twins.add(interface)
            return False
        self.source = interface
        return True


def cut_file(frame: int, time: float | None) -> Gap:
    return Gap(EVERY_CARD, [frame], time, "cut file", f"the file ends in the middle of frame {frame}")


def dropped(frame: int, time: float | None, count: int, where: str) -> Gap:
    return Gap(EVERY_CARD, [frame], time, "dropped packets", f"the recorder dropped {counted(count, 'packet')} {where}")


def skipped(frame: int, time: float | None, size: int) -> Gap:
    reason = f"{size} bytes of the file are no valid record and were skipped; later frame numbers may be too low"
    if size > limits.PACKET_SIZE:
        reason += f" (a packet may have {limits.PACKET_SIZE >> 20} MiB at most)"
    return Gap(EVERY_CARD, [frame], time, "damaged record", reason)
