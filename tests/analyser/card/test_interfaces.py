"""MANAGE LSI switches between the profiles of one eUICC, each a card of its own."""

import pytest

from apduscope.events import Exchange
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import ISIM_FILES, OK, Modem
from apduscope.sdk.testing.profile import lv, swapped
from apduscope.sdk.testing.texts import plain_hex
from support import events_of, exchanges_of, run, trace_of, verdict_of
from support.rules import LOST_LINE, booted, found, without_reset

ZERO, ONE, TWO = "807c0000", "807c0001", "807c0002"


def started(modem, interface, iccid):
    """The modem selects an interface, and then a profile's ISIM on channel 1."""
    modem.files["MF"]["EF.ICCID"].content = bytes.fromhex(iccid)
    modem.on(0).send(interface).select_mf().read("EF.ICCID").read("EF.DIR").send("8010000004 ffffff1f")
    return modem.select_application("USIM").status(1).open_isim()


def two_profiles():
    modem = started(Modem(pin_enabled=False).reset(), ONE, "98000100000000000011")
    return started(modem, TWO, "98000100000000000022")


def taking_turns(left_out_of_second=None):
    modem = two_profiles()
    for name in (*ISIM_FILES, "STATUS"):
        for interface in (ONE, TWO):
            modem.on(0).send(interface).on(1)
            if (interface, name) != (TWO, left_out_of_second):
                modem.status(1) if name == "STATUS" else modem.read(name)
    return modem


def interface_of(event):
    return event.card.partition("/")[2]


def test_profiles_that_start_in_turns_raise_no_finding():
    verdict = verdict_of(taking_turns().authenticate().on(0).send(ONE).on(1).authenticate())
    assert not verdict.findings
    assert not verdict.undecided


def test_a_step_that_one_profile_misses_is_found_although_the_other_takes_it():
    [finding] = found(taking_turns("EF.AD"))
    assert (finding.rule, finding.subject, finding.level) == ("init-step-missing", "EF.AD", "error")
    assert interface_of(finding) == "lsi-2"


def test_each_interface_has_its_own_channels():
    modem = booted().initialise_isim().on(0).send(ONE).select_mf().on(1).send("80f2000c", "6881")
    other, _, back = exchanges_of(modem.on(0).send(ZERO).on(1).status())[-3:]
    assert (interface_of(other), other.app, other.on_closed_channel) == ("lsi-1", None, True)
    assert (interface_of(back), back.app) == ("", "ISIM")


@pytest.mark.parametrize("command", [(ZERO, OK), (ONE, "6a86"), ("807c0400 03 800103", "800102 9000")])
def test_what_selects_no_other_interface_changes_nothing(command):
    last = exchanges_of(booted().on(0).send(*command).on(1).status())[-1]
    assert (interface_of(last), last.app) == ("", "ISIM")


def test_resetting_an_interface_leaves_the_others_alone():
    modem = taking_turns().on(0).send("807c010200", profile.ATR + OK).status().send(ONE).status()
    reset, _, other = exchanges_of(modem)[-3:]
    assert (interface_of(reset), reset.app, reset.session) == ("lsi-2", None, 2)
    assert (interface_of(other), other.app, other.session) == ("lsi-1", "USIM", 1)


def test_after_resetting_another_interface_the_selected_one_is_unknown():
    last = exchanges_of(taking_turns().on(0).send("807c010100", profile.ATR + OK).status())[-1]
    assert interface_of(last) == "lsi-unknown"


def test_a_reset_of_the_card_is_one_event_that_reaches_every_interface():
    events = events_of(taking_turns().reset().status().send(ONE).status())
    assert sum(event.kind == "reset" for event in events) == 2
    assert [(interface_of(each), each.app, each.session) for each in (events[-3], events[-1])] == [
        ("", None, 2),
        ("lsi-1", None, 2),
    ]


def after_a_gap(before, rest):
    start = len(before.steps)
    return plain_hex(before.steps[:start]) + LOST_LINE + plain_hex(rest(before).steps[start:])


def test_a_gap_may_hide_a_switch_and_is_reported_once():
    text = after_a_gap(two_profiles(), lambda modem: modem.authenticate().on(0).send(ONE).on(1).authenticate())
    assert [interface_of(each) for each in exchanges_of(text)[-3:]] == ["lsi-unknown", "lsi-1", "lsi-1"]
    assert [(each.rule, each.count) for each in found(text)] == [("capture-damaged", 1)]


def test_a_terminal_that_keeps_to_one_interface_is_still_on_it_after_a_gap():
    modem = started(Modem().reset(), ONE, "98000100000000000011")
    assert interface_of(exchanges_of(after_a_gap(modem, Modem.status))[-1]) == "lsi-1"


def test_a_trace_that_starts_late_may_have_begun_on_any_interface():
    last = exchanges_of(without_reset(booted()).on(0).send(ZERO).on(1).status())[-1]
    assert (interface_of(last), last.app, last.on_closed_channel) == ("lsi-0", None, False)


