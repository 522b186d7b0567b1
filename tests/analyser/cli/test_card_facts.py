"""Any plugin can add identities and tables to `card`."""

import pytest

from apduscope.present.text.card import CardText
from apduscope.sdk import Plugin, PluginWarning
from apduscope.sdk.card import CardFacts, Fact, FactTable
from apduscope.sdk.testing import trace_of
from apduscope.sdk.testing.modem import Modem
from apduscope.survey.cards import Survey


class Commands(CardFacts):
    last = None

    def add(self, exchange):
        self.last = exchange

    def facts(self):
        return [Fact("test.last", "Last", f"{self.last.name}\x1b", 3)]

    def tables(self):
        return [FactTable("test", "Counts", {"n": "Exchanges", "gap": "Unseen"}, [{"n": self.last.n}], 4)]


class Broken(Commands):
    def add(self, exchange):
        raise ValueError("no")


def text_with(*kinds):
    trace = trace_of(Modem().reset().select_mf().status(), [Plugin("test", card_facts=kinds)])
    survey = Survey(trace.decoder().decode)
    for event in trace.events(judge=False):
        survey.add(event)
    return "\n".join(CardText(survey.decode, "line").lines(survey.cards()))


def test_a_fact_and_a_table():
    text = text_with(Commands)
    assert "Last  line 3  STATUS\\x1b" in text
    assert "Counts, as of line 4" in text
    assert "\n  Exchanges\n  2\n" in text


def test_a_source_that_raises_is_named_and_left_out():
    with pytest.warns(PluginWarning, match="Broken"):
        assert text_with(Broken, Commands) == text_with(Commands)
