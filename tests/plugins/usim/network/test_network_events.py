"""What the timeline tells of the network."""

import subprocess
import sys

import pytest

from apduscope.present.folding import folded
from apduscope.sdk.testing import network
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.network import location, store_location
from apduscope.sdk.testing.profile import CardFile, lv
from apduscope_uicc.codings.networks import network_in
from apduscope_usim.network.causes import cause_text
from apduscope_usim.network.operators import network_name
from support import SAMPLES, findings_of, trace_of
from support.network import (
    HOME,
    OTHER,
    VISITED,
    fields_of,
    listing,
    register,
    started,
    story_of,
    switch_imsi,
    switch_profile,
    told,
)

AUTS = "dc0e" + "11" * 14 + "9000"


@pytest.mark.parametrize(
    ("plmn", "name"),
    [
        ("262-01", "262-01 (Telekom, Germany)"),
        ("262-03", "262-03 (O2, Germany)"),
        ("001-01", "001-01 (test network)"),
        ("262-888", "262-888 (Germany)"),
        ("099-01", "099-01"),
    ],
)
def test_a_network_is_named_as_far_as_it_is_known(plmn, name):
    assert network_name(plmn) == name


@pytest.mark.parametrize("filler", ["fefefe", "ffffff", "000000", "ffff00", "62f2", "d2f2dd"])
def test_filler_is_no_network(filler):
    assert network_in(bytes.fromhex(filler)) is None


def test_a_cause_has_the_name_of_its_domain():
    assert [cause_text(7, domain) for domain in ("ps", "eps", "5gs")] == [
        f"cause 7 ({name} services not allowed)" for name in ("GPRS", "EPS", "5GS")
    ]
    assert cause_text(200) == "cause 200"


