"""Targets for what lies around a trace: archives, rotated parts, merged and fragmented captures, and TOML files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_STORED, ZipFile

from apduscope.aka.keys import load_keys
from apduscope.capture.parts import joined_bytes
from apduscope.capture.reader import read_stream
from apduscope.capture.signatures import container_of
from apduscope.capture.stream import Stream
from apduscope.configuration import load_configuration
from apduscope.errors import ApduscopeError
from apduscope.events import TraceInfo
from apduscope.registry import installed
from apduscope.sdk.testing.texts import plain_hex
from apduscope.settings import Settings
from simulation import captures, ccid
from simulation.archives import PACKERS, PNG, bug_report, tarred, zipped
from simulation.busy_bus import among_other_devices
from simulation.fragments import fragments
from simulation.logs import WRITERS
from simulation.scenarios import conforming

_BREAK = b"\xf5|"
_TALK = conforming().steps[:3]
_TEXT = plain_hex(_TALK).encode()
_CAPTURE = captures.pcap(captures.gsmtap_packets(_TALK[:2]), captures.ETHERNET)
_RAW_IP = 101
_TOML = (
    'version = 1\nignore = ["init-*"]\n[rules.presence-gap]\nseconds = 60\n',
    'algorithm\u00a0= \u201cxor\u201d\n[isim]\nk = "00112233445566778899aabbccddeeff"\n',
)


def _read(data: bytes, then: tuple[str, ...] = (), input_format: str | None = None) -> None:
    settings = Settings(input_format, "builtin", then=then)
    with suppress(ApduscopeError):
        list(read_stream(Stream(BytesIO(data).read, "input"), TraceInfo("input"), settings, installed()))


def _parts(data: bytes) -> None:
    first, *later = data.split(_BREAK, 3)
    parts = [Stream(BytesIO(part).read, "part") for part in (first, *later)]
    if not container_of(parts[0]):
        list(iter(joined_bytes(parts).chunk, b""))
        return
    with TemporaryDirectory() as folder:
        paths = [Path(folder, str(number)) for number in range(len(later))]
        for path, part in zip(paths, later, strict=True):
            path.write_bytes(part)
        _read(first, tuple(map(str, paths)))


def _merged(data: bytes) -> None:
    """Each frame is an interface, a time in steps of 2 ms, and an IP packet. The times may go back."""
    frames = (frame for frame in data.split(_BREAK) if len(frame) > 2)
    start = captures.pcapng([(_RAW_IP, [])] * 3)
    singles = ([(_RAW_IP, [(f[1] / 500, f[2:])] * (f[0] % 3 == index)) for index in range(3)] for f in frames)
    _read(start + b"".join(captures.pcapng(each).removeprefix(start) for each in singles))


def _toml(data: bytes) -> None:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "a.toml")).write_bytes(data)
        for load in (load_keys, partial(load_configuration, registry=installed())):
            with suppress(ApduscopeError):
                load(path)
    _read(_CAPTURE)


def input_targets() -> Iterator[tuple[str, Callable[[bytes], None], Sequence[bytes]]]:
    files = {"a/trace": _CAPTURE, "b.png": PNG[:9], "README": b"text\n"}
    tar = tarred(files | {"long" * 30: b""}).rstrip(b"\0") + bytes(1024)
    stored = zipped(files | {"in.zip": zipped({"c": b""}, ZIP_STORED)}, ZIP_STORED)
    packed = [pack(_CAPTURE) for pack in PACKERS.values()]
    archives = [tar, stored, zipped(files), PACKERS["gzip"](tar), stored[:-30], *packed]
    # Detecting the format of damaged text would take nearly all the time.
    yield "archive", partial(_read, input_format="pcap"), archives
    report = bug_report(WRITERS[next(key for key in WRITERS if key[0] == "android")](conforming().steps[:9]).encode())
    with ZipFile(BytesIO(report)) as members:
        yield "bug-report", _read, [report, members.read(members.read("main_entry.txt").decode())]
    datagrams = list(captures.gsmtap_packets(_TALK))
    both = captures.pcap(datagrams[:3], captures.ETHERNET), captures.pcapng([(captures.ETHERNET, datagrams[3:])])
    yield "parts", _parts, [_BREAK.join(both), _BREAK.join((_TEXT[:70], _TEXT[70:].decode().encode("utf-16")))]
    payloads = list(enumerate(captures.gsmtap_payloads(_TALK)))
    seeds = (
        [
            bytes((twin, 4 * n)) + piece
            for n, each in payloads
            for _, piece in fragments(n, *each, size, ipv6)
            for twin in (0, 1)
        ]
        for size, ipv6 in ((32, False), (32, True), (999, False))
    )
    yield "merged", _merged, [_BREAK.join(frames) for frames in seeds]
    transfers = list(ccid.transfers(_TALK))[:4]
    buses = [(link, list(among_other_devices(transfers, link, 3))) for link in (captures.USBMON, captures.USBPCAP)]
    yield "busy-bus", _read, [seed for bus in buses for seed in (captures.pcap(bus[1], bus[0]), captures.pcapng([bus]))]
    yield "toml", _toml, [each.encode() for each in _TOML]
