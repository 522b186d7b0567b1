import pytest

from apduscope.check.runs import Runs
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.toolkit import DISPLAY_TEXT, POLLING_OFF, REFRESH, fetch, respond
from support import exchanges_of, trace_of
from support.authentication import last_outcome
from support.rules import booted, table


def procedures(modem):
    runs = Runs()
    for event in trace_of(modem).events():
        runs.add(event)
    own = [each for each in runs.finish() if each.procedure.id.startswith("toolkit.")]
    return [(each.procedure.id, each.procedure.name, len(each.steps), each.outcome) for each in own[1:]]


def test_a_command_and_its_response_are_one_procedure_whatever_comes_between():
    modem = fetch(Modem().boot(), REFRESH, 3).read("EF.IMSI").send("80c20000 09 d707 82028281 a40101").status(1)
    assert procedures(respond(modem, REFRESH, 3)) == [
        ("toolkit.refresh", "REFRESH", 2, "completed"),
        ("toolkit.timer-expiration", "timer expiration", 1, "completed"),
    ]


def test_each_command_has_the_outcome_that_its_result_gives():
    modem = Modem().boot()
    for result in ("00", "12", "2001"):
        respond(fetch(modem, DISPLAY_TEXT), DISPLAY_TEXT, result=result)
    fetch(fetch(modem, POLLING_OFF).reset(), REFRESH, 4)
    assert [each[3] for each in procedures(modem)] == ["completed", "completed", "failed", "incomplete", "completed"]


def test_a_command_of_unknown_type():
    modem = respond(fetch(Modem().boot(), 0xF0), 0xF0, result="31")
    assert procedures(modem) == [("toolkit.proactive-command", "proactive command", 2, "failed")]


IMS_CALL = "80c20000 0f d40d 82028281 b107 7369703a614062"
PLAIN_CALL = "80c20000 0b d409 82028281 8603812143"


@pytest.mark.parametrize(
    ("modem", "envelope", "expected"),
    [
        (booted(IST=table(9)).read("EF.IST"), IMS_CALL, "isim.communication-control"),
        (booted(), IMS_CALL, "isim.communication-control"),
        (booted(IST=table(1)).read("EF.IST"), IMS_CALL, "toolkit.call-control"),
        (booted(IST=table(9)).read("EF.IST"), PLAIN_CALL, "toolkit.call-control"),
    ],
)
def test_control_of_an_ims_call_is_the_isim_s_if_it_may_offer_it(modem, envelope, expected):
    assert exchanges_of(modem.on(0).send(envelope))[-1].procedure.id == expected


def test_control_of_an_ims_call_by_the_usim():
    modem = Modem()
    modem.files["USIM"]["EF.UST"].content = table(93, size=12)
    assert exchanges_of(modem.boot().send(IMS_CALL))[-1].procedure.id == "toolkit.call-control"


def test_a_classic_sims_download_error_fails_the_envelope():
    modem = Modem().reset().send("a0c2000002d100", bytes.fromhex("9e02")).send("a0c0000002", bytes.fromhex("01029000"))
    assert last_outcome(modem) == "failed"
