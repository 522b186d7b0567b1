"""No output shows a secret, whichever format held it."""

import pytest

from support import run
from support.private_talk import SECRETS, found_in, private_talk
from support.text_formats import LAYOUTS, log_of

STEPS = private_talk().steps


@pytest.mark.slow
@pytest.mark.parametrize("layout", [each for each in LAYOUTS if each != "pattern"])
def test_secrets_are_masked_and_redaction_hides_the_rest(layout):
    log = log_of(layout, STEPS)
    assert SECRETS[0] in found_in(run("show", "-x", "--show-secrets", "-", stdin=log).stdout)
    assert set(SECRETS).isdisjoint(found_in(run("show", "-V", "-x", "-", stdin=log).stdout))
    assert found_in(run("convert", "--redact", "-", "-o", "-", stdin=log).stdout) == []


PIN, KEYS = "37333931ffffffff", f"db08{'11' * 8}10{'c7e19b53' * 4}10{'c7e19b53' * 4}"


@pytest.mark.parametrize(
    "log",
    [
        f"> 00a4000c02 3f00 0020000108 {PIN}\n< 9000",
        f"> 00a4000c02 3f00 0020000108 {PIN}\n< 6700",
        f"> 00d6000002 0102 0020000108 {PIN}\n< 9000",
        f"> 00d6000040 {PIN}\n< 9000",
        "> 00a4000c02 3f00 0020000a08 c7e19b53c7e19b53\n< 9000",
        "> 0077000040 c7e19b53c7e19b53\n< 9000",
        f"> 00b000000a\n< {KEYS} 9000",
        f"> 00a40004023f00\n< {KEYS} 9000",
    ],
)
@pytest.mark.parametrize("output", [("show", "-V", "-x"), ("show", "--format", "jsonl"), ("check",)], ids=" ".join)
def test_bytes_of_another_command_are_masked(log, output):
    shown = run(*output, "-", stdin=f"> 00a4000c022fe2\n< 9000\n{log}").stdout.lower().replace(" ", "")
    assert shown
    assert not any(secret in shown for secret in ("373339", "7391", "c7e19b"))


@pytest.mark.parametrize(("lc", "status"), [("0a", "6a82"), ("06", "9000"), ("10", "9000"), ("02", "6700")])
def test_an_ordinary_wrong_length_shows_its_data(lc, status):
    log = f"> 00a4040c{lc} a0000000871002ff49\n< {status}"
    assert "a0000000871002ff49" in run("show", "--format", "jsonl", "-", stdin=log).stdout
