"""The concealed identity for 5G cannot be made, or conceals nothing."""

from apduscope.sdk import Exchange, capitalised
from apduscope.sdk.rules import ExchangeKey, Finding
from apduscope_uicc.rules.traffic import finding_on
from apduscope_usim.network.concealment import (
    BY_CARD,
    NULL_SCHEME,
    PARAMETERS,
    PRIVACY,
    Concealment,
    Concealments,
)
from apduscope_usim.network.rules.base import NetworkRule


class SuciRule(NetworkRule):
    party = "card"
    instructions = Concealments.instructions
    applications = Concealments.applications
    _finding: Finding | None = None

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return Concealments.watches(outline)

    def start(self) -> None:
        self._concealments = self.uses(Concealments)

    def exchange(self, exchange: Exchange) -> None:
        concealment = self._concealments.latest_one
        if concealment and concealment.exchange is exchange:
            if concealment.problem is None:
                self.recovered(self._finding, exchange)
            self.judge(concealment, self.at(exchange.frames))

    def judge(self, concealment: Concealment, place: str) -> None: ...


class SuciMisconfigured(SuciRule):
    id = "suci-misconfigured"
    clause = "TS 31.102 4.4.11.8"
    summary = "the card does not give the terminal what it needs to conceal the identity for 5G"
    finds = (
        "The terminal is to conceal the identity (service 124 without 125), and EF.SUCI_Calc_Info is missing or lists "
        "no scheme, a scheme points at a key that is not there, or a key's size does not fit its scheme."
    )
    matters = "Some terminals then give up 5G standalone, and others send the IMSI in clear."
    remedy = (
        "Write the home network's schemes and keys to EF.SUCI_Calc_Info, or switch service 124 off. A key index is a "
        "place in the list, counted from 1, and not the key's identifier."
    )

    def judge(self, concealment: Concealment, place: str) -> None:
        if concealment.by == "terminal" and concealment.problem:
            message = f"The terminal is to conceal the identity for 5G (SUCI), but {concealment.problem} ({place})."
            self._finding = self.report(PARAMETERS, message, concealment.exchange.frames)


class SuciRefused(SuciRule):
    id = "suci-refused"
    clause = "TS 31.102 7.5"
    summary = "the card refused to make the concealed identity for 5G"
    finds = "The card answers GET IDENTITY with an error."
    matters = "Without a SUCI, a terminal that has no temporary identity cannot register for 5G standalone."
    remedy = "Check services 124 and 125 in EF.UST, and that the card has the home network's key and its IMSI."

    def judge(self, concealment: Concealment, place: str) -> None:
        exchange = concealment.exchange
        if concealment.by == "card" and concealment.problem:
            message = f"{capitalised(concealment.problem)} at {place}, so the terminal has no SUCI for 5G."
            if exchange.adf and False in map(exchange.adf.has_service, (PRIVACY, BY_CARD)):
                message += " EF.UST does not offer both services 124 and 125, so the terminal should not have asked."
            cause = finding_on(exchange, "access-denied", "card-error", "channel-not-open", "command-malformed")
            self._finding = self.report("GET IDENTITY", message, exchange.frames, cause=cause)


class SuciNullScheme(SuciRule):
    id = "suci-null-scheme"
    level = "note"
    impact = "deviation"
    clause = "TS 33.501 6.12.2"
    finds = "The card answers GET IDENTITY with the null scheme, or EF.SUCI_Calc_Info lists that scheme first."
    matters = "The permanent identity goes over the air in clear, where anybody can collect it."
    remedy = "If privacy is wanted, put profile A or B first on the card, with the home network's key."

    def judge(self, concealment: Concealment, place: str) -> None:
        if concealment.scheme == NULL_SCHEME:
            subject = "GET IDENTITY" if concealment.by == "card" else PARAMETERS
            deed = "The card made the SUCI with" if concealment.by == "card" else f"{PARAMETERS} begins with"
            message = f"{deed} the null scheme ({place}), so the permanent identity goes to a 5G network in clear."
            self.report(subject, message, concealment.exchange.frames)
