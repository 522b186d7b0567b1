"""What the fuzzer feeds. Any exception but the product's own refusal is a fault."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from io import BytesIO
from typing import NamedTuple

from apduscope.capture.reader import read_stream
from apduscope.capture.stream import Stream
from apduscope.capture.text.formats import BUILT_IN
from apduscope.decode.fields import parse, walk
from apduscope.decode.tlv import AnyObjects, Objects
from apduscope.errors import ApduscopeError
from apduscope.events import Event, TraceInfo
from apduscope.filter.compiler import Filter
from apduscope.filter.keys import Row
from apduscope.filter.syntax import FilterError
from apduscope.present.filter_row import ShownRow
from apduscope.present.records.traces import event_record, trace_record
from apduscope.present.text import listing
from apduscope.registry import installed
from apduscope.sdk.testing.modem import Step, as_t0
from apduscope.sdk.testing.texts import plain_hex
from apduscope.settings import Settings
from apduscope.trace import Trace
from apduscope.transport.apdu import from_apdu
from apduscope.transport.fold import fold
from apduscope.transport.t0 import T0Line
from fuzz import network, pasted
from fuzz.inputs import input_targets
from simulation import captures, ccid, diag
from simulation.logs import PATTERNS, WRITERS
from simulation.recordings import as_pcap, recordings
from simulation.scenarios import conforming

#: Stands between the frames of an input, so that a mutation can lengthen one and leave the others whole.
BREAK = b"\xf5|"
_STEPS = conforming().steps
#: Short talks run fast, and a mutation is likelier to hit what matters.
_TALKS = [[_STEPS[0], *_STEPS[start : start + 4]] for start in range(1, len(_STEPS), 4)]
_BUILT_IN_ENGINE = Settings(engine="builtin")
#: These make exchanges of their own kind, such as implied ones, which the later stages must take too.
_OWN_EVENTS = ("mbim", "qmi", "usb-at")
_FILTERS = (
    'app == "ISIM" && ins in {0x88, 0xa0..0xb2}',
    '!(sw & 0xff00 == 0x9000) or isim.impu contains "tel:"',
    'len(data) > 2 xor response[0:2] == 80:31 and lower(file) matches "imp[iu]$"',
    'count(frames) >= 1 || finding.level == "error" || time < 1.5 || auth',
)


class Target(NamedTuple):
    run: Callable[[bytes], None]
    seeds: Sequence[bytes]


def _trace(data: bytes, settings: Settings = _BUILT_IN_ENGINE) -> Trace:
    return Trace("input", settings, reader=partial(read_stream, Stream(BytesIO(data).read, "input")))


def _judge(trace: Trace) -> None:
    with suppress(ApduscopeError):
        trace_record(trace.info, trace.check())


def _file(data: bytes, settings: Settings = _BUILT_IN_ENGINE) -> None:
    _judge(_trace(data, settings))


def _read(data: bytes) -> None:
    """The reader alone, which runs many times as often in a minute."""
    with suppress(ApduscopeError):
        list(fold(read_stream(Stream(BytesIO(data).read, "input"), TraceInfo("input"), _BUILT_IN_ENGINE, installed())))


def _packets(name: str, link_type: int, data: bytes) -> None:
    (_file if name in _OWN_EVENTS else _read)(as_pcap(link_type, data.split(BREAK)))


def _transfers(transfers: Iterable[ccid.Transfer]) -> None:
    _file(captures.pcap(captures.usb_packets(transfers), captures.USBMON))


def _ccid(data: bytes) -> None:
    """Each frame is an endpoint and a transfer."""
    _transfers(ccid.Transfer(0, frame[0], frame[1:]) for frame in data.split(BREAK) if frame)


def _pairs(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    frames = data.split(BREAK)
    return zip(frames[::2], frames[1::2], strict=False)


def _t1(data: bytes) -> None:
    """Each frame is a PCB and its information, to the card and back in turn. Length and check byte are made to fit."""
    blocks = ([frame and ccid.block(frame[0], frame[1:255]) for frame in pair] for pair in _pairs(data))
    _transfers(ccid.transfers((Step(sent or None, received, 0) for sent, received in blocks), "APDU"))


def _t0(data: bytes) -> None:
    """Bursts on the line, to the card and back in turn."""
    events: list[Event] = []
    line = T0Line("card", events.append)
    for number, burst in enumerate(data.split(BREAK), 1):
        if burst:
            (line.to_card if number % 2 else line.from_card)(burst, number, None)
    line.finish()
    _judge(Trace("input", reader=lambda *_: events))


def _apdu(data: bytes) -> None:
    """Commands and answers in turn, through the card's state, the rules, every decoder and the listing."""
    pairs = enumerate((pair for pair in _pairs(data) if len(pair[0]) >= 4), 1)
    trace = Trace("input", reader=lambda *_: (from_apdu("card", [n], n, None, *pair) for n, pair in pairs))
    decoder = trace.decoder()
    with suppress(ApduscopeError):
        for event in trace.events():
            decoded = decoder.decode(event)
            event_record(event, decoded)
            listing.line(event, decoded)
            listing.tree(event, decoded)


