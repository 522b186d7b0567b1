"""The card's events on the timeline."""

import pytest

from apduscope.events import PowerOff
from apduscope.present.folding import folded
from apduscope.sdk.testing import toolkit
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import ATR
from support import corpus, trace_of
from support.rules import booted, edited, select_by_name, with_file

ENABLE_PROFILE = "80e2910014 bf3111a00c5a0a98000010100000003214 810100", "bf3103800100 9000"


def events(source, kind, **settings):
    trace = source if hasattr(source, "timeline") else trace_of(source, **settings)
    return [each for each in trace.timeline() if each.event == f"card.{kind}"]


@pytest.mark.parametrize(
    ("ending", "after", "words"),
    [
        (lambda modem: toolkit.fetch(modem, 0x01, 0x04), "refresh", "REFRESH"),
        (lambda modem: modem.send(*ENABLE_PROFILE), "profile-switch", "profile switch"),
        (lambda modem: modem.send("80f2000c", "6f00").status(2), "fault", "STATUS got 6F00"),
        (lambda modem: modem.status(2), "termination", "end of the session"),
        (lambda modem: modem, None, "reset the card."),
    ],
)
def test_a_reset_says_what_came_before_it(ending, after, words):
    first, second = events(ending(Modem().boot()).boot(), "reset")
    assert first.fields == {"atr": ATR.hex(), "after": None}
    assert (second.fields["after"], words in second.text) == (after, True)


def test_wake_ups_are_one_line_and_each_stays_an_event():
    modem = Modem(pin_enabled=False).boot()
    for _ in range(25):
        modem.wait(2).reset().read("EF.ICCID").select_application("USIM").status()
    assert len(events(modem, "reset")) == 26
    (line,) = [each for each in folded(trace_of(modem).timeline()) if each.count > 1]
    assert (line.count, line.first.fields["applications"]) == (25, ["USIM"])
    assert "woke the card" in line.text


def test_a_session_that_does_more_is_no_wake_up():
    modem = Modem(pin_enabled=False).boot().reset().select_application("USIM").authenticate()
    assert "woke" not in events(modem, "reset")[1].text
    assert len(events(modem, "application")) == 2


def test_the_phone_of_the_corpus():
    resets = events(corpus("recorded/phone-gsmtap.pcapng"), "reset")
    assert [each.fields["after"] for each in resets] == [None, *["idle"] * 24]


def test_an_identity_is_told_when_first_seen_and_when_it_changes():
    modem = Modem().boot().boot()
    modem.files["MF"]["EF.ICCID"].content = bytes.fromhex("98000010100000009999")
    plain, redacted = events(modem.boot(), "identity"), events(modem, "identity", redact=True)
    assert [each.fields["profile"] for each in plain] == [1, 2]
    assert plain[1].fields["iccid"] not in repr(redacted)


def test_applications_start_and_end_and_an_applet_is_told_once():
    modem = booted().close_isim()
    for _ in range(3):
        modem.open_channel(2).send(select_by_name(bytes.fromhex("a00000015141434c00"))).close_channel(2)
    told = [(each.fields["application"], each.fields["state"]) for each in events(modem, "application")]
    assert told == [("USIM", "started"), ("ISIM", "started"), ("ISIM", "ended"), ("ARA-M", "started")]


def test_a_pin_is_told_when_presented_and_not_when_asked_about():
    modem = Modem().boot(verify=False).send("00200001", "63c3").verify("63c2").verify()
    assert [(each.fields["key"], each.outcome) for each in events(modem, "pin")] == [("PIN1", "failed"), ("PIN1", "ok")]


def test_suspension_and_resume():
    token = "11" * 8
    modem = Modem().boot().send("8076000004 01010201", f"0101{token} 9000").reset().send(f"8076010008{token}")
    assert [len(events(modem, kind)) for kind in ("suspend", "resume")] == [1, 1]
    assert events(modem, "reset")[1].fields["after"] == "suspension"


def test_faults():
    modem = Modem().boot().send("80f2000c", "6581").status()
    trace = edited(modem, sw=None, error="the card is mute", then=[PowerOff("card", [900], 9.0, "card removed")])
    assert [(each.fields["sw"], each.outcome) for each in events(trace, "fault")] == [
        ("6581", "failed"),
        (None, "failed"),
        (None, "failed"),
    ]


def test_a_refusal_is_told_and_a_probe_is_not():
    modem = Modem().boot().send("00a4000c026f99", "6a82").update("EF.AD", "01", status="6985")
    assert [(each.fields["sw"], each.outcome) for each in events(modem, "refusal")] == [("6985", "failed")]


def test_routine_writes_fold_together_and_a_rewrite_is_no_event():
    modem = with_file(Modem(), "EF.Keys", 0x6F08, bytes(33), "USIM")
    with_file(modem, "EF.KeysPS", 0x6F09, bytes(33), "USIM").boot().update("EF.AD", "80").update("EF.AD", "80")
    for number in range(4):
        modem.update("EF.Keys", bytes([number]) * 33).update("EF.KeysPS", bytes([number]) * 33)
    writes = events(modem, "write")
    assert writes[0].fields == {"file": "MF/ADF.USIM/EF.AD"}
    assert [line.count for line in folded(writes)] == [1, 8]
