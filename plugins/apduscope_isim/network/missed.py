"""Finds the challenges to this subscriber that should be in the card's trace, and are not."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from apduscope.sdk import Event, limits

if TYPE_CHECKING:
    from apduscope.sdk.network import Message, Round
    from apduscope_isim.network.join import NetworkJoin

# How far the aligned clock may be off: in seconds, and as a share of the time to the nearest joined challenge.
_MARGIN, _DRIFT = 1.0, 0.001


class Missed(NamedTuple):
    round: Round
    #: Where the AUTHENTICATE should be.
    place: Event


def _place(join: NetworkJoin, challenge: Message) -> Event | None:
    """None unless the trace covers the moment of the challenge."""
    alike = [
        (hop, each) for each in join.joined for hop in each.round.challenges[:1] if hop.capture == challenge.capture
    ]
    before = [each.exchange for hop, each in alike if hop.n < challenge.n]
    after = [each.exchange for hop, each in alike if hop.n > challenge.n]
    time, clock = join.time_of(challenge), join.clock
    if before and after:
        start, end = before[-1].time, after[0].time
        time = None if time is None or start is None or end is None else min(max(time, start), max(start, end - 1e-6))
        return clock.event_at(time, before[-1])
    has_forgotten = not before and join.answers.total() > len(join.joined)
    if time is None or clock.start is None or clock.now is None or has_forgotten:
        return None
    margin = _MARGIN + _DRIFT * min(abs(time - (each.exchange.time or 0)) for each in join.joined)
    return clock.event_at(time, join.joined[0].exchange) if clock.start + margin < time < clock.now - margin else None


def _needed_the_card(found: Round, subscribers: set[str]) -> bool:
    """A terminal refuses some challenges by itself. In a phone's own log, a second card may have answered."""
    is_for_another = bool(subscribers and found.subscribers) and subscribers.isdisjoint(found.subscribers)
    if is_for_another or found.is_refused_by_terminal:
        return False
    return not (found.first.is_flow_shared and (found.answers or found.is_enciphered))


def missed_challenges(join: NetworkJoin, seen: set[bytes]) -> list[Missed]:
    near = join.network.challenges_near(each.round for each in join.joined)
    candidates: dict[bytes, Message] = {}
    for challenge in near:
        if challenge.rand not in seen and len(candidates) < limits.CHALLENGES_JOINED:
            candidates.setdefault(challenge.rand, challenge)
    placed = ((each, _place(join, each)) for each in sorted(candidates.values(), key=lambda each: each.n))
    missed = (Missed(join.network.rounds(each.rand, each.autn)[0], place) for each, place in placed if place)
    subscribers = {name for each in join.joined for name in each.round.subscribers}
    return [each for each in missed if _needed_the_card(each.round, subscribers)]
