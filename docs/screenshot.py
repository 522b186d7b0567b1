"""Makes report.png, the picture in the README: python docs/screenshot.py

It needs Playwright, Pillow and a chromium on PATH.
"""

import shutil
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import apduscope

DOCS = Path(__file__).parent


def main() -> None:
    if not (chromium := shutil.which("chromium")):
        raise SystemExit("chromium is not on PATH")
    report = apduscope.open(DOCS.parent / "samples" / "wrong-p2.pcap").report_html()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-lcd-text"])
        page = browser.new_page(viewport={"width": 1200, "height": 900}, color_scheme="light")
        page.set_content(report)
        # The picture ends just below the first finding.
        bottom = page.locator(".rule").first.evaluate("box => box.getBoundingClientRect().bottom")
        page.set_viewport_size({"width": 1200, "height": round(bottom) + 10})
        picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(DOCS / "report.png", optimize=True)


if __name__ == "__main__":
    main()
