"""The area `esim`. Every verdict here is also checked to be the same with --redact."""

import json

import pytest

from apduscope.check.runs import Runs
from apduscope.events import View
from apduscope.sdk.testing.profile import swapped
from apduscope.sdk.testing.texts import plain_hex
from apduscope_euicc import codes
from apduscope_euicc.story.causes import CAUSES
from simulation import esim
from simulation.esim import NEW_ICCID as NEW
from simulation.esim import OLD_ICCID as OLD
from simulation.esim import Lpa, iccid, installation_result, notification, number, package_segments, profile_entry, tlv
from support import run, trace_of, verdict_of
from support.rules import edited, with_lost_line

FAILED, INCOMPLETE, PENDING = "esim-operation-failed", "esim-download-incomplete", "esim-notification-pending"
ENABLE, DISABLE, DELETE = 0xBF31, 0xBF32, 0xBF33


class Told:
    def __init__(self, source):
        plain, redacted = (trace_of(source, redact=redact) for redact in (False, True))
        self.events, hidden = ([e for e in each.timeline() if e.area == "esim"] for each in (plain, redacted))
        verdict = plain.verdict
        assert verdict.diagnoses == redacted.verdict.diagnoses
        assert [each.message for each in verdict.findings] == [each.message for each in redacted.verdict.findings]
        assert list(map(gist, self.events)) == list(map(gist, hidden))
        public = f"{hidden} {verdict.diagnoses} {[each.message for each in verdict.findings]}"
        for secret in (OLD[6:-1], NEW[6:-1], esim.EID, esim.IMEI[:14], esim.MATCHING_ID, esim.NICKNAME):
            assert secret not in public
        self.all_findings = verdict.findings
        self.findings = [each for each in verdict.findings if each.rule.startswith("esim-")]
        self.rules = [each.rule for each in self.findings]
        area = next(each for each in verdict.areas if each.area == "esim")
        self.status, self.text = area.status, " ".join(area.sentences)

    def fields(self, kind, *names):
        return [tuple(each.fields[name] for name in names) for each in self.events if each.event == f"esim.{kind}"]


def gist(event):
    facts = {key: value for key, value in event.fields.items() if key not in ("iccid", "profiles")}
    return event.event, event.outcome, event.frames, facts, event.fields["iccid"] is None


def lpa():
    return Lpa().reset().open_isdr()


def prepared(modem=None):
    return (modem or lpa()).challenge().authenticate_server().prepare()


def downloaded(modem=None, digits=NEW, **result):
    return prepared(modem).load(package_segments(digits), installation_result(digits=digits, **result))


def half_loaded():
    return prepared().load(package_segments()[:6])


def operate(modem, tag, name, result=0):
    request = name if tag == DELETE else tlv(0xA0, name) + number(0x81, 0)
    return modem.call(tlv(tag, request), tlv(tag, number(0x80, result)))


def cancel(modem, reason):
    return modem.call(tlv(0xBF41, number(0x81, reason)), tlv(0xBF41, tlv(0xA0)))


def download_runs(modem):
    runs = Runs()
    for event in trace_of(modem).events():
        runs.add(event)
    return [each.outcome for each in runs.finish() if each.procedure.id in ("euicc.download", "gp.store-data")]


# Downloads


@pytest.mark.parametrize("block_size", [255, 120])
@pytest.mark.parametrize("start", [lpa, lambda: Lpa().on(2)], ids=["selected", "selection not shown"])
def test_a_download_is_one_procedure_and_one_event(start, block_size):
    modem = start()
    modem.block_size = block_size
    modem.challenge().call(tlv(0xBF20), tlv(0xBF20)).authenticate_server().prepare()
    operate(modem.load(package_segments(), installation_result()), ENABLE, iccid(NEW))
    told = Told(modem)
    assert told.fields("download", "server", "iccid", "result") == [(esim.SERVER, NEW, "ok")]
    assert (told.status, told.all_findings, download_runs(modem)) == ("ok", [], ["completed"])
    assert told.text.startswith("A profile was downloaded from smdp.example.org and installed (lines ")
    assert "), then enabled (line " in told.text


