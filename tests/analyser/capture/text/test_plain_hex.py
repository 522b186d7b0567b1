"""Plain hex as many different people and programs write it."""

import json
import re

import pytest

from apduscope.errors import InputError
from apduscope.sdk.testing.modem import Modem, as_t0
from simulation.logs import packed, rows, spaced
from support import exchanges_of, wire_of
from support.text_formats import STEPS, story_of

#: `c` is the command, `a` the answer, `d` its data and `w` its status word. Capitals have no blanks.
STYLES = r"""
>>> Card APDU request {C} >>>~<<< Card APDU response {A} <<<
ME: {c}~SIM: {a}
T: {c}~C: {a}
T->C: {c}~C->T: {a}
M>S {c}~S>M {a}
ME -> UICC : {c}~ME <- UICC : {a}
[ME->SIM] {c}~[SIM->ME] {a}
To card: {c}~From card: {a}
{n}. {c}~   {a}
#{n} > {c}~#{n} < {a}
[{n}] TX {c}~[{n}] RX {a}
Step {n}: {c} -> {a}
APDU #{n}: {c}~Response #{n}: {a}
- {c}~- {a}
* `{c}` -> `{a}`
| {n} | SELECT | {c} | {a} |
{n},{t:.3f},{C},{A}
{t:.3f},TX,{C}~{t:.3f},RX,{A}
{c} = {a}
{c}  SELECT EF_IMPI (6F02)~{a}  OK
SELECT 6F02: {c}~{a}
READ BINARY    {c}    -> {a}
> {c} - read 10 bytes~< {a} - 2 tries left
> {c}~< {d} [{W}]
> {c}~< {d} (SW={W})
> {c}~< data={D} sw={W}
> {c}~< SW1={w1} SW2={w2} Data={D}
> {c}~< ({W}) {D}
Command: {c}~Data: {d}~Status: {w}
Command: {c}~Response: {d}~SW1: {w1}~SW2: {w2}
Command:~{c}~Response:~{a}
Sending command {c}~Got response {a}
TX[{c_size}]: {c}~RX[{a_size}]: {a}
TX {c_size} bytes: {c}~RX {a_size} bytes: {a}
tx len={c_size} data={C}~rx len={a_size} data={A}
txApdu={C}~rxApdu={A}
cmd={C}, resp={D}, sw={W}
C-APDU: {c} R-APDU: {a}
< {c}~> {a}
{c} -->~<-- {a}
> {c}.~< {a}.
Command --> {C}~Wrapped command --> {C}~Response <-- {A}
发送: {c}~接收: {a}
Envoi : {c}~Réponse : {a}
{{"time": {t}, "command": "{C}", "response": "{A}"}}
{{"ts": {t}, "dir": "tx", "data": "{C}"}}~{{"ts": {t}, "dir": "rx", "data": "{A}"}}
<apdu><command>{C}</command><response>{A}</response></apdu>
- command: {C}~  response: {A}
2030-03-12 10:00:01.250 INFO [main] sim.Card - >> {C}~2030-03-12 10:00:01.260 INFO [main] sim.Card - << {A}
03-12 10:00:01.250  900  900 D Sim : Command APDU = {C}~03-12 10:00:01.260  900  900 D Sim : Response APDU = {A}
[{t:12.6f}] sim0: tx {c}~[{t:12.6f}] sim0: rx {a}
{ms} > {c}~{ms} < {a}
> {c}  [10:00:01]~< {a}  [10:00:01]
> {c}~< {a} 12ms
+CLOGSIMAPDUTD: SIM SLOT:1,TX Data APDU: {C}~+CLOGSIMAPDURD: SIM SLOT:1,RX Data APDU: {A}
pySIM-shell (00:MF)> apdu {C}~SW: {W}, RESP: {D}
Sending: {c}~Received: {a}~Normal processing.
""".strip().splitlines()


