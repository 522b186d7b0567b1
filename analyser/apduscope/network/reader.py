"""Runs tshark over one capture, with a display filter that passes only authentication and registration."""

import re
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import cache, partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

from apduscope.capture.signatures import archive_kind, container_of
from apduscope.capture.stream import Stream, open_stream
from apduscope.capture.tshark.pdml import FrameParser, plain_name
from apduscope.capture.tshark.program import HOW_TO_GET, TsharkRun, find_tshark
from apduscope.errors import InputError
from apduscope.network import sieve
from apduscope.network.messages import Message
from apduscope.network.protocols import diameter, eap, nas
from apduscope.network.protocols.frames import FIELDS, FrameReader


def _private_link(number: int, protocol: str) -> str:
    """srsRAN writes its captures with link types that are free for private use."""
    return f'uat:user_dlts:"User {number - 147} (DLT={number})","{protocol}","0","","0",""'


# By a field of the protocol that has it. Both ciphers are often null in a laboratory.
_PREFERENCES = {
    "sip.CSeq.method": ("esp.enable_null_encryption_decode_heuristic:TRUE",),
    "nas-eps.nas_msg_emm_type": (_private_link(148, "nas-eps"), _private_link(150, "s1ap")),
    "nas-5gs.mm.message_type": (
        "nas-5gs.null_decipher:TRUE",
        _private_link(151, "nas-5gs"),
        _private_link(152, "ngap"),
    ),
    "sccp.assoc.id": ("sccp.trace_sccp:TRUE",),
}
# Without SDP, tshark does not know which packets are media, and does not decode them.
_SPARED = ("sdp",)
_CUT = "is cut short"
_DAMAGE = {"cut file": _CUT, "damaged record": "is damaged"}
# A line of `tshark -G fields` has a label, the name and the type. Only these protocols have fields of interest here.
_LISTED_FIELD = re.compile(rb"\t((?:sip|eap|nas|gsm_a|sccp|diameter\.cmd)[\w.-]*)\tFT_")


@cache
def field_names(tshark: str) -> Mapping[str, str]:
    """How this tshark spells each field that the filter or a preference needs, if it has that."""
    try:
        with subprocess.Popen([tshark, "-G", "fields"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            assert process.stdout
            blocks = iter(partial(process.stdout.readlines, 1 << 20), [])
            names = (name.decode() for lines in blocks for name in _LISTED_FIELD.findall(b"".join(lines)))
            known = {plain_name(name): name for name in names if plain_name(name) in FIELDS}
    except OSError as error:
        raise InputError(f"{tshark}: cannot be run: {error.strerror}; {HOW_TO_GET}") from None
    if "sip.CSeq.method" not in known:
        raise InputError(f"{tshark}: does not list the fields that --network needs; {HOW_TO_GET}")
    return known


def display_filter(names: Mapping[str, str]) -> str:
    def among(field: str, numbers: Iterable[int]) -> list[str]:
        return [f"{names[field]} in {{{', '.join(map(str, numbers))}}}"] if field in names else []

    tests = ['(sip.CSeq.method == "REGISTER" and not sip.Status-Code < 200)']
    tests += among("diameter.cmd.code", diameter.COMMANDS)
    tests += among("eap.type", (1, *eap.METHODS)) + among("eap.code", (3, 4))
    for system in nas.SYSTEMS:
        tests += among(system.type_field, system.types())
        tests += among(system.header_field, (*nas.ENCIPHERED, nas.SERVICE_REQUEST))
    return " or ".join(tests)


def _as_file(path: str, stream: Stream, copy: Path, stack: ExitStack) -> Path:
    """A plain file is read in place. What is packed, or comes from a pipe, is copied first."""
    if archive_kind(stream):
        from apduscope.capture.archives.choice import trace_in

        stream = trace_in(stream, stream.member, _is_capture, stack)
    elif stream.member:
        raise InputError(f"{stream.name}: is not a zip or tar archive, so it holds no file {stream.member}")
    elif not stream.peek(1):
        raise InputError(f"{path}: the network's capture is empty")
    elif stream.file and path != "-":
        return Path(path).resolve()
    try:
        with copy.open("wb") as file:
            file.writelines(iter(stream.chunk, b""))
    except OSError as error:
        raise InputError(f"{path}: cannot be unpacked into the folder for temporary files: {error.strerror}") from None
    return copy


def _is_capture(stream: Stream) -> bool:
    if container_of(stream) is None:
        raise InputError(f"{stream.name}: is no capture")
    return True


def _without_media(source: Path, target: Path) -> sieve.Sieved | None:
    if source.stat().st_size <= sieve.SIZE_WORTH_SIEVING:
        return None
    with open_stream(str(source), watched=False) as stream, target.open("wb") as file:
        return sieve.sieve(stream, file) if sieve.can_sieve(stream) else None


class CaptureReader:
    """After `messages` has ended, `damage` says why tshark stopped early, if it did."""

    def __init__(self, path: str) -> None:
        self._path = path
        self.damage: str | None = None

    def messages(self) -> Iterator[Message]:
        with open_stream(self._path, watched=False) as stream, ExitStack() as stack:
            if (tshark := find_tshark()) is None:
                raise InputError(f"{self._path}: only tshark can read the network's capture: {HOW_TO_GET}")
            folder = Path(stack.enter_context(TemporaryDirectory()))
            source, names = _as_file(self._path, stream, folder / "whole", stack), field_names(tshark)
            options = [part for name in names for each in _PREFERENCES.get(name, ()) for part in ("-o", each)]
            options += [part for name in _SPARED for part in ("--disable-protocol", name)]
            if sieved := _without_media(source, folder / "sieved"):
                source, self.damage = folder / "sieved", _DAMAGE.get(sieved.damage or "")
            run = TsharkRun(str(source), ["-Y", display_filter(names), *options], FrameParser(FIELDS))
            reader, has_frames = FrameReader(), False
            for frame in chain.from_iterable(run.packets()):
                has_frames = True
                yield from reader.messages(frame._replace(number=sieved.numbers[frame.number - 1]) if sieved else frame)
            self.damage = self.damage or (stream.damage and "is damaged")
        if problem := run.failure:
            self.damage = _CUT if "cut short" in problem else "is damaged"
            if not has_frames and self.damage != _CUT:
                # tshark starts its sentence with the name of a temporary file.
                subject, _, predicate = problem.rstrip(".").rpartition('" ')
                cause = f"it {predicate}" if subject else predicate
                raise InputError(f"{self._path}: tshark cannot read the network's capture: {cause}")
