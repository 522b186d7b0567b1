"""The commands of ISO/IEC 7816, PC/SC and EMV that TS 102 221 lacks, so that any card's traffic has names."""

from construct import Int16ub

from apduscope.sdk import Command, Example, Family, Scope
from apduscope.sdk.layouts import F

DATA_TAG = F("apdu.tag", Int16ub, "Tag", show=lambda tag: f"tag {tag:02X}", summary=True)


def _iso(name: str, *instructions: int, part: int = 4, keys_in: bool = False, keys_out: bool = False) -> list[Command]:
    clause = f"ISO/IEC 7816-{part}"
    return [
        Command(name, ins, Family.ISO, clause, scope=Scope.ANY, secret_data=keys_in, secret_response=keys_out)
        for ins in instructions
    ]


def _get_data(family: Family, cla: str) -> Command:
    example = Example(f"{cla}ca9f17 00 > 9f170103 9000", {"apdu.tag": 0x9F17})
    return Command("GET DATA", 0xCA, family, "ISO/IEC 7816-4", DATA_TAG, example=example, scope=Scope.ANY)


def _for_reader(name: str, ins: int, keys_in: bool = False) -> Command:
    return Command(name, ins, Family.OTHER, "PC/SC part 3", scope=Scope.ANY, secret_data=keys_in, cla=0xFF)


_EMV = {
    0x16: "CARD BLOCK",
    0x18: "APPLICATION UNBLOCK",
    0x1E: "APPLICATION BLOCK",
    0x24: "PIN CHANGE/UNBLOCK",
    0xA8: "GET PROCESSING OPTIONS",
    0xAE: "GENERATE AC",
}

ISO_COMMANDS = (
    _get_data(Family.ISO, "00"),
    _get_data(Family.UICC, "80"),
    *_iso("GET DATA", 0xCB),
    *_iso("PUT DATA", 0xDA, 0xDB, keys_in=True),
    *_iso("ERASE RECORD", 0x0C),
    *_iso("ERASE BINARY", 0x0E, 0x0F),
    *_iso("VERIFY", 0x21, keys_in=True),
    *_iso("MANAGE SECURITY ENVIRONMENT", 0x22),
    *_iso("PERFORM SECURITY OPERATION", 0x2A, part=8, keys_out=True),
    *_iso("GENERATE KEY PAIR", 0x46, 0x47, part=8),
    *_iso("EXTERNAL AUTHENTICATE", 0x82),
    *_iso("GENERAL AUTHENTICATE", 0x86, 0x87, keys_out=True),
    *_iso("SEARCH BINARY", 0xA0, 0xA1),
    *_iso("READ BINARY", 0xB1),
    *_iso("READ RECORD", 0xB3),
    *_iso("ENVELOPE", 0xC2, 0xC3, keys_in=True),
    *_iso("WRITE BINARY", 0xD0, 0xD1),
    *_iso("WRITE RECORD", 0xD2),
    *_iso("UPDATE BINARY", 0xD7),
    *_iso("UPDATE RECORD", 0xDD),
    *_iso("APPEND RECORD", 0xE2),
    # Class FF goes to the reader. Its makers use INS 00 for commands of their own.
    _for_reader("READER COMMAND", 0x00),
    _for_reader("VERIFY", 0x20, keys_in=True),
    _for_reader("LOAD KEYS", 0x82, keys_in=True),
    _for_reader("GENERAL AUTHENTICATE", 0x86),
    _for_reader("READ BINARY", 0xB0),
    _for_reader("TRANSPARENT SESSION", 0xC2),
    _for_reader("GET DATA", 0xCA),
    _for_reader("UPDATE BINARY", 0xD6),
)
#: These codes mean other things to other applets, so only payment applications take them.
EMV_COMMANDS = tuple(Command(name, ins, Family.UICC, "EMV Book 3 6.5") for ins, name in _EMV.items())