def test_a_trace_that_starts_inside_the_package():
    modem = Lpa().on(1).load(package_segments()[-2:], installation_result())
    del modem.steps[0]
    assert Told(modem).fields("download", "server", "result") == [(esim.SERVER, "ok")]
    assert download_runs(modem) == ["completed"]


def test_a_segment_of_any_size_belongs_to_a_download_that_has_begun():
    modem = Lpa().on(2).load([*package_segments()[:5], tlv(0x86, b"odd")]).reset()
    assert (Told(modem).rules, download_runs(modem)) == ([INCOMPLETE], ["failed"])


def test_a_request_that_is_cut_between_its_blocks():
    modem = prepared()
    del modem.steps[-1]
    assert Told(modem.reset()).fields("download", "function", "ending") == [("PrepareDownload", "cut")]


def test_stored_data_of_another_kind_is_no_download():
    assert Told(Lpa().on(1).call(bytes(range(200)) * 2)).status == "unseen"


@pytest.mark.parametrize(
    ("result", "name", "party", "words"),
    [
        ({"reason": 10, "status": 4}, "InsufficientMemoryForProfile", "card", "element 12, the eUICC reports: not"),
        ({"reason": 12, "status": 8}, "PEProcessingError", "network", "a library is missing"),
        ({"reason": 12, "status": 4}, "PEProcessingError", "card", "the eUICC is full"),
        ({"reason": 9}, "IccidAlreadyExistsOnEuicc", "user", "installed before"),
    ],
)
def test_an_installation_that_fails(result, name, party, words):
    told = Told(downloaded(**result))
    assert told.fields("download", "iccid", "result") == [(NEW, f"installFailedDueTo{name}")]
    assert [(each.rule, each.party, each.impact) for each in told.findings] == [(FAILED, party, "failure")]
    assert told.status == "failed"
    assert words in told.text


def test_what_follows_a_failed_installation_is_its_consequence():
    modem = downloaded(reason=12).call(package_segments()[-1], status=b"\x6a\x88")
    cancel(modem, 5).list_notifications(notification(7))
    told = Told(modem)
    assert [(each.rule, each.count, each.impact) for each in told.all_findings] == [(FAILED, 1, "failure")]
    assert "6A88" in told.findings[0].message
    refused = next(each for each in trace_of(modem).events() if getattr(each, "sw", None) == 0x6A88)
    assert [each.rule for each in refused.findings] == [FAILED]
    assert (len(told.fields("download")), download_runs(modem)) == (1, ["failed"])


def test_a_stored_result_is_not_a_second_download():
    stored = tlv(0xBF2B, tlv(0xA0, installation_result(reason=10)))
    told = Told(downloaded(reason=10).call(tlv(0xBF2B), stored))
    assert (len(told.fields("download")), told.findings[0].count) == (1, 1)


def test_a_server_that_the_euicc_does_not_trust():
    told = Told(lpa().challenge().authenticate_server(error=7))
    assert told.fields("download", "server", "result") == [(esim.SERVER, "ciPKUnknown")]
    assert (told.findings[0].party, "test certificates" in told.text) == ("network", True)


@pytest.mark.parametrize(("digits", "status", "level"), [(NEW, "recovered", "note"), (OLD, "failed", "warning")])
def test_only_the_same_profile_mends_a_failed_download(digits, status, level):
    told = Told(downloaded(downloaded(reason=8), digits))
    assert (told.status, told.findings[0].level) == (status, level)


@pytest.mark.parametrize(
    ("modem", "words"),
    [
        (half_loaded().reset(), "after 540 of the package's 1,440 bytes"),
        (half_loaded().close_isdr(), "closed its channel"),
        (half_loaded().challenge(), "began again"),
        (prepared().close_isdr(), "after PrepareDownload"),
        (lpa().challenge().authenticate_server().reset(), "was reset"),
        (cancel(lpa().challenge().authenticate_server(), 2), "(timeout)"),
    ],
)
def test_a_download_that_is_cut(modem, words):
    told = Told(modem)
    assert [(each.rule, each.party) for each in told.findings] == [(INCOMPLETE, "terminal")]
    assert (told.status, told.events[0].outcome) == ("failed", "failed")
    assert words in told.findings[0].message


