"""A log in any format reads the same behind any prefix, margin or markup, and however it was wrapped."""

import difflib
import html
import os
import random
import re
import zlib

import pytest

from apduscope.capture.text.pasted.choice import Guess, first_guess
from apduscope.events import Exchange
from apduscope.plugin import Plugin, TextFormat
from apduscope.sdk.formats import LineReader
from apduscope.sdk.testing import trace_of as trace_with
from apduscope.sdk.testing.modem import Modem
from support import corpus, exchanges_of, trace_of
from support.pasting import COMBINED, FORMS, TICK, TIMED_PREFIXES, WRAPS, pasted, wrapped
from support.text_formats import LAYOUTS, STEPS, log_of, settings_for, story_of

ALL_FORMS = [*((form,) for form in FORMS), *COMBINED]
TALK = STEPS[:9]


def differing(layout, forms):
    text, settings = log_of(layout, TALK), settings_for(layout)
    clean = story_of(text, **settings)
    return [form for form in forms if story_of(pasted(text, *form), **settings) != clean]


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_format_in_many_forms(layout):
    """All pairs take minutes. Set APDUSCOPE_ALL_FORMS=1 after a change to capture/text/pasted."""
    forms = ALL_FORMS if os.environ.get("APDUSCOPE_ALL_FORMS") else random.Random(layout).sample(ALL_FORMS, 6)
    assert differing(layout, forms) == []


@pytest.mark.slow
def test_a_long_log_with_few_exchanges_in_its_sample_may_be_prefixed_or_wrapped():
    remarks = "".join(f"  Field {number} of the parsed command = {number}\n" for number in range(12))
    text = log_of("qcat", STEPS[:14]).replace("}\n", "}\nAPDU Parsing\n" + remarks)
    clean = story_of(text)
    assert text.count("\n") > 400
    assert len(clean) > 5
    forms = [*TIMED_PREFIXES, *WRAPS, "quote", "pre"]
    assert [form for form in forms if story_of(pasted(text, form)) != clean] == []


@pytest.mark.slow
@pytest.mark.parametrize("form", [("ts", "fold 100"), ("ts", "mail 72", "quote", "spans")], ids="+".join)
def test_wrapped_rows_after_the_sample_keep_their_bytes(form):
    """Rows of bytes may have the shape of the prefix, and a fold may fall inside a byte."""
    remarks = "".join(f"  Field {number} of the parsed command = {number}\n" for number in range(12))
    for text in log_of("qcat"), log_of("qcat", STEPS[:14]).replace("}\n", "}\nAPDU Parsing\n" + remarks):
        assert story_of(pasted(text, *form)) == story_of(text)


@pytest.mark.parametrize("form", ALL_FORMS, ids="+".join)
def test_every_form_in_some_format(form):
    assert differing(LAYOUTS[zlib.crc32(repr(form).encode()) % len(LAYOUTS)], [form]) == []


@pytest.mark.parametrize("form", [("mail 72", "quote"), ("ts", "fold 80"), ("spans",), ("mail source",), ("diff",)])
def test_line_numbers_are_those_of_the_file(form):
    text = pasted(log_of("simtrace2", TALK), *form)
    starts = [number for number, line in enumerate(text.splitlines(), 1) if "TPDU:" in line]
    assert [frame for each in exchanges_of(text) for frame in each.frames] == starts


@pytest.mark.parametrize("prefix", ["GitHub Actions", "Java", "dmesg", "Kubernetes"])
def test_a_format_without_times_takes_the_loggers(prefix):
    exchanges = exchanges_of(pasted(log_of("scriptor", TALK), prefix))
    first = exchanges[0]
    for each in exchanges:
        assert each.time - first.time == pytest.approx(TICK * (each.frames[0] - first.frames[0]))
        assert each.duration == pytest.approx(TICK * (each.frames[-1] - each.frames[0]))


@pytest.mark.parametrize("layout", ["pcscd", "qxdm", "qcat", "opensc", "android", "wpa-supplicant", "csv", "hex"])
def test_a_format_keeps_its_own_times(layout):
    text = log_of(layout, TALK)
    own = [each.time for each in exchanges_of(text)]
    for prefix in TIMED_PREFIXES:
        assert [each.time for each in exchanges_of(pasted(text, prefix))] == own, prefix


