import pytest

from apduscope import limits
from apduscope.sdk.testing import OK, Modem
from apduscope.sdk.testing.toolkit import (
    SEND_SHORT_MESSAGE,
    command_packet,
    fetch,
    receipt,
    respond,
    short_message,
    sms_download,
)
from support import exchanges_of, findings_of, run, verdict_of
from support.rules import untimed
from support.toolkit import area, told

RULE = "ota-failed"
KEY, PIN = "c0ffee11deadbeef", "3733313937333139"
SCRIPT = f"0020000108{PIN} 00a4080c047fff6f07 00d6000008{KEY} 00a4000c026f7b 00d600000300f110"
FILES = ["EF.IMSI (7FFF/6F07)", "EF.FPLMN (7FFF/6F7B)"]


def download(answer=OK, modem=None, script=SCRIPT, **header):
    return sms_download(modem or Modem().boot(), command_packet(script, **header), answer)


def in_parts(order=(1, 2, 3), answer=OK):
    packet, modem = command_packet(SCRIPT), Modem().boot()
    pieces = {1: packet[:24], 2: packet[24:41], 3: packet[41:]}
    for number in order:
        sms_download(modem, pieces[number], answer if number == order[-1] else OK, (number, 3))
    return modem


def by_sms(modem, proof, result="00"):
    fetch(modem, SEND_SHORT_MESSAGE, objects=short_message(proof), at_once=True)
    return respond(modem, SEND_SHORT_MESSAGE, result=result)


@pytest.mark.parametrize("order", [(1, 2, 3), (3, 1, 2), (1, 2, 2, 3)])
def test_parts_are_joined_and_the_script_is_read(order):
    modem = in_parts(order, receipt(data="059000") + OK)
    [event] = told(modem, "ota")
    assert (event.outcome, area(modem)[0]) == ("ok", "ok")
    assert [event.fields[key] for key in ("tar", "status", "parts", "files")] == ["b00001", 0, 3, FILES]


def test_a_missing_part():
    status, text = area(in_parts((1, 3)))
    assert (status, "only 2 of its 3 parts" in text) == ("unfinished", True)


@pytest.mark.parametrize(
    ("script", "tar", "files"),
    [
        ("aa12 2207 00a4000c026f07 2207 00d6000002abcd", "b00020", ["EF.IMSI or EF.IST (6F07)"]),
        ("00a4000c023f00 00a4000c022f05 00d60000026465", "b00000", ["EF.PL (3F00/2F05)"]),
        ("00d6870001aa 00a4090c02aff1 00dc010401aa", "b00001", ["the file with SFI 07", "file AFF1"]),
        ("00a4000c026f07 00b0000009", "b00001", []),
    ],
)
def test_the_files_of_a_script(script, tar, files):
    assert told(download(script=script, tar=tar), "ota")[0].fields["files"] == files


def test_ciphered_bytes_are_no_script():
    [event] = told(download(spi="1600"), "ota")
    assert (event.outcome, event.fields["files"], event.fields["status"]) == ("ok", [], None)


@pytest.mark.parametrize("command", [("check",), ("timeline",), ("timeline", "--format", "jsonl")])
def test_no_key_or_pin_of_a_script_is_shown(command):
    printed = run(*command, "-", stdin=untimed(in_parts(answer=receipt(1) + OK))).stdout.lower()
    assert "b00001" in printed
    assert [secret for secret in (KEY, PIN, "73197319") if secret in printed] == []


@pytest.mark.parametrize(
    ("modem", "party", "words"),
    [
        (download(receipt(2) + OK), "network", "counter too low"),
        (download(receipt(1) + b"\x62\0", spi="1619"), "network", "checksum or signature failed"),
        (by_sms(download(spi="0021"), receipt(9)), "network", "TAR unknown"),
        (by_sms(download(receipt(0x0B) + OK), receipt(data="036982")), "network", "stopped at 6982"),
        (download(receipt(data="ab07 800102 23026a82") + OK), "network", "stopped at 6A82"),
        (download(receipt(2, data="00") + b"\x62\0", spi="1619"), "network", "refused the envelope with 6200"),
        (download("6a80"), "network", "refused the envelope with 6A80"),
        (download("9300"), "network", "refused the envelope with 9300"),
    ],
)
def test_a_packet_that_fails(modem, party, words):
    [finding] = findings_of(modem)
    assert (finding.rule, finding.impact, finding.party, words in finding.message) == (RULE, "failure", party, True)
    assert ([each.outcome for each in told(modem, "ota")], area(modem)[0]) == (["failed"], "failed")
    assert verdict_of(modem, redact=True).diagnoses == verdict_of(modem).diagnoses


