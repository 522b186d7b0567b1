"""One STORE DATA as a call of an ES10 function, and the base of the observers that follow such calls."""

from typing import ClassVar, NamedTuple

from apduscope.sdk import Exchange, Procedure
from apduscope.sdk.card import STORE_DATA
from apduscope.sdk.layouts import Field, Parsed, parse, walk
from apduscope.sdk.rules import Observer
from apduscope_euicc import es10
from apduscope_euicc.codes import OK, Code
from apduscope_euicc.store_data import first_tag, is_blanked, is_segment, procedure_of

LOAD = "LoadBoundProfilePackage"
_NOTHING = Parsed(())


class Call(NamedTuple):
    exchange: Exchange
    procedure: Procedure
    #: None where the trace does not show which function this block belongs to.
    function: str | None
    request: Parsed
    answer: Parsed

    @property
    def is_last_block(self) -> bool:
        return bool(self.exchange.p1 & 0x80)

    @property
    def is_refused(self) -> bool:
        """By its status word, which an eUICC does only before it runs the function."""
        return self.exchange.sw is not None and not self.exchange.ok

    @property
    def is_answer_hidden(self) -> bool:
        exchange = self.exchange
        is_uncollected = exchange.sw is not None and exchange.sw >> 8 == 0x61
        return exchange.sw is None or is_uncollected or exchange.response_withheld or is_blanked(exchange.response)

    @property
    def result(self) -> Code | None:
        """None where the answer shows none. A function without result codes succeeds by answering."""
        fields = self.answer.fields
        whole = OK if self.exchange.response[:1] == b"\xbf" and self.answer.problem is None else None
        return es10.first_failure(fields) or next(es10.results(fields), whole)

    def bytes_of(self, name: str) -> bytes | None:
        """A field of the request, as it was sent."""
        field = next((each for each in walk(self.request.fields) if each.name == name), None)
        return (self.exchange.joined_data or b"")[field.start : field.end] if field else None


def text_of(parsed: Parsed, name: str) -> str | None:
    value = parsed.value(name)
    return value if isinstance(value, str) and value else None


def groups(parsed: Parsed, name: str) -> list[Parsed]:
    return [inside(each) for each in walk(parsed.fields) if each.name == name]


def inside(field: Field) -> Parsed:
    return Parsed(field.children)


def call_of(exchange: Exchange) -> Call | None:
    """None unless the command is for an eUICC's ISD-R. Ask while the exchange is the card's latest."""
    if exchange.command is None or exchange.command.procedure is not procedure_of:
        return None
    procedure = procedure_of(exchange)
    if not procedure.id.startswith("euicc."):
        return None
    data, answer_tag = exchange.joined_data, int.from_bytes(exchange.response[:2])
    function = es10.FUNCTIONS.get(first_tag(exchange) or 0) or es10.FUNCTIONS.get(answer_tag)
    is_load = first_tag(exchange) == es10.PACKAGE or answer_tag == es10.INSTALLATION_RESULT or is_segment(exchange)
    layout = exchange.command.data(exchange) if data and exchange.command.data else None
    request = parse(layout, data) if data and layout else _NOTHING
    answer = parse(es10.ANSWER, exchange.response) if exchange.response[:1] == b"\xbf" else _NOTHING
    return Call(exchange, procedure, function.name if function else LOAD if is_load else None, request, answer)


class EsimObserver(Observer):
    """An eUICC outlives its profiles. These run after the rules that know why a command was refused."""

    scope = "slot"
    any_card = True
    order = 1
    instructions: ClassVar[tuple[int, ...]] = (STORE_DATA,)


class Calls(EsimObserver):
    """Parses each call once, for those that use it."""

    def start(self) -> None:
        self.present: Call | None = None
        #: The first call that the eUICC answered, and the first of those whose data the trace hides.
        self.first_answered: Exchange | None = None
        self.first_blanked: Exchange | None = None
        self.blanked = 0
        self.blanked_chains = 0

    def exchange(self, exchange: Exchange) -> None:
        call = self.present = call_of(exchange)
        if call and call.procedure is es10.BLANKED:
            self.first_blanked = self.first_blanked or exchange
            self.blanked += 1
            self.blanked_chains += call.is_last_block and exchange.p2 > 0
        elif call and call.function and call.result:
            self.first_answered = self.first_answered or exchange