def test_of_a_diff_between_two_logs_the_newer_is_read():
    text = "@@ -1,2 +1,2 @@\n > 00 A4 00 0C 02 3F 00\n-< 6A 82\n+< 90 00\n"
    assert story_of(text) == ["00a4000c 3f00 = 9000"]


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("1,2c1,2\n< > 80 F2 00 0C 00\n< < 6A 82\n---\n> > 80 F2 00 0C 00\n> < 90 00\n", "9000"),
        ("3,4d2\n< > 00 B0 00 00 01\n< < 6A 82\n9a8,9\n> > 80 F2 00 0C 00\n> < 90 00\n", "9000"),
        ("1,2d0\n< 80 F2 00 0C 00\n< 6A 82\n\\ No newline at end of file\n4d1\n< \n", "6a82"),
    ],
    ids=["changed", "removed and added", "only removed"],
)
def test_plain_diff(text, status):
    assert story_of(text) == [f"80f2000c = {status}"]


def test_a_context_diff_leaves_out_the_side_without_a_change():
    hunk = "*" * 15 + "\n*** 1,4 ****\n  > 00 B0 00 00 01\n  < 0{} 90 00\n- > 80 F2 00 0C 00\n- < 90 00\n--- 1,2 ----\n"
    assert story_of(hunk.format(1) + hunk.format(2)) == ["00b00000 = 01 9000", "00b00000 = 02 9000"]


@pytest.mark.parametrize("form", ["context diff", "both sides"])
def test_a_diff_whose_heading_is_far_from_the_traffic(form):
    text = "starting up\n" * 60 + log_of("opensc", TALK[:4])
    assert story_of(pasted(text, form)) == story_of(text)


@pytest.mark.parametrize("layout", ["opensc", "android", "pcscd", "scriptor"])
@pytest.mark.parametrize("cuts_words", [False, True])
def test_a_narrow_wrap(layout, cuts_words):
    text = log_of(layout, STEPS[:14])
    assert story_of(wrapped(50, break_long_words=cuts_words)(text)) == story_of(text)


@pytest.mark.parametrize("layout", ["qxdm", "qcat"])
def test_jiras_braces_around_lines_that_end_in_a_brace(layout):
    assert differing(layout, [("Jira lines",)]) == []


def plain_diff(older, newer, *_names):
    return [f"1,{len(older)}c1,{len(newer)}\n", *(f"< {x}" for x in older), "---\n", *(f"> {x}" for x in newer)]


@pytest.mark.parametrize("differ", [difflib.unified_diff, difflib.context_diff, plain_diff])
@pytest.mark.parametrize("layout", ["pcscd", "hex", "at"])
def test_a_diff_of_two_long_logs_in_which_all_lines_differ(differ, layout):
    modems = Modem(), Modem()
    for offset in (0, 1) * 500:
        modems[offset].send(f"00b0000{offset}01", "079000")
    older, newer = (log_of(layout, modem.steps) for modem in modems)
    lines = differ(older.replace("\n", " \n").splitlines(True), newer.splitlines(True), "a", "b")
    assert story_of("".join(lines)) == story_of(newer)


def test_the_last_row_of_a_wrapped_atr_is_no_command():
    assert differing("hex", [("ts", "mail 72", "quote", "spans")]) == []


@pytest.mark.parametrize("layout", ["qcat-1098", "at android", "swicc"])
def test_both_sides_of_a_diff_in_the_sample(layout):
    assert differing(layout, [("both sides",)]) == []


def test_a_test_report_in_xml():
    text = log_of("scriptor", TALK)
    start, end = '<?xml version="1.0"?>\n<testcase name="a"><system-out>', "</system-out></testcase>"
    assert story_of(f"{start}{html.escape(text)}{end}") == story_of(text)


