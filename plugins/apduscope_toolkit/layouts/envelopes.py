"""Every kind of envelope and event, and the card's answers (TS 102 223 7, TS 31.111 7)."""

from typing import NamedTuple

from construct import Bytes, Sequence

from apduscope.sdk import Example, Exchange, Layout
from apduscope.sdk.layouts import Maybe
from apduscope_toolkit import names
from apduscope_toolkit.layouts import secured
from apduscope_toolkit.layouts.declaration import Meanings, coded, example, numbered, raw
from apduscope_toolkit.layouts.objects import USUAL, calls, channels, equipment, general, network
from apduscope_toolkit.layouts.sequence import DataObjects, Measured, template
from apduscope_toolkit.messages import EVENT_LIST, objects_inside
from apduscope_uicc.codings.dependent import Dependent


class Kind(NamedTuple):
    """The example is "the objects > the card's answer", without the devices and, for an event, the event list."""

    example: Example
    meanings: Meanings = ()
    answer: Layout | None = None


def _verdict(meanings: Meanings, *verdicts: str) -> Layout:
    verdict = coded("toolkit.verdict", "The card's verdict", numbered(*verdicts), summary=True)
    return Sequence(verdict, Maybe(Measured(DataObjects((*USUAL, *meanings)))))


_CONTROL = ("allowed", "not allowed", "allowed, with changes")
_IN_CALL_CONTROL = (*calls.IMS_CALL, channels.PDU_SESSION)
_IN_MESSAGE_CONTROL = (calls.CENTRE_THEN_DESTINATION, *calls.IMS_CALL)
_PLAIN_ANSWER = raw("toolkit.answer", "The card's answer", personal="unknown")
_RECEIPT_HEADER = b"\x02\x71\x00"
_RECEIPT = Sequence(Bytes(len(_RECEIPT_HEADER)), secured.RESPONSE)
_ACKNOWLEDGEMENT = Dependent(lambda _, rest: _RECEIPT if rest.startswith(_RECEIPT_HEADER) else _PLAIN_ANSWER)
_NUMBER, _CELL = "8607 915155550521f3", "9307 00f110 0001 0002"

#: By tag; `names.ENVELOPES` has the names.
ENVELOPES = {
    0xD1: Kind(
        example(
            "8b29 44 04812143 7f f6 42101021000000 1a 027000 0015 0d 0001 00 00 b00010 0000000001 00 00a4000c023f00"
            " > 027100 000e 0a b00010 0000000001 00 00 019000",
            {"ota.tar": ["b00010", "b00010"], "ota.apdu_instruction": 0xA4, "ota.status": 0, "ota.sw": "9000"},
        ),
        (calls.SERVICE_CENTRE, *calls.IMS_CALL),
        _ACKNOWLEDGEMENT,
    ),
    0xD2: Kind(example("8c09 c011 1001 01 11 c87403 >", broadcast_text="Hi")),
    0xD3: Kind(example("900102 9500 >", item_id=2, help_request=True)),
    0xD4: Kind(
        example(f"b107 7369703a614062 {_CELL} > 02 09 b107 7369703a634064", uri=["sip:a@b", "sip:c@d"], verdict=2),
        _IN_CALL_CONTROL,
        _verdict(_IN_CALL_CONTROL, *_CONTROL),
    ),
    0xD5: Kind(
        example(f"{_NUMBER} 8603 812143 {_CELL} > 0100", service_centre="+15555550123", address="1234", verdict=1),
        _IN_MESSAGE_CONTROL,
        _verdict(_IN_MESSAGE_CONTROL, *_CONTROL),
    ),
    0xD7: Kind(example("a40101 a503001000 >", timer=1, timer_value=60)),
    0xD9: Kind(example("8a06 0faa180c3602 > 01", ussd="*100#", answer="01")),
    0xDA: Kind(example("9205 013f004f48 ec028c81 >", mms_status="8c81")),
    0xDB: Kind(example("ef028c82 f000 >", mms_notification="8c82", last_envelope=True)),
    0xDC: Kind(example("f106 005004576562 >", application="Web"), (equipment.EXTENDED_REGISTRY,)),
    0xDD: Kind(example("f803 244750 >", nmea="$GP")),
    0xDE: Kind(example("9001d3 >", inner_envelope=0xD3), general.ENCAPSULATED),
    0xDF: Kind(example("f40101 >", prose_report="01"), equipment.PROSE_REPORTS),
    0xE0: Kind(example("f10101 >", prose_report="01"), equipment.PROSE_REPORTS),
}

