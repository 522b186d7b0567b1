"""The public captures of open5gs, against a simulated card with their published keys."""

import pytest

from apduscope.aka.credentials import Credentials
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import DOMAIN, lv, text_object
from support import corpus
from support.joins import NEEDS_TSHARK, Join, challenged, flipped, success, usim
from support.tshark import tshark_fields

pytestmark = NEEDS_TSHARK

IMS_KEYS = ("8baf473f2f8fd09487cccbd7097c6862", "8e27b6af0e692e750f32667a3b14605d")
NAS_KEYS = ("465b5ce8b199b49faa5f0a2ee238a6bc", "e8ed289deba952e4283b54e88e6183ca")


def values(path, frame, *fields):
    return b"".join(map(bytes.fromhex, tshark_fields(path.read_bytes(), *fields, only=f"frame.number=={frame}")[0]))


def answering(modem, keys, challenge, change=bytes):
    res, ck, ik, _ = next(Credentials("milenage", *map(bytes.fromhex, keys)).functions().outputs(challenge[:16]))
    return challenged(modem, success(change(res), ck, ik), challenge[:16], challenge[16:])


def nas_challenge(path, frame):
    return values(path, frame, "gsm_a.dtap.rand", "gsm_a.dtap.autn")


def test_the_ims_registration():
    path = corpus("network/ims-register.pcapng")
    challenge = values(path, 11, "diameter.3GPP-SIP-Authenticate")
    (user,) = tshark_fields(path.read_bytes(), "sip.to.user", only="frame.number==1")[0]

    def card(change):
        modem = Modem()
        modem.files["ISIM"]["EF.IMPI"].content = text_object(f"{user}@{DOMAIN}")
        return answering(modem.boot().open_isim().initialise_isim(), IMS_KEYS, challenge, change)

    right = Join(card(bytes), path)
    assert (right.answers, right.findings, right.status["ims"]) == (["verified"], {}, "ok")
    assert right.challenges[0].fields["network_frames"] == [11, 12, 13, 14, 15, 16, 17, 18, 19, 23, 25]
    assert [each.fields["network_frames"] for each in right.outcomes] == [[26, 27, 28, 29, 30]]
    assert set(Join(card(flipped), path).findings) == {"auth-answer-mismatch", "network-keys-differ"}


@pytest.mark.parametrize(
    ("name", "frame", "accept"), [("lte-attach", 24, 30), ("lte-attach", 187, 191), ("5g-registration", 4, 8)]
)
def test_an_attach_and_a_registration(name, frame, accept):
    path = corpus(f"network/{name}.pcapng")
    challenge = nas_challenge(path, frame)
    right = Join(answering(usim(), NAS_KEYS, challenge), path)
    assert (right.answers, right.findings, right.status["network"]) == (["verified"], {}, "ok")
    assert [each.fields["network_frames"] for each in right.outcomes] == [[accept]]
    assert "auth-answer-mismatch" in Join(answering(usim(), NAS_KEYS, challenge, flipped), path).findings


def test_the_synchronisation_failure_and_the_mac_failure():
    path = corpus("network/lte-attach.pcapng")
    first, second = nas_challenge(path, 79), nas_challenge(path, 83)
    card = challenged(usim(), b"\xdc" + lv(values(path, 80, "gsm_a.dtap.auts")) + OK, first[:16], first[16:])
    join = Join(challenged(card, "9862", second[:16], second[16:]), path)
    assert (join.answers, join.findings, join.status["network"]) == (["verified", "verified"], {}, "failed")
    assert "authentication reject (network frame 85)" in join.story
