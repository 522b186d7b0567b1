"""JSON in its three forms, and PDML. They are searched and not parsed, so that a cut or pasted part can be read."""

from collections.abc import Iterable, Iterator

from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.wireshark.record import FIELD_NAME, Record
from apduscope.plugin import Line

# `-T ek` puts the protocol's name before each field's. The first value of a list stands on the next line.
_JSON = lazy(
    rf'"(?:(?P<start>layers)|(?:[a-z0-9]{{1,12}}_)??(?P<name>{FIELD_NAME}))"\s*+:\s*+\[?\s*+(?:"(?P<value>[^"]*+)"?)?',
)
_LISTED = lazy(r'\s*+"([^"]*+)"?')
_PDML = lazy(rf'<(?P<start>packet)>|<field name="(?P<name>{FIELD_NAME})"[^<]*? show="(?P<value>[^"]*+)"?')
# A long field is shown in part, and stands whole in another attribute.
_WHOLE = lazy(r' value="([^"]*+)')
_BYTES = ("payload", "data")
#: A packet has each of these once, so a second one begins the next packet.
_SINGLE = ("frame.number", "frame.raw", "udp.payload", "usbccid.bMessageType", "usb.capdata")


def _fields(text: str, is_json: bool) -> Iterator[tuple[str, str | None]]:
    """Each name with its value, which is None if it is still to come. No name marks the start of a packet."""
    for match in (_JSON if is_json else _PDML).finditer(text):
        name, value = match["name"] or "", match["value"]
        if not is_json and name.endswith(_BYTES) and (whole := _WHOLE.match(text, match.end())):
            value = whole[1]
        yield name if "." in name else name.replace("_", ".", 1), value


def tree_records(lines: Iterable[Line], is_json: bool) -> Iterator[Record | None]:
    """None says that a live source is idle."""
    record, awaited = Record(0), ""
    for number, text in lines:
        if awaited and text.strip():
            listed = _LISTED.match(text)
            record.add(awaited, listed[1] if listed else "")
            awaited = ""
        for name, value in _fields(text, is_json):
            if not name or (name in _SINGLE and name in record.fields):
                if record.fields:
                    yield record
                record = Record(number)
            record.line = record.line or number
            awaited = name if value is None else ""
            record.add(name, value or "")
        if "</packet>" in text or (not number and {"udp.payload", "data.data"} & record.fields.keys()):
            if record.fields:
                yield record
            record = Record(0)
        if not number:
            yield None
    if record.fields:
        yield record
