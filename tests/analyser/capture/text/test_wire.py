"""The bytes of the I/O contact, without directions."""

import pytest

from simulation.logs.common import bursts, rows, spaced
from support import exchanges_of
from support.text_formats import STEPS, log_of, story_of

WIRE = b"".join(data for _, data, _ in bursts(STEPS))
LAYOUTS = {
    "rows": "\n".join(map(spaced, rows(WIRE))),
    "one line": WIRE.hex(),
    "noise first": spaced(b"\xff\xff\x00\x90" + WIRE),
    "table": "Time [s],Value\n" + "".join(f"{n / 1000:.6f},0x{byte:02X}\n" for n, byte in enumerate(WIRE)),
    "sigrok": "".join(f"uart-1: {byte:02X}\n" for byte in WIRE),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_lines_may_break_anywhere(layout):
    assert story_of(LAYOUTS[layout]) == story_of(log_of("qxdm"))


def test_a_table_gives_the_times_of_the_first_and_last_byte():
    first = exchanges_of(LAYOUTS["table"])[0]
    assert (first.time, first.end_time) == ((first.frames[0] - 2) / 1000, (first.frames[-1] - 2) / 1000)


def test_waiting_single_bytes_and_a_pps():
    text = "3B 04 14 50 00 00 FF 10 11 FE FF 10 11 FE\n"
    text += "00 D6 00 00 02 60 29 60 29 90 60 90 00 00 B0 00 00 02 B0 90 00 91 0B"
    assert story_of(text) == ["reset", "00d60000 6090 = 9000", "00b00000 = 9000 910b"]


def test_a_lost_byte_is_reported_and_reading_goes_on():
    select = "00 A4 00 0C 02 A4 3F 00 90 00\n"
    story = story_of(f"{select * 2}00 A4 00 0C 02 A4 2F 90 00\n{select}")
    assert story == [*["00a4000c 3f00 = 9000"] * 2, "gap 3: lost frame", "00a4000c 3f00 = 9000"]


def test_typed_bursts_keep_their_labels():
    text = "ATR: 3B 02 14 50\n" + "00 A4 00 0C 02\nA4\n3F 00\n90 00\n" * 3
    assert story_of(text) == ["reset", *["00a4000c 3f00 = 9000"] * 3]