def test_a_proof_by_sms_belongs_to_its_packet():
    modem = by_sms(download(spi="0021"), receipt(data="059000"))
    assert ([each.fields["status"] for each in told(modem, "ota")], told(modem, "command")) == ([0], [])
    refused = by_sms(download(spi="0021"), receipt(), result="2004")
    assert [each.rule for each in findings_of(refused)] == ["proactive-failed"]


@pytest.mark.parametrize(
    ("modem", "status"),
    [
        (download(spi="0002"), "ok"),
        (download(spi="0001"), "unfinished"),
        (download(receipt(0x0B) + OK), "unfinished"),
        (download(receipt(2, data="00") + OK, spi="1619"), "ok"),
        (download(receipt(tar="123456", data="016982") + OK, tar="123456"), "ok"),
    ],
    ids=["only on error", "no proof", "promised", "ciphered", "an applet's own format"],
)
def test_what_is_no_error(modem, status):
    assert (findings_of(modem, RULE), area(modem)[0]) == ([], status)


@pytest.mark.parametrize("first", ["9300", receipt(2) + OK])
def test_a_packet_that_works_later(first):
    modem = download(receipt() + OK, download(first))
    assert ([each.level for each in findings_of(modem, RULE)], area(modem)[0]) == (["note"], "recovered")


def test_an_earlier_packet_does_not_make_up_for_a_later_failure():
    modem = download(receipt(2) + OK, download(spi="0002"), spi="0002")
    assert ([each.level for each in findings_of(modem, RULE)], area(modem)[0]) == (["warning"], "failed")


def test_a_new_packet_makes_up_for_one_whose_first_part_was_refused():
    modem = download(receipt() + OK, sms_download(Modem().boot(), command_packet(SCRIPT)[:30], "9300", (1, 2)))
    assert ([each.level for each in findings_of(modem, RULE)], area(modem)[0]) == (["note"], "recovered")


def test_a_part_that_is_sent_again_after_the_card_was_busy():
    packet, modem = command_packet(SCRIPT, spi="0000"), Modem().boot()
    sms_download(sms_download(modem, packet[:30], part=(1, 2)), packet[30:], "9300", (2, 2))
    sms_download(modem, packet[30:], part=(2, 2))
    assert [each.fields["files"] for each in told(modem, "ota")] == [FILES]
    assert ([each.level for each in findings_of(modem, RULE)], area(modem)[0]) == (["note"], "recovered")


def test_packets_that_wait_are_bounded_and_all_told(monkeypatch):
    monkeypatch.setattr(limits, "PACKETS_PENDING", 2)
    modem = Modem().boot()
    for _ in range(5):
        download(modem=modem, spi="0002")
    assert len(told(modem, "ota")) == 5


def test_redaction_keeps_the_diagnosis_and_the_proof():
    modem = in_parts(answer=receipt(data="059000") + OK)
    assert verdict_of(modem, redact=True).diagnoses == verdict_of(modem).diagnoses
    assert told(modem, "ota", redact=True)[0].fields["status"] == 0
    assert told(download(), "ota", redact=True) == told(download(), "ota")


def expanded(script):
    commands = "".join(f"22{len(each) // 2:02x}{each}" for each in script.split())
    return f"aa{len(commands) // 2:02x}{commands}"


@pytest.mark.parametrize("script", [SCRIPT, expanded(SCRIPT)])
@pytest.mark.parametrize("cut", range(16, 66, 3))
def test_redaction_keeps_the_files_of_a_script_in_parts_and_none_of_its_data(script, cut):
    packet = command_packet(script)
    modem = sms_download(sms_download(Modem(), packet[:cut], part=(1, 2)), packet[cut:], part=(2, 2))
    assert [each.fields["files"] for each in told(modem, "ota", redact=True)] == [FILES]
    shown = b"".join(each.data for each in exchanges_of(modem, redact=True))
    assert [pair for pair in zip(*[iter(bytes.fromhex(KEY + PIN))] * 2, strict=True) if bytes(pair) in shown] == []
