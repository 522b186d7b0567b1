"""Where the terminal last registered."""

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, ByTag, F, FirstOf, Objects, Padding, Repeat, Sized, Tlv
from apduscope_uicc.codings.plmn import location_area, plmn, routing_area, tracking_area
from apduscope_uicc.layouts.storage import AnyFill, Reserved, bit_names, entries, or_zeros, unless_blank


def _identity(name: str, label: str, size: int = 4) -> Layout:
    """A temporary identity, which still tells one subscriber from another."""
    return Sized(size, unless_blank(F(name, Bytes(size), label, personal="location")))


def _status(*refusals: str) -> Layout:
    names = dict(enumerate(("updated", "not updated", *refusals)))
    return Sequence(Bits(Bit("usim.update_status", 0x07, "Update status", values=names, summary="status: {}")), Padding)


def _guti(size: int, *node: Layout) -> Layout:
    """Its length and type come first, as in a NAS message."""
    parts = Sequence(plmn("usim.guti.plmn"), *node, _identity("usim.guti.tmsi", "Temporary identity"))
    return Sized(size, Sequence(Bytes(size - 10), unless_blank(F("usim.guti", parts, "GUTI"))))


CIRCUIT = Sequence(
    _identity("usim.tmsi", "TMSI"),
    location_area("usim.location"),
    Bytes(1),
    _status("network not allowed", "location area not allowed"),
)
PACKET = Sequence(
    _identity("usim.ptmsi", "P-TMSI"),
    _identity("usim.ptmsi_signature", "P-TMSI signature", 3),
    routing_area("usim.location"),
    _status("network not allowed", "routing area not allowed"),
)
EPS = Sequence(
    _guti(
        12,
        F("usim.guti.mme_group", Int16ub, "MME group", digits=4, personal="location"),
        F("usim.guti.mme_code", Int8ub, "MME code", digits=2, personal="location"),
    ),
    tracking_area("usim.location"),
    _status("roaming not allowed"),
)
FIVE_GS = Sequence(
    _guti(
        13,
        F("usim.guti.amf_region", Int8ub, "AMF region", digits=2, personal="location"),
        Bits(
            Bit("usim.guti.amf_set", 0xFFC0, "AMF set", personal="location"),
            Bit("usim.guti.amf_pointer", 0x003F, "AMF pointer", personal="location"),
            of=Int16ub,
        ),
    ),
    tracking_area("usim.location", 3),
    _status("roaming not allowed"),
)

_FREQUENCY = F("usim.frequency", Int16ub, "Frequency, in 200 kHz", personal="location")
_CELLS = Sequence(_FREQUENCY, Repeat(F("usim.cell_code", Int16ub, "Cell's code", personal="location"), padded=False))
_UTRAN = Objects(
    {0x80: F("usim.own_carrier", _CELLS, "Own carrier"), 0x81: F("usim.other_carrier", _CELLS, "Other carrier")}
)
_GSM = Objects({0x80: _FREQUENCY, 0x81: F("usim.neighbours", Repeat(_FREQUENCY, padded=False), "Neighbours")})


def _cells(name: str, layout: Layout) -> Layout:
    return F("usim.cells", layout, "Cells", value=lambda _: name, summary="cells: {}")


_CELL_LISTS = {0xA0: _cells("GSM", _GSM), 0xA1: _cells("FDD", _UTRAN), 0xA2: _cells("TDD", _UTRAN)}
# Some modems fill the rest with 00.
_CELL_LIST = ByTag("tag", {0: AnyFill, **{tag: Tlv(tag, each) for tag, each in _CELL_LISTS.items()}}, keep=True)
NETWORK_PARAMETERS = or_zeros(FirstOf(Objects(_CELL_LISTS), Repeat(_CELL_LIST)))
BROADCAST_CARRIERS = F("usim.bcch", GreedyBytes, "Neighbour cell description", personal="location")
COMPACT_CARRIERS = entries(2, F("usim.cpbcch", Bytes(2), "Carrier", personal="location"))
_SCANS = bit_names({1: "in limited service", 2: "after selecting a network"})
INVESTIGATION_SCAN = Sequence(F("usim.investigation_scan", Int8ub, "Scan", show=_SCANS, summary=True), Reserved)
