"""The file control parameters that SELECT and STATUS return (TS 102 221 11.1.1.3 and 11.1.1.4)."""

from construct import GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk.layouts import AnyObjects, Bit, Bits, ByTag, F, FirstOf, Mapped, Maybe, Number, Objects, Repeat, Tlv
from apduscope_uicc.access_rules import COMPACT_RULE, EXPANDED_RULE, show_key
from apduscope_uicc.aid import show_aid

_STRUCTURES = {
    0x01: "transparent",
    0x02: "linear fixed",
    0x06: "cyclic",
    0x09: "internal, transparent",
    0x0A: "internal, linear fixed",
    0x0E: "internal, cyclic",
    0x38: "directory",
    0x39: "BER-TLV",
}
_LIFE_CYCLE = {
    0x00: "not given",
    0x01: "creation",
    0x03: "initialisation",
    **dict.fromkeys((0x05, 0x07), "activated"),
    **dict.fromkeys((0x04, 0x06), "deactivated"),
    **dict.fromkeys(range(0x0C, 0x10), "terminated"),
}

DF_NAME = F("fcp.aid", GreedyBytes, "DF name", show=show_aid)

_DESCRIPTOR = Sequence(
    Bits(
        Bit("fcp.shareable", 0x40, "Shareable"), Bit("fcp.structure", 0x3F, "Structure", values=_STRUCTURES, digits=2)
    ),
    Maybe(F("fcp.coding", Int8ub, "Data coding", digits=2)),
    Maybe(F("fcp.record_length", Int16ub, "Record length")),
    Maybe(F("fcp.records", Number, "Records")),
)
_PROPRIETARY = Objects(
    {
        0x80: Bits(
            Bit("fcp.clock_stop", 0x01, "Clock stop allowed"),
            Bit("fcp.class_a", 0x10, "Works at 5 V"),
            Bit("fcp.class_b", 0x20, "Works at 3 V"),
            Bit("fcp.class_c", 0x40, "Works at 1.8 V"),
        ),
        0x81: Sequence(
            F("fcp.power_class", Int8ub, "Voltage class of the power figure", digits=2),
            F("fcp.power_ma", Int8ub, "Application's power use, mA"),
            F("fcp.power_clock", Int8ub, "Clock of the power figure, 0.1 MHz"),
        ),
        0x82: F("fcp.minimum_clock", Number, "Least clock, 0.1 MHz"),
        0x83: F("fcp.free_memory", Number, "Free memory"),
        0x84: F("fcp.file_details", GreedyBytes, "File details"),
        0x85: F("fcp.reserved_size", Number, "Reserved size"),
        0x86: F("fcp.maximum_size", Number, "Greatest size"),
        0x87: Bits(Bit("fcp.terminal_capability", 0x01, "Takes TERMINAL CAPABILITY")),
        0x88: F("fcp.environment", GreedyBytes, "Environmental conditions"),
        0x89: F("fcp.secured_toolkit", GreedyBytes, "Platform to platform toolkit security"),
    }
)
_RULE_REFERENCE = Sequence(
    F("fcp.arr_file", Int16ub, "EF.ARR", digits=4),
    FirstOf(
        F("fcp.arr_record", Int8ub, "Record"),
        Repeat(
            Sequence(F("fcp.environment_id", Int8ub, "Security environment"), F("fcp.arr_record", Int8ub, "Record"))
        ),
    ),
)
_PIN_STATUS = Objects(
    {
        0x90: F(
            "fcp.pins_enabled",
            GreedyBytes,
            "Enabled, first key in the top bit",
            show=lambda bits: " ".join(f"{b:08b}" for b in bits),
        ),
        0x95: F("fcp.pin_usage", Int8ub, "Usage qualifier", digits=2),
        0x83: F("fcp.pin_reference", Int8ub, "Key", show=show_key),
    }
)
_SFI = Mapped(GreedyBytes, lambda value: value[0] >> 3 if value else 0)

FCP = Tlv(
    0x62,
    Objects(
        {
            0x80: F("fcp.size", Number, "File size"),
            0x81: F("fcp.total_size", Number, "Size with overhead"),
            0x82: _DESCRIPTOR,
            0x83: F("fcp.fid", Int16ub, "File id", digits=4),
            0x84: DF_NAME,
            0x88: F("fcp.sfi", _SFI, "Short file id", show=lambda sfi: f"0x{sfi:02x}" if sfi else "none"),
            0x8A: F("fcp.life_cycle", Int8ub, "Life cycle", values=_LIFE_CYCLE, digits=2),
            0x8B: F("fcp.rule_reference", _RULE_REFERENCE, "Access rule, by reference"),
            0x8C: F("fcp.compact_rule", COMPACT_RULE, "Access rule, compact"),
            0xAB: F("fcp.expanded_rule", EXPANDED_RULE, "Access rule, expanded"),
            0xA5: F("fcp.proprietary", _PROPRIETARY, "Proprietary information"),
            0xC6: F("fcp.pin_status", _PIN_STATUS, "PIN status"),
        }
    ),
)
#: Applets answer with an FCI, whose other objects are their own.
SELECT_RESPONSE = ByTag("template's tag", {0x62: FCP, 0x6F: Tlv(0x6F, Objects({0x84: DF_NAME}))}, AnyObjects, keep=True)
