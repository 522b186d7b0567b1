"""The rules of registration and of the subscription, and the story that the area tells."""

import pytest

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.network import (
    LIMITED_SERVICE,
    NO_SERVICE,
    NORMAL_SERVICE,
    location,
    report_rejection,
    report_service,
    store_location,
)
from apduscope.sdk.testing.toolkit import fetch
from simulation import scenarios
from simulation.roaming import rejected_roamer
from support import corpus, findings_of, trace_of, undecided_of, verdict_of, wire_of
from support.network import (
    HOME,
    OTHER,
    VISITED,
    fields_of,
    give_location,
    listing,
    register,
    started,
    story_of,
    switch_imsi,
    switch_profile,
    told,
)
from support.rules import only, untimed, with_lost_line

EUICC_ATR = bytes.fromhex("3b9f96803fc7828031e073fe211b53414d504c45303112")
IMSIS = ("262010000000001", "208010000000002", "001010000012345")


def graded(finding):
    return finding.level, finding.impact, finding.party


FAILURE, NOTE = ("warning", "failure", "network"), ("note", "deviation", "network")
REJECTIONS = {
    "status": lambda modem: store_location(modem, "EF.LOCI", VISITED, 2),
    "list": lambda modem: modem.update("EF.FPLMN", listing(VISITED)),
    "event": lambda modem: report_rejection(modem, VISITED, 11),
}


@pytest.mark.parametrize("reject", REJECTIONS.values(), ids=REJECTIONS)
def test_a_rejection_names_the_network_and_is_a_note_once_registered(reject):
    modem = reject(started())
    finding = only(modem, "network-rejected")
    assert (graded(finding), story_of(modem)[0]) == (FAILURE, "failed")
    assert f"The network {VISITED} (Telekom, Germany) rejected" in finding.message
    register(modem, OTHER)
    assert (graded(only(modem, "network-rejected")), story_of(modem)[0]) == (NOTE, "recovered")


def test_the_signs_of_one_rejection_are_one_occurrence():
    modem = started()
    for reject in REJECTIONS.values():
        reject(modem)
    finding = only(modem, "network-rejected")
    assert finding.count == 1
    assert all(words in finding.message for words in ("cause 11 (PLMN not allowed)", "EF.LOCI", "EF.FPLMN"))


@pytest.mark.parametrize(("cause", "advice"), [(11, "Ask the home operator"), (19, "Follow the reject cause")])
def test_the_next_step_fits_the_cause(cause, advice):
    assert advice in verdict_of(report_rejection(started(), VISITED, cause)).diagnoses[0].sentences[-1]


def test_a_rejection_after_a_recovery_stands():
    modem = report_rejection(register(report_rejection(started(), VISITED, 11), OTHER), OTHER, 15)
    finding = only(modem, "network-rejected")
    assert (graded(finding), "cause 15" in finding.message, story_of(modem)[0]) == (FAILURE, True, "failed")


def test_what_was_there_before_is_history():
    old, forbidden = location("EF.LOCI", VISITED, 2), listing(VISITED, OTHER)
    modem = started(LOCI=old, FPLMN=forbidden).update("EF.LOCI", old).update("EF.FPLMN", listing(OTHER, VISITED))
    assert findings_of(modem, "network-rejected") == []
    assert 'already held "PLMN not allowed" in EF.LOCI' in story_of(modem)[1]


def test_an_entry_that_the_card_itself_adds_is_no_rejection():
    modem = started()
    modem.files["USIM"]["EF.FPLMN"].content = listing(VISITED)
    assert findings_of(modem.read("EF.FPLMN"), "network-rejected") == []
    assert fields_of(modem, "forbidden", "added") == [([VISITED],)]


def test_a_whole_list_over_an_unread_one_is_undecided():
    modem = Modem().boot().update("EF.FPLMN", listing(VISITED, OTHER))
    assert (findings_of(modem, "network-rejected"), len(undecided_of(modem, "network-rejected"))) == ([], 1)


