"""Every decoder takes any bytes."""

import pytest
from hypothesis import given, settings

from apduscope.decode.fields import parse, walk
from apduscope.events import Reset
from apduscope.plugin import resolve
from apduscope.present.text import listing
from apduscope.registry import installed
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import ATR
from apduscope.sdk.testing.texts import plain_hex
from apduscope.trace import Trace
from apduscope.transport.apdu import from_apdu
from support.damaged_traces import RANDOMS, STEPS, altered, everything_shown

REGISTRY = installed()
LAYOUTS = {f"{directory}/{file.name}": file for directory, file in REGISTRY.all_files() if file.layout is not None}
EXAMPLES = [
    [bytes.fromhex(part) for part in command.example.hex.split(">")] for command in REGISTRY.commands if command.example
]


@settings(max_examples=60)
@given(RANDOMS)
@pytest.mark.slow
def test_random_commands_to_a_real_state(random):
    modem = Modem().boot().open_isim().initialise_isim()
    for _ in range(25):
        request, answer = random.choice(EXAMPLES) if random.random() < 0.5 else random.choice(STEPS[1:])[:2]
        for _ in range(random.randrange(3)):
            request, answer = altered(random, request), altered(random, answer)
        modem.on(random.choice([0, 1, 1, 2])).send(request, answer).wait(random.choice([0, 0, 40]))
    assert "ISIM selection" in everything_shown(plain_hex(modem.steps))


@settings(max_examples=25)
@given(RANDOMS)
@pytest.mark.slow
def test_random_bytes_into_every_file_decoder(random):
    for name, file in LAYOUTS.items():
        example = bytes.fromhex(file.example.hex)
        for data in (
            random.randbytes(random.randrange(64)),
            altered(random, example)[: random.randrange(len(example)) + 1],
            altered(random, example),
        ):
            for field in walk(parse(resolve(file.layout), data).fields):
                assert 0 <= field.start <= field.end <= len(data), (name, data.hex())
                assert isinstance(field.text, str)


def random_events(random):
    for frame, (request, answer) in enumerate(EXAMPLES, 1):
        data, response = (random.randbytes(random.randrange(1, 48)) for _ in range(2))
        yield Reset("card", [frame], None, random.choice([data, altered(random, ATR), ATR[: len(data)]]))
        yield from_apdu("card", [frame], None, None, request[:4] + bytes([len(data)]) + data, response + b"\x90\0")
        yield from_apdu("card", [frame], None, None, request, response + answer[-2:])


@settings(max_examples=10)
@given(RANDOMS)
def test_random_bytes_into_every_command_decoder_and_the_atr(random):
    trace = Trace("trace", reader=lambda *_: random_events(random))
    decoder = trace.decoder()
    for event in trace.events():
        decoded = decoder.decode(event)
        assert listing.line(event, decoded) and listing.tree(event, decoded)
        for section in decoded.sections:
            assert all(0 <= field.start <= field.end <= len(section.hex) // 2 for field in walk(section.fields)), event
