"""The shapes that each tool prints besides those of its writer in the simulation."""

import pytest

from apduscope.errors import InputError
from apduscope.events import Reset, View
from simulation.logs.relays import swicc_block
from support import events_of, exchanges_of, trace_of, wire_of
from support.text_formats import LAYOUTS, STEPS, log_of, story_of

STATUS = "80f2000c = 9000"
ATR = "3b 02 14 50"
QMICLI = "$ sudo qmicli -p -d /dev/cdc-wdm0 --uim-"
STDIO = "{'type': 'apdu', 'payload': {'func': '%s', 'param': '%s'}}~{'type': 'apdu', 'payload': {'ecode': %s}}~"
CLOG = "+CLOGSIMAPDU{0}D: SIM SLOT:1,LSI:2,{0}X Data APDU: {1}~".format
RECORD = "2030 Mar 12  10:00:00.000  [1A]  0x1098  RUIM Debug~"
#: A format, a log with `~` for its line ends, and its story.
SHAPES = [
    (
        "simtrace1",
        f"ATR APDU: ~ATR APDU: (4):  {ATR}~PPS(Fi=9/Di=5) APDU: (7):  80 f2 00 0c 00 *90 00*~APDU: (8):  80 f2 00",
        ["reset", "reset", STATUS, "gap 4: unreadable line"],
    ),
    (
        "simtrace1",
        f"ATR APDU: {ATR}~APDU: 00 a4 00 0c 02 3f 00~APDU: 02 90 00 00 a4 00 04~APDU: 80 f2 00 0c 00 90 00",
        ["reset", "00a4000c 3f00 = ----", "gap 2: no status word", "gap 3: broken transfer", STATUS],
    ),
    (
        "softsim",
        "1.0||softsim|D|SoftSIM ATR3b021450␊~1.1|main|app|I|RX: OK␊~1.2||softsim|D|SoftSIM APDU request80f2000c␊~"
        "1.3||softsim|D|SoftSIM APDU response9000␊~1.4||softsim|D|SoftSIM DEINIT REQ␊",
        ["reset", STATUS, "power-off"],
    ),
    (
        "softsim",
        f"D: SoftSIM APDU request~00 b0 00 00 10 |.....~D: SoftSIM APDU response~{'31 ' * 16}|{'1' * 16}~+CEREG: 2~"
        "90 00 |..~--- 3 messages dropped ---~E: SoftSIM APDU response failed with err: -22",
        [f"00b00000 = {'31' * 16} 9000", "gap 7: lost frame"],
    ),
    (
        "onomondo-uicc",
        "LCHAN DEBUG Rx C-APDU 00-D6 00-00 02~FILE DEBUG no file~LCHAN DEBUG Tx R-APDU SW=6986",
        ["00d60000 = 6986"],
    ),
    (
        "swicc",
        " ".join(
            " ".join(swicc_block(*each).split())
            for each in ((1,), (0xF0,), (0, b"\0\xb0\0\0\2"), (0xF0, b"\xb0\x60\x90\0"))
        ),
        ["00b00000 = b060 9000"],
    ),
    (
        "gscriptor",
        f"Début d'exécution du script...~~[Reset]~ATR: {ATR}~~Envoyé : 80 F2 00 0C 00~Reçu : 90 00~Normal processing.",
        ["reset", STATUS],
    ),
    (
        "gppro",
        "A#1>> (4+0) 81F2000C 00~A#1<< (0+2) 9000 (3ms)~B>> T=0 (5) 80F2000C00~B<< (2) 9000~"
        "A>> (4+0000) 80F2000C 00~A<< (0000+2) (1.25ms) 9000",
        ["81f2000c = 9000", STATUS, STATUS],
    ),
    (
        "onomondo-ipa",
        f"SCARD INFO PCSC reader #0 ATR:3B021450~SCARD DEBUG PCSC reader #0 TX:~SCARD INFO  80F2000C00~"
        f"SCARD DEBUG PCSC reader #0 RX:~SCARD INFO  9000~ES10x DEBUG got:~ES10x DEBUG  {'AB' * 64}",
        [STATUS],
    ),
    (
        "lpac-stdio",
        STDIO % ("logic_channel_open", "a000000559", 2)
        + STDIO % ("transmit", "82f2000c00", "0, 'data': '9000'")
        + STDIO % ("logic_channel_close", "02", 0),
        ["00700000 = 02 9000", "02a40404 a000000559 = ? 9000", "82f2000c = 9000", "00708002 = 9000"],
    ),
    (
        "qmicli",
        f"{QMICLI}open-logical-channel=1,A000000559~Open Logical Channel operation successfully completed: 3~"
        f'{QMICLI}send-apdu="1,3,80:F2:00:0C:00"~Send APDU operation successfully completed: 90:00~'
        f"{QMICLI}close-logical-channel 1,3~Close Logical Channel operation successfully completed",
        ["00700000 = 03 9000", "03a40404 a000000559 = ? 9000", "83f2000c = 9000", "00708003 = 9000"],
    ),
    (
        "qmicli",
        f"{QMICLI}read-transparent=0x3F00,0x7FFF,0x6FAD~[/dev/cdc-wdm0] Successfully read information from the UIM:~"
        "Card result:~\tSW1: '0x90'~\tSW2: '0x00'~Read result:~\t00:00:~\t00:02~~"
        f'{QMICLI}read-record="record-number=2,file=0x3F00-0x2F00"~'
        "error: couldn't read record file from the UIM: QMI protocol error (3): 'Internal'~"
        f"Card result:~\tSW1: '0x6a'~\tSW2: '0x83'~{QMICLI}get-card-status~error: no card",
        ["00b00000 = 00000002 9000", "00b20204 = 6a83"],
    ),
    (
        "at-apdu-log",
        CLOG("T", "7FFF5FC04F0A") + CLOG("R", "6119") + CLOG("T", "00A4000C02") + CLOG("R", "A4") + CLOG("T", "3F00")
        + CLOG("R", "9000") + CLOG("T", "00B0000001") + CLOG("R", "B0079000"),
        ["gap 1: unreadable line", "00a4000c 3f00 = 9000", "00b00000 = 07 9000"],
    ),
    (
        "qcat-1098",
        f"{RECORD}\tTX  00~\tTX  B0~\tTX  00 00 02~\t10:00:00.400~"
        "2030 Mar 12  10:00:00.001  [2A]  0x1544  QMI~\tRX  01 02 03~"
        f"{RECORD}\tRX  B0 01~\t    02 90 00~APDU Parsing~  01 02 03 04~\t10:00:00.401",
        ["00b00000 = 0102 9000"],
    ),
]  # fmt: skip


