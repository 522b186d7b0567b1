"""The report as its reader uses it. `visit` also fails a test on any console message or network request."""
# ruff: noqa: F811

import re

import pytest
from playwright.sync_api import expect

from apduscope.present.report import finding_link, rows
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from simulation import scenarios
from simulation.captures import ccid_pcap
from simulation.ccid import transfers
from support import SAMPLES, corpus, findings_of
from support.browser import chromium, visit  # noqa: F401
from support.filter_cases import TRACE

pytestmark = pytest.mark.slow

CHOSEN = '#list [aria-selected="true"]'
VIEWS = ("Summary", "Timeline", "Procedures", "Exchanges", "Files", "Statistics")


def apply(page, text):
    page.fill("#filter", text)
    page.press("#filter", "Enter")


def listed(page):
    return page.locator("#list .rows .row").evaluate_all("rows => rows.map(row => Number(row.dataset.n))")


def lit(page):
    return "".join(page.locator("#bytes .digits .lit").all_text_contents())


def open_view(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    expect(page.locator(f"#{name.lower()}")).to_be_visible()


def polling(count):
    modem = Modem().boot().open_isim().initialise_isim()
    for _ in range(count):
        modem.status()
    return modem


def test_the_phone_opens_on_its_diagnosis_and_a_finding_leads_to_its_frame_and_back(visit):
    page = visit(corpus("recorded/phone-gsmtap.pcapng"))
    expect(page.locator(".verdict")).to_contain_text(re.compile("IMS failed.*EF.IMPI", re.S))
    expect(page.locator("#exchanges")).to_be_hidden()
    page.locator('.finding[data-rule="identity-empty"] a.frame').first.click()
    expect(page.locator(CHOSEN)).to_contain_text(re.compile("558.*READ BINARY.*EF.IMPI"))
    expect(page.locator(CHOSEN)).to_be_in_viewport()
    page.locator("#tree").get_by_role("link", name="identity-empty").click()
    expect(page.locator(".finding.wanted")).to_contain_text("EF.IMPI")
    page.go_back()
    expect(page.locator(CHOSEN)).to_contain_text("558")


def test_a_link_from_outside_opens_on_one_finding(visit):
    finding = findings_of(TRACE, "init-step-missing")[-1]
    page = visit(TRACE, finding_link(finding))
    expect(page.locator(".finding.wanted h3")).to_contain_text(finding.subject)
    expect(page.locator(".finding.wanted")).to_be_focused()


def test_a_report_of_an_audit_opens_on_the_rule_and_links_back(visit):
    page = visit(TRACE, "#finding=init-step-missing&subject=another&card=gone", back_link="../index.html")
    expect(page.locator(".finding.wanted")).to_have_attribute("data-rule", "init-step-missing")
    expect(page.locator(".finding.wanted")).to_be_in_viewport()
    expect(page.get_by_role("link", name="Audit")).to_have_attribute("href", "../index.html")


def test_a_field_lights_its_bytes_and_a_byte_finds_its_field(visit):
    page = visit(TRACE, "#filter=ins+%3D%3D+0x88")
    page.get_by_role("treeitem", name=re.compile("^RAND")).click()
    assert lit(page) == profile.RAND.hex()
    page.get_by_role("treeitem", name=re.compile("^CK")).click()
    assert lit(page) == "**" * 16
    page.locator("#bytes .digits span").last.click()
    expect(page.locator('#tree [aria-selected="true"]')).to_contain_text("success")
    assert lit(page) == "9000"


def test_filter_on_a_field_then_narrow_it(visit):
    page = visit(TRACE, "#row=7")
    page.get_by_role("treeitem", name=re.compile("^Instruction")).click()
    page.click("#filter-on")
    assert listed(page) == [6, 7]
    page.get_by_role("treeitem", name=re.compile("^IMPU")).click()
    page.click("#filter-not")
    assert listed(page) == [7]
    page.go_back()
    expect(page.locator("#status")).to_have_text("2 of 13 rows")


def test_the_keyboard_alone_moves_filters_and_finds(visit):
    page = visit(SAMPLES / "empty-identity.pcap")
    page.keyboard.press("4")
    expect(page.locator("#list")).to_be_focused()
    for key, n in (("ArrowDown", 1), ("ArrowDown", 2), ("ArrowUp", 1), ("End", 33), ("Home", 0), ("n", 22)):
        page.keyboard.press(key)
        expect(page.locator(CHOSEN)).to_have_attribute("data-n", str(n))
    for key in ("Enter", "End", "f"):
        page.keyboard.press(key)
    expect(page.locator("#filter")).to_have_value('apdu.status == "success"')
    page.keyboard.press("/")
    page.keyboard.type("n in {1..3}\n")
    assert listed(page) == [1, 2, 3]


def test_next_finding_goes_round(visit):
    page = visit(TRACE, "#filter=n+in+%7B1,+4,+12%7D")
    for button, n in (("#next-finding", 12), ("#next-finding", 1), ("#previous-finding", 12)):
        page.click(button)
        expect(page.locator(CHOSEN)).to_have_attribute("data-n", str(n))


def test_the_address_reopens_the_same_row_and_filter(visit):
    page = visit(TRACE, "#view=exchanges")
    apply(page, 'command contains "READ" && sw == 0x9000')
    page.locator('#list [data-n="7"]').click()
    expect(page).to_have_url(re.compile("row=8"))
    page.reload()
    expect(page.locator(CHOSEN)).to_contain_text("tel:")
    assert listed(page) == [4, 6, 7, 11]


def test_a_mistake_keeps_the_list_and_a_bad_link_opens_all_the_same(visit):
    page = visit(TRACE, "#filter=nonsense(&row=x")
    expect(page.locator("#filter-message")).to_be_visible()
    assert len(listed(page)) == 13
    apply(page, "n == 4")
    apply(page, "n ==")
    assert listed(page) == [4]
    apply(page, "n == 99")
    expect(page.locator("#status")).to_have_text("0 of 13 rows")
    expect(page.locator("#filter-on")).to_be_disabled()


def test_a_long_list_draws_only_what_is_in_sight(visit):
    page = visit(polling(3000), "#view=exchanges")
    page.keyboard.press("End")
    expect(page.locator(CHOSEN)).to_have_attribute("data-n", "3033")
    expect(page.locator(CHOSEN)).to_be_in_viewport()
    page.locator("#list").evaluate("list => list.scrollTop = 1500 * 24")
    expect(page.locator('#list [data-n="1505"]')).to_be_in_viewport()
    assert len(listed(page)) < 50
    assert listed(page) == sorted(listed(page))


def test_past_the_limit_the_page_says_so_and_keeps_the_rows_with_findings(visit, monkeypatch):
    monkeypatch.setattr(rows, "MOST_ROWS", 40)
    page = visit(polling(100).authenticate(0x80, "9864"))
    page.locator('.finding[data-rule="auth-wrong-context"] a.frame').last.click()
    expect(page.locator(CHOSEN)).to_have_attribute("data-n", "134")
    expect(page.locator("#exchanges .notice")).to_contain_text(re.compile(r"first 40 rows.*94 are left out", re.S))
    page.evaluate("location.hash = 'frame=200'")
    expect(page.locator("#status")).to_contain_text("line 200 is not in this list")
    open_view(page, "Procedures")
    open_view(page, "Statistics")
    expect(page.locator(".tiles dd").first).to_have_text("134")


def test_a_procedure_is_chosen_on_the_lanes_and_drawn_as_a_ladder(visit):
    page = visit(SAMPLES / "wrong-p2.pcap", "#view=procedures")
    expect(page.locator("#ladder")).to_contain_text(re.compile("failed.*AUTHENTICATE.*9864.*auth-wrong-context"))
    expect(page.locator("#lanes .mark.reset")).to_have_count(1)
    expect(page.locator("#lanes .mark.failure").first).to_be_visible()
    bar = page.locator("#lanes rect.bar", has_text="IMPU request")
    bar.click()
    expect(page.locator("#ladder .sent b")).to_have_text(["SELECT", "READ RECORD", "READ RECORD"])
    width = bar.get_attribute("width")
    page.click("#zoom-in")
    expect(bar).not_to_have_attribute("width", width)
    assert float(bar.get_attribute("width")) > 2 * float(width)
    page.select_option("#scale", "time")
    expect(page.locator("#lanes")).to_contain_text("Seconds")
    page.get_by_role("link", name="List its exchanges").click()
    expect(page.locator("#status")).to_contain_text("3 of")
    assert listed(page) == [23, 24, 25]


def test_a_file_and_a_bar_of_a_plot_lead_to_their_exchanges(visit):
    page = visit(TRACE, "#view=files")
    page.get_by_role("link", name="EF.IMPU").click()
    expect(page.locator("#status")).to_contain_text("3 of")
    assert listed(page) == [5, 6, 7]
    open_view(page, "Statistics")
    bar = page.locator('svg[aria-label="Response times"] a').first
    count = re.search(r"(\d+) exchange", bar.text_content())[1]
    bar.click()
    expect(page.locator("#status")).to_have_text(f"{count} of 13 rows")


def test_text_from_a_card_and_a_file_name_stays_text(visit, tmp_path):
    markup = '</script><img src=x onerror=alert(1)>"\\\x1b\u202e'
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = profile.text_object(markup)
    path = tmp_path / "<img src=y>&amp;.pcap"
    path.write_bytes(ccid_pcap(transfers(modem.boot().open_isim().initialise_isim().steps)))
    page, shown = visit(path), '</script><img src=x onerror=alert(1)>"\\\\x1b\\u202e'
    expect(page.locator("h1")).to_have_text(path.name)
    page.locator(".identity a", has_text=shown).click()
    expect(page.locator(CHOSEN)).to_contain_text(shown)
    page.locator("#tree > div", has_text=re.compile("^IMPI")).click()
    page.click("#filter-on")
    assert listed(page) == [22]
    for name in VIEWS:
        open_view(page, name)
    expect(page.locator("img")).to_have_count(0)


def test_light_dark_and_print(visit):
    page = visit(scenarios.wrong_pin(), "#view=exchanges", color_scheme="dark")

    def brightness(selector, part):
        colour = page.locator(selector).evaluate(f"element => getComputedStyle(element).{part}")
        return int(re.search(r"\d+", colour)[0])

    assert brightness("body", "backgroundColor") < 60
    page.click("#theme")
    assert brightness("body", "backgroundColor") > 200
    page.click("#theme")
    page.emulate_media(media="print")
    expect(page.locator("#summary")).to_be_visible()
    expect(page.locator("#exchanges")).to_be_hidden()
    assert brightness("h1", "color") < 60


def test_without_scripts_all_but_the_lists_still_show(visit):
    page = visit(scenarios.wrong_pin(), java_script_enabled=False)
    assert [page.locator(f"#{name.lower()}").is_visible() for name in VIEWS] == [True, True, False, False, True, True]


@pytest.mark.parametrize(
    "source",
    ["00a4000c023f00 9000\n", "> 00b0000002\n", "recorded/emv-usbpcap.pcapng", "recorded/acr122u-usbmon.pcapng"],
)
def test_every_view_of_an_odd_trace_fits_a_narrow_window(visit, source):
    page = visit(corpus(source) if "/" in source else source, viewport={"width": 390, "height": 800})
    for name in VIEWS:
        open_view(page, name)
        assert page.locator(f"#{name.lower()}").evaluate("view => view.scrollWidth <= view.clientWidth"), name


def test_two_cards_are_kept_apart(visit):
    steps = Modem().boot().open_isim().initialise_isim().steps
    page = visit(ccid_pcap([*transfers(steps), *transfers(steps, slot=1)]))
    expect(page.locator(".card")).to_have_count(2)
    open_view(page, "Files")
    page.get_by_role("link", name="EF.IMPI").last.click()
    expect(page.locator("#list .rows .card-cell")).to_have_text(["usb-1.5/1"] * 2)
    open_view(page, "Procedures")
    expect(page.locator("#lanes .card-name")).to_have_count(2)


def test_a_procedure_inside_another_has_a_bar_of_its_own(visit):
    modem = Modem().boot().open_isim().select("EF.IMPU").send("00b2010440", "ff" * 64 + "910b").on(0)
    modem.send("801200000b", "d0098103010200820281829000").send("80f2000c00").send("80f2000c00")
    page = visit(modem.send("801400000c810301020082028281830100"), "#view=procedures")
    runs = page.locator("#run-list").get_attribute("aria-rowcount")
    expect(page.locator("#lanes rect[data-run]")).to_have_count(int(runs) - 1)
