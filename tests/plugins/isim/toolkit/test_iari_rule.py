import pytest

from apduscope.check.rule import Visibility
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS, CardFile, text_object
from apduscope.sdk.testing.toolkit import REFRESH, fetch, file_list, respond
from support import findings_of, verdict_of
from support.toolkit import losing, outcome, seen_by_a_client

RULE = "iari-not-read"
FIRES, SILENT = (["EF.UICCIARI"], []), ([], [])
WITH_IMS = "ff" + "00" * 30 + "01"


def ready(services=b"\x01\x02", profile=WITH_IMS):
    modem = Modem()
    modem.files["ISIM"]["EF.IST"].content = services
    modem.files["ISIM"]["EF.UICCIARI"] = CardFile(0x6FE7, None, [text_object("urn:urn-7:3gpp-application.ims.iari.x")])
    return modem.boot().send(f"80100000 {len(profile) // 2:02x} {profile}").open_isim().initialise_isim()


def refreshed(result="00", path="3f007fff6fe7"):
    modem = fetch(ready().read("EF.UICCIARI").authenticate(), REFRESH, 1, file_list(path, aid=AIDS["ISIM"]))
    return respond(modem, REFRESH, 1, result)


def judged(modem):
    return outcome(verdict_of(modem), RULE)


def test_ims_aka_with_the_list_unread():
    [finding] = findings_of(ready().select("EF.UICCIARI").authenticate().authenticate(), RULE)
    assert (finding.subject, finding.level, finding.count) == ("EF.UICCIARI", "warning", 1)


@pytest.mark.parametrize(
    "modem",
    [
        ready().read("EF.UICCIARI"),
        ready().read("EF.UICCIARI").close_isim().open_isim(),
        ready().select("EF.UICCIARI", status="6a82"),
        ready(services=b"\x01\x00"),
        ready(profile="ff" * 31),
        ready(profile="ff" * 31 + "fe"),
    ],
    ids=["read", "read earlier", "no file", "no service", "short profile", "not claimed"],
)
def test_nothing_is_owed(modem):
    assert judged(modem.authenticate()) == SILENT


def test_nothing_is_due_before_ims_aka():
    assert judged(ready().wait(100).close_isim()) == SILENT


def test_what_the_trace_does_not_show_is_undecided():
    assert outcome(losing(ready().authenticate(), "8010"), RULE) == ([], ["the trace shows no TERMINAL PROFILE"])
    assert outcome(seen_by_a_client(ready().authenticate()), RULE) == ([], [Visibility.CLIENT.value])
    modem = ready().status(0).select_application("ISIM").authenticate()
    assert outcome(losing(modem, "81f2000c"), RULE) == ([], [Visibility.LOST.value])


def test_not_read_again_after_its_refresh():
    assert judged(refreshed().authenticate()) == FIRES
    [finding] = findings_of(refreshed().wait(20).status().wait(20).status(), RULE)
    assert "REFRESH" in finding.message


def test_read_again_declined_or_not_named():
    assert judged(refreshed().read("EF.UICCIARI").wait(40).status().authenticate()) == SILENT
    assert judged(refreshed(result="2001").authenticate()) == SILENT
    assert judged(refreshed(path="3f007fff6f09").authenticate()) == SILENT


def test_the_trace_ends_soon_after_the_refresh():
    assert judged(refreshed().status()) == ([], ["the trace ends before the step was due"])
