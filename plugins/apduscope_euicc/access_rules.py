"""The rules that say which of a device's apps may reach an applet, or have carrier privileges (GlobalPlatform SEAC)."""

from construct import GreedyBytes

from apduscope.sdk import Command, Example, Family, Procedure
from apduscope.sdk.layouts import AnyObjects, F, FirstOf, Objects, Tlv
from apduscope_euicc.objects import text
from apduscope_uicc.iso_commands import DATA_TAG

_ACCESS = {b"\x00": "never", b"\x01": "always"}
_REFERENCE = Objects(
    {
        0x4F: F("ara.applet", GreedyBytes, "Applet", show=lambda aid: aid.hex() or "any"),
        0xC1: F("ara.certificate", GreedyBytes, "Hash of the app's certificate", show=lambda it: it.hex() or "any"),
        0xCA: text("ara.package", "Package", summary=True),
    }
)
_PERMISSIONS = Objects(
    {
        0xD0: F("ara.commands", GreedyBytes, "Commands", show=lambda rule: _ACCESS.get(rule, f"filter {rule.hex()}")),
        0xD1: F("ara.nfc_events", GreedyBytes, "NFC events", show=lambda rule: _ACCESS.get(rule, rule.hex())),
        0xDB: F("ara.privileges", GreedyBytes, "Carrier privileges"),
    }
)
_RULES = Objects({0xE2: F("ara.rule", Objects({0xE1: _REFERENCE, 0xE3: _PERMISSIONS}), "Access rule")})

COMMANDS = (
    Command(
        "GET DATA",
        0xCA,
        Family.UICC,
        "GlobalPlatform SEAC 4.1",
        DATA_TAG,
        response=FirstOf(
            Tlv(0xFF40, _RULES),
            Tlv(0xFF50, Objects({0xE3: _PERMISSIONS})),
            Tlv(0xDF20, F("ara.refresh_tag", GreedyBytes, "Refresh tag")),
            Tlv(0xDF21, AnyObjects),
            F("ara.part", GreedyBytes, "Part of the rules"),
        ),
        example=Example(
            "80caff40 00 > ff4012 e210 e109 c102abcd ca03612e62 e303 d00101 9000",
            {"ara.certificate": "abcd", "ara.package": "a.b", "ara.commands": "01"},
        ),
        procedure=Procedure("gp.access-rules", "applet access rules", "GlobalPlatform SEAC 4"),
    ),
)
