"""The codings that cards use everywhere, as constructs.

construct's `GreedyRange`, `Optional` and `Select` hide errors and leave fields behind: use `Repeat`, `Maybe` and
`FirstOf`.
"""

from collections.abc import Callable
from io import BytesIO
from typing import Any

from construct import Bytes, Construct, ConstructError, GreedyBytes, Int8ub, Sequence, StreamError, Subconstruct

from apduscope.decode.fields import EndsEarlyError, F, FieldSpec, LayoutError, collected
from apduscope.plugin import Layout

_BCD_DIGITS = str.maketrans("abcde", "*#p?e")


def rest_of(stream: Any) -> bytes:
    """The bytes that are left, without consuming them."""
    position = stream.tell()
    rest: bytes = stream.read()
    stream.seek(position)
    return rest


def next_byte(stream: Any) -> int | None:
    position = stream.tell()
    byte = stream.read(1)
    stream.seek(position)
    return byte[0] if byte else None


def stream_at(offset: int, data: bytes) -> BytesIO:
    """A stream of `data` whose positions count from `offset`, so that fields keep their place in the whole."""
    stream = BytesIO(bytes(offset) + data)
    stream.seek(offset)
    return stream


def parse_within(subcon: Layout, size: int, what: str, stream: Any, context: Any, path: str) -> Any:
    """Parses exactly the next `size` bytes. `what` names them in an error."""
    start = stream.tell()
    data = stream.read(size)
    if len(data) < size:
        raise EndsEarlyError(f"{what} announces {size} bytes, but only {len(data)} follow")
    if type(subcon) is F and subcon.is_verbatim:
        return subcon.take(data, start, context)
    inner = stream_at(start, data)
    try:
        parsed = subcon._parse(inner, context, path)
    except (EndsEarlyError, StreamError) as error:
        raise LayoutError(f"{what} is too short for its contents") from error
    if inner.tell() < start + size:
        raise LayoutError(f"{what} has unexpected bytes from offset {inner.tell()}")
    return parsed


class InOrder(Sequence):
    """A `Sequence` whose parts do not refer to each other by name. Without a scope to set up, it is much quicker."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return [part._parse(stream, context, path) for part in self.subcons]


class Mapped(Subconstruct):
    """Passes the parsed value through a function, which may raise `LayoutError`."""

    def __init__(self, subcon: Layout, function: Callable[[Any], Any]) -> None:
        super().__init__(subcon)
        self._function = function

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        subcon = self.subcon
        return self._function(stream.read() if subcon is GreedyBytes else subcon._parse(stream, context, path))


class Lv(Subconstruct):
    """One length byte, then that many bytes. `sizes` are the lengths that are allowed."""

    def __init__(
        self, subcon: Layout, what: str = "a length byte", sizes: range | tuple[int, ...] | None = None
    ) -> None:
        super().__init__(subcon)
        self._what = what
        self._sizes = sizes

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        if not (length := stream.read(1)):
            raise StreamError("the length byte is missing", path=path)
        size = length[0]
        if self._sizes is not None and size not in self._sizes:
            sizes = self._sizes
            allowed = f"{sizes[0]} to {sizes[-1]}" if isinstance(sizes, range) else " or ".join(map(str, sizes))
            raise LayoutError(f"{self._what} has {size} bytes, not {allowed}")
        return parse_within(self.subcon, size, self._what, stream, context, path)


class Sized(Subconstruct):
    """A fixed number of bytes; with a negative number, all but that many at the end."""

    def __init__(self, size: int, subcon: Layout) -> None:
        super().__init__(subcon)
        self._size = size

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        size = self._size if self._size >= 0 else len(rest_of(stream)) + self._size
        if size < 0:
            raise EndsEarlyError(f"the data is shorter than {-self._size} bytes")
        return parse_within(self.subcon, size, "a fixed-size part", stream, context, path)


class Repeat(Subconstruct):
    """Items up to the end of the data or, unless `padded` is false, up to FF padding, which it consumes."""

    def __init__(self, subcon: Layout, padded: bool = True) -> None:
        super().__init__(subcon)
        self._padded = padded

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        items = []
        while (byte := next_byte(stream)) is not None:
            if byte == 0xFF and self._padded and not rest_of(stream).strip(b"\xff"):
                stream.read()
                break
            start = stream.tell()
            items.append(self.subcon._parse(stream, context, path))
            if stream.tell() == start:
                break
        return items


class Maybe(Subconstruct):
    """Present unless the data has ended."""

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        return None if next_byte(stream) is None else self.subcon._parse(stream, context, path)


class FirstOf(Construct):
    """The first layout that fits all the bytes left. If none does, the first one's error stands."""

    def __init__(self, *choices: Layout) -> None:
        super().__init__()
        self.subcons = choices

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        found = collected(context)
        start, count = stream.tell(), len(found)
        for choice in self.subcons:
            try:
                parsed = choice._parse(stream, context, path)
                if next_byte(stream) is None:
                    return parsed
            except ConstructError:
                pass
            stream.seek(start)
            del found[count:]
        return self.subcons[0]._parse(stream, context, path)