@pytest.mark.slow
def test_naming_a_network_does_not_import_the_package():
    code = (
        "import sys; from apduscope.trace import Trace; verdict = Trace(sys.argv[1]).check();"
        "print('Germany' in verdict.findings[0].message, 'stdnum' in sys.modules)"
    )
    command = [sys.executable, "-c", code, SAMPLES / "rejected-roamer.txt"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "True False\n"


def test_an_imsi_is_told_once_and_again_when_it_changes():
    modem = switch_imsi(started().read("EF.IMSI"), "262010000000007")
    assert fields_of(modem, "identity", "imsi", "home") == [("001010000012345", HOME), ("262010000000007", VISITED)]


def test_the_home_network_waits_for_ef_ad():
    modem = Modem()
    modem.files["USIM"]["EF.AD"].content = b"\0\0\0\3"
    modem.reset().select_application("USIM").read("EF.IMSI").read("EF.AD")
    assert fields_of(modem, "identity", "home") == [("001-010",)]


@pytest.mark.parametrize(("imsi", "home"), [("310410000000001", "310-410"), ("262010000000001", "262-01")])
def test_without_ef_ad_the_country_gives_the_length_of_the_mnc(imsi, home):
    assert fields_of(switch_imsi(Modem().reset().select_application("USIM"), imsi), "identity", "home") == [(home,)]


def test_the_imsi_of_the_next_profile_is_told():
    assert fields_of(switch_profile(started()), "identity", "home") == [(HOME,), ("001-02",)]


@pytest.mark.parametrize(
    ("answer", "result", "outcome"),
    [
        (None, "success", "ok"),
        ("9862", "mac-failure", "failed"),
        (AUTS, "sync-failure", "info"),
        ("6985", "refused", "failed"),
    ],
)
def test_an_authentication(answer, result, outcome):
    [event] = told(started().authenticate(answer=answer), "authentication")
    assert (event.fields["result"], event.outcome) == (result, outcome)


def test_a_classic_sim_in_a_typed_trace():
    text = (
        f"> a088000010 {'11' * 16}\n< 9f0c\n> a0c000000c\n< {'22' * 12} 9000\n"
        f"> a0a40000026f53\n< 9f0f\n> a0d600000e {location('EF.PSLOCI', VISITED, 0).hex()}\n< 9000\n"
    )
    assert fields_of(text, "authentication", "result") == [("success",)]
    assert fields_of(text, "location", "domain", "plmn", "status") == [("ps", VISITED, "updated")]


def test_the_files_of_df_gsm():
    text = "> a0a40000027f20\n< 9f16\n> a0a40000026f7e\n< 9f0f\n"
    text += f"> a0d600000b {location('EF.LOCI', VISITED, 2).hex()}\n< 9000\n"
    assert fields_of(text, "location", "domain", "status") == [("cs", "plmn-not-allowed")]


@pytest.mark.parametrize(
    ("file", "domain", "statuses"),
    [
        ("EF.LOCI", "cs", ["plmn-not-allowed", "area-not-allowed"]),
        ("EF.PSLOCI", "ps", ["plmn-not-allowed", "area-not-allowed"]),
        ("EF.EPSLOCI", "eps", ["roaming-not-allowed"]),
    ],
)
def test_each_status_of_each_domain(file, domain, statuses):
    modem = started()
    for status in range(4):
        store_location(modem, file, VISITED, status)
    expected = [(domain, VISITED, status) for status in ("updated", "not-updated", *statuses)]
    assert fields_of(modem, "location", "domain", "plmn", "status") == expected


def test_5gs_by_sfi_and_its_filler():
    modem = started().send("00a4000c025fc0")
    modem.send(b"\0\xd6\x81\0" + lv(b"\xff" * 13 + b"\xfe" * 6 + b"\1"))
    modem.send(b"\0\xd6\x81\0" + lv(location("EF.5GS3GPPLOCI", VISITED, 0)))
    expected = [("5gs", None, "not-updated", None), ("5gs", VISITED, "updated", True)]
    assert fields_of(modem, "location", "domain", "plmn", "status", "roaming") == expected


@pytest.mark.parametrize("modem", [started, Modem])
def test_a_write_by_sfi_also_in_an_unknown_directory(modem):
    talk = modem().send(b"\0\xd6\x9e\0" + lv(location("EF.EPSLOCI", VISITED, 0)))
    assert fields_of(talk, "location", "domain", "plmn") == [("eps", VISITED)]


def test_the_same_file_id_in_the_isim_is_no_location():
    modem = started().open_isim()
    modem.files["ISIM"]["EF.LOCI"] = CardFile(0x6F7E, None, bytes(11))
    assert told(store_location(modem, "EF.LOCI", VISITED, 2), "location") == []


def test_a_status_that_is_only_read_or_rewritten_is_no_event():
    old = location("EF.LOCI", VISITED, 3)
    assert told(started(LOCI=old).update("EF.LOCI", old), "location") == []


def test_a_refused_write_is_no_event():
    assert told(started().update("EF.LOCI", location("EF.LOCI", VISITED, 0), status="6982"), "location") == []


def test_an_area_and_then_its_status_are_one_event():
    new = location("EF.LOCI", VISITED, 0)
    modem = started(LOCI=location("EF.LOCI", OTHER, 3)).update("EF.LOCI", new[:9]).update("EF.LOCI", "00", offset=10)
    assert fields_of(modem, "location", "plmn", "status") == [(VISITED, "updated")]
    assert findings_of(modem, "network-rejected") == []


def test_a_status_and_then_its_area_name_only_the_new_network():
    new = location("EF.LOCI", VISITED, 0)
    modem = started(LOCI=location("EF.LOCI", OTHER, 1)).update("EF.LOCI", "00", offset=10).update("EF.LOCI", new[:9])
    assert fields_of(modem, "location", "plmn") == [(None,), (VISITED,)]


def test_a_deleted_area_before_its_status_is_no_registration():
    modem = started(LOCI=location("EF.LOCI", VISITED, 0))
    modem.update("EF.LOCI", location("EF.LOCI", VISITED, 2)[:9]).update("EF.LOCI", "02", offset=10)
    assert fields_of(modem, "location", "status") == [("plmn-not-allowed",)]
    assert "Registered" not in story_of(modem)[1]


def test_an_area_without_a_status_is_told_and_accuses_nobody():
    modem = started(LOCI=location("EF.LOCI", OTHER, 3)).update("EF.LOCI", network.plmn(VISITED), offset=4)
    [event] = told(modem, "location")
    assert (event.fields["plmn"], event.outcome, findings_of(modem, "network-rejected")) == (VISITED, "info", [])


def test_a_new_area_is_an_event_and_a_new_temporary_identity_is_a_renewal():
    modem = started(LOCI=location("EF.LOCI", VISITED, 0))
    modem.update("EF.LOCI", location("EF.LOCI", VISITED, 0, identity=5))
    assert (told(modem, "location"), len(told(modem, "renewal"))) == ([], 1)
    [event] = told(modem.update("EF.LOCI", location("EF.LOCI", VISITED, 0, area=2)), "location")
    assert "in a new area" in event.text


def test_the_forbidden_list_gains_and_loses():
    modem = started(FPLMN=listing(OTHER)).update("EF.FPLMN", network.plmn(VISITED), offset=3)
    modem.update("EF.FPLMN", listing(VISITED, OTHER)).update("EF.FPLMN", listing())
    assert fields_of(modem, "forbidden", "added", "removed") == [([VISITED], []), ([], [OTHER, VISITED])]


def test_service_and_technology_events():
    modem = network.report_service(network.report_service(started(), 2), 0, VISITED)
    network.send_event(modem, 0x0B, b"\xbf\x01\x08")
    assert fields_of(modem, "service", "status", "plmn") == [("none", None), ("normal", VISITED), ("normal", VISITED)]


def test_a_rejection_event_explains_its_cause():
    [event] = told(network.report_rejection(started(), VISITED, 13, request=0), "rejection")
    assert event.fields == {"plmn": VISITED, "cause": 13, "domain": "cs"}
    assert "Roaming not allowed in this location area" in event.text


def test_states_that_change_back_and_forth_fold():
    modem = started()
    for _ in range(40):
        network.report_service(register(modem.wait(20)), 0, VISITED)
        network.report_service(store_location(modem.wait(20), "EF.EPSLOCI", VISITED, 1), 2)
    assert len([each for each in folded(trace_of(modem).timeline()) if each.first.area == "network"]) <= 9
