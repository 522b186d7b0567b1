import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apduscope.compare.sides import Side
from apduscope.sdk.testing import profile, toolkit
from apduscope.sdk.testing.modem import ISIM_FILES, Modem
from apduscope.sdk.testing.profile import lv, swapped, text_object
from apduscope.sdk.testing.texts import plain_hex
from simulation import captures, ccid
from simulation.logs import WRITERS as LOG_WRITERS
from simulation.scenarios import conforming, empty_identity, missing_step, wrong_p2, wrong_pin
from support import SAMPLES, corpus, run, run_json, trace_of

WRITERS = {
    "hex": plain_hex,
    "GSMTAP": lambda steps: captures.pcap(captures.gsmtap_packets(steps), captures.ETHERNET),
    **{n: lambda steps, n=n: captures.ccid_pcap(ccid.transfers(steps, n)) for n in ("T=0", "T=1", "APDU")},
    **{name: LOG_WRITERS[name, ""] for name in ("qxdm", "qcat", "pcscd", "simtrace2")},
}


def diff(a, b, *options):
    with tempfile.TemporaryDirectory() as folder:
        for name, source in (("a", a), ("b", b)):
            data = plain_hex(source.steps) if isinstance(source, Modem) else source
            Path(folder, name).write_bytes(data.encode() if isinstance(data, str) else data)
        return run("diff", *options, Path(folder, "a"), Path(folder, "b"))


def compared(a, b, *options):
    (pair,) = json.loads(diff(a, b, "--format", "json", *options).stdout)["cards"]
    return pair


def started(change=lambda files: None):
    modem = Modem()
    change(modem.files)
    return modem.boot().open_isim().initialise_isim()


def holding(application, name, content):
    return started(lambda files: setattr(files[application][name], "content", content))


def fields_of(pair):
    return [(each["kind"], one["name"], one["a"], one["b"]) for each in pair["contents"] for one in each["fields"]]


def varied_session(random):
    """The same work, in all the ways that must not count."""
    modem = Modem().wait(random.random() * 100).boot().send("80aa0000 04 a9028100")
    channel = random.choice([1, 2, 3, 4, 7, 19])
    for lower in range(1, channel):
        modem.open_channel(lower)
    modem.open_isim(channel)

    def meanwhile():
        if random.random() < 0.4:
            modem.on(0)
            random.choice([modem.status, lambda: modem.read("EF.IMSI", "path"), lambda: modem.read("EF.AD", "sfi")])()
        modem.on(channel).wait(random.random())

    for name in ["EF.AD", *random.sample(ISIM_FILES[1:], 5)]:
        meanwhile()
        if random.random() < 0.2:
            modem.select("EF.ARR")
        modem.read(name, random.choice(["id", "path", "sfi"]), chunk=random.choice([255, 16, 7, 2]))
        if name == "EF.IMPU" and random.random() < 0.3:
            modem.send("00b2030440", "6a83")
    modem.status(1)
    for _ in range(random.randint(1, 3)):
        meanwhile()
        if random.random() < 0.3:
            modem.send("00a4080c027fff")
        keys = b"".join(lv(random.randbytes(size)) for size in (8, 16, 16))
        modem.wait(3).authenticate(rand=random.randbytes(16), answer=b"\xdb" + keys + b"\x90\x00")
    return modem.close_isim().steps


@settings(max_examples=100)
@given(st.randoms(use_true_random=True), st.sampled_from(list(WRITERS)), st.sampled_from(list(WRITERS)))
@pytest.mark.slow
def test_varied_conforming_sessions_are_equal(random, first, second):
    result = diff(WRITERS[first](varied_session(random)), WRITERS[second](varied_session(random)), "--exit-code")
    assert result.exit_code == 0, result.stdout
    assert "No differences" in result.stdout


@pytest.mark.parametrize("scenario", [missing_step, wrong_p2, empty_identity, wrong_pin])
@pytest.mark.parametrize("writer", WRITERS)
def test_a_faulty_trace_equals_itself_in_another_format(scenario, writer):
    pair = compared(scenario(), WRITERS[writer](scenario().steps))
    assert pair["same"], pair
    assert pair["common_findings"]


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (wrong_p2, "auth-wrong-context"),
        (missing_step, "EF.DOMAIN"),
        (empty_identity, "identity-empty"),
        (wrong_pin, "pin-failed"),
    ],
)
def test_the_cause_comes_first_whichever_side_has_it(scenario, cause):
    for a, b, label in ((conforming(), scenario(), "B"), (scenario(), conforming(), "A")):
        first = compared(a, b)["highlights"][0]
        assert first.startswith(f"Only in {label}: ")
        assert cause in first