def test_short_damaged_text_is_tried_in_few_versions():
    text = ".7 > =3D0\n> 1 B0 00\n>  \t0 3=\n0\n0.7 < 80 21\\\n2E 6D=\n+F FF\n0&gt;.74\n>  \n+< 62 17 8<br>3 02\n" * 4
    tried = []
    first_guess(list(enumerate(text.splitlines(), 1)), lambda lines, _: tried.append(lines) or Guess())
    assert 20 < len(tried) < 70


@pytest.mark.parametrize("wrap", WRAPS)
def test_a_row_that_is_lost_from_a_wrapped_log_is_reported(wrap):
    lines = pasted(log_of("simtrace2", TALK), wrap).splitlines()
    rest = next(at for at, line in enumerate(lines) if at > 3 and "TPDU" not in line)
    assert any(each.startswith("gap") for each in story_of("\n".join(lines[:rest] + lines[rest + 1 :])))


def test_a_long_line_after_the_sample_is_joined():
    polls = "TPDU: 80 f2 00 0c 00 90 00\n" * 1000
    assert story_of(f"{polls}TPDU: 00 b0 00 00 14{' 01' * 16}\n01 01 01 01 90 00")[-1] == f"00b00000 = {'01' * 20} 9000"


@pytest.mark.parametrize("layout", ["at", "gppro", "pcscd"])
def test_a_log_that_starts_with_short_lines(layout):
    modem = Modem()
    for _ in range(250):
        modem.send("80f2000c00")
    text = log_of(layout, modem.send("00b0000080", bytes(range(128)) + b"\x90\0").select_mf().steps)
    assert story_of(pasted(text, "fold 80")) == story_of(text)


class Strict(LineReader):
    """A plugin's format that expects nothing before or after its lines."""

    LINE = re.compile(r"(put|got)=([0-9a-f]+);")

    @classmethod
    def score(cls, lines):
        return 100 if any(map(cls.LINE.fullmatch, lines)) else 0

    def line(self, number, text):
        if match := self.LINE.fullmatch(text):
            take = self.pairer().command_text if match[1] == "put" else self.pairer().answer_text
            take(match[2], number, None)


@pytest.mark.parametrize("form", [("ts",), ("quote", "pre"), ("journal", "fold 80"), ("Jira",), ("compose", "added")])
def test_a_plugins_format_gets_clean_lines(form):
    text = "".join(f"put={step.command.hex()};\ngot={step.answer.hex()};\n" for step in TALK[1:])
    plugin = Plugin("strict", formats=[TextFormat("strict", "", Strict, ("put=",))])
    trace = trace_with(pasted(text, *form), [plugin])
    answers = [each.response for each in trace.events(judge=False) if isinstance(each, Exchange)]
    assert (trace.info.format, answers) == ("strict", [step.answer[:-2] for step in TALK[1:]])


SAVED = {
    "pcscd-through-ts.log": 36,
    "pcscd-github-actions.log": 36,
    "opensc-through-ts.log": 5,
    "scriptor-through-ts.log": 38,
    "pysim-in-a-diff.log": 35,
    "hex-wrapped-72.txt": 36,
    "hex-folded-80.txt": 36,
    "simtrace2-folded-80.txt": 36,
    "qxdm-mail-wrapped-quoted.txt": 36,
    "simtrace2-jira-code.txt": 36,
    "simtrace2-slack-fence.txt": 36,
    "at-saved-as-html.html": 36,
}


@pytest.mark.parametrize("name", SAVED)
def test_the_saved_logs_of_the_corpus(name):
    trace = trace_of(corpus(f"faults/saved/{name}"))
    blamed = {each.party for each in trace.check().findings}
    assert (trace.info.exchanges, blamed & {"card", "capture"}) == (SAVED[name], set())


@pytest.mark.parametrize("prefix", ["Kubernetes", "Python", "journal"])
def test_an_error_of_the_modem_long_after_the_sample(prefix):
    text = 'AT+CSIM=10,"80F2000C00"\n+CSIM: 4,"9000"\nOK\n' * 300 + 'AT+CSIM=10,"00B0000002"\nERROR\n'
    assert "ERROR" in exchanges_of(pasted(text, prefix))[-1].error
