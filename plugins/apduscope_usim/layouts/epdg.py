"""The ePDG files (TS 31.102 4.2.103, 4.2.104), as published and as the draft of their change request had them.

The draft put a byte of flags before an address's type, and gave a selection entry one policy byte where the published
text has two of priority. The published layout wins wherever the bytes fit both.
"""

from typing import Any

from construct import Computed, GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, LayoutError, Mapped, Repeat, Tlv
from apduscope_uicc.addresses import typed_address
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.codings.plmn import plmn
from apduscope_uicc.layouts.storage import AnyFill, entries, is_blank
from apduscope_usim.epdg import is_empty

_ENTRY_SIZE, _DRAFT_ENTRY_SIZE = 6, 5
_IP_SIZES = {1: 4, 2: 16}
_DRAFT = F(
    "usim.epdg_layout", Computed("draft"), "Layout", show=lambda _: "draft layout, not the published one", summary=True
)
_EMPTY = F("usim.epdg_empty", GreedyBytes, "Empty", value=bool, show=lambda _: "empty", summary=True)
_ADDRESS = typed_address("usim.epdg", "ePDG")
_DRAFT_ADDRESS = Sequence(_DRAFT, Bits(Bit("usim.epdg_emergency", 0x01, "Serves emergencies")), _ADDRESS)


def _is_address(data: bytes) -> bool:
    if data[:1] == b"\0":
        return data[1:2] > b" "
    return bool(data) and _IP_SIZES.get(data[0]) == len(data) - 1


def _address(values: Any, value: bytes) -> Layout:
    is_draft = not _is_address(value) and value[:1] in (b"\0", b"\1") and _is_address(value[1:])
    return _DRAFT_ADDRESS if is_draft else _ADDRESS


def _unless_empty(layout: Layout) -> Layout:
    return Dependent(lambda _, rest: _EMPTY if is_empty(rest) else layout)


_IDENTIFIER = F("usim.epdg_identifier", Tlv(0x80, Dependent(_address)), "Identifier", value=lambda _: None)
IDENTIFIERS = _unless_empty(Repeat(Dependent(lambda _, rest: _IDENTIFIER if rest.strip(b"\0\xff") else AnyFill)))

_NETWORK = plmn("usim.epdg_plmn", show=lambda text: "any network" if text == "DDD-DDD" else text, summary=True)
_FORMAT = F("usim.epdg_fqdn_format", Int8ub, "FQDN format", values={0: "operator identifier", 1: "location based"})
_POLICY = Bits(Bit("usim.epdg_mandatory", 0x01, "An ePDG of this network is mandatory"))
_ENTRIES = entries(
    _ENTRY_SIZE,
    F("usim.epdg_entry", Sequence(_NETWORK, F("usim.epdg_priority", Int16ub, "Priority"), _FORMAT), "Entry"),
    lambda entry: is_blank(entry[:3]),
)
_DRAFT_ENTRIES = Sequence(
    _DRAFT, entries(_DRAFT_ENTRY_SIZE, F("usim.epdg_entry", Sequence(_NETWORK, _POLICY, _FORMAT), "Entry"))
)


def _fits(value: bytes, size: int) -> bool:
    """Whether each entry of this size would end in a known FQDN format and, in the draft, hold a known policy."""
    split = [value[start : start + size] for start in range(0, len(value), size)]
    flags = 2 if size == _DRAFT_ENTRY_SIZE else 1
    return not len(value) % size and all(max(entry[-flags:]) <= 1 or is_blank(entry[:3]) for entry in split)


def _wrong_length(value: bytes) -> None:
    raise LayoutError(f"the selection list has {len(value)} bytes, which is not a whole number of 6-byte entries")


def _selection(values: Any, value: bytes) -> Layout:
    if not _fits(value, _ENTRY_SIZE) and _fits(value, _DRAFT_ENTRY_SIZE):
        return _DRAFT_ENTRIES
    return Mapped(GreedyBytes, _wrong_length) if len(value) % _ENTRY_SIZE else _ENTRIES


SELECTION = _unless_empty(Sequence(Tlv(0x80, Dependent(_selection)), AnyFill))
