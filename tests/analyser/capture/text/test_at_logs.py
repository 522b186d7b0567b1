"""AT commands inside whatever program sent them."""

import pytest

from support.text_formats import story_of

TALK = [
    ('AT+CCHO="A0000000871004"', "+CCHO: 1"),
    ('AT+CGLA=1,10,"01B0000002"', '+CGLA: 8,"80009000"'),
    ("AT+CCHC=1", ""),
    ("AT+CRSM=176,28589,0,0,4", '+CRSM: 144,0,"00000002"'),
    ('AT+CSIM=10,"80F2000C00"', '+CSIM: 4,"9000"'),
]
STORY = [
    "00700000 = 01 9000",
    "01a40404 a0000000871004 = ? 9000",
    "01b00000 = 8000 9000",
    "00708001 = 9000",
    "00b00000 = 00000002 9000",
    "80f2000c = 9000",
]
#: `c` is the command and `a` its reply. Capitals have their quotation marks escaped.
WRAPPERS = r"""
[10:00:01:123_S:] {c}~[10:00:01:130_R:] {c}~[10:00:01:130_R:] {a}~[10:00:01:130_R:] OK
0000012345 [ncp.at] TRACE: > {c}~0000012350 [ncp.at] TRACE: < {a}~0000012351 [ncp.at] TRACE: < OK
{c}{a}OK
{c} {a} OK
| {c} | {a} |
GSM1: -> {c}~GSM1: <- {a} OK
$ mmcli -m 0 --command='{short}'~response: '{a}'
$ mmcli -m 0 --command="{C}"~response: '{a}'
Sending: b'{c}\r'~Received: b'\r\n{a}\r\n\r\nOK\r\n'
{{"cmd": "{C}", "response": "{A}\r\nOK"}}
chat[12]: send ({c}^M)~chat[12]: {a}^M~chat[12]: OK
I/RLOG-AT( 900): --- {c}~I/RLOG-AT( 900): AT(12)> {c}~I/RLOG-AT( 900): AT(12)< {a}~I/RLOG-AT( 900): AT(12)< OK
{c}   // read it~{a}   // result~OK
""".strip().splitlines()


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_every_wrapper_gives_the_same_talk(wrapper):
    lines = [wrapper.format(c=c, a=a, C=c.replace('"', '\\"'), A=a.replace('"', '\\"'), short=c[2:]) for c, a in TALK]
    assert story_of("\n".join(lines).replace("~", "\n")) == STORY


def test_strings_that_a_narrow_terminal_wrapped():
    text = (
        'AT+CSIM=18,"00D6000004\n0102\n0304"\n+CSIM: 4,"9000"\nAT+CRSM=176,28589,0,0,4\n+CRSM: 144,0,"0000\n0002"\nOK'
    )
    assert story_of(text) == ["00d60000 01020304 = 9000", "00b00000 = 00000002 9000"]


def test_a_string_that_is_cut_short_is_reported():
    text = 'AT+CSIM=18,"00D600000401\n+CSIM: 4,"9000"\nOK\nAT+CRSM=176,28589,0,0,4\n+CRSM: 144,0,"0000\nOK'
    assert story_of(text) == ["gap 1: unreadable line", "00b00000 = ----", "gap 5: unreadable line"]


def test_a_bare_session_number_that_comes_after_the_next_command():
    text = 'AT+CCHO="A0000000871004"\nAT+CGLA=1,10,"01B0000002"\n1\nOK\n+CGLA: 8,"80009000"\nOK'
    assert story_of(text) == STORY[:3]
