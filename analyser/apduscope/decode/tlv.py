"""BER-TLV and COMPREHENSION-TLV objects (TS 101 220 clause 7), declared or generic."""

from collections.abc import Mapping
from typing import Any

from construct import Construct, ConstructError, GreedyBytes, Subconstruct

from apduscope import limits
from apduscope.decode.fields import EndsEarlyError, FieldSpec, LayoutError, collected
from apduscope.decode.layouts import Padding, next_byte, parse_within, rest_of
from apduscope.plugin import Layout

OBJECT = FieldSpec("tlv", "Data object", show=lambda tag: f"tag {tag:02X}")
VALUE = FieldSpec("tlv.value", "Value", personal="unknown")


def _byte(stream: Any) -> int:
    byte: bytes = stream.read(1)
    if not byte:
        raise EndsEarlyError("the data ends inside a tag or a length")
    return byte[0]


def read_tag(stream: Any, comprehension: bool = False) -> int:
    """A COMPREHENSION-TLV tag comes without its "must understand" bit."""
    tag = _byte(stream)
    if comprehension:
        return (_byte(stream) << 8 | _byte(stream)) & 0x7FFF if tag == 0x7F else tag & 0x7F
    if tag & 0x1F == 0x1F:
        for _ in range(3):
            tag = tag << 8 | _byte(stream)
            if not tag & 0x80:
                return tag
        raise LayoutError("a tag is longer than four bytes")
    return tag


def read_length(stream: Any, tag: int) -> int:
    length = _byte(stream)
    if length < 0x80:
        return length
    if not 0x81 <= length <= 0x84:
        raise LayoutError(f"object {tag:02X} has the length byte {length:02X}, which is not a valid length")
    return int.from_bytes(bytes(_byte(stream) for _ in range(length - 0x80)))


def _is_constructed(tag: int) -> bool:
    return bool(tag >> 8 * ((tag.bit_length() - 1) // 8) & 0x20) if tag else False


class Tlv(Subconstruct):
    """One object with this tag."""

    def __init__(self, tag: int, subcon: Layout) -> None:
        super().__init__(subcon)
        self.tag = tag
        self._first = tag.to_bytes((tag.bit_length() + 7) // 8 or 1)[0]
        self._name = f"object {tag:02X}"

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        first = next_byte(stream)
        tag = read_tag(stream) if first in (None, self._first) else first
        if tag != self.tag:
            raise LayoutError(f"it has tag {tag:02X} where tag {self.tag:02X} must be")
        return parse_within(self.subcon, read_length(stream, tag), self._name, stream, context, path)


class Objects(Construct):
    """Objects in any order, up to the end or FF padding. Those that are not declared show as a generic tree.

    With `closed`, an undeclared tag is an error. `required` tags must occur.
    """

    def __init__(
        self,
        layouts: Mapping[int, Layout],
        *,
        comprehension: bool = False,
        closed: bool = False,
        required: tuple[int, ...] = (),
    ) -> None:
        super().__init__()
        self.layouts = layouts
        self._comprehension = comprehension
        self._closed = closed
        self._required = required

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        parsed: dict[int, Any] = {}
        depth = path.count("/")
        if depth > limits.TLV_DEPTH:
            raise LayoutError(f"objects are nested more than {limits.TLV_DEPTH} deep")
        while (first := next_byte(stream)) is not None:
            if first == 0xFF and (self.layouts or not rest_of(stream).strip(b"\xff")):
                Padding._parse(stream, context, path)
                break
            start = stream.tell()
            tag = read_tag(stream, self._comprehension)
            size = read_length(stream, tag)
            if (layout := self.layouts.get(tag)) is not None:
                parsed[tag] = parse_within(layout, size, f"object {tag:02X}", stream, context, path + "/")
            elif self._closed or not tag:
                raise LayoutError(f"tag {tag:02X} does not belong here")
            else:
                self._generic(tag, start, size, stream, context, path + "/")
        if missing := [tag for tag in self._required if tag not in parsed]:
            raise EndsEarlyError(f"object {missing[0]:02X} is missing")
        return parsed

    def _generic(self, tag: int, start: int, size: int, stream: Any, context: Any, path: str) -> None:
        found = collected(context)
        count, value_start = len(found), stream.tell()
        try:
            if self._comprehension or not _is_constructed(tag):
                raise LayoutError("primitive")
            parse_within(AnyObjects, size, f"object {tag:02X}", stream, context, path)
        except ConstructError:
            stream.seek(value_start)
            value = parse_within(GreedyBytes, size, f"object {tag:02X}", stream, context, path)
            found[count:] = [VALUE.at(value, value_start, value_start + size)] if value else []
        found[count:] = [OBJECT.at(tag, start, value_start + size, found[count:])]


#: Any BER-TLV data as a tree of tags and values.
AnyObjects = Objects({})
