"""The commands of TS 102 221 clauses 11 and 12. The toolkit's four are in their own plugin."""

from construct import Bytes, GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Command, Example, Family, Layout, Procedure, Scope
from apduscope.sdk.layouts import Bit, Bits, F, Mapped, Objects, Tlv
from apduscope_uicc import procedures
from apduscope_uicc.authenticate import UNPLACED
from apduscope_uicc.file_commands import FILE_COMMANDS
from apduscope_uicc.iso_commands import ISO_COMMANDS
from apduscope_uicc.pin_commands import PIN_COMMANDS

_UNIT_SECONDS = {0: 1, 1: 60, 2: 3600, 3: 86400, 4: 864000}
_BLOCKS = {0: "next", 1: "repeated", 2: "first"}
_LSI_OPERATIONS = {0: "select an LSI", 1: "reset an LSE", 2: "assign SWP", 3: "retrieve SWP", 4: "configure LSIs"}
_SECURE_CHANNEL_STEPS = {
    0: "retrieve endpoints",
    1: "establish a master association",
    2: "establish a connection association",
    3: "start the secure channel",
    4: "terminate an association",
}


def _duration(name: str, label: str) -> Layout:
    return F(name, Mapped(Bytes(2), lambda code: _UNIT_SECONDS.get(code[0], 0) * code[1]), f"{label}, s")


_TOKEN = F("suspend.token", Bytes(8), "Resume token", secret=True)
_SUSPEND = Sequence(
    _duration("suspend.shortest", "Shortest suspension"), _duration("suspend.longest", "Longest suspension")
)
_CAPABILITIES = Objects(
    {
        0x80: Sequence(
            F("capability.voltage_class", Int8ub, "Supply", values={1: "5 V", 2: "3 V", 4: "1.8 V", 8: "1.2 V"}),
            F("capability.power_ma", Int8ub, "Greatest current, mA"),
            F(
                "capability.clock",
                Int8ub,
                "Clock, 0.1 MHz",
                show=lambda tenths: "not given" if tenths == 0xFF else str(tenths),
            ),
        ),
        0x81: F("capability.extended_channels", GreedyBytes, "Channels 4 to 19", value=lambda _: True),
        0x82: Sequence(Bits(Bit("capability.swp", 0x01, "Contactless front end")), GreedyBytes),
        0x83: Sequence(
            Bits(
                Bit("capability.lui", 0x01, "eUICC local user interface"),
                Bit("capability.lpd", 0x02, "eUICC local profile download"),
                Bit("capability.lds", 0x04, "eUICC local discovery service"),
                Bit("capability.lui_scws", 0x08, "eUICC user interface by web server"),
            ),
            GreedyBytes,
        ),
    }
)
IDENTITY_PARAMETERS = Sequence(
    Int8ub, F("identity.context", Int8ub, "Context", values={1: "SUCI", 2: "SUCI for 5G NSWO"}, summary=True)
)

COMMANDS = (
    *ISO_COMMANDS,
    *FILE_COMMANDS,
    *PIN_COMMANDS,
    *UNPLACED,
    Command(
        "MANAGE CHANNEL",
        0x70,
        Family.ISO,
        "TS 102 221 11.1.17",
        Sequence(
            F("channel.operation", Int8ub, "Operation", values={0x00: "open", 0x80: "close"}, digits=2, summary=True),
            F("channel.requested", Int8ub, "Channel", show=lambda number: str(number or "the card's choice")),
        ),
        response=F("channel.opened", Int8ub, "Channel opened", show="channel {}".format, summary=True),
        example=Example("00700000 01 > 04 9000", {"channel.operation": 0, "channel.opened": 4}),
        scope=Scope.ANY,
        procedure=procedures.CHANNELS,
    ),
    Command(
        "GET CHALLENGE",
        0x84,
        Family.ISO,
        "TS 102 221 11.1.18",
        response=F("auth.challenge", GreedyBytes, "Random bytes"),
        example=Example("00840000 04 > 01020304 9000", {"auth.challenge": "01020304"}),
        scope=Scope.ANY,
        procedure=Procedure("uicc.challenge", "random number request", "TS 102 221 11.1.18"),
    ),
    Command(
        "TERMINAL CAPABILITY",
        0xAA,
        Family.UICC,
        "TS 102 221 11.1.19",
        data=Tlv(0xA9, _CAPABILITIES),
        example=Example(
            "80aa0000 09 a907 8003043cff 8100 > 9000", {"capability.power_ma": 60, "capability.extended_channels": True}
        ),
        scope=Scope.UICC,
        procedure=procedures.CAPABILITY,
    ),
    Command(
        "MANAGE SECURE CHANNEL",
        0x73,
        Family.ISO,
        "TS 102 221 11.1.20",
        Sequence(
            F("secure_channel.step", Int8ub, "Step", values=_SECURE_CHANNEL_STEPS, summary=True),
            Bits(
                Bit("apdu.block", 0xC0, "Block", values=_BLOCKS),
                Bit("secure_channel.from_card", 0x20, "Asks for the answer"),
            ),
        ),
        example=Example("007300a0 00 > 9000", {"secure_channel.step": 0, "secure_channel.from_card": True}),
        procedure=procedures.SECURE_CHANNEL,
    ),
    Command(
        "TRANSACT DATA",
        0x75,
        Family.ISO,
        "TS 102 221 11.1.21",
        Sequence(Bits(Bit("secure_channel.session", 0xC0, "Secure session")), Int8ub),
        example=Example("00754400 01 00 > 9000", {"secure_channel.session": 1}),
        procedure=procedures.SECURE_CHANNEL,
    ),
    Command(
        "SUSPEND UICC",
        0x76,
        Family.UICC,
        "TS 102 221 11.1.22",
        Sequence(F("suspend.operation", Int8ub, "Operation", values={0: "suspend", 1: "resume"}, summary=True), Int8ub),
        lambda exchange: _TOKEN if exchange.p1 else _SUSPEND,
        Sequence(_duration("suspend.granted", "Longest suspension granted"), _TOKEN),
        Example(
            "80760000 04 0101 0201 > 0201 0102030405060708 9000", {"suspend.shortest": 60, "suspend.granted": 3600}
        ),
        Scope.UICC,
        procedure=procedures.SUSPENSION,
    ),
    Command(
        "GET IDENTITY",
        0x78,
        Family.UICC,
        "TS 102 221 11.1.23",
        IDENTITY_PARAMETERS,
        example=Example("80780001 00 > 6985", {"identity.context": 1}),
        needs_adf=True,
    ),
    Command(
        "EXCHANGE CAPABILITIES",
        0x7A,
        Family.UICC,
        "TS 102 221 11.1.24",
        scope=Scope.UICC,
        procedure=procedures.CAPABILITY,
    ),
    Command(
        "MANAGE LSI",
        0x7C,
        Family.UICC,
        "TS 102 221 11.1",
        Sequence(
            F("lsi.operation", Int8ub, "Operation", values=_LSI_OPERATIONS, summary=True),
            F("lsi.number", Int8ub, "LSI", show="LSI {}".format, summary=True),
        ),
        example=Example("807c0001 00 > 9000", {"lsi.operation": 0, "lsi.number": 1}),
        scope=Scope.UICC,
        procedure=procedures.INTERFACES,
    ),
    Command("GET RESPONSE", 0xC0, Family.ISO, "TS 102 221 12.1.1", scope=Scope.ANY),
)
