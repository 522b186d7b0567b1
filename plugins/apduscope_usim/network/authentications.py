"""The challenges that a network sends to the USIM or the classic SIM."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import AUTHENTICATE, Replaced
from apduscope.sdk.rules import EventOutcome, Observer
from apduscope_uicc.authenticate import is_stale
from apduscope_uicc.rules.attempts import (
    Challenges,
    is_for_network,
    is_unanswered,
    other_purpose,
    result_of,
    succeeded,
)
from apduscope_uicc.story.challenges import answer_to
from apduscope_usim.network.standing import Standing

_GSM_CONTEXT, _AKA_CONTEXT = 0x80, 0x81


def authentication_name(exchange: Exchange) -> str:
    if exchange.name == "RUN GSM ALGORITHM":
        return "GSM authentication with the SIM"
    kind = other_purpose(exchange) or ("GSM authentication" if exchange.p2 == _GSM_CONTEXT else "Authentication")
    return f"{kind} with the {exchange.adf.application_name}" if exchange.adf else kind


class Authentications(Observer):
    scope = "slot"
    area = "network"
    instructions = (AUTHENTICATE,)
    applications = ("USIM", None)
    any_card = True
    # After the rules, which say whether the answer to a challenge is of any use.
    order = 1

    def start(self) -> None:
        self._standing = self.uses(Standing)
        #: Those of the latest card or profile that had any.
        self.challenges: Challenges | None = None
        #: Those of the latest one before it whose last challenge failed.
        self.earlier: Challenges | None = None
        self._is_replaced = self._was_stale = False

    def card_replaced(self, replaced: Replaced) -> None:
        self._is_replaced = True

    def exchange(self, exchange: Exchange) -> None:
        # On a card that has not shown what it is, only the shape tells a network's challenge.
        is_aka = exchange.p2 == _AKA_CONTEXT and len(exchange.data) == 34 and exchange.data[0] == 0x10
        if exchange.name not in ("AUTHENTICATE", "RUN GSM ALGORITHM") or (exchange.foreign and not is_aka):
            return
        if not is_for_network(self.card, exchange):
            what = f"Authentication on channel {exchange.channel}, with an application that the trace does not show,"
            self._tell(exchange, what, "card")
        elif other_purpose(exchange):
            self._tell(exchange, authentication_name(exchange), "network", "gba")
        else:
            self._count(exchange)
            self._tell(exchange, authentication_name(exchange), "network")

    def _count(self, exchange: Exchange) -> None:
        challenges = self.challenges
        if challenges is None or self._is_replaced:
            if challenges and result_of(challenges.last) in ("mac-failure", "refused"):
                self.earlier = challenges
            challenges = self.challenges = Challenges(exchange)
        self._is_replaced = False
        challenges.add(exchange)
        if succeeded(exchange):
            self._standing.contacted(exchange, authenticated=True)

    def _tell(self, exchange: Exchange, what: str, area: str, kind: str = "authentication") -> None:
        if not self.keeps_timeline:
            return
        outcome: EventOutcome
        if succeeded(exchange):
            outcome, text = "ok", f"{what} succeeded."
        elif is_stale(exchange) and not self._was_stale:
            outcome, text = "info", f"{what} ended in a synchronisation failure (AUTS); once is routine."
        elif is_unanswered(exchange):
            outcome, text = "info", f"{what} was tried, but the trace does not show the answer."
        else:
            outcome, text = "failed", f"{what} failed with {answer_to(exchange)}."
        self._was_stale = is_stale(exchange)
        fields = {"result": result_of(exchange)}
        self.add_to_timeline(f"{area}.{kind}", text, exchange, outcome=outcome, fields=fields, area=area)
