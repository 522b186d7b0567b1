"""AUTHENTICATE that breaks its context's coding (TS 31.103 7.1.2)."""

from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_isim.rules.auth.base import AuthRule, card_answer, impact_of, subject_of

_EXPECTED = {
    "GSM": "10 and RAND",
    "AKA": "10, RAND, 10 and AUTN",
    "3G": "10, RAND, 10 and AUTN",
    "IMS AKA": "10, RAND, 10 and AUTN",
    "HTTP Digest": "realm, nonce and cnonce, each after its length",
    "VGCS/VBS": "group id, VK_Id and VSTK_RAND, each after its length",
    "GBA": "DD with RAND and AUTN, or DE with NAF_ID (and for a USIM the IMPI), each after its length",
    "MBMS": "object 53, which starts with the mode",
    "local key establishment": "object 73 with the mode (80) and the key identifier (A0)",
}


class AuthMalformedCommand(AuthRule):
    id = "auth-malformed-command"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 7.1.2"
    usim_clause = "TS 31.102 7.1.2"
    scope = "slot"
    summary = "the AUTHENTICATE command was malformed"
    finds = (
        "P1, a length or a tag of AUTHENTICATE is wrong for its context, or the blocks of INS 89 come out of order. "
        "The finding is only a warning for codings that apduscope has not confirmed: P1 of INS 89, the local key's "
        "control object, and the USIM's VGCS, MBMS and local key contexts."
    )
    matters = (
        "The card refuses the command, usually with 6700 or 6A86, or it computes with the wrong bytes. "
        "Authentication fails."
    )
    remedy = (
        "Send P1=00 with INS 88, and put a length byte before each value. For IMS AKA and the 3G context, the data "
        "is 10, RAND, 10 and AUTN."
    )

    def judge(self, attempt: Attempt) -> None:
        if not attempt.malformation or not attempt.context:
            return
        part, problem = attempt.malformation
        message = f"{self.named(attempt)} is malformed: {problem}."
        if part == "data":
            message += f" The data must be {_EXPECTED[attempt.context.name]}."
        sure = attempt.is_coding_sure(attempt.exchange.joined_data) if part == "data" else attempt.chain is None
        self.accuse(
            attempt,
            message + card_answer(attempt),
            subject=f"{subject_of(attempt)} {part}",
            level=None if sure else "warning",
            impact=impact_of(attempt),
        )
