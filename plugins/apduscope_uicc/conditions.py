"""What a file's access rule demands for each operation, as the card itself states it (TS 102 221 9.2)."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from apduscope.sdk.card import UNIVERSAL_PIN, Node, is_adm, simple_objects

USER_VERIFICATION = 0x08
#: From the weakest to the strongest, as the specifications write them.
LEVELS = ("ALW", "PIN", "PIN2", "ADM", "NEV")
_MODE_BITS = {"read": 0x01, "update": 0x02, "deactivate": 0x08, "activate": 0x10}
_MODE, _ALWAYS, _NEVER, _KEY, _ANY_OF, _ALL_OF = 0x80, 0x90, 0x97, 0xA4, 0xA0, 0xAF
_COMMAND_HEADERS = range(0x81, 0x90)
_DEEPEST = 4


class Condition(NamedTuple):
    level: str
    key: int | None = None
    usage: int | None = None


class CardRule(NamedTuple):
    """The weakest condition that allows each operation. One that the rule does not make plain is left out."""

    conditions: Mapping[str, Condition]
    #: "record 3 of EF.ARR", or "its FCP".
    source: str


def is_application_pin(reference: int) -> bool:
    return 1 <= reference <= 8 or reference == UNIVERSAL_PIN


def _key_condition(template: bytes) -> Condition | None:
    objects = dict(simple_objects(template))
    if len(objects.get(0x83, b"")) != 1:
        return None
    key, usage = objects[0x83][0], next(iter(objects.get(0x95, b"")), None)
    if is_application_pin(key):
        return Condition("PIN", key, usage)
    if 0x81 <= key <= 0x88:
        return Condition("PIN2", key, usage)
    return Condition("ADM", key, usage) if is_adm(key) else None


def _weakest(choices: list[Condition | None]) -> Condition | None:
    known = [each for each in choices if each]
    return min(known, key=lambda each: LEVELS.index(each.level)) if known and None not in choices else None


def _agreed(choices: list[Condition | None]) -> Condition | None:
    """Conditions of one level amount to that level, whether all must be met or any."""
    return _weakest(choices) if len({each.level for each in choices if each}) == 1 else None


def _condition(tag: int, value: bytes, depth: int = 0) -> Condition | None:
    if tag in (_ANY_OF, _ALL_OF) and depth < _DEEPEST:
        choices = [_condition(*each, depth + 1) for each in simple_objects(value)]
        return _weakest(choices) if tag == _ANY_OF else _agreed(choices)
    if tag == _KEY:
        return _key_condition(value)
    return {_ALWAYS: Condition("ALW"), _NEVER: Condition("NEV")}.get(tag)


@lru_cache(maxsize=256)
def expanded_conditions(rule: bytes) -> dict[str, Condition]:
    groups: list[tuple[int, list[Condition | None]]] = []
    for tag, value in simple_objects(rule):
        if tag == _MODE or tag in _COMMAND_HEADERS:
            # With b8 set, b7 to b4 of an access mode are the card maker's own.
            mode = value[0] & (0x07 if value[0] & 0x80 else 0x7F) if tag == _MODE and len(value) == 1 else 0
            groups.append((mode, []))
        elif groups:
            groups[-1][1].append(_condition(tag, value))
    found = {
        operation: _weakest([_agreed(conditions) for mode, conditions in groups if mode & bit])
        for operation, bit in _MODE_BITS.items()
    }
    return {operation: condition for operation, condition in found.items() if condition}


def _compact_conditions(rule: bytes) -> dict[str, Condition]:
    """Only "always" and "never" mean the same on every card."""
    bits = [1 << shift for shift in range(6, -1, -1) if rule[0] >> shift & 1]
    if rule[0] & 0x80 or len(rule) != 1 + len(bits):
        return {}
    levels = {bit: {0x00: "ALW", 0xFF: "NEV"}.get(byte) for bit, byte in zip(bits, rule[1:], strict=True)}
    return {operation: Condition(level) for operation, bit in _MODE_BITS.items() if (level := levels.get(bit))}


def _referenced_record(file: Node, fid: int, number: int) -> bytes | None:
    """EF.ARR is sought in the file's directory, then upwards (TS 102 221 9.2.7)."""
    directory = file.parent
    while directory and not directory.knows(fid):
        directory = directory.parent
    rules = directory.children.get(fid) if directory else None
    record = rules.records.get(number) if rules else None
    length = rules.fcp.record_length if rules and rules.fcp else None
    is_whole = record and (record[-1] == 0xFF or len(record) >= (length or 0))
    return record if is_whole else None


def rule_of(file: Node) -> CardRule | None:
    """None until the trace has shown the FCP and the record of EF.ARR that it refers to."""
    fcp = file.fcp
    if fcp is None:
        return None
    if fcp.expanded_rule:
        return CardRule(expanded_conditions(fcp.expanded_rule), "its FCP")
    if fcp.compact_rule:
        return CardRule(_compact_conditions(fcp.compact_rule), "its FCP")
    if fcp.rule_reference and (record := _referenced_record(file, *fcp.rule_reference)):
        return CardRule(expanded_conditions(record), f"record {fcp.rule_reference[1]} of EF.ARR")
    return None


def specified_levels(file: Node, operation: str) -> list[str]:
    """The conditions that the specification allows for an operation. Empty where none is declared."""
    access = file.spec.access if file.spec else None
    return str(getattr(access, operation)).split("/") if access else []


def condition_of(file: Node, operation: str) -> Condition | None:
    """The card's own word, or else the specification's where that leaves no choice."""
    rule, specified = rule_of(file), specified_levels(file, operation)
    if rule and operation in rule.conditions:
        return rule.conditions[operation]
    return Condition(specified[0]) if len(specified) == 1 else None