def test_the_users_choice_is_nobodys_fault():
    told = Told(cancel(lpa().challenge().authenticate_server(), 0))
    assert (told.rules, told.fields("download", "result")) == ([INCOMPLETE], [("endUserRejection",)])
    assert "fault" not in told.text


def reopened(modem):
    return modem.close_isdr().open_isdr()


def like_android():
    return reopened(reopened(lpa().challenge()).authenticate_server()).prepare().close_isdr()


@pytest.mark.parametrize(
    ("source", "status"),
    [
        (half_loaded(), "unfinished"),
        (like_android(), "unfinished"),
        (like_android().open_isdr().load(package_segments(), installation_result()), "ok"),
        (reopened(half_loaded()).load(package_segments()[6:], installation_result()), "ok"),
        (half_loaded().close_channel(3), "unfinished"),
        (with_lost_line(half_loaded().reset()), "unfinished"),
        (lpa().challenge().authenticate_server().close_isdr().reset(), "unfinished"),
        (lpa().challenge().authenticate_server().wait(600).reset(), "unfinished"),
        (downloaded(lpa().challenge().authenticate_server()), "ok"),
        (lpa().challenge().authenticate_server(server="lpa.ds.example.org").reset(), "ok"),
        (downloaded().reset(), "ok"),
    ],
)
def test_nothing_shows_that_a_download_was_cut(source, status):
    told = Told(source)
    assert (told.rules, told.status) == ([], status)


def test_a_modem_that_fails_a_segment():
    commands = [(command, answer) for command, answer, _ in prepared(Lpa().on(1)).load(package_segments()[:3]).steps]
    lines = [f'AT+CCHO="{esim.ISD_R.hex()}"', "+CCHO: 1", "OK"]
    for command, answer in commands:
        lines += [f'AT+CGLA=1,{2 * len(command)},"{command.hex()}"', f'+CGLA: {2 * len(answer)},"{answer.hex()}"', "OK"]
    told = Told("\n".join([*lines[:-2], "+CME ERROR: 13", "AT+CCHC=1", "OK", ""]))
    assert (told.rules, told.status) == ([INCOMPLETE], "failed")
    assert "Before that, the command got no answer" in told.findings[0].message


# Profiles


def listed(*digits):
    return lpa().list_profiles(*(profile_entry(each, enabled=False) for each in digits))


def test_operations_and_the_list_when_it_changes():
    modem = operate(
        listed(OLD, NEW).list_profiles(*(profile_entry(each, False) for each in (OLD, NEW))), ENABLE, iccid(NEW)
    )
    operate(operate(modem, DISABLE, iccid(NEW)), DELETE, iccid(NEW)).list_profiles(profile_entry(OLD, False))
    told = Told(modem)
    assert [each.event[5:] for each in told.events] == ["profiles", "enable", "disable", "delete", "profiles"]
    assert told.fields("delete", "iccid", "result") == [(NEW, "ok")]
    assert told.fields("profiles", "count") == [(2,), (1,)]


@pytest.mark.parametrize(
    ("tag", "code", "result", "party"),
    [
        (ENABLE, 5, "catBusy", "terminal"),
        (DISABLE, 3, "disallowedByPolicy", "network"),
        (DELETE, 127, "undefinedError", "card"),
    ],
)
def test_the_code_decides_the_party(tag, code, result, party):
    told = Told(operate(lpa(), tag, iccid(NEW), code))
    assert [(each.fields["result"], each.outcome) for each in told.events] == [(result, "failed")]
    assert [(each.rule, each.party) for each in told.findings] == [(FAILED, party)]
    assert "Usually" in told.findings[0].message


def test_every_error_code_has_a_cause():
    reasons = (codes.PACKAGE_STEP, codes.CANCEL_REASON)
    tables = [
        each for name, each in vars(codes).items() if name.isupper() and name[0] != "_" and isinstance(each, dict)
    ]
    errors = {code.identifier for table in tables if table not in reasons for code in table.values()}
    assert (errors | {codes.PACKAGE_UNVERIFIED.identifier}) - codes.SUCCESSES == CAUSES.keys()


