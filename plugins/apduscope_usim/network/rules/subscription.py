"""The card's own data keeps the terminal from its home network. Both rules wait for the end, which may clear it."""

from apduscope.sdk import Exchange
from apduscope.sdk.rules import Party
from apduscope_uicc.rules.profiles import is_euicc
from apduscope_usim.network.forbidden import Entry, Forbidden
from apduscope_usim.network.operators import network_name
from apduscope_usim.network.rules.base import NetworkRule
from apduscope_usim.network.standing import Standing
from apduscope_usim.network.subscriber import BLANK, Subscriber

# With this service the identity is a NAI, and the card needs no IMSI.
_SUPI_AS_NAI = 130


class ImsiInvalid(NetworkRule):
    id = "imsi-invalid"
    party = "card"
    clause = "TS 31.102 4.2.2"
    summary = "{subjects} does not give the terminal a valid identity"
    finds = (
        "EF.IMSI is blank or holds no IMSI, or EF.AD gives a length of the MNC other than 2 or 3. An eUICC with no "
        "profile enabled does not count, nor does a card whose identity is a NAI (service 130)."
    )
    matters = "Without an IMSI and its home network, the terminal cannot register and offers only emergency calls."
    remedy = "Ask the issuer to personalise the card or the profile again."

    def start(self) -> None:
        self._subscriber, self._standing = self.uses(Subscriber), self.uses(Standing)

    def end(self) -> None:
        if self._subscriber.seems_empty_euicc:
            return
        for name, flaw in self._subscriber.flaws.items():
            if flaw.mended_by and is_euicc(self.card) and self._subscriber.is_replaced(flaw.shown_by):
                continue
            if (adf := flaw.shown_by.adf) and adf.has_service(_SUPI_AS_NAI):
                continue
            worked = self._standing.worked_after(flaw.shown_by)
            if worked and flaw.words == BLANK and flaw.mended_by is None:
                # The network knew the subscriber, so it was the log that left the IMSI out.
                continue
            message = f"{name} {flaw.words} ({self.at(flaw.shown_by.frames)})."
            clause = "TS 31.102 4.2.18" if name == "EF.AD" else None
            finding = self.report(name, message, flaw.shown_by.frames, clause=clause)
            if proof := flaw.mended_by or worked:
                self.recovered(finding, proof)


class HomeNetworkForbidden(NetworkRule):
    id = "home-network-forbidden"
    party = "card"
    clause = "TS 23.122 3.1"
    summary = "the home network {subjects} is among the forbidden networks in EF.FPLMN"
    finds = (
        "EF.FPLMN holds the IMSI's network or an EHPLMN, and the IMSI has not changed since. The party is the "
        "terminal if the trace shows it adding the entry. If EF.EHPLMN lists other networks but not the IMSI's, that "
        "network counts as a visited one, and the finding is a note."
    )
    matters = "A home network must never be stored there. A terminal that obeys the entry cannot register at home."
    remedy = "Take the entry out of EF.FPLMN, and find out what put it there."

    def start(self) -> None:
        self._subscriber, self._forbidden = self.uses(Subscriber), self.uses(Forbidden)
        self._standing = self.uses(Standing)

    def end(self) -> None:
        subscriber, forbidden, registration = self._subscriber, self._forbidden, self._standing.registration
        for plmn in dict.fromkeys(filter(None, [subscriber.home, *(subscriber.equivalents or ())])):
            if entry := forbidden.entries.get(plmn):
                is_home = registration and registration.plmn == plmn and registration.last.n > entry.shown_by.n
                self._judge(plmn, entry, registration.last if registration and is_home else None)
            elif plmn in forbidden.removed:
                self._judge(plmn, *forbidden.removed[plmn])

    def _judge(self, plmn: str, entry: Entry, proof: Exchange | None) -> None:
        if entry.generation != self._subscriber.generation:
            return
        role = "the IMSI's home network" if plmn == self._subscriber.home else "an equivalent home network (EF.EHPLMN)"
        place, name = self.at(entry.shown_by.frames), network_name(plmn)
        if entry.is_added:
            message = f"The terminal added {name} to the forbidden networks in EF.FPLMN at {place}, but it is {role}."
        else:
            message = f"EF.FPLMN lists {name} as forbidden ({place}), but it is {role}."
        party: Party = "terminal" if entry.is_added else "card"
        if plmn not in (self._subscriber.equivalents or [plmn]):
            message += " EF.EHPLMN does not list it, so the terminal treats it as a visited network."
            self.report(plmn, message, entry.shown_by.frames, party=party, level="note", impact="deviation")
            return
        finding = self.report(plmn, message, entry.shown_by.frames, party=party)
        if proof:
            self.recovered(finding, proof)
