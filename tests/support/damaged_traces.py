"""What the robustness tests share: one session in every carrier, ways to damage it, and all that a user would see."""

from contextlib import suppress
from functools import partial

from hypothesis import strategies as st

from apduscope.errors import InputError
from apduscope.present.records.traces import event_record, trace_record
from apduscope.present.text import listing
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.texts import plain_hex
from simulation import captures
from simulation.recordings import as_pcap, recordings
from simulation.scenarios import conforming
from support import trace_of

STEPS = conforming().steps
RANDOMS = st.randoms(use_true_random=True)
_SECRETS = [key[at : at + 6].hex() for key in (profile.RES, profile.CK, profile.IK) for at in range(len(key) - 5)]
_SECRETS.append(profile.PIN[:4].hex())

#: Each carrier's frames, and how they are written to a file.
CARRIERS = {name: (frames, partial(as_pcap, link_type)) for name, (link_type, frames) in recordings(STEPS).items()}
CARRIERS["pcapng"] = (CARRIERS["gsmtap"][0], lambda frames: captures.pcapng([(captures.ETHERNET, enumerate(frames))]))
CARRIERS["text"] = (plain_hex(STEPS).encode().splitlines(), b"\n".join)


def everything_shown(source, **settings):
    """All that `show` and `check` would print. A swallowed error is a warning, which the suite makes an error."""
    trace, shown = trace_of(source, engine="builtin", **settings), []
    decoder = trace.decoder()
    with suppress(InputError):
        for event in trace.events():
            decoded = decoder.decode(event)
            shown += [str(event_record(event, decoded)), listing.line(event, decoded), *listing.tree(event, decoded)]
        shown.append(str(trace_record(trace.info, trace.verdict)))
    return "\n".join(shown)


def secrets_in(shown):
    return [secret for secret in _SECRETS if secret in shown]


def altered(random, data):
    at = random.randrange(len(data))
    return data[:at] + bytes([random.choice([0, 0xFF, data[at] ^ 1, random.randrange(256)])]) + data[at + 1 :]


def damaged(random, frames):
    """One frame dropped, repeated, cut or altered. Every other time it is one that holds a secret."""
    frames = list(frames)
    secret = [at for at, frame in enumerate(frames) if secrets_in(frame.hex() + frame.decode("latin-1").lower())]
    at = random.choice(secret) if secret and random.random() < 0.5 else random.randrange(len(frames))
    frames[at : at + 1] = random.choice(
        [[], [frames[at]] * 2, [frames[at][: random.randrange(len(frames[at]))]], [altered(random, frames[at])]]
    )
    return frames
