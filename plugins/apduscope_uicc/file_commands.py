"""The commands that select, read and change files (TS 102 221 11.1 and 11.3; TS 102 222 clause 6)."""

from construct import GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Command, Example, Exchange, Family, Layout, Procedure, Scope
from apduscope.sdk.layouts import Bit, Bits, F, Repeat, Tlv
from apduscope_uicc import procedures
from apduscope_uicc.aid import show_aid
from apduscope_uicc.fcp import DF_NAME, FCP, SELECT_RESPONSE

_SELECT_BY = {
    0: "file id",
    1: "child directory",
    2: "file of this directory",
    3: "parent",
    4: "DF name",
    8: "path from the MF",
    9: "path from here",
}
_SELECT_PARAMETERS = Sequence(
    F("select.by", Int8ub, "Select by", values=_SELECT_BY),
    Bits(
        Bit("select.terminate", 0x40, "Terminate the application"),
        Bit("select.returns", 0x0C, "Return", values={0: "FCI", 1: "FCP", 2: "FMD", 3: "nothing"}),
        Bit("select.occurrence", 0x03, "Occurrence", values={0: "first or only", 1: "last", 2: "next", 3: "previous"}),
    ),
)
_PATH = Repeat(F("select.fid", Int16ub, "File id", digits=4), padded=False)
_NAME = F("select.aid", GreedyBytes, "DF name", show=show_aid)

_INDICATIONS = {0: "none", 1: "the application is initialised", 2: "the application will be terminated"}
_STATUS_PARAMETERS = Sequence(
    F("status.indication", Int8ub, "Indication", values=_INDICATIONS),
    F("status.returns", Int8ub, "Return", values={0: "FCP", 1: "DF name", 0x0C: "nothing"}),
)

_OFFSET = F("apdu.offset", Int16ub, "Offset")
_SFI_AND_OFFSET = Sequence(Bits(Bit("apdu.sfi", 0x1F, "Short file id", digits=2)), F("apdu.offset", Int8ub, "Offset"))
_RECORD_MODES = {2: "next", 3: "previous", 4: "absolute or current"}
_SEARCH_MODES = {4: "forward", 5: "backward", 6: "enhanced", 7: "proprietary"}
_RECORD = F("apdu.record", Int8ub, "Record")
_RECORD_SFI = Bit("apdu.sfi", 0xF8, "Short file id", digits=2)
_RECORD_PARAMETERS = Sequence(_RECORD, Bits(_RECORD_SFI, Bit("apdu.record_mode", 0x07, "Mode", values=_RECORD_MODES)))
_SEARCH_PARAMETERS = Sequence(_RECORD, Bits(_RECORD_SFI, Bit("search.mode", 0x07, "Mode", values=_SEARCH_MODES)))
_PATTERN = F("search.pattern", GreedyBytes, "Pattern", personal="unknown")
_ENHANCED_SEARCH = Sequence(
    Bits(
        Bit("search.after_value", 0x08, "Start after a value, not at an offset"),
        Bit(
            "search.direction",
            0x07,
            "From",
            values={4: "P1 forward", 5: "P1 backward", 6: "the next record", 7: "the previous record"},
        ),
    ),
    F("search.start", Int8ub, "Offset or value"),
    _PATTERN,
)
_BLOCK_PARAMETERS = Sequence(
    Int8ub,
    Bits(
        Bit("apdu.block", 0xC0, "Block", values={0: "next", 1: "repeated", 2: "first"}),
        Bit("apdu.sfi", 0x1F, "Short file id", digits=2),
    ),
)
_FILE_PARAMETERS = Sequence(F("select.by", Int8ub, "Select by", values=_SELECT_BY), Int8ub)


def _binary_parameters(exchange: Exchange) -> Layout:
    return _SFI_AND_OFFSET if exchange.p1 & 0x80 else _OFFSET


def _status_procedure(exchange: Exchange) -> Procedure:
    return procedures.STATUS_INDICATION if exchange.p1 else procedures.PRESENCE


_DF_NAME_OBJECT = Tlv(0x84, DF_NAME)

