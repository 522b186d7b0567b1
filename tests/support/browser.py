"""Opens reports in the browsers on PATH. Import the fixtures `chromium` and `visit`, or `firefox`, into a module."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from apduscope.present.report import render_html
from apduscope.trace import Trace
from support import trace_of

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
# Only a test that fails waits this long, and a busy machine fails none.
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def chromium():
    if not (program := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    """Playwright needs its own build of Firefox, so the stock one is driven by Mozilla's client."""
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("firefox is not on PATH")
    from marionette_driver.marionette import Marionette

    folder = tmp_path_factory.mktemp("firefox")
    client = Marionette(bin=program, headless=True, port=0, workspace=str(folder), gecko_log=str(folder / "log"))
    client.start_session()
    yield client
    client.quit(in_app=False)
    client.cleanup()


def write_report(source, path, back_link=None):
    path.write_text(render_html(source if isinstance(source, Trace) else trace_of(source), back_link), "utf-8")
    return path


class Visit:
    """A page on a report. `troubles` collects console messages, errors, dialogs and requests for anything else."""

    def __init__(self, chromium, path, fragment="", **options):
        self.url, self.troubles = path.as_uri(), []
        self.page = page = chromium.new_page(**{"viewport": {"width": 1280, "height": 900}} | options)
        own = (self.url, "blob:")
        page.on("console", lambda message: self.troubles.append(message.text))
        page.on("pageerror", lambda error: self.troubles.append(error.stack))
        page.on("dialog", lambda dialog: (self.troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(own) or self.troubles.append(request.url))
        page.set_default_timeout(120_000)
        page.goto(self.url + fragment)

    def close(self):
        self.page.close()
        assert self.troubles == []


@pytest.fixture
def visit(chromium, tmp_path):
    """Opens the report of a source, and fails the test if the page met any trouble."""
    visits = []

    def opened(source, fragment="", back_link=None, **options):
        path = write_report(source, tmp_path / f"report-{len(visits)}.html", back_link)
        visits.append(Visit(chromium, path, fragment, **options))
        return visits[-1].page

    yield opened
    for each in visits:
        each.close()
