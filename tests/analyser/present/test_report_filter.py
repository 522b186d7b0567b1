"""The report's filter bar, held to the table of cases that the Python filter passes."""

import pytest
from playwright.sync_api import expect

from apduscope.filter.citations import Citations
from apduscope.filter.compiler import Filter
from apduscope.filter.keys import KEYS
from apduscope.present.filter_row import ShownRow
from apduscope.present.report import render_html
from support import corpus, trace_of
from support.browser import Visit, chromium, visit  # noqa: F401
from support.filter_cases import ENDLESS, FAILED, HINTS, MISTAKES, PASSING, TRACE, TROUBLED_TRACE

pytestmark = pytest.mark.slow

SUBMIT = """async text => {
    document.querySelector("#filter").value = text;
    document.querySelector("#apply").click();
    while (document.querySelector("#filter").ariaBusy) await new Promise(done => setTimeout(done, 5));
    const message = document.querySelector("#filter-message");
    if (!message.hidden) return {place: message.querySelector("mark").textContent, words: message.innerText};
    return [...document.querySelectorAll("#list .rows .row")].map(row => Number(row.dataset.n));
}"""


@pytest.fixture(scope="module")
def page(chromium, tmp_path_factory):  # noqa: F811
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(render_html(trace_of(TRACE)), "utf-8")
    opened = Visit(chromium, path, "#view=exchanges")
    yield opened.page
    opened.close()


@pytest.mark.parametrize(("text", "expected"), PASSING)
def test_rows_that_pass(page, text, expected):
    assert page.evaluate(SUBMIT, text) == expected


@pytest.mark.parametrize(("text", "place", "words"), MISTAKES)
def test_a_mistake_is_pointed_at(page, text, place, words):
    shown = page.evaluate(SUBMIT, text)
    assert shown["place"] == place
    assert words in shown["words"]


@pytest.mark.parametrize(("text", "expected"), HINTS)
def test_an_empty_list_is_explained(page, text, expected):
    assert page.evaluate(SUBMIT, text) == []
    hint = page.locator("#filter-hint")
    assert (hint.inner_text() if hint.is_visible() else "") == " ".join(expected)
    page.evaluate(SUBMIT, "n == 1")
    expect(hint).to_be_hidden()


def test_the_failed_rows_are_the_red_ones(visit):  # noqa: F811
    page = visit(TROUBLED_TRACE, "#view=exchanges")
    assert page.evaluate(SUBMIT, "failed") == FAILED
    expect(page.locator("#list .row.refused")).to_have_count(len(FAILED))
    page.evaluate(SUBMIT, "!failed")
    expect(page.locator("#list .row.refused")).to_have_count(0)


def test_deep_nesting_is_a_mistake(page):
    assert "nested too deeply" in page.evaluate(SUBMIT, "!" * 100_000 + "sw")["words"]


def test_a_pattern_that_never_ends_leaves_the_page_alive_and_is_pointed_at(visit):  # noqa: F811
    page = visit(TRACE, "#view=exchanges")
    page.clock.install()
    page.fill("#filter", ENDLESS)
    page.press("#filter", "Enter")
    page.clock.fast_forward(60_000)
    expect(page.locator("#filter-message")).to_contain_text("takes too long")
    assert page.evaluate(SUBMIT, "n == 3") == [3]


def test_a_link_with_a_pattern_opens_its_row(visit):  # noqa: F811
    page = visit(TRACE, "#row=12&filter=command%20matches%20%22^read%20b%22")
    expect(page.locator("#list .rows .row")).to_have_count(2)
    expect(page.locator('#list [aria-selected="true"]')).to_have_attribute("data-n", "11")


def test_every_filter_that_a_real_trace_offers_means_the_same_in_both(visit):  # noqa: F811
    path = corpus("composed/phone-usbmon.pcapng")
    offered = visit(path).evaluate(
        """keys => {
            const all = [...Array(rows.size).keys()];
            const flat = node => [node, ...(node.children ?? []).flatMap(flat)];
            const byName = new Map(all.flatMap(row => nodesOf(row).flatMap(flat).map(n => [n.name, [n.filter, row]])));
            const cases = [...byName.values(), ...keys.map(key => [key, null])].filter(([text]) => text);
            return cases.map(([text, row]) => [text, row, all.filter(compileFilter(text)).join()]);
        }""",
        list(KEYS),
    )
    trace = trace_of(path)
    events, decode = list(trace.events()), trace.decoder().decode
    citations = Citations(trace.verdict.findings)
    rows = [ShownRow(event, decode, citations.of(event)) for event in events]
    assert len(offered) > 100
    for text, origin, in_browser in offered:
        passes = Filter(text, trace.registry).passes
        expected = [index for index, row in enumerate(rows) if passes(row)]
        assert in_browser == ",".join(map(str, expected)), text
        assert origin is None or origin in expected, text
