"""Access rules in the expanded and the compact format (TS 102 221 9.2, ISO/IEC 7816-4 9.3)."""

from construct import GreedyBytes, Int8ub, Pass, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.card import key_name
from apduscope.sdk.layouts import F, Maybe, Objects, Repeat

#: The bits of an elementary file's access mode byte.
OPERATIONS = {
    0x01: "read",
    0x02: "update",
    0x04: "write",
    0x08: "deactivate",
    0x10: "activate",
    0x20: "terminate",
    0x40: "delete",
}


def show_operations(mode: int) -> str:
    return ", ".join(name for bit, name in OPERATIONS.items() if mode & bit) or "none"


def show_key(reference: int) -> str:
    return f"{key_name(reference)} (0x{reference:02x})"


def _show_condition(condition: int) -> str:
    return {0x00: "always", 0xFF: "never"}.get(condition, f"0x{condition:02x}")


_CONDITIONS: dict[int, Layout] = {
    0x90: F("arr.condition", Pass, "Condition", value=lambda _: "always"),
    0x97: F("arr.condition", Pass, "Condition", value=lambda _: "never"),
    0x9E: F("arr.condition_byte", Int8ub, "Condition byte", show=_show_condition),
    0xA4: Objects(
        {
            0x83: F("arr.key", Int8ub, "Needs key", show=show_key),
            0x95: F("arr.usage", Int8ub, "Usage qualifier", values={0x08: "user verification"}, digits=2),
        }
    ),
}
_CONDITIONS[0xA0] = F("arr.any_of", Objects(_CONDITIONS), "Any of", value=lambda _: None)
_CONDITIONS[0xAF] = F("arr.all_of", Objects(_CONDITIONS), "All of", value=lambda _: None)

#: A record of EF.ARR, or the value of tag AB: each access mode is followed by its conditions.
EXPANDED_RULE = Objects(
    {
        0x80: F("arr.operations", Int8ub, "Operations", show=show_operations),
        0x84: F("arr.instruction", GreedyBytes, "Instruction"),
        **_CONDITIONS,
    }
)
COMPACT_RULE = Sequence(
    F("arr.operations", Int8ub, "Operations", show=show_operations),
    Maybe(Repeat(F("arr.condition_byte", Int8ub, "Condition byte", show=_show_condition), padded=False)),
)
