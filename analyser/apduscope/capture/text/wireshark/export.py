"""The dialect: tells which kind of export a text is, and hands its packets to the readers of captures."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from apduscope.capture.container import Interface, Packet
from apduscope.capture.text.clock import Clock
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN
from apduscope.capture.text.wireshark.columns import GSMTAP, HEADING, ccid_message, column_records, without_quotes
from apduscope.capture.text.wireshark.dumps import dumped_records
from apduscope.capture.text.wireshark.rebuild import USB_LINKS, USBMON, link_type_of, packet_of
from apduscope.capture.text.wireshark.record import Record
from apduscope.capture.text.wireshark.trees import tree_records
from apduscope.events import EVERY_CARD, Event, Gap, Idle, TraceInfo
from apduscope.plugin import Line
from apduscope.settings import Settings

_JSON = lazy(r'"layers"\s*+:\s*+\{|"(?:frame_)?(?:frame[._](?:number|raw)|udp\.payload)"\s*+:', re.IGNORECASE)
_PDML = lazy(r'<pdml |<field name="(?:frame|udp|usb)\.', re.IGNORECASE)
_DETAILS = lazy(r"^\s*+(?:Frame|Packet) \d++: (?:Packet, )?\d++ bytes on wire", re.IGNORECASE | re.MULTILINE)
_DUMP = lazy(r"^[ \t]*+(?:(?:0x)?0{4,8}:?\s++\w\w ?\w\w |static const unsigned char pkt\d|\|0   \|)", re.I | re.M)
_SUMMARY = lazy(r'[\s"](?:GSM SIM|GSMTAP|USBCCID)[\s",]++\d|\sURB_BULK |<psml |"No\.","Time"|\bgsm_sim\.\w')
_CCID_REPLY = lazy(r"8[0-4]:?\w\w:?\w\w:?00:?00")
_SIM_HEADER = b"\x02\x04\x04"
_VPCD_PORT = b"\x8c\x7b"
# Wireshark's details hold parts of the bytes, which plain hex would misread. A list may stand beside a trace.
_ABOVE_HEX, _BELOW_HEX = 50, 5
# Lines that may stand before the first sign of which export it is.
_OPENING = 1 << 14
_NO_BYTES = (
    "packets that Wireshark exported without their bytes: give the capture itself (.pcap or .pcapng), "
    "or export it again with `tshark -x`"
)


def _frame_score(frame: bytes) -> int:
    link_type = link_type_of(frame)
    if link_type is None:
        return 0
    return (
        CERTAIN if link_type in USB_LINKS or _SIM_HEADER in frame[28:72] or _VPCD_PORT in frame[20:64] else _BELOW_HEX
    )


def _holds_ccid(lines: Sequence[str]) -> bool:
    """A request, and a reply with its slot and sequence number."""
    messages = list(filter(None, map(ccid_message, lines)))
    requests = {each[5:7] for each in messages if each[0] < 0x80}
    return any(each[0] >= 0x80 and each[5:7] in requests for each in messages)


def score(lines: Sequence[str]) -> int:
    text = "\n".join(lines)
    lowered = text.lower()

    def has(pattern: re.Pattern[str], *words: str) -> bool:
        return any(word in lowered for word in words) and pattern.search(text) is not None

    if has(_JSON, '"layers"', '"frame', '"udp') or has(_PDML, "<pdml", "<field"):
        return CERTAIN
    dumps = dumped_records(enumerate(lines, 1)) if has(_DUMP, "0000 ", "0000:", " pkt", "|0 ") else ()
    best = max((_frame_score(record.frame) for record in dumps if record), default=0)
    if has(_DETAILS, "bytes on wire"):
        return CERTAIN if "[protocols in frame:" in lowered else max(best, _ABOVE_HEX)
    if best == CERTAIN or has(GSMTAP, "020404", "02:04:04"):
        return CERTAIN
    if has(HEADING, ".payload", "usb"):
        best = CERTAIN if any(column_records(enumerate(lines, 1))) else max(best, _BELOW_HEX)
    if best < CERTAIN and has(_CCID_REPLY, "000000", "00:00:00") and _holds_ccid(lines):
        return _ABOVE_HEX
    return max(best, _BELOW_HEX * has(_SUMMARY, "gsm", "usb", "<psml", '"no."'))


def _records(lines: Iterator[Line]) -> Iterator[Record | None]:
    opening: list[Line] = []
    for line in lines:
        opening.append(line)
        del opening[:-_OPENING]
        text, again = line[1], chain(opening, lines)
        if _JSON.search(text) or _PDML.search(text):
            return tree_records(again, is_json=not _PDML.search(text))
        if _DETAILS.match(text) or _DUMP.match(text):
            return dumped_records(again)
        if (HEADING.search(text) and "tshark" not in text) or GSMTAP.search(text) or ccid_message(text):
            return without_quotes(column_records(again))
    return iter(())


class _Packets:
    def __init__(self, info: TraceInfo) -> None:
        self._info = info
        self._clock = Clock(info)
        self._interfaces: dict[int, Interface] = {}
        self._has_numbers: bool | None = None
        self.has_bytes = False

    def of(self, records: Iterable[Record | None]) -> Iterator[Packet | Event]:
        number, link_type = 0, None
        for record in records:
            if record is None:
                yield Idle()
                continue
            found, data = packet_of(record)
            # A dump that has lost its last rows fits no link type, and the reader is to report it.
            link_type = link_type if found is None else found
            if self._has_numbers is None:
                self._has_numbers = "frame.number" in record.fields
                self._info.frame_word = "frame" if self._has_numbers else "line"
            number = record.number("frame.number", number + 1) if self._has_numbers else record.line
            time = self._time(record, link_type, data)
            if record.damage:
                reason = f"the packet on line {record.line} cannot be read: {record.damage}"
                yield Gap(EVERY_CARD, [number], time, "unreadable line", reason)
            elif data and link_type is not None:
                self.has_bytes = True
                if link_type not in self._interfaces:
                    self._interfaces[link_type] = Interface(link_type, "<")
                yield number, time, self._interfaces[link_type], data, max(len(data), self._length(record))

    @staticmethod
    def _length(record: Record) -> int:
        return record.number("frame.len") if record.frame or "frame.raw" in record.fields else 0

    def _time(self, record: Record, link_type: int | None, data: bytes) -> float | None:
        for name in ("frame.time_epoch", "frame.time_relative", "frame.time"):
            if name in record.fields:
                return self._clock.cell(record.fields[name])
        # Linux stamps each USB packet inside its header.
        seconds = int.from_bytes(data[16:24], "little") if link_type == USBMON else 0
        return self._clock.since_start(seconds + int.from_bytes(data[24:28], "little") / 1e6) if seconds else None


def read(lines: Iterable[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
    from apduscope.capture.packets import read_packets

    packets = _Packets(info)
    yield from read_packets(packets.of(_records(iter(lines))), info)
    info.contents = f"an export of {info.contents}" if packets.has_bytes else _NO_BYTES
