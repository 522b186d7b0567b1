"""What an export says of one packet."""

from dataclasses import dataclass, field

from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.patterns import lazy

#: The fields that are of use, in Wireshark's spelling or in that of `-T ek`.
FIELD_NAME = (
    r"frame[._](?:raw|number|time_epoch|time_relative|time|len)|(?:udp|tcp)[._](?:payload|srcport|dstport|seq|flags)"
    r"|ip(?:v6)?[._](?:src|dst)|icmp(?:v6)?[._]type|data[._]data"
    r"|usb[._](?:capdata|bus_id|device_address|endpoint_address|transfer_type)|usbccid[._](?:[bw]|dw|ab)[A-Za-z0-9]++"
)
_INTEGER = lazy(r"0x[0-9a-fA-F]{1,8}|0|[1-9][0-9]{0,9}")
_MOST_FIELDS = 64


@dataclass
class Record:
    line: int
    fields: dict[str, str] = field(default_factory=dict)
    #: The whole packet, where the export has it.
    frame: bytes = b""
    #: Why its bytes cannot be trusted.
    damage: str = ""

    def add(self, name: str, value: str) -> None:
        if value and len(self.fields) < _MOST_FIELDS:
            self.fields.setdefault(name if "." in name else name.replace("_", ".", 1), value)

    def number(self, name: str, default: int = 0) -> int:
        text = self.fields.get(name, "")
        return int(text, 0) if _INTEGER.fullmatch(text) else default

    def data(self, name: str) -> bytes:
        data = parse_hex(self.fields.get(name, ""))
        if data is None:
            self.damage = f"its {name} is not hex"
        return data or b""
