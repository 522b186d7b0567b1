"""A card's talk and a composed capture, judged together."""

import shutil
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from apduscope.network.captures import Network
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import AUTN, CK, IK, RAND, RES, lv
from support import trace_of

NEEDS_TSHARK = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")]
RULES = (
    *("auth-answer-mismatch", "network-keys-differ", "challenge-not-forwarded"),
    *("sip-identity-mismatch", "registration-refused"),
)
AUTS = bytes(range(0xA0, 0xAE))
STALE = b"\xdc" + lv(AUTS) + OK
RANDS = [bytes([number]) * 16 for number in (0x11, 0x22, 0x33)]


def success(res=RES, ck=CK, ik=IK):
    return b"\xdb" + lv(res) + lv(ck) + lv(ik) + OK


def flipped(value):
    return value[:-1] + bytes([value[-1] ^ 1])


def isim():
    return Modem().boot().open_isim().initialise_isim()


def usim():
    return Modem().boot()


def challenged(modem, answer=None, rand=RAND, autn=AUTN):
    return modem.send(b"\x00\x88\x00\x81" + lv(lv(rand) + lv(autn)) + b"\0", answer or success())


@cache
def _network(captures):
    """Many tests share a capture, which tshark then reads once."""
    folder = TemporaryDirectory()
    paths = [each if isinstance(each, Path) else Path(folder.name, str(at)) for at, each in enumerate(captures)]
    for path, content in zip(paths, captures, strict=True):
        if path is not content:
            path.write_bytes(content)
    return Network(map(str, paths)), folder


class Join:
    def __init__(self, card, *captures, **settings):
        network, _ = _network(tuple(each if isinstance(each, Path) else bytes(each) for each in captures))
        trace = trace_of(card, network=network, **settings)
        self.timeline = list(trace.timeline())
        self.verdict = trace.verdict
        self.findings = {each.rule: each for each in self.verdict.findings if each.rule in RULES}
        self.undecided = {each.rule: each.reason for each in self.verdict.undecided if each.rule in RULES}
        self.status = {each.area: each.status for each in self.verdict.areas}
        self.story = " ".join(sentence for each in self.verdict.diagnoses for sentence in each.sentences)
        self.challenges, self.outcomes = (
            [each for each in self.timeline if each.event == kind] for kind in ("network.challenge", "network.outcome")
        )
        self.answers = [each.fields["answer"] for each in self.challenges]
