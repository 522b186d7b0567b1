import pytest

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import text_object
from simulation import scenarios
from support import corpus, verdict_of
from support.rules import booted, with_lost_line


def said(source):
    (diagnosis,) = verdict_of(source).diagnoses
    return " ".join(diagnosis.sentences)


def states(source):
    (checklist,) = verdict_of(source).checklists
    return {item.step: item.state for item in checklist.items}


def test_a_conforming_session_blames_nobody():
    text = said(scenarios.conforming())
    for part in ("listed in EF.DIR", "selected on channel 1", "PIN1 was verified", "fully initialised", "succeeded"):
        assert part in text
    assert "stopped" not in text
    assert set(states(scenarios.conforming()).values()) == {"done"}


def test_a_9864_points_to_the_wrong_p2():
    text = said(scenarios.wrong_p2())
    assert "failed at line 96 with 9864" in text
    assert "wrong security context, with P2=80 (auth-wrong-context). The fault lies with the terminal." in text


def test_a_failure_that_a_retry_mended_stopped_nothing():
    text = said(scenarios.wrong_p2().authenticate())
    assert "1 of 2 attempts failed" in text
    assert "stopped" not in text


def test_a_deviation_stops_nothing():
    text = said(scenarios.missing_step())
    assert "no read of EF.DOMAIN" in text
    assert "stopped" not in text
    assert states(scenarios.missing_step())["EF.DOMAIN"] == "missing"


def test_a_step_that_was_not_yet_due_is_not_missing():
    assert states(Modem().boot().open_isim().read("EF.AD"))["EF.IMPI"] == "unknown"


def test_the_phone_s_card_is_to_blame():
    text = said(corpus("recorded/phone-gsmtap.pcapng"))
    assert "nothing in EF.IMPI, EF.IMPU and EF.DOMAIN (identity-empty). The fault lies with the card." in text
    assert "PIN1 is disabled" in text


def test_each_card_in_a_slot_has_its_own_story():
    modem = scenarios.wrong_p2()
    modem.files["MF"]["EF.ICCID"].content = bytes(10)
    first, second = said(modem.boot().open_isim().initialise_isim().authenticate()).split("another card or profile")
    assert ("What stopped it" in first, "succeeded" in first) == (True, False)
    assert ("What stopped it" in second, "succeeded" in second) == (False, True)


def test_a_wrong_pin_is_the_user_s_fault():
    assert "(pin-failed). The fault lies with the user." in said(scenarios.wrong_pin())


def test_a_card_without_an_isim():
    modem = Modem()
    modem.files["MF"]["EF.DIR"].content[1] = b"\xff" * 32
    assert "EF.DIR lists no ISIM" in said(modem.boot())


def test_a_refused_selection():
    text = said(Modem().boot().open_channel(1).send("00a4040c07a0000000871004", "6999"))
    assert "EF.DIR lists an ISIM, but its selection was refused" in text


def test_a_late_start_claims_nothing():
    text = said(Modem().on(1).status().authenticate())
    assert "starts late" in text
    assert "succeeded" in text


def test_a_bank_card_is_not_judged():
    assert "Nothing shows this card to be a SIM" in said(corpus("recorded/emv-usbpcap.pcapng"))


def test_an_answer_that_the_network_cannot_use_is_no_success():
    text = said(booted().initialise_isim().authenticate(answer="db02abcd9000"))
    assert "failed at line" in text
    assert "(auth-malformed-response). The fault lies with the card." in text


def test_a_mac_failure_does_not_show_which_side_is_wrong():
    assert "the network, unless the card was" in said(booted().initialise_isim().authenticate(answer="9862"))


def test_a_bad_identity_is_suspected_where_no_challenge_came():
    modem = booted(IMPI=text_object("sip:a@b.c")).initialise_isim()
    assert "suspect this first: the ISIM has no valid identity in EF.IMPI" in said(modem)
    assert "suspect" not in said(modem.authenticate())


@pytest.mark.parametrize("fid", ["6f1a", "6fd5"])
def test_a_refused_optional_file_stopped_nothing(fid):
    modem = booted().send(f"00a4000c02{fid}").send("00b0000001", "6982").initialise_isim(without=["EF.AD", "STATUS"])
    assert "stopped" not in said(modem)


def test_a_refusal_that_the_pin_mended_stopped_nothing():
    modem = Modem().boot(verify=False).open_isim().read("EF.IMPI", status="6982")
    assert "stopped" in said(modem)
    text = said(modem.verify().initialise_isim(without=["EF.AD", "STATUS"]))
    assert "stopped" not in text
    assert "before the PIN was verified (init-out-of-order). It worked later, at line" in text


def test_nothing_of_an_isim_is_undecided_on_a_card_without_one():
    modem = Modem()
    modem.files["MF"]["EF.DIR"].content[1] = b"\xff" * 32
    assert verdict_of(with_lost_line(modem.boot())).undecided == []


def test_reads_after_the_status_are_told_as_late():
    modem = booted().status(1).initialise_isim(without=["STATUS"])
    assert "fully initialised" not in said(modem)
    assert "STATUS P1=01 came too early" in said(modem)
    assert all("It was read late, at line" in each.message for each in verdict_of(modem).findings)
    assert len(verdict_of(modem).findings) == 5
