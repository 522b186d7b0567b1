"""In a large log, skipping other programs' lines in blocks changes nothing. Endless empty lines are refused."""

import bz2
import gzip
import random
import tempfile
from functools import cache
from itertools import accumulate, pairwise

import pytest

from apduscope.capture.text import detect, needles, search
from apduscope.capture.text.cleaning import count_lines, decoded, fit_for_search
from apduscope.capture.text.formats import BUILT_IN
from apduscope.capture.text.needles import Needles
from apduscope.capture.text.pasted.choice import Guess
from apduscope.capture.text.sieve import Sieve
from apduscope.errors import InputError
from apduscope.sdk.testing.modem import Modem
from support import events_of
from support.pasting import pasted
from support.text_formats import LAYOUTS, STEPS, log_of, told

SPARSE = [layout for layout in LAYOUTS if any(each.needles for each in BUILT_IN if each.name == layout.split()[0])]
LONG = Modem().send("00b0000000", bytes(range(256)) + b"\x90\0").steps
# Another log code's record, with fields that the card's records have too.
OTHER = "2030 Mar 12  23:59:59.555  [2B]  0xB0C0  LTE RRC\n" + "Slot Id = 2\nthe cell is still there, über alles\n" * 40
SAVINGS = {
    "plain": str.encode,
    "prefix": lambda text: pasted(text, "Kubernetes").encode(),
    "quoted": lambda text: pasted(text, "quotes").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "CR": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n").encode("utf-8-sig"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode(),
    "gzip": lambda text: gzip.compress(text.encode(), 1),
}


@cache
def mixed(layout):
    """Other lines stand between the steps. The log of more steps starts as that of fewer."""
    steps = [*STEPS[:12], *LONG, *STEPS[12:], *LONG]
    logs = ["", *(log_of(layout, steps[: count + 1]) for count in range(len(steps)))]
    return "".join(later.removeprefix(earlier) + OTHER * 5 for earlier, later in pairwise(logs))


def facts(source):
    return [(told(each), each.card, each.frames, each.time) for each in events_of(source)]


def line_by_line(monkeypatch):
    monkeypatch.setattr(detect, "sieve_for", lambda *_, **__: None)
    monkeypatch.setattr(detect, "scouted", lambda *_: (Guess(), 0))


@pytest.mark.slow
@pytest.mark.parametrize("layout", SPARSE)
@pytest.mark.parametrize("saving", SAVINGS)
def test_the_sieve_changes_nothing(layout, saving, monkeypatch):
    data, selected, select = SAVINGS[saving](mixed(layout)), [], Sieve.select
    monkeypatch.setattr(Sieve, "select", lambda *arguments: selected.append(select(*arguments)) or selected[-1])
    sifted = facts(data)
    assert sum(count - len(kept) for kept, count in filter(None, selected)) > 5000
    line_by_line(monkeypatch)
    assert sifted == facts(data)
    assert [story for story, *_ in sifted] == [story for story, *_ in facts(mixed(layout))]
    assert sum(story.endswith("fdfeff 9000") for story, *_ in sifted) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "line"),
    [("", "\n"), ("", " \r\n"), ("", "hello\n"), (log_of("qxdm"), "\n"), (log_of("hex"), "\t\n")],
    ids=["empty", "blanks", "one word", "after qxdm", "after hex"],
)
def test_billions_of_lines_that_say_nothing_are_refused(start, line):
    data = bz2.compress(start.encode()) + bz2.compress(line.encode() * 1_000_000) * 3000
    with pytest.raises(InputError, match="more than 4,194,304 lines that are empty or only repeat"):
        events_of(data)


def test_the_sieve_keeps_every_line_between_an_at_command_and_its_result(monkeypatch):
    talk = f'AT+CCHO="A0000000871004"\n{OTHER}1234\n{OTHER}OK\n{OTHER}AT+CCHC=1234\n{OTHER}ERROR\n{OTHER * 20}'
    sifted = facts(talk * 12)
    line_by_line(monkeypatch)
    assert sifted == facts(talk * 12)
    assert sum(story.startswith("01a40404 a0000000871004") for story, *_ in sifted) >= 1


def near_misses(size):
    choose = random.Random(1).choice
    text = "SIM,APDU,UIM,RILJ,0x19,sim_state,Slot_id,rx_data,=>,OK,1a40,über,网\uff1a,Message Type = 2"
    words = text.split(",")
    lines = [f"10:00:{n % 60:02}.000 D main: {choose(words)} cell={n} {choose(words)} is there\n" for n in range(500)]
    return "".join(lines) * (size // len("".join(lines)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layout", "way"),
    [
        *((layout, "as it is") for layout in ("qxdm", "qcat", "mediatek", "android", "at", "pcscd", "hex")),
        *(("qcat", "prefix"), ("mediatek", "prefix"), ("android", "named"), ("qxdm", "no temporary file")),
    ],
)
def test_a_log_that_starts_late_is_found_without_judging_the_lines_before_it(layout, way, monkeypatch):
    noise, judged, run = near_misses(5 << 20), [], detect.Search._judge
    text = pasted(noise + log_of(layout), "Kubernetes") if way == "prefix" else noise + log_of(layout)
    monkeypatch.setattr(detect.Search, "_judge", lambda *arguments: judged.append(run(*arguments)))
    if way == "no temporary file":
        monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
        monkeypatch.setattr(detect.Search, "_signs_in", lambda *_: [])
    events = events_of(text, **({"input_format": layout} if way == "named" else {}))
    assert [(told(each), [frame - noise.count("\n") for frame in each.frames]) for each in events] == [
        (story, frames) for story, _, frames, _ in facts(log_of(layout))
    ]
    assert len(judged) < 100


