from dataclasses import replace

import pytest

from apduscope.aka.credentials import Credentials
from apduscope.aka.keys import Keys
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK
from apduscope.sdk.testing.profile import lv
from simulation.challenges import KEYS
from support import SAMPLES, corpus, records_of, run, undecided_of, verdict_of
from support.authentication import NAF_ID, OP, Vector, auth_findings, only, ready, rules_of

RULE = "auth-key-mismatch"
RIGHT = KEYS.shared
OTHER = replace(RIGHT, k=bytes(16))
OP_AS_OPC = replace(RIGHT, operator_key=OP)


def said(source, keys=KEYS):
    return " ".join(sentence for each in verdict_of(source, keys=keys).diagnoses for sentence in each.sentences)


@pytest.mark.parametrize(
    "credentials",
    [RIGHT, Credentials("tuak", b"\xab" * 16, b"\x55" * 32, derived=False), Credentials("xor", bytes(range(16)))],
    ids=lambda each: each.algorithm,
)
def test_the_right_keys_verify_aka_auts_and_gba(credentials):
    first, second, third = (Vector(number, credentials=credentials) for number in (1, 2, 3))
    modem = ready().aka(first, first.auts(40)).aka(second).read("EF.GBABP").bootstrap(third).store_btid()
    modem.derive(third.naf_key)
    assert rules_of(modem, keys=Keys(credentials)) == ["auth-sync-failure"]
    assert "4 answers of the ISIM" in said(modem, Keys(credentials))


def test_the_usims_gsm_context_kc_and_gba():
    vector, kc = Vector(), bytes.fromhex("eae4be823af9a08b")
    modem = ready().on(0).ask(0x80, lv(profile.RAND), lv(bytes.fromhex("46f8416a")) + lv(kc) + OK)
    modem.authenticate(answer=b"\xdb" + lv(profile.RES) + lv(profile.CK) + lv(profile.IK) + lv(kc) + OK)
    modem.bootstrap(vector).ask(0x84, b"\xde" + lv(NAF_ID) + lv(profile.IMPI.encode()), vector.naf_key)
    assert rules_of(modem, keys=KEYS) == []
    assert "4 answers of the USIM" in said(modem)


def test_the_card_returns_a_wrong_value():
    finding = only(
        ready().authenticate(answer=b"\xdb" + lv(profile.RES) + lv(profile.IK) + lv(profile.CK) + OK), RULE, keys=KEYS
    )
    assert (finding.level, finding.party, finding.impact) == ("error", "card", "failure")
    assert "another CK and IK" in finding.message


def test_a_wrong_auts_gives_no_sqn():
    mismatch, failure = auth_findings(ready().aka(Vector(), Vector(credentials=OTHER).auts(9)), keys=KEYS)
    assert (mismatch.rule, mismatch.party, failure.cause) == (RULE, "card", mismatch)
    assert "cannot be read" in failure.message


def test_the_card_refuses_the_right_mac():
    mismatch, failure = auth_findings(ready().authenticate(answer="9862"), keys=KEYS)
    assert (mismatch.party, failure.rule, failure.party, failure.cause) == (
        "card",
        "auth-mac-failure",
        "card",
        mismatch,
    )


@pytest.mark.parametrize(
    ("network", "file", "words"),
    [
        (OTHER, RIGHT, "another K"),
        (replace(RIGHT, derived=False), RIGHT, "OPc taken as OP"),
        (OP_AS_OPC, replace(OP_AS_OPC, derived=False), "OP taken as OPc"),
        (replace(RIGHT, derived=False), replace(OP_AS_OPC, derived=False), "derived OPc taken as OP"),
        (Credentials("xor", RIGHT.k), RIGHT, "XOR"),
    ],
)
def test_the_network_differs(network, file, words):
    mismatch, failure = auth_findings(ready().aka(Vector(credentials=network), "9862"), keys=Keys(file))
    assert (mismatch.party, failure.cause) == ("network", mismatch)
    assert words in mismatch.message


def test_a_bsf_that_does_not_know_of_gba_u():
    mismatch, _ = auth_findings(ready().ask(0x84, b"\xdd" + Vector().challenge, "9862"), keys=KEYS)
    assert "made for plain AKA or GBA_ME" in mismatch.message


