"""index.html says on its first screen what failed, and its links, list and address keep the reader's place."""
# ruff: noqa: F811

import re

import pytest
from marionette_driver import By, Wait
from playwright.sync_api import expect

import apduscope
from apduscope.audit.output.index import index_page
from support.audits import CLEAN, DEVIATION, FAILURE, lay_out
from support.browser import Visit, chromium, firefox  # noqa: F401

pytestmark = pytest.mark.slow

PATHS = "#all tbody td:first-child"
ROAMER, EMPTY = "rejected-roamer.txt", "empty-identity.txt"
RULES = ["auth-wrong-context", "init-step-missing", "identity-empty", "no-service"]
CONTRAST = """(elements) => {
  const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const light = (colour) => {
    pixel.fillStyle = colour;
    pixel.fillRect(0, 0, 1, 1);
    const linear = (v) => (v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
    const [r, g, b] = Array.from(pixel.getImageData(0, 0, 1, 1).data, (byte) => linear(byte / 255));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  return elements.map((each) => {
    const [text, ground] = [getComputedStyle(each).color, getComputedStyle(each).backgroundColor].map(light);
    return [each.className, Math.max(text / ground, ground / text)];
  });
}"""


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """An audit with groups and a baseline. It passes, although three failures are new."""
    folder = tmp_path_factory.mktemp("night")
    same = {"alpha/p2": FAILURE, "gamma/step": DEVIATION, "gamma/fine": CLEAN}
    lay_out(folder / "monday", same | dict.fromkeys(("alpha/id", "beta/r1", "beta/r2", "beta/lost", "left"), CLEAN))
    lay_out(folder / "logs", same | {"alpha/id": EMPTY, "beta/r1": ROAMER, "beta/r2": ROAMER, "beta/lost": b""})
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        apduscope.run_audit("monday", "before", select=RULES, reports="none", jobs=1)
        apduscope.run_audit("logs", "out", select=RULES, group_by=1, baseline="before", allow_unreadable=True, jobs=1)
    return folder / "out" / "index.html"


@pytest.fixture
def page_of(chromium, night):
    """Opens the index, or one that is made from its stored audit after `change` has altered that."""
    visits = []

    def opened(change=None, width=1280, fragment="", **options):
        path = rewritten(night, change) if change else night
        visits.append(Visit(chromium, path, fragment, viewport={"width": width, "height": 800}, **options))
        return visits[-1].page

    yield opened
    for visit in visits:
        visit.page.close()
        assert [each for each in visit.troubles if not each.startswith(night.parent.as_uri())] == []


def rewritten(night, change):
    change(stored := apduscope.load_audit(night.parent))
    (path := night.with_name("changed.html")).write_text("".join(index_page(stored)), "utf-8")
    return path


def many(stored):
    stored.traces = [trace | {"path": f"{trace['path']}-{n}"} for n in range(60) for trace in stored.traces]


@pytest.mark.parametrize("width", [1280, 700])
def test_the_first_screen_has_one_count_the_commonest_failures_and_the_areas_by_group(page_of, width):
    page = page_of(width=width)
    expect(page.locator("h1")).to_have_text("Something failed in 4 of 6 analysed traces.")
    expect(page.locator(".tile.failure").first).to_have_text("4with a failure")
    assert not re.search(r"\d+ of \d+", page.locator("#verdict").inner_text())
    expect(page.locator("#commonest li code")).to_have_text(["no-service", "identity-empty", "auth-wrong-context"])
    expect(page.locator("#commonest li").nth(2)).to_be_in_viewport(ratio=1)
    beta = page.locator("#areas tr", has_text="beta")
    expect(beta).to_be_in_viewport(ratio=1)
    beta.get_by_text("2 failed").click()
    expect(page.locator(PATHS)).to_have_text(["logs/beta/r1", "logs/beta/r2"])
    expect(page.get_by_label("Area")).to_have_value("network failed")


def test_passed_is_neither_green_nor_bare_over_new_failures_or_no_trace(page_of):
    page = page_of()
    expect(page.locator("#verdict")).to_contain_text(re.compile("Passed.*does not count 3 new failures"))
    expect(page.locator(".passed")).to_have_count(0)
    page = page_of(lambda stored: setattr(stored, "traces", [each for each in stored.traces if each["error"]]))
    expect(page.locator("h1")).to_have_text("No trace could be analysed.")
    assert (page.locator(".passed").count(), "Passed" in page.inner_text("header")) == (0, False)


def test_a_plugin_that_did_not_load_is_named(page_of):
    page = page_of(lambda stored: stored.traces[0].update(plugin_errors=["plugin a did not load"], fails=True))
    expect(page.locator("#verdict")).to_contain_text("Exit status 2 Incomplete: plugin a did not load.")


def test_the_groups_that_fail_most_are_those_with_failures_also_when_none_fails_the_audit(page_of):
    def add_clean_groups(stored):
        fine = next(trace for trace in stored.traces if trace["status"] == "clean")
        stored.traces += [fine | {"path": f"{n}/t", "group": str(n)} for n in range(30)]

    page = page_of(add_clean_groups)
    names = page.locator(".groups thead a").all_inner_texts()
    assert (len(names), names[-3:]) == (24, ["alpha", "beta", "gamma"])
    assert page.locator("#areas tbody th").all_inner_texts()[:3] == ["All traces", "beta", "alpha"]


