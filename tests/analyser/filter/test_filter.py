from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from apduscope.filter import patterns
from apduscope.filter.citations import Citations
from apduscope.filter.compiler import Filter
from apduscope.filter.keys import KEYS
from apduscope.filter.syntax import FilterError
from apduscope.present.filter_row import ShownRow
from apduscope.present.records.traces import EVENT_KEYS
from apduscope.registry import installed
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from support import trace_of
from support.filter_cases import ENDLESS, FAILED, HINTS, MISTAKES, PASSING, TRACE, TROUBLED_TRACE


@cache
def rows(**settings):
    trace = trace_of(TRACE, **settings)
    events = list(trace.events())
    citations = Citations(trace.verdict.findings)
    return [ShownRow(event, trace.decoder().decode, citations.of(event)) for event in events]


def passing(text, **settings):
    chosen = Filter(text, installed())
    return [getattr(row.event, "n", 0) for row in rows(**settings) if chosen.passes(row)]


@pytest.mark.parametrize(("text", "expected"), PASSING)
def test_rows_that_pass(text, expected):
    assert passing(text) == expected


@pytest.mark.parametrize(("text", "place", "words"), MISTAKES)
def test_a_mistake_is_pointed_at(text, place, words):
    with pytest.raises(FilterError) as caught:
        Filter(text, installed())
    assert text[caught.value.start : caught.value.end] == place
    assert words in str(caught.value)


@pytest.mark.parametrize(("text", "expected"), HINTS)
def test_an_empty_list_is_explained(text, expected):
    told = []
    assert list(Filter(text, installed()).select(rows(), told.append)) == []
    assert told == expected


@pytest.mark.parametrize("redact", [False, True])
def test_failed_holds_for_failures_and_not_for_probes(redact):
    trace, chosen = trace_of(TROUBLED_TRACE, redact=redact), Filter("failed", installed())
    shown = (ShownRow(event, trace.decoder().decode) for event in trace.events())
    assert [row.event.n for row in shown if chosen.passes(row)] == FAILED


def test_a_secret_can_be_compared_once_it_is_shown():
    assert passing(f"auth.ck == {profile.CK.hex()}", show_secrets=True) == [12]


def test_every_json_key_is_a_name():
    assert {*EVENT_KEYS, *(key for row in rows() for key in row.record)} <= set(KEYS)


def test_deep_nesting_is_a_mistake_and_a_long_chain_is_not():
    with pytest.raises(FilterError, match="nested too deeply"):
        Filter("!" * 5000 + "sw", installed())
    assert passing(" or ".join(["n == 3"] * 2000)) == [3]


@pytest.mark.parametrize("depth", [90, 320, 480, 5000])
@pytest.mark.parametrize(
    ("opening", "core", "closing"),
    [("(n && ", "auth.rand", ")"), ("lower(", "info", ")"), ("", "data", "[0]"), ("(", "sw", ")")],
)
def test_no_depth_overflows_the_stack(opening, core, closing, depth):
    text = opening * depth + core + closing * depth
    if depth < 100 or opening == "(":
        assert passing(text) == passing(opening + core + closing)
    else:
        with pytest.raises(FilterError, match="nested too deeply"):
            passing(text)


def test_a_pattern_that_never_ends_is_stopped(monkeypatch):
    monkeypatch.setattr(patterns, "PATIENCE", 0.1)
    with pytest.raises(FilterError, match="takes too long") as caught:
        passing(ENDLESS)
    assert ENDLESS[caught.value.start :] == ENDLESS.split()[-1]


@pytest.mark.parametrize(
    "pattern", ["(?a)(?u)", "a{99999999999999999999}", "(a{9999}){9999}", pytest.param("(" * 5000, id="deep")]
)
def test_whatever_the_pattern_compiler_raises_is_a_mistake(pattern):
    with pytest.raises(FilterError):
        passing(f'info matches "{pattern}"')


def _all_that_a_filter_can_read(pin, key, **settings):
    modem = Modem().boot().open_isim().send(f"0020000108{pin}").send(f"0024000110{pin}{pin}", "63c2")
    challenge = f"008800812210{profile.RAND.hex()}10{profile.AUTN.hex()}"
    for answer in (f"db08{key * 8}10{key * 16}10{key * 16}", f"db08{key * 8}10{key * 5}"):
        modem.send(challenge, answer + "9000")
    trace = trace_of(modem, **settings)
    events, decode = list(trace.events()), trace.decoder().decode
    citations = Citations(trace.verdict.findings)
    return [
        [list(key.read(row)) for key in KEYS.values()] + [row.values(each.name) for each in row.decoded.fields()]
        for row in (ShownRow(event, decode, citations.of(event)) for event in events)
    ]


@pytest.mark.parametrize("shown", [False, True])
def test_no_filter_can_tell_two_secrets_apart(shown):
    one = _all_that_a_filter_can_read("31323334ffffffff", "11", show_secrets=shown)
    other = _all_that_a_filter_can_read("393837363534ffff", "ee", show_secrets=shown)
    assert (one != other) == shown


_PIECES = 'sw data n auth.rand isim.service tlv len count == != < & && ! ( ) [ ] { } .. in contains ~ 1 1.5 0x 0:1 "" x'


@given(st.lists(st.sampled_from(_PIECES.split()), max_size=7).map(" ".join) | st.text(max_size=12))
def test_any_text_is_a_filter_or_a_mistake_with_a_place(text):
    try:
        assert set(passing(text)) <= set(range(13))
    except FilterError as error:
        assert 0 <= error.start <= error.end <= len(text)