#: By code; `names.EVENTS` has the names.
EVENTS = {
    0x00: Kind(example("9c0100 b107 7369703a614062 >", uri="sip:a@b"), calls.IMS_CALL),
    0x01: Kind(example("9c0180 fe0102 >", video=True), calls.IMS_CALL),
    0x02: Kind(example("9c0180 d503 0101e6 >", ims_cause=486), calls.IMS_CALL),
    0x03: Kind(example("9b0100 930b 00f110 000001 123456789f >", service=0, tac=1, cell=0x123456789)),
    0x04: Kind(example(">", event=4)),
    0x05: Kind(example(">", event=5)),
    0x06: Kind(example("a00151 >", reader=1)),
    0x07: Kind(example("ad02 6465 >", language="de")),
    0x08: Kind(example("b40100 >", browser_termination=0)),
    0x09: Kind(example("b8028100 b70120 >", channel=1, channel_length=32)),
    0x0A: Kind(example("b8020105 >", link=0, link_information=5)),
    0x0B: Kind(example("bf0108 >", technology=8)),
    0x0C: Kind(example("c003 851402 >", screen_rows=5)),
    0x0D: Kind(example("c103 010736 >", service_id=7)),
    0x0E: Kind(example("e50100 >", search_mode=0)),
    0x0F: Kind(example("e402 0194 >", browsing_status=404)),
    0x10: Kind(example("e703 010514 >", frame=1)),
    0x11: Kind(example("cb0102 >", wlan=2)),
    0x12: Kind(
        example("7d05 00f1100001 bf0108 f40109 f5010b 570101 >", tac=1, rejection=11, extended_rejection=1),
        (network.EXTENDED_REJECTION,),
    ),
    0x13: Kind(example(">", event=0x13)),
    0x14: Kind(example("bf02 080a >", technology=[8, 10])),
    0x15: Kind(example("d502 0281 d604 0000003f 8903 00f110 >", csg=1, plmn="001-01"), (network.NETWORK_IDENTITY,)),
    0x16: Kind(example("d30101 >", contactless_request=1)),
    0x17: Kind(
        example("f709 8007 7369703a614062 f803 323030 >", impu="sip:a@b", ims_status="200"), calls.IMS_REGISTRATION
    ),
    0x18: Kind(example("f605 75726e3a78 >", iari="urn:x"), (calls.IARI,)),
    0x19: Kind(example("8e0101 >", client_profile="01"), general.ENCAPSULATED),
    0x1B: Kind(example("a201a1 e00101 >", encrypted="a1", mac="01"), general.ENCAPSULATED),
    0x1C: Kind(
        example("84020005 > 02 04 84020001", duration=[300, 60], verdict=2),
        answer=_verdict((), "accepted", "rejected", "modified"),
    ),
    0x1D: Kind(
        example("9d0101 aa0101 ae011b c704 03696d73 >", connection_status=1, session_cause=27, apn="ims"),
        channels.DATA_CONNECTION,
    ),
    0x1E: Kind(example("d502 0200 >", cag_status="0200"), network.CLOSED_ACCESS_GROUPS),
    0x1F: Kind(example("d50101 d605 0101ffffff >", slices_status=1, sst=1), network.SLICES),
}
_UNKNOWN = Kind(example(">"))


def _kind(envelope: bytes) -> Kind:
    if not envelope:
        return _UNKNOWN
    if envelope[0] != names.EVENT_DOWNLOAD:
        return ENVELOPES.get(envelope[0], _UNKNOWN)
    events = objects_inside(envelope).get(EVENT_LIST)
    return EVENTS.get(events[0], _UNKNOWN) if events else _UNKNOWN


_TAG = coded("toolkit.envelope", "Envelope", names.ENVELOPES)
ENVELOPE = Dependent(lambda _, rest: template(DataObjects((*USUAL, *_kind(rest).meanings)), _TAG))


def answer(exchange: Exchange) -> Layout:
    return _kind(exchange.data).answer or _PLAIN_ANSWER