SELECT = Command(
    "SELECT",
    0xA4,
    Family.ISO,
    "TS 102 221 11.1.1",
    _SELECT_PARAMETERS,
    lambda exchange: _NAME if exchange.p1 == 4 else _PATH,
    SELECT_RESPONSE,
    Example(
        "00a40804 04 7fff6f04 > 6212 82054221004002 83026f04 80020080 880120 9000",
        {"select.fid": [0x7FFF, 0x6F04], "fcp.record_length": 64, "fcp.records": 2, "fcp.sfi": 4},
    ),
    Scope.ANY,
)
FILE_COMMANDS = (
    SELECT,
    Command(
        "STATUS",
        0xF2,
        Family.UICC,
        "TS 102 221 11.1.2",
        _STATUS_PARAMETERS,
        response=lambda exchange: _DF_NAME_OBJECT if exchange.p2 == 1 else FCP,
        example=Example("80f20101 09 > 8407a0000000871004 9000", {"status.indication": 1, "fcp.aid": "a0000000871004"}),
        procedure=_status_procedure,
    ),
    Command(
        "READ BINARY",
        0xB0,
        Family.ISO,
        "TS 102 221 11.1.3",
        _binary_parameters,
        example=Example("00b08203 01 > 00 9000", {"apdu.sfi": 2, "apdu.offset": 3}),
        scope=Scope.ANY,
    ),
    Command(
        "UPDATE BINARY",
        0xD6,
        Family.ISO,
        "TS 102 221 11.1.4",
        _binary_parameters,
        example=Example("00d60102 01 00 > 9000", {"apdu.offset": 258}),
        scope=Scope.ANY,
    ),
    Command(
        "READ RECORD",
        0xB2,
        Family.ISO,
        "TS 102 221 11.1.5",
        _RECORD_PARAMETERS,
        example=Example("00b20224 01 > 00 9000", {"apdu.record": 2, "apdu.sfi": 4, "apdu.record_mode": 4}),
        scope=Scope.ANY,
    ),
    Command(
        "UPDATE RECORD",
        0xDC,
        Family.ISO,
        "TS 102 221 11.1.6",
        _RECORD_PARAMETERS,
        example=Example("00dc0003 01 00 > 9000", {"apdu.record_mode": 3}),
        scope=Scope.ANY,
    ),
    Command(
        "SEARCH RECORD",
        0xA2,
        Family.ISO,
        "TS 102 221 11.1.7",
        _SEARCH_PARAMETERS,
        lambda exchange: _ENHANCED_SEARCH if exchange.p2 & 7 == 6 else _PATTERN,
        Repeat(F("search.record", Int8ub, "Matching record"), padded=False),
        Example("00a20106 03 0401ff > 0205 9000", {"search.start": 1, "search.pattern": "ff", "search.record": [2, 5]}),
        Scope.ANY,
    ),
    Command(
        "INCREASE",
        0x32,
        Family.UICC,
        "TS 102 221 11.1.8",
        Sequence(Bits(Bit("apdu.sfi", 0x1F, "Short file id", digits=2)), Int8ub),
        F("increase.amount", GreedyBytes, "Amount"),
        F("increase.result", GreedyBytes, "New value, then the amount"),
        Example("80320000 03 000002 > 000005000002 9000", {"increase.amount": "000002"}),
    ),
    *(
        Command(
            name,
            ins,
            Family.ISO,
            clause,
            _FILE_PARAMETERS,
            _PATH,
            example=Example(f"00{ins:02x}0000 02 6f3b > 9000", {"select.fid": 0x6F3B}),
            scope=Scope.ANY,
            procedure=procedures.ADMINISTRATION,
        )
        for name, ins, clause in (
            ("DEACTIVATE FILE", 0x04, "TS 102 221 11.1.14"),
            ("ACTIVATE FILE", 0x44, "TS 102 221 11.1.15"),
            ("DELETE FILE", 0xE4, "TS 102 222 6.4"),
        )
    ),
    Command(
        "RETRIEVE DATA",
        0xCB,
        Family.UICC,
        "TS 102 221 11.3.1",
        _BLOCK_PARAMETERS,
        F("retrieve.tag", GreedyBytes, "Tag"),
        example=Example("80cb0080 01 80 > 800100 9000", {"apdu.block": 2, "retrieve.tag": "80"}),
    ),
    Command(
        "SET DATA",
        0xDB,
        Family.UICC,
        "TS 102 221 11.3.2",
        _BLOCK_PARAMETERS,
        example=Example("80db0082 03 800100 > 9000", {"apdu.block": 2, "apdu.sfi": 2}),
    ),
    Command(
        "CREATE FILE",
        0xE0,
        Family.ISO,
        "TS 102 222 6.3",
        data=FCP,
        example=Example("00e00000 0a 6208 82024121 83026f10 > 9000", {"fcp.fid": 0x6F10}),
        scope=Scope.ANY,
        procedure=procedures.ADMINISTRATION,
    ),
    Command(
        "RESIZE FILE",
        0xD4,
        Family.UICC,
        "TS 102 222 6.10",
        data=FCP,
        example=Example("80d40000 0a 6208 83026f10 80020040 > 9000", {"fcp.size": 64}),
        procedure=procedures.ADMINISTRATION,
    ),
    *(
        Command(name, ins, Family.ISO, "TS 102 222 6", scope=Scope.ANY, procedure=procedures.ADMINISTRATION)
        for name, ins in (("TERMINATE DF", 0xE6), ("TERMINATE EF", 0xE8), ("TERMINATE CARD USAGE", 0xFE))
    ),
)
