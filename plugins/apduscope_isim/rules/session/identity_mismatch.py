"""Identities of the 3gppnetwork.org form that do not fit the card's IMSI (TS 23.003 13.2 to 13.4)."""

import re
from functools import lru_cache
from typing import NamedTuple

from apduscope.sdk import Exchange
from apduscope.sdk.layouts import parse_content
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_isim.files import DOMAIN, IMPU
from apduscope_isim.rules.session.identities import IDENTITY_ACCESSES, Identity, identity_in
from apduscope_isim.rules.session.identity_forms import sip_parts

_NETWORK = re.compile(r"(?:^|\.)mnc([0-9]{2,3})\.mcc([0-9]{3})\.(?:pub\.)?3gppnetwork\.org\.?(?::[0-9]{1,5})?$")
_IMSI_LENGTHS = (14, 15)
_USIM_FILES = ("EF.IMSI", "EF.AD")
_MOST_IMSIS = 64


class _Derived(NamedTuple):
    """What an identity says of the subscription."""

    mcc: str
    mnc: str
    imsi: str | None


@lru_cache(maxsize=64)
def _network_in(host: str) -> tuple[str, ...] | None:
    found = _NETWORK.search(host)
    return found.groups() if found else None


def _derived(identity: Identity) -> _Derived | None:
    text = identity.text.lower()
    if identity.file is IMPU:
        user, host = sip_parts(text)
    else:
        user, _, host = ("", "", text) if identity.file is DOMAIN else text.rpartition("@")
    if (network := _network_in(host)) is None:
        return None
    mnc, mcc = network
    # An IMPU may hold a phone number instead, which would not start with the MCC.
    is_imsi = user and user.isdigit() and len(user) in _IMSI_LENGTHS and (identity.file is not IMPU or user[:3] == mcc)
    return _Derived(mcc, mnc, user if is_imsi else None)


def _names_network(derived: _Derived, imsi: str, mnc_lengths: set[int]) -> bool:
    mncs = {imsi[3 : 3 + length].zfill(3) for length in mnc_lengths or (2, 3)}
    return derived.mcc == imsi[:3] and derived.mnc.zfill(3) in mncs


class IdentityMismatch(Rule):
    id = "identity-mismatch"
    level = "warning"
    party = "card"
    clause = "TS 23.003 13"
    applications = ("ISIM", "USIM")
    instructions = IDENTITY_ACCESSES
    summary = "the 3gppnetwork.org identity in {subjects} is not correctly derived from the IMSI"
    finds = (
        "An identity in the 3gppnetwork.org form has an MNC label of two digits, or holds another IMSI or network "
        "than the same card's EF.IMSI. apduscope does not compare an operator's own domain. If the card changes its "
        "IMSI, the identity may match any IMSI in the trace."
    )
    matters = (
        "The network finds the subscriber by the IMPI. If the IMPI belongs to another subscription, the network does "
        "not know it, or it sends a challenge for another key, which the card refuses with 9862."
    )
    remedy = "Write the identities again from the card's own IMSI, with the MNC padded to three digits."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.app == "ISIM" or (outline.file is not None and outline.file.name in _USIM_FILES)

    def start(self) -> None:
        self._identities: dict[tuple[str, int | None], Identity] = {}
        self._imsis: dict[str, Exchange] = {}
        self._mnc_lengths: set[int] = set()

    def exchange(self, exchange: Exchange) -> None:
        file = exchange.file
        if file is None or not exchange.content:
            return
        if exchange.app == "USIM":
            if file.name in _USIM_FILES and file.adf is exchange.adf:
                self._learn(exchange)
            return
        earlier = self._identities.get((file.path, exchange.record))
        if (earlier is None or earlier.exchange.content != exchange.content) and (identity := identity_in(exchange)):
            self._identities[file.path, exchange.record] = identity

    def _learn(self, exchange: Exchange) -> None:
        if (parsed := parse_content(exchange)) is None:
            return
        imsi, length = parsed.value("usim.imsi"), parsed.value("usim.ad.mnc_length")
        if isinstance(imsi, str) and imsi.isdigit() and len(imsi) > 5 and len(self._imsis) < _MOST_IMSIS:
            self._imsis.setdefault(imsi, exchange)
        if length in (2, 3) and isinstance(length, int):
            self._mnc_lengths.add(length)

    def end(self) -> None:
        """Only now is it known that no IMSI fits."""
        for identity in self._identities.values():
            derived = _derived(identity)
            if derived and (problem := self._problem(derived)):
                frames = identity.exchange.frames
                self.report(identity.file.name, f"{identity.place} at {self.at(frames)} {problem}.", frames)

    def _problem(self, derived: _Derived) -> str | None:
        if len(derived.mnc) == 2:
            return f'has the label "mnc{derived.mnc}"; the MNC must be padded to three digits, "mnc0{derived.mnc}"'
        if not self._imsis:
            return None
        if derived.imsi and derived.imsi not in self._imsis:
            return f"is derived from another IMSI than the one in {self._where()}"
        # The length of the MNC belongs to one IMSI, and the trace does not show to which.
        lengths = self._mnc_lengths if len(self._imsis) == 1 else set()
        if not any(_names_network(derived, imsi, lengths) for imsi in self._imsis):
            return (
                f"names the network with MCC {derived.mcc} and MNC {derived.mnc}, which is not that of {self._where()}"
            )
        return None

    def _where(self) -> str:
        return f"the USIM's EF.IMSI ({self.at(next(iter(self._imsis.values())).frames)})"
