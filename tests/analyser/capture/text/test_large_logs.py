"""In a large log, skipping other programs' lines in blocks changes nothing. Endless empty lines are refused."""

import bz2
import gzip
from functools import cache
from itertools import pairwise

import pytest

from apduscope.capture.text import detect, lines
from apduscope.capture.text.formats import BUILT_IN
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


@pytest.mark.slow
@pytest.mark.parametrize("layout", SPARSE)
@pytest.mark.parametrize("saving", SAVINGS)
def test_the_sieve_changes_nothing(layout, saving, monkeypatch):
    data, selected, select = SAVINGS[saving](mixed(layout)), [], Sieve.select
    for module, name in ((lines, "_UNSIFTED"), (detect, "_LOOK_AHEAD"), (detect, "_PATIENCE")):
        monkeypatch.setattr(module, name, 1 << 14)
    monkeypatch.setattr(Sieve, "select", lambda *arguments: selected.append(select(*arguments)) or selected[-1])
    sifted = facts(data)
    assert sum(count - len(kept) for kept, count in filter(None, selected)) > 5000
    monkeypatch.setattr(detect, "_sieve", lambda *_: None)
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
    for module, name in ((lines, "_UNSIFTED"), (detect, "_LOOK_AHEAD"), (detect, "_PATIENCE")):
        monkeypatch.setattr(module, name, 1 << 12)
    sifted = facts(talk * 12)
    monkeypatch.setattr(detect, "_sieve", lambda *_: None)
    assert sifted == facts(talk * 12)
    assert sum(story.startswith("01a40404 a0000000871004") for story, *_ in sifted) >= 1
