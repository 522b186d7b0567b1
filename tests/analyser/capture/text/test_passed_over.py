"""The user is told how many lines of card traffic were not read."""

import pytest

from apduscope.errors import InputError
from apduscope.sdk.testing.modem import Modem
from support import findings_of
from support.text_formats import LAYOUTS, STEPS, log_of, settings_for, story_of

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
