"""The code of a network (TS 24.008 10.5.1.3). It has no layouts, so that `check` can use it."""


def plmn_text(data: bytes) -> str | None:
    """Three bytes as "MCC-MNC", where D stands for any digit. None where the MCC is FFF, which marks no network."""
    digits = data[::-1].hex()[::-1].upper()
    if digits.startswith("FFF"):
        return None
    return f"{digits[:3]}-{digits[4:6]}{digits[3].strip('F')}"


def network_in(data: bytes) -> str | None:
    """The one network that the first three bytes name. Filler, such as FE FE FE or 00 00 00, names none."""
    plmn = plmn_text(data[:3]) if len(data) >= 3 else None
    return plmn if plmn and plmn.replace("-", "").isdecimal() and not plmn.startswith("000") else None


def networks_in(data: bytes) -> list[str]:
    """Those of a list of three-byte entries, each once."""
    return list(dict.fromkeys(filter(None, (network_in(data[at : at + 3]) for at in range(0, len(data), 3)))))
