"""The files of the MF (TS 102 221 clause 13)."""

from functools import lru_cache

from construct import GreedyBytes, Int8ub, Sequence

from apduscope.sdk import AccessRule, Example, Exchange, File, Size, Structure
from apduscope.sdk.card import Card
from apduscope.sdk.layouts import Bcd, Bit, Bits, F, Maybe, Objects, Padding, Repeat, Sized, Tlv, parse, swapped_bcd
from apduscope_uicc import procedures
from apduscope_uicc.access_rules import EXPANDED_RULE
from apduscope_uicc.aid import show_aid
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.layouts.storage import entries, or_zeros

_APPLICATION = Objects(
    {
        0x4F: F("uicc.aid", GreedyBytes, "AID", show=show_aid, summary=True),
        0x50: F("uicc.label", Alpha, "Label"),
        0x51: F("uicc.path", GreedyBytes, "Path"),
    }
)
_DIRECTORY = or_zeros(Repeat(Tlv(0x61, _APPLICATION)))
LANGUAGES = entries(2, F("uicc.language", Sized(2, Alpha), "Language", summary=True))


@lru_cache(maxsize=64)
def _listed_in(record: bytes) -> list[bytes]:
    aids = parse(_DIRECTORY, record).values("uicc.aid")
    return [aid for aid in aids if isinstance(aid, bytes) and 5 <= len(aid) <= 16]


def _learn_applications(card: Card, exchange: Exchange) -> None:
    for aid in _listed_in(exchange.content or b""):
        node = card.tree.application(aid)
        node.listed = node.exists = True
        card.is_uicc |= bool(node.application and node.application.file_system)


def _learn_identity(card: Card, exchange: Exchange) -> None:
    if exchange.content and len(exchange.content) >= 10:
        iccid = swapped_bcd(exchange.content[:10])
        if card.iccid not in (None, iccid) and exchange.access == "read" and (node := exchange.file):
            image = node.image
            card.replace(exchange, "iccid")
            node.image = image
        card.identify(iccid, exchange)


def access_rule_file(fid: int, clause: str, sfi: int | None = None, mandatory: bool = True) -> File:
    """An EF.ARR, which the MF, DF.TELECOM and every application have."""
    return File(
        "EF.ARR",
        fid,
        Structure.LINEAR,
        "access rule reference",
        EXPANDED_RULE,
        Example("800101 a406 830101 950108 80011a 9700 ffff", {"arr.operations": [1, 0x1A], "arr.key": 1}),
        sfi=sfi,
        clause=clause,
        access=AccessRule("ALW", "ADM"),
        mandatory=mandatory,
        procedure=procedures.ACCESS_RULE_LOOK_UP,
    )


MF_FILES = (
    File(
        "EF.DIR",
        0x2F00,
        Structure.LINEAR,
        "application directory",
        _DIRECTORY,
        Example("610f 4f07a0000000871004 50044953494d ff", {"uicc.aid": "a0000000871004", "uicc.label": "ISIM"}),
        sfi=0x1E,
        clause="TS 102 221 13.1",
        access=AccessRule("ALW", "ADM"),
        mandatory=True,
        procedure=procedures.APPLICATION_DISCOVERY,
        learn=_learn_applications,
    ),
    File(
        "EF.ICCID",
        0x2FE2,
        Structure.TRANSPARENT,
        "card identification",
        F("uicc.iccid", Bcd(10), "ICCID", summary=True, personal="iccid"),
        Example("980000010121436587f9", {"uicc.iccid": "8900001010123456789"}),
        sfi=0x02,
        clause="TS 102 221 13.2",
        size=Size(10, 10),
        access=AccessRule("ALW", "NEV"),
        mandatory=True,
        procedure=procedures.IDENTIFICATION,
        learn=_learn_identity,
    ),
    File(
        "EF.PL",
        0x2F05,
        Structure.TRANSPARENT,
        "preferred languages",
        LANGUAGES,
        Example("656e 6465 ffff", {"uicc.language": ["en", "de"]}),
        sfi=0x05,
        clause="TS 102 221 13.3",
        size=Size(2),
        access=AccessRule("ALW", "PIN"),
        mandatory=True,
        procedure=procedures.LANGUAGE,
    ),
    access_rule_file(0x2F06, "TS 102 221 13.4", sfi=0x06, mandatory=False),
    File(
        "EF.UMPC",
        0x2F08,
        Structure.TRANSPARENT,
        "maximum power consumption",
        Sequence(
            F("uicc.maximum_power", Int8ub, "Greatest power use, mA", summary="at most {} mA"),
            F("uicc.operator_timeout", Int8ub, "Operator's command timeout, s"),
            Maybe(
                Bits(
                    Bit("uicc.idle_current", 0x01, "Needs more idle current"),
                    Bit("uicc.suspendable", 0x02, "Can be suspended"),
                )
            ),
            F("uicc.umpc_reserved", GreedyBytes, "Reserved"),
            Padding,
        ),
        Example("3c 05 02 0000", {"uicc.maximum_power": 60, "uicc.suspendable": True}),
        sfi=0x08,
        clause="TS 102 221 13.6",
        size=Size(5, 5),
        access=AccessRule("ALW", "ADM"),
        procedure=procedures.POWER,
    ),
    File("DF.TELECOM", 0x7F10, Structure.DIRECTORY, "telecom files"),
    File("DF.CD", 0x7F11, Structure.DIRECTORY, "configuration data"),
    File("DF.GSM", 0x7F20, Structure.DIRECTORY, "GSM application"),
    File("DF.DCS1800", 0x7F21, Structure.DIRECTORY, "GSM application, under its id for DCS 1800"),
    File("DF.IS-41", 0x7F22, Structure.DIRECTORY, "IS-41 application"),
    File("DF.FP-CTS", 0x7F23, Structure.DIRECTORY, "cordless telephony, fixed part"),
    File("DF.TIA-EIA-136", 0x7F24, Structure.DIRECTORY, "TIA/EIA-136 application"),
    File("DF.CDMA", 0x7F25, Structure.DIRECTORY, "CDMA application"),
)
