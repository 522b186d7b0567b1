import csv
import json

import pytest

import apduscope
from apduscope import limits
from apduscope.check.timeline import TimelineEvent
from apduscope.present.folding import folded
from apduscope.sdk import Plugin
from apduscope.sdk.rules import Observer
from apduscope.sdk.testing import Modem, plain_hex, trace_of
from simulation import scenarios
from support import SAMPLES, corpus, run, run_json
from support.rules import booted

KEYS = ["event", "area", "card", "session", "time", "frames", "outcome", "text", "fields"]
TWO_SLOTS = "".join(
    f"{slot},{command},{answer}\n"
    for slot, command, answer in [
        ("card", "command", "response"),
        ("slot-10", "80f2000c00", "9000"),
        ("slot-2", "80f2000c00", "9000"),
        ("slot-2", "80f2000c00", "6f00"),
    ]
)


def events(path, *options):
    return [json.loads(line) for line in run("timeline", path, "--format", "jsonl", *options).stdout.splitlines()]


def ims(modem):
    return [
        (each.event, each.outcome, each.fields["result"]) for each in trace_of(modem).timeline() if each.area == "ims"
    ]


def test_every_format_and_the_api_give_the_same_events():
    path = SAMPLES / "wrong-p2.pcap"
    records = events(path)
    assert all(list(record) == KEYS for record in records)
    rows = list(csv.DictReader(run("timeline", path, "--format", "csv").stdout.splitlines()))
    table = apduscope.open(path).timeline_table()
    assert [each["text"] for each in records] == [each["text"] for each in rows] == list(table["text"])
    assert list(table.columns) == KEYS
    failed = [each for each in records if each["outcome"] == "failed"]
    assert [(each["event"], each["frames"][0], each["fields"]) for each in failed] == [
        ("ims.authentication", 197, {"result": "refused"})
    ]


def test_areas_are_chosen_and_a_wrong_one_is_named():
    assert {each["area"] for each in events(SAMPLES / "conforming.txt", "--area", "ims")} == {"ims"}
    with pytest.raises(apduscope.UsageError, match="'isim' is unknown: use card, network, ims"):
        apduscope.open(SAMPLES / "conforming.txt").timeline("isim")


@pytest.mark.parametrize(
    ("modem", "expected"),
    [
        (
            lambda: booted().initialise_isim().authenticate().close_isim(),
            [
                ("initialisation", "ok", "completed"),
                ("authentication", "ok", "success"),
                ("termination", "info", "announced"),
            ],
        ),
        (lambda: booted().authenticate(answer="9862"), [("authentication", "failed", "mac-failure")]),
        (lambda: booted().authenticate(answer=f"dc0e{'11' * 14}9000"), [("authentication", "failed", "sync-failure")]),
        (lambda: booted().authenticate(answer="612c"), [("authentication", "info", "unknown")]),
        (lambda: booted().send("0088008403de0100", "6985"), [("gba", "failed", "refused")]),
        (lambda: booted().read("EF.IMPI"), [("initialisation", "info", "incomplete")]),
        (scenarios.wrong_pin, [("initialisation", "failed", "failed")]),
        (booted, []),
    ],
)
def test_the_isim_s_events(modem, expected):
    assert ims(modem()) == [(f"ims.{kind}", *rest) for kind, *rest in expected]


class Polls(Observer):
    """Tells of each poll, and at the end of something that began with the first."""

    instructions, any_card, first = (0xF2,), True, None

    def exchange(self, exchange):
        self.first = self.first or exchange
        self.add_to_timeline("test.poll", "A poll.", exchange)

    def end(self):
        self.add_to_timeline("test.all", "All polls.", self.first)


def polls(count):
    trace = trace_of("> 80f2000c00\n< 9000\n" * count, [Plugin("own", rules=[Polls])])
    return trace, (event for event in trace.timeline() if event.event.startswith("test."))


def test_an_event_stands_where_it_began():
    assert [event.event for event in polls(3)[1]] == ["test.poll", "test.all", "test.poll", "test.poll"]


def test_the_timeline_streams_and_loses_nothing():
    trace, stream = polls(3 * limits.EVENTS_REORDERED)
    next(stream)
    assert trace.info.exchanges < limits.EVENTS_REORDERED + 10
    assert sum(1 for _ in stream) == 3 * limits.EVENTS_REORDERED


def lines(texts):
    made = (TimelineEvent("x", "card", "card", 1, float(at), [at], "info", text) for at, text in enumerate(texts))
    return [fold.text for fold in folded(made)]


def test_a_cycle_folds_and_something_new_ends_the_fold():
    assert lines("ab" * 20 + "c") == ["a", "20 times in 38 s: b", "19 times in 36 s: a", "c"]


def test_a_few_events_keep_their_order():
    assert lines("abab") == list("abab")


def test_the_phone_fits_on_a_page():
    path = corpus("recorded/phone-gsmtap.pcapng")
    assert len(run("timeline", path).stdout.splitlines()) < 50
    assert sum(each["event"] == "card.reset" for each in events(path)) == 25


def test_redaction_changes_only_the_identities():
    text = plain_hex(scenarios.conforming().steps)
    plain, redacted = (run("timeline", "-", *option, stdin=text).stdout for option in ((), ("--redact",)))
    assert "8900101000000123451" in plain
    assert "0000123451" not in redacted
    assert len(plain) == len(redacted)


def test_slots_are_told_in_order_and_one_can_be_chosen(tmp_path):
    path = tmp_path / "two.csv"
    path.write_text(TWO_SLOTS)
    assert [each["card"] for each in run_json("check", path)["traces"][0]["diagnosis"]] == ["slot-2", "slot-10"]
    (trace,) = run_json("check", path, "--card", "slot-10")["traces"]
    assert (trace["exchanges"], trace["findings"], len(trace["diagnosis"])) == (1, [], 1)
    assert {each["card"] for each in events(path, "--card", "2")} == {"slot-2"}
    shown = run("show", path, "--card", "slot2", "--format", "jsonl").stdout.splitlines()
    assert [json.loads(line)["frames"][0] for line in shown] == [3, 4]
    assert "choose 'slot-2' or 'slot-10'" in run("check", path, "--card", "1").stderr


@pytest.mark.parametrize(
    ("modem", "fail_on", "status"),
    [
        (scenarios.wrong_pin, "note,error", 1),
        (lambda: Modem().boot(verify=False).verify("63c2"), "error", 0),
        (lambda: Modem().boot(verify=False).verify("63c2"), "error,failure", 1),
        (scenarios.missing_step, "failure", 0),
        (scenarios.missing_step, "failure, error", 1),
    ],
)
def test_fail_on_takes_a_list(modem, fail_on, status):
    text = plain_hex(modem().steps)
    assert run("check", "-", "--fail-on", fail_on, stdin=text).exit_code == status
    assert apduscope.open(text.encode()).fails(fail_on.split(",")) is bool(status)


def test_a_failure_whose_rule_is_left_out_is_not_called_no_findings():
    last = run("check", SAMPLES / "wrong-p2.txt", "--select", "init-*").stdout.splitlines()[-1]
    assert last.endswith("nothing to list; IMS failed")
