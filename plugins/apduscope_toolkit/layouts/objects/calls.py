"""Objects for calls, messages and IMS."""

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Struct

from apduscope.sdk.layouts import Bcd, Bit, Bits, F, Mapped, Maybe, Repeat, Tlv
from apduscope_toolkit.layouts import secured
from apduscope_toolkit.layouts.declaration import DataObject, Text, Until, coded, example, flag, group, numbered, raw
from apduscope_uicc.codings import sms
from apduscope_uicc.codings.alphabets import Alphabet, BroadcastText, broadcast_alphabet, broadcast_text
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.numbers import dialling_number

# The usual ones of TS 24.008 10.5.4.11.
_CALL_CAUSES = {
    1: "unassigned number",
    3: "no route",
    8: "barred by the operator",
    **numbered("normal clearing", "busy", "no user responds", "no answer", first=16),
    21: "rejected",
    27: "destination out of order",
    28: "invalid number",
    31: "normal, unspecified",
    34: "no circuit available",
    38: "network out of order",
    41: "temporary failure",
    42: "congestion",
    102: "timer expired",
    127: "interworking",
}
_CAUSE = group(
    "toolkit.cause",
    "Cause",
    Struct(
        "first" / Bits(Bit("toolkit.cause_location", 0x0F, "Location")),
        Dependent(lambda values, _: Bytes(0 if values.first & 0x80 else 1)),
    ),
    Bits(Bit("toolkit.call_cause", 0x7F, "Cause value", values=_CALL_CAUSES, summary=True)),
    Maybe(raw("toolkit.cause_diagnostics", "Diagnostics", personal="unknown")),
)
_PAGE_TEXT = F(
    "toolkit.broadcast_text",
    Dependent(
        lambda values, _: Mapped(
            GreedyBytes,
            lambda data: broadcast_text(bytes([values.scheme]) + data),
        )
    ),
    "Text",
    value=lambda text: text.rstrip("\r") if isinstance(text, str) else text,
    summary=True,
    personal="message",
)
_PAGE_DATA = raw("toolkit.broadcast_data", "Data", personal="message")
_PAGE = Struct(
    F("toolkit.broadcast_serial", Int16ub, "Serial number", digits=4),
    F("toolkit.broadcast_id", Int16ub, "Message identifier", summary=True),
    "scheme" / F("toolkit.broadcast_scheme", Int8ub, "Data coding scheme", digits=2),
    Bits(Bit("toolkit.broadcast_page", 0xF0, "Page"), Bit("toolkit.broadcast_pages", 0x0F, "Pages")),
    Dependent(lambda values, _: _PAGE_DATA if broadcast_alphabet(values.scheme) is Alphabet.EIGHT_BIT else _PAGE_TEXT),
)
_TRANSACTION = Bits(
    Bit("toolkit.transaction_flag", 0x80, "Sent to the side that began it"),
    Bit("toolkit.transaction", 0x70, "Transaction"),
)


def _number(tag: int, name: str, label: str) -> DataObject:
    layout = F(f"{name}_object", dialling_number(name, label, summary=f"{label.lower()} {{}}"), label)
    return DataObject(tag, layout, example("91 5155550521f3", {name: "+15555550123"}))


