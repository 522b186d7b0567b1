"""Answers to AUTHENTICATE that the specification does not allow (TS 31.103 7.1.2 and 7.1.3.2)."""

from apduscope.sdk import View
from apduscope.sdk.card import AUTHENTICATE, AUTHENTICATE_ODD, UNKNOWN_INSTRUCTION
from apduscope.sdk.rules import ExchangeKey, Level
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_isim.rules.auth.base import TERMINAL_FAULTS, AuthRule, found_on, status_text
from apduscope_uicc.auth_blocks import BLOCK_STATUS
from apduscope_uicc.auth_runs import bytes_of

_LEGAL = BLOCK_STATUS | {
    *(0x9000, 0x9862, 0x9864, 0x6200, 0x6400, 0x6500, 0x6581, 0x6800, 0x6881, 0x6882),
    *(0x6982, 0x6984, 0x6985, 0x6A81, 0x6A86, 0x6A88, 0x6B00, 0x6E00),
}
# 61, 6C and 9F steer the transport and are no result; 92 is a success of TS 102 221.
_LEGAL_FIRST_BYTES = frozenset((0x91, 0x92, 0x67, 0x6F, 0x61, 0x6C, 0x9F))
_USIM_ONLY = frozenset((0x9865, 0x9866, 0x9867, 0x6A80))


def has_illegal_status(attempt: Attempt) -> bool:
    exchange, sw = attempt.exchange, attempt.exchange.sw
    if sw is None or attempt.app is None or exchange.implied or sw in _LEGAL or sw >> 8 in _LEGAL_FIRST_BYTES:
        return False
    # A card need not know the odd instruction at all.
    return not (
        (sw == UNKNOWN_INSTRUCTION and exchange.ins == AUTHENTICATE_ODD) or (attempt.app == "USIM" and sw in _USIM_ONLY)
    )


class AuthIllegalStatus(AuthRule):
    id = "auth-illegal-status"
    level = "error"
    party = "card"
    clause = "TS 31.103 7.1.3.2"
    usim_clause = "TS 31.102 7.3.2"
    scope = "slot"
    summary = "the card refused the challenge with {subjects}, a status that AUTHENTICATE does not have"
    finds = (
        "AUTHENTICATE ends with a status word that the specification does not list for it, such as 6A80, 6A82 or "
        "9300. For the USIM the finding is a warning, because apduscope's list of its status words is not confirmed."
    )
    matters = (
        "The specification does not say how the terminal goes on. It may fail to report the error to the network, or "
        "to try again."
    )
    remedy = "Report it to the card's maker. If the command was wrong too, correct the command first."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.sw not in _LEGAL

    def judge(self, attempt: Attempt) -> None:
        if has_illegal_status(attempt):
            self.accuse(
                attempt,
                f"The card answered {self.named(attempt)} with {status_text(attempt.exchange.sw or 0)}, which is not "
                "among the status words of AUTHENTICATE. A refusal is 9862 for a wrong MAC, 9864 for an unsupported "
                "context, 6700 for a wrong length, 6982 without the PIN, or 6985.",
                subject=f"{attempt.exchange.sw:04X}",
                level="warning" if attempt.app == "USIM" else None,
                impact="deviation" if attempt.terminal_at_fault else "failure",
                cause=found_on(attempt.exchange, *TERMINAL_FAULTS),
            )


class AuthMalformedResponse(AuthRule):
    id = "auth-malformed-response"
    level = "error"
    party = "card"
    impact = "failure"
    clause = "TS 31.103 7.1.2"
    usim_clause = "TS 31.102 7.1.2"
    scope = "slot"
    summary = "the card's answer to the challenge was malformed"
    finds = (
        "The answer to AUTHENTICATE has a tag or a length that is wrong for its context, or is missing after 9000. "
        "If an ISIM adds Kc to its answer, as a USIM does, the finding is only a deviation."
    )
    matters = "The terminal cannot take RES and the keys from it, so the network's challenge gets no valid response."
    remedy = "Check that the reader or the log has not cut the answer short. Then report it to the card's maker."

    def judge(self, attempt: Attempt) -> None:
        context = attempt.context
        if (
            context is None
            or attempt.wrong_context
            or attempt.malformation
            or (attempt.app is None and not attempt.run)
        ):
            return
        if problem := self._problem(attempt):
            level: Level | None = None if attempt.is_coding_sure(attempt.exchange.joined_response) else "warning"
            self.accuse(attempt, f"The answer to {self.named(attempt)} is malformed: {problem}.", level=level)
        elif attempt.app == "ISIM" and bytes_of(attempt.answer, "auth.kc"):
            message = (
                f"The answer to {self.named(attempt)} has 9 more bytes after IK, as a USIM's has for Kc. An ISIM's "
                "answer ends with IK."
            )
            self.accuse(attempt, message, impact="deviation")

    def _problem(self, attempt: Attempt) -> str | None:
        exchange, answer = attempt.exchange, attempt.answer
        if answer is None:
            shown = self.card.view is View.WIRE and not exchange.response_withheld and not exchange.implied
            # After 91xx, a T=0 terminal may have left the answer uncollected.
            empty = exchange.ins == AUTHENTICATE and exchange.sw == 0x9000 and not exchange.response
            return "the card reported success, 9000, but returned no data" if empty and shown else None
        if answer.ends_early and exchange.ins == AUTHENTICATE and exchange.le == len(exchange.response):
            # The terminal asked for no more.
            return None
        if exchange.ins == AUTHENTICATE_ODD and self.card.lost_frames:
            return None
        if 16 < (size := len(bytes_of(answer, "auth.res"))) < 32:
            return f"RES has {size} bytes, not 4 to 16 (or 32 with TUAK)"
        if attempt.succeeded and attempt.mode == "key derivation" and not answer.value("auth.response_mac"):
            return answer.problem or "object 82 (the response MAC) is missing"
        return answer.problem
