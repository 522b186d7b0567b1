"""The files of the Common PCN Handset Specification, which operators still put in the USIM and in DF.GSM."""

from construct import Int8ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Maybe
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.layouts.paired import PairedTable
from apduscope_uicc.layouts.storage import Reserved, entries

_GROUPS = {
    0x01: "call offering",
    0x02: "call restriction",
    0x03: "other supplementary services",
    0x04: "call completion",
    0x05: "teleservices",
    0x06: "CPHS teleservices",
    0x07: "CPHS features",
    0x08: "number identification",
    0x09: "phase 2+ services",
    0xC0: "value added services",
    0xD5: "information numbers",
}


def _flags(prefix: str, on: str, off: str) -> Layout:
    def flag(name: str, mask: int, label: str) -> Bit:
        return Bit(
            f"{prefix}.{name}",
            mask,
            label,
            values={0xA: on, 0x5: off, 0x0: "not set", 0xF: "not set"},
            summary=name == "line_1",
        )

    return Sequence(
        Bits(flag("line_1", 0x0F, "Line 1"), flag("line_2", 0xF0, "Line 2")),
        Maybe(Bits(flag("fax", 0x0F, "Fax"), flag("data", 0xF0, "Data"))),
        Reserved,
    )


MESSAGES_WAITING = _flags("cphs.waiting", "messages wait", "no message")
FORWARDING = _flags("cphs.forwarding", "forwarded", "not forwarded")
OPERATOR_NAME = F("cphs.operator", Alpha, "Operator", summary=True)
SERVICE_PROFILE = entries(
    2,
    Sequence(
        F("cphs.service_group", Int8ub, "Service group", values=_GROUPS, digits=2),
        F("cphs.offered", Int8ub, "Offered in the menus", digits=2),
    ),
    lambda entry: entry[:1] in (b"\0", b"\xff"),
)
_SERVICES = {
    1: "customer service profile",
    2: "service strings",
    3: "mailbox numbers",
    4: "short operator name",
    5: "information numbers",
}
INFORMATION = Sequence(
    F("cphs.phase", Int8ub, "Phase", show="phase {}".format, summary=True),
    PairedTable("cphs.service", _SERVICES),
)