ADDRESS = _number(0x06, "toolkit.address", "Address")
SERVICE_CENTRE = _number(0x06, "toolkit.service_centre", "Service centre")
CENTRE_THEN_DESTINATION = Until(0x06, SERVICE_CENTRE, ADDRESS)
USUAL = (
    ADDRESS,
    DataObject(0x07, raw("toolkit.bearer_capability", "Bearer capability"), example("01a0", bearer_capability="01a0")),
    DataObject(0x08, raw("toolkit.subaddress", "Subaddress", personal="unknown"), example("8050", subaddress="8050")),
    DataObject(
        0x09,
        F("toolkit.ss", dialling_number("toolkit.ss_string", "String", summary=True), "SS string"),
        example("ff ba12fb", ss_string="*#21#"),
    ),
    DataObject(
        0x0A,
        F("toolkit.ussd", BroadcastText, "USSD string", summary=True, personal="message"),
        example("0f aa180c3602", ussd="*100#"),
    ),
    DataObject(
        0x0B,
        F("toolkit.sms", sms.from_network(secured.sms_body), "Short message"),
        example("04 04812143 00 00 42101021000000 02 c834", {"sms.originator": "1234", "sms.text": "Hi"}),
        holds_secrets=True,
    ),
    DataObject(
        0x0C,
        F("toolkit.broadcast", _PAGE, "Cell broadcast page"),
        example("c011 1001 01 11 c87403", broadcast_id=0x1001, broadcast_text="Hi"),
    ),
    DataObject(0x1A, _CAUSE, example("e0 90", call_cause=16)),
    DataObject(
        0x1C,
        group("toolkit.transactions", "Transaction identifiers", Repeat(_TRANSACTION, padded=False)),
        example("90", transaction=1, transaction_flag=True),
    ),
    DataObject(
        0x27,
        raw("toolkit.requested_action", "Action that call control asked for", personal="unknown"),
        example("0100", requested_action="0100"),
    ),
    DataObject(
        0x2A,
        coded("toolkit.repeat", "Bearer capabilities apply", {1: "alternately", 2: "with fallback", 3: "in sequence"}),
        example("01", repeat=1),
    ),
    # Keyed tones are often a PIN for a mailbox or a calling card.
    DataObject(0x2C, F("toolkit.dtmf", Bcd(), "DTMF string", secret=True), example("c1f2", dtmf="1p2")),
    DataObject(0x48, raw("toolkit.cdma_sms", "CDMA short message", personal="message"), example("00", cdma_sms="00")),
    DataObject(0x61, flag("toolkit.emergency_call", "Emergency call"), example("", emergency_call=True)),
)

OUTGOING_MESSAGE = DataObject(
    0x0B,
    F("toolkit.sms", sms.to_network(secured.sms_body), "Short message"),
    example("01 00 04812143 00 00 02 c834", {"sms.destination": "1234", "sms.text": "Hi"}),
    holds_secrets=True,
)
URI = DataObject(
    0x31, F("toolkit.uri", Text, "IMS URI", summary=True, personal="contact"), example("7369703a614062", uri="sip:a@b")
)
_MEDIA = Bits(Bit("toolkit.voice", 0x01, "Voice"), Bit("toolkit.video", 0x02, "Video"))
#: What the tags mean wherever a call or a message may go through IMS.
IMS_CALL = (
    URI,
    DataObject(
        0x55,
        group(
            "toolkit.ims_disconnection",
            "IMS call disconnection cause",
            coded("toolkit.ims_protocol", "Protocol", numbered("SIP", "Q.850", first=1), summary=True),
            F("toolkit.ims_cause", Int16ub, "Cause", summary=True),
        ),
        example("01 01e6", ims_protocol=1, ims_cause=486),
    ),
    DataObject(0x73, flag("toolkit.uri_truncated", "The URI is truncated"), example("", uri_truncated=True)),
    DataObject(0x7E, F("toolkit.media", _MEDIA, "Media type", digits=2), example("01", voice=True, video=False)),
)
IARI = DataObject(0x76, F("toolkit.iari", Text, "IARI", summary=True), example("75726e3a78", iari="urn:x"))
_IMPU = F("toolkit.impu", Text, "IMPU", summary=True, personal="impu")
IMS_REGISTRATION = (
    DataObject(
        0x77,
        group("toolkit.impus", "Registered IMPUs", Repeat(Tlv(0x80, _IMPU))),
        example("8007 7369703a614062 8006 74656c3a2b31", impu=["sip:a@b", "tel:+1"]),
    ),
    DataObject(
        0x78,
        F("toolkit.ims_status", Text, "SIP status code", summary="SIP status {}"),
        example("343033", ims_status="403"),
    ),
)
