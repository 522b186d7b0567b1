from struct import pack

import pytest

from apduscope.capture.pcapng_writer import RAW_IP, udp_packet
from apduscope.network import sieve
from simulation.network.capture import UP, ip, udp
from simulation.network.sip import Registration
from support.joins import NEEDS_TSHARK, Join, challenged, isim

RTP = b"\x80\x08" + bytes(170)
SPEECH, REGISTER = udp(UP, 30000, RTP), udp(UP, 5060, b"REGISTER sip:example.org SIP/2.0\r\n")


def in_gtp(packet, extension=b""):
    return udp(
        UP, 2152, pack(">BBHI", 0x34 if extension else 0x30, 0xFF, len(extension + packet), 1) + extension + packet
    )


@pytest.mark.parametrize(
    ("packet", "is_media"),
    [
        (SPEECH, True),
        (udp_packet(RTP, bytes(16), 30000, bytes(16), 30002), True),
        (in_gtp(SPEECH), True),
        (in_gtp(SPEECH, b"\0\0\0\x85\1\0\1\0"), True),
        (ip(UP, 6, pack(">HH", 50000, 443) + bytes(40)), True),
        (REGISTER, False),
        (in_gtp(REGISTER), False),
        (udp(UP, 4500, RTP), False),
        (ip(UP, 6, pack(">HH", 50000, 5060) + RTP), False),
        (SPEECH[:6] + b"\x20\0" + SPEECH[8:], False),
        (SPEECH[:30], False),
    ],
)
def test_only_what_is_surely_media_is_taken_out(packet, is_media):
    assert sieve.is_media(RAW_IP, packet) == is_media
    assert sieve.is_media(1, bytes(12) + b"\x81\0\0\1\x08\0" + packet) == is_media


@NEEDS_TSHARK[0]
@NEEDS_TSHARK[1]
@pytest.mark.parametrize("cut", [0, 9])
def test_a_sieved_capture_keeps_its_frame_numbers_and_its_clock(monkeypatch, cut):
    monkeypatch.setattr(sieve, "SIZE_WORTH_SIEVING", 0)
    call = Registration().register()
    call.capture.packet(SPEECH).packet(SPEECH)
    call.challenge().answer().capture.packet(SPEECH)
    content = bytes(call.status(403).capture.packet(SPEECH))
    join = Join(challenged(isim()), content[: len(content) - cut])
    challenge, outcome = *join.challenges, *join.outcomes
    assert (challenge.fields["network_frames"], outcome.fields["network_frames"]) == ([4, 5], [7])
    assert outcome.time - challenge.time == pytest.approx(0.12, abs=0.001)
    assert ("is cut short" in join.story) == bool(cut)