def opening_channels(result, count=1):
    modem = started()
    for _ in range(count):
        toolkit.fetch(modem, 0x40, 1, toolkit.destination("test", "192.0.2.1", 443))
        toolkit.respond(modem, 0x40, 1, result)
        if result == "00":
            toolkit.fetch(modem, 0x41)
            toolkit.respond(modem, 0x41)
    return modem


def reporting_service(*statuses):
    modem = started()
    for status in statuses:
        toolkit.envelope(modem, 0xD6, f"9901039b01{status:02x}")
    return modem


def counts(pair):
    return {
        (each["event"], each["outcome"], each["detail"]): tuple(each[side] and each[side]["count"] for side in "ab")
        for each in pair["events"]
    }


def test_an_area_that_works_in_one_trace_and_fails_in_the_other_leads():
    works, fails = opening_channels("00"), opening_channels("3a00", 4)
    pair = compared(works, fails)
    assert pair["highlights"][0].startswith("Only in B: The Toolkit area fails, while it works in A. The terminal")
    first = pair["areas"][0]
    assert (first["area"], first["a"]["status"], first["b"]["status"]) == ("toolkit", "ok", "failed")
    assert counts(pair)["toolkit.channel", "failed", None] == (None, 4)
    text = diff(fails, works).stdout
    assert "Toolkit: failed in A, ok in B" in text
    assert "toolkit.channel (failed): 4 times in A, never in B" in text


def test_an_area_that_fails_in_both_is_named():
    pair = compared(wrong_p2(), started().authenticate(answer="9862"))
    assert "The IMS area fails in both traces." in pair["highlights"]


def test_a_failed_event_is_a_difference_where_the_steps_are_the_same():
    pair = compared(reporting_service(0), reporting_service(0, 2, 0))
    assert (pair["same"], pair["procedures"], pair["status_words"]) == (False, [], [])
    assert counts(pair) == {("network.service", "failed", "none"): (None, 1)}


def test_very_different_numbers_are_told_but_are_no_difference():
    few = opening_channels("3a00", 2)
    pair = compared(few, opening_channels("3a00", 9))
    assert (pair["same"], counts(pair)) == (True, {("toolkit.channel", "failed", None): (2, 9)})
    assert compared(few, opening_channels("3a00", 5))["events"] == []


def test_a_routine_resynchronisation_comes_last():
    stale = "dc0e" + "11" * 14 + "9000"
    plain, other = started().authenticate(), holding("ISIM", "EF.DOMAIN", text_object("other.example"))
    other.authenticate(answer=stale, rand=bytes(16)).authenticate()
    *earlier, last = compared(plain, other)["highlights"]
    assert "synchronisation failure" in last
    assert earlier
    assert not any("sync" in each for each in earlier)
    looping = started()
    for number in range(4):
        looping.authenticate(answer=stale, rand=bytes([number]) * 16)
    assert "The IMS area fails" in compared(plain, looping)["highlights"][0]


def test_a_skipped_step_is_where_they_part():
    pair = compared(started().authenticate(), missing_step())
    (parting,) = pair["partings"]
    assert (parting["area"], parting["common_steps"], parting["b"]) == ("ISIM", 4, None)
    assert parting["a"]["procedure"] == "isim.domain-request"
    assert parting["last_common"]["b"]["procedure"] == "isim.impu-request"
    assert [(each["procedure"], each["b"]) for each in pair["procedures"]] == [("isim.domain-request", [])]


def test_the_earliest_other_answer_is_the_first_parting():
    first = compared(conforming(), wrong_pin())["partings"][0]
    assert (first["a"]["subject"], first["a"]["sw"], first["b"]["sw"]) == ("PIN1", "9000", "63c2")


def test_status_words():
    (step,) = compared(conforming(), wrong_p2())["status_words"]
    assert step["procedure"] == "isim.authentication"
    assert [(each["outcome"], each["sw"]) for each in step["a"] + step["b"]] == [
        ("completed", "9000"),
        ("failed", "9864"),
    ]


