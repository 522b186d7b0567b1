"""index.html as its reader uses it."""
# ruff: noqa: F811

from pathlib import Path

import pytest
from playwright.sync_api import expect

import apduscope
from apduscope.audit.output.index import index_page
from apduscope.audit.output.summary import summary_lines
from support.audits import CLEAN, DEVIATION, FAILURE, audit, lay_out
from support.browser import Visit, chromium  # noqa: F401

pytestmark = pytest.mark.slow

PATHS = "#all tbody tr:visible td:first-child"


@pytest.fixture
def night():
    lay_out("logs", {"1.9/a": CLEAN, "1.9/b": DEVIATION, "1.10/c": DEVIATION, "1.10/d": FAILURE, "1.10/<b>e": b""})
    audit("logs", "--group-by", 1, reports="findings")
    return Path("out/index.html").resolve()


def test_failures_come_first_and_a_cell_leads_to_its_finding(chromium, night):
    visit = Visit(chromium, night)
    page = visit.page
    expect(page.locator(".tile b")).to_have_text(["5", "1", "2", "1", "1", "3"])
    expect(page.locator(".heat code")).to_have_text(["auth-wrong-context", "init-step-missing"])
    expect(page.locator(".groups thead a")).to_have_text(["1.9", "1.10"])
    expect(page.locator(".groups tr", has_text="auth-wrong-context").locator("td")).to_have_text(["\u2013", "50% 1"])
    expect(page.locator("#worst a")).to_have_text(["logs/1.10/d", "logs/1.10/c", "logs/1.9/b"])
    page.get_by_label("Status").select_option("trouble")
    expect(page.locator(PATHS)).to_have_text(["logs/1.10/<b>e"])
    page.click(".groups thead a[data-group='1.9']")
    expect(page.locator(PATHS)).to_have_text(["logs/1.9/b", "logs/1.9/a"])
    assert visit.troubles == []
    page.click(".heat td .strip a.failure")
    expect(page.locator(".finding.wanted")).to_contain_text("P2=80")


def test_ten_thousand_traces_are_paged_searched_and_sorted(chromium, night):
    stored = apduscope.load_audit("out")
    stored.traces = [stored.traces[n % 5] | {"path": f"t{n}", "exchanges": n, "times": []} for n in range(10_000)]
    night.write_text("".join(index_page(stored)))
    visit = Visit(chromium, night)
    page = visit.page
    expect(page.locator("output")).to_have_text("1\u201350 of 10,000")
    assert page.evaluate("document.querySelectorAll('*').length") < 2500
    page.get_by_role("button", name="Next").click()
    expect(page.locator("output")).to_have_text("51\u2013100 of 10,000")
    page.click(".heat a[data-rule=init-step-missing]")
    expect(page.locator("output")).to_have_text("1\u201350 of 4,000")
    page.get_by_role("button", name="Exchanges").click()
    page.get_by_label("Search").fill("T999")
    expect(page.locator(PATHS)).to_have_text(["t9999", "t9996", "t9994", "t9991", "t999"])
    visit.close()


def test_without_a_script_every_trace_is_listed(chromium, night):
    stored = apduscope.load_audit("out")
    stored.traces *= 12
    night.write_text("".join(index_page(stored)))
    visit = Visit(chromium, night, java_script_enabled=False)
    assert visit.page.locator(PATHS).count() == 60
    visit.close()


def test_one_failure_is_not_read_into_every_trace_that_breaks_its_rule(chromium, night):
    stored = apduscope.load_audit("out")
    worse = next(trace for trace in stored.traces if trace["path"] == "logs/1.10/c")
    worse["findings"][0]["impact"] = "failure"
    assert "init-step-missing   2 traces (1 failure, 1 error)" in "\n".join(summary_lines(stored))
    night.write_text("".join(index_page(stored)))
    visit = Visit(chromium, night)
    expect(visit.page.locator(".heat tr", has_text="init-step-missing").locator(".strip a")).to_have_text(["F", "E"])
    shares = visit.page.locator(".groups tr", has_text="init-step-missing").locator("td")
    expect(shares).to_have_class(["share error", "share failure"])
    visit.close()


def test_a_worst_trace_is_told_by_its_cause():
    lay_out("logs", {"a": "wrong-pin.txt"})
    page = "".join(index_page(apduscope.run_audit("logs", "out", reports="none", jobs=1)))
    assert "<code>pin-failed</code>" in page.partition('id="worst"')[2].partition("</section>")[0]
