"""A redacted trace is judged as the original is, at once and after `convert`."""

import pytest

from apduscope.aka.keys import load_keys
from apduscope.redact import stream_redactor
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.profile import lv, swapped, text_object, tlv
from apduscope.sdk.testing.texts import plain_hex
from simulation.scenarios import SCENARIOS
from support import SAMPLES, corpus, records_of, run, verdict_of
from support.private_talk import IMPI, IMSI, NAME, OTHER_ICCID, found_in, gist, private_modem, private_talk

CORPUS = (
    *("recorded/phone-gsmtap.pcapng", "recorded/emv-usbpcap.pcapng", "recorded/acr122u-usbmon.pcapng"),
    *("tools/pcscd-colour.log", "tools/pysim-shell.log", "tools/opensc-debug.log"),
    *("composed/conforming-t1-usbmon.pcapng", "composed/shipping-modem-qcat.txt"),
)


def in_full(verdict):
    return (
        gist(verdict),
        [(each.message, each.frames) for each in verdict.findings],
        verdict.undecided,
        verdict.diagnoses,
    )


def redacted_file(data):
    return run("convert", "--redact", "-", "--format", "pcapng", "-o", "-", stdin=data).stdout_bytes


def rules_after_redaction(source):
    data = source if isinstance(source, bytes) else plain_hex(source.steps).encode()
    original, converted = verdict_of(data), redacted_file(data)
    assert in_full(verdict_of(data, redact=True)) == in_full(original)
    assert gist(verdict_of(converted)) == gist(original)
    assert found_in(converted) == []
    return {finding.rule for finding in original.findings}


def isim(**contents):
    modem = private_modem()
    for name, content in contents.items():
        modem.files["ISIM"][f"EF.{name}"].content = content
    return modem.boot().open_isim()


@pytest.mark.parametrize("scenario", [*SCENARIOS.values(), private_talk])
def test_scenarios(scenario):
    rules_after_redaction(scenario())


@pytest.mark.parametrize("name", CORPUS)
def test_corpus(name):
    rules_after_redaction(corpus(name).read_bytes())


@pytest.mark.parametrize("chunk", [255, 5])
@pytest.mark.parametrize(
    ("impi", "rule"),
    [
        (text_object(IMPI.replace("517@", "518@")), "identity-mismatch"),
        (text_object(IMPI.replace("mnc001", "mnc002")), "identity-mismatch"),
        (text_object(f"sip:{IMPI}"), "identity-syntax"),
        (text_object(f"{IMSI} {NAME}"), "identity-syntax"),
        (IMPI.encode().ljust(64, b"\xff"), "file-malformed"),
        (tlv(0x80, IMPI.encode() + b"\xc3").ljust(64, b"\xff"), "file-malformed"),
        (text_object(IMPI).replace(b"ims", b"im\x80"), "file-malformed"),
        (b"\x80\x70" + text_object(IMPI)[2:], "file-malformed"),
        (b"\x80\x04" + text_object(IMPI)[2:], "file-malformed"),
    ],
)
def test_a_fault_inside_an_identity(impi, rule, chunk):
    assert rule in rules_after_redaction(isim(IMPI=impi).read("EF.IMPI", chunk=chunk))


def test_an_identity_in_the_wrong_file():
    assert "identity-syntax" in rules_after_redaction(isim(DOMAIN=text_object(IMPI)).read("EF.DOMAIN"))


def test_an_impi_that_is_read_in_pieces_fits_the_imsi():
    fields = [each["fields"] for each in records_of(isim().read("EF.IMPI", chunk=6), redact=True)]
    imsi, impi = (next(each[name] for each in fields if name in each) for name in ("usim.imsi", "isim.impi"))
    assert IMPI != impi == f"{imsi}@{profile.DOMAIN}"


