"""What a classic SIM says of a file in answer to SELECT or STATUS (TS 51.011 9.2.1)."""

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Exchange, Layout
from apduscope.sdk.layouts import Bit, Bits, F, Maybe

_TYPE_OFFSET, _ELEMENTARY = 6, 4
_CONDITIONS = {0: "always", 1: "CHV1", 2: "CHV2", **dict.fromkeys(range(4, 15), "ADM"), 15: "never"}
_STRUCTURES = {0: "transparent", 1: "linear fixed", 3: "cyclic"}


def _as_far_as_collected(*parts: Layout) -> Layout:
    """A terminal may ask for only the first bytes."""
    return Sequence(*map(Maybe, parts))


def _condition(operation: str, mask: int) -> Bit:
    return Bit(f"gsm.access.{operation}", mask, f"To {operation}", values=_CONDITIONS)


def _code(name: str, label: str) -> Layout:
    return Bits(Bit(f"gsm.{name}_set", 0x80, f"{label} is set"), Bit(f"gsm.{name}_tries", 0x0F, f"{label} tries left"))


_IDENTITY = (
    F("fcp.fid", Int16ub, "File id", digits=4),
    F("gsm.file_type", Int8ub, "Type", values={1: "MF", 2: "DF", _ELEMENTARY: "EF"}),
)
_REST = F("gsm.administrative", GreedyBytes, "Reserved and administrative bytes")
_FILE = _as_far_as_collected(
    Bytes(2),
    F("fcp.size", Int16ub, "File size"),
    *_IDENTITY,
    Bits(Bit("gsm.increase_allowed", 0x40, "INCREASE is allowed, if cyclic")),
    Bits(_condition("read", 0xF0), _condition("update", 0x0F)),
    Bits(_condition("increase", 0xF0)),
    Bits(_condition("rehabilitate", 0xF0), _condition("invalidate", 0x0F)),
    Bits(Bit("gsm.valid", 0x01, "Not invalidated"), Bit("gsm.usable_invalidated", 0x04, "Usable when invalidated")),
    Int8ub,
    F("gsm.structure", Int8ub, "Structure", values=_STRUCTURES),
    F("fcp.record_length", Int8ub, "Record length"),
    _REST,
)
_DIRECTORY = _as_far_as_collected(
    Bytes(2),
    F("gsm.free_memory", Int16ub, "Free memory"),
    *_IDENTITY,
    *[Int8ub] * 6,
    Bits(
        Bit("fcp.clock_stop", 0x01, "Clock stop allowed"),
        Bit("fcp.class_b", 0x10, "Works at 3 V"),
        Bit("fcp.class_c", 0x20, "Works at 1.8 V"),
        Bit("gsm.chv1_disabled", 0x80, "CHV1 is disabled"),
    ),
    F("gsm.directories", Int8ub, "Directories in it"),
    F("gsm.files", Int8ub, "Files in it"),
    F("gsm.codes", Int8ub, "Secret codes"),
    Int8ub,
    _code("chv1", "CHV1"),
    _code("puk1", "UNBLOCK CHV1"),
    _code("chv2", "CHV2"),
    _code("puk2", "UNBLOCK CHV2"),
    _REST,
)


def header_layout(exchange: Exchange) -> Layout:
    is_file = exchange.response[_TYPE_OFFSET : _TYPE_OFFSET + 1] == bytes([_ELEMENTARY])
    return _FILE if is_file else _DIRECTORY
