"""STORE DATA (GlobalPlatform Card Specification 11.11), whose chained blocks carry an eUICC's ES10 functions."""

from typing import NamedTuple

from construct import GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Command, Example, Exchange, Family, Layout, Outcome, Procedure, Scope, limits
from apduscope.sdk.card import Card
from apduscope.sdk.layouts import AnyObjects, Bit, Bits, F
from apduscope_euicc import es10
from apduscope_euicc.download import SEGMENTS, announced, has_shape_of_segment
from apduscope_euicc.switches import follow_switch

_LAST_BLOCK = 0x80
# The P1 of an ES10 function's blocks, without the mark of the last.
_ES10_BLOCK = 0x11
_PARAMETERS = Sequence(
    Bits(
        Bit("gp.last_block", _LAST_BLOCK, "Last block"),
        Bit("gp.encryption", 0x60, "Encryption", values={0: "not stated", 1: "the application's own", 3: "encrypted"}),
        Bit("gp.structure", 0x18, "Structure", values={0: "not stated", 1: "DGI", 2: "BER-TLV"}),
        Bit("gp.expects_answer", 0x01, "An answer may follow"),
    ),
    F("gp.block", Int8ub, "Block number"),
)
_BLANKED = F("euicc.blanked", GreedyBytes, "Data", value=lambda _: "blanked to FF by the log", summary=True)
_PERSONALISATION = Procedure("gp.store-data", "data storage", "GlobalPlatform 11.11")


class _Chain(NamedTuple):
    session: int
    next_block: int
    data: bytes


def _tag(data: bytes | None) -> int:
    return int.from_bytes((data or b"")[:2])


def _may_be_for_isdr(exchange: Exchange) -> bool:
    """Most logs of a download start after the ISD-R was selected."""
    return exchange.app == "ISD-R" or (exchange.app is None and exchange.p1 & ~_LAST_BLOCK == _ES10_BLOCK)


def is_blanked(data: bytes) -> bool:
    """Some modems overwrite the data of STORE DATA and its answer before they log it."""
    return bool(data) and not data.strip(b"\xff")


def _chain_key(exchange: Exchange) -> str:
    return f"STORE DATA on channel {exchange.channel}"


def _isdr_key(exchange: Exchange) -> str:
    return f"ES10 answered on channel {exchange.channel}"


def first_tag(exchange: Exchange) -> int | None:
    """The first two bytes of the block's chain. Ask while the exchange is the card's latest."""
    chain = exchange.state.memory.get(_chain_key(exchange)) if exchange.state and exchange.p2 else None
    data = exchange.joined_data or (chain.data if isinstance(chain, _Chain) else b"" if exchange.p2 else exchange.data)
    return _tag(data) if data else None


def is_segment(exchange: Exchange) -> bool:
    data = exchange.joined_data
    if not data or data[0] == 0xBF:
        return _tag(data) == es10.PACKAGE
    if exchange.app == "ISD-R":
        return data[0] in SEGMENTS
    return _may_be_for_isdr(exchange) and has_shape_of_segment(data)


def request_shape(data: bytes) -> object:
    """What redaction must keep, also of a chain that is cut: what it is, and the size of a package."""
    if _tag(data) == es10.PACKAGE:
        return announced(data)
    return _tag(data) if _tag(data) in es10.FUNCTIONS else has_shape_of_segment(data)


def follow_chain(card: Card, exchange: Exchange) -> None:
    if exchange.app is None and card.memory.get(_isdr_key(exchange)) == card.session:
        exchange.app = "ISD-R"
    key = _chain_key(exchange)
    chain = _Chain(card.session, 0, b"") if exchange.p2 == 0 else card.memory.get(key)
    card.memory.pop(key, None)
    if not isinstance(chain, _Chain) or chain[:2] != (card.session, exchange.p2) or exchange.data_withheld:
        return
    data = chain.data + exchange.data
    if not exchange.p1 & _LAST_BLOCK:
        if exchange.ok and len(data) < limits.APDU_SIZE:
            card.memory[key] = _Chain(card.session, exchange.p2 + 1, data)
        return
    exchange.joined_data = data
    is_answered = _tag(data) in es10.FUNCTIONS and _tag(exchange.response) == _tag(data)
    if exchange.ok and (is_answered or _tag(data) == es10.PACKAGE):
        card.is_uicc, card.memory[_isdr_key(exchange)] = True, card.session
    if (exchange.ok or exchange.sw is None) and es10.switches_profile(data, exchange.response):
        follow_switch(card, exchange, data)


def _data(exchange: Exchange) -> Layout | None:
    """Other data stays masked: this command also loads keys."""
    if is_blanked(exchange.joined_data or exchange.data) and _may_be_for_isdr(exchange):
        return _BLANKED
    if exchange.joined_data is None:
        return None
    if _tag(exchange.joined_data) in es10.FUNCTIONS:
        return es10.REQUEST
    if is_segment(exchange):
        return SEGMENTS[exchange.joined_data[0]]
    return (
        AnyObjects
        if exchange.app == "ARA-M" or (exchange.app == "ISD-R" and exchange.joined_data[:1] == b"\xbf")
        else None
    )


def _response(exchange: Exchange) -> Layout | None:
    if is_blanked(exchange.response) and _may_be_for_isdr(exchange):
        return _BLANKED
    return es10.ANSWER if exchange.response[:1] == b"\xbf" else None


def _outcome(exchange: Exchange) -> Outcome | None:
    """An eUICC reports a function's failure in its answer, under 9000."""
    if not exchange.ok:
        return None
    if es10.failure(exchange.response):
        return "failed"
    downloading = exchange.procedure is es10.DOWNLOAD and _tag(exchange.response) != es10.INSTALLATION_RESULT
    return "incomplete" if downloading or not exchange.p1 & _LAST_BLOCK else None


def procedure_of(exchange: Exchange) -> Procedure:
    tag = first_tag(exchange)
    if function := es10.FUNCTIONS.get(tag or 0) or es10.FUNCTIONS.get(_tag(exchange.response)):
        return function.procedure
    if is_segment(exchange) or _tag(exchange.response) == es10.INSTALLATION_RESULT:
        return es10.DOWNLOAD
    if not _may_be_for_isdr(exchange):
        return _PERSONALISATION
    if exchange.data_withheld or is_blanked(exchange.joined_data or exchange.data):
        return es10.BLANKED
    if exchange.joined_data is None:
        # Nearly all requests that are long enough to be chained are a download's.
        return es10.DOWNLOAD
    return es10.PROPRIETARY if exchange.app == "ISD-R" else _PERSONALISATION


STORE_DATA = Command(
    "STORE DATA",
    0xE2,
    Family.UICC,
    "GlobalPlatform 11.11",
    _PARAMETERS,
    _data,
    _response,
    Example(
        "80e29100 14 bf3111 a00c 5a0a980000010121436587f9 8101ff > bf3103 800103 9000",
        {
            "euicc.function": "EnableProfile",
            "euicc.iccid": "8900001010123456789",
            "euicc.refresh": True,
            "euicc.result": "forbidden by a policy rule",
        },
    ),
    Scope.ANY,
    secret_data=True,
    procedure=procedure_of,
    effect=follow_chain,
    outcome=_outcome,
)
