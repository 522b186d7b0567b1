import hmac
from base64 import b64encode

import pytest

from apduscope.sdk.testing.profile import AUTN, CK, DOMAIN, IK, IMPI, RAND, RES
from simulation.network import aaa
from simulation.network.sip import Registration
from support.joins import AUTS, NEEDS_TSHARK, RANDS, STALE, Join, challenged, flipped, isim, success, usim

pytestmark = NEEDS_TSHARK

AKAV2 = b64encode(hmac.digest(RES + IK + CK, b"http-digest-akav2-password", "md5"))


def asked(*challenge, **who):
    return Registration(**who).register().challenge(*challenge)


@pytest.mark.parametrize(
    ("algorithm", "password", "more"),
    [
        ("AKAv1-MD5", RES, {}),
        ("AKAv1-MD5", RES, {"qop": ""}),
        ("AKAv1-MD5", RES, {"qop": "auth-int"}),
        ("AKAv1-MD5", RES, {"qop": "auth-int", "body": "a body\r\n"}),
        ("AKAv2-MD5", AKAV2, {}),
    ],
)
def test_a_right_digest_verifies_and_one_bit_spoils_it(algorithm, password, more):
    capture = asked(RAND + AUTN + b"server data", algorithm).answer(password, **more).status(200)
    right = Join(challenged(isim()), capture)
    assert (right.answers, right.findings, right.status["ims"]) == (["verified"], {}, "ok")
    wrong = Join(challenged(isim(), success(flipped(RES))), capture)
    assert wrong.answers == ["mismatch"]
    assert wrong.findings["auth-answer-mismatch"].level == "error"
    assert "What stopped it" not in wrong.story


@pytest.mark.parametrize("transport", ["tcp", "esp"])
def test_the_protected_register_is_read(transport):
    capture = asked()
    capture.transport = transport
    assert Join(challenged(isim()), capture.answer().status(200)).answers == ["verified"]


@pytest.mark.parametrize(
    ("algorithm", "password", "slip"),
    [
        ("AKAv1-MD5", RES.hex().upper().encode(), "RES as hex text"),
        ("AKAv1-MD5", b"", "an empty password"),
        ("AKAv1-MD5", RES.ljust(16, b"\0"), "padded to 16 bytes"),
        ("AKAv2-MD5", RES, "the password of AKAv1"),
    ],
)
def test_a_classic_slip_is_named(algorithm, password, slip):
    join = Join(challenged(isim()), asked(RAND + AUTN, algorithm).answer(password).status(403))
    assert list(join.findings) == ["auth-answer-mismatch"]
    assert slip in join.findings["auth-answer-mismatch"].message
    assert join.status["ims"] == "failed"


def test_a_right_answer_and_403_is_the_networks_fault_and_the_story_goes_on_in_order():
    join = Join(challenged(isim()), asked().answer().status(403))
    (finding,) = join.findings.values()
    assert (finding.rule, finding.party, finding.level) == ("registration-refused", "network", "warning")
    assert join.status["ims"] == "failed"
    told = ["was selected", "authentication succeeded", "(network frame 2) reached the ISIM", "follows from", "403"]
    places = [join.story.index(each) for each in [*told, "not on this side", "What stopped it"]]
    assert places == sorted(places)
    assert join.challenges[0].fields["network_frames"] == [2, 3]
    assert [(each.area, each.outcome, each.fields["status"]) for each in join.outcomes] == [("ims", "failed", 403)]


def test_the_status_does_not_depend_on_the_chosen_rules():
    join = Join(challenged(isim()), asked().answer().status(403), select=("init-*",))
    assert (join.findings, join.status["ims"], join.answers) == ({}, "failed", ["verified"])


def test_a_refusal_that_later_came_right_is_a_note():
    capture = asked().answer().status(504).wait(30).register().challenge(RANDS[0] + AUTN).answer().status(200)
    join = Join(challenged(challenged(isim()).wait(30), rand=RANDS[0]), capture)
    assert (join.findings["registration-refused"].level, join.status["ims"]) == ("note", "recovered")


def test_a_detour_and_a_later_refresh_are_no_refusal():
    capture = asked().answer().status(423).answer().status(200).wait(100).answer().challenge(RANDS[0] + AUTN)
    join = Join(challenged(isim()), capture)
    assert (join.findings, join.status["ims"], join.outcomes[0].fields["status"]) == ({}, "ok", 200)


@pytest.mark.parametrize(("more", "status"), [("", "failed"), (", stale=true", "unfinished")])
def test_a_further_401_refuses_the_digest_unless_the_nonce_was_stale(more, status):
    join = Join(challenged(isim()), asked().answer().challenge(RANDS[0] + AUTN, "AKAv1-MD5", more))
    assert (join.status["ims"], "registration-refused" in join.findings) == (status, not more)


def test_a_resynchronisation_is_routine():
    capture = asked().answer(b"", auts=AUTS).challenge(RANDS[0] + AUTN).answer().status(200)
    join = Join(challenged(challenged(isim(), STALE), rand=RANDS[0]), capture)
    assert (join.answers, join.findings, join.status["ims"]) == (["verified", "verified"], {}, "ok")
    other = Join(challenged(isim(), STALE[:-3] + b"\0\x90\0"), capture)
    assert other.findings["auth-answer-mismatch"].subject == "SIP AUTS"


