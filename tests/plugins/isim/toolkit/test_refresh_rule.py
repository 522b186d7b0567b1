import pytest

from apduscope.check.rule import Visibility
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS, lv, text_object
from apduscope.sdk.testing.toolkit import POLLING_OFF, REFRESH, fetch, file_list, respond
from support import findings_of, verdict_of
from support.toolkit import losing, outcome, seen_by_a_client

RULE = "refresh-missing"
SILENT = ([], [])
NEW = text_object("sip:other@example.org")


def changed():
    """An initialised ISIM whose IMPI and second IMPU have just changed on the card."""
    modem = Modem().boot().open_isim().initialise_isim()
    modem.files["ISIM"]["EF.IMPI"].content = NEW
    modem.files["ISIM"]["EF.IMPU"].content[1] = NEW
    return modem


def judged(modem):
    return outcome(verdict_of(modem), RULE)


def test_identities_change_unannounced():
    modem = respond(fetch(changed(), POLLING_OFF), POLLING_OFF).read("EF.IMPI", chunk=16).read("EF.IMPU")
    impi, impu = findings_of(modem, RULE)
    assert (impi.subject, impi.party, impi.count) == ("EF.IMPI", "card", 1)
    assert impu.message.startswith("Record 2 of the ISIM's EF.IMPU changed")
    assert "example.org" not in impi.message + impu.message


@pytest.mark.parametrize(
    "modem",
    [
        respond(fetch(changed(), REFRESH, 1, file_list("3f007fff6f02", aid=AIDS["ISIM"])), REFRESH, 1),
        fetch(changed(), REFRESH, 3),
        changed().on(0).send("80120000 0b", "6f00").on(1),
        changed().select("EF.IMPI").send(b"\x00\xd6\0\0" + lv(NEW)),
        changed().boot().open_isim(),
        changed().on(0).send("80100000 01 ff").on(1),
    ],
    ids=["its REFRESH", "any REFRESH", "unseen command", "UPDATE", "another session", "unseen reset"],
)
def test_the_change_is_accounted_for(modem):
    assert judged(modem.read("EF.IMPI")) == SILENT


def test_the_same_contents_in_other_pieces():
    assert judged(Modem().boot().open_isim().initialise_isim().read("EF.IMPI", chunk=10).read("EF.IMPU")) == SILENT


def test_other_files_may_change():
    modem = Modem().boot().open_isim().initialise_isim()
    modem.files["ISIM"]["EF.AD"].content = b"\x80\0\0"
    modem.files["USIM"]["EF.IMSI"].content = bytes.fromhex("080910100000999999")
    assert judged(modem.read("EF.AD").on(0).read("EF.IMSI")) == SILENT


def test_the_refresh_may_be_waiting_lost_or_out_of_sight():
    subjects, [reason] = judged(changed().select("EF.IMPI").send("00b0000040", NEW + b"\x91\x20"))
    assert (subjects, "was waiting" in reason) == ([], True)
    modem = fetch(changed(), REFRESH, 3).select_application("ISIM").read("EF.IMPI")
    assert outcome(losing(modem, "8012"), RULE) == SILENT
    assert outcome(seen_by_a_client(changed().read("EF.IMPI")), RULE) == ([], [Visibility.CLIENT.value])
