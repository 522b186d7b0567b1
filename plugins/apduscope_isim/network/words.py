"""The network's messages in words. No sentence holds a secret, an identity or an address."""

from __future__ import annotations

from typing import TYPE_CHECKING

from apduscope.sdk import capitalised
from apduscope_isim.network.joined import Joined
from apduscope_usim.network.causes import cause_meaning, cause_text

if TYPE_CHECKING:
    from apduscope.sdk.network import Message, Network
    from apduscope.sdk.rules import Observer

_NO_ROUTE = "a node could not reach the next one, or the subscriber database"
#: RFC 3261 21 and RFC 3329 name them. The second part is what each usually means for a REGISTER.
_STATUSES = {
    200: ("OK", None),
    302: ("Moved Temporarily", None),
    305: ("Use Proxy", "the terminal is to try another P-CSCF"),
    400: ("Bad Request", "a node could not use the REGISTER's headers"),
    401: ("Unauthorized", None),
    403: ("Forbidden", "the subscription is barred or has no IMS, or the network did not accept the authentication"),
    404: ("Not Found", "the network does not know the public identity"),
    407: ("Proxy Authentication Required", None),
    408: ("Request Timeout", _NO_ROUTE),
    420: ("Bad Extension", "the terminal requires something that the network lacks, often the security agreement"),
    421: ("Extension Required", "the network requires something that the terminal did not offer"),
    423: ("Interval Too Brief", "the terminal is to ask for a longer registration"),
    480: ("Temporarily Unavailable", _NO_ROUTE),
    494: ("Security Agreement Required", "terminal and P-CSCF did not agree on IPsec"),
    500: ("Server Internal Error", "a node of the network has a fault"),
    503: ("Service Unavailable", "a node of the network is overloaded or out of service"),
    504: ("Server Time-out", _NO_ROUTE),
    600: ("Busy Everywhere", "the network found no S-CSCF for the subscriber"),
    603: ("Decline", None),
}
#: RFC 4187 10.19.
_NOTIFICATIONS = {
    0: "general failure after authentication",
    1026: "access is denied for a time",
    1031: "the subscription does not include this service",
    16384: "general failure",
}
#: TS 29.229 6.2 and TS 29.272 7.4.
_DATABASE_RESULTS = {
    4181: "it has no vectors",
    5001: "it does not know the subscriber",
    5002: "the private and the public identity do not belong together",
    5004: "roaming is not allowed",
    5006: "it does not support the authentication scheme",
    5420: "the subscription has no EPS service",
    5421: "the subscription does not allow this radio technology",
}
_SYSTEMS = {"cs": "MM", "ps": "GMM", "eps": "LTE", "5gs": "5G"}


def _code(message: Message) -> str:
    code = message.code or 0
    if message.protocol == "nas":
        return cause_text(code, message.domain)
    return f"code {code} ({_NOTIFICATIONS[code]})" if code in _NOTIFICATIONS else f"code {code}"


def named(message: Message) -> str:
    """Such as "403 Forbidden", or "attach reject, cause 11 (PLMN not allowed)"."""
    if message.code is None:
        return message.name
    if message.protocol != "sip":
        return f"{message.name}, {_code(message)}"
    return f"{message.code} {_STATUSES[message.code][0]}" if message.code in _STATUSES else f"status {message.code}"


def meaning(reject: Message) -> str | None:
    if reject.protocol == "sip":
        return _STATUSES.get(reject.code or 0, ("", None))[1]
    if reject.name == "authentication reject":
        return "the network did not accept the authentication, and the terminal stops using the card until a restart"
    return cause_meaning(reject.code) if reject.protocol == "nas" and reject.code is not None else None


class Words:
    def __init__(self, observer: Observer, network: Network) -> None:
        self._observer, self._network = observer, network

    def at(self, message: Message) -> str:
        capture = f" of capture {message.capture}" if len(self._network.paths) > 1 else ""
        return f"network frame {message.frame}{capture}"

    def challenge(self, message: Message) -> str:
        """Such as "the challenge in the 401 (network frame 12)"."""
        if message.kind != "challenge":
            return f"the challenge in the {message.name} ({self.at(message)})"
        if message.protocol == "sip":
            return f"the challenge in the {message.code} ({self.at(message)})"
        system = f"{_SYSTEMS[message.domain]} " if message.protocol == "nas" and message.domain else ""
        return f"the {system}{message.name} ({self.at(message)})"

    def card(self, joined: Joined) -> str:
        return f"the {joined.exchange.app or 'card'} ({self._observer.at(joined.exchange.frames)})"

    def arrival(self, joined: Joined, is_one_of_many: bool = False) -> str:
        challenge = self.challenge(joined.round.first)
        text = (
            f"{f'Last of all, {challenge}' if is_one_of_many else capitalised(challenge)} reached {self.card(joined)}"
        )
        return f"{text}, but with another AUTN than the network sent." if joined.has_altered_autn else f"{text}."

    def sent(self, joined: Joined) -> str:
        """Such as "the terminal's digest (network frame 17)"."""
        verdict = joined.verdict
        return f"the terminal's {verdict.sent}" + (f" ({self.at(verdict.message)})" if verdict.message else "")

    def answer(self, joined: Joined) -> str:
        verdict, sent = joined.verdict, capitalised(self.sent(joined))
        if verdict.answer == "verified":
            return f"{sent} follows from the card's answer."
        if verdict.answer == "mismatch":
            return f"{sent} does not follow from the card's answer" + (
                f": {verdict.reason}." if verdict.reason else "."
            )
        if verdict.message is None:
            hidden = "; what follows the challenge is enciphered" if verdict.answer == "unchecked" else ""
            return f"The capture shows no answer of the terminal{hidden}."
        if joined.round.is_refused_by_terminal:
            return f"The terminal refused the challenge by itself, {self.said(verdict.message)}."
        return f"{sent} was not checked: {verdict.reason}."

    def said(self, message: Message) -> str:
        """Such as "403 Forbidden (network frame 4)", or "with an attach reject (network frame 4), cause 11 (...)"."""
        if message.protocol == "sip":
            return f"{named(message)} ({self.at(message)})"
        text = f"with {'an' if message.name[0] in 'aeiouE' else 'a'} {message.name} ({self.at(message)})"
        return text if message.code is None else f"{text}, {_code(message)}"

    def outcome(self, message: Message) -> str:
        """Without its full stop."""
        if message.kind == "secured":
            return f"The network accepted the answer and sent a {message.name} ({self.at(message)})"
        again = ", with a new challenge" if message.kind == "challenge" else ""
        return f"The network answered {self.said(message)}{again}"

    def reason(self, reject: Message, subscribers: set[str]) -> str | None:
        """What the subscriber database said, or else what the reject usually means."""
        if error := self._network.database_error(reject, subscribers):
            result = _DATABASE_RESULTS.get(error.code or 0)
            text = f"The subscriber database had answered with error {error.code} ({self.at(error)})"
            return f"{text}: {result}." if result else f"{text}."
        usual = meaning(reject)
        return usual and f"Such an answer usually means that {usual}."