def test_the_last_network_in_a_deleted_location_is_not_accused():
    modem = store_location(started(LOCI=location("EF.LOCI", HOME, 0)), "EF.LOCI", HOME, 2)
    assert only(modem, "network-rejected").message.startswith("A network rejected")
    assert HOME not in only(modem.update("EF.FPLMN", listing(VISITED)), "network-rejected").message


def test_a_subscription_for_data_only_has_not_failed():
    modem = store_location(register(started()), "EF.LOCI", VISITED, 3)
    assert (graded(only(modem, "network-rejected")), story_of(modem)[0]) == (NOTE, "ok")
    assert graded(only(store_location(modem, "EF.EPSLOCI", VISITED, 2), "network-rejected")) == FAILURE


def test_an_authentication_alone_does_not_end_a_rejection():
    assert story_of(report_rejection(started(), VISITED, 11).authenticate())[0] == "failed"


def test_a_mac_failure_is_blamed_for_the_rejection_that_follows():
    modem = store_location(started().authenticate(answer="9862"), "EF.LOCI", None, 3)
    assert only(modem, "network-rejected").cause.rule == "auth-mac-failure"
    assert "What stopped it: the card rejected the challenge's MAC" in story_of(modem)[1]


def test_the_trouble_of_a_replaced_profile_does_not_stop_the_next():
    modem = switch_profile(store_location(started().authenticate(answer="9862"), "EF.LOCI", None, 3))
    assert "What stopped it" not in story_of(modem)[1]
    assert [each.rule for each in findings_of(modem) if each.impact == "failure"] == ["auth-mac-failure"]
    status, story = story_of(modem.authenticate())
    assert (status, "What stopped it" in story, "another card or profile" in story) == ("recovered", False, True)
    assert graded(only(modem, "network-rejected")) == NOTE


OUTAGES = {
    "no service": lambda modem: report_service(modem, NO_SERVICE),
    "limited": lambda modem: report_service(modem, LIMITED_SERVICE),
    "answer of no service": lambda modem: give_location(modem, "2004"),
    "answer in limited service": lambda modem: give_location(modem, "06", VISITED),
}


@pytest.mark.parametrize("report", OUTAGES.values(), ids=OUTAGES)
def test_no_service_says_for_how_long(report):
    modem = report(started()).wait(600).status()
    finding = only(modem, "no-service")
    assert (graded(finding), "for 10 min" in finding.message) == (FAILURE, True)
    assert story_of(modem)[1].startswith("Never registered in 10 min.")


@pytest.mark.parametrize("report", OUTAGES.values(), ids=OUTAGES)
def test_no_service_is_silent_when_the_trace_ends_soon(report):
    modem = report(started().wait(600)).wait(20).status()
    assert (findings_of(modem, "no-service"), story_of(modem)[0]) == ([], "unfinished")


@pytest.mark.parametrize("back", [register, lambda modem: report_service(modem, NORMAL_SERVICE, VISITED)])
def test_a_registration_ends_it(back):
    short, long = (back(report_service(started(), NO_SERVICE).wait(seconds)).wait(600).status() for seconds in (9, 300))
    assert (findings_of(short, "no-service"), story_of(short)[0]) == ([], "ok")
    assert (graded(only(long, "no-service")), story_of(long)[0]) == (NOTE, "recovered")


def test_service_that_is_lost_is_not_called_never_registered():
    status, story = story_of(report_service(register(started()), NO_SERVICE).wait(300).status())
    assert (status, "Never" in story, "Without service for 5 min" in story) == ("failed", False, True)


@pytest.mark.parametrize("report", [OUTAGES["limited"], OUTAGES["answer of no service"]])
def test_a_location_from_a_cell_that_it_only_camps_on_is_no_registration(report):
    assert graded(only(give_location(report(started()).wait(300), "00", VISITED), "no-service")) == FAILURE


