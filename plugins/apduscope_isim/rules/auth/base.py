"""What the rules of AUTHENTICATE have in common."""

from collections.abc import Collection
from typing import ClassVar

from apduscope.sdk import Exchange
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, describe_status
from apduscope.sdk.rules import Finding, Impact, Level, Observer, Party, Rule
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_uicc.rules.attempts import is_for_network

INSTRUCTIONS = AUTHENTICATE_INSTRUCTIONS
#: The rules that find a reason, in the command itself, for the card to refuse it.
TERMINAL_FAULTS = ("auth-wrong-context", "auth-malformed-command", "auth-outside-application", "auth-before-pin")


class Attempts(Observer):
    instructions = INSTRUCTIONS
    any_card = True
    scope = "slot"

    def start(self) -> None:
        #: The present exchange, if it is an AUTHENTICATE that these rules bind.
        self.current: Attempt | None = None

    def exchange(self, exchange: Exchange) -> None:
        attempt = Attempt(self.card, exchange) if exchange.command and exchange.cla & 0x80 == 0 else None
        self.current = attempt if attempt and attempt.is_ours else None


def found_on(exchange: Exchange, *rules: str) -> Finding | None:
    """The finding of one of these rules on this very exchange."""
    return next((finding for finding in exchange.findings if finding.rule in rules), None)


def card_answer(attempt: Attempt) -> str:
    """A sentence, with a space before it, on how the card took a faulty command."""
    sw = attempt.exchange.sw
    if sw is None:
        return ""
    return " The card accepted it." if attempt.accepted else f" The card answered {status_text(sw)}."


def status_text(sw: int) -> str:
    return f"{sw:04X} ({describe_status(sw)})"


def impact_of(attempt: Attempt) -> Impact:
    return "failure" if attempt.refused else "deviation"


class AuthRule(Rule):
    """It is given each AUTHENTICATE in `judge`. One that watches more instructions is given those in `other`."""

    instructions: ClassVar[Collection[int] | None] = INSTRUCTIONS
    any_card = True
    #: The clause that says the same of the USIM.
    usim_clause: ClassVar[str | None] = None

    def start(self) -> None:
        self._attempts = self.uses(Attempts)

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ins not in INSTRUCTIONS:
            self.other(exchange)
        elif self._attempts.current:
            self.judge(self._attempts.current)

    def judge(self, attempt: Attempt) -> None: ...

    def other(self, exchange: Exchange) -> None: ...

    def named(self, attempt: Attempt) -> str:
        """ "AUTHENTICATE (IMS AKA) to the ISIM on channel 1 at frame 7"."""
        exchange = attempt.exchange
        context = f" ({attempt.context.name})" if attempt.context and not attempt.wrong_context else ""
        addressee = f" to the {attempt.app}" if attempt.app else ""
        return f"AUTHENTICATE{context}{addressee} on channel {exchange.channel} at {self.at(exchange.frames)}"

    def accuse(
        self,
        attempt: Attempt,
        message: str,
        *,
        subject: str | None = None,
        earlier: Collection[int] = (),
        level: Level | None = None,
        impact: Impact | None = None,
        party: Party | None = None,
        cause: Finding | None = None,
    ) -> Finding:
        """Reports on an attempt and some earlier frames. The subject is its context unless another is given."""
        return self.report(
            subject or subject_of(attempt),
            message,
            [*earlier, *attempt.exchange.frames],
            level=level,
            impact=impact,
            party=party,
            clause=self.usim_clause if attempt.app == "USIM" else None,
            cause=cause,
            area="network" if is_for_network(self.card, attempt.exchange) else None,
        )


def subject_of(attempt: Attempt) -> str:
    name = attempt.context.name if attempt.context else f"P2={attempt.exchange.p2:02X}"
    return f"USIM {name}" if attempt.app == "USIM" else name
