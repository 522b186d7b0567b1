from apduscope.check.runs import Runs
from apduscope.sdk.testing.modem import Modem
from simulation.scenarios import conforming, wrong_p2
from support import records_of, trace_of


def isim():
    return Modem().boot().open_isim()


def labels(modem, count):
    return [record["procedure"] for record in records_of(modem)[-count:]]


def runs_of(source):
    runs = Runs()
    for event in trace_of(source).events():
        runs.add(event)
    return [each for each in runs.finish() if each.procedure.id.startswith("isim.")]


def outcomes(modem, procedure):
    return [each.outcome for each in runs_of(modem) if each.procedure.id == procedure]


def test_a_select_belongs_to_the_access_that_it_prepares():
    modem = isim().send("00a4000c027fff").select("EF.IMPI").on(0).status().on(1).send("00b0000001", "809000")
    assert labels(modem, 4) == [
        "isim.impi-request",
        "isim.impi-request",
        "usim.presence-detection",
        "isim.impi-request",
    ]


def test_a_select_that_prepares_nothing_is_a_probe():
    modem = isim().select("EF.IMPI").send("00a4000c026f99", "6a82").read("EF.DOMAIN").select("EF.IST")
    assert labels(modem, 5) == ["file-probe", "file-probe", "isim.domain-request", "isim.domain-request", "file-probe"]


def test_returning_to_the_adf_belongs_to_the_authentication():
    assert labels(isim().send("00a4080c027fff").authenticate(), 2) == ["isim.authentication"] * 2


def test_a_select_waits_only_so_long():
    modem = isim().select("EF.IMPI").on(0)
    for _ in range(600):
        modem.status()
    assert labels(modem.on(1).send("00b0000001", "809000"), 602)[0] == "file-probe"


def test_a_conforming_session_as_instances():
    runs = runs_of(conforming())
    assert [each.procedure.clause.removeprefix("TS 31.103 ") for each in runs] == [
        *("5.1.1.2", "5.1.1.1", "5.1.5", "5.2.2", "5.2.3", "5.2.4", "5.2.6", "5.2.7", "5.2.1", "5.1.2", "5.1.3")
    ]
    assert {each.outcome for each in runs} == {"completed"}
    whole, impu = runs[0], runs[4]
    assert (len(whole.steps), len(impu.steps), impu.parent) == (16, 3, whole)
    assert round(impu.duration, 3) == 0.055


def test_each_challenge_is_an_instance_with_its_own_outcome():
    modem = wrong_p2().authenticate(answer="dc0e" + "00" * 14 + "9000").authenticate().authenticate()
    assert outcomes(modem, "isim.authentication") == ["failed", "failed", "completed", "completed"]


def test_reading_until_the_records_end_is_no_failure():
    assert outcomes(isim().read("EF.IMPU").send("00b2030440", "6a83"), "isim.impu-request") == ["completed"]


def test_an_initialisation_across_a_power_cycle_is_resumed():
    modem = isim().read("EF.AD").read("EF.IMPI").reset().open_isim().reset().open_isim()
    assert outcomes(modem.initialise_isim(without=["EF.AD", "EF.IMPI"]), "isim.initialisation") == [
        "incomplete",
        "resumed",
    ]


def test_an_initialisation_with_a_refused_read_failed():
    assert outcomes(isim().read("EF.AD").read("EF.IMPI", status="6982"), "isim.initialisation") == ["failed"]
