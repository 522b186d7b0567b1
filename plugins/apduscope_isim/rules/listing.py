"""What EF.DIR says of the ISIM."""

from apduscope.sdk.card import EF_DIR, Card


def lists_isim(card: Card) -> bool:
    return any(adf.listed and adf.application and adf.application.name == "ISIM" for adf in card.tree.applications)


def has_no_isim(card: Card) -> bool:
    """EF.DIR was read to its end, and lists none."""
    file = card.tree.mf.children.get(EF_DIR)
    is_whole = file and file.fcp and file.fcp.records and len(file.records) >= file.fcp.records
    return bool(is_whole) and not lists_isim(card)
