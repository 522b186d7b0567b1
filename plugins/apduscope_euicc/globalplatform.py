"""The commands of a security domain (GlobalPlatform Card Specification clause 11)."""

from construct import Bytes, Const, GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Command, Example, Family, Layout, Procedure, Scope
from apduscope.sdk.layouts import Bit, Bits, F, FirstOf, Lv, Maybe, Objects
from apduscope_euicc.es10 import INFORMATION
from apduscope_euicc.objects import EID
from apduscope_euicc.store_data import STORE_DATA
from apduscope_uicc.aid import show_aid
from apduscope_uicc.iso_commands import DATA_TAG

_SECURE_CHANNEL = Procedure("gp.secure-channel", "secure channel set-up", "GlobalPlatform 10")
_MANAGEMENT = Procedure("gp.content-management", "card content management", "GlobalPlatform 9")
_SECURITY_LEVELS = {
    0x00: "none",
    0x01: "command MAC",
    0x03: "command MAC and encryption",
    0x10: "response MAC",
    0x11: "command and response MAC",
    0x13: "command and response MAC, command encryption",
    0x30: "response MAC and encryption",
    0x33: "MAC and encryption both ways",
}
_ROLES = {
    0x02: "load",
    0x04: "install",
    0x08: "make selectable",
    0x10: "extradition",
    0x20: "personalisation",
    0x40: "registry update",
}


def _purpose(flags: int) -> str:
    *others, last = (role for flag, role in _ROLES.items() if flags & flag)
    return f"for {', '.join(others)} and {last}" if others else f"for {last}"


# INSTALL's P1 is a set of flags.
_PURPOSE = Bits(
    Bit(
        "gp.purpose",
        0x7F,
        "Purpose",
        values={each: _purpose(each) for each in range(2, 0x80, 2)},
        digits=2,
        summary=True,
    ),
    Bit("gp.more_blocks", 0x80, "More blocks follow"),
)
_SUBJECTS = {
    0x80: "issuer security domain",
    0x60: "a security domain and its applications",
    0x40: "applications",
    0x20: "load files",
    0x10: "load files and modules",
}
_SUBJECT = Sequence(F("gp.subject", Int8ub, "Of", values=_SUBJECTS, digits=2, summary=True), Int8ub)
_AID = F("gp.aid", GreedyBytes, "AID", show=show_aid, summary=True)
# Under secure messaging a MAC follows, and the data may be encrypted.
_REST = F("gp.rest", GreedyBytes, "Further or protected data", personal="unknown")
_REGISTRY_ENTRY = Objects(
    {
        0x4F: _AID,
        0x9F70: F("gp.life_cycle", GreedyBytes, "Life cycle state"),
        0xC5: F("gp.privileges", GreedyBytes, "Privileges"),
    }
)
_SOME_AID = Lv(Maybe(_AID), "an AID", (0, *range(5, 17)))


def _command(name: str, ins: int, clause: str, parameters: Layout, example: Example, **layouts: Layout) -> Command:
    procedure = _MANAGEMENT if clause.startswith("11") else _SECURE_CHANNEL
    return Command(
        name,
        ins,
        Family.UICC,
        f"GlobalPlatform {clause}",
        parameters,
        example=example,
        scope=Scope.ANY,
        procedure=procedure,
        **layouts,
    )


#: A card manager is often the default application, and so is never selected.
COMMANDS = (
    STORE_DATA,
    _command(
        "INITIALIZE UPDATE",
        0x50,
        "E.5.1",
        Sequence(F("gp.key_version", Int8ub, "Key version"), Int8ub),
        Example(f"80500000 08 {'11' * 8} > {'00' * 10} 2002 {'22' * 16} 9000", {"gp.protocol": 2, "gp.key_set": 0x20}),
        data=F("gp.host_challenge", GreedyBytes, "Host challenge"),
        response=Sequence(
            F("gp.diversification", Bytes(10), "Key diversification data", personal="unknown"),
            F("gp.key_set", Int8ub, "The card's key version"),
            F("gp.protocol", Int8ub, "Protocol", show="SCP{:02x}".format, summary=True),
            F("gp.card_proof", GreedyBytes, "Card challenge and cryptogram"),
        ),
    ),
    _command(
        "EXTERNAL AUTHENTICATE",
        0x82,
        "E.5.2",
        Sequence(F("gp.security", Int8ub, "Security level", values=_SECURITY_LEVELS, digits=2, summary=True), Int8ub),
        Example(f"84820300 10 {'11' * 16} > 9000", {"gp.security": 3}),
        data=F("gp.host_proof", GreedyBytes, "Host cryptogram and MAC"),
    ),
    _command(
        "INSTALL",
        0xE6,
        "11.5",
        Sequence(_PURPOSE, Int8ub),
        Example("80e60200 0a 05f000000001 00 00 00 00 > 00 9000", {"gp.purpose": 2, "gp.aid": "f000000001"}),
        data=FirstOf(Sequence(_SOME_AID, _SOME_AID, _SOME_AID, _REST), Sequence(_SOME_AID, _REST), _REST),
    ),
    _command(
        "LOAD",
        0xE8,
        "11.6",
        Sequence(Bits(Bit("gp.last_block", 0x80, "Last block")), F("gp.block", Int8ub, "Block number")),
        Example("80e88003 02 0102 > 00 9000", {"gp.last_block": True, "gp.block": 3}),
        data=F("gp.code", GreedyBytes, "Part of the load file", personal="unknown"),
    ),
    _command(
        "DELETE",
        0xE4,
        "11.2",
        Sequence(Int8ub, Bits(Bit("gp.with_related", 0x80, "With related objects"))),
        Example("80e40080 07 4f05f000000001 > 00 9000", {"gp.with_related": True, "gp.aid": "f000000001"}),
        data=FirstOf(Sequence(Const(b"\x4f"), _SOME_AID, Maybe(_REST)), _REST),
    ),
    _command(
        "PUT KEY",
        0xD8,
        "11.8",
        Sequence(
            Bits(Bit("gp.key_version", 0x7F, "Key version")), Bits(Bit("gp.key_id", 0x7F, "The first key's number"))
        ),
        Example("80d82081 04 21800102 > 9000", {"gp.key_version": 0x20, "gp.keys": "21800102"}),
        data=F("gp.keys", GreedyBytes, "Keys", secret=True),
    ),
    _command("SET STATUS", 0xF0, "11.10", _SUBJECT, Example("80f0800f 00 > 9000", {"gp.subject": 0x80})),
)
#: Elsewhere INS F2 is the UICC's STATUS.
DOMAIN_COMMANDS = (
    _command(
        "GET STATUS",
        0xF2,
        "11.4",
        _SUBJECT,
        Example(
            "80f24002 02 4f00 > e30b 4f05f000000001 9f700107 9000", {"gp.aid": "f000000001", "gp.life_cycle": "07"}
        ),
        response=FirstOf(Objects({0xE3: F("gp.entry", _REGISTRY_ENTRY, "Registry entry")}, closed=True), _REST),
    ),
)
EUICC_COMMANDS = (
    Command(
        "GET DATA",
        0xCA,
        Family.UICC,
        "GlobalPlatform 11.3",
        DATA_TAG,
        response=Objects({0x5A: EID}),
        example=Example(f"80ca005a 12 > 5a10 89{'00' * 14}01 9000", {"euicc.eid": f"89{'00' * 14}01"}),
        procedure=INFORMATION,
    ),
)
