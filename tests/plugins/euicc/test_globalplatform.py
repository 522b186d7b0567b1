import pytest

from apduscope.sdk.layouts import parse, walk
from apduscope_euicc.globalplatform import COMMANDS


@pytest.mark.parametrize(
    ("name", "p1", "text"),
    [
        ("INSTALL", 0x02, "for load (0x02)"),
        ("INSTALL", 0x8C, "for install and make selectable (0x0c)"),
        ("INSTALL", 0x0E, "for load, install and make selectable (0x0e)"),
        ("SET STATUS", 0x60, "a security domain and its applications (0x60)"),
        ("EXTERNAL AUTHENTICATE", 0x10, "response MAC (0x10)"),
    ],
)
def test_what_p1_means(name, p1, text):
    command = next(each for each in COMMANDS if each.name == name)
    assert next(walk(parse(command.parameters, bytes([p1, 0])).fields)).text == text
