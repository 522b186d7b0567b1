"""docs/reference/text-formats.md names every format, and its examples are read as it says."""

import re
import tomllib

from apduscope.capture.text.formats import BUILT_IN
from support import ROOT
from support.text_formats import story_of

PAGE = (ROOT / "docs/reference/text-formats.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```\w*\n(.*?)```", PAGE, re.DOTALL)


def block(start):
    return next(each for each in BLOCKS if each.startswith(start))


def test_every_format_is_named():
    assert [each.name for each in BUILT_IN if f"`{each.name}`" not in PAGE] == []


def test_the_plain_hex():
    assert story_of(block("# Select")) == ["reset", "01a4000c 6f02 = 9000", "01b00000 = 80056140622e63 9000"]


def test_the_patterns():
    assert story_of(block("@12"), **tomllib.loads(block("[patterns]"))) == ["reset", "00a4000c 3f00 = 9000"]


def test_the_columns():
    table = "Sens;Octets\nTX;00A4000C023F00\nRX;9000\n"
    assert story_of(table, **tomllib.loads(block("# apduscope.toml"))) == ["00a4000c 3f00 = 9000"]
