"""Runs tshark over one capture, with a display filter that passes only authentication and registration."""

import re
import subprocess
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from apduscope.capture.signatures import archive_kind, container_of
from apduscope.capture.stream import Stream, open_stream
from apduscope.capture.tshark.pdml import FrameParser, plain_name
from apduscope.capture.tshark.program import HOW_TO_GET, TsharkRun, find_tshark
from apduscope.errors import InputError
from apduscope.network.messages import Message
from apduscope.network.protocols import diameter, eap, nas
from apduscope.network.protocols.frames import FIELDS, FrameReader

# By a field of the protocol that has it. Both ciphers are often null in a laboratory.
_PREFERENCES = {
    "sip.CSeq.method": ("esp.enable_null_encryption_decode_heuristic:TRUE",),
    "nas-5gs.mm.message_type": ("nas-5gs.null_decipher:TRUE",),
    "sccp.assoc.id": ("sccp.trace_sccp:TRUE",),
}
# Without SDP, tshark does not know which packets are media, and does not decode them.
_SPARED = ("sdp",)
_LISTED_FIELD = re.compile(rb"F\t[^\t]*\t([^\t]+)\t")


@cache
def field_names(tshark: str) -> Mapping[str, str]:
    """How this tshark spells each of our fields that it has."""
    try:
        with subprocess.Popen([tshark, "-G", "fields"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as listing:
            names = (
                found[1].decode(errors="replace") for found in map(_LISTED_FIELD.match, listing.stdout or ()) if found
            )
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


def _as_file(path: str, stream: Stream, stack: ExitStack) -> str:
    """A plain file is read in place. What is packed, or comes from a pipe, is copied first."""
    if archive_kind(stream):
        from apduscope.capture.archives.choice import trace_in

        stream = trace_in(stream, stream.member, _is_capture, stack)
    elif stream.member:
        raise InputError(f"{stream.name}: is no zip or tar archive, so it holds no file {stream.member}")
    elif not stream.peek(1):
        raise InputError(f"{path}: the network's capture is empty")
    elif stream.file and path != "-":
        return str(Path(path).resolve())
    copy = Path(stack.enter_context(TemporaryDirectory())) / "capture"
    with copy.open("wb") as file:
        file.writelines(iter(stream.chunk, b""))
    return str(copy)


def _is_capture(stream: Stream) -> bool:
    if container_of(stream) is None:
        raise InputError(f"{stream.name}: is no capture")
    return True


class CaptureReader:
    """After `messages` has ended, `damage` says why tshark stopped early, if it did."""

    def __init__(self, path: str) -> None:
        self._path = path
        self.damage: str | None = None

    def messages(self) -> Iterator[Message]:
        with open_stream(self._path, watched=False) as stream, ExitStack() as stack:
            if (tshark := find_tshark()) is None:
                raise InputError(
                    f"{self._path}: the network's capture is read by tshark, which is missing: {HOW_TO_GET}"
                )
            names = field_names(tshark)
            options = ["-Y", display_filter(names)]
            options += [part for name in names for each in _PREFERENCES.get(name, ()) for part in ("-o", each)]
            options += [part for name in _SPARED for part in ("--disable-protocol", name)]
            run, reader = TsharkRun(_as_file(self._path, stream, stack), options, FrameParser(FIELDS)), FrameReader()
            has_frames = False
            for frames in run.packets():
                has_frames = True
                for frame in frames:
                    yield from reader.messages(frame)
        if problem := run.failure:
            self.damage = "is cut short" if "cut short" in problem else "is damaged"
            if not has_frames and self.damage == "is damaged":
                cause = problem.rpartition('" ')[2].rstrip(".")
                raise InputError(f"{self._path}: tshark cannot read the network's capture: {cause}")
