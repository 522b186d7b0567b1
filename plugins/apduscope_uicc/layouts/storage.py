"""The ways in which files leave room unused, and what layouts of files are built from."""

from collections.abc import Callable, Mapping
from typing import Any

from construct import Bytes, GreedyBytes, Pass

from apduscope.sdk import Layout, counted
from apduscope.sdk.layouts import BitTable, F, InOrder, LayoutError, Mapped, Objects, Padding, Repeat, Tlv, Utf8
from apduscope_uicc.codings.dependent import Dependent

#: The first byte of every application's EF.AD.
OPERATION_MODES = {
    0x00: "normal",
    0x01: "normal, with specific facilities",
    0x02: "maintenance",
    0x80: "type approval",
    0x81: "type approval, with specific facilities",
}
LEFTOVERS = "the unused bytes are not all FF, as when a longer value was not wiped"
_ZEROS = F("file.zeros", GreedyBytes, "Unused, all 00", value=bool, show=lambda _: "unused (all 00)", summary=True)
_UNUSED = F("file.unused", GreedyBytes, "Unused", value=bool, show=lambda _: "unused", summary=True, personal="unknown")
_NO_SERVICE = F("file.no_service", GreedyBytes, "No bit is set", value=bool, show=lambda _: "none", summary=True)
_TAGS = F("file.tags", GreedyBytes, "Tags of its objects", summary=True)
_DELETED = F("file.deleted_object", GreedyBytes, "Deletes the object", summary=True)


def is_blank(data: bytes) -> bool:
    return not data.strip(b"\xff")


def unless_blank(layout: Layout) -> Layout:
    """The layout, unless only FF is left."""
    return Dependent(lambda _, rest: GreedyBytes if is_blank(rest) else layout)


def unused_if(is_unused: Callable[[bytes], bool], layout: Layout) -> Layout:
    """For a record that marks itself as unused by something other than being all FF."""
    return Dependent(lambda _, rest: _UNUSED if is_unused(rest) else layout)


def or_zeros(layout: Layout) -> Layout:
    """Some issuers fill a file that they do not use with 00 instead of FF."""
    return Dependent(lambda _, rest: _ZEROS if rest[:1] == b"\0" and not rest.strip(b"\0\xff") else layout)


def _only_fill(data: bytes) -> bytes:
    if data.strip(b"\0\xff"):
        raise LayoutError(LEFTOVERS)
    return data


#: For a file whose clause does not say what fills it. ISO/IEC 7816-4 allows 00 and FF after an object.
AnyFill = Mapped(GreedyBytes, _only_fill)
#: The rest of the data as text, where no rule rests on its being valid.
Text = Mapped(GreedyBytes, lambda data: data.rstrip(b"\xff").decode("utf-8", "replace"))


def _text_or_bytes(data: bytes) -> str | bytes:
    text = data.decode("utf-8", "replace")
    return text if "\ufffd" not in text and "".join(text.split()).isprintable() else data


TextOrBytes = Mapped(GreedyBytes, _text_or_bytes)


def one_object(value: Layout, fill: Layout = Padding) -> Layout:
    """Object 80, then unused bytes. An empty object holds nothing, so what fills the rest does not matter."""
    filled, empty = InOrder(Tlv(0x80, value), fill), InOrder(Tlv(0x80, value), AnyFill)
    return or_zeros(Dependent(lambda _, rest: empty if rest[:2] == b"\x80\x00" else filled))


def _no_padding_inside(data: bytes) -> bytes:
    if (size := len(data.rstrip(b"\xff"))) < len(data):
        raise LayoutError(f"the length says {counted(len(data), 'byte')}, but the text has {size} and the rest is FF")
    return data


_WHOLE_TEXT = Dependent(lambda _, rest: Mapped(GreedyBytes, _no_padding_inside) if rest[-1:] == b"\xff" else Utf8)


def _overruns_text(data: bytes) -> bool:
    """FF is never part of UTF-8, so it shows where the text ends even if the read was partial."""
    return data[:1] == b"\x80" and data[-2:] == b"\xff\xff" and len(data) - 2 < data[1] < 0x80


def _refuse_overrun(data: bytes) -> bytes:
    size = len(data[2:].rstrip(b"\xff"))
    raise LayoutError(f"the length says {counted(data[1], 'byte')}, but the text has {size} and the rest is FF")


def text_object(name: str, label: str, personal: str | None = None, fill: Layout = Padding) -> Layout:
    text = one_object(F(name, _WHOLE_TEXT, label, summary=True, personal=personal), fill)
    overrun = Mapped(GreedyBytes, _refuse_overrun)
    return Dependent(lambda _, rest: overrun if _overruns_text(rest) else text)


def ber_file(layouts: Mapping[int, Layout], closed: bool = False) -> Layout:
    """A BER-TLV file: RETRIEVE DATA may ask for its tags, and SET DATA with a bare tag deletes (TS 102 221 11.3)."""
    objects = Objects({0x5C: _TAGS, **layouts}, closed=closed)
    return or_zeros(Dependent(lambda _, rest: _DELETED if len(rest) == 1 else objects))


def entries(size: int, entry: Layout, is_unused: Callable[[bytes], bool] = is_blank) -> Layout:
    """A list of entries of one size. Each run of unused ones, wherever it lies, is one field."""

    def unused_run(values: Any, rest: bytes) -> Layout:
        starts = range(0, len(rest), size)
        return Bytes(next((start for start in starts if not is_unused(rest[start : start + size])), len(rest)))

    unused = F(
        "file.unused_entries",
        Dependent(unused_run),
        "Unused entries",
        value=lambda run: -(-len(run) // size),
        show="{} unused".format,
        summary=True,
    )
    return Repeat(Dependent(lambda _, rest: unused if is_unused(rest[:size]) else entry), padded=False)


def service_table(name: str, label: str, names: Mapping[int, str] | None) -> Layout:
    table = BitTable(name, label, values=names, summary=True)
    return Dependent(lambda _, rest: table if rest.strip(b"\0") else _NO_SERVICE)


def bit_names(names: Mapping[int, str]) -> Callable[[int], str]:
    """Shows a number as the names of its bits."""
    return lambda bits: ", ".join(name for bit, name in names.items() if bits & bit) or "none"


def remainder(name: str, label: str = "Reserved", **options: Any) -> Layout:
    """The bytes that are left, if any, as one field."""
    field = F(name, GreedyBytes, label, **options)
    return Dependent(lambda _, rest: field if rest else Pass)


Reserved = remainder("file.reserved", personal="unknown")
