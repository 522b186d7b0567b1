"""An eUICC with no profile enabled, whose MF lacks the files that every UICC must have."""

from apduscope.sdk.card import EF_DIR, EF_ICCID, Card, parse_atr

# The first TB for T=15 (TS 102 221 6.3.3).
_GLOBAL_BYTES, _EUICC_FUNCTIONS = 15, 0x82


def is_euicc(card: Card) -> bool:
    atr = parse_atr(card.atr)
    features = atr.first("B", _GLOBAL_BYTES) if atr else None
    if features and features.value & _EUICC_FUNCTIONS == _EUICC_FUNCTIONS:
        return True
    return any(adf.name in ("ADF.ISD-R", "ADF.ECASD") and adf.exists is not False for adf in card.tree.applications)


def lacks_profile(card: Card) -> bool:
    files = (card.tree.mf.children.get(fid) for fid in (EF_DIR, EF_ICCID))
    return any(file and file.exists is False for file in files) and is_euicc(card)
