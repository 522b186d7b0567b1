"""Work that the engine leaves undone because no output needs it."""

import gc
import weakref

from apduscope import limits
from apduscope.sdk import Plugin
from apduscope.sdk.rules import Assessment, Observer
from apduscope.sdk.testing import Modem, trace_of
from simulation import scenarios


def cards(count):
    modem = Modem()
    for number in range(count):
        modem.files["MF"]["EF.ICCID"].content = b"\x98" + bytes.fromhex(f"{number:018}")
        modem.boot().open_isim().initialise_isim().close_isim()
    return modem


def test_a_stay_that_the_diagnosis_leaves_out_is_not_assessed():
    assessed = []

    class Counter(Observer):
        def assess(self, findings):
            assessed.append(self)
            return Assessment("ok")

    verdict = trace_of(cards(limits.PROFILES_DIAGNOSED + 10), [Plugin("own", rules=[Counter])]).check()
    assert len(assessed) == limits.PROFILES_DIAGNOSED + 1
    assert len(verdict.checklists) == limits.PROFILES_DIAGNOSED


def test_an_observer_of_the_procedures_runs_only_for_them():
    started = []

    class Marker(Observer):
        procedures_only = True

        def start(self):
            started.append(self)

    plugins = [Plugin("own", rules=[Marker])]
    trace_of(Modem().boot(), plugins).check()
    assert not started
    list(trace_of(Modem().boot(), plugins).events())
    assert len(started) == 1


def test_an_observer_that_a_later_card_first_asks_for_runs_before_its_user():
    calls = []

    class Helper(Observer):
        instructions = (0x10,)

        def exchange(self, exchange):
            calls.append("helper")

    class User(Observer):
        instructions = (0x10,)

        def start(self):
            if calls:
                self.uses(Helper)

        def exchange(self, exchange):
            calls.append("user")

    trace_of(cards(2), [Plugin("own", rules=[User])]).check()
    assert calls == ["user", "helper", "user"]


def test_the_run_of_an_initialisation_keeps_no_exchange_alive():
    steps = [each for each in trace_of(scenarios.conforming()).events() if getattr(each, "stage", None)]
    stages, exchanges = {each.stage for each in steps}, list(map(weakref.ref, steps))
    del steps
    # Another trace replaces what the caches hold of this one.
    trace_of(scenarios.conforming()).check()
    gc.collect()
    assert [stage.outcome for stage in stages] == ["completed"]
    assert [each() for each in exchanges if each()] == []