def typed(style, steps=STEPS):
    lines = []
    for n, (c, a, t) in enumerate((step for step in as_t0(steps) if step.command), 1):
        parts = {"c": c, "a": a, "d": a[:-2], "w": a[-2:], "w1": a[-2:-1], "w2": a[-1:]}
        values = {name: spaced(data) for name, data in parts.items()}
        values |= {name.upper(): packed(data) for name, data in parts.items()}
        lines += style.format(n=n, t=t, ms=int(t * 1000), c_size=len(c), a_size=len(a), **values).split("~")
    return "\n".join(lines)


CLEAN = story_of(typed("> {c}~< {a}"))


@pytest.mark.parametrize("style", STYLES)
def test_every_style_gives_the_same_talk(style):
    assert len(CLEAN) == 36
    assert story_of(typed(style)) == CLEAN


@pytest.mark.parametrize("style", STYLES)
def test_a_slip_is_reported_in_every_style(style):
    modem = Modem().select_mf().select_mf().send("00d6000004 c0c1c2c3").send("00b0000004", "d0d1d2d3 9000").select_mf()
    text = typed(style, modem.steps)
    for byte, following in (("C0", "C1"), ("C2", "C3"), ("D0", "D1"), ("D2", "D3")):
        for slip in (f"{byte[0]}Q", byte[0]):
            damaged = re.sub(f"{byte}(?= ?{following})", slip, text)
            assert any(each.startswith("gap") for each in story_of(damaged)), (byte, slip)


def characters(row):
    return "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in row)


def dump(layout):
    def write(data):
        cells = [(16 * n, row.hex(" "), row.hex(" ", -2), characters(row)) for n, row in enumerate(rows(data))]
        return "\n".join(layout.format(*each) for each in cells)

    return write


NOTATIONS = {
    "C array": lambda data: f"{{{', '.join(f'0x{byte:02X}' for byte in data)}}}",
    "Python list": lambda data: json.dumps(list(data)),
    "Java array": lambda data: json.dumps([byte - 256 * (byte > 127) for byte in data]),
    "Python bytes": repr,
    "dots": lambda data: data.hex("."),
    "h suffix": lambda data: " ".join(f"{byte:02X}h" for byte in data),
    "dollars": lambda data: " ".join(f"${byte:02X}" for byte in data),
    "TTCN": lambda data: f"'{packed(data)}'O",
    "continued": lambda data: " \\\n  ".join(map(spaced, rows(data))),
    "xxd": dump("{0:08x}: {2:<39}  {3}"),
    "hexdump": dump("{0:08x}  {1:<48}  |{3}|"),
    "text column": dump("{1:<48}|{3}"),
}


@pytest.mark.parametrize("notation", NOTATIONS)
@pytest.mark.parametrize("each_row", [False, True])
def test_every_notation_gives_the_same_talk(notation, each_row):
    messages = [
        (mark, NOTATIONS[notation](data))
        for step in as_t0(STEPS)
        if step.command
        for mark, data in (("> ", step.command), ("< ", step.answer))
    ]
    lines = (mark + (text.replace("\n", f"\n{mark}") if each_row else text) for mark, text in messages)
    assert story_of("\n".join(lines)) == CLEAN


def test_a_command_in_named_fields():
    text = "CLA=00 INS=A4 P1=00 P2=0C Data=3F00\nSW=9000\ncla: 0, ins: b0, p1: 0, p2: 0, le: 2\nSW=9000 data=0102"
    assert story_of(text) == ["00a4000c 3f00 = 9000", "00b00000 = 0102 9000"]


def test_a_labelled_command_with_a_wrong_length_is_kept():
    text = "ME: 00 A4 00 0C 02 3F 00\nSIM: 90 00\nME: 00 A4 00 0C 03 2F E2\nSIM: 67 00"
    assert [(each.wrong_lc, each.sw) for each in exchanges_of(text)] == [(None, 0x9000), (3, 0x6700)]


def test_other_values_between_the_lines_are_left_alone():
    text = (
        "host 10.20.30.40, counts [1, 22, 333]\n> 00 B0 00 00 02\nfile 6F02, 2 bytes\n< 01 02 90 00\n"
        "RAND: 00 88 11 22 33 44 55 66 77 88 99 AA BB CC DD EE\nstatus: fine, type: 3\n> 80 F2 00 0C 00\n< 90 00"
    )
    assert story_of(text) == ["00b00000 = 0102 9000", "80f2000c = 9000"]


