"""Unfolds an exchange into transfers again, in the first form that reads back as the same exchange."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from apduscope.capture.notes import EXCHANGE_FACTS, Note
from apduscope.events import Event, Exchange
from apduscope.iso7816 import GET_RESPONSE, GSM_CLASS, WRONG_LE
from apduscope.transport.apdu import CHANNEL_OF, class_on_channel, command_bytes
from apduscope.transport.fold import fold

_STEERING = (0x61, 0x9F, WRONG_LE)
_LONGEST_ANSWER = 256
_MOST_SHAPES = 4096
_facts_of = attrgetter(*EXCHANGE_FACTS)


#: A command, and its answer's data and status word, as far as there are any.
Transfer: TypeAlias = tuple[bytes, bytes]
#: Gives no transfers where it does not apply.
Form: TypeAlias = Callable[[Exchange], list[Transfer]]


def _answer(exchange: Exchange) -> bytes:
    return exchange.response + (b"" if exchange.sw is None else exchange.sw.to_bytes(2))


def _apdu(exchange: Exchange) -> bytes:
    before, after = command_bytes(exchange)
    return before + exchange.data + after


def _tpdu(exchange: Exchange, asked: int | None = None) -> bytes:
    size = len(exchange.data) or (asked if asked is not None else exchange.le or 0)
    return exchange.header + bytes([size & 0xFF]) + exchange.data


def _collected(exchange: Exchange, command: bytes, first_sw: int) -> list[Transfer]:
    """The command, then GET RESPONSE for as long as there is data."""
    cla = GSM_CLASS if exchange.cla == GSM_CLASS else class_on_channel(0, CHANNEL_OF[exchange.cla])
    response, last = exchange.response, _answer(exchange)[len(exchange.response) :]
    if exchange.sw == first_sw and first_sw >> 8 not in _STEERING:
        # The warning came with the command.
        last = b"\x90\x00"
    if len(response) <= _LONGEST_ANSWER:
        request = bytes([cla, GET_RESPONSE, 0, 0, (len(response) or first_sw) & 0xFF])
        return [(command, first_sw.to_bytes(2)), (request, response + last)]
    blocks = [response[at : at + _LONGEST_ANSWER] for at in range(0, len(response), _LONGEST_ANSWER)]
    ends = [*(bytes([0x61, len(block) & 0xFF]) for block in blocks[1:]), last]
    return [
        (command, first_sw.to_bytes(2)),
        *(
            (bytes([cla, GET_RESPONSE, 0, 0, len(block) & 0xFF]), block + end)
            for block, end in zip(blocks, ends, strict=True)
        ),
    ]


def _as_recorded(exchange: Exchange, command: bytes) -> list[Transfer]:
    if exchange.first_sw is None:
        return []
    if exchange.first_sw >> 8 != WRONG_LE:
        return _collected(exchange, command, exchange.first_sw)
    retry = _tpdu(exchange, len(exchange.response) or exchange.first_sw)
    return [(command, exchange.first_sw.to_bytes(2)), (retry, _answer(exchange))]


def recorded_apdus(exchange: Exchange) -> list[Transfer]:
    """With the GET RESPONSE or the retry that the source showed."""
    return _as_recorded(exchange, _apdu(exchange))


def recorded_tpdus(exchange: Exchange) -> list[Transfer]:
    return _as_recorded(exchange, _tpdu(exchange))


def one_tpdu(exchange: Exchange) -> list[Transfer]:
    if exchange.data and exchange.response:
        return []
    return [(_tpdu(exchange, len(exchange.response) or None), _answer(exchange))]


def collected_tpdus(exchange: Exchange) -> list[Transfer]:
    """With the GET RESPONSE that T=0 would have needed."""
    waiting = (0x9F00 if exchange.cla == GSM_CLASS else 0x6100) | min(len(exchange.response), _LONGEST_ANSWER) & 0xFF
    return _collected(exchange, _tpdu(exchange), waiting) if exchange.response else []


def one_apdu(exchange: Exchange) -> list[Transfer]:
    return [(_apdu(exchange), _answer(exchange))]


def one_mended_apdu(exchange: Exchange) -> list[Transfer]:
    """With a wrong Lc put right, since it would make the last byte of the data read as Le."""
    mended = copy(exchange)
    mended.wrong_lc = None
    return one_apdu(mended)


class Plan(NamedTuple):
    form: Form
    #: The facts of the exchange as its transfers alone give them. None if no form gives its bytes back.
    read_back: Note | None

    def note(self, exchange: Exchange) -> Note:
        facts, own = self.read_back, _facts_of(exchange)
        note: Note = {}
        if facts and own != tuple(facts.values()):
            note = {name: value for name, value in zip(facts, own, strict=True) if value != facts[name]}
        # An answer without a status word may end in what looks like one.
        return note | {"sw": None} if exchange.sw is None and exchange.response else note


class Planner:
    """`read` is the reader of the format that is being written. The choice rests on sizes alone, not on contents."""

    def __init__(self, forms: Sequence[Form], read: Callable[[Form, list[Transfer]], Iterator[Event]]) -> None:
        self._forms = forms
        self._read = read
        self._plans: dict[tuple[object, ...], Plan] = {}

    def plan(self, exchange: Exchange) -> Plan:
        sizes = len(exchange.data), len(exchange.response), exchange.le, exchange.wrong_lc, exchange.extended
        shape = (exchange.header, exchange.sw, exchange.first_sw, *sizes)
        if (plan := self._plans.get(shape)) is None:
            if len(self._plans) >= _MOST_SHAPES:
                self._plans.clear()
            model = copy(exchange)
            model.data, model.response = b"\1" * len(exchange.data), b"\2" * len(exchange.response)
            plan = self._plans[shape] = self._first_that_fits(model)
        return plan

    def _first_that_fits(self, exchange: Exchange) -> Plan:
        for form in self._forms:
            match list(fold(self._read(form, form(exchange)))):
                case [Exchange() as back] if _wire(back) == _wire(exchange):
                    return Plan(form, {name: getattr(back, name) for name in EXCHANGE_FACTS})
        return Plan(self._forms[-1], None)


def _wire(exchange: Exchange) -> tuple[bytes, bytes, bytes]:
    return exchange.header, exchange.data, _answer(exchange)
