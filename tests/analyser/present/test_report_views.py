"""What a newcomer sees in each view, also in a narrow window and on paper."""
# ruff: noqa: F811

import re

import pytest
from playwright.sync_api import expect

from apduscope.sdk.testing.modem import Modem
from simulation import scenarios
from simulation.captures import ccid_pcap
from simulation.ccid import transfers
from simulation.refused_channel import refused_channel
from simulation.roaming import rejected_roamer
from support import report_cases as cases
from support import trace_of
from support.browser import chromium, visit  # noqa: F401
from support.network import switch_profile
from support.report_cases import two_slots

pytestmark = pytest.mark.slow

NARROW = {"width": 700, "height": 800}
CHOSEN = '#list [aria-selected="true"]'
NETWORK_PLUGIN = """
from apduscope.check.rule import Observer
from apduscope.sdk import Plugin

class Joined(Observer):
    instructions = (0x88,)

    def exchange(self, exchange):
        fields = {"network_frames": [12, 14]}
        self.add_to_timeline("network.challenge", "It came in network frame 12.", exchange, fields=fields)

PLUGIN = Plugin("own", rules=(Joined,))
"""


def open_view(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    expect(page.locator(f"#{name.lower()}")).to_be_visible()


@pytest.mark.parametrize("width", [1280, 700])
def test_the_first_screen_shows_every_card_s_areas_and_the_story_of_the_one_that_failed(visit, width):
    page = visit(two_slots(), viewport={"width": width, "height": 720})
    expect(page.locator(".verdict h2")).to_have_text("Card failed on usb-1.5/1")
    expect(page.locator(".areas")).to_contain_text([re.compile("Card ok.*IMS ok", re.S), "Card failed"])
    for part in (page.locator(".areas").last, page.locator(".area.failed p").first):
        expect(part).to_be_in_viewport(ratio=1)
    page.locator(".verdict .reason a").first.click()
    expect(page.locator(".finding.wanted .badge")).to_contain_text("failure")


def test_a_rule_that_is_only_named_leads_to_what_it_looks_for(visit):
    page = visit(trace_of(scenarios.missing_step(), terminal="tool"))
    page.locator(".reasons").get_by_role("link", name="init-step-missing").click()
    expect(page.locator(".glossary .wanted")).to_contain_text("without having read")
    expect(page.locator(".glossary .wanted")).to_be_in_viewport()


def test_each_profile_shows_its_own_identities(visit):
    page = visit(switch_profile(Modem().boot()))
    expect(page.locator(".stay")).to_contain_text(["8900101000000123451", "8900101000000999992"])
    expect(page.locator(".stay h4")).to_contain_text([re.compile(r"1 lines 1 to \d+"), re.compile(r"2 lines \d+ to")])
    page.locator(".stay a.value").nth(2).click()
    expect(page.locator(CHOSEN)).to_contain_text("8900101000000999992")


def test_an_area_leads_to_its_events_and_an_event_to_its_exchanges(visit):
    page = visit(two_slots())
    page.get_by_role("link", name="Card failed").click()
    shown = page.locator(".events tbody tr:visible")
    assert set(shown.evaluate_all("rows => rows.map(({dataset}) => dataset.card + dataset.area)")) == {"usb-1.5/1card"}
    page.get_by_label("Result").select_option("failed")
    page.reload()
    assert set(shown.evaluate_all("rows => rows.map(({dataset}) => dataset.outcome)")) == {"failed"}
    fold = shown.filter(has_text="times in")
    count = fold.locator("details a.frame").count()
    fold.get_by_role("link", name="Exchanges").click()
    expect(page.locator("#status")).to_contain_text(f"{count} of")
    assert count > 10
    expect(page.locator(CHOSEN)).to_contain_text("the card is mute")


def test_an_event_of_the_network_names_its_packets_and_links_only_the_card_s(visit, tmp_path):
    (tmp_path / "own.py").write_text(NETWORK_PLUGIN)
    capture = ccid_pcap(transfers(scenarios.conforming().steps))
    (tmp_path / "trace.pcap").write_bytes(capture)
    page = visit(trace_of(tmp_path / "trace.pcap", plugin_files=(str(tmp_path / "own.py"),)), "#view=timeline")
    line = page.locator(".events tr", has_text="network frame 12")
    expect(line).to_contain_text("frame.number in {12, 14}")
    expect(line.locator('a[href="#frame=12"]')).to_have_count(0)
    line.locator("a.frame").click()
    expect(page.locator(CHOSEN)).to_contain_text("AUTHENTICATE")


def test_a_merged_mark_counts_and_names_all_that_it_covers_and_leads_to_the_first(visit):
    trace = two_slots()
    page = visit(trace, "#view=procedures")
    frames = next(each for each in trace.verdict.findings if each.rule == "no-response").occurrences
    marks = page.locator("#lanes a", has_text="(no-response)")
    expect(marks.first.locator(".mark-count")).to_have_text(marks.first.get_attribute("data-count"))
    named = [line for text in marks.locator("title").all_text_contents() for line in text.splitlines()]
    named = [int(each) for line in named if "(no-response)" in line for each in re.findall(r"\d{5}", line)]
    assert (named, len(frames)) == (frames, 14)
    assert marks.count() < 14
    marks.first.click()
    expect(page.locator(CHOSEN)).to_contain_text(str(frames[0]))


@pytest.mark.parametrize("viewport", [{"width": 1280, "height": 600}, NARROW])
def test_every_mark_of_two_slots_can_be_clicked_and_is_in_the_legend(visit, viewport):
    page = visit(two_slots(), "#view=procedures", viewport=viewport)
    expect(page.locator("#lanes .card-name")).to_have_count(2)
    assert set(page.evaluate(cases.MARKS_IN_REACH)) == {True}
    kinds = "marks => marks.map(mark => mark.classList[1])"
    drawn, legend = (set(page.locator(f"{box} .mark").evaluate_all(kinds)) for box in ("#lanes", "#lanes-legend"))
    assert {"failure", "failed", "reset"} <= drawn <= legend
    assert page.locator("#lanes").evaluate("lanes => lanes.scrollHeight <= lanes.clientHeight")
    page.select_option("#card-choice", "usb-1.5/0")
    expect(page.locator("#lanes .card-name")).to_have_text(["Card usb-1.5/0"])
    expect(page.locator("#run-list .rows .card-cell").last).to_have_text("usb-1.5/0")


def test_only_answered_commands_have_a_response_time_and_the_slowest_name_card_and_function(visit):
    page = visit(two_slots(), "#view=statistics")
    expect(page.locator("#slowest tbody tr")).to_have_count(10)
    expect(page.locator("#slowest tbody .number")).to_have_text(["5.0 ms"] * 10)
    expect(page.locator("#slowest tbody tr").first).to_contain_text("usb-1.5/")
    assert all(text.strip() for text in page.locator("#slowest .function").all_text_contents())
    expect(page.locator("#commands tr", has_text="STATUS").locator("td")).to_contain_text(["14", *["5.0 ms"] * 3])
    page.get_by_role("link", name="none").click()
    page.locator("#tree .twisty").first.click()
    expect(page.locator("#tree")).to_contain_text("Waited in vain: 30 s")


def test_the_filter_for_what_failed_includes_unanswered_commands(visit):
    page = visit(two_slots(), "#view=exchanges")
    page.locator("#presets").get_by_role("button", name="Failed").click()
    expect(page.locator("#list .rows .sw-cell", has_text="----")).to_have_count(14)


def test_written_files_can_be_picked_out(visit):
    page = visit(two_slots(), "#view=files")
    page.get_by_label("Only files that were written").check()
    expect(page.locator(".files tbody tr:not(.directory):visible")).to_contain_text(["shows no write", "EF.FPLMN"])
    expect(page.locator(".files tbody tr:not(.directory):visible")).to_have_count(2)
    page.get_by_role("link", name="written").click()
    expect(page.locator("#list .rows .command-cell")).to_have_text(["UPDATE BINARY"])


def test_at_700_px_nothing_is_cut_or_runs_off_the_edge(visit):
    page = visit(two_slots(), viewport=NARROW)
    for name in ("Summary", "Timeline", "Procedures", "Files", "Statistics", "Exchanges"):
        open_view(page, name)
        assert page.evaluate(cases.TOO_WIDE) == [], name
    expect(page.locator("#list .rows .frame-number-cell").first).to_have_text(re.compile(r"^\d{5}$"))
    assert page.evaluate(cases.CUT_CELLS) == []


@pytest.mark.parametrize("height", [800, 420])
def test_in_a_small_window_the_arrow_keys_keep_the_chosen_row_in_sight(visit, height):
    page = visit(two_slots(), "#row=3", viewport={"width": 900, "height": height})
    page.locator("#tree > div", has_text="Status word").click()
    for view, pane in (("Exchanges", "#list"), ("Procedures", "#run-list")):
        open_view(page, view)
        for key in ("ArrowDown", "PageDown", "ArrowDown", "End", "ArrowUp"):
            page.press(pane, key)
            assert page.evaluate(cases.CHOSEN_ROW_IS_IN_SIGHT), (view, key)


@pytest.mark.parametrize(
    ("source", "rule", "lit"),
    [
        (scenarios.wrong_p2, "auth-wrong-context", "80"),
        (scenarios.wrong_pin, "pin-failed", "63c2"),
        (scenarios.empty_identity, "identity-empty", "8000"),
        (refused_channel, "proactive-failed", "3a00"),
        (rejected_roamer, "no-service", "01"),
        (lambda: Modem().boot().send("80f2070c00", "6b00"), "command-malformed", "07"),
        (two_slots, "no-response", "80f20001"),
    ],
)
def test_a_finding_s_link_lights_the_bytes_at_fault(visit, source, rule, lit):
    page = visit(source())
    page.locator(f'.finding[data-rule="{rule}"] a.frame').first.click()
    expect(page.locator('#tree [aria-selected="true"]')).to_contain_text(rule)
    assert page.evaluate(cases.LIT_BYTES) == lit


def test_the_page_lists_its_keys(visit):
    page = visit(scenarios.wrong_pin())
    page.keyboard.press("?")
    expect(page.get_by_role("dialog")).to_contain_text("the next or the previous row with a finding")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_be_hidden()


def test_on_paper_no_tall_box_is_kept_whole_and_the_whole_timeline_prints(visit):
    page = visit(two_slots(), "#view=timeline&area=ims", viewport=NARROW)
    page.emulate_media(media="print")
    kept_whole = """boxes => boxes.filter((box) => {
        const { breakInside, overflowY } = getComputedStyle(box);
        return breakInside === "avoid" || overflowY !== "visible";
    }).map((box) => box.offsetHeight)"""
    assert max(page.locator("#summary *, #timeline *").evaluate_all(kept_whole)) < 150
    expect(page.locator(".events tr:visible")).to_have_count(page.locator(".events tr").count())
