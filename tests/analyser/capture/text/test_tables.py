"""CSV and TSV, as spreadsheets leave them."""

import pytest

from apduscope.errors import InputError, UsageError
from support import exchanges_of
from support.text_formats import story_of

TALK = ["00a4000c 3f00 = 9000", "00b00000 = 0102 9000"]


def table(time="0.5", status="9000", note="", delimiter=";"):
    rows = [
        ("Time [s]", "Command", "Response", "SW", "Note"),
        (time, "00A4000C023F00", "", status, note),
        ("1,75", "00B0000002", "0102", "9000", ""),
    ]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("status", ["9000.0", "9,000", "9.000", "9\u00a0000", "\uff19\uff10\uff10\uff10", '="9000"'])
def test_a_status_word_in_a_number_format(status):
    assert story_of(table(status=status)) == TALK


@pytest.mark.parametrize("status", ["6.20E+03", "90O0"])
def test_a_status_word_that_is_lost_is_reported(status):
    assert story_of(table(status=status)) == ["00a4000c 3f00 = ----", "gap 2: unreadable line", TALK[1]]


@pytest.mark.parametrize("time", ["#N/A", "#DIV/0!", "#VALUE!", "#####", "", "n/a"])
def test_a_row_without_a_time_is_kept(time):
    assert story_of(table(time=time)) == TALK


def test_a_decimal_comma():
    assert [each.time for each in exchanges_of(table())] == [0, 1.25]


@pytest.mark.parametrize("note", ['"two\nlines"', '"never closed', '"a; b"'])
def test_quotation_marks_lose_no_row(note):
    assert story_of(table(note=note)) == TALK


def test_columns_by_name_and_by_number():
    rows = "00A4000C023F00,x,9000\n00B0000002,y,01029000\n"
    assert story_of(f"Hin,Notiz,Her\n{rows}", columns={"command": "hin", "response": "Her"}) == TALK
    assert story_of(rows, columns={"command": "1", "response": "3"}) == TALK


def test_a_wrong_name_is_said():
    with pytest.raises(UsageError, match="'comand' is unknown"):
        story_of(table(), columns={"comand": "Command"})
    with pytest.raises(InputError, match="no table with the columns Bytes"):
        story_of(table(), columns={"data": "Bytes"}, input_format="csv")
