"""What a card says about a selected file, as far as state depends on it (TS 102 221 11.1.1.3; TS 51.011 9.2.1).

This runs for every SELECT, so it uses slices and a cache. The field tree is a plugin's business.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from apduscope.plugin import Structure

_STRUCTURES = {1: Structure.TRANSPARENT, 2: Structure.LINEAR, 6: Structure.CYCLIC}
_GSM_STRUCTURES = {0: Structure.TRANSPARENT, 1: Structure.LINEAR, 3: Structure.CYCLIC}
NO_SFI = 0


class PinEntry(NamedTuple):
    reference: int
    enabled: bool
    usage: int | None = None


class Fcp(NamedTuple):
    structure: Structure | None = None
    fid: int | None = None
    aid: bytes | None = None
    size: int | None = None
    record_length: int | None = None
    records: int | None = None
    #: NO_SFI: the file has none. None: the FCP does not say, so it is the low five bits of the id.
    sfi: int | None = None
    life_cycle: int | None = None
    #: The id of an EF.ARR and a record of it.
    rule_reference: tuple[int, int] | None = None
    compact_rule: bytes | None = None
    expanded_rule: bytes | None = None
    pins: tuple[PinEntry, ...] = ()


def value_at(data: bytes, position: int) -> tuple[bytes, int]:
    """The value whose length stands at this position, as much of it as there is, and where the next object starts."""
    size, start = data[position] if position < len(data) else 0, position + 1
    if size in (0x81, 0x82):
        start += size - 0x80
        size = int.from_bytes(data[position + 1 : start])
    return data[start : start + size], start + size


def simple_objects(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Objects with one-byte tags, up to the padding or the first one that does not fit."""
    position = 0
    while position + 2 <= len(data) and data[position] != 0xFF:
        tag = data[position]
        value, position = value_at(data, position + 1)
        if position > len(data):
            return
        yield tag, value


def _structure(descriptor: bytes) -> Structure | None:
    if not descriptor:
        return None
    if descriptor[0] & 0x38 == 0x38:
        return Structure.BER_TLV if descriptor[0] & 7 == 1 else Structure.DIRECTORY
    return _STRUCTURES.get(descriptor[0] & 7)


def _pins(template: bytes) -> tuple[PinEntry, ...]:
    entries: list[PinEntry] = []
    enabled, usage = b"", None
    for tag, value in simple_objects(template):
        if tag == 0x90:
            enabled = value
        elif tag == 0x95 and value:
            usage = value[0]
        elif tag == 0x83 and value and len(entries) < 8 * len(enabled):
            byte, bit = divmod(len(entries), 8)
            entries.append(PinEntry(value[0], bool(enabled[byte] & 0x80 >> bit), usage))
            usage = None
    return tuple(entries)


def _rule_reference(value: bytes) -> tuple[int, int] | None:
    if len(value) == 3:
        return int.from_bytes(value[:2]), value[2]
    # Pairs of security environment and record: 01 is the one in which the application's own PIN counts.
    records = dict(zip(value[2::2], value[3::2], strict=False))
    return (int.from_bytes(value[:2]), records[1]) if 1 in records else None


@lru_cache(maxsize=2048)
def parse_fcp(response: bytes) -> Fcp | None:
    """None unless the response is an FCP template, or an FCI that names its application."""
    if len(response) < 2 or response[0] not in (0x62, 0x6F):
        return None
    # A terminal may collect only the start of the template.
    objects = dict(simple_objects(response[{0x81: 3, 0x82: 4}.get(response[1], 2) :]))
    if response[0] == 0x6F:
        return Fcp(aid=objects[0x84]) if objects.get(0x84) else None
    descriptor, sfi = objects.get(0x82, b""), objects.get(0x88)
    return Fcp(
        structure=_structure(descriptor),
        fid=int.from_bytes(objects[0x83]) if len(objects.get(0x83, b"")) == 2 else None,
        aid=objects.get(0x84) or None,
        size=int.from_bytes(objects[0x80]) if objects.get(0x80) else None,
        record_length=int.from_bytes(descriptor[2:4]) if len(descriptor) >= 5 else None,
        records=descriptor[4] if len(descriptor) >= 5 else None,
        sfi=None if sfi is None else sfi[0] >> 3 if sfi else NO_SFI,
        life_cycle=objects[0x8A][0] if objects.get(0x8A) else None,
        rule_reference=_rule_reference(objects.get(0x8B, b"")),
        compact_rule=objects.get(0x8C),
        expanded_rule=objects.get(0xAB),
        pins=_pins(objects.get(0xC6, b"")),
    )


@lru_cache(maxsize=512)
def parse_gsm_header(response: bytes) -> Fcp | None:
    """The answer to a class A0 SELECT or STATUS."""
    if len(response) < 14 or response[6] not in (1, 2, 4):
        return None
    fid, size = int.from_bytes(response[4:6]), int.from_bytes(response[2:4])
    if response[6] != 4:
        return Fcp(Structure.DIRECTORY, fid, pins=(PinEntry(1, not response[13] & 0x80),))
    length = response[14] if len(response) > 14 and response[13] else 0
    structure = _GSM_STRUCTURES.get(response[13])
    return Fcp(structure, fid, None, size, length or None, size // length if length else None, NO_SFI)
