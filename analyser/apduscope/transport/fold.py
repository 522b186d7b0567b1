"""Folds T=0's follow-up commands into the exchange that they finish (TS 102 221 7.3.1.1), and a PPS into its reset."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from apduscope import limits
from apduscope.events import EVERY_CARD, Event, Exchange, Gap, Idle, Pps, Reset, TraceInfo
from apduscope.iso7816 import GET_RESPONSE
from apduscope.transport.apdu import CHANNEL_OF

_WRONG_LE = 0x6C
_GOES_ON = frozenset((0x61, 0x9E, 0x9F, _WRONG_LE))
# After one of these to a command with data, the terminal may still collect an answer.
# 9E is the classic SIM's error of a data download (TS 51.011 9.4.1).
_WARNINGS = frozenset((0x62, 0x63, *range(0x91, 0x9F)))


def folded(events: Iterable[Event], info: TraceInfo) -> Iterator[Event]:
    """Folds them unless their reader has. A second folding could change the order between two cards."""
    rest = iter(events)
    every = chain(list(islice(rest, 1)), rest)
    return every if info.is_folded else fold(every)


def fold(events: Iterable[Event]) -> Iterator[Event]:
    held: dict[str, Event] = {}
    # The command that a 6Cxx asks to have repeated, which may be a GET RESPONSE.
    latest: dict[str, Exchange] = {}
    # Cards whose previous exchange left nothing to collect.
    settled: set[str] = set()
    for event in events:
        card = event.card
        if not isinstance(event, Exchange):
            settled.difference_update(tuple(settled) if isinstance(event, Gap) else (card,))
            yield from _fold_other(event, held)
            continue
        if held and (earlier := held.pop(card, None)):
            if isinstance(earlier, Exchange) and _continues(earlier, event, latest[card]):
                _merge(earlier, event)
                if (event.sw or 0) >> 8 in _GOES_ON:
                    held[card], latest[card] = earlier, event
                else:
                    settled.add(card)
                    yield earlier
                continue
            settled.discard(card)
            yield earlier
        elif event.ins == GET_RESPONSE and event.response and card in settled and event.cla != 0xA0:
            reason = "GET RESPONSE returned data, so the command before it is missing from the trace"
            yield Gap(card, event.frames[:1], event.time, "lost frame", reason)
        sw1 = (event.sw or 0) >> 8
        if sw1 != 0x90 and (sw1 in _GOES_ON or (sw1 in _WARNINGS and event.data)):
            held[card] = latest[card] = event
            continue
        if sw1:
            settled.add(card)
        else:
            settled.discard(card)
        yield event
    yield from _in_order(held.values())


def _fold_other(event: Event, held: dict[str, Event]) -> Iterator[Event]:
    if isinstance(event, Pps):
        reset = held.get(event.card)
        if isinstance(reset, Reset) and len(reset.frames) < limits.FRAMES_PER_EXCHANGE:
            reset.pps_request = event.request or reset.pps_request
            reset.pps_response = event.response or reset.pps_response
            reset.frames += event.frames
        return
    if isinstance(event, Idle):
        due = [card for card, waiting in held.items() if not _must_wait(waiting)]
    else:
        due = [card for card in held if event.card in (card, EVERY_CARD)]
    yield from _in_order([held.pop(card) for card in due])
    if isinstance(event, Reset):
        held[event.card] = event
    else:
        yield event


def _in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.frames[:1])


def _must_wait(event: Event) -> bool:
    return isinstance(event, Exchange) and (event.sw or 0) >> 8 in _GOES_ON


def _continues(earlier: Exchange, later: Exchange, latest: Exchange) -> bool:
    if len(earlier.frames) >= limits.FRAMES_PER_EXCHANGE or len(earlier.response) >= limits.APDU_SIZE:
        return False
    if (earlier.sw or 0) >> 8 == _WRONG_LE:
        return later.header == latest.header
    return later.ins == GET_RESPONSE and CHANNEL_OF[later.cla] == CHANNEL_OF[earlier.cla]


def _merge(earlier: Exchange, later: Exchange) -> None:
    if earlier.first_sw is None:
        earlier.first_sw = earlier.sw
    asks_again = (later.sw or 0) >> 8 in _GOES_ON and (later.sw or 0) >> 8 == (earlier.sw or 0) >> 8
    if asks_again and not (later.response or later.response_withheld):
        earlier.fruitless_rounds += 1
    earlier.frames += later.frames
    earlier.end_time = later.end_time
    earlier.response += later.response
    # A warning stays the command's result, whatever GET RESPONSE adds (TS 102 221 Annex C).
    keeps_warning = (earlier.first_sw or 0) >> 8 in _WARNINGS and (
        later.sw == 0x9000 or (later.sw is not None and later.sw >> 8 not in _GOES_ON and not later.response)
    )
    earlier.sw = earlier.first_sw if keeps_warning else later.sw
    if later.response_withheld:
        earlier.response_withheld = True
    if later.error or later.notes:
        earlier.error = later.error
        earlier.notes += later.notes
