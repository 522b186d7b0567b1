"""However a conforming session is varied, no rule speaks."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apduscope.sdk.testing.modem import ISIM_FILES, Modem
from apduscope.sdk.testing.texts import plain_hex
from apduscope.sdk.testing.toolkit import POLL_INTERVAL, fetch, respond
from simulation import captures, ccid
from support import findings_of

WRITERS = {
    "text": plain_hex,
    "GSMTAP": lambda steps: captures.pcap(captures.gsmtap_packets(steps), captures.ETHERNET),
    **{
        name: lambda steps, name=name: captures.ccid_pcap(ccid.transfers(steps, name))
        for name in ("T=0", "T=1", "APDU")
    },
}


def open_applications(modem, random):
    """Starts the card, and returns the channels of the USIM and the ISIM."""
    modem.boot()
    if random.random() < 0.2:
        modem.status(2).select_application("ISIM").open_channel(1).select_application("USIM").on(0)
        return 1, 0
    channel = random.choice([1, 1, 2, 3, 4, 7, 19])
    if channel > 3:
        modem.send("80aa0000 04 a9028100")
    for lower in range(1, channel):
        modem.open_channel(lower)
    modem.open_isim(channel)
    if modem.pin_enabled and random.random() < 0.3:
        modem.send("00200001", "9000").verify()
    return 0, channel


def other_traffic(modem, random, usim):
    channel = modem.channel
    choices = [
        modem.status,
        lambda: modem.read("EF.IMSI", "path"),
        lambda: modem.read("EF.AD", "sfi"),
        lambda: modem.authenticate(rand=random.randbytes(16)),
        lambda: modem.send("00200081", "63c3"),
        lambda: respond(fetch(modem, POLL_INTERVAL, objects="8402011e"), POLL_INTERVAL, objects="8402011e"),
    ]
    if random.random() < 0.4:
        modem.on(usim)
        random.choice(choices)()
    modem.on(channel)


def conforming_session(random, may_sleep=False):
    modem = Modem(pin_enabled=random.random() < 0.5)
    usim, isim = open_applications(modem, random)
    for name in ["EF.AD", *random.sample(ISIM_FILES[1:], 5)]:
        other_traffic(modem, random, usim)
        if random.random() < 0.2:
            modem.send("00a4000c026f1a", "6a82")
        modem.read(name, random.choice(["id", "path", "sfi"]), chunk=random.choice([255, 255, 16, 7, 2]))
        if name == "EF.IMPU" and random.random() < 0.3:
            modem.send("00b2030440", "6a83")
    modem.status(1)
    if may_sleep and random.random() < 0.3:
        # Power saving: the modem comes back without repeating its reads.
        modem.wait(2).reset().select_application("USIM")
        usim, isim = 0, 1
        (modem.verify() if modem.pin_enabled else modem).open_isim()
    for number in range(random.randint(0, 2)):
        other_traffic(modem, random, usim)
        if random.random() < 0.3:
            modem.send("00a4080c027fff")
        modem.wait(3).authenticate(rand=bytes([number]) * 16)
    return (modem.close_isim() if isim and random.random() < 0.5 else modem).steps


def complaints(source):
    return [(each.rule, each.subject) for each in findings_of(source)]


@settings(max_examples=150)
@given(st.randoms(use_true_random=True), st.sampled_from(list(WRITERS)))
@pytest.mark.slow
def test_whole_sessions(random, writer):
    assert complaints(WRITERS[writer](conforming_session(random, may_sleep=True))) == []


@settings(max_examples=300)
@given(st.randoms(use_true_random=True), st.sampled_from(["T=0", "T=1", "GSMTAP", "text"]))
@pytest.mark.slow
def test_sessions_cut_at_any_frame_at_either_end(random, writer):
    steps = conforming_session(random)
    if writer == "text":
        frames, write = plain_hex(steps).splitlines(), "\n".join
    elif writer == "GSMTAP":
        frames, write = list(captures.gsmtap_packets(steps)), lambda part: captures.pcap(part, captures.ETHERNET)
    else:
        frames = list(captures.usb_packets(ccid.transfers(steps, writer)))
        write = lambda part: captures.pcap(part, captures.USBMON)  # noqa: E731
    start = random.choice([0, random.randrange(len(frames) - 24)])
    end = random.choice([len(frames), random.randrange(start + 24, len(frames) + 1)])
    assert complaints(write(frames[start:end])) == []
