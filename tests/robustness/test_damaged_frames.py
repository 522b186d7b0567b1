"""No damage brings a traceback, a swallowed error, an unmasked secret or an accusation of leaving something out."""

import pytest
from hypothesis import given, settings

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import PIN
from apduscope.sdk.testing.texts import plain_hex
from simulation.captures import USBMON, pcap
from simulation.usb_control import control_packets, iccd_a
from support import findings_of
from support.damaged_traces import CARRIERS, RANDOMS, STEPS, altered, damaged, everything_shown, secrets_in


@pytest.mark.parametrize("carrier", CARRIERS)
def test_the_secrets_are_there_to_be_found(carrier):
    frames, write = CARRIERS[carrier]
    assert secrets_in(everything_shown(write(frames), show_secrets=True))


@pytest.mark.parametrize("carrier", CARRIERS)
@settings(max_examples=25)
@given(random=RANDOMS)
@pytest.mark.slow
def test_a_dropped_repeated_cut_or_altered_frame(carrier, random):
    frames, write = CARRIERS[carrier]
    shown = everything_shown(write(damaged(random, frames)))
    # Nothing marks the start of a vpcd message, so a wrong length takes the rest of the connection with it.
    assert carrier == "vpcd" or "IMPI" in shown or "IMPU" in shown or "6F04" in shown
    assert secrets_in(shown) == []


@pytest.mark.parametrize("carrier", CARRIERS)
@settings(max_examples=8)
@given(random=RANDOMS)
def test_a_file_altered_or_cut_at_any_byte(carrier, random):
    frames, write = CARRIERS[carrier]
    data = altered(random, write(frames))
    assert secrets_in(everything_shown(data[: random.choice([len(data), random.randrange(len(data))])])) == []


# A GSMTAP datagram holds a whole command with its answer, so its loss leaves no sign.
@pytest.mark.parametrize("carrier", [name for name in CARRIERS if name not in ("gsmtap", "pcapng")])
@pytest.mark.slow
def test_no_lost_frame_accuses_anyone(carrier):
    frames, write = CARRIERS[carrier]
    # Every frame of a short recording, and of a long one a stride that meets each phase of an exchange.
    stride = 1 if len(frames) < 250 else 3 if len(frames) < 700 else 7
    accused = {
        (lost, each.rule)
        for lost in range(0, len(frames), stride)
        for each in findings_of(write(frames[:lost] + frames[lost + 1 :]))
        if each.party != "capture"
    }
    assert sorted(accused) == []


def test_a_pin_stays_masked_under_any_instruction():
    modem = Modem().boot(verify=False)
    for ins in range(256):
        modem.read("EF.AD").send(bytes([0, ins, 0, 1, 8]) + PIN, "9000")
    shown = everything_shown(plain_hex(modem.steps))
    assert (secrets_in(shown), shown.count("'data': '" + "**" * 8) >= 256) == ([], True)


def test_an_iccd_block_of_data_without_its_header_is_no_command():
    controls = [each for each in iccd_a(STEPS) if not each.data.startswith(b"\0\x20\0\1")]
    shown = everything_shown(pcap(control_packets(controls), USBMON))
    assert (secrets_in(shown), "lost frame" in shown) == ([], True)
