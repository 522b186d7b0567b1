"""`tshark -T fields`, and Wireshark's CSV with such a column. Without a heading, each cell is known by its look."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile

from apduscope.capture.text.generic.columns import cells
from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.wireshark.record import FIELD_NAME, Record
from apduscope.plugin import Line
from apduscope.transport.ccid import REPLIES, REQUESTS

HEADING = lazy(r"(?<![\w.-])(?<!-e )(?:udp\.payload|tcp\.payload|usb\.capdata|usbccid\.bMessageType)(?![\w.])")
_NAME = lazy(FIELD_NAME)
_DELIMITER = lazy(r"[\t,;|]")
#: Version 2, a header of four words, and the type SIM. A slip in the rest is reported.
GSMTAP = lazy(r"(?<![\w:])(?:020404[0-9a-f]{26}\w*+|02:04:04(?::\w\w){13}[\w:]*+)", re.IGNORECASE)
_BYTES = lazy(r"(?<![\w:.])(?:(?:[0-9a-f]{2})++|[0-9a-f]{2}(?::[0-9a-f]{2})++)(?![\w:.])", re.IGNORECASE)
_TIME = lazy(r"(?<![\w.:])\d{1,10}\.\d{3,9}(?![\w.])|\d\d:\d\d:\d\d\.\d++")
_ADDRESS = lazy(r"(?<![\w.])((?:\d{1,3}\.){3}\d{1,3})(,(?:\d{1,3}\.){3})?")
_CCID_HEADER = 10
_FIRST_ROWS = 12


def ccid_message(text: str) -> bytes | None:
    """The cell that is a CCID message, or the first transfer of one."""
    for cell in _BYTES.finditer(text):
        data = parse_hex(cell[0]) or b""
        if len(data) >= _CCID_HEADER and (data[0] in REQUESTS or data[0] in REPLIES):
            missing = _missing(data)
            if missing == 0 or (0 < missing < 1 << 16 and len(data) % 8 == 0):
                return data
    return None


def _missing(message: bytes) -> int:
    return _CCID_HEADER + int.from_bytes(message[1:5], "little") - len(message)


def _named(number: int, text: str, delimiter: str, names: list[str]) -> Record:
    record = Record(number)
    for name, cell in zip(names, cells(text, delimiter), strict=False):
        if _NAME.fullmatch(name):
            # An ICMP error has the fields of the packet that it quotes too.
            first, *others = cell.split(",") if name != "frame.time" else [cell]
            record.add(name, first)
            record.add("icmp.type", "quote" if others and name.startswith("ip") else "")
    return record


def column_records(lines: Iterable[Line]) -> Iterator[Record | None]:
    """None says that a live source is idle."""
    delimiter, names = "", list[str]()
    missing = endpoint = 0
    for number, text in lines:
        record = Record(number)
        if not number:
            yield None
        elif HEADING.search(text):
            delimiter = found[0] if (found := _DELIMITER.search(text)) else " "
            names = cells(text, delimiter)
            names = names if any(map(HEADING.fullmatch, names)) and "tshark" not in text else []
        elif names:
            record = _named(number, text, delimiter, names)
        elif datagram := GSMTAP.search(text):
            record.add("udp.payload", datagram[0])
            if address := _ADDRESS.search(text):
                record.add("ip.src", address[1])
                record.add("icmp.type", "quote" if address[2] and "\t" in text else "")
        elif missing > 0 and (rest := _BYTES.findall(text)):
            missing -= len(parse_hex(rest[-1]) or b"")
            record.fields = {"usb.capdata": rest[-1], "usb.endpoint_address": str(endpoint)}
        elif message := ccid_message(text):
            missing, endpoint = _missing(message), message[0] & 0x80 | 1
            record.fields = {"usb.capdata": message.hex(), "usb.endpoint_address": str(endpoint)}
        if record.fields:
            record.add("frame.time", time[0] if not names and (time := _TIME.search(text)) else "")
            yield record


def without_quotes(records: Iterator[Record | None]) -> Iterator[Record | None]:
    """If nobody listens on the port, an ICMP error repeats each datagram, and a column cannot tell the two apart."""
    first = list(takewhile(bool, islice(records, _FIRST_ROWS)))
    payloads = [record.fields.get("udp.payload") for record in first if record and "icmp.type" not in record.fields]
    is_doubled = len(set(payloads)) > 1 and payloads[::2] == payloads[1::2]
    last = None
    for record in chain(first, [None] if len(first) < _FIRST_ROWS else [], records):
        payload = record.fields.get("udp.payload") if record else last
        if record and is_doubled and payload == last:
            last = None
        else:
            last = payload
            yield record
