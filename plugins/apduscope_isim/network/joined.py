"""One AUTHENTICATE together with its round in the network's capture."""

from __future__ import annotations

from typing import TYPE_CHECKING

from apduscope.sdk import Exchange
from apduscope.sdk.aka import Run
from apduscope.sdk.card import MAC_FAILURE
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_uicc.rules.attempts import is_unanswered

if TYPE_CHECKING:
    from apduscope.sdk.network import CardResult, Message, Protocol, Round
    from apduscope.sdk.rules import Finding

_RAND_SIZE, _SRES_SIZE, _GSM_ANSWER_SIZE = 16, 4, 12
_GSM_CLASS = 0xA0


def area_of(protocol: Protocol) -> str:
    return "ims" if protocol == "sip" else "network"


def card_side(exchange: Exchange, attempt: Attempt) -> tuple[Run, CardResult] | None:
    """The challenge in an AUTHENTICATE or RUN GSM ALGORITHM, and what the card made of it."""
    data, answer = exchange.data, exchange.response
    run = attempt.run if exchange.command and exchange.cla != _GSM_CLASS else None
    if exchange.cla == _GSM_CLASS and len(data) == _RAND_SIZE:
        run = Run(data, sres=answer[:_SRES_SIZE] if len(answer) == _GSM_ANSWER_SIZE else b"")
    elif run is None and len(data) > _RAND_SIZE and data[0] == _RAND_SIZE:
        # The challenge reached the card, though in a faulty command.
        run = Run(data[1 : 1 + _RAND_SIZE])
    if run is None or not run.rand.strip(b"\xff"):
        return None
    if exchange.sw == MAC_FAILURE:
        return run, "mac-failure"
    if exchange.cla != _GSM_CLASS and attempt.is_stale:
        return run, "sync-failure"
    if run.res or run.sres:
        return run, "success"
    return run, "unknown" if exchange.ok or is_unanswered(exchange) else "refused"


class Joined:
    def __init__(self, exchange: Exchange, run: Run, result: CardResult, found: Round) -> None:
        self.exchange, self.run, self.result, self.round = exchange, run, result, found
        self.area = area_of(found.protocol)
        self.verdict = found.check(run, result)
        self.outcome = found.outcome
        #: The reads of EF.IMPI and EF.DOMAIN before it, each with its text.
        self.identities: dict[str, tuple[str, Exchange]] = {}
        self.findings: list[Finding] = []
        self.differing_keys = found.differing_keys(run)

    def time_of(self, message: Message) -> float | None:
        """On the card's clock. The terminal hands a challenge to the card within moments of its last hop."""
        hops = [each for each in self.round.challenges if each.capture == message.capture]
        own = (each for each in (*self.round.vectors, *self.round.answers) if each.capture == message.capture)
        anchor = max((each for each in hops if each.time - hops[0].time < 1), key=lambda e: e.time, default=None)
        anchor = anchor or next(own, None)
        if anchor is None or self.exchange.time is None:
            return None
        return self.exchange.time + message.time - anchor.time

    @property
    def has_right_answer(self) -> bool:
        """The card accepted the challenge, and the terminal passed its answer on."""
        return self.verdict.answer == "verified" and self.result == "success"

    @property
    def is_spoilt(self) -> bool:
        """The terminal sent something else than the card's answer."""
        is_withheld = self.verdict.answer == "unchecked" and self.round.is_refused_by_terminal
        return self.verdict.answer == "mismatch" or is_withheld

    @property
    def is_accepted(self) -> bool:
        return self.outcome is not None and self.outcome.kind in ("accept", "secured")

    @property
    def is_refused(self) -> bool:
        """A further 401 is routine after AUTS or for a stale nonce. After a digest it says that the digest failed."""
        outcome = self.outcome
        if outcome is not None and outcome.kind == "challenge":
            return not (outcome.is_stale or self.verdict.sent == "AUTS")
        return outcome is not None and outcome.kind == "reject" and not self.round.is_detour

    @property
    def has_altered_autn(self) -> bool:
        sent = {each.autn for each in self.round.challenges if each.autn}
        return self.result == "mac-failure" and bool(self.run.autn and sent) and self.run.autn not in sent
