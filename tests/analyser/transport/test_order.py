import pytest

from apduscope import limits
from apduscope.errors import InputError
from apduscope.events import EVERY_CARD, Gap, Idle, Reset, TraceInfo
from apduscope.transport.order import in_time_order
from support import run

WINDOW = limits.EXCHANGES_REORDERED


def event(card, frame, time=None):
    return Reset(card, [frame], time)


def frames(events, info=None):
    return [each.frames[0] for each in in_time_order(events, info or TraceInfo("t")) if each.frames]


def test_an_exchange_that_folding_holds_keeps_its_place_and_its_number():
    table = "time,card,command,response\n1,a,00a40004023f00,6120\n2,b,80f2000c00,9000\n3,a,00c0000002,62009000\n"
    rows = [line.split() for line in run("show", "-", stdin=table).stdout.splitlines() if line[:6].strip().isdigit()]
    assert [(row[0], row[1], row[4]) for row in rows] == [("1", "2", "SELECT"), ("2", "3", "STATUS")]


def test_times_decide_and_frames_do_without_them():
    assert frames([event("b", 1, 5.0), event("a", 2, 4.0)]) == [2, 1]
    assert frames([event("b", 2), event("b", 3), event("a", 1)]) == [1, 2, 3]


def test_a_card_keeps_its_own_order_when_the_clock_is_set_back():
    events = [event("a", 1, 8.0), event("b", 2, 9.0), event("a", 3, 1.0), event("b", 4, 2.0)]
    assert frames(events) == [1, 2, 3, 4]


def test_nothing_passes_damage_to_every_card():
    assert frames([event("b", 2), Gap(EVERY_CARD, [3], None, "cut", "cut"), event("a", 1)]) == [2, 3, 1]


def test_a_second_card_that_comes_late_is_ordered_too():
    start = [event("a", frame) for frame in range(2 * WINDOW)]
    assert frames([*start, event("b", 9002), event("a", 9001)]) == [*range(2 * WINDOW), 9001, 9002]


@pytest.mark.parametrize(("cards", "is_live", "most"), [("ab", False, WINDOW), ("a", False, 0), ("ab", True, 0)])
def test_how_much_is_held_back(cards, is_live, most):
    info, source = TraceInfo("t"), (event(cards[n % len(cards)], n) for n in range(9 * WINDOW))
    info.is_live = is_live
    next(each for each in in_time_order(source, info) if each.frames == [3 * WINDOW])
    assert next(source).frames == [3 * WINDOW + 1 + most]


def test_an_idle_source_gets_all_that_was_held():
    source = iter([event("b", 2), event("a", 1), Idle(), event("a", 3)])
    ordered = in_time_order(source, TraceInfo("t"))
    assert [next(ordered).frames for _ in range(3)] == [[1], [2], []]
    assert next(source).frames == [3]


def test_what_came_before_an_error_is_given():
    def source():
        yield from (event("b", 2), event("a", 1))
        raise InputError("cut")

    ordered = in_time_order(source(), TraceInfo("t"))
    assert [next(ordered).frames for _ in range(2)] == [[1], [2]]
    with pytest.raises(InputError):
        next(ordered)
