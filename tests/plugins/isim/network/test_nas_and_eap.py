from io import BytesIO

import pytest

from apduscope.capture.pcapng_writer import PcapngWriter
from apduscope.events import View
from apduscope.sdk.testing.modem import OK, Modem, as_t0
from apduscope.sdk.testing.profile import AUTN, CK, IK, RAND, RES, lv
from simulation.network import aaa
from simulation.network.capture import DOWN, UP, Capture
from simulation.network.nas import Connection, res_star
from support.joins import AUTS, NEEDS_TSHARK, RANDS, STALE, Join, challenged, flipped, success, usim
from support.rules import with_lost_line

pytestmark = NEEDS_TSHARK

NAME = "5G:mnc001.mcc001.3gppnetwork.org"
OTHER_IMSI = "001019999900001"


def asked(domain="eps", **more):
    return Connection(domain, **more).request().challenge()


@pytest.mark.parametrize(
    ("domain", "number"), [("cs", 1), ("cs", None), ("ps", None), ("eps", 1), ("eps", None), ("5gs", 1)]
)
def test_a_right_answer_verifies_and_one_bit_spoils_it(domain, number):
    capture = asked(domain, number=number).answer(res_star(NAME) if domain == "5gs" else RES).accept()
    right = Join(challenged(usim()), capture)
    assert (right.answers, right.findings, right.status["network"]) == (["verified"], {}, "ok")
    assert [(each.area, each.outcome) for each in right.outcomes] == [("network", "ok")]
    assert list(Join(challenged(usim(), success(flipped(RES))), capture).findings) == ["auth-answer-mismatch"]


@pytest.mark.parametrize("redact", [False, True])
@pytest.mark.parametrize("command", ["a088000010", "008800801110"])
def test_a_gsm_challenge_joins_in_class_a0_and_in_the_usims_gsm_context(command, redact):
    def card(sres):
        if command.startswith("a0"):
            return Modem().send(command + RAND.hex(), sres + CK[:8] + OK)
        return usim().send(command + RAND.hex() + "00", lv(sres) + lv(CK[:8]) + OK)

    capture = Connection("cs", number=None).request().challenge(autn=b"").answer(RES[:4]).accept()
    answers = [Join(card(sres), capture, redact=redact).answers for sres in (RES[:4], flipped(RES[:4]))]
    assert answers == [["verified"], ["mismatch"]]


@pytest.mark.parametrize(
    ("sent", "slip"),
    [
        (RES.ljust(16, b"\0"), "the plain RES"),
        (res_star(NAME), "mcc001.3gppnetwork.org, which is not the serving network"),
        (res_star("5G:mnc70.mcc999.3gppnetwork.org"), "did not pad the MNC"),
    ],
)
def test_a_slip_in_res_star_is_named(sent, slip):
    capture = asked("5gs", plmn=bytes.fromhex("99f907")).answer(sent).reject(3)
    assert slip in Join(challenged(usim()), capture).findings["auth-answer-mismatch"].message


def test_a_reject_after_a_right_answer_is_explained_by_its_cause_and_the_database():
    capture = asked().answer().secure()
    aaa.database_error(capture.capture, 316, 5420)
    join = Join(challenged(usim()), capture.reject(15))
    assert "cause 15 (No suitable cells in tracking area)" in join.findings["registration-refused"].message
    assert "error 5420 (network frame 6): the subscription has no EPS service" in join.story
    assert (join.status["network"], join.outcomes[0].fields["cause"]) == ("failed", 15)


def test_an_accept_without_a_new_challenge_ends_the_failure():
    first = asked().answer().reject(19).wait(10)
    join = Join(challenged(usim()), Connection("eps", first.capture, 2).request().accept())
    assert (join.findings["registration-refused"].level, join.status["network"]) == ("note", "recovered")


def test_noise_in_an_enciphered_message_is_not_taken_for_a_reject():
    join = Join(challenged(usim()), asked().answer().secure(cipher=2).enciphered(False, b"\x07\x44\x03"))
    assert (join.findings, join.status["network"]) == ({}, "ok")
    assert join.outcomes[0].fields["message"] == "security mode command"


def test_the_private_link_type_of_srsran_is_read():
    capture = Capture().packet(b"\x07\x52\0" + RAND + lv(AUTN), 148).packet(b"\x07\x53" + lv(RES), 148)
    assert Join(challenged(usim()), capture).answers == ["verified"]


def test_a_refusal_by_the_terminal_itself_fails_the_area_and_is_explained():
    join = Join(challenged(usim()), asked().failure(26))
    assert (join.findings, join.status["network"], join.challenges[0].outcome) == ({}, "failed", "failed")
    assert "separation bit" in join.story


