"""AUTHENTICATE: what its security contexts share. The same P2 means different things in different applications."""

from collections.abc import Iterator
from collections.abc import Sequence as Many
from typing import NamedTuple

from construct import GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Command, Example, Exchange, Family, Layout, Outcome, Scope, Services, Settings
from apduscope.sdk.card import AUTHENTICATE, AUTHENTICATE_ODD
from apduscope.sdk.layouts import Bit, Bits, F, Field, FirstOf, Maybe
from apduscope_uicc import auth_layouts as layouts
from apduscope_uicc import procedures
from apduscope_uicc.auth_blocks import BLOCK_NAMES, BLOCK_STATUS, follow_blocks

GSM, AKA, GBA, MBMS, LOCAL_KEY = 0x80, 0x81, 0x84, 0x85, 0x86


class Context(NamedTuple):
    name: str
    ins: int
    p2: int
    data: Layout | None = None
    response: Layout | None = None
    services: Services | None = None
    #: The layouts are sure enough for a rule to accuse on them.
    strict: bool = True


LOCAL_KEY_CONTEXT = Context(
    "local key establishment", AUTHENTICATE_ODD, LOCAL_KEY, layouts.LOCAL_KEY_REQUEST, layouts.LOCAL_KEY_ANSWER
)
#: Where the application is unknown: the contexts that have one meaning in all applications that have them.
SHARED_CONTEXTS = (
    Context("GSM", AUTHENTICATE, GSM, layouts.RAND, layouts.GSM_ANSWER),
    Context("AKA", AUTHENTICATE, AKA, layouts.CHALLENGE, layouts.AKA_ANSWER),
    Context("GBA", AUTHENTICATE, GBA, layouts.gba_request(Maybe(layouts.IMPI)), layouts.gba_answer),
    Context("MBMS", AUTHENTICATE_ODD, MBMS, layouts.MBMS_REQUEST, layouts.MBMS_ANSWER, strict=False),
    LOCAL_KEY_CONTEXT,
)

_BLOCK = Bits(Bit("auth.block", 0xE0, "Block", values=BLOCK_NAMES, summary=True))
_ANY_DATA = F("auth.data", GreedyBytes, "Data", personal="unknown")
_ANY_CHALLENGE = FirstOf(layouts.CHALLENGE, layouts.RAND, _ANY_DATA)
_PART_OF_ANSWER = F("auth.answer_part", GreedyBytes, "Part of the answer", secret=True)


def context_of(contexts: Many[Context], exchange: Exchange) -> Context | None:
    for each in contexts:
        if each.p2 == exchange.p2 and each.ins == exchange.ins:
            return each
    return None


def response_layout(context: Context, exchange: Exchange) -> Layout | None:
    return context.response(exchange) if callable(context.response) else context.response


class _Choices:
    """Picks an exchange's layouts by its context. With `complete`, any other P2 is a reserved one."""

    def __init__(self, ins: int, contexts: Many[Context], complete: bool) -> None:
        self._contexts = contexts
        self._complete = complete
        self._names = {each.p2: each.name for each in contexts if each.ins == ins}
        context = F("auth.context", Int8ub, "Context", value=self._name, summary="context {}", variant=True)
        self._parameters = Sequence(_BLOCK if ins == AUTHENTICATE_ODD else Int8ub, context)

    def _name(self, p2: int) -> str:
        return self._names.get(p2, f"reserved (P2={p2:02X})")

    def parameters(self, exchange: Exchange) -> Layout | None:
        return self._parameters if self._complete or exchange.p2 in self._names else None

    def data(self, exchange: Exchange) -> Layout | None:
        context = context_of(self._contexts, exchange)
        if exchange.ins == AUTHENTICATE_ODD:
            return context.data if context and exchange.joined_data else _ANY_DATA
        return context.data if context else _ANY_CHALLENGE

    def response(self, exchange: Exchange) -> Layout | None:
        context = context_of(self._contexts, exchange)
        if exchange.ins == AUTHENTICATE_ODD and not (context and exchange.joined_response):
            return _PART_OF_ANSWER
        return response_layout(context, exchange) if context else None

    def annotate(self, exchange: Exchange, settings: Settings) -> Iterator[tuple[str, Field]]:
        credentials = settings.keys.of(exchange.app) if settings.keys else None
        if credentials and (context := context_of(self._contexts, exchange)):
            from apduscope_uicc.auth_runs import verification_fields

            yield from verification_fields(credentials, context, exchange)


def is_stale(authenticate: Exchange) -> bool:
    """The card accepted the command, but refused the challenge's sequence number."""
    return authenticate.response[:1] == bytes([layouts.SYNC_FAILURE])


def _outcome(exchange: Exchange) -> Outcome | None:
    if exchange.sw in BLOCK_STATUS:
        return "incomplete"
    return "failed" if exchange.ins == AUTHENTICATE and is_stale(exchange) else None


def authenticate_command(
    ins: int, contexts: Many[Context], clause: str, example: Example | None = None, *, complete: bool = True
) -> Command:
    choices = _Choices(ins, contexts, complete)
    return Command(
        "AUTHENTICATE",
        ins,
        Family.ISO,
        clause,
        choices.parameters,
        choices.data,
        choices.response,
        example,
        secret_response=True,
        procedure=procedures.AUTHENTICATION,
        effect=follow_blocks if ins == AUTHENTICATE_ODD else None,
        annotate=choices.annotate if ins == AUTHENTICATE else None,
        outcome=_outcome,
        starts_run=ins == AUTHENTICATE,
        needs_adf=True,
    )


_CLAUSE = "TS 102 221 11.1.16"
UNPLACED = (
    authenticate_command(
        AUTHENTICATE,
        SHARED_CONTEXTS,
        _CLAUSE,
        Example(
            f"00880081 22 10{'11' * 16} 10{'22' * 16} > dc0e{'33' * 14} 9000",
            {"auth.context": "AKA", "auth.auts": "33" * 14},
        ),
        complete=False,
    ),
    authenticate_command(
        AUTHENTICATE_ODD,
        SHARED_CONTEXTS,
        _CLAUSE,
        Example("0089a086 05 > 7303 8001db 9000", {"auth.block": 5, "auth.result": "success"}),
        complete=False,
    ),
    Command("INTERNAL AUTHENTICATE", AUTHENTICATE, Family.ISO, "ISO/IEC 7816-4", scope=Scope.ANY, secret_response=True),
)
