"""The corpus's reported faults: `check` names each cause, and blames nobody that the case clears."""

import json
import re

import pytest

from support import corpus, exchanges_of, run, verdict_of

CASES = """
    adm-key applet-select cardem-idle ccho-id chain-stuck crsm-refused current-adf fixed-aid gp-transmit-fails
    gscriptor-fails gsm-characteristics gsm-read-9f ims-home ipa-wrapped lpac-stdio mtk-hang poll-bare qmicli-shell
    reader-extra simtrace1-restart simtrace1-wrapped softsim-dump softsim-glued softsim-with-at swicc-messages
    write-unsupported es10-after-switch es10-install es10-short-id
"""


def cases():
    return json.loads(corpus("faults/reported/cases.json").read_text())


def test_every_case_is_tried():
    assert {f"{name}.txt" for name in CASES.split()} == set(cases())


@pytest.mark.parametrize("name", CASES.split())
def test_the_right_answer(name):
    case, path = cases()[f"{name}.txt"], corpus(f"faults/reported/{name}.txt")
    said = run("check", path).output.replace(str(path), "")
    assert [pattern for pattern in case["must_mention"] if not re.search(pattern, said)] == []
    if case["exchanges"]:
        assert [each.sw and f"{each.sw:04x}" for each in exchanges_of(path)] == case["sws"]
        blamed = {finding.party for finding in verdict_of(path).findings if finding.level != "note"}
        assert blamed.isdisjoint(case["must_not_blame"])
