"""Objects about the terminal itself: its identity, its other card readers, AT commands and its applications."""

from typing import Any

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Mapped, Maybe, Sized, swapped_bcd
from apduscope_toolkit.layouts.declaration import DataObject, Text, coded, example, group, numbered, raw
from apduscope_uicc.codings.alphabets import CodedText
from apduscope_uicc.codings.dependent import Dependent

# The first half-byte says what kind of identity follows (TS 24.008 10.5.1.4).
_IDENTITY = Mapped(GreedyBytes, lambda data: swapped_bcd(bytes([data[0] & 0xF0]) + data[1:])[1:] if data else "")
# These AT commands carry a PIN, a password or an APDU, and their answers may carry keys.
_AT_WITH_SECRETS = (b"CPIN", b"CLCK", b"CPWD", b"AUTH", b"CSIM", b"CRSM", b"CGLA", b"CRLA", b"CACM", b"CAMM", b"CPUC")


def _at_text(tag: int, name: str, label: str) -> DataObject:
    plain = F(name, Text, label, summary=True, personal="message")
    secret = F(name, Text, label, secret=True)

    def choose(values: Any, rest: bytes) -> Layout:
        return secret if any(word in rest.upper() for word in _AT_WITH_SECRETS) else plain

    layout = group(f"{name}_object", label, Dependent(choose))
    return DataObject(tag, layout, example("41542b43474d49", {name: "AT+CGMI"}), holds_secrets=True)


_APPLICATION_PORT = F("toolkit.port", Int16ub, "Port", show="port {}".format, summary=True)
_APPLICATION_NAME = F("toolkit.application", CodedText, "Name", summary=True)
_ON_OR_OFF = numbered("enabled", "disabled")

USUAL = (
    DataObject(
        0x14,
        F("toolkit.imei", _IDENTITY, "IMEI", summary="IMEI {}", personal="imei"),
        example("0a10000000214305", imei="001000000123450"),
    ),
    DataObject(
        0x20,
        F(
            "toolkit.reader_status",
            Bits(
                Bit("toolkit.reader", 0x07, "Reader", show="reader {}".format, summary=True),
                Bit("toolkit.reader_removable", 0x08, "Removable"),
                Bit("toolkit.reader_present", 0x10, "Present"),
                Bit("toolkit.reader_id1", 0x20, "Takes ID-1 cards"),
                Bit("toolkit.card_present", 0x40, "Card present"),
                Bit("toolkit.card_powered", 0x80, "Card powered"),
            ),
            "Card reader status",
            digits=2,
        ),
        example("51", reader=1, card_present=True, card_powered=False),
    ),
    DataObject(0x21, raw("toolkit.atr", "The other card's ATR"), example("3b00", atr="3b00")),
    # Nothing is known of the other card, so its data may be a PIN or a key.
    DataObject(
        0x22,
        group(
            "toolkit.c_apdu",
            "Command for the other card",
            F("toolkit.apdu_header", Bytes(4), "Header", summary="header {}"),
            Maybe(raw("toolkit.apdu_body", "Lengths and data", secret=True)),
        ),
        example("00a4000c 02 3f00", apdu_header="00a4000c", apdu_body="023f00"),
        holds_secrets=True,
    ),
    DataObject(
        0x23,
        group(
            "toolkit.r_apdu",
            "The other card's answer",
            Sized(-2, Maybe(raw("toolkit.apdu_response", "Data", secret=True))),
            F("toolkit.apdu_status", Bytes(2), "Status word", summary="status word {}"),
        ),
        example("0102 9000", apdu_response="0102", apdu_status="9000"),
        holds_secrets=True,
    ),
    _at_text(0x28, "toolkit.at_command", "AT command"),
    _at_text(0x29, "toolkit.at_response", "AT response"),
    DataObject(
        0x3A, raw("toolkit.reader_id", "Card reader identifier", personal="unknown"), example("0102", reader_id="0102")
    ),
    DataObject(0x46, raw("toolkit.esn", "ESN", personal="unknown"), example("01020304", esn="01020304")),
    DataObject(
        0x53,
        coded("toolkit.contactless_request", "Contactless interface to be", _ON_OR_OFF, summary=True),
        example("01", contactless_request=1),
    ),
    DataObject(
        0x54,
        coded("toolkit.contactless", "Contactless interface", _ON_OR_OFF, summary=True),
        example("00", contactless=0),
    ),
    DataObject(
        0x62,
        F("toolkit.imeisv", _IDENTITY, "IMEISV", summary="IMEISV {}", personal="imei"),
        example("0310000000214305f7", imeisv="0010000001234507"),
    ),
    DataObject(
        0x63,
        coded("toolkit.battery", "Battery", numbered("very low", "low", "average", "good", "full"), summary=True),
        example("03", battery=3),
    ),
    DataObject(0x6D, raw("toolkit.meid", "MEID", personal="unknown"), example("a0000000000001", meid="a0000000000001")),
    DataObject(
        0x71,
        group("toolkit.registry", "Application", _APPLICATION_PORT, _APPLICATION_NAME),
        example("0050 04 576562", port=80, application="Web"),
    ),
    DataObject(
        0x7B, coded("toolkit.activate", "Target", {1: "UICC-CLF interface"}, summary=True), example("01", activate=1)
    ),
)

EXTENDED_REGISTRY = DataObject(
    0x7A,
    group(
        "toolkit.registry",
        "Application",
        Sequence(F("toolkit.application_transport", Int8ub, "Transport protocol", digits=2), _APPLICATION_PORT),
        _APPLICATION_NAME,
    ),
    example("05 0050 04 576562", application_transport=5, application="Web"),
)
PROSE_REPORTS = tuple(
    DataObject(tag, raw("toolkit.prose_report", "ProSe report", personal="unknown"), example("01", prose_report="01"))
    for tag in (0x71, 0x74)
)