def test_a_last_byte_that_the_first_two_spell_is_no_text_column():
    assert wire_of("0.1 > 00 B0 00 00 04\n0.2 < 30 30 31 6D 90 00\n")[0][2:] == (b"001m", 0x9000)


def other_log(count):
    return "".join(
        f"03-12 10:00:{n % 60:02}.{n:03}  900  900 D Win : handle 0x00{0xA4 + n % 16:02x}{n:04x} uid {9000 + n} shown\n"
        for n in range(count)
    )


def test_numbers_in_another_log_are_no_commands():
    with pytest.raises(InputError, match="no known trace format"):
        story_of(other_log(500))
    assert story_of(f"{other_log(500)}{typed('TX {c}~RX {a}')}\n{other_log(500)}") == CLEAN


@pytest.mark.parametrize("label", ["[slot{}]", "SIM{}", "+CLOGSIMAPDU: SIM SLOT:{},", "phoneId={}"])
def test_two_slots_are_kept_apart(label):
    lines = [(1, "TX: 00 B0 00 00 01"), (2, "TX: 80 F2 00 0C 00"), (1, "RX: 07 90 00"), (2, "RX: 91 0B")]
    exchanges = exchanges_of("\n".join(f"{label.format(slot)} {text}" for slot, text in lines))
    assert sorted((each.card, each.ins, each.sw) for each in exchanges) == [
        ("card-1", 0xB0, 0x9000),
        ("card-2", 0xF2, 0x910B),
    ]


@pytest.mark.parametrize(
    "style", ["ME: {c}~SIM: {a}", "> {c}~< ({W}) {D}", "> {c}~< {d} SW={W}", "Command: {c}~Data: {d}~Status: {w}"]
)
@pytest.mark.parametrize("data", ["60", "b0", "9000", "23080411", "00a4000c023f00"])
def test_data_that_looks_like_something_else(style, data):
    modem = Modem().select_mf().send(f"00b00000{len(data) // 2:02x}", f"{data} 910b").select_mf()
    assert story_of(typed(style, modem.steps))[1] == f"00b00000 = {data} 910b"


@pytest.mark.parametrize("times", [1, 100])
@pytest.mark.parametrize(
    ("text", "story"),
    [
        ("> 00a4000c027f55\n< 7f556a82\n", "00a4000c 7f55 = 7f55 6a82"),
        ("00a4000c027f55\n7f556a82\n", "00a4000c 7f55 = 7f55 6a82"),
        ("> 80f2000c\n< 9000\n", "80f2000c = 9000"),
        ("80f2000c -> 9000\n", "80f2000c = 9000"),
        ("> 80990000\n< 6d00\n", "80990000 = 6d00"),
        ("TX 00b0000002\nRX 0102030405060708 9000\n", "00b00000 = 0102030405060708 9000"),
        ("> 00a4040402a0000000871002ffff\n< 6121\n", "00a40404 a0000000871002ffff = 6121"),
        ("1.5 \u017f > 00a4000c023f00\n< 9000\n", "00a4000c 3f00 = 9000"),
    ],
)
def test_an_honest_log_is_never_refused(text, story, times):
    assert story_of(text * times) == [story] * times


@pytest.mark.parametrize("line", ["SCardTransmit: SCARD_W_REMOVED_CARD", "< SCARD_W_REMOVED_CARD", "error 0x80100069"])
def test_an_error_of_pcsc_ends_the_command(line):
    (exchange,) = exchanges_of(f"> 00a4000c023f00\n{line}\n")
    assert "SCARD_W_REMOVED_CARD" in exchange.error
    assert exchange.frames == [1, 2]


@pytest.mark.parametrize("line", ["wifi: Unknown error", "# earlier runs gave SCARD_W_REMOVED_CARD"])
def test_other_errors_leave_the_command_alone(line):
    assert story_of(f"> 00a4000c023f00\n{line}\n< 9000\n") == ["00a4000c 3f00 = 9000"]
