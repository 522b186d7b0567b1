"""The main paths through the report, in Firefox."""
# ruff: noqa: F811

import re

import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys

from simulation import scenarios
from support import report_cases as cases
from support.browser import firefox, write_report  # noqa: F401

pytestmark = pytest.mark.slow

CHOSEN = '#list [aria-selected="true"]'


class Page:
    def __init__(self, client, path, width):
        self.client = client
        client.set_window_rect(width=width, height=800)
        client.navigate(path.as_uri())

    def find(self, selector):
        """Waits until it shows."""

        def shown(client):
            return next((each for each in client.find_elements(By.CSS_SELECTOR, selector) if each.is_displayed()), None)

        return Wait(self.client, timeout=60).until(shown, message=selector)

    def evaluate(self, expression):
        return self.client.execute_script(f"return {expression}")

    def open_view(self, name):
        self.find(f'nav [data-view="{name}"]').click()
        self.find(f"#{name}")


@pytest.fixture(scope="module")
def two_slots(tmp_path_factory):
    return write_report(cases.two_slots(), tmp_path_factory.mktemp("report") / "two-slots.html")


def test_a_finding_leads_to_its_byte_and_a_filter_narrows_the_list(firefox, tmp_path):
    page = Page(firefox, write_report(scenarios.wrong_p2(), tmp_path / "report.html"), 1280)
    assert page.find(".verdict h2").text == "IMS failed"
    page.find('.finding[data-rule="auth-wrong-context"] a.frame').click()
    assert "AUTHENTICATE" in page.find(CHOSEN).text
    assert page.evaluate(cases.LIT_BYTES) == "80"
    page.find("#filter").send_keys('info matches "^tel:"', Keys.ENTER)
    Wait(firefox, timeout=60).until(lambda _: page.find("#status").text.startswith("1 of"))


def test_an_area_leads_to_its_events_and_an_event_to_its_exchange(firefox, two_slots):
    page = Page(firefox, two_slots, 1280)
    page.find(".areas .failed a").click()
    page.find(".events .failed a.frame").click()
    assert "the card is mute" in page.find(CHOSEN).text


def test_every_mark_can_be_clicked(firefox, two_slots):
    page = Page(firefox, two_slots, 1280)
    page.open_view("procedures")
    mark = page.find("#lanes .mark.failure")
    assert set(page.evaluate(cases.MARKS_IN_REACH)) == {True}
    page.evaluate("document.querySelector('#lanes').scrollIntoView()")
    title = page.evaluate("document.querySelector('#lanes a:has(.failure) title').textContent")
    mark.click()
    assert re.search(r"\d{5}", title)[0] in page.find(CHOSEN).text


def test_at_700_px_nothing_is_cut_and_the_chosen_row_stays_in_sight(firefox, two_slots):
    page = Page(firefox, two_slots, 700)
    for name in ("summary", "timeline", "procedures", "files", "statistics", "exchanges"):
        page.open_view(name)
        assert page.evaluate(cases.TOO_WIDE) == [], name
    assert page.evaluate(cases.CUT_CELLS) == []
    for key in (Keys.ARROW_DOWN, Keys.PAGE_DOWN, Keys.END):
        page.find("#list").send_keys(key)
        assert page.evaluate(cases.CHOSEN_ROW_IS_IN_SIGHT)
