"""The USIM's own commands: the security contexts of AUTHENTICATE (TS 31.102 7.1.2), and GET IDENTITY (7.5)."""

from construct import GreedyBytes, Sequence

from apduscope.sdk import Example, Services
from apduscope.sdk.card import AUTHENTICATE, AUTHENTICATE_ODD
from apduscope.sdk.layouts import F, Lv
from apduscope_uicc import auth_layouts as layouts
from apduscope_uicc.authenticate import AKA, GBA, GSM, LOCAL_KEY_CONTEXT, MBMS, Context, authenticate_command
from apduscope_usim.suci import GET_IDENTITY

_GROUP_REQUEST = Sequence(
    Lv(F("auth.group_id", GreedyBytes, "Group or broadcast id"), "the group id", (4,)),
    Lv(F("auth.vk_id", GreedyBytes, "VK_Id"), "VK_Id", (1,)),
    Lv(F("auth.vstk_rand", GreedyBytes, "VSTK_RAND"), "VSTK_RAND"),
)

CONTEXTS = (
    Context("GSM", AUTHENTICATE, GSM, layouts.RAND, layouts.GSM_ANSWER, Services((38,))),
    Context("3G", AUTHENTICATE, AKA, layouts.CHALLENGE, layouts.AKA_ANSWER),
    Context(
        "VGCS/VBS",
        AUTHENTICATE,
        0x82,
        _GROUP_REQUEST,
        layouts.answer(layouts.secret("auth.vstk", "VSTK")),
        Services(any_of=(64, 65)),
        strict=False,
    ),
    Context("GBA", AUTHENTICATE, GBA, layouts.gba_request(layouts.IMPI), layouts.gba_answer, Services((68,))),
    Context(
        "MBMS",
        AUTHENTICATE_ODD,
        MBMS,
        layouts.MBMS_REQUEST,
        layouts.MBMS_ANSWER,
        Services((69,)),
        strict=False,
    ),
    LOCAL_KEY_CONTEXT._replace(services=Services((68, 76)), strict=False),
)
_CLAUSE = "TS 31.102 7.1.2"
COMMANDS = (
    authenticate_command(
        AUTHENTICATE,
        CONTEXTS,
        _CLAUSE,
        Example(
            f"00880080 11 10{'11' * 16} > 04{'22' * 4} 08{'33' * 8} 9000", {"auth.context": "GSM", "auth.kc": "33" * 8}
        ),
    ),
    authenticate_command(
        AUTHENTICATE_ODD,
        CONTEXTS,
        _CLAUSE,
        Example("00898085 05 5303 02 0102 > 62f3", {"auth.context": "MBMS", "auth.mode": "MTK generation"}),
    ),
    GET_IDENTITY,
)
