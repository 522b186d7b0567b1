"""What the two reports say, read as text."""

import json
import re
from html import unescape

import pytest

from apduscope.present.report import render_html, render_markdown, rows
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.settings import Acceptance
from simulation import scenarios
from support import SAMPLES, corpus, run, trace_of

RENDERERS = pytest.mark.parametrize("render", [render_html, render_markdown])


def text_of(page, view):
    markup = re.search(f'<section id="{view}".*?</section>', page, re.S)[0]
    return " ".join(unescape(re.sub("<[^>]*>", " ", markup)).split())


def data_of(page):
    return json.loads(re.search('id="data">(.*?)</script>', page)[1])


def with_impi(text):
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = profile.text_object(text, 120)
    return modem.boot().open_isim().initialise_isim()


def test_the_summary_runs_from_diagnosis_over_failures_to_deviations():
    trace = trace_of(corpus("recorded/phone-gsmtap.pcapng"))
    text = text_of(render_html(trace), "summary")
    order = [
        "What stopped it",
        "IMPI empty",
        "Failures",
        "EF.IMPI identity-empty",
        "What to do",
        "Deviations",
        "Expected",
    ]
    assert [text.index(words) for words in order] == sorted(text.index(words) for words in order)
    assert all(finding.rule in text and (finding.clause or "") in text for finding in trace.verdict.findings)
    assert "EF.AD missing" in text


@RENDERERS
def test_identities_are_shown_and_secrets_are_not(render):
    page = render(trace_of(scenarios.conforming()))
    for value in ("8900101000000123451", "tel:+15555550123", "192.0.2.10", "No fault found"):
        assert value in page
    assert not any(secret.hex() in page for secret in (profile.PIN, profile.CK, profile.IK))


def test_a_report_with_secrets_says_so():
    page = render_html(trace_of(scenarios.conforming(), show_secrets=True))
    assert profile.CK.hex() in page
    assert "shows PINs and keys" in page
    assert "are masked" not in text_of(page, "summary")


@RENDERERS
def test_a_clean_result_claims_no_more_than_was_judged(render):
    modem = Modem().boot().open_isim().initialise_isim(without=["EF.DOMAIN"]).authenticate()
    page = render(trace_of(modem, terminal="tool", ignore=("presence-*",)))
    for words in ("in what could be judged", "Not applicable", "init-step-missing", "These rules were left out"):
        assert words in page


@RENDERERS
def test_an_accepted_finding_is_listed_with_its_reason(render):
    page = render(trace_of(scenarios.missing_step(), accepted=(Acceptance("init-step-missing", "known since May"),)))
    assert "known since May" in page
    assert "Deviations" not in page


@RENDERERS
def test_the_same_trace_gives_the_same_report(render):
    assert render(trace_of(SAMPLES / "wrong-pin.pcap")) == render(trace_of(SAMPLES / "wrong-pin.pcap"))


def test_statistics_count_and_time():
    exchanges = [(0, 0.010, "9000"), (1, 0.030, "6a82"), (2, 0.500, "9000")]
    source = "".join(f"{start:.3f} > 00a4000c022fe2\n{start + took:.3f} < {sw}\n" for start, took, sw in exchanges)
    text = text_of(render_html(trace_of(source)), "statistics")
    assert "Median response time 30.0 ms" in text
    assert "9000 success 2 6a82 file not found 1" in text
    assert "SELECT 3 1 0 30.0 ms 453 ms 500 ms" in text
    assert re.search("Slowest commands .* 5 SELECT .*500 ms 3 SELECT .*30.0 ms 1 SELECT", text)
    assert "10 ms to 20 ms: 1 exchange" in text


def test_a_trace_without_times_has_no_response_times():
    text = text_of(render_html(trace_of("> 00a4000c023f00\n< 9000\n")), "statistics")
    assert "There are no response times" in text
    assert "Slowest" not in text


def test_files_that_are_absent_or_unplaced_are_told_apart():
    page = render_html(trace_of("> 00a4000c026f07\n< 9000\n> 00a4080c022f99\n< 6a82\n"))
    assert re.search(r"2F99 2F99 1 1 refusal not on the card .*without a known place .*\?/6F07", text_of(page, "files"))


def test_repeated_exchanges_are_stored_once_and_challenges_share_their_tree():
    def tables(count):
        modem = Modem().boot().open_isim().initialise_isim()
        for number in range(1, count):
            modem.status().authenticate(rand=number.to_bytes(16))
        return data_of(render_html(trace_of(modem)))["rows"]

    few, many = tables(10), tables(30)
    assert len(many["fields"]) == len(few["fields"])
    assert len(many["bodies"]) == len(few["bodies"]) + 20


def test_the_list_also_ends_when_its_distinct_content_is_too_large(monkeypatch):
    monkeypatch.setattr(rows, "MOST_SIZE", 5000)
    data = data_of(render_html(trace_of(scenarios.conforming())))
    assert data["leftOut"] > 0
    assert len(data["rows"]["body"]) + data["leftOut"] == 37


@pytest.mark.parametrize(
    ("impi", "written"),
    [
        ("user_1@example.org", "`user_1@example.org`"),
        ("<script>a&b</script>", "&lt;script&gt;a&amp;b&lt;/script&gt;"),
        ("a|b `c` **d**", r"a\|b \`c\` \*\*d\*\*"),
        ("![x](http://e.test/x) @all #1", r"\!\[x\](http\://e.test/x) \@all \#1"),
        ("a\n# b\x1b[31m", r"a\\n\# b\\x1b\[31m"),
    ],
)
def test_text_from_a_card_stays_text_in_markdown(impi, written):
    assert f"| IMPI | {written} |" in render_markdown(trace_of(with_impi(impi))).splitlines()


def test_a_file_name_stays_text_in_markdown(tmp_path):
    path = tmp_path / "[a](b)<i>.txt"
    path.write_bytes((SAMPLES / "conforming.txt").read_bytes())
    assert render_markdown(trace_of(path)).splitlines()[0] == r"# SIM trace \[a\](b)&lt;i&gt;.txt"


@pytest.mark.parametrize(("name", "start"), [("r.html", "<!doctype"), ("r.HTM", "<!doctype"), ("r.md", "# SIM trace")])
def test_the_suffix_chooses_the_kind(tmp_path, name, start):
    assert run("report", SAMPLES / "wrong-p2.pcap", "-o", tmp_path / name).exit_code == 0
    written = (tmp_path / name).read_text("utf-8")
    assert written.startswith(start)
    assert "auth-wrong-context" in written


def test_another_suffix_is_a_usage_error(tmp_path):
    result = run("report", SAMPLES / "wrong-p2.pcap", "-o", tmp_path / "r.pdf")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert ".html, .htm or .md" in result.stderr


def test_an_unreadable_trace_leaves_the_old_report(tmp_path):
    (tmp_path / "r.html").write_text("old")
    assert run("report", tmp_path / "absent", "-o", tmp_path / "r.html").exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@RENDERERS
def test_a_cause_stands_before_the_failures_that_it_brought_about(render):
    failures = render(trace_of(scenarios.wrong_pin())).partition("Something visibly did not work")[2]
    assert failures.index("presented a wrong PIN1") < failures.index("Caused by")


def test_a_cut_capture_is_damage_and_no_deviation():
    text = render_markdown(trace_of((SAMPLES / "conforming.pcap").read_bytes()[:-20]))
    assert "No fault found in what could be judged" in text
    assert "## Damage (1)" in text
    assert "## Deviations" not in text
