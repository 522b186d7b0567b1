"""An observer rests while it has nothing to say. That spares calls, and must change no result."""

import pytest

from apduscope.check.observers import CardObservers
from apduscope.sdk import Plugin
from apduscope.sdk.rules import Observer
from apduscope.sdk.testing import Modem, trace_of
from apduscope.trace import Trace
from support import SAMPLES

WAKE, SLEEP, OTHER = 0x50, 0x52, 0x54


def talk(modem, *instructions):
    for ins in instructions:
        modem.on(0).send(f"80{ins:02x}0000", "9000")
    return modem


def seen_in(modem, **attributes):
    seen = []

    class Sleeper(Observer):
        instructions = (WAKE, SLEEP, OTHER)

        @classmethod
        def wakes_for(cls, outline):
            return outline.ins == WAKE

        def exchange(self, exchange):
            seen.append(exchange.ins)
            if exchange.ins == WAKE:
                self.resume_watching()
            elif exchange.ins == SLEEP:
                self.stop_watching()

    trace_of(modem, [Plugin("own", rules=[type("Own", (Sleeper,), attributes)])]).check()
    return seen


def test_at_rest_it_gets_only_what_wakes_it():
    assert seen_in(talk(Modem().boot(), OTHER, SLEEP, OTHER, SLEEP, WAKE, OTHER)) == [OTHER, SLEEP, WAKE, OTHER]


@pytest.mark.parametrize("how", [{"rests_at_first": True}, {"start": Observer.stop_watching}])
def test_it_may_begin_at_rest(how):
    assert seen_in(talk(Modem().boot(), OTHER, WAKE, OTHER), **how) == [WAKE, OTHER]


@pytest.mark.parametrize(
    ("scope", "rests_at_first", "last", "expected"),
    [
        ("slot", True, WAKE, [WAKE, OTHER]),
        ("card", True, WAKE, [WAKE]),
        ("slot", False, SLEEP, [SLEEP]),
        ("card", False, SLEEP, [SLEEP, OTHER]),
    ],
)
def test_only_an_observer_of_the_slot_goes_on_as_it_was_with_another_card(scope, rests_at_first, last, expected):
    modem = talk(Modem().boot(), last)
    modem.files["MF"]["EF.ICCID"].content = b"\x98\x07" + bytes(8)
    assert seen_in(talk(modem.boot(), OTHER), scope=scope, rests_at_first=rests_at_first) == expected


def told(path):
    trace = Trace(path)
    return list(trace.timeline()), [(each.message, each.frames) for each in trace.verdict.findings], trace.verdict.areas


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.pcap")), ids=lambda path: path.stem)
def test_the_built_in_observers_say_the_same_if_they_never_rest(path, monkeypatch):
    expected = told(path)
    monkeypatch.setattr(CardObservers, "set_resting", lambda *_: None)
    rest = CardObservers._rest
    monkeypatch.setattr(CardObservers, "_rest", lambda self, _: rest(self, 0))
    assert told(path) == expected