class ByTag(Construct):
    """Picks a layout by the next byte, which it consumes unless `keep` is set. `what` names that byte in an error."""

    def __init__(
        self, what: str, choices: dict[int, Layout], default: Layout | None = None, keep: bool = False
    ) -> None:
        super().__init__()
        self._what = what
        self._choices = choices
        self._default = default
        self._keep = keep

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        tag = next_byte(stream)
        if tag is None:
            raise EndsEarlyError(f"the {self._what} is missing")
        choice = self._choices.get(tag, self._default)
        if choice is None:
            raise LayoutError(f"the {self._what} is {tag:02X}, not {' or '.join(f'{n:02X}' for n in self._choices)}")
        if not self._keep:
            stream.read(1)
        return choice._parse(stream, context, path)


class Bit:
    """Some bits of a number. One bit without `values` is a yes or no. The keywords are those of `FieldSpec`."""

    def __init__(self, name: str, mask: int, label: str, **options: Any) -> None:
        self.spec = FieldSpec(name, label, **options)
        self.mask = mask
        self.shift = (mask & -mask).bit_length() - 1
        self.is_flag = mask.bit_count() == 1 and "values" not in options


class Bits(Subconstruct):
    """A number, one byte unless `of` says otherwise, taken apart into fields."""

    def __init__(self, *bits: Bit, of: Layout = Int8ub) -> None:
        super().__init__(of)
        self._bits = bits

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        start = stream.tell()
        number = self.subcon._parse(stream, context, path)
        found, end = collected(context), stream.tell()
        for bit in self._bits:
            value = (number & bit.mask) >> bit.shift
            found.append(bit.spec.at(bool(value) if bit.is_flag else value, start, end))
        return number


def set_bits(table: bytes) -> list[int]:
    """The numbers of the bits that are set, counted from 1 at the lowest bit of the first byte."""
    return [8 * index + bit + 1 for index, byte in enumerate(table) if byte for bit in range(8) if byte >> bit & 1]


class BitTable(Construct):
    """The rest of the data as a service table: one field, valued by its number, for each bit that is set."""

    def __init__(self, name: str, label: str, **options: Any) -> None:
        super().__init__()
        self.spec = FieldSpec(name, label, **options)

    def _parse(self, stream: Any, context: Any, path: str) -> Any:
        start = stream.tell()
        numbers = set_bits(stream.read())
        offsets = (start + (number - 1) // 8 for number in numbers)
        collected(context).extend(self.spec.at(n, at, at + 1) for n, at in zip(numbers, offsets, strict=True))
        return numbers


def _only_padding(data: bytes) -> None:
    if data.strip(b"\xff"):
        raise LayoutError("the unused bytes are not all FF")


def _utf8(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        raise LayoutError(f"the text is not valid UTF-8 at its byte {error.start + 1}") from None


def swapped_bcd(data: bytes) -> str:
    """Digits stored low nibble first, up to the F that fills the rest."""
    return data[::-1].hex()[::-1].partition("f")[0].translate(_BCD_DIGITS)


#: The rest of the data, which must be FF.
Padding = Mapped(GreedyBytes, _only_padding)
#: The rest of the data as text.
Utf8 = Mapped(GreedyBytes, _utf8)
#: The rest of the data as a big-endian number.
Number = Mapped(GreedyBytes, lambda data: int.from_bytes(data) if len(data) <= 8 else data)


def Bcd(size: int | None = None) -> Layout:
    return Mapped(GreedyBytes if size is None else Bytes(size), swapped_bcd)
