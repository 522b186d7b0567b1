"""An application that the trace did not see selected is told by its files, on two signs and until one is against it."""

import pytest

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS
from apduscope.sdk.testing.texts import plain_hex
from support import exchanges_of, records_of
from support.rules import LOST_LINE, booted, found

TRANSPARENT, LINEAR = "82024121", "82054221001002"
KEY = "5a" * 16


def select(path, descriptor=TRANSPARENT):
    objects = f"{descriptor}8302{path[-4:]}"
    mode = "08" if len(path) > 4 else "00"
    return f"> 00a4{mode}04 {len(path) // 2:02x} {path} 00\n< 62{len(objects) // 2:02x} {objects} 9000\n"


NAMES, OPERATORS = select("7fff6fc5", LINEAR), select("7fff6fc6", LINEAR)
AS_USIM = NAMES + OPERATORS
AS_ISIM = select("7fff6f04", LINEAR) + select("7fff6f09", LINEAR)
USIM_THEN_GAP = plain_hex(Modem().boot().steps) + LOST_LINE


def applications(text):
    return [each.app for each in exchanges_of(text)]


def test_two_files_that_only_one_application_has_tell_it():
    *_, read = exchanges = exchanges_of(AS_USIM + "> 00b08700 09\n< 080910101032547698 9000\n")
    assert [each.app for each in exchanges] == [None, "USIM", "USIM"]
    assert read.file.path == "MF/ADF.USIM/EF.IMSI"


def test_the_structure_tells_apart_files_of_one_id():
    assert applications(AS_ISIM)[-1] == "ISIM"
    assert applications(select("7fff6f42") + select("7fff6f28", LINEAR))[-1] == "CSIM"


@pytest.mark.parametrize(
    "text",
    [
        NAMES + NAMES,
        select("7fff6f07") + select("7fff6fad"),
        select("6fc5", LINEAR) + select("6fc6", LINEAR),
        NAMES + select("7fff6f04", LINEAR) + OPERATORS,
        NAMES + "> 00a4080c 04 7fff6fc6\n< 9000\n",
        NAMES + "> 00a40804 04 7fff6fc6 00\n< 6a82\n",
        NAMES + LOST_LINE + OPERATORS,
        USIM_THEN_GAP + select("7fff6f07"),
        USIM_THEN_GAP + select("7fff6f04", LINEAR),
        USIM_THEN_GAP + select("7fff6f04", LINEAR) + NAMES,
        f"> 00a4040c 08 a0000000871002 01\n< 9000\n> 00a4040c 08 a0000000871002 02\n< 9000\n{LOST_LINE}{AS_USIM}",
    ],
    ids=[
        *("one file twice", "files that the ISIM has too", "files that DF.GSM has too", "mixed signs", "no FCP"),
        *("refused", "a gap between the signs", "no sign after the gap", "one sign against the past"),
        *("a sign against, then one for", "two USIMs"),
    ],
)
def test_less_than_that_tells_nothing(text):
    assert applications(text)[-1] is None


def test_after_a_gap_one_file_is_enough_for_the_application_that_the_channel_had():
    *_, before, after = exchanges_of(USIM_THEN_GAP + NAMES)
    assert after.adf is before.adf


def test_the_card_s_own_word_completes_the_aid():
    status = f"> 80f20001 00\n< 84{len(AIDS['USIM']):02x} {AIDS['USIM'].hex()} 9000\n"
    *_, selected, named = exchanges_of(AS_USIM + status)
    assert (named.adf, named.adf.aid) == (selected.adf, AIDS["USIM"])


def test_a_file_of_another_application_takes_it_back():
    assert applications(AS_ISIM + NAMES)[-2:] == ["ISIM", None]


@pytest.mark.parametrize(
    "text",
    [
        AS_ISIM + select("7fff6f08") + f"> 00b00000 11\n< 01{KEY} 9000\n",
        AS_ISIM + select("7fff6f09") + f"> 00b00000 11\n< 01{KEY} 9000\n",
        AS_ISIM + f"> 00a4080c 04 7fff6f09\n< 9000\n> 00b00000 11\n< 01{KEY} 9000\n",
        AS_ISIM + f"> 00d68800 11 01{KEY}\n< 6982\n",
        AS_ISIM + select("7fff5f3b4f20") + f"> 00b00000 10\n< {KEY} 9000\n",
        AS_USIM + select("7fff6f50") + f"> 00b00000 10\n< {KEY} 9000\n",
    ],
    ids=["its id", "another structure", "no FCP", "its SFI", "its directory", "the same id and structure"],
)
def test_what_would_be_a_key_in_another_application_stays_masked(text):
    assert "5a5a" not in str(records_of(text))


def test_nobody_is_accused_of_steps_that_the_gap_may_hide():
    modem = booted()
    start = len(modem.steps)
    rest = modem.read("EF.IMPU", "path").authenticate().close_channel(1).steps[start:]
    text = plain_hex(modem.steps[:start]) + LOST_LINE + plain_hex(rest)
    assert applications(text)[-2] == "ISIM"
    assert [each.rule for each in found(text)] == ["capture-damaged"]
