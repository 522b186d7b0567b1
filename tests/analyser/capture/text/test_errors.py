"""Each error of a modem, a reader or PC/SC reaches the exchange with its own text and its meaning."""

import pytest

from apduscope.errors import InputError
from apduscope.events import Exchange, Gap, Reset
from apduscope.transport.pcsc_errors import pcsc_error
from support import events_of, exchanges_of, trace_of

OPEN = 'AT+CCHO="A0000000871004"\n+CCHO: 7\nOK\n'
REQUESTS = {
    'AT+CSIM=10,"80F2000C00"': 0xF2,
    "AT+CRSM=176,28423,0,0,9": 0xB0,
    'AT+CCHO="A0000000871002"': 0xA4,
    'AT+CGLA=7,10,"01B0000002"': 0xB0,
    "AT+CCHC=7": 0x70,
    "AT+CCHC=2": 0x70,
}
RESULTS = {
    "+CME ERROR: 3": "+CME ERROR: 3 (operation not allowed)",
    "+CME ERROR:14 // again": "+CME ERROR: 14 (SIM busy)",
    "+CME ERROR: 772": "+CME ERROR: 772",
    "+CME ERROR: SIM not inserted": "+CME ERROR: SIM not inserted",
    "+CMS ERROR: 3": "+CMS ERROR: 3",
    "ERROR": "ERROR (AT+CMEE=2 makes it name the cause)",
    "COMMAND NOT SUPPORT": "COMMAND NOT SUPPORT",
}


@pytest.mark.parametrize("request_line", REQUESTS)
@pytest.mark.parametrize("result", RESULTS)
def test_each_error_of_each_at_command(request_line, result):
    *_, last = exchanges_of(f"{OPEN}{request_line}\n{result}\n")
    assert (last.ins, last.sw, last.frames) == (REQUESTS[request_line], None, [4, 5])
    assert last.error == f"the modem answered with {RESULTS[result]}"


def test_closing_channels_to_be_safe_is_no_failure():
    text = "AT+CCHC=1\nERROR\nAT+CCHC=2\n+CME ERROR: 21\n" + OPEN
    assert [each.error for each in exchanges_of(text)] == [None, None]


def test_a_wrong_length_is_named_beside_the_error():
    (exchange,) = exchanges_of('AT+CSIM=5,"80F2000C00"\n+CME ERROR: 50\n')
    assert exchange.error.endswith("+CSIM gives the length 5, but its command has 10 hex digits")


def test_bytes_after_an_error_stay_out_of_its_text():
    (exchange,) = exchanges_of('AT+CSIM=10,"80F2000C00"\n+CME ERROR: incorrect password 31323334FFFFFFFF\n')
    assert exchange.error == "the modem answered with +CME ERROR: incorrect password"


def test_the_handle_and_the_class_byte_are_kept_as_the_client_wrote_them():
    text = 'AT+CCHO="A0000000871004"\n+CCHO: 00a52\nOK\nAT+CGLA=A52,10,"02B0000002"\n+CGLA: 4,"6881"\nOK\n'
    told = [(each.handle, each.client_cla, each.channel) for each in exchanges_of(text)]
    assert told == [("00a52", None, 0), ("00a52", None, 1), ("A52", 0x02, 1)]


@pytest.mark.parametrize(
    "text",
    ["SCARD_E_NOT_TRANSACTED", "rv=0x80100016", "0xffffffff80100016", "code -2146435050", "Transaction failed."],
)
def test_pcsc_s_error_in_each_spelling(text):
    assert pcsc_error(text).startswith('PC/SC reported SCARD_E_NOT_TRANSACTED, "Transaction failed" (')


