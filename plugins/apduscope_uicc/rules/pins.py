"""PINs, PUKs and ADM keys that the card refuses (TS 102 221 11.1.9 to 11.1.13)."""

from apduscope.sdk import Exchange, Gap, capitalised
from apduscope.sdk.card import (
    BLOCKED,
    KEY_BLOCKED,
    PIN_INSTRUCTIONS,
    UNBLOCK,
    VERIFY,
    Card,
    is_adm,
    key_name,
    key_reference,
    key_was_wrong,
    presents_key,
)
from apduscope.sdk.rules import Finding, Observer, Rule
from apduscope_uicc.conditions import is_application_pin
from apduscope_uicc.rules.phrases import status_of
from apduscope_uicc.rules.traffic import finding_on, may_be_uicc

_CLAUSE = "TS 102 221 11.1.9"


def is_uicc_key(card: Card, exchange: Exchange) -> bool:
    """A PIN may be the first thing that a trace shows, before the card is known to be a UICC."""
    if not exchange.foreign:
        return True
    looks_alike = exchange.command is not None and exchange.p2 == 1 and len(exchange.data) in (8, 16)
    return looks_alike and exchange.adf is None and may_be_uicc(card)


def _name(exchange: Exchange) -> str:
    name = key_name(key_reference(exchange))
    if exchange.ins != UNBLOCK:
        return name
    return name.replace("PIN", "PUK") if "PIN" in name else f"PUK of {name}"


class RefusedKeys(Observer):
    """For each key, the refusal that has not been made good since."""

    instructions = PIN_INSTRUCTIONS
    any_card = True

    def start(self) -> None:
        self._refusals: dict[int, Exchange] = {}

    def exchange(self, exchange: Exchange) -> None:
        if not is_uicc_key(self.card, exchange):
            return
        if exchange.ins != UNBLOCK and (key_was_wrong(exchange) or exchange.sw in BLOCKED):
            self._refusals[key_reference(exchange)] = exchange
        elif presents_key(exchange) and (exchange.ok or exchange.sw is None):
            self._refusals.pop(key_reference(exchange), None)

    def gap(self, gap: Gap) -> None:
        self._refusals.clear()

    def finding(self, reference: int) -> Finding | None:
        """The `pin-blocked` or `pin-failed` finding that explains why a key is not verified."""
        return finding_on(self._refusals.get(reference), "pin-blocked", "pin-failed")


class PinFailed(Rule):
    id = "pin-failed"
    level = "warning"
    party = "user"
    impact = "failure"
    clause = _CLAUSE
    instructions = PIN_INSTRUCTIONS
    outcome = "not accepted"
    any_card = True
    scope = "slot"
    summary = "a wrong {subjects} was entered"
    blocks = True
    area = "card"
    finds = (
        "The terminal presents a wrong PIN, PUK or ADM key. A command without data only asks for the tries left, and "
        "is not an attempt."
    )
    matters = "Everything that this PIN or key protects stays locked, and each wrong attempt uses up one of its tries."
    remedy = "Enter the right PIN or key. If nobody typed one, look for a stored PIN that belongs to another card."

    def exchange(self, exchange: Exchange) -> None:
        if key_was_wrong(exchange) and exchange.sw != KEY_BLOCKED and is_uicc_key(self.card, exchange):
            name = _name(exchange)
            message = (
                f"{exchange.name} at {self.at(exchange.frames)} presented a wrong {name}: the card answered "
                f"{status_of(exchange)}."
            )
            self.report(name, message, exchange.frames, clause=exchange.command.clause if exchange.command else None)


class PinBlocked(Rule):
    id = "pin-blocked"
    level = "warning"
    party = "user"
    impact = "failure"
    clause = _CLAUSE
    instructions = PIN_INSTRUCTIONS
    outcome = "not accepted"
    any_card = True
    scope = "slot"
    summary = "{subjects} is blocked"
    blocks = outweighs_cause = True
    area = "card"
    finds = (
        "A PIN, PUK or ADM key has no tries left. If the terminal only asks for the number of tries, the rule "
        "reports only the application's PIN, and only while that PIN is enabled."
    )
    matters = (
        "The card no longer accepts even the right value, so everything that this PIN or key protects stays locked."
    )
    remedy = "Unblock a PIN with its PUK. If the PUK or the ADM key is blocked, only the card's issuer can help."

    def exchange(self, exchange: Exchange) -> None:
        if exchange.sw not in BLOCKED or not is_uicc_key(self.card, exchange):
            return
        reference, name = key_reference(exchange), _name(exchange)
        if not presents_key(exchange):
            is_needed = is_application_pin(reference) and self.card.pin(reference).enabled is not False
            if exchange.ins != VERIFY or not is_needed:
                return
        is_final = exchange.ins == UNBLOCK or is_adm(reference)
        message = (
            f"{capitalised(name)} is blocked: {exchange.name} at {self.at(exchange.frames)} got {status_of(exchange)}. "
            f"{'Only the issuer can help now' if is_final else 'It takes the PUK to unblock it'}."
        )
        failed = self.latest("pin-failed")
        self.report(name, message, exchange.frames, cause=failed if failed and failed.subject == name else None)