def _tlv(data: bytes) -> None:
    for layout in (AnyObjects, Objects({}, comprehension=True)):
        for field in walk(parse(layout, data).fields):
            assert 0 <= field.start <= field.end <= len(data), field.text


def _filter(rows: Sequence[Row], data: bytes) -> None:
    text = data.decode(errors="replace")
    try:
        chosen = Filter(text, installed())
    except FilterError as error:
        error.pointer(text)
        return
    for row in rows:
        chosen.passes(row)


def _rows() -> Sequence[Row]:
    trace = _trace(plain_hex(_STEPS).encode())
    decode = trace.decoder().decode
    return [ShownRow(event, decode) for event in trace.events()][::4]


def _bursts(steps: Iterable[Step]) -> Iterator[bytes]:
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield from (b"", answer)
        elif command[5:]:
            yield from (command[:5], command[1:2], command[5:], answer)
        else:
            yield from (command, command[1:2] + answer if len(answer) > 2 else answer)


def _blocks(steps: Iterable[Step]) -> Iterator[bytes]:
    return (
        block[1:2] + block[3:-1] for step in ccid.as_t1(steps) if step.command for block in (step.command, step.answer)
    )


def _apdus(steps: Iterable[Step]) -> Iterator[bytes]:
    return (part for step in steps if step.command for part in (step.command, step.answer))


def _ccid_frames(steps: Iterable[Step]) -> Iterator[bytes]:
    return (bytes([each.endpoint]) + each.data for each in ccid.transfers(steps))


def _joined(frames: Callable[[Sequence[Step]], Iterable[bytes]]) -> list[bytes]:
    return [BREAK.join(frames(talk)) for talk in _TALKS]


def _targets() -> Iterator[tuple[str, Target]]:
    datagrams = list(captures.gsmtap_packets(_TALKS[0]))
    yield "pcap", Target(_read, [captures.pcap(datagrams, captures.ETHERNET, order) for order in "<>"])
    yield "diag", Target(_read, [write(diag.SAMPLE) for write in diag.WRITERS.values()])
    yield "pcapng", Target(_read, [captures.pcapng([(captures.ETHERNET, datagrams)], order) for order in "<>"])
    recorded = [recordings(talk) for talk in _TALKS]
    for name, (link_type, _) in recorded[0].items():
        yield name, Target(partial(_packets, name, link_type), [BREAK.join(each[name].frames) for each in recorded])
    yield from ((name, Target(run, seeds)) for name, run, seeds in input_targets())
    yield "network", Target(network.join, network.SEEDS)
    yield "ccid", Target(_ccid, _joined(_ccid_frames))
    yield "t0", Target(_t0, _joined(_bursts))
    yield "t1", Target(_t1, _joined(_blocks))
    examples = [each.example.hex.split(">") for each in installed().commands if each.example]
    commands = [BREAK.join(map(bytes.fromhex, example)) for example in examples]
    yield "apdu", Target(_apdu, [BREAK.join(_apdus(_STEPS)), *_joined(_apdus), *commands])
    yield "tlv", Target(_tlv, [step.answer[:-2] for step in _STEPS])
    yield "filter", Target(partial(_filter, _rows()), [each.encode() for each in _FILTERS])
    logs = [(name, write(talk).encode()) for (name, _), write in WRITERS.items() for talk in _TALKS[::4]]
    yield "text", Target(_file, [log for _, log in logs])
    yield "pasted", Target(pasted.steps, [log[:600] for _, log in logs[::3]])
    yield "export", Target(pasted.exported, [log for name, log in logs if name == "wireshark"])
    for dialect in BUILT_IN:
        settings = Settings(input_format=dialect.name, patterns=PATTERNS if dialect.name == "pattern" else {})
        seeds = [log for name, log in logs if name == dialect.name]
        seeds = seeds or [f"{dialect.hints[0]}\n{plain_hex(_TALKS[0])}".encode()]
        yield f"text-{dialect.name}", Target(partial(_file, settings=settings), seeds)


TARGETS = dict(_targets())