def test_a_location_after_an_authentication_is_service():
    modem = give_location(give_location(started(), "2004").authenticate(), "00", VISITED).wait(300).status()
    assert (findings_of(modem, "no-service"), story_of(modem)[0]) == ([], "ok")


def test_a_rewrite_of_the_old_registration_does_not_end_it():
    old = location("EF.LOCI", HOME, 0)
    modem = report_service(started(LOCI=old), NO_SERVICE).wait(300).update("EF.LOCI", old)
    assert graded(only(modem, "no-service")) == FAILURE


def test_an_authentication_after_the_last_answer_leaves_it_open():
    modem = give_location(started(), "2004").wait(30).authenticate().wait(600).status()
    assert (findings_of(modem, "no-service"), story_of(modem)[0]) == ([], "unfinished")


def test_lost_frames_may_hide_the_registration():
    assert findings_of(with_lost_line(report_service(started(), NO_SERVICE).wait(600).status()), "no-service") == []


@pytest.mark.parametrize(("polls", "count"), [(1, 0), (5, 1)])
def test_without_times_polls_are_counted(polls, count):
    modem = report_service(started(), NO_SERVICE)
    for _ in range(polls):
        modem.status()
    assert len(findings_of(untimed(modem), "no-service")) == count


def test_the_threshold_moves_the_rule_and_the_area_together():
    modem, thresholds = report_service(started(), NO_SERVICE).wait(100).status(), {"no-service": {"seconds": 200}}
    assert findings_of(modem, "no-service", thresholds=thresholds) == []
    assert story_of(modem, thresholds=thresholds)[0] == "unfinished"


def rotating():
    modem = started()
    for number in range(12):
        switch_imsi(give_location(modem.wait(30), "06", OTHER), IMSIS[number % 3])
    return modem


def test_a_multi_imsi_card_is_told_with_total_and_rhythm():
    status, story = story_of(rotating())
    assert (status, story.startswith("Never registered in 6 min.")) == ("failed", True)
    assert 'switched its IMSI 12 times among 3 networks, about every 30 s, each time after "limited service"' in story
    assert "It tried 3 IMSIs" in only(rotating(), "no-service").message


def test_the_roamer_is_one_story_with_one_cause():
    modem = rejected_roamer()
    assert only(modem, "no-service").cause.rule == "network-rejected"
    assert story_of(modem)[1].count("What stopped it") == 1


@pytest.mark.parametrize(
    ("contents", "plmn", "words"),
    [
        ({}, HOME, "LTE, at home"),
        ({}, VISITED, "LTE, roaming"),
        ({"EHPLMN": listing(VISITED)}, VISITED, "LTE, at home"),
    ],
)
def test_a_healthy_registration(contents, plmn, words):
    modem = register(started(**contents).authenticate(), plmn)
    status, story = story_of(modem)
    assert (status, words in story, [each for each in findings_of(modem) if each.area == "network"]) == ("ok", True, [])


def test_an_imsi_alone_does_not_lead():
    areas = [each.area for each in verdict_of(scenarios.conforming()).areas]
    assert areas.index("ims") < areas.index("network")


def test_the_corpus_phone_holds_only_history():
    path = corpus("recorded/phone-gsmtap.pcapng")
    assert (told(path, "location"), findings_of(path, "network-rejected"), story_of(path)[0]) == ([], [], "unfinished")


@pytest.mark.parametrize("answer", [None, "9862"])
def test_a_challenge_on_the_isims_channel_after_a_gap_is_not_the_networks(answer):
    text = with_lost_line(Modem().boot().open_isim().authenticate(answer=answer))
    assert (told(text, "authentication"), "Authentication" in story_of(text)[1]) == ([], False)
    assert [each for each in findings_of(text) if each.area == "network"] == []


