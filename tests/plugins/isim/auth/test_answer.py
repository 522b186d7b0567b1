"""What the card answered: its coding, its status, and the sequence numbers."""

import pytest

from apduscope.aka.credentials import Credentials
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK
from apduscope.sdk.testing.profile import lv, tlv
from simulation.challenges import KEYS
from support import findings_of
from support.authentication import (
    CHALLENGE,
    KEY_CHECK,
    KEY_DERIVATION,
    SUCCESS,
    AuthModem,
    Vector,
    auth_findings,
    client_findings,
    only,
    ready,
    rules_of,
)

XOR = Credentials("xor", bytes(range(16)))


class TestMalformedResponse:
    @pytest.mark.parametrize(
        ("answer", "said"),
        [
            (b"\xda" + SUCCESS[1:], "tag is DA, not DB or DC"),
            (SUCCESS[:-17], "ends too soon"),
            (SUCCESS[:-1], "IK announces 16 bytes, but only 15 follow"),
            (b"\xdb" + lv(bytes(3)) + SUCCESS[10:], "RES has 3 bytes"),
            (b"\xdb" + lv(bytes(17)) + SUCCESS[10:], "RES has 17 bytes"),
            (b"\xdc" + lv(bytes(13)), "AUTS has 13 bytes"),
            (b"", "returned no data"),
        ],
    )
    def test_fires(self, answer, said):
        finding = only(ready().authenticate(answer=answer + OK), "auth-malformed-response")
        assert (finding.level, finding.party, finding.impact) == ("error", "card", "failure")
        assert said in finding.message

    def test_kc_is_the_usims_alone(self):
        answer = SUCCESS + lv(bytes(8)) + OK
        assert only(ready().authenticate(answer=answer), "auth-malformed-response").impact == "deviation"
        assert rules_of(ready().on(0).authenticate(answer=answer)) == []

    def test_bootstrapping_must_not_give_out_ck_and_ik(self):
        assert "unexpected bytes" in only(ready().bootstrap(Vector(), SUCCESS + OK), "auth-malformed-response").message

    def test_only_a_key_derivation_needs_a_response_mac(self):
        answer = tlv(0x73, b"\x80\x01\xdb")
        modem = ready().block(0x80, KEY_DERIVATION, "62f3").collect(0xA0, answer)
        assert "response MAC" in only(modem, "auth-malformed-response").message
        assert rules_of(ready().block(0x80, KEY_CHECK, "62f3").collect(0xA0, answer)) == []

    def test_an_answer_that_the_terminal_collects_in_part_is_not_the_cards_fault(self):
        assert rules_of(ready().authenticate(answer="612c").send("00c000000a", SUCCESS[:10] + b"\x61\x22")) == []
        assert rules_of(ready().authenticate(answer="612c").status()) == []

    def test_a_clients_log_may_leave_the_answer_out(self):
        assert client_findings(ready().authenticate(answer="9000"), "auth-*") == []


class TestBlanked:
    def test_a_blanked_success_is_no_fault(self):
        assert auth_findings(ready().ask(0x81, CHALLENGE, b"\xdb" + b"\xff" * 43 + OK)) == []

    def test_a_blanked_auts_is_still_a_synchronisation_failure(self):
        only(ready().ask(0x81, CHALLENGE, b"\xdc" + b"\xff" * 15 + OK), "auth-sync-failure")

    @pytest.mark.parametrize("data", [b"\xff" * 34, lv(b"\xff" * 16) * 2])
    def test_blanked_challenges_are_neither_malformed_nor_the_same(self, data):
        assert auth_findings(ready().ask(0x81, data, SUCCESS + OK).ask(0x81, data, SUCCESS + OK)) == []