def test_a_failure_under_9000_and_a_failure_after_many_successes():
    late = started()
    for number in range(20):
        late.authenticate(rand=bytes([number]) * 16)
    (step,) = compared(started().authenticate(), late.authenticate(answer="dc0e" + "11" * 14 + "9000"))["status_words"]
    assert [(each["outcome"], each["count"]) for each in step["b"]] == [("completed", 20), ("failed", 1)]
    assert "synchronisation failure" in step["b"][1]["detail"]


def test_a_pending_proactive_command_is_plain_success():
    assert compared(started().send("80f2010c"), started().send("80f2010c", "910b"))["status_words"] == []


def test_a_missing_file_is_the_same_by_select_and_by_short_identifier():
    by_id = Modem().boot().open_isim().select("EF.IST", status="6a82")
    pair = compared(by_id, Modem().boot().open_isim().read("EF.IST", "sfi", status="6a82"))
    assert (pair["procedures"], pair["status_words"]) == ([], [])
    (step,) = compared(Modem().boot().open_isim().read("EF.IST"), by_id)["status_words"]
    assert step["b"][0]["outcome"] == "not-found"


def test_contents_are_compared_by_field():
    assert fields_of(compared(started(), holding("ISIM", "EF.IST", b"\x03\x00"))) == [
        ("found", "isim.service", [], ["GBA (2)"])
    ]
    padded = compared(started(), holding("ISIM", "EF.IMPI", text_object(profile.IMPI, 100)))
    assert fields_of(padded) == [("attributes", "shape", ["transparent, 64 bytes"], ["transparent, 100 bytes"])]


def test_reading_less_is_no_other_content():
    less = Modem().boot().open_isim().initialise_isim(without=["EF.IMPU", "EF.IMPI", "STATUS"])
    less.select("EF.IMPU").send("00b2010440", text_object(f"sip:{profile.IMPI}") + b"\x90\x00")
    less.select("EF.IMPI").send("00b0000004", text_object(profile.IMPI)[:4] + b"\x90\x00").status(1)
    assert fields_of(compared(started(), less)) == [
        ("extent", "extent", ["bytes 4-63"], []),
        ("extent", "extent", ["record 2"], []),
    ]


def test_a_shorter_second_read_does_not_undo_the_first():
    modem = Modem().boot().send("00a4000c026f99").send("00b0000003", "0102039000").send("00b0000002", "01059000")
    assert compared(modem, modem)["same"]


def test_redaction_keeps_equal_and_unequal_identities_so():
    other = holding("ISIM", "EF.IMPI", text_object(f"001010000054321@{profile.DOMAIN}"))
    assert compared(started(), started(), "--redact")["same"]
    ((_, name, (a,), (b,)),) = fields_of(compared(started(), other, "--redact"))
    assert (name, a[15:], b[15:]) == ("isim.impi", f"@{profile.DOMAIN}", f"@{profile.DOMAIN}")
    assert len({a[:15], b[:15], profile.IMSI, "001010000054321"}) == 4


def test_what_is_written_counts_but_not_what_follows_from_a_challenge():
    def writing(tmsi, status, key):
        modem = Modem().boot().send("00a4000c026f7e").send(f"00d600000b {tmsi} 00f1100001 ff {status}")
        return modem.send("00a4000c026f08").send("00d6000021" + key * 33)

    assert compared(writing("11111111", "00", "01"), writing("22222222", "00", "02"), "--show-secrets")["same"]
    (change,) = fields_of(compared(writing("11111111", "00", "01"), writing("22222222", "02", "02")))
    assert change == ("written", "usim.update_status", ["updated (0)"], ["network not allowed (2)"])


def test_no_secret_is_shown_or_compared():
    def presenting(pin):
        return Modem().boot(verify=False).verify("63c2", pin.ljust(8, b"\xff")).authenticate()

    assert compared(presenting(b"4444"), presenting(b"5555"))["same"]
    for options in (("--all",), ("--format", "json")):
        text = diff(conforming(), presenting(b"4444"), *options).stdout
        assert "63c2" in text
        assert not any(secret in text for secret in ("4444", "34343434", "7391", profile.CK.hex(), profile.RES.hex()))


