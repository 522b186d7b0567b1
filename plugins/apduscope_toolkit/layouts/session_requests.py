"""The requests for a data connection that call control shows to the card (TS 24.008, TS 24.301, TS 24.501)."""

from typing import Any

from construct import Bytes, Int8ub, Int16ub, Sequence, Struct

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Lv, Repeat, Sized
from apduscope_toolkit.layouts.declaration import group, numbered, raw
from apduscope_uicc.codings.alphabets import AccessPointName
from apduscope_uicc.codings.dependent import Dependent

_PDN_TYPES = numbered("IPv4", "IPv6", "IPv4v6", "unstructured", "non-IP or Ethernet", "Ethernet", first=1)
_REQUESTS = {1: "initial", 2: "handover", 4: "emergency", 6: "emergency handover"}
_PAP, _CHAP = b"\xc0\x23", b"\xc2\x23"
_OPTIONS = raw("toolkit.pco", "Protocol configuration options", personal="unknown")
_OPTIONS_WITH_PASSWORD = raw("toolkit.pco", "Protocol configuration options, with credentials", secret=True)
_PCO = Dependent(lambda _, rest: _OPTIONS_WITH_PASSWORD if _PAP in rest or _CHAP in rest else _OPTIONS)
_OTHER = raw("toolkit.element_value", "Value", personal="unknown")
_IDENTIFIER = F("toolkit.element", Int8ub, "Element", digits=2)
_TRANSACTION = F("toolkit.procedure_transaction", Int8ub, "Procedure transaction")
_MESSAGE = F("toolkit.nas_message", Int8ub, "Message type", digits=2)


def _long(value: Layout) -> Layout:
    return Struct("size" / Int16ub, Dependent(lambda values, _: Sized(values.size, value)))


def _elements(known: dict[int, Layout], halves: dict[int, Layout] | None = None) -> Layout:
    """Optional elements (TS 24.007 11.2.4): one byte with its top bit set, or an identifier and a length."""
    layouts = {tag: Sequence(Int8ub, value) for tag, value in known.items()}
    short, long = Sequence(_IDENTIFIER, Lv(_OTHER, "an element")), Sequence(_IDENTIFIER, _long(_OTHER))

    def choose(values: Any, rest: bytes) -> Layout:
        if rest[0] & 0x80:
            return (halves or {}).get(rest[0] >> 4, _IDENTIFIER)
        return layouts.get(rest[0], long if rest[0] >> 4 == 7 else short)

    return Repeat(Dependent(choose), padded=False)


_NAME_AND_OPTIONS = {
    0x27: Lv(_PCO, "the options"),
    0x28: Lv(F("toolkit.apn", AccessPointName, "Access point name", summary="APN {}"), "the access point name"),
    0x7B: _long(_PCO),
}

PDP_CONTEXT = group(
    "toolkit.pdp_request",
    "Activate PDP context request",
    Int8ub,
    _MESSAGE,
    Bits(Bit("toolkit.nsapi", 0x0F, "NSAPI")),
    Bits(Bit("toolkit.llc_sapi", 0x0F, "LLC SAPI")),
    Lv(raw("toolkit.requested_qos", "Quality of service"), "the quality of service"),
    Lv(raw("toolkit.pdp_address", "PDP type and address", personal="unknown"), "the PDP address"),
    _elements(_NAME_AND_OPTIONS),
)
PDN_CONNECTION = group(
    "toolkit.pdn_request",
    "PDN connectivity request",
    Int8ub,
    _TRANSACTION,
    _MESSAGE,
    Bits(
        Bit("toolkit.pdn_type", 0x70, "PDN type", values=_PDN_TYPES, summary=True),
        Bit("toolkit.request_type", 0x07, "Request", values=_REQUESTS),
    ),
    _elements(_NAME_AND_OPTIONS),
)
PDU_SESSION = group(
    "toolkit.pdu_request",
    "PDU session establishment request",
    Int8ub,
    F("toolkit.pdu_session", Int8ub, "PDU session"),
    _TRANSACTION,
    _MESSAGE,
    F("toolkit.integrity_rate", Bytes(2), "Greatest rate with integrity protection"),
    _elements(
        {0x55: F("toolkit.packet_filters", Bytes(2), "Packet filters supported"), 0x7B: _long(_PCO)},
        {
            0x9: Bits(Bit("toolkit.pdn_type", 0x07, "PDU session type", values=_PDN_TYPES, summary=True)),
            0xA: Bits(Bit("toolkit.ssc_mode", 0x07, "SSC mode")),
        },
    ),
)
