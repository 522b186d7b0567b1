"""GET IDENTITY, with which a USIM conceals the subscriber's identity (TS 31.102 7.5, TS 24.501 9.11.3.4)."""

from construct import Bytes, GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Command, Example, Family, Layout, Procedure
from apduscope.sdk.layouts import Bcd, Bit, Bits, ByTag, F, Sized, Tlv, Utf8
from apduscope_uicc.commands import IDENTITY_PARAMETERS

_MAC_SIZE = 8
_FORMATS = {0: "IMSI", 1: "network-specific identifier", 2: "global cable identifier", 3: "global line identifier"}
_FORMAT = Bits(Bit("suci.supi_format", 0x70, "SUPI format", values=_FORMATS))
_SCHEME = Sequence(
    F("suci.scheme", Int8ub, "Protection", values={0: "null scheme", 1: "profile A", 2: "profile B"}, summary=True),
    F("suci.key_id", Int8ub, "Home network's public key"),
)


def _network(plmn: bytes) -> str:
    digits = plmn[::-1].hex()[::-1]
    return f"{digits[:3]}-{digits[4:]}{digits[3].strip('f')}"


def _encrypted(key_size: int) -> Layout:
    return Sequence(
        _SCHEME,
        F("suci.ephemeral_key", Bytes(key_size), "Ephemeral public key", personal="unknown"),
        Sized(-_MAC_SIZE, F("suci.ciphertext", GreedyBytes, "Concealed MSIN", personal="unknown")),
        F("suci.mac", Bytes(_MAC_SIZE), "MAC tag", personal="unknown"),
    )


_FROM_IMSI = Sequence(
    _FORMAT,
    F("suci.home_network", Bytes(3), "Home network", value=_network, summary="home network {}"),
    F("suci.routing_indicator", Bcd(2), "Routing indicator"),
    ByTag(
        "protection scheme",
        {
            0: Sequence(_SCHEME, F("suci.msin", Bcd(), "MSIN, not concealed", personal="unknown")),
            1: _encrypted(32),
            2: _encrypted(33),
        },
        Sequence(_SCHEME, F("suci.output", GreedyBytes, "Scheme output", personal="unknown")),
        keep=True,
    ),
)
_AS_NAI = Sequence(_FORMAT, F("suci.nai", Utf8, "SUCI as an NAI", personal="unknown"))

GET_IDENTITY = Command(
    "GET IDENTITY",
    0x78,
    Family.UICC,
    "TS 31.102 7.5",
    IDENTITY_PARAMETERS,
    response=Tlv(0xA1, ByTag("identity type", {0x01: _FROM_IMSI}, _AS_NAI, keep=True)),
    example=Example(
        "80780001 0f > a10d 01 00f110 71ff 00 00 0000103254 9000",
        {"suci.home_network": "001-01", "suci.routing_indicator": "17", "suci.scheme": 0, "suci.msin": "0000012345"},
    ),
    procedure=Procedure("usim.suci-calculation", "SUCI calculation", "TS 31.102 7.5"),
)
