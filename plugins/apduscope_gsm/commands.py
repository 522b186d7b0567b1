"""The commands of class A0 (TS 51.011 9.2). The toolkit's four are in their own plugin."""

from typing import Any

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Command, Example, Family, Layout, Procedure
from apduscope.sdk.layouts import Bit, Bits, F
from apduscope_gsm.cdma.commands import RUIM_COMMANDS
from apduscope_gsm.header import header_layout
from apduscope_uicc import procedures
from apduscope_uicc.pin_commands import NEW_PIN, PIN, PUK, pin_procedure

_OFFSET = F("apdu.offset", Int16ub, "Offset")
_RECORD = Sequence(
    F("apdu.record", Int8ub, "Record"),
    F("apdu.record_mode", Int8ub, "Mode", values={2: "next", 3: "previous", 4: "absolute or current"}),
)
_SEEK_FROM = {0: "the start, forward", 1: "the end, backward", 2: "the next record", 3: "the previous record"}
_SEEK = Sequence(
    Int8ub,
    Bits(
        Bit("gsm.seek_returns", 0x10, "Return the record's number"),
        Bit("gsm.seek_from", 0x0F, "From", values=_SEEK_FROM),
    ),
)
_CHV = Sequence(Int8ub, F("gsm.chv", Int8ub, "Code", values={0: "CHV1", 1: "CHV1", 2: "CHV2"}, summary=True))
_1234 = "31323334ffffffff"


def _command(
    name: str,
    ins: int,
    clause: int,
    parameters: Layout = None,
    data: Layout = None,
    response: Layout = None,
    **more: Any,
) -> Command:
    return Command(name, ins, Family.GSM, f"TS 51.011 9.2.{clause}", parameters, data, response, **more)


def _chv_command(name: str, ins: int, clause: int, *codes: Layout) -> Command:
    fields = {"gsm.chv": 1, **{code.spec.name: "1234" for code in codes}}
    example = Example(f"a0{ins:02x}0001 {8 * len(codes):02x} {_1234 * len(codes)} > 9000", fields)
    return _command(
        name, ins, clause, _CHV, Sequence(*codes), example=example, secret_data=True, procedure=pin_procedure
    )


COMMANDS = (
    _command(
        "SELECT",
        0xA4,
        1,
        None,
        F("select.fid", Int16ub, "File id", digits=4),
        header_layout,
        example=Example(
            "a0a40000 02 6f3a > 0000 0078 6f3a 04 00 11f022 01 02 01 1e 9000",
            {"fcp.size": 120, "gsm.access.read": 1, "gsm.valid": True, "gsm.structure": 1, "fcp.record_length": 30},
        ),
    ),
    _command(
        "STATUS",
        0xF2,
        2,
        response=header_layout,
        example=Example(
            "a0f20000 16 > 0000 0400 7f20 02 0000000000 09 91 00 11 04 00 828a838a 9000",
            {"fcp.fid": 0x7F20, "gsm.chv1_disabled": True, "gsm.files": 17, "gsm.chv1_tries": 2, "gsm.puk2_tries": 10},
        ),
        procedure=procedures.PRESENCE,
    ),
    _command("READ BINARY", 0xB0, 3, _OFFSET, example=Example("a0b08001 01 > 00 9000", {"apdu.offset": 0x8001})),
    _command("UPDATE BINARY", 0xD6, 4, _OFFSET, example=Example("a0d60002 01 00 > 9000", {"apdu.offset": 2})),
    _command("READ RECORD", 0xB2, 5, _RECORD, example=Example("a0b20304 01 > 00 9000", {"apdu.record": 3})),
    _command("UPDATE RECORD", 0xDC, 6, _RECORD, example=Example("a0dc0003 01 00 > 9000", {"apdu.record_mode": 3})),
    _command(
        "SEEK",
        0xA2,
        7,
        _SEEK,
        F("search.pattern", GreedyBytes, "Pattern", personal="unknown"),
        F("search.record", Int8ub, "Matching record"),
        example=Example("a0a20012 01 ff > 05 9000", {"gsm.seek_from": 2, "search.record": 5}),
    ),
    _command(
        "INCREASE",
        0x32,
        8,
        None,
        F("increase.amount", GreedyBytes, "Amount"),
        F("increase.result", GreedyBytes, "New value, then the amount"),
        example=Example("a0320000 03 000001 > 000009000001 9000", {"increase.amount": "000001"}),
    ),
    _chv_command("VERIFY CHV", 0x20, 9, PIN),
    _chv_command("CHANGE CHV", 0x24, 10, PIN, NEW_PIN),
    _chv_command("DISABLE CHV", 0x26, 11, PIN),
    _chv_command("ENABLE CHV", 0x28, 12, PIN),
    _chv_command("UNBLOCK CHV", 0x2C, 13, PUK, NEW_PIN),
    _command("INVALIDATE", 0x04, 14, procedure=procedures.ADMINISTRATION),
    _command("REHABILITATE", 0x44, 15, procedure=procedures.ADMINISTRATION),
    _command(
        "RUN GSM ALGORITHM",
        0x88,
        16,
        None,
        F("auth.rand", Bytes(16), "RAND"),
        Sequence(F("auth.sres", Bytes(4), "SRES", secret=True), F("auth.kc", Bytes(8), "Kc", secret=True)),
        example=Example(
            f"a0880000 10 {'11' * 16} > {'22' * 4}{'33' * 8} 9000", {"auth.sres": "22" * 4, "auth.kc": "33" * 8}
        ),
        secret_response=True,
        procedure=Procedure("gsm.authentication", "GSM authentication", "TS 51.011 11.4.1"),
    ),
    _command("SLEEP", 0xFA, 17),
    _command("GET RESPONSE", 0xC0, 18),
    *RUIM_COMMANDS,
)