@pytest.mark.parametrize(("name", "answer"), [(NAME, "verified"), (NAME.replace("001", "999"), "unchecked")])
def test_res_star_is_not_called_wrong_where_the_capture_does_not_name_the_serving_network(name, answer):
    ue = Connection("5gs")
    ue.send = lambda _, nas: ue.capture.packet(nas, 151) and ue
    assert Join(challenged(usim()), ue.request().challenge().answer(res_star(name))).answers == [answer]


@pytest.mark.parametrize("redact", [False, True])
def test_a_trace_of_one_command_joins(redact):
    join = Join(challenged(Modem()), asked().answer().reject(3), redact=redact)
    assert (join.answers, list(join.findings)) == (["verified"], ["registration-refused"])


def test_an_enciphered_answer_is_unchecked():
    assert Join(challenged(usim()), asked().enciphered(True)).answers == ["unchecked"]


@pytest.mark.parametrize(
    ("card", "failure", "answer"),
    [
        (STALE, (21, AUTS), "verified"),
        (STALE, (21, flipped(AUTS)), "mismatch"),
        (STALE, (20,), "mismatch"),
        ("9862", (20,), "verified"),
        (None, (20,), "mismatch"),
        (None, (26,), "unchecked"),
    ],
)
def test_a_failure_must_be_the_cards_unless_it_is_the_terminals_own(card, failure, answer):
    assert Join(challenged(usim(), card), asked().failure(*failure)).answers == [answer]


@pytest.mark.parametrize("domain", ["eps", "cs"])
def test_the_answers_of_two_terminals_are_kept_apart(domain):
    ours = Connection(domain).request()
    theirs = Connection(domain, ours.capture, 2).request(OTHER_IMSI)
    ours.challenge()
    theirs.challenge(RANDS[0]).answer(flipped(RES)).reject(3)
    join = Join(challenged(usim()).wait(9).status(), ours.answer().accept())
    assert (join.answers, join.findings) == (["verified"], {})
    assert "1 other challenge" in join.story


def test_two_terminals_in_one_frame_are_kept_apart():
    ours = Connection("eps").request()
    theirs, capture = Connection("eps", ours.capture, 2).request(OTHER_IMSI), ours.capture
    both = [(theirs, RANDS[0], flipped(RES)), (ours, RAND, RES)]
    capture.sctp(DOWN, 36412, 18, *(ue.carried(False, b"\x07\x52\0" + rand + lv(AUTN)) for ue, rand, _ in both))
    capture.sctp(UP, 36412, 18, *(ue.carried(True, b"\x07\x53" + lv(res)) for ue, _, res in both))
    assert Join(challenged(usim()), capture).answers == ["verified"]
    assert Join(challenged(usim(), rand=RANDS[0]), capture).answers == ["mismatch"]


def test_an_answer_that_may_be_the_other_sims_is_unchecked():
    capture = Connection("eps", number=None).challenge(RANDS[0]).challenge().answer(flipped(RES))
    assert Join(challenged(usim()), capture).answers == ["unchecked"]


def test_one_rand_for_every_challenge_is_told_apart_by_autn():
    first = Connection("eps").request(OTHER_IMSI).challenge(autn=flipped(AUTN)).answer(flipped(RES)).reject(3)
    join = Join(challenged(usim()), asked(capture=first.capture, number=2).answer().accept())
    assert (join.answers, join.findings) == (["verified"], {})


def test_two_captures_of_one_challenge_make_one_event():
    join = Join(challenged(usim()), asked(number=None), asked().answer().reject(11))
    assert join.answers == ["verified"]
    assert "(network frame 4 of capture 2)" in join.story


def test_the_vector_is_found_among_several_and_a_shorter_xres_is_named():
    capture = Capture()
    aaa.s6a_vectors(capture, (RANDS[0], RES, AUTN), (RAND, RES[:4], AUTN))
    assert "XRES has 4 bytes" in Join(challenged(usim()), capture).findings["network-keys-differ"].message
    assert Join(challenged(usim(), rand=RANDS[0]), capture).findings == {}


def test_the_derived_keys_of_aka_prime_are_not_held_against_the_card():
    capture = Capture()
    aaa.auth_item(capture, "SWx", b"EAP-AKA'", RES, IK, CK)
    join = Join(challenged(usim()), capture)
    assert (join.challenges[0].fields["protocol"], join.findings) == ("eap", {})


def test_the_networks_events_take_their_place_by_the_aligned_clock():
    card = challenged(usim()).wait(1).open_isim().wait(5).close_channel(1)
    events = Join(card, asked().answer().wait(3).reject(11)).timeline
    kinds = [each.event for each in events]
    outcome, challenge = events[kinds.index("network.outcome")], events[kinds.index("network.challenge")]
    assert outcome.time - challenge.time == pytest.approx(3.08, abs=0.001)
    assert [each.time for each in events] == sorted(each.time for each in events)
    assert "selected the ISIM" in events[events.index(outcome) - 1].text


