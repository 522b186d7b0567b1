"""A sniffer drops whole exchanges. Where the card's answers show that, nobody is accused."""

import pytest

from apduscope.sdk.testing import OK, Modem, plain_hex
from simulation import captures, ccid, scenarios
from support import corpus, run, verdict_of
from support.rules import booted, untimed

CAVEAT = "cannot show a lost exchange"
CONFORMING = {
    "sample": scenarios.conforming,
    "by path": lambda: booted().initialise_isim(way="path").authenticate(),
    "two sessions": lambda: (
        scenarios.conforming().boot().open_isim().initialise_isim(way="sfi").authenticate(rand=bytes(16)).close_isim()
    ),
    "no PIN": lambda: Modem(pin_enabled=False).boot().open_isim().initialise_isim().authenticate(),
    "one channel": lambda: Modem().boot().select_application("ISIM").initialise_isim().authenticate(),
    "one channel, by SFI": lambda: Modem().boot().select_application("ISIM").initialise_isim(way="sfi").authenticate(),
    "no FCP": lambda: without_fcps(scenarios.conforming()),
    "one channel, no FCP": lambda: without_fcps(Modem().boot().select_application("ISIM").initialise_isim()),
}


def without_fcps(modem):
    for index, step in enumerate(modem.steps):
        if step.command and step.command[1] == 0xA4:
            modem.steps[index] = step._replace(command=step.command[:3] + b"\x0c" + step.command[4:-1], answer=OK)
    return modem


def gsmtap(steps):
    return captures.pcap(captures.gsmtap_packets(steps), captures.ETHERNET)


def each_dropped(items):
    return (items[:index] + items[index + 1 :] for index in range(len(items)))


def damaged_copies(steps, carrier):
    if carrier == "packets":
        return (captures.pcap(each, captures.ETHERNET) for each in each_dropped(list(captures.gsmtap_packets(steps))))
    return map({"gsmtap": gsmtap, "hex": plain_hex}[carrier], each_dropped(steps))


@pytest.mark.parametrize("carrier", ["gsmtap", "packets", "hex"])
@pytest.mark.parametrize("name", CONFORMING)
def test_whichever_exchange_is_lost_the_card_is_never_blamed(name, carrier):
    for index, trace in enumerate(damaged_copies(CONFORMING[name]().steps, carrier)):
        findings = [each for each in verdict_of(trace).findings if each.party != "capture" and each.level != "note"]
        assert [(index, each.rule) for each in findings if each.party != "terminal" or not each.rests_on_absence] == []
        assert sum(CAVEAT in each.message for each in findings) == bool(findings)


@pytest.mark.parametrize("name", ["verify", "select", "6c-retry"])
def test_the_saved_captures_accuse_only_the_capture(name):
    verdict = verdict_of(corpus(f"faults/saved/gsmtap-lost-{name}.pcap"))
    assert [(each.party, each.subject) for each in verdict.findings] == [("capture", "lost exchange")]
    assert "refused" not in " ".join(verdict.diagnoses[0].sentences)


def without_verify():
    modem = scenarios.conforming()
    modem.steps = [step for step in modem.steps if not (step.command and step.command[1] == 0x20)]
    return modem


@pytest.mark.parametrize("write", [untimed, lambda modem: captures.ccid_pcap(ccid.transfers(modem.steps))])
def test_a_complete_trace_still_shows_a_card_that_ignores_its_pin(write):
    findings = verdict_of(write(without_verify())).findings
    assert {"auth-not-refused", "access-not-enforced"} <= {each.rule for each in findings}
    assert not any(CAVEAT in each.message or each.party == "capture" for each in findings)


def test_a_pin_that_comes_later_was_not_lost():
    modem = Modem().boot(verify=False).open_isim().read("EF.AD").read("EF.IMPI").verify()
    assert [each.rule for each in verdict_of(gsmtap(modem.steps)).findings] == ["init-out-of-order"]


def test_a_file_that_changes_between_two_readings_is_no_loss():
    modem = booted().read("EF.AD").read("EF.DOMAIN")
    modem.files["ISIM"]["EF.DOMAIN"].content = b"\x80\x03a.b".ljust(48, b"\xff")
    rules = [each.rule for each in verdict_of(gsmtap(modem.read("EF.DOMAIN").steps)).findings]
    assert rules == ["refresh-missing"]


def test_the_text_says_once_that_the_capture_could_be_at_fault():
    modem = booted().initialise_isim(without=["EF.AD", "EF.IST", "STATUS"]).authenticate()
    result = run("check", "-", stdin=gsmtap(modem.steps))
    assert (result.exit_code, result.stdout.count(CAVEAT)) == (1, 1)


def test_redaction_infers_the_same():
    for trace in damaged_copies(scenarios.conforming().steps, "gsmtap"):
        plain, redacted = (verdict_of(trace, redact=redact).findings for redact in (False, True))
        assert [each.message for each in plain] == [each.message for each in redacted]