ANDROID = "03-12 10:00:00.100  900  900 D RILJ    : [0410]"
ANDROID_READ = f"{ANDROID}> iccIO: SIM_IO command = 0xb0 fileId = 0x6f07 path = 3F007FFF p1 = 0 p2 = 0 p3 = 9 [PHONE0]~"
LPAC = "[DEBUG] [APDU] [TX] CLA: 81, INS: E2, P1: 91, P2: 00, Lc: 03, Data: BF2D00~"
STDIO = '{"type":"apdu","payload":{"func":"%s","param":"%s"}}~{"type":"apdu","payload":{"ecode":-1}}'
GP = "A>> T=0 (4+0000) 80F2000C 00~"
PCSCD = "00000010 APDU: 80 F2 00 0C 00~"
QMICLI = "$ qmicli -d /dev/cdc-wdm0 --uim-"
#: A log that ends in a failed command, with `~` for its line ends, and words of the error.
FAILURES = [
    ("android", f"{ANDROID_READ}{ANDROID}< SIM_IO error 43 [PHONE0]", "43, SIM_ERR (the modem got an error"),
    ("android", f"{ANDROID_READ}{ANDROID}< SIM_IO error: a.CommandException: SIM_ABSENT ret=", "SIM_ABSENT (the"),
    ("android", f"{ANDROID_READ}{ANDROID}< SIM_IO error 2 ret=IccIoResult sw1:0x0 sw2:0x0", "GENERIC_FAILURE"),
    ("at", "$ mmcli -m 0 --command='+CRSM=176,28423,0,0,9'~error: command failed: 'SIM busy'", "SIM busy"),
    ("at", 'AT_DEBUG: AT+CSIM=10,"80F2000C00"~AT command timeout', "AT command timeout"),
    ("gppro", f"{GP}<< (2s1ms) SCARD_W_REMOVED_CARD~Error: SCARD_W_REMOVED_CARD", "taken out"),
    ("gppro", f"{GP}<< SCARD_W_UNRESPONSIVE_CARD (1.25ms)", "the card is mute"),
    ("gppro", f"{GP}<< SCARD_E_UNEXPECTED", "PC/SC reported SCARD_E_UNEXPECTED"),
    ("gppro", f"{GP}<< (3ms) Exception (Could not obtain response)", "Could not obtain response"),
    ("gscriptor", "Sending: 80 F2 00 0C~~Errors During Script Execution: Card was reset.", "SCARD_W_RESET_CARD"),
    (
        "onomondo-ipa",
        "SCARD DEBUG PCSC reader #0 TX:~SCARD INFO  80F2000C00~"
        "SCARD ERROR PCSC reader #0 error: Transaction failed. (SCardEndTransaction,0x80100016)~"
        "SCARD ERROR PCSC reader #0 transceive failed!",
        "SCARD_E_NOT_TRANSACTED",
    ),
    ("simtrace2-cardem", "=> DATA: flags=0x01 (HDR ), 80 f2 00 0c 00~error during transceive: -5", "reach its card"),
    ("lpac", f"{LPAC}SCardTransmit() failed: 80100016 (Transaction failed.)", "SCARD_E_NOT_TRANSACTED"),
    ("lpac", f"{LPAC}error: send apdu operation failed: QMI protocol error (3): 'Internal'", "QMI error 3, Internal"),
    ("lpac", LPAC + '{"type":"lpa","payload":{"code":-1,"message":"es10c_get_eid"}}', "es10c_get_eid"),
    ("lpac-stdio", STDIO % ("transmit", "81e2910003bf2d00"), "transmit with ecode -1"),
    (
        "lpac-stdio",
        (STDIO % ("transmit", "81e2910003bf2d00")).split("~")[0]
        + "~error: operation failed: Unknown status 0x87430003",
        "MBIM status 0x87430003 (the host has not opened that channel)",
    ),
    ("gppro", f"{GP}SCardTransmit got response 0x8010002f (SCARD_E_COMM_DATA_LOST: lost)", "bytes were lost"),
    ("lpac-stdio", STDIO % ("logic_channel_open", "a0000005591010"), "logic_channel_open with ecode -1"),
    ("lpac-stdio", STDIO % ("logic_channel_close", "01"), "logic_channel_close with ecode -1"),
    (
        "opensc",
        "Outgoing APDU (4 bytes):~80 F2 00 0C ....~reader-pcsc.c:1: R:SCardTransmit/Control failed: 0x80100068",
        "SCARD_W_RESET_CARD",
    ),
    ("opensc-tool", "Sending: 80 F2 00 0C~APDU transmit failed: Card removed", "Card removed"),
    ("pcscd", f"{PCSCD}00000010 SW: ~00000010 winscard.c:1: Card not transacted: 0x80100016", "NOT_TRANSACTED"),
    (
        "pcscd",
        f"{PCSCD}00000010 commands.c:1: Card absent or mute~00000010 ifdwrapper.c:1: Card not transacted: 612~"
        "00000010 SW: ~00000010 winscard.c:1: Card not transacted: rv=SCARD_E_NOT_TRANSACTED",
        "exchange); the reader's driver returned 612, IFD_COMMUNICATION_ERROR; the driver says that the card is absent",
    ),
    (
        "pyscard",
        "> 80 F2 00 0C 00~smartcard.Exceptions.CardConnectionException: Failed to transmit. Card was removed.",
        "SCARD_W_REMOVED_CARD",
    ),
    (
        "qmicli",
        f"{QMICLI}send-apdu=1,2,02B0000002~error: send apdu operation failed: QMI protocol error (82): 'AccessDenied'",
        "QMI error 82, AccessDenied (access is denied)",
    ),
    ("qmicli", f"{QMICLI}open-logical-channel=1,A000~error: operation failed: Transaction timed out", "timed out"),
    (
        "remsim",
        "[002 C] tpduModemToCard(80f2000c00)~[002 C] SCardTransmit: Transaction failed. (0x80100016)",
        "SCARD_E_NOT_TRANSACTED",
    ),
    ("scriptor", "> 80 F2 00 0C 00~Can't get info: Transaction failed.", "SCARD_E_NOT_TRANSACTED"),
    (
        "wpa-supplicant",
        "SCARD: scard_transmit: send - hexdump(len=4): 80 f2 00 0c~SCARD: SCardTransmit failed (err=0x80100069)",
        "SCARD_W_REMOVED_CARD",
    ),
]