def test_what_the_terminals_announce():
    pair = compared(Modem().reset().send("8010000001 01"), Modem().reset().send("8010000001 03"))
    assert [(kind, a, b) for kind, _, a, b in fields_of(pair)] == [("announced", [], ["SMS-PP download (1.2)"])]


def test_another_order_is_told_but_is_no_difference():
    other = Modem().boot().open_isim().read("EF.AD").read("EF.IST").initialise_isim()
    assert compared(started(), other)["same"]
    assert "ISIM steps in another order: A goes on with IMPI request" in diff(started(), other).stdout


def test_a_late_start_is_a_caveat_and_no_accusation():
    late = conforming()
    late.steps = late.steps[-6:]
    pair = compared(conforming(), late)
    assert pair["b"]["caveats"] == ["does not show the card's start"]
    assert not any("never uses" in each or "only A does" in each for each in pair["highlights"])


def test_an_access_in_an_unknown_directory_may_be_the_others_step():
    known = Modem().reset().select_application("USIM").read("EF.IMSI")
    unknown = Modem().send("00b0870009", known.files["USIM"]["EF.IMSI"].content + b"\x90\x00")
    pair = compared(known, unknown)
    assert ([each["procedure"] for each in pair["procedures"]], pair["doubtful_steps"]) == (["usim.selection"], 1)


def two_slots(first, second):
    steps = (line.replace("SLOT_1", slot) for slot, modem in (("SLOT_1", first), ("SLOT_2", second))
             for line in LOG_WRITERS["qxdm", ""](modem.steps).splitlines(keepends=True))  # fmt: skip
    return "".join(steps)


def test_slots_pair_by_their_card_and_can_be_chosen():
    other = holding("MF", "EF.ICCID", swapped("8900101000000999991"))
    a, b = two_slots(conforming(), other), two_slots(other, conforming())
    record = json.loads(diff(a, b, "--format", "json").stdout)
    assert record["same"]
    assert [(each["a"]["card"], each["b"]["card"]) for each in record["cards"]] == [
        ("slot-1", "slot-2"),
        ("slot-2", "slot-1"),
    ]
    assert compared(a, a, "--card-a", "1", "--card-b", "2")["same_card"] is False
    lone = json.loads(diff(a, conforming(), "--format", "json").stdout)
    assert (lone["same"], [(each["trace"], each["card"]) for each in lone["unpaired"]]) == (False, [("a", "slot-2")])


def test_long_lists_are_cut_unless_all_is_asked_for():
    busy = started()
    for number in range(30):
        busy.send(f"00a4000c026e{number:02x}").send("00b0000001", "009000")
    assert "... and 18 more; --all lists them" in diff(started(), busy).stdout
    assert "6E1D" in diff(started(), busy, "--all").stdout


def test_what_is_kept_does_not_grow_with_the_trace():
    def kept(sessions):
        modem = Modem()
        for number in range(sessions):
            modem.wait(600).boot().open_isim().initialise_isim().authenticate(rand=bytes([number]) * 16)
        (slot,) = Side("A", trace_of(modem)).slots
        return sum(map(len, slot.steps.done.values())), sum(len(file.latest) for file in slot.cards[0].files())

    assert kept(1) == kept(40) > (10, 10)


def test_text_from_a_card_stays_text():
    text = diff(started(), holding("ISIM", "EF.IMPI", text_object("a\x1b[2J\nb"))).stdout
    assert r"a\x1b[2J\nb" in text
    assert "\x1b" not in text


def test_exit_statuses():
    good, bad = SAMPLES / "conforming.pcap", SAMPLES / "wrong-p2.txt"
    assert [run("diff", *each).exit_code for each in ((good, bad), ("--exit-code", good, bad))] == [0, 1]
    for arguments, told in (((good, "nowhere"), "nowhere: no such file"), (("-", "-"), "only one of the two")):
        result = run("diff", *arguments)
        assert (result.exit_code, result.stdout) == (2, "")
        assert told in result.stderr


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("recorded/phone-gsmtap.pcapng", "composed/phone-usbmon.pcapng"),
        ("composed/shipping-modem-qxdm.txt", "composed/shipping-modem-qcat.txt"),
        ("tools/pcscd-debug.log", "tools/scriptor.log"),
        ("tools/opensc-debug.log", "tools/opensc-tool.log"),
    ],
)
def test_two_recordings_of_one_session_are_equal(a, b):
    assert run_json("diff", corpus(a), corpus(b))["same"]
