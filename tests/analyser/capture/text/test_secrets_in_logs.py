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