@pytest.mark.parametrize(("name", "log", "words"), FAILURES)
def test_the_error_reaches_the_exchange(name, log, words):
    trace = trace_of(log.replace("~", "\n"))
    (event,) = trace.events(judge=False)
    assert (trace.info.format, type(event), event.sw) == (name, Exchange, None)
    assert words in event.error


def test_pysim_does_not_show_the_command_that_failed():
    failure = "EXCEPTION of type 'CardConnectionException': Failed to transmit with protocol T0. Transaction failed.\n"
    _, gap = events_of(f"-> 80f2000c00 \n<- 9000: \n{failure}{failure}")
    assert (type(gap), gap.subject) == (Gap, "failed command")
    assert "SCARD_E_NOT_TRANSACTED" in gap.reason


@pytest.mark.parametrize(
    "log",
    [
        f'{GP}A<< (0000+2) (5ms) 9000~SCardConnect("Reader", T=*) -> SCARD_W_UNRESPONSIVE_CARD',
        "Using T=0 protocol~> 80 F2 00 0C 00~< 90 00 : Normal processing.~> RESET~< KO: Card is unresponsive.",
        f"{PCSCD}00000010 SW: 90 00~00000010 winscard.c:1: Error powering up card: rv=SCARD_W_UNRESPONSIVE_CARD",
    ],
)
def test_a_reset_that_failed(log):
    _, reset = events_of(log.replace("~", "\n"))
    assert isinstance(reset, Reset)
    assert "SCARD_W_UNRESPONSIVE_CARD" in reset.error


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ('SCardConnect("Reader", T=*) -> SCARD_E_SHARING_VIOLATION', "another program holds the card"),
        ("SCardListReaders() failed: 8010002E", "the host sees no reader"),
        (
            "error: open logical channel operation failed: QMI protocol error (82): 'AccessDenied'~"
            '{"type":"lpa","payload":{"code":-1,"message":"euicc_init"}}',
            "AccessDenied",
        ),
        ("SCARD ERROR PCSC reader #0 error: No smart card inserted. (SCardConnect,0x8010000C)", "sees no card"),
    ],
)
def test_a_log_that_never_reached_the_card_says_why(log, words):
    with pytest.raises(InputError, match=f"line 1 says why: .*{words}"):
        events_of(log.replace("~", "\n"))