@pytest.mark.parametrize(("name", "log", "story"), SHAPES, ids=[each[0] for each in SHAPES])
def test_the_shape_is_read(name, log, story):
    text = log.replace("~", "\n")
    trace = trace_of(text)
    list(trace.events(judge=False))
    assert (trace.info.format, story_of(text)) == (name, story)


def test_simtrace_1_shows_a_mute_card_by_the_atr_after_the_command():
    events = events_of(f"ATR APDU: {ATR}\nPPS(Fi=9/Di=5) APDU: 00 a4 00 0c 02 3f 00\nATR APDU: {ATR}\n")
    assert [each.error for each in events] == [None, "the card stayed mute until the terminal reset it", None]


@pytest.mark.parametrize("layout", ["softsim", "softsim glued", "gscriptor", "swicc", "onomondo-ipa", "qcat-1098"])
def test_an_atr_of_several_rows_is_whole(layout):
    assert [each.atr for each in events_of(log_of(layout)) if isinstance(each, Reset)] == [STEPS[0].answer]


def test_of_two_log_codes_the_one_with_slots_is_read():
    trace = trace_of(log_of("qcat-1098", STEPS[:6]) + log_of("qcat", STEPS[:6]))
    assert sum(each.kind == "apdu" for each in trace.events()) == 5
    assert trace.info.format == "qcat"


def test_a_filtered_apdu_log_is_not_the_whole_wire():
    trace = trace_of("AT+CLOGBUFFSIMAPDU=1,1,2\nOK\n" + log_of("at-apdu-log"))
    list(trace.events())
    assert trace.info.view is View.CLIENT


CLIENTS = ("at", "android", "qmicli", "lpac", "lpac-stdio", "opensc", "pattern")


@pytest.mark.parametrize("layout", [each for each in LAYOUTS if each.split()[0] not in CLIENTS])
def test_the_wire_wins_over_at_commands(layout):
    wire = log_of(layout, STEPS[:12])
    mixed = f'AT+CRSM=176,12258,0,0,10\n{wire}+CRSM: 144,0,"98000101000000000010"\nOK\nAT+CSIM=8,"80F2000C"\nERROR\n'
    assert wire_of(mixed) == wire_of(wire)


def test_a_script_that_prints_its_own_apdus_again_is_read_as_at():
    talk = '> 00B0000001\nAT+CGLA=1,10,"00B0000001"\n+CGLA: 6,"079000"\nOK\n< 079000\n'
    assert [each.handle for each in exchanges_of(talk * 3)] == ["1"] * 3


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([0], "no power .VCC., no clock and no reset"),
        ([0x10, 0, 0x10], "asserted reset 2 times, but SIMtrace never saw power .VCC. or a clock"),
        ([0x11, 0x01], "asserted reset 1 time, but SIMtrace never saw a clock"),
        ([0x13], "never released it"),
        ([0x13, 0x03, 0, 0x13, 0x03], "released reset 2 times, but sent nothing after the ATR"),
    ],
)
def test_a_cardem_log_without_commands_says_what_the_modem_did(flags, said):
    with pytest.raises(InputError, match=said):
        events_of("".join(f"DLGLOBAL NOTICE => IRQ STATUS: flags={each:#x}, fi=1, di=1\n" for each in flags))


def test_qmicli_s_answers_alone_ask_for_the_command_lines():
    with pytest.raises(InputError, match="paste the lines with --uim-send-apdu too"):
        events_of("Send APDU operation successfully completed: 90:00\n")