def test_a_challenge_on_an_unknown_channel_is_the_networks_unless_the_usim_is_elsewhere():
    assert len(told(Modem().on(1).status().authenticate(), "authentication")) == 1
    assert told(Modem().select_application("USIM").on(1).authenticate(), "authentication") == []


@pytest.mark.parametrize(
    ("modem", "party"),
    [
        (lambda: started(FPLMN=listing(HOME)), "card"),
        (lambda: started(FPLMN=listing(VISITED), EHPLMN=listing(HOME, VISITED)), "card"),
        (lambda: started().update("EF.FPLMN", listing(HOME)), "terminal"),
    ],
)
def test_a_forbidden_home_network(modem, party):
    assert graded(only(modem(), "home-network-forbidden")) == ("warning", "failure", party)
    assert story_of(modem())[0] == "failed"


def test_a_forbidden_home_is_silent_once_the_imsi_has_changed():
    for forbidden in (HOME, VISITED):
        modem = switch_imsi(started(FPLMN=listing(forbidden)), IMSIS[0]).read("EF.FPLMN")
        assert findings_of(modem, "home-network-forbidden") == []


@pytest.mark.parametrize(
    "modem",
    [
        lambda: started(FPLMN=listing(HOME)).update("EF.FPLMN", listing()),
        lambda: register(started(FPLMN=listing(HOME)), HOME),
        lambda: started(FPLMN=listing(HOME), EHPLMN=listing(VISITED)),
    ],
    ids=["removed", "ignored", "visited"],
)
def test_a_forbidden_home_that_does_no_harm_is_a_note(modem):
    assert only(modem(), "home-network-forbidden").level == "note"


INVALID = {
    "blank": {"IMSI": b"\xff" * 9},
    "zeros": {"IMSI": bytes(9)},
    "length": {"IMSI": bytes.fromhex("0c0910100000103254")},
    "letter": {"IMSI": bytes.fromhex("0809101000001a3254")},
    "short": {"IMSI": bytes.fromhex("020910ffffffffffff")},
    "mnc": {"AD": b"\0\0\0\5"},
}


@pytest.mark.parametrize("contents", INVALID.values(), ids=INVALID)
def test_an_invalid_identity(contents):
    modem = started(**contents)
    finding = only(modem, "imsi-invalid")
    assert (finding.subject, graded(finding)) == (f"EF.{next(iter(contents))}", ("warning", "failure", "card"))
    assert "What stopped it" in story_of(modem)[1]


def test_an_imsi_that_is_read_in_pieces_is_valid():
    assert findings_of(Modem().reset().select_application("USIM").read("EF.IMSI", chunk=2), "imsi-invalid") == []


def test_a_blank_imsi_that_is_then_written_is_a_note():
    good = Modem().files["USIM"]["EF.IMSI"].content
    assert only(started(IMSI=b"\xff" * 9).update("EF.IMSI", good), "imsi-invalid").level == "note"


def test_an_imsi_that_only_the_log_blanks():
    assert findings_of(started(IMSI=b"\xff" * 9).authenticate(), "imsi-invalid") == []


def test_a_card_with_a_nai_needs_no_imsi():
    assert findings_of(started(IMSI=b"\xff" * 9, UST=(1 << 129).to_bytes(17, "little")), "imsi-invalid") == []


def test_an_euicc_without_a_profile_says_that_instead():
    modem = report_service(started(IMSI=b"\xff" * 9), LIMITED_SERVICE).wait(600).status()
    modem.steps[0] = modem.steps[0]._replace(answer=EUICC_ATR)
    assert findings_of(modem, "imsi-invalid") + findings_of(modem, "no-service") == []
    assert "no profile enabled" in story_of(modem)[1]