class TestStatus:
    @pytest.mark.parametrize("status", ["6a80", "6a82", "9300", "6983", "63c1", "6d00", "9865"])
    def test_illegal(self, status):
        finding = only(ready().authenticate(answer=status), "auth-illegal-status")
        assert (finding.level, finding.party, finding.subject) == ("error", "card", status.upper())

    def test_after_a_faulty_command_it_names_that(self):
        terminal, card = auth_findings(ready().ask(0x81, CHALLENGE[:-1], "6a80"))
        assert (card.rule, card.impact, card.cause) == ("auth-illegal-status", "deviation", terminal)

    def test_the_usims_list_is_longer_and_less_sure(self):
        assert rules_of(ready().on(0).authenticate(answer="9866")) == ["auth-refused"]
        assert only(ready().on(0).authenticate(answer="6a82"), "auth-illegal-status").level == "warning"

    def test_a_card_need_not_know_the_odd_instruction(self):
        assert rules_of(ready(services=1).block(0x80, KEY_CHECK, "6d00")) == []

    @pytest.mark.parametrize("status", ["6985", "6984", "6700", "6a88"])
    def test_a_refusal_without_a_cause_is_still_reported(self, status):
        assert only(ready().authenticate(answer=status), "auth-refused").impact == "failure"

    @pytest.mark.parametrize("status", ["6f00", "6f12", "6581", "6400"])
    def test_card_errors_are_left_to_their_own_rule(self, status):
        assert rules_of(ready().authenticate(answer=status)) == []

    def test_a_context_that_the_card_must_have(self):
        assert "every ISIM must" in only(ready().authenticate(answer="9864"), "auth-context-unsupported").message
        assert "service table" in only(ready().bootstrap(Vector(), "9864"), "auth-context-unsupported").message

    def test_a_context_that_the_card_does_not_offer_or_may_not(self):
        assert rules_of(ready(services=1).bootstrap(Vector(), "9864")) == []
        assert rules_of(AuthModem().boot().open_isim().bootstrap(Vector(), "9864")) == ["auth-refused"]

    def test_mac_failure(self):
        finding = only(ready().authenticate(answer="9862"), "auth-mac-failure")
        assert (finding.level, finding.party, finding.impact) == ("warning", "network", "failure")
        assert "OP/OPc" in finding.message

    def test_a_local_keys_mac_is_the_terminals(self):
        assert only(ready().block(0x80, KEY_DERIVATION, "9862"), "auth-mac-failure").party == "terminal"

    def test_mac_failure_is_not_added_to_a_wrong_context(self):
        assert rules_of(ready().authenticate(0x84, "9862")) == ["auth-wrong-context"]


def stale(modem, number, card_sqn=0x4000):
    return modem.aka(Vector(number), Vector(number).auts(card_sqn))


class TestSyncFailure:
    def test_once_is_a_note(self):
        finding = only(stale(ready(), 1).aka(Vector(2)), "auth-sync-failure")
        assert (finding.level, finding.impact) == ("note", "deviation")

    def test_twice_in_a_row_is_the_networks_failure_and_gives_both_numbers(self):
        finding = only(stale(stale(ready(), 1), 2), "auth-sync-failure", keys=KEYS)
        assert (finding.level, finding.party, finding.impact, finding.count) == ("warning", "network", "failure", 2)
        assert "network sent SQN 0x000000000040 (64)" in finding.message
        assert "card's SQN is 0x000000004000 (16384)" in finding.message

    def test_a_success_between_ends_the_run(self):
        assert only(stale(stale(ready(), 1).aka(Vector(2)), 3), "auth-sync-failure").level == "note"

    def test_each_application_has_its_own_run(self):
        assert [each.level for each in auth_findings(stale(stale(ready(), 1).on(0), 2))] == ["note", "note"]

    def test_a_challenge_that_was_passed_on_twice(self):
        assert "accepted the same challenge" in only(stale(ready().aka(Vector(1)), 1), "auth-sync-failure").message


class TestReplay:
    def test_fires_also_across_a_reset(self):
        finding = only(ready().authenticate().ready().authenticate(), "auth-replay-accepted")
        assert (finding.level, finding.party) == ("error", "card")

    def test_the_keys_show_a_sequence_number_used_twice(self):
        modem = ready().aka(Vector(1, sqn=64)).aka(Vector(2, sqn=64))
        assert rules_of(modem) == []
        assert "sequence number" in only(modem, "auth-replay-accepted", keys=KEYS).message

    def test_the_test_algorithm_is_recognised_without_keys(self):
        vector = Vector(credentials=XOR)
        assert only(ready().aka(vector).aka(vector), "auth-replay-accepted").level == "note"

    def test_silent_for_another_application_after_a_refusal_and_in_the_gsm_context(self):
        modem = ready().authenticate(answer="6f00").authenticate().on(0).authenticate()
        for _ in range(2):
            modem.ask(0x80, lv(profile.RAND), lv(bytes(4)) + lv(bytes(8)) + OK)
        assert rules_of(modem) == []


@pytest.mark.parametrize(
    ("modem", "rule"),
    [
        (ready().authenticate(0x80, "9864"), "auth-wrong-context"),
        (ready().ask(0x81, CHALLENGE, "6a86", p1=1), "auth-malformed-command"),
        (ready().select_mf().authenticate(answer="6982"), "auth-outside-application"),
        (ready().reset().select_application("ISIM").authenticate(answer="6982"), "auth-before-pin"),
        (ready().authenticate(answer="6982"), "access-denied"),
        (ready().authenticate(answer="9000"), "auth-malformed-response"),
        (ready().authenticate(answer="6f00"), "card-error"),
        (ready().authenticate(answer="612c").status(), "get-response-misplaced"),
        (ready().on(3).authenticate(answer="6881"), "channel-not-open"),
        (ready().send(b"\x00\x88\x00\x81\x30" + CHALLENGE, "6700"), "command-malformed"),
        (ready(services=1).bootstrap(Vector(), "9864"), "service-not-available"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_one_fault_gives_one_finding_among_all_rules(modem, rule):
    assert [each.rule for each in findings_of(modem)] == [rule]
