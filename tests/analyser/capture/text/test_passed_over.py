"""The user is told how many lines of card traffic were not read."""

import pytest

from apduscope.errors import InputError
from apduscope.events import Gap
from apduscope.sdk.testing.modem import Modem
from support import events_of, exchanges_of, findings_of
from support.text_formats import LAYOUTS, STEPS, log_of, settings_for, story_of, told

OTHER = Modem().send("00a4000c02 7f10").send("00b0000003", "010203 9000").send("00dc010402 0102", "6982").steps


@pytest.mark.parametrize(("second", "count"), [("pcscd", 6), ("hex tca", 6), ("pysim", 6), ("at", 6), ("qxdm", 4)])
def test_a_second_log_in_another_format_is_counted(second, count):
    first = log_of("simtrace2", STEPS) + "other text\n" * 500
    (finding,) = findings_of(first + log_of(second, OTHER), "capture-damaged")
    assert finding.message.startswith(f"{count} lines look like card traffic, and the simtrace2 reader passed over")
    assert finding.frames[0] == first.count("\n") + 1


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_command_that_is_printed_again_or_in_a_comment_is_not(layout):
    text = f"$ send {STEPS[1].command.hex()}\n# 00 A4 00 0C 02 7F 10\n{log_of(layout)}"
    assert not [each for each in story_of(text, **settings_for(layout)) if "passed over" in each]


def test_a_refusal_counts_them_too():
    text = "".join(f"the tester says that it has sent 00A4000C023F0{n} to the card today\n" for n in range(3)) * 40
    with pytest.raises(InputError, match="120 lines look like card traffic"):
        story_of(text + "and that is all that we know of it so far\n" * 400)


def glued(layout, between):
    """A log in which two commands lack their line end and all that stood between them, and that log with the end."""
    text, settings = log_of(layout, STEPS[:8]), settings_for(layout)
    lines = text.split("\n")
    first, second = (each.frames[0] - 1 for each in exchanges_of(text, **settings)[2:4])
    before, after = "\n".join(lines[: first + 1]), "\n".join(lines[second:])
    return [list(events_of(before + end + after, **settings)) for end in (between, "\n")]


@pytest.mark.parametrize("layout", [each for each in LAYOUTS if each != "wireshark"])
@pytest.mark.parametrize("between", [" ", ""])
def test_a_command_that_is_glued_to_another_is_read_or_reported(layout, between):
    damaged, whole = glued(layout, between)
    read = [[told(each) for each in events if not isinstance(each, Gap)] for events in (damaged, whole)]
    assert any(isinstance(each, Gap) for each in damaged) or read[0] == read[1]


def test_the_notice_of_glued_commands_names_the_line():
    selects = "Command: 00A4000C023F00 Command: 00A4000C022FE2"
    *_, gap = events_of(f"Command: 80F2000C00\nResponse: 9000\n{selects}\nResponse: 9000\n")
    assert (gap.frames, gap.reason.partition(",")[0]) == ([3], "line 3 holds several commands")


@pytest.mark.parametrize("layout", ["qxdm", "qxdm columns", "android"])
def test_records_that_lost_their_line_end_are_all_read(layout):
    lines = log_of(layout, STEPS[:8]).splitlines()
    text = "".join(line + " \n"[number % 2] for number, line in enumerate(lines))
    assert story_of(text) == story_of("\n".join(lines))
