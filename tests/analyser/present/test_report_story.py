"""The headline, the identities and the timeline, which both reports share."""

import re
import subprocess
import sys

import pytest
from jinja2 import DictLoader, Environment

from apduscope import limits
from apduscope.check.findings import Finding
from apduscope.present.report import render_html, render_markdown
from apduscope.present.report.mentions import Mentions
from apduscope.present.report.template_cache import TemplateCache
from apduscope.sdk.testing.modem import Modem
from apduscope.settings import Acceptance
from simulation import scenarios
from support import SAMPLES, records_of, run, trace_of
from support.network import switch_imsi, switch_profile
from support.report_cases import two_slots

CLEAN = re.compile("no fault found|nothing visibly failed", re.I)
CSIM = "> 00a4040c 07 a0000003431002\n< 9000\n> 00a4000c 02 6f22\n< 9000\n"


def ticket(source, **settings):
    return render_markdown(trace_of(source, **settings))


def headline(text):
    return text.splitlines()[2]


def recovering():
    return Modem().boot().open_isim().initialise_isim().authenticate(answer="9862").authenticate(rand=bytes(range(16)))


@pytest.mark.parametrize("render", [render_html, render_markdown])
@pytest.mark.parametrize(
    ("source", "settings", "said"),
    [
        (scenarios.empty_identity, {}, "IMS failed"),
        (scenarios.empty_identity, {"accepted": (Acceptance("identity-empty", "known"),)}, "IMS failed"),
        (recovering, {}, "IMS failed and recovered later"),
        (recovering, {"ignore": ("auth-*",)}, "IMS failed and recovered later"),
        (lambda: "00a4000c023f00 9000\n", {}, "Too little could be judged"),
    ],
)
def test_the_headline_is_never_clean_over_a_failure_or_over_nothing(render, source, settings, said):
    text = render(trace_of(source(), **settings))
    assert said in text
    assert not CLEAN.search(text)


@pytest.mark.parametrize("render", [render_html, render_markdown])
def test_a_plugin_that_did_not_load_is_the_headline(render, monkeypatch):
    trace = trace_of(scenarios.missing_step())
    monkeypatch.setattr(trace.registry, "load_errors", ["plugin own failed to load"])
    text = render(trace)
    assert "The check is not complete" in text
    assert "Not checked: plugin own failed to load." in text
    assert not CLEAN.search(text)


def test_the_failing_card_leads_and_each_occurrence_is_cited_once():
    trace = two_slots()
    text = render_markdown(trace)
    assert headline(text).startswith("**Card failed on usb-1.5/1.** ")
    assert re.findall("## Diagnosis of card `(.*)`", text) == ["usb-1.5/1", "usb-1.5/0"]
    finding = next(each for each in trace.verdict.findings if each.rule == "no-response")
    assert f"Seen 14 times. See frames {', '.join(map(str, finding.occurrences[:8]))} and more." in text
    assert finding.occurrences[:8] != finding.frames[:8]


def test_a_failure_and_its_level_read_as_one_finding():
    text = ticket(scenarios.empty_identity())
    assert "Findings: 1 warning, which is a failure." in text
    assert "**EF.IMPI** (a failure of level warning;" in text


def test_steps_that_shipping_modems_omit_come_last_in_a_line_each():
    text = ticket(Modem().boot().open_isim().initialise_isim(without=["EF.AD", "EF.DOMAIN"]).authenticate())
    deviations, omissions = re.search("## Deviations(.*)## Common omissions(.*?)\n## ", text, re.S).groups()
    assert "**EF.DOMAIN**" in deviations
    assert "**EF.AD**" not in deviations
    assert re.search(r"\n- EF.AD \(`init-step-missing`, error, line \d+\)\n$", omissions)


def test_the_ticket_carries_the_lines_of_the_timeline():
    lines = run("timeline", SAMPLES / "resync-loop.txt").stdout.splitlines()[1:]
    table = re.search(r"## Timeline\n\n(.*?)\n\n", ticket(SAMPLES / "resync-loop.txt"), re.S)[1].splitlines()[2:]
    assert len(table) == len(lines) > 3
    for row, line in zip(table, lines, strict=True):
        assert line.endswith(row.split(" | ")[-1].removesuffix(" |").replace("\\", ""))