@pytest.mark.parametrize(
    "modem",
    [
        rejected_roamer,
        rotating,
        lambda: register(started(FPLMN=listing(HOME)).authenticate()),
        lambda: started(LOCI=location("EF.LOCI", HOME, 0)).update("EF.LOCI", location("EF.LOCI", HOME, 0, 2, 7)),
        *(lambda contents=contents: started(**contents) for contents in INVALID.values()),
    ],
)
def test_redaction_changes_no_fact_and_leaks_no_imsi(modem):
    plain, redacted = verdict_of(modem()), verdict_of(modem(), redact=True)
    assert redacted.diagnoses == plain.diagnoses
    messages = [[each.message for each in verdict.findings if each.area == "network"] for verdict in (plain, redacted)]
    assert messages[0] == messages[1]
    shown = str((list(trace_of(modem(), redact=True).timeline()), plain.diagnoses, messages))
    assert [imsi for imsi in (profile.IMSI, *IMSIS) if imsi in shown] == []


@pytest.mark.parametrize("order", [("EF.AD", "EF.IMSI"), ("EF.IMSI", "EF.AD")])
def test_each_imsi_keeps_the_mnc_length_that_came_with_it(order):
    modem = started()
    for imsi, length in (("310260000000017", 3), ("234150000000017", 2)):
        modem.files["USIM"]["EF.IMSI"].content = profile.lv(profile.swapped("9" + imsi))
        modem.files["USIM"]["EF.AD"].content = bytes([0, 0, 0, length])
        fetch(modem, 0x01).read(order[0]).read(order[1])
    assert fields_of(modem, "identity", "home") == [(HOME,), ("310-260",), ("234-15",)]
    assert "310-260 (T-Mobile, United States of America) and 234-15 (" in story_of(modem)[1]


def test_a_network_that_the_modem_forbids_between_two_reads_of_a_client():
    reads = (f'AT+CRSM=176,28539,0,0,12\n+CRSM: 144,0,"{each.hex()}"\nOK\n' for each in (listing(), listing(VISITED)))
    [finding] = findings_of("".join(reads))
    assert (finding.rule, finding.impact, VISITED in finding.message) == ("network-rejected", "failure", True)


def test_what_a_card_tool_writes_is_no_rejection():
    modem = started().update("EF.FPLMN", listing(VISITED))
    assert [len(findings_of(modem, "network-rejected", terminal=each)) for each in ("modem", "tool")] == [1, 0]


@pytest.mark.parametrize(("refuser", "level"), [(VISITED, "note"), (OTHER, "warning")])
def test_a_registration_on_another_network_does_not_excuse_a_rejection(refuser, level):
    [finding] = findings_of(store_location(register(started()), "EF.LOCI", refuser, 2), "network-rejected")
    assert finding.level == level


def test_a_forbidden_home_network_is_told_once():
    assert story_of(started(FPLMN=listing(HOME)))[1].count(f"{HOME} (test network)") == 1


@pytest.mark.parametrize("file", ["EF.LOCI", "EF.PSLOCI", "EF.EPSLOCI"])
def test_redaction_keeps_a_new_area_that_comes_with_a_new_identity(file):
    modem = started()
    for area, identity in ((0x1234, 0xC1223344), (0x5678, 0xC5667788), (0x5678, 0xC9AABBCC), (0x1235, 0xC1020304)):
        modem.update(file, location(file, VISITED, 0, area, identity))
    assert len(told(modem, "location")) == 3
    assert told(modem, "location", redact=True) == told(modem, "location")


def test_redaction_keeps_the_networks_of_files_whose_directory_is_not_shown():
    writes = {"6f7e": location("EF.LOCI", HOME, 0), "6f7b": listing(VISITED)}
    source = "".join(
        f"> 00a4000c02{fid}\n< 9000\n> 00d60000{profile.lv(data).hex()}\n< 9000\n" for fid, data in writes.items()
    )
    assert story_of(source, redact=True) == story_of(source)
    assert (VISITED in story_of(source)[1], "c0001234" in str(wire_of(source, redact=True)[1][1].hex())) == (
        True,
        False,
    )
