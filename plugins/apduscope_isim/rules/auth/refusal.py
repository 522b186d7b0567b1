"""The card refuses an AUTHENTICATE that the terminal sent correctly."""

from apduscope.sdk.card import ACCESS_DENIED, MAC_FAILURE
from apduscope.sdk.rules import ExchangeKey, Party
from apduscope_isim.rules.auth.answer import has_illegal_status
from apduscope_isim.rules.auth.attempt import UNSUPPORTED, Attempt
from apduscope_isim.rules.auth.base import AuthRule, found_on, status_text, subject_of
from apduscope_isim.rules.auth.keys import AuthKeyMismatch
from apduscope_uicc.authenticate import GBA, LOCAL_KEY

# The card's own errors, which card-error reports.
_CARD_ERRORS = (0x64, 0x65, 0x6F)


class AuthMacFailure(AuthRule):
    id = "auth-mac-failure"
    level = "warning"
    party = "network"
    impact = "failure"
    clause = "TS 31.103 7.1.3.1"
    usim_clause = "TS 31.102 7.3.1"
    scope = "slot"
    summary = "the card rejected the challenge's MAC, so the two sides differ in K, OP/OPc or the algorithm"
    doubt = "unless the card was given the wrong keys"
    finds = "The card answers AUTHENTICATE with 9862: the MAC in the challenge is not the one that it computes."
    matters = (
        "The card does not trust the network, so registration fails. Usually K, OP or OPc, or the algorithm differ "
        "between the card and the subscriber database, or the challenge was made for the card's other application."
    )
    remedy = "Compare the subscriber's entry with the card's data. With --keys, apduscope says which side differs."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.sw == MAC_FAILURE

    def judge(self, attempt: Attempt) -> None:
        exchange = attempt.exchange
        if exchange.sw != MAC_FAILURE or attempt.wrong_context or attempt.malformation:
            return
        cause = found_on(exchange, AuthKeyMismatch.id)
        party: Party | None = cause.party if cause else None
        if exchange.p2 == LOCAL_KEY:
            party, meaning = "terminal", "The request MAC was not made with the key that the card derives."
        else:
            meaning = "Usually K, OP/OPc or the algorithm differ between the card and the network."
            if exchange.p2 == GBA:
                meaning += " In GBA it also happens when the BSF sends a plain AUTN where GBA_U needs AUTN*."
            if self.settings.keys is None:
                meaning += " --keys tells which side differs."
        message = f"The card refused {self.named(attempt)} with 9862: the MAC is wrong. {meaning}"
        self.accuse(attempt, message, party=party, cause=cause)


def _denies_its_context(attempt: Attempt) -> bool:
    directory = attempt.exchange.directory
    return attempt.exchange.sw == UNSUPPORTED and bool(attempt.offered and directory and directory.placed)


class AuthContextUnsupported(AuthRule):
    id = "auth-context-unsupported"
    level = "error"
    party = "card"
    impact = "failure"
    clause = "TS 31.103 7.1.1"
    usim_clause = "TS 31.102 7.1.1"
    scope = "slot"
    summary = "the card does not support the security context ({subjects})"
    finds = (
        "The card answers 9864 to a correct AUTHENTICATE in a security context that it must support: IMS AKA, the "
        "USIM's 3G context, or a context that its own service table offers."
    )
    matters = "The terminal relies on the service table, so it keeps using a context that can never succeed."
    remedy = "Ask the card's issuer to personalise this context, or to switch its service off in the service table."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.sw == UNSUPPORTED

    def judge(self, attempt: Attempt) -> None:
        if attempt.context and _denies_its_context(attempt) and not attempt.terminal_at_fault:
            reason = "its service table offers" if attempt.context.services else f"every {attempt.app} must have"
            message = (
                f"The card refused {self.named(attempt)} with {status_text(UNSUPPORTED)}, but {reason} that context."
            )
            self.accuse(attempt, message)


class AuthRefused(AuthRule):
    id = "auth-refused"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = "TS 31.103 7.1.3"
    usim_clause = "TS 31.102 7.3"
    scope = "slot"
    summary = "the card refused the challenge ({subjects})"
    finds = "The card refuses an AUTHENTICATE that looks correct, and no other rule explains the status word."
    matters = "The challenge gets no answer. The reason lies in the card, or in something that the trace does not show."
    remedy = (
        "Check that the application has its keys and is not blocked. Record the trace again, starting before the "
        "card's reset."
    )

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return not outline.ok

    def judge(self, attempt: Attempt) -> None:
        sw = attempt.exchange.sw or 0
        if not attempt.refused or sw in (MAC_FAILURE, ACCESS_DENIED) or sw >> 8 in _CARD_ERRORS:
            return
        explained = attempt.terminal_at_fault or attempt.offered is False or attempt.lacks_key_material
        # That the key is not there is an ordinary answer to the question.
        answered = sw == 0x6A88 and attempt.mode == "key availability check"
        if not (explained or answered or has_illegal_status(attempt) or _denies_its_context(attempt)):
            self.accuse(
                attempt,
                f"The card refused {self.named(attempt)} with {status_text(sw)}. The command looks correct.",
                subject=f"{subject_of(attempt)} {sw:04X}",
            )
