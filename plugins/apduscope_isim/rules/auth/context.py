"""AUTHENTICATE in a security context that the application does not have, or that 3GPP does not allow."""

from apduscope.sdk import listed
from apduscope.sdk.card import AUTHENTICATE, AUTHENTICATE_ODD
from apduscope.sdk.rules import Level
from apduscope_isim.contexts import HTTP_DIGEST
from apduscope_isim.rules.auth.attempt import CONTEXTS, Attempt
from apduscope_isim.rules.auth.base import AuthRule, card_answer, impact_of
from apduscope_isim.rules.auth.shapes import SHAPE_NAMES
from apduscope_uicc.auth_blocks import FROM_CARD
from apduscope_uicc.authenticate import Context, context_of


def _offer(contexts: tuple[Context, ...]) -> str:
    return listed(
        (f"{each.p2:02X} ({each.name}{', INS 89' if each.ins == AUTHENTICATE_ODD else ''})" for each in contexts), "or"
    )


class AuthWrongContext(AuthRule):
    id = "auth-wrong-context"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 7.1.2"
    usim_clause = "TS 31.102 7.1.2"
    scope = "slot"
    summary = "AUTHENTICATE was sent in the wrong security context, with {subjects}"
    finds = (
        "P2 of AUTHENTICATE is not a security context of the application on that channel, or the data belongs to "
        "another context. The ISIM takes 81, 82 and 84 with INS 88, and 86 with INS 89."
    )
    matters = (
        "The card refuses, usually with 9864 or 6A86, so the network's challenge gets no answer and registration fails."
    )
    remedy = (
        "Send IMS AKA with P2=81 on the ISIM's channel. On the USIM's channel, send a 3G, LTE or 5G challenge with "
        "P2=81, and a GSM challenge with P2=80."
    )

    def judge(self, attempt: Attempt) -> None:
        if not attempt.wrong_context:
            return
        exchange = attempt.exchange
        if attempt.app is None:
            problem = f"which neither the ISIM nor the USIM has: the ISIM takes {_offer(CONTEXTS['ISIM'])}"
        elif attempt.context and attempt.shape:
            problem = f"the {attempt.context.name} context, but its data is {SHAPE_NAMES[attempt.shape]}"
        else:
            problem = f"which is not a context of the {attempt.app}: it takes {_offer(CONTEXTS[attempt.app])}"
        odd = "INS 89 and " if exchange.ins == AUTHENTICATE_ODD else ""
        message = (
            f"{self.named(attempt)} has {odd}P2={exchange.p2:02X}, {problem}."
            f"{_probably_meant(attempt)}{self._other_application(attempt)}{card_answer(attempt)}"
        )
        # Some terminals fetch a USIM's answer with P2=00, and nothing confirms that they must not.
        is_doubtful = (
            exchange.ins == AUTHENTICATE_ODD
            and exchange.p1 & FROM_CARD
            and attempt.app != "ISIM"
            and not attempt.refused
        )
        level: Level | None = "warning" if is_doubtful else None
        self.accuse(attempt, message, subject=f"P2={exchange.p2:02X}", level=level, impact=impact_of(attempt))

    def _other_application(self, attempt: Attempt) -> str:
        """Names the application that the command would have suited."""
        if attempt.app == "ISIM" and attempt.context is None:
            other, context = "USIM", context_of(CONTEXTS["USIM"], attempt.exchange)
        elif attempt.app == "USIM" and attempt.shape == HTTP_DIGEST:
            other, context = "ISIM", context_of(CONTEXTS["ISIM"], attempt.exchange)
        else:
            return ""
        channels = self.card.channels_of(other)
        where = f"channel {listed(channels)}" if channels else "no channel that the trace shows"
        return (
            f" P2={context.p2:02X} is the {context.name} context of the {other}, which is on {where}."
            if context
            else ""
        )


def _probably_meant(attempt: Attempt) -> str:
    exchange, shape = attempt.exchange, attempt.shape
    meant = next((each for each in CONTEXTS[attempt.app or "ISIM"] if each.p2 == (shape or exchange.p2)), None)
    if meant is None or (attempt.app == "USIM" and shape == HTTP_DIGEST):
        return ""
    if not shape:
        return f" That context needs INS {meant.ins:02X}."
    seen = "" if attempt.context else f"The data is {SHAPE_NAMES[shape]}, so "
    return f" {seen}P2={meant.p2:02X} ({meant.name}) was probably meant."


class HttpDigestUsed(AuthRule):
    id = "http-digest-used"
    level = "note"
    party = "terminal"
    clause = "TS 31.103 5.2.10"
    modem_only = True
    scope = "slot"
    finds = "The terminal uses the ISIM's HTTP Digest context."
    matters = (
        "That context is for fixed and cable access. A terminal on a 3GPP network or an interworking WLAN must not use "
        "it, but a card trace does not show the access in use."
    )
    remedy = "On 3GPP access, register with IMS AKA (P2=81). On any other access, no action is needed."

    def judge(self, attempt: Attempt) -> None:
        exchange = attempt.exchange
        if (
            attempt.app == "ISIM"
            and (exchange.ins, exchange.p2) == (AUTHENTICATE, HTTP_DIGEST)
            and not attempt.wrong_context
        ):
            self.accuse(
                attempt,
                f"{self.named(attempt)} uses a context that is forbidden on a 3GPP network or an interworking WLAN. "
                "The trace does not show which access the terminal is on.",
            )
