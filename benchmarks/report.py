"""How fast the HTML report of a long trace opens, filters and scrolls: python benchmarks/report.py

It needs Playwright and a chromium on PATH. Each figure is the median of several fresh pages.
With --against, it instead compares the time to write the report of a short trace with that of another checkout.
"""

import argparse
import platform
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from os import cpu_count
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import perf_counter

sys.path.append(str(Path(__file__).parent.parent / "samples"))

from playwright.sync_api import Page, sync_playwright
from speed import APDUSCOPE, Command, built, compare, print_pair
from traces import long_talk, write_ccid

from apduscope.sdk.testing.modem import Step
from simulation.captures import ccid_pcap
from simulation.ccid import transfers

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
SHORT = 2_500
OPENING = "open, until the exchange list is painted"
FILTERS = ('app == "ISIM" && ins == 0x88', 'isim.impu contains "tel:"')

_PAINTED = "await new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
_SCROLL = """async pixels => {
    const list = document.querySelector("#list");
    const frame = () => new Promise(requestAnimationFrame);
    const times = [];
    for (let count = 0, last = await frame(); count < 120; count++) {
        list.scrollTop += pixels;
        const now = await frame();
        times.push(now - last);
        last = now;
    }
    return times;
}"""


def talk(exchanges: int) -> Iterator[Step]:
    for step in long_talk(2 * exchanges):
        if not exchanges:
            return
        exchanges -= step.command is not None
        yield step


def until_painted(page: Page, action: str) -> float:
    script = (
        f"async () => {{ const start = performance.now(); {action}; {_PAINTED}; return performance.now() - start }}"
    )
    return float(page.evaluate(script))


def measure(page: Page, report: Path) -> Iterator[tuple[str, float]]:
    page.goto(f"{report.as_uri()}#view=exchanges")
    yield OPENING, page.evaluate(f"async () => {{ {_PAINTED}; return performance.now() }}")
    if not page.locator("#list .rows .row").count():
        raise SystemExit("the page drew no rows")
    for name, pixels in (("5 rows", 120), ("500 rows", 12_000)):
        times = page.evaluate(_SCROLL, pixels)
        yield f"scroll {name} a frame: median frame", median(times)
        yield f"scroll {name} a frame: 95th percentile", quantiles(times, n=20)[-1]
    for text in FILTERS:
        page.fill("#filter", text)
        yield f"filter {text}", until_painted(page, "document.querySelector('#apply').click()")
    changed = "await new Promise(done => addEventListener('hashchange', done))"
    yield "open the lanes", until_painted(page, f"location.hash = 'view=procedures'; {changed}")
    yield "zoom the lanes", until_painted(page, "document.querySelector('#zoom-in').click()")


def against(checkout: Path, runs: int) -> None:
    theirs = ["env", f"PYTHONPATH={checkout / 'analyser'}:{checkout / 'plugins'}", *APDUSCOPE]
    with TemporaryDirectory() as folder:
        trace = built(write_ccid, Path(folder, "short.pcap"), SHORT)
        commands: list[Command] = [
            [*program, "report", trace, "-o", Path(folder, "short.html")] for program in (APDUSCOPE, theirs)
        ]
        # The first run compiles.
        compare(commands, 1)
        print_pair(f"report, {SHORT:,} APDUs : {checkout.name}", *compare(commands, 5 * runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exchanges", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FILE.html", help="write the report here")
    parser.add_argument("--against", type=Path, metavar="DIR", help="a checkout of another version")
    options = parser.parse_args()
    if options.against:
        against(options.against.resolve(), options.runs)
        return
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("chromium is not on PATH")
    figures = defaultdict(list)
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        trace, report = Path(folder, "long.pcap"), (options.keep or Path(folder, "long.html")).resolve()
        trace.write_bytes(ccid_pcap(transfers(list(talk(options.exchanges)))))
        start = perf_counter()
        subprocess.run([sys.executable, "-m", "apduscope", "report", trace, "-o", report], check=True)
        took, size = perf_counter() - start, report.stat().st_size
        browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        print(f"{platform.machine()}, {cpu_count()} cores, headless Chromium {browser.version} without a GPU")
        print(f"{options.exchanges:,} exchanges: written in {took:.1f} s, {size / 1e6:.1f} MB")
        for _ in range(options.runs):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            for name, milliseconds in measure(page, report):
                figures[name].append(milliseconds)
            page.close()
    for name, runs in figures.items():
        print(f"{name:<44} {median(runs):8.1f} ms")
    opening = median(figures[OPENING]) / 1000
    print(f"\nOpens in {opening:.2f} s   target under 3 s at 100,000 exchanges: {'met' if opening < 3 else 'MISSED'}")


if __name__ == "__main__":
    main()