def test_the_cards_refusal_passed_on_is_not_held_against_terminal_or_network():
    join = Join(challenged(isim(), "9862"), asked().register().status(403))
    assert (join.answers, join.findings, join.status["ims"]) == (["verified"], {}, "failed")


def test_an_altered_autn_is_pointed_out():
    join = Join(challenged(isim(), "9862", autn=flipped(AUTN)), asked().register().status(403))
    assert "with another AUTN than the network sent" in join.story


def test_of_two_tries_with_one_challenge_the_one_that_was_used_counts():
    join = Join(challenged(challenged(isim(), "6982")), asked().answer().status(200))
    assert (join.answers, join.findings) == (["verified"], {})


@pytest.mark.parametrize(
    "answer", [b"\xdb" + b"\xff" * 43 + b"\x90\0", success(b"*" * 8, b"*" * 16, b"*" * 16), "612c"], ids=str
)
def test_a_blanked_answer_is_unchecked(answer):
    join = Join(challenged(isim(), answer), asked(RAND + AUTN, "AKAv1-MD5", f', ck="{CK.hex()}"').answer().status(200))
    assert (join.answers, join.findings) == (["unchecked"], {})
    assert "does not show the card's answer" in join.undecided["auth-answer-mismatch"]


@pytest.mark.parametrize(("cipher", "answer"), [("aes-cbc", "unchecked"), ("null", "none")])
def test_an_answer_that_the_capture_lacks_accuses_nobody(cipher, answer):
    agreed = f"Security-Server: ipsec-3gpp;alg=hmac-sha-1-96;ealg={cipher}"
    join = Join(challenged(isim()), asked(RAND + AUTN, "AKAv1-MD5", "", agreed))
    assert (join.answers, join.findings, join.status["ims"]) == ([answer], {}, "ok")


def test_another_algorithm_is_unchecked():
    assert Join(challenged(isim()), asked(RAND + AUTN, "AKAv2-SHA-256").answer()).answers == ["unchecked"]


def test_ims_on_the_usim_belongs_to_the_area_ims():
    join = Join(challenged(usim()), asked().answer().status(403))
    assert (join.status["ims"], join.findings["registration-refused"].area) == ("failed", "ims")


def test_the_networks_keys_are_held_against_the_cards():
    capture = Registration().register()
    aaa.auth_item(capture.capture, "Cx", b"Digest-AKAv1-MD5", flipped(RES), CK, IK)
    join = Join(challenged(isim()), capture.challenge().answer().status(403))
    assert join.findings["registration-refused"].cause is join.findings["network-keys-differ"]
    assert "The XRES in the Cx answer (network frame 3) differs" in join.story
    keys = f', ck="{IK.hex()}", ik="{CK.hex()}"'
    assert "CK and IK in the 401" in Join(challenged(isim()), asked(RAND + AUTN, "AKAv1-MD5", keys)).story


@pytest.mark.parametrize("redact", [False, True])
@pytest.mark.parametrize(
    ("who", "subject"),
    [({"user": f"001019999900001@{DOMAIN}"}, "user name"), ({"realm": "ims.example.org"}, "realm"), ({}, None)],
)
def test_the_registers_identity_is_held_against_the_isims(who, subject, redact):
    finding = Join(challenged(isim()), asked(**who).answer().status(403), redact=redact).findings.get(
        "sip-identity-mismatch"
    )
    assert (finding and (finding.subject, finding.impact)) == (subject and (subject, "failure"))


def test_another_identity_that_the_network_accepts_is_a_deviation_and_an_unread_one_is_not_judged():
    capture = asked(user=IMPI.partition("@")[0] + "@other.example").answer().status(200)
    join = Join(challenged(isim()), capture)
    assert (join.findings["sip-identity-mismatch"].impact, join.status["ims"]) == ("deviation", "ok")
    assert Join(challenged(usim().open_isim()), capture).findings == {}


def test_a_realm_that_repeats_the_challenges_is_right():
    capture = Registration().register()
    capture.realm = "scscf.example.org"
    assert Join(challenged(isim()), capture.challenge().answer().status(200)).findings == {}


def test_when_nothing_joins_both_sides_are_described_and_nobody_is_accused():
    join = Join(challenged(isim(), rand=RANDS[0]), asked(user=f"other@{DOMAIN}").answer(b"x").status(403))
    assert (join.findings, join.challenges, join.status["ims"]) == ({}, [], "ok")
    assert "card's side holds 1 challenge, and the network's side holds 1 challenge (1 for SIP)" in join.story


def test_a_refusal_without_a_challenge_is_told_and_blames_nobody():
    join = Join(isim(), Registration().register().status(403))
    assert (join.findings, join.status["ims"]) == ({}, "unfinished")
    assert "403 Forbidden (network frame 2) to this subscriber's latest attempt, without a challenge" in join.story