@pytest.mark.parametrize("new", [IMPI, f"{IMSI[:-1]}0@{profile.DOMAIN}"])
def test_an_identity_that_is_written_in_pieces_and_read_back(new):
    modem, content = isim(IMPI=text_object(f"{IMSI[:-2]}99@{profile.DOMAIN}")).read("EF.IMPI"), text_object(new)
    for offset in range(0, 64, 8):
        modem.send(bytes([0, 0xD6, 0, offset]) + lv(content[offset : offset + 8]))
    modem.files["ISIM"]["EF.IMPI"].content = content
    assert ("identity-mismatch" in rules_after_redaction(modem.read("EF.IMPI"))) == (new != IMPI)
    records = records_of(modem, redact=True)
    assert "".join(each["data"] for each in records if each["ins"] == "d6") == records[-1]["response"]


def test_a_piece_that_is_never_completed_is_blanked(monkeypatch):
    monkeypatch.setattr(stream_redactor, "LOOK_AHEAD", 2)
    content = text_object(IMPI)
    modem = isim().select("EF.IMPI").send("00b0001410", content[20:36] + b"\x90\0")
    modem.send("00b000000c", content[:12] + b"\x90\0")
    assert [each["response"] for each in records_of(modem, redact=True)[-2:]] == ["2a" * 16, "8031" + "2a" * 10]


@pytest.mark.parametrize("changes", [False, True])
def test_a_file_that_changes_only_where_it_is_blanked(changes):
    modem = isim(IMPI=b"\x81" + text_object(IMPI)[1:]).read("EF.IMPI")
    modem.files["ISIM"]["EF.IMPI"].content = b"\x81" + text_object(IMPI.replace("ims", "sim" if changes else "ims"))[1:]
    modem.read("EF.IMPI", chunk=40).read("EF.IMPI")
    assert ("refresh-missing" in rules_after_redaction(modem)) == changes


def test_another_card_in_the_slot():
    modem = isim().initialise_isim()
    modem.files["MF"]["EF.ICCID"].content = swapped(OTHER_ICCID)
    rules_after_redaction(modem.boot().open_isim().initialise_isim())
    assert "another card" in " ".join(verdict_of(modem, redact=True).diagnoses[0].sentences)


@pytest.mark.parametrize("same", [True, False])
def test_wrong_pins_stay_the_same_or_different(same):
    modem = private_modem().boot(verify=False)
    for tries in range(9, 2, -1):
        modem.verify("63c2", f"111{1 if same else tries}".encode().ljust(8, b"\xff"))
    assert ("command-loop" in rules_after_redaction(modem)) == same


def test_a_challenge_in_the_wrong_context():
    request = lv(b"\xdd" + lv(profile.RAND) + lv(profile.AUTN))
    modem = isim().initialise_isim().send(b"\0\x88\0\x81" + request, "6700")
    assert "auth-wrong-context" in rules_after_redaction(modem)


@pytest.mark.parametrize("ik", [profile.IK, profile.CK[1:] + profile.CK[:1]], ids=["Milenage", "XOR"])
def test_a_replay(ik):
    answer = b"\xdb" + lv(profile.RES) + lv(profile.CK) + lv(ik) + b"\x90\0"
    modem = isim().initialise_isim().authenticate(answer=answer).authenticate(answer=answer)
    assert "auth-replay-accepted" in rules_after_redaction(modem)


def test_a_malformed_answer_to_a_challenge():
    answer = b"\xdb" + lv(profile.RES) + lv(profile.CK) + b"\x0f" + profile.IK + b"\x90\0"
    assert "auth-malformed-response" in rules_after_redaction(isim().initialise_isim().authenticate(answer=answer))


@pytest.mark.parametrize("res", [profile.RES, profile.RES[::-1]])
def test_the_key_check_runs_with_redaction_and_accuses_nobody_of_blanks(res):
    keys = load_keys(SAMPLES / "keys.toml")
    modem = (
        isim().initialise_isim().authenticate(answer=b"\xdb" + lv(res) + lv(profile.CK) + lv(profile.IK) + b"\x90\0")
    )
    original, text = verdict_of(modem, keys=keys), plain_hex(modem.steps)
    assert bool(original.findings) == (res != profile.RES)
    assert in_full(verdict_of(modem, keys=keys, redact=True)) == in_full(original)
    assert verdict_of(redacted_file(text), keys=keys).findings == []
    for command in (("show", "-V", "-x"), ("convert", "-o", "-")):
        assert found_in(run(*command, "--redact", "--keys", SAMPLES / "keys.toml", "-", stdin=text).stdout) == []