@pytest.mark.parametrize(("render", "limit"), [(render_html, "LINES_IN_PAGE"), (render_markdown, "LINES_IN_TICKET")])
def test_past_its_limit_the_timeline_keeps_failures_and_counts_the_rest(render, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    events = list(trace_of(scenarios.wrong_p2()).timeline())
    failed = [event for event in events[2:] if event.outcome == "failed"]
    text = " ".join(render(trace_of(scenarios.wrong_p2())).split())
    assert failed[0].text in text
    assert f"It leaves out {len(events) - 2 - len(failed)} events, of which 0 failed" in text


def test_each_profile_has_its_own_identities_and_lines():
    table = ticket(switch_profile(Modem().boot()))
    _, first, second = re.split(
        r"\*\*Card or profile \d\*\* \| \*\*lines \d+ to \d+", table.partition("## Timeline")[0]
    )
    assert re.findall(r"ICCID \| `(\d+)` \|", first) == ["8900101000000123451"]
    assert re.findall(r"(?:ICCID|IMSI) \| `(\d+)` \|", second) == ["8900101000000999992", "001020000054321"]


def test_an_imsi_that_comes_back_is_said_to_be_the_last():
    modem = Modem().boot()
    for imsi in ("001020000054321", "001030000054321", "001020000054321"):
        switch_imsi(modem, imsi)
    assert re.search(r"`001030000054321` from line \d+; it changed 3 times, last to `001020000054321`", ticket(modem))


def test_a_ticket_says_that_redaction_exists_unless_it_is_redacted():
    assert "`--redact`" in ticket(scenarios.conforming())
    assert "`--redact`" not in ticket(scenarios.conforming(), redact=True)


@pytest.mark.parametrize("access", ["> 00b000000a\n< {} 9000\n", "> 00d600000a {}\n< 9000\n"])
def test_redaction_does_not_make_a_programmed_csim_imsi_empty(access):
    programmed, unused = (CSIM + access.format(f"008503a69a3a5a{flag}de03") for flag in ("80", "00"))
    assert records_of(programmed, redact=True)[-1]["fields"] == {"cdma.imsi": "(blanked)"}
    assert "cdma.imsi" not in records_of(unused, redact=True)[-1]["fields"]
    assert "8503" not in str(records_of(programmed, redact=True)[-1])
    assert ("| IMSI | `(blanked)` |" in ticket(programmed, redact=True)) == ("| IMSI | `0" in ticket(programmed))


@pytest.mark.parametrize(
    ("text", "linked"),
    [
        ("At frame 12, 4 commands later", {"frame 12": "#frame=12"}),
        ("Frame 3 and 5 more", {"Frame 3": "#frame=3"}),
        ("(frames 20 to 410, 25 s)", {"frames 20": "#frame=20", "410": "#frame=410"}),
        ("frames 1, 2 and 3", {"frames 1": "#frame=1", "2": "#frame=2", "3": "#frame=3"}),
        ("network frame 12, Network frames 1 and 2, line 7", {}),
        ("a re-read (pin-failed)", {"pin-failed": "#finding=pin-failed&subject=PIN1&card=a"}),
    ],
)
def test_what_a_sentence_names_becomes_a_link(text, linked):
    findings = [Finding(card, "pin-failed", "warning", "failure", "user", "PIN1", "", None) for card in "ba"]
    pieces = list(Mentions("frame", findings).pieces(text, "a"))
    assert "".join(part for part, _ in pieces) == text
    assert {part: link for part, link in pieces if link} == linked


@pytest.mark.slow
def test_a_report_does_not_import_pandas():
    code = "import sys, apduscope; apduscope.open(sys.argv[1]).report_html(); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, SAMPLES / "wrong-p2.pcap"], text=True) == "False\n"


def test_a_template_cache_that_is_damaged_or_cannot_be_written_does_no_harm(tmp_path, monkeypatch):
    def rendered(folder):
        cache = TemplateCache()
        cache.directory = str(folder)
        return (
            Environment(loader=DictLoader({"page": "{{ 1 + n }}"}), bytecode_cache=cache)
            .get_template("page")
            .render(n=2)
        )

    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    assert rendered(tmp_path) == rendered(tmp_path / "absent") == "3"
    (cached,) = tmp_path.iterdir()
    cached.write_bytes(cached.read_bytes()[:20])
    assert rendered(tmp_path) == "3"
