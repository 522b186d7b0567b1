"""Resets, as the logs of modems and relays tell of them."""

from apduscope.events import Reset
from support import events_of
from support.text_formats import STEPS, log_of, story_of

STATUS = "80f2000c = 9000"


def test_bankd_s_reset_and_its_atr_are_one_event():
    assert [each.atr for each in events_of(log_of("remsim")) if isinstance(each, Reset)] == [STEPS[0].answer]


def test_a_remsim_client():
    talk = "CLIENT_MAIN: Tx tpduModemToCard (80f2000c00)\nCLIENT_MAIN: Rx tpduCardToModem(9000)\n"
    signals = "".join(f"CLIENT_MAIN: Tx clientSlotStatusInd(reset_act={n}, vcc_act=1, clk_act=1)\n" for n in (1, 1, 0))
    assert story_of(talk + signals + talk) == [STATUS, "reset", STATUS]


def test_the_older_cardem():
    talk = "=> DATA: flags=1, 80 f2 00 0c 00 : SW=0x9000, len_rx=0\n<= osmo_st2_cardem_request_sw_tx(90 00)\n"
    signals = "".join(f"SIMtrace IRQ STATUS: flags={flags}, fi=1, di=1, wi=10\n" for flags in ("0x13", "0x3"))
    assert story_of(talk + signals + talk) == [STATUS, "reset", STATUS]


def test_mediatek_s_failed_reset():
    text = (
        "PS    1    10:00:00:400    SIM    APDU_tx 0: 80 F2 00 0C 00        polling    0.2\n"
        "PS    2    10:00:03:200    SIM    SIM_RESET_ERROR: DCL_USIM_NO_INSERT\n"
    )
    assert story_of(text) == ["80f2000c = ----", "reset"]
    assert [each.error for each in events_of(text)] == [
        "the card stayed mute until the modem reset it",
        "the modem could not reset the card (DCL_USIM_NO_INSERT), which is mute or absent",
    ]
