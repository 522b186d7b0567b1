"""Bytes that stand in the wrong message are blanked, and text whose commands make no sense is not read as hex."""

import random

import pytest

from apduscope.errors import InputError
from support import run
from support.text_formats import story_of

KEY = "c1d2e3f4a5b6c7d8e1f2a3b4c5d6e7f8"
ANSWER = f"db08{KEY[:16]}10{KEY}10{KEY[::-1]}"
SELECT_UST = "> 00a4040c07a0000000871002\n< 9000\n> 00a4000c026f38\n< 9000\n"
MISREAD = {
    "another header before the command": f"> 0204040000000000000000000000000000200001 10 {KEY}\n< 9000",
    "data that runs on": f"> 00a4080402 3f00 {KEY}\n< 9000",
    "data that is cut short": f"> 80100000f0 {KEY}\n< 9000",
    "the middle of a message": f"> {KEY}\n< 9000",
    "a longer answer than was asked for": f"{SELECT_UST}> 00b0000004\n< {KEY} 9000",
    "the answer of a lost command": f"{SELECT_UST}> 00b0000000\n< {ANSWER} 9000",
    "bytes after an ATR": f"ATR: 3b021450 {KEY}\n> 00a4000c023f00\n< 9000",
    "no ATR": f"ATR: 00 {KEY}\n> 00a4000c023f00\n< 9000",
}


@pytest.mark.parametrize("case", MISREAD)
@pytest.mark.parametrize("command", ["show -V -x", "show --format jsonl", "convert -o -"])
def test_no_output_shows_them(case, command):
    def shows_key(*options):
        name, *rest = command.split()
        result = run(name, "-", *rest, "--input-format", "hex", *options, stdin=MISREAD[case])
        assert result.exit_code == 0
        shown = result.stdout.lower().replace(" ", "")
        return any(KEY[at : at + 6] in shown for at in range(0, len(KEY) - 5, 2))

    assert shows_key("--show-secrets")
    assert not shows_key("--redact")


def test_commands_behind_another_protocols_header_are_refused():
    text = "".join(f"0004000000000000{n:02x}00000000b000000401020304 9000\n" for n in range(20))
    with pytest.raises(InputError, match="no card traffic"):
        story_of(text)


@pytest.mark.parametrize("size", [8, 16, 32])
def test_rows_of_other_bytes_are_refused(size):
    for seed in range(10):
        rows = [random.Random(f"{seed} {n}").randbytes(size) for n in range(60)]
        rows[5] = b"\x00\xa4" + rows[5][2:]
        with pytest.raises(InputError, match="no card traffic"):
            story_of("\n".join(row.hex(" ") for row in rows))


@pytest.mark.parametrize(
    ("text", "story"),
    [
        ("00A4000C023F00\n9000", ["00a4000c 3f00 = 9000"]),
        ("> 00A4000C033F00\n< 6700", ["00a4000c 3f00 = 6700"]),
        ("> 00A4040001A0000000871004\n< 6700", ["00a40400 a0000000871004 = 6700"]),
        ("> 80E29100FFBF3601\n< 9000", ["80e29100 bf3601 = 9000"]),
        ("> 905A000003010203\n< 9100\n> 9060000000\n< 040191AF", ["905a0000 010203 = 9100", "90600000 = 0401 91af"]),
    ],
)
def test_short_snippets_and_other_applets_are_still_read(text, story):
    assert story_of(text) == story
