"""The PIN commands (TS 102 221 11.1.9 to 11.1.13)."""

from construct import Bytes, Int8ub, Sequence

from apduscope.sdk import Command, Example, Exchange, Family, Layout, Procedure, Scope
from apduscope.sdk.card import UNBLOCK, VERIFY, presents_key
from apduscope.sdk.layouts import F, Mapped
from apduscope_uicc import procedures
from apduscope_uicc.access_rules import show_key


def _digits(code: bytes) -> str | bytes:
    """A PIN is ASCII digits padded with FF; an ADM key may be any bytes."""
    digits = code.rstrip(b"\xff")
    return digits.decode("ascii") if digits.isdigit() else code


def _secret(name: str, label: str) -> Layout:
    return F(name, Mapped(Bytes(8), _digits), label, secret=True)


PIN, NEW_PIN, PUK = _secret("pin.value", "PIN"), _secret("pin.new", "New PIN"), _secret("pin.puk", "PUK")
_PARAMETERS = Sequence(Int8ub, F("pin.key", Int8ub, "Key", show=show_key, summary=True))


def pin_procedure(exchange: Exchange) -> Procedure:
    if not presents_key(exchange) and exchange.ins in (VERIFY, UNBLOCK):
        return procedures.PIN_QUERY
    return procedures.VERIFICATION if exchange.ins == VERIFY else procedures.PIN_MANAGEMENT


def _command(name: str, ins: int, clause: int, data: Layout, codes: str, fields: dict[str, str]) -> Command:
    return Command(
        name,
        ins,
        Family.ISO,
        f"TS 102 221 11.1.{clause}",
        _PARAMETERS,
        data,
        example=Example(f"00{ins:02x}0001 {len(codes) // 2:02x} {codes} > 9000", {"pin.key": 1, **fields}),
        scope=Scope.ANY,
        secret_data=True,
        procedure=pin_procedure,
        starts_run=ins == VERIFY,
    )


_1234, _5678, _PUK = "31323334ffffffff", "35363738ffffffff", "3837363534333231"
PIN_COMMANDS = (
    _command("VERIFY PIN", 0x20, 9, PIN, _1234, {"pin.value": "1234"}),
    _command("CHANGE PIN", 0x24, 10, Sequence(PIN, NEW_PIN), _1234 + _5678, {"pin.value": "1234", "pin.new": "5678"}),
    _command("DISABLE PIN", 0x26, 11, PIN, _1234, {"pin.value": "1234"}),
    _command("ENABLE PIN", 0x28, 12, PIN, _1234, {"pin.value": "1234"}),
    _command("UNBLOCK PIN", 0x2C, 13, Sequence(PUK, NEW_PIN), _PUK + _5678, {"pin.puk": "87654321", "pin.new": "5678"}),
)
