"""The PINs and challenges of a card, as far as the diagnosis tells of them."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import (
    AUTHENTICATE_INSTRUCTIONS,
    GSM_CLASS,
    MAC_FAILURE,
    VERIFY,
    Card,
    Node,
    key_reference,
    presents_key,
)
from apduscope.sdk.rules import Observer
from apduscope_uicc.authenticate import is_stale
from apduscope_uicc.rules.pins import is_uicc_key

_GBA_MODES = {b"\xdd": "GBA bootstrapping", b"\xde": "GBA NAF derivation"}
_USELESS_ANSWERS = ("auth-malformed-response", "auth-key-mismatch")


def is_unanswered(authenticate: Exchange) -> bool:
    """The trace lacks the answer. 61xx only announces one, which may as well be AUTS."""
    if authenticate.sw is None:
        return not authenticate.error
    return authenticate.sw >> 8 == 0x61 and not authenticate.response and not authenticate.response_withheld


def addressee(card: Card, authenticate: Exchange) -> Node | None:
    """The channel's application or, after a gap, the one that it held before. Ask only of the present exchange."""
    return authenticate.adf or card.channels[authenticate.channel].earlier


def is_for_network(card: Card, authenticate: Exchange) -> bool:
    """It goes to a USIM or a classic SIM, or nothing suggests otherwise. Ask only of the present exchange."""
    if adf := addressee(card, authenticate):
        return _is_usim(adf)
    return authenticate.cla == GSM_CLASS or not any(_is_usim(each.adf or each.earlier) for each in card.channels)


def _is_usim(adf: Node | None) -> bool:
    return bool(adf and adf.application and adf.application.name == "USIM")


def other_purpose(authenticate: Exchange) -> str | None:
    """GBA and HTTP Digest serve other ends than registration, unless a plain challenge strayed there."""
    if authenticate.p2 not in (0x82, 0x84) or (authenticate.data[:1] == b"\x10" and len(authenticate.data) in (17, 34)):
        return None
    return _GBA_MODES.get(authenticate.data[:1], "GBA") if authenticate.p2 == 0x84 else "HTTP Digest authentication"


def succeeded(authenticate: Exchange) -> bool:
    """Ask only when the rules have seen the exchange."""
    is_useless = any(each.rule in _USELESS_ANSWERS and each.impact == "failure" for each in authenticate.findings)
    return authenticate.ok and not (is_stale(authenticate) or is_useless or is_unanswered(authenticate))


def result_of(authenticate: Exchange) -> str:
    """As the timeline names it."""
    if succeeded(authenticate):
        return "success"
    if is_unanswered(authenticate):
        return "unknown"
    return "mac-failure" if authenticate.sw == MAC_FAILURE else "sync-failure" if is_stale(authenticate) else "refused"


class Challenges:
    def __init__(self, first: Exchange) -> None:
        self.count = self._earlier_successes = 0
        self.last = first
        #: Before the last one, nothing failed but single resynchronisations, which are routine.
        self.only_resynchronised = True
        self.resynchronisations = 0

    @property
    def successes(self) -> int:
        return self._earlier_successes + (self.count > 0 and succeeded(self.last))

    def add(self, exchange: Exchange) -> None:
        if self.count and not succeeded(self.last):
            self.only_resynchronised &= is_stale(self.last) and not is_stale(exchange)
            self.resynchronisations += is_stale(self.last)
        self._earlier_successes = self.successes
        self.count += 1
        self.last = exchange


class AuthAttempts(Observer):
    instructions = (VERIFY, *AUTHENTICATE_INSTRUCTIONS)
    any_card = True

    def start(self) -> None:
        #: The latest presentation of each key.
        self.presented: dict[int, Exchange] = {}
        #: By application; None where the trace does not name it.
        self.challenges: dict[Node | None, Challenges] = {}
        #: Those that serve other ends than registration, by application and purpose.
        self.others: dict[tuple[Node | None, str], Challenges] = {}

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ins == VERIFY:
            if presents_key(exchange) and exchange.sw is not None and is_uicc_key(self.card, exchange):
                self.presented[key_reference(exchange)] = exchange
        elif exchange.foreign or (exchange.ins != AUTHENTICATE_INSTRUCTIONS[0] and exchange.p2 != 0x81):
            return
        elif purpose := other_purpose(exchange):
            self.others.setdefault((addressee(self.card, exchange), purpose), Challenges(exchange)).add(exchange)
        else:
            self.challenges.setdefault(addressee(self.card, exchange), Challenges(exchange)).add(exchange)
