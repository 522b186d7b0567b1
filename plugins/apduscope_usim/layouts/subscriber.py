"""Who the subscriber is, and what the card offers."""

from construct import Computed, GreedyBytes, Int8ub, Int16ub, Pass

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bcd, Bit, Bits, F, InOrder, LayoutError, Lv, Mapped, Objects, Padding, Sized
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.layouts.storage import (
    OPERATION_MODES,
    AnyFill,
    Reserved,
    bit_names,
    entries,
    is_blank,
    or_zeros,
    service_table,
    unless_blank,
    unused_if,
)
from apduscope_usim import epdg
from apduscope_usim.services import NAMES


def _imsi(data: bytes) -> str:
    # The first nibble holds the identity's type and parity.
    digits = data[::-1].hex()[::-1][1:].rstrip("f")
    if digits and not digits.isdecimal():
        raise LayoutError("the IMSI holds a nibble that is not a digit")
    return digits


IMSI = or_zeros(
    InOrder(Lv(F("usim.imsi", Mapped(GreedyBytes, _imsi), "IMSI", summary=True, personal="imsi"), "the IMSI"), AnyFill)
)
ADMINISTRATIVE_DATA = InOrder(
    F(
        "usim.ad.mode",
        Int8ub,
        "Operation mode",
        values={**OPERATION_MODES, 4: "cell test"},
        digits=2,
        summary="mode: {}",
    ),
    Bits(
        Bit("usim.ad.ciphering_indicator", 0x01, "Ciphering indicator"),
        Bit("usim.ad.csg_display_control", 0x02, "Shows only the operator's closed groups"),
        Bit("usim.ad.prose", 0x04, "ProSe for public safety"),
        Bit("usim.ad.extended_drx", 0x08, "UICC may sleep in extended DRX"),
        Bit("usim.ad.prose_5g", 0x10, "5G ProSe"),
        of=Int16ub,
    ),
    unless_blank(
        InOrder(Bits(Bit("usim.ad.mnc_length", 0x0F, "MNC length", show="{}-digit MNC".format, summary=True)), Reserved)
    ),
)


def _epdg_state(offer: epdg.Offer, name: str) -> Layout:
    """Says what the table alone decides. It comes first, so that the one-line summary has room for it."""
    field = F(name, Computed(epdg.EMPTY), offer.title, show=offer.say, summary=True)
    return Dependent(lambda _, rest: field if offer.is_empty_by(rest) else Pass)


SERVICES = F(
    "usim.services",
    InOrder(
        _epdg_state(epdg.HOME, "usim.epdg_state"),
        _epdg_state(epdg.EMERGENCY, "usim.emergency_epdg_state"),
        service_table("usim.service", "Available service", NAMES),
    ),
    "Service table",
)
ENABLED_SERVICES = service_table(
    "usim.enabled_service", "Enabled service", {1: "fixed dialling", 2: "barred dialling", 3: "APN control list"}
)
_CLASSES = bit_names({1 << number: f"class {number}" for number in range(16)})
ACCESS_CLASSES = InOrder(F("usim.access_classes", Int16ub, "Access classes", show=_CLASSES, summary=True), Padding)
GROUP = F("usim.group", GreedyBytes, "Group identifier", summary=True)

_EMERGENCY_CODE = F("usim.emergency_code", Bcd(3), "Emergency code", summary="emergency number {}")
_CATEGORIES = bit_names(
    {
        1: "police",
        2: "ambulance",
        4: "fire brigade",
        8: "marine guard",
        16: "mountain rescue",
        32: "manual eCall",
        64: "automatic eCall",
    }
)
_EMERGENCY_RECORD = InOrder(
    _EMERGENCY_CODE,
    Sized(-1, unless_blank(F("usim.emergency_name", Alpha, "Name", summary=True))),
    F("usim.emergency_category", Int8ub, "Category", show=_CATEGORIES),
)
EMERGENCY_CODE = unused_if(lambda record: is_blank(record[:3]), _EMERGENCY_RECORD)
EMERGENCY_CODES = entries(3, _EMERGENCY_CODE)
ENHANCED_AKA = InOrder(
    Bits(Bit("usim.enhanced_sqn", 0x01, "Enhanced SQN", values={0: "not supported", 1: "supported"}, summary=True)),
    Reserved,
)
FACILITY_CONTROL = service_table("usim.controlled_facility", "Facility allowed over AT commands", None)

_PAIRING_DEVICE = {
    0x80: F("usim.paired_imei", GreedyBytes, "IMEI or range", personal="imei"),
    0x81: F("usim.paired_imeisv", GreedyBytes, "IMEISV or range", personal="imei"),
}
PAIRING_DEVICES = Objects(_PAIRING_DEVICE)
PAIRING_STATUS = InOrder(
    F("usim.pairing", Sized(2, Alpha), "Pairing", summary=True),
    F("usim.pairing_device", Int8ub, "Record of the device"),
    Reserved,
)
#: The service table of a directory such as DF.ProSe.
SERVICE_BITS = service_table("usim.local_service", "Available service", None)