def three_attaches(second=lambda ue: ue, imsi=None, number=1):
    capture = Capture()
    for place, rand in enumerate(RANDS):
        ue = Connection("eps", capture, number and number + place)
        ue = ue.request(imsi) if imsi and place == 1 else ue.request()
        (second(ue.challenge(rand)) if place == 1 else ue.challenge(rand).answer().accept()).wait(20)
    return capture


def first_and_last():
    return challenged(challenged(usim(), rand=RANDS[0]).wait(40), rand=RANDS[2])


def test_a_challenge_between_two_joined_ones_is_missed_and_later_success_makes_it_a_note():
    join = Join(first_and_last(), three_attaches())
    assert (join.findings["challenge-not-forwarded"].level, join.status["network"]) == ("note", "recovered")
    assert [each.fields["rand"] for each in join.timeline if each.event == "network.missed"] == [RANDS[1].hex()]


@pytest.mark.parametrize(("seconds", "is_inside"), [(30, True), (10, False)])
def test_a_challenge_is_missed_only_while_the_trace_goes_on(seconds, is_inside):
    join = Join(challenged(usim(), rand=RANDS[0]).wait(seconds).status(), three_attaches())
    assert (list(join.findings), join.status["network"]) == (
        (["challenge-not-forwarded"], "failed") if is_inside else ([], "ok")
    )


@pytest.mark.parametrize(
    "capture",
    [
        pytest.param({"imsi": OTHER_IMSI}, id="another subscriber"),
        pytest.param({"second": lambda ue: ue.failure(26)}, id="refused by the terminal"),
        pytest.param({"second": lambda ue: ue.answer(), "number": None}, id="the phone's other card"),
    ],
)
def test_a_challenge_that_was_not_for_this_card_is_not_missed(capture):
    assert Join(first_and_last(), three_attaches(**capture)).findings == {}


def test_a_challenge_that_reached_another_slot_of_the_trace_is_not_missed():
    capture = BytesIO()
    writer = PcapngWriter(capture.write)
    for place, rand in enumerate(RANDS):
        for command, answer, _ in as_t0(challenged(Modem(), rand=rand).steps):
            writer.gsmtap(20 * place, 0, command + answer, card=place % 2)
    join = Join(capture.getvalue(), three_attaches())
    assert (len({each.card for each in join.challenges}), len(join.challenges), join.findings) == (2, 3, {})


def test_a_missed_challenge_is_undecided_where_the_trace_may_hide_it(monkeypatch):
    join = Join(with_lost_line(first_and_last()), three_attaches())
    assert (join.findings, join.undecided) == ({}, {"challenge-not-forwarded": "the trace has lost frames"})
    monkeypatch.setattr("apduscope.events.TraceInfo.view_of", lambda *_: View.CLIENT)
    assert "one client's" in Join(first_and_last(), three_attaches()).undecided["challenge-not-forwarded"]


def over(carrier, *packets):
    """The packets go to the terminal and from it in turn."""
    capture = Capture()
    five_g = Connection("5gs", capture)
    for place, packet in enumerate((aaa.eap(2, b"\x010001010000012345@wlan.example", 6), *packets)):
        is_uplink = place % 2 == 0
        if carrier == "eapol":
            capture.eapol(is_uplink, packet)
        elif carrier == "radius":
            aaa.radius(capture, 1 if is_uplink else 11, place // 2, packet)
        elif carrier == "diameter":
            aaa.diameter(capture, "SWm", 268, is_uplink, aaa.avp(462, packet))
        else:
            five_g.eap(is_uplink, packet) if place else five_g.request()
    return capture


@pytest.mark.parametrize(
    ("carrier", "method"), [("eapol", aaa.AKA), ("radius", aaa.AKA), ("diameter", aaa.AKA), ("5gs", aaa.AKA_PRIME)]
)
def test_eap_aka_in_each_carrier(carrier, method):
    capture = over(carrier, aaa.eap_challenge(method), aaa.eap_answer(method=method), aaa.eap(3))
    right = Join(challenged(usim()), capture)
    assert (right.answers, right.findings) == (["verified"], {})
    assert [(each.fields["protocol"], each.outcome) for each in right.outcomes] == [("eap", "ok")]
    assert Join(challenged(usim(), success(flipped(RES))), capture).answers == ["mismatch"]


def test_eap_auts_and_a_notification():
    assert Join(
        challenged(usim(), STALE), over("eapol", aaa.eap_challenge(), aaa.eap_aka(2, 4, {4: AUTS}))
    ).answers == ["verified"]
    capture = over("eapol", aaa.eap_challenge(), aaa.eap_answer(), aaa.eap_aka(1, 12, {12: (1031).to_bytes(2)}))
    assert "does not include this service" in Join(challenged(usim()), capture).findings["registration-refused"].message