@pytest.mark.slow
@pytest.mark.parametrize("second", ["pcscd", "hex", "simtrace2"])
def test_a_second_log_far_into_a_large_one_is_reported(second, monkeypatch):
    text = log_of("qxdm") + near_misses(2 << 20) + log_of(second) + near_misses(1 << 18)
    *_, gap = events_of(text)
    line_by_line(monkeypatch)
    *_, expected = events_of(text)
    assert (gap.subject, gap.reason, gap.frames) == ("lines passed over", expected.reason, expected.frames)


def noise(start, stop):
    return "".join(f"the cell number {number} is still there, since 03-12 at noon\n" for number in range(start, stop))


def judged_windows(monkeypatch):
    windows, judge = [], search.Search._judge
    monkeypatch.setattr(search.Search, "_judge", lambda self, lines: windows.append(lines) or judge(self, lines))
    monkeypatch.setattr(detect, "scouted", lambda *_: (Guess(), 0))
    monkeypatch.setattr(search, "_THOROUGH", 50_000)
    return windows


def test_far_into_a_text_without_traffic_few_windows_are_judged(monkeypatch):
    windows = judged_windows(monkeypatch)
    with pytest.raises(InputError, match="20,000 lines of text in no known trace format"):
        events_of(noise(0, 20_000))
    assert 3 <= len(windows) <= 6


@pytest.mark.parametrize("notation", ["{}", "{} ", "{}:", "{}-", "0x{}, ", "\\x{}"])
def test_a_command_far_into_such_a_text_is_still_found(notation, monkeypatch):
    windows = judged_windows(monkeypatch)
    select, answer = ("".join(map(notation.format, each.split())) for each in ("00 A4 00 0C 02 3F 00", "90 00"))
    log = f"> {select.rstrip(':-, ')}\n< {answer.rstrip(':-, ')}\n"
    (exchange,) = events_of(noise(0, 4100) + log + noise(5000, 6000))
    assert (exchange.data, exchange.sw, exchange.frames) == (b"\x3f\0", 0x9000, [4101, 4102])
    assert not any(window[-1][0] == 4000 for window in windows)


def test_a_line_that_is_too_long_is_named_in_a_large_log():
    start = log_of("android") + near_misses(1 << 18)
    with pytest.raises(InputError, match=f"line {len(start.splitlines()) + 1} is longer"):
        events_of(start + "x" * (3 << 20))


@pytest.mark.parametrize("has_strstr", [True, False])
@pytest.mark.parametrize("alphabet", ["sSiImM_ xXdD\n", "abcefghjklnopqrtuvwyz0123456789" * 9 + "sSiImM_ xXdD\n"])
def test_needles_are_found_in_any_case_whichever_piece_is_searched_for(alphabet, has_strstr, monkeypatch):
    monkeypatch.setattr(needles, "_has_fast_strstr", lambda: has_strstr)
    monkeypatch.setattr(needles, "_FIRST_LOSS", 0)
    chance, words = random.Random(2), ("sim_", "x d")
    finder = Needles(words)
    for rare in (f"{'cell is there ' * 9}\n" * 200, ""):
        parts = [
            "".join(chance.choices(alphabet, k=200)) + chance.choice(["sIm_", "X d", "im_", ""]) for _ in range(99)
        ]
        block = f"{rare}{''.join(parts)}\n".encode()
        lines = block.splitlines(keepends=True)
        starts = zip(accumulate(map(len, lines), initial=0), lines, strict=False)
        wanted = {start for start, line in starts if any(word.encode() in line.lower() for word in words)}
        assert finder.line_starts(block, len(block)) == wanted != set()


def test_lines_are_counted_as_cleaning_would_end_them():
    chance = random.Random(3)
    ends = [b"\n", b"\r\n", b"\r\r\n", b"\r", b"\n\r", b"\0", b"\xa0", b"\xff", "\u2028".encode()]
    for _ in range(2000):
        usual = chance.choice(ends[:3])
        lines = [b"x" * 2000 + (chance.choice(ends) if chance.random() < 0.2 else usual) for _ in range(4)]
        block = b"".join(lines) + usual
        assert count_lines(fit_for_search(block)) == decoded(block).count("\n")
