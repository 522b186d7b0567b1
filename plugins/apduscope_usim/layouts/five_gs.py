"""The settings in DF.5GS (TS 31.102 4.4.11)."""

from construct import Bytes, GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bcd, Bit, Bits, F, Maybe, Number, Objects, Repeat
from apduscope_uicc.layouts.storage import Reserved, Text, bit_names, or_zeros, remainder


def _switch(name: str, label: str, off: str = "disabled", on: str = "enabled") -> Layout:
    return Bits(Bit(name, 0x01, label, values={0: off, 1: on}, summary=True))


_IDENTITIES = bit_names({1: "multimedia priority", 2: "mission critical"})
ACCESS_IDENTITIES = Sequence(
    F("usim.access_identities", Int8ub, "Access identities", show=_IDENTITIES, summary="access identities: {}"),
    Reserved,
)
_SCHEME = Sequence(
    Bits(
        Bit(
            "usim.suci.scheme",
            0x0F,
            "Protection scheme",
            values={0: "null", 1: "profile A", 2: "profile B"},
            summary=True,
        )
    ),
    F("usim.suci.key_index", Int8ub, "Place of its key in the list"),
)
SUCI_CALCULATION = or_zeros(
    Objects(
        {
            0xA0: Repeat(_SCHEME),
            0xA1: Objects(
                {
                    0x80: F("usim.suci.key_id", Number, "Home network's key identifier"),
                    0x81: F("usim.suci.public_key", GreedyBytes, "Home network's public key"),
                }
            ),
        }
    )
)
ROUTING_INDICATOR = Sequence(
    F("usim.routing_indicator", Bcd(2), "Routing indicator", summary="routing indicator {}"), Reserved
)
SUPI = Objects(
    {
        tag: F("usim.supi", Text, label, summary=True, personal="impi")
        for tag, label in enumerate(
            ("Network specific identifier", "Global line identifier", "Global cable identifier"), 0x80
        )
    }
)
SERVING_NETWORK_NAMES = or_zeros(
    Sequence(
        F("usim.serving_network_count", Int8ub, "Names"),
        Objects({0x80: F("usim.serving_network", Text, "Serving network name", summary=True)}),
    )
)
CLOSED_ACCESS_GROUPS = F("usim.cag", GreedyBytes, "Closed access groups, as in TS 24.501", personal="location")
STEERING = Objects({0x80: F("usim.sor_cmci", GreedyBytes, "Steering control, as in TS 24.501")})
DISASTER_ROAMING = Sequence(
    _switch("usim.disaster.enabled", "Disaster roaming"),
    Maybe(
        Sequence(
            F("usim.disaster.absent", Int8ub, "Parameters that are absent", digits=2),
            F("usim.disaster.roaming_wait", Bytes(2), "Wait before roaming"),
            F("usim.disaster.return_wait", Bytes(2), "Wait before returning"),
            remainder("usim.disaster.networks", "Use of visited networks' lists, and the home list"),
        )
    ),
)
EXTENDED_DRX = Sequence(
    F("usim.edrx.access", Int8ub, "Access", show=bit_names({1: "NG-RAN", 2: "satellite NG-RAN"}), summary=True),
    remainder("usim.edrx.value", "Cycle, as in TS 24.008"),
)
WLAN_OFFLOAD = Sequence(_switch("usim.nswo", "5G authentication for WLAN offload"), Reserved)
ANCHOR_DERIVATION = Sequence(_switch("usim.kausf_from_msk", "Source of KAUSF", "EMSK", "MSK"), Reserved)
