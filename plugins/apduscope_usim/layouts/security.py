"""Keys and security contexts. Their lists of objects are closed, so that a file with an unknown one is masked whole."""

from construct import Bytes, GreedyBytes, Int8ub, Int24ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Number, Objects, Padding
from apduscope_uicc.codings.plmn import plmn
from apduscope_uicc.layouts.storage import or_zeros

_NO_KEY = 7


def _key(name: str, label: str, size: int | None = None) -> Layout:
    return F(name, Bytes(size) if size else GreedyBytes, label, secret=True)


def _show_key_set(number: int) -> str:
    return "no key" if number & 7 == _NO_KEY else f"key set {number & 7}"


_KEY_SET = F("usim.key_set", Int8ub, "Key set identifier", show=_show_key_set, summary=True)
KEYS = Sequence(_KEY_SET, _key("usim.ck", "CK", 16), _key("usim.ik", "IK", 16), Padding)
GSM_KEY = Sequence(_key("usim.kc", "Kc", 8), _KEY_SET, Padding)


def _algorithms(prefix: str, system: str) -> Layout:
    names = dict(enumerate(("null", "SNOW 3G", "AES", "ZUC")))
    return Bits(
        Bit(f"{prefix}_ciphering", 0x70, f"{system} ciphering", values=names),
        Bit(f"{prefix}_integrity", 0x07, f"{system} integrity", values=names),
    )


def _context(more: dict[int, Layout]) -> Layout:
    objects = {
        0x80: _KEY_SET,
        0x82: F("usim.uplink_count", Number, "Uplink NAS count"),
        0x83: F("usim.downlink_count", Number, "Downlink NAS count"),
        **more,
    }
    return or_zeros(Objects({0xA0: Objects(objects, closed=True)}, closed=True))


_EPS_ALGORITHMS = _algorithms("usim.eps", "EPS")
EPS_CONTEXT = _context({0x81: _key("usim.kasme", "KASME"), 0x84: _EPS_ALGORITHMS})
CONTEXT_5GS = _context(
    {
        0x81: _key("usim.kamf", "KAMF"),
        0x84: _algorithms("usim.nas_5gs", "5GS"),
        0x85: _EPS_ALGORITHMS,
        0x86: plmn("usim.plmn"),
    }
)
ANCHOR_KEYS = or_zeros(
    Objects(
        {
            0x80: _key("usim.kausf", "KAUSF"),
            0x81: _key("usim.kseaf", "KSEAF"),
            0x82: _key("usim.kseaf_non_3gpp", "KSEAF for other access"),
            0x83: F("usim.sor_counter", Number, "Steering of roaming counter"),
            0x84: F("usim.upu_counter", Number, "Parameter update counter"),
        },
        closed=True,
    )
)
START = Sequence(
    F("usim.start_cs", Int24ub, "START, circuit switched", digits=6, summary="CS START {}"),
    F("usim.start_ps", Int24ub, "START, packet switched", digits=6, summary="PS START {}"),
    Padding,
)
THRESHOLD = Sequence(F("usim.start_threshold", Int24ub, "Greatest START", digits=6, summary=True), Padding)
HIDDEN_KEY = _key("usim.hidden_key", "Key to hidden phonebook entries")
CONTROL_KEYS = Sequence(
    *(
        _key("usim.control_key", f"{owner} control key", 4)
        for owner in ("Network", "Network subset", "Service provider", "Corporate")
    )
)
