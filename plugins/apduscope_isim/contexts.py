"""The security contexts of the ISIM's AUTHENTICATE (TS 31.103 7.1.2)."""

from construct import GreedyBytes, Sequence

from apduscope.sdk import Example, Layout, Services
from apduscope.sdk.card import AUTHENTICATE, AUTHENTICATE_ODD
from apduscope.sdk.layouts import F, FirstOf, Lv, Utf8
from apduscope_uicc import auth_layouts as layouts
from apduscope_uicc.authenticate import AKA, GBA, LOCAL_KEY_CONTEXT, Context, authenticate_command

HTTP_DIGEST = 0x82


def _text(name: str, label: str, summary: bool = False) -> Layout:
    return Lv(F(name, FirstOf(Utf8, GreedyBytes), label, summary=summary), f"the {label.lower()}")


_DIGEST_REQUEST = Sequence(
    _text("auth.realm", "Realm", True), _text("auth.nonce", "Nonce"), _text("auth.cnonce", "Cnonce")
)
_DIGEST_ANSWER = layouts.answer(
    Sequence(
        layouts.secret("auth.digest_response", "Digest response"), layouts.secret("auth.session_key", "Session key")
    )
)

CONTEXTS = (
    Context("IMS AKA", AUTHENTICATE, AKA, layouts.CHALLENGE, layouts.AKA_ANSWER),
    Context("HTTP Digest", AUTHENTICATE, HTTP_DIGEST, _DIGEST_REQUEST, _DIGEST_ANSWER, services=Services((3,))),
    Context("GBA", AUTHENTICATE, GBA, layouts.gba_request(), layouts.gba_answer, services=Services((2,))),
    LOCAL_KEY_CONTEXT._replace(services=Services((2, 4))),
)
_CLAUSE = "TS 31.103 7.1.2"
COMMANDS = (
    authenticate_command(
        AUTHENTICATE,
        CONTEXTS,
        _CLAUSE,
        Example(
            f"00880081 22 10{'11' * 16} 10{'22' * 16} > db 08{'33' * 8} 10{'44' * 16} 10{'55' * 16} 9000",
            {"auth.context": "IMS AKA", "auth.autn": "22" * 16, "auth.res": "33" * 8, "auth.ik": "55" * 16},
        ),
    ),
    authenticate_command(
        AUTHENTICATE_ODD,
        CONTEXTS,
        _CLAUSE,
        Example(
            "00898086 1b 7319 800102 a014 83066e0100000002 840101 850102 860103 870104 > 62f3",
            {"auth.context": "local key establishment", "auth.mode": "key availability check", "auth.naf_name": "n"},
        ),
    ),
)