def test_polling_one_profile_is_no_silence_for_the_other():
    modem = taking_turns().authenticate().on(0).send(ONE)
    for _ in range(4):
        modem.wait(20).status()
    assert not found(modem.send(TWO).status())
    assert found(modem.wait(40).status(), "presence-gap")


def test_polling_in_turns_is_no_loop():
    modem = taking_turns().on(0)
    for _ in range(60):
        modem.send(ONE).status().send(TWO).status().wait(5)
    assert not found(modem)


@pytest.mark.parametrize("name", ["copy.pcapng", "copy.txt"])
@pytest.mark.parametrize("options", [(), ("--redact",)])
def test_a_converted_trace_has_the_same_interfaces(tmp_path, name, options):
    modem = taking_turns("EF.AD").reset().send(ONE).status()
    assert run("convert", *options, "-", "-o", tmp_path / name, stdin=plain_hex(modem.steps)).exit_code == 0
    copied = [(interface_of(each), each.app) for each in events_of(tmp_path / name) if isinstance(each, Exchange)]
    assert copied == [(interface_of(each), each.app) for each in exchanges_of(modem)]


def test_a_sniffed_reset_of_an_interface_begins_a_session(tmp_path):
    transfers = ("80f2000c00 9000", f"807c0100{len(profile.ATR):02x} {profile.ATR.hex()} 9000", "80f2000c00 9000")
    lines = [f"ATR: {profile.ATR.hex(' ')}", *(f"TPDU: {bytes.fromhex(each).hex(' ')}" for each in transfers)]
    (path := tmp_path / "sniffed.log").write_text("\n".join(lines) + "\n")
    before, reset, after = exchanges_of(path)
    assert (reset.data, reset.response, after.session) == (b"", profile.ATR, before.session + 1)


# Profiles on channels of one interface


def switch(modem, tag, iccid, extra=""):
    request = bytes.fromhex(f"{tag}11a00c5a0a") + swapped(iccid) + bytes.fromhex("810100")
    answer = f"{tag}{3 + len(extra) // 2:02x}800100{extra}9000"
    return modem.on(2).send(b"\x80\xe2\x91\0" + lv(request), answer)


def second_profile(modem):
    modem.files["MF"]["EF.ICCID"].content = swapped(SECOND)
    return modem.on(4).select_mf().read("EF.ICCID").send("8010000004ffffff1f").select_application("USIM").verify()


FIRST, SECOND = "8900101000000123451", "8900101000000999991"


def test_a_profile_that_is_enabled_on_another_channel_is_a_card_of_its_own():
    modem = second_profile(switch(Modem().boot().open_channel(2), "bf31", SECOND, "c00104"))
    modem.send("0070000001", "059000").on(5).select_application("ISIM").on(0).status()
    trace = trace_of(modem)
    assert [(each.card, each.channel) for each in list(trace.events())[-2:]] == [("card/channel-4", 5), ("card", 0)]
    assert {name: card.iccid for name, card in trace.cards.items()} == {"card": FIRST, "card/channel-4": SECOND}
    assert [each.rule for each in trace.verdict.findings if each.impact == "failure"] == []


@pytest.mark.parametrize(("opened", "card"), [(False, "card/channel-4"), (True, "card")])
def test_a_terminal_profile_shows_a_basic_channel_unless_the_channel_was_opened(opened, card):
    modem = Modem().boot()
    (modem.open_channel(4) if opened else modem.on(4)).send("8010000004ffffff1f")
    assert exchanges_of(modem)[-1].card == card


@pytest.mark.parametrize(("disabled", "left"), [(FIRST, [None, SECOND]), (SECOND, [FIRST, None])])
def test_disabling_one_of_two_profiles_leaves_the_other(disabled, left):
    modem = second_profile(switch(Modem().boot().open_channel(2), "bf31", SECOND, "c00104"))
    trace = trace_of(switch(modem, "bf32", disabled).on(0).status().on(4).status())
    trace.check()
    assert [card.iccid for card in trace.cards.values()] == left


def test_a_profile_that_is_enabled_on_another_port_replaces_the_one_there():
    modem = Modem().boot().send("807c0001").select_mf().read("EF.ICCID").send("807c0000").open_channel(2)
    trace = trace_of(switch(modem, "bf31", SECOND, "810101").on(0).send("807c0001").status())
    trace.check()
    assert {name: card.iccid for name, card in trace.cards.items()} == {"card": FIRST, "card/lsi-1": None}


@pytest.mark.parametrize(("is_disabled", "status"), [(False, "failed"), (True, "recovered")])
def test_the_trouble_of_one_profile_is_its_own_and_ends_with_it(is_disabled, status):
    modem = Modem().boot().authenticate(answer="9862").open_channel(2)
    second_profile(switch(modem, "bf31", SECOND, "c00104")).authenticate()
    if is_disabled:
        switch(modem, "bf32", FIRST)
    areas = {each.card: each.status for each in trace_of(modem).check().areas if each.area == "network"}
    assert areas == {"card": status, "card/channel-4": "ok"}