@pytest.mark.parametrize(("digits", "status"), [(NEW, "recovered"), (OLD, "failed")])
def test_a_retry(digits, status):
    assert Told(operate(operate(lpa(), ENABLE, iccid(NEW), 5), ENABLE, iccid(digits))).status == status


def test_another_function_does_not_mend_a_refusal():
    told = Told(lpa().call(tlv(DELETE, iccid(NEW)), status=b"\x6a\x80").read_eid())
    assert [(each.rule, each.impact, each.recovered) for each in told.all_findings] == [(FAILED, "failure", None)]


def test_a_question_that_the_euicc_does_not_know_stops_nothing():
    told = Told(downloaded(lpa().call(tlv(0xBF43), status=b"\x6a\x88")))
    assert (told.rules, told.status, "What stopped it" in told.text) == ([FAILED], "recovered", False)


@pytest.mark.parametrize(
    ("name", "party", "words"),
    [
        (tlv(0x5A, swapped(NEW)[:9]), "terminal", "in 9 bytes"),
        (tlv(0x5A, bytes.fromhex(NEW + "f")), "terminal", "not swapped. Read as it stands, it begins like an ICCID of"),
        (tlv(0x5A, NEW.encode()), "terminal", "as text"),
        (tlv(0x5A, swapped(NEW)[:9] + bytes.fromhex(NEW[-1] + "f")), "terminal", "each other's place"),
        (iccid(NEW + "0"), "terminal", "padded with 0"),
        (iccid(NEW[:-1]), "terminal", "check digit"),
        (tlv(0x4F, swapped(NEW)), "terminal", "10 bytes as the AID"),
        (iccid("8900101000000555558"), "terminal", "does not have this ICCID"),
        (iccid(NEW), "card", "should have found it"),
    ],
)
def test_why_a_profile_is_not_found(name, party, words):
    (finding,) = Told(operate(listed(OLD, NEW), ENABLE, name, 1)).findings
    assert finding.party == party
    assert words in finding.message


def test_a_profile_that_was_deleted():
    modem = operate(operate(listed(NEW), DELETE, iccid(NEW)), ENABLE, iccid(NEW), 1)
    assert "was deleted at line" in Told(modem).text


def test_a_list_confirms_an_operation_whose_answer_is_hidden():
    modem = lpa().call(tlv(ENABLE, tlv(0xA0, iccid(NEW))), b"\xff" * 6)
    assert (Told(modem).status, Told(modem).fields("enable", "result")) == ("unfinished", [(None,)])
    assert Told(modem.list_profiles(profile_entry(NEW, True))).status == "ok"


# SGP.32


def package(modem, operations, answer):
    request = tlv(0x30, tlv(0x80, b"eim"), tlv(0x5A, bytes.fromhex(esim.EID)), tlv(0xA0, *operations))
    return modem.call(tlv(0xBF51, request, tlv(0x5F37, bytes(range(250)))), tlv(0xBF51, answer))


def test_each_operation_of_a_package_is_an_event():
    results = tlv(0xA0, tlv(0x30, tlv(0x30, number(0x83, 0), number(0x85, 1))))
    modem = package(lpa(), [tlv(0xA3, iccid(NEW)), tlv(0xA5, iccid(OLD))], results)
    told = Told(modem)
    assert told.fields("enable", "iccid", "result") == [(NEW, "ok")]
    assert told.fields("delete", "iccid", "result") == [(OLD, "iccidOrAidNotFound")]
    assert (told.findings[0].party, len(told.events), download_runs(modem)) == ("network", 2, [])


def test_a_package_that_is_refused_as_a_whole():
    told = Told(package(lpa(), [tlv(0xA3, iccid(NEW))], tlv(0xA1, tlv(0x30, number(0x02, 4)))))
    assert (told.fields("enable", "result"), told.findings[0].party) == ([("replayError",)], "network")


def test_the_fallback_profile_is_enabled():
    told = Told(lpa().call(tlv(0xBF5D, number(0x80, 0)), tlv(0xBF5D, number(0x80, 0))))
    assert told.fields("enable", "function", "result") == [("ExecuteFallbackMechanism", "ok")]


# Notifications


