"""The country and the operator of a network, from the table in python-stdnum."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

_PROPERTY = re.compile(r'(\w+)="([^"]*)"')
# The table comes from a wiki, and keeps some of its markup and remarks.
_MARKUP = re.compile(r"<[^>]*>|\s*\([^)]*\)| - [A-Z/]+$")
_TEST_NETWORKS, _NO_COUNTRY = "Test networks", "International operators"


@cache
def _table() -> bytes:
    # To import the package and parse the whole table takes longer than `check` takes for most traces.
    package = find_spec("stdnum")
    try:
        return Path(package.origin).with_name("imsi.dat").read_bytes() if package and package.origin else b""
    except OSError:
        return b""


@lru_cache(maxsize=64)
def _networks_of(mcc: str) -> dict[str, dict[str, str]]:
    """By MNC. The table has a line for each MCC, and under it an indented line for each MNC."""
    block = re.search(rb"\n%b\r?\n((?: .*\n)+)" % re.escape(mcc.encode()), _table())
    lines = (line.split(maxsplit=1) for line in block[1].decode().splitlines()) if block else ()
    return {line[0]: dict(_PROPERTY.findall(line[1])) for line in lines if len(line) == 2}


def usual_mnc_length(imsi: str) -> int:
    """For a trace that does not show EF.AD: by the networks that the IMSI's country is known to have."""
    networks = _networks_of(imsi[:3])
    has_short, has_long = imsi[3:5] in networks, imsi[3:6] in networks
    if has_short != has_long:
        return 2 if has_short else 3
    return 3 if 2 * sum(len(mnc) == 3 for mnc in networks) > len(networks) else 2


def country_of(plmn: str) -> str | None:
    """None for an MCC that is unknown, or that serves no country or several."""
    mcc, _, mnc = plmn.partition("-")
    networks = _networks_of(mcc)
    countries = {each.get("country") for each in ([networks[mnc]] if mnc in networks else networks.values())}
    country = countries.pop() if len(countries) == 1 else None
    # Of a network that also serves a territory, the table may keep only the territory's line.
    mother = (country or "").removesuffix(")").partition(" (")[2]
    country = mother if any(each.get("country") == mother for each in networks.values()) else country
    return _MARKUP.sub("", country) if country and country not in (_TEST_NETWORKS, _NO_COUNTRY) else None


@lru_cache(maxsize=256)
def network_name(plmn: str) -> str:
    """Such as "262-01 (Telekom, Germany)". Of a network that the table lacks, as much as is known."""
    mcc, _, mnc = plmn.partition("-")
    if any(each.get("country") == _TEST_NETWORKS for each in _networks_of(mcc).values()):
        return f"{plmn} (test network)"
    entry = _networks_of(mcc).get(mnc, {})
    operator = (
        _MARKUP.sub("", entry.get("brand") or entry.get("operator", "")).replace("&amp;", "&").replace("&nbsp;", " ")
    )
    details = ", ".join(filter(None, (operator, country_of(plmn))))
    return f"{plmn} ({details})" if details else plmn