@pytest.mark.parametrize(("credentials", "words"), [(OP_AS_OPC, "OPc taken as OP"), (OTHER, "Check K")])
def test_the_key_file_differs_from_both(credentials, words):
    finding = only(ready().authenticate(), RULE, keys=Keys(credentials))
    assert (finding.level, finding.party, finding.impact) == ("error", "user", "failure")
    assert words in finding.message


def test_a_wrong_key_file_fails_the_check_and_not_the_authentication():
    verdict = verdict_of(ready().authenticate(), keys=Keys(OTHER))
    story = " ".join(verdict.diagnoses[0].sentences)
    assert {area.status for area in verdict.areas if area.area != "network"} == {"ok", "unseen"}
    assert "IMS authentication succeeded" in story
    assert "could not be verified" in story
    assert "deviation" not in story


def test_a_card_that_does_not_check_the_mac():
    vector = Vector()
    modem = ready().ask(0x81, vector.challenge[:-8] + bytes(8), vector.success)
    assert "does not check the MAC" in only(modem, RULE, keys=KEYS).message


def test_a_usim_with_keys_of_its_own():
    modem = ready().on(0).aka(Vector(credentials=OTHER))
    assert only(modem, RULE, keys=KEYS).level == "error"
    modem.on(1).authenticate()
    assert only(modem, RULE, keys=KEYS).level == "note"
    assert rules_of(modem, keys=Keys(RIGHT, usim=OTHER)) == []


def test_a_wrong_naf_key():
    modem = ready().read("EF.GBABP").bootstrap(Vector()).store_btid().derive()
    assert only(modem, RULE, keys=KEYS).subject == "GBA Ks_ext_NAF"


def test_a_naf_key_is_checked_from_the_rand_in_ef_gbabp():
    vector, modem = Vector(), ready()
    modem.files["ISIM"]["EF.GBABP"].content = lv(vector.rand).ljust(64, b"\xff")
    assert "1 answer of the ISIM" in said(modem.read("EF.GBABP").derive(vector.naf_key))


def test_undecided_with_nothing_to_compare_and_silent_without_keys():
    assert "no challenge" in undecided_of(ready(), RULE, keys=KEYS)[0]
    assert "its bootstrapping" in undecided_of(ready().read("EF.GBABP").derive(), RULE, keys=KEYS)[0]
    assert undecided_of(ready().aka(Vector(credentials=OTHER)), RULE) == []


def test_the_sample_verifies_and_no_output_holds_the_keys():
    options = (SAMPLES / "conforming.pcap", "--keys", SAMPLES / "keys.toml", "--show-secrets")
    checked, shown = run("check", *options), run("show", "-V", "-x", *options)
    assert checked.exit_code == 0
    assert "Verified against the keys" in checked.stdout
    assert "SQN 0xff9bb4d0b607" in shown.stdout
    output = (checked.output + shown.output).replace(" ", "").lower()
    assert RIGHT.k.hex() not in output
    assert RIGHT.operator_key.hex() not in output


TOOL_KEYS = Credentials(
    "milenage", bytes.fromhex("8baf473f2f8fd09487cccbd7097c6862"), bytes.fromhex("8e27b6af0e692e750f32667a3b14605d")
)


@pytest.mark.parametrize(
    "name", ["tools/pcscd-debug.log", "tools/scriptor.log", "composed/conforming-t1-usbmon.pcapng"]
)
def test_the_tools_logs_verify(name):
    assert rules_of(corpus(name), keys=Keys(TOOL_KEYS)) == []
    verdicts = [each["fields"].get("auth.verification") for each in records_of(corpus(name), keys=Keys(TOOL_KEYS))]
    assert [verdict for verdict in verdicts if verdict] == ["verified"]
    assert rules_of(corpus(name), keys=KEYS) == [RULE]


def test_the_wrong_p2_in_the_colour_log_is_its_one_finding():
    assert rules_of(corpus("tools/pcscd-colour.log"), keys=Keys(TOOL_KEYS)) == ["auth-wrong-context"]