def asked(count, *entries):
    modem = lpa()
    for _ in range(count):
        modem.list_notifications(*entries).wait(30)
    return modem


def test_a_notification_that_is_never_removed():
    told = Told(asked(3, notification(7)))
    assert [(each.rule, each.level, each.impact) for each in told.findings] == [(PENDING, "note", "deviation")]
    assert (told.status, told.fields("notification", "number", "state")) == ("ok", [(7, "listed")])


@pytest.mark.parametrize(
    "modem",
    [
        asked(2, notification(7)),
        asked(5),
        asked(5, notification(7)).remove_notification(7),
        asked(5, notification(7)).list_notifications(),
        asked(2, notification(7), notification(8)).remove_notification(7).list_notifications(notification(8)),
        lpa().call(tlv(0xBF2B), tlv(0xBF2B, number(0x81, 1))),
    ],
)
def test_notifications_that_take_their_course(modem):
    told = Told(modem)
    assert (told.rules, told.status) == ([], "ok")


# What a log hides


def test_a_log_that_blanks_the_data():
    modem = downloaded(Lpa().on(2))
    modem.steps = [
        step._replace(
            command=step.command[:5] + b"\xff" * step.command[4],
            answer=b"\xff" * (len(step.answer) - 2) + step.answer[-2:],
        )
        for step in modem.steps
    ]
    told = Told(modem)
    assert (told.all_findings, told.status) == ([], "unfinished")
    assert "blanks to FF" in told.text
    assert "fit a profile download" in told.text
    shown = run("show", "-", stdin=plain_hex(modem.steps)).stdout
    assert "blanked to FF by the log" in shown
    assert "malformed" not in shown


def test_an_answer_that_android_withholds():
    trace = edited(operate(lpa(), ENABLE, iccid(NEW)), view=View.CLIENT, sw=None, response=b"", response_withheld=True)
    assert [each.status for each in trace.check().areas if each.area == "esim"] == ["unfinished"]


def test_a_card_that_answers_es10_is_a_sim():
    assert "Nothing shows" not in str(verdict_of(Lpa().on(2).read_eid()).diagnoses)


# The command `card`


def card(modem, *options):
    return run("card", *options, "-", stdin=plain_hex(modem.steps)).stdout


def test_the_eid_and_the_profiles_as_the_trace_leaves_them():
    modem = operate(downloaded(lpa().read_eid().list_profiles(profile_entry(OLD, True))), ENABLE, iccid(NEW))
    record = json.loads(card(modem, "--format", "json"))["cards"][0]
    assert [each["values"][0]["value"] for each in record["identities"] if each["label"] == "EID"] == [esim.EID]
    rows = [(row["iccid"], row["state"], row["provider"]) for row in record["tables"][0]["rows"]]
    assert rows == [(OLD, "disabled", "Example Mobile"), (NEW, "enabled", "Example Mobile")]
    for options in ((), ("--format", "json")):
        plain, redacted = card(modem, *options), card(modem, "--redact", *options)
        for identity in (esim.EID, OLD, NEW, esim.NICKNAME):
            assert identity in plain
            assert identity not in redacted


# Android's radio log


def radio_log(data, answer):
    request = f"channel = 1 cla = 129 ins = 226 p1 = 145 p2 = 0 p3 = 20{data}"
    messages = ("> SIM_TRANSMIT_APDU_CHANNEL " + request, "< SIM_TRANSMIT_APDU_CHANNEL " + answer)
    return "".join(
        f"01-02 10:00:00.{n}00  1000  1000 D RILJ    : [0042]{each} [PHONE0]\n" for n, each in enumerate(messages)
    )


def test_an_android_log_with_and_without_its_bytes():
    request = tlv(ENABLE, tlv(0xA0, iccid(NEW)), number(0x81, 1)).hex()
    verbose = radio_log(f" data = {request}", "IccIoResult sw1:0x90 sw2:0x0 Payload: bf3103800105")
    assert Told(verbose).fields("enable", "result") == [("catBusy",)]
    told = Told(radio_log("", "IccIoResult sw1:0x90 sw2:0x0 Payload: *******"))
    assert (told.status, told.all_findings, "leaves out the data" in told.text) == ("unfinished", [], True)
