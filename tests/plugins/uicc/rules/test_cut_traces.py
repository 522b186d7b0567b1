import pytest

from support import SAMPLES
from support.rules import found


@pytest.mark.slow
def test_a_log_cut_inside_a_line_puts_no_blame_on_the_card_or_the_terminal():
    text = (SAMPLES / "conforming.txt").read_text()
    cuts = [at for at in range(text.index("> 01 A4 04"), text.index("> 01 88"), 7) if text[at] == " "]
    blamed = {
        (each.rule, each.message) for at in cuts for each in found(text[:at]) if each.party in ("card", "terminal")
    }
    assert len(cuts) > 50
    assert not blamed