def test_from_a_rule_a_trace_leads_to_that_finding_and_the_report_leads_back(page_of, night):
    page = page_of()
    page.click(".heat a[data-rule=no-service]")
    page.locator(PATHS).first.locator("a").click()
    expect(page.locator(".finding.wanted")).to_have_attribute("data-rule", "no-service")
    expect(page.locator(".finding.wanted")).to_be_in_viewport()
    page.click("a.back")
    expect(page).to_have_url(night.as_uri())


def test_back_and_a_copied_address_restore_filter_sort_and_page(page_of):
    page = page_of(many)
    page.get_by_label("Status").select_option("failure")
    page.get_by_label("Search").press_sequentially("beta")
    page.get_by_role("button", name="Trace", exact=True).click()
    page.get_by_role("button", name="Next").click()
    address, paths = page.url, page.locator(PATHS).all_inner_texts()
    assert (address.partition("#")[2], paths[0]) == ("all&kind=failure&text=beta&sort=trace&page=2", "logs/beta/r1-50")
    page.locator(PATHS).first.locator("a").click()
    expect(page.locator("a.back")).to_be_visible()
    page.go_back()
    for each in (page, page_of(many, fragment="#" + address.partition("#")[2])):
        expect(each.locator(PATHS)).to_have_text(paths)
        expect(each.get_by_label("Search")).to_have_value("beta")
        expect(each.locator("#all")).to_be_in_viewport()
    page.go_back()
    expect(page.locator("output")).to_have_text("1\u201350 of 120")


def test_a_damaged_address_still_shows_the_list(page_of):
    expect(page_of(fragment="#%&page=99&sort=-nothing").locator(PATHS)).to_have_count(7)


def test_search_finds_statuses_and_subjects(page_of):
    page = page_of()
    for words, path in [("unreadable", "beta/lost"), ("clean", "gamma/fine"), ("ef.domain", "gamma/step")]:
        page.get_by_label("Search").fill(words)
        expect(page.locator(PATHS)).to_have_text([f"logs/{path}"])


def test_status_sorts_by_severity(page_of):
    page = page_of()
    statuses, order = page.locator("#all td:nth-child(3) .badge"), [*["failure"] * 4, "unreadable", "error", "clean"]
    for expected in (order, order[::-1]):
        page.get_by_role("button", name="Status").click()
        expect(statuses).to_have_text(expected)


def test_groups_have_totals_for_each_level_and_a_legend(page_of):
    page = page_of()
    totals = [" ".join(each.split()) for each in page.locator(".groups .total").all_inner_texts()]
    assert totals == ["Failures in all 2 2 0", "Errors in all 0 0 1", "Warnings in all 0 0 0", "Notes in all 0 0 0"]
    expect(page.locator("#groups .legend .badge")).to_have_text(["failure", "error", "warning", "note"])


def test_changes_lists_the_traces_that_vanished_or_became_unreadable(page_of):
    page = page_of()
    expect(page.locator("#changes #vanished .path")).to_have_text(["monday/left"])
    expect(page.locator("#changes #lost td")).to_have_text(["logs/beta/lost", "unreadable", "the file is empty"])


def test_at_700_px_the_name_of_a_trace_stays_in_view(page_of):
    page = page_of(width=700)
    page.get_by_role("button", name="Exchanges").click()
    assert page.evaluate("document.querySelector('#all .scroll').scrollLeft") > 0
    for name in (page.locator(PATHS).first, page.locator("#new td a").first, page.locator(".names a").first):
        box = name.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= 700
    assert page.evaluate("document.documentElement.scrollWidth") <= 700


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_badges_have_enough_contrast(page_of, scheme):
    contrasts = dict(page_of(color_scheme=scheme).locator(".badge").evaluate_all(CONTRAST))
    assert contrasts.keys() >= {f"badge {each}" for each in ("failure", "error", "warning", "note", "ok", "trouble")}
    assert {name: ratio for name, ratio in contrasts.items() if ratio < 4.5} == {}


def test_one_trace_is_not_plural(page_of):
    page = page_of(lambda stored: setattr(stored, "traces", stored.traces[:1]))
    expect(page.locator(".tile").first).to_have_text("1trace")
    assert not re.search(r"\b1\s+(traces|findings)", page.inner_text("body"))


@pytest.mark.parametrize("width", [1280, 700])
def test_the_main_path_in_firefox(firefox, night, width):
    def find(selector):
        return Wait(firefox, timeout=60).until(
            lambda _: firefox.find_elements(By.CSS_SELECTOR, selector), message=selector
        )[0]

    firefox.set_window_rect(width=width, height=900)
    firefox.navigate(rewritten(night, many).as_uri())
    assert find("h1").text == "Something failed in 240 of 360 analysed traces."
    assert firefox.execute_script(
        "return arguments[0].getBoundingClientRect().bottom < innerHeight", [find("#commonest li")]
    )
    find("#commonest a[data-rule=no-service]").click()
    find("[data-sort=trace] button").click()
    find("button[name=next]").click()
    find(f"{PATHS} a").click()
    assert find(".finding.wanted").get_attribute("data-rule") == "no-service"
    firefox.go_back()
    assert (find("output").text, find(PATHS).text) == ("51\u2013100 of 120", "logs/beta/r1-50")
    assert find("select[name=rule]").get_property("value") == "no-service"
    firefox.navigate("about:blank")
