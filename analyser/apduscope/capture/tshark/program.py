"""Finds tshark, and runs it through pyshark."""

import asyncio
import json
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from pyshark import config
from pyshark.capture.capture import Capture
from pyshark.tshark.output_parser.tshark_ek import TsharkEkJsonParser
from pyshark.tshark.tshark import TSharkNotFoundException, get_process_path, version

HOW_TO_GET = "install Wireshark's tshark (apt install tshark, brew install wireshark, or from wireshark.org)"
_MOST_COMPLAINTS = 20
# The terminal's Ctrl-C reaches tshark too. The last status is how Windows says so.
_HARMLESS_ENDS = (0, -signal.SIGINT, -signal.SIGTERM, 0xC000013A)

#: One packet's protocols by name, as tshark's line-wise JSON has them.
Layers = dict[str, Any]

# pyshark would run whatever program a config.ini in the current folder names, and fails on any other such file.
config.fp_config_path = config.pyshark_config_path


def find_tshark() -> str | None:
    try:
        return str(get_process_path())
    except TSharkNotFoundException:
        return None


def complaint(lines: list[str]) -> str | None:
    """tshark's own error message among the lines of its standard error, without its name."""
    return next((line.split(": ", 1)[1].strip() for line in lines if line.startswith(("tshark: ", "dumpcap: "))), None)


class _PlainJson(TsharkEkJsonParser):  # type: ignore[misc]
    """pyshark's packet objects need a table of all Wireshark's fields, which takes seconds to load."""

    def _parse_single_packet(self, packet: bytes) -> Layers:
        layers: Layers = json.loads(packet.decode(errors="replace"))["layers"]
        return layers


class TsharkRun(Capture):  # type: ignore[misc]
    """One run of tshark over a file, or over a pipe's file descriptor. `failure` says why it gave up, if it did."""

    def __init__(self, source: str | int, options: Sequence[str], parser: object, **modes: object) -> None:
        self._parser = parser
        self._stdin = source if isinstance(source, int) else asyncio.subprocess.DEVNULL
        self.errors: list[str] = []
        self._bad_status: int | None = None
        options = ["-r", "-" if isinstance(source, int) else source, *options]
        # Left to make an event loop, pyshark 0.6 calls parts of asyncio that Python 3.14 no longer has.
        super().__init__(eventloop=asyncio.new_event_loop(), custom_parameters=options, **modes)

    @property
    def failure(self) -> str | None:
        # It also complains of a user's broken plugins and preferences, and then reads the whole file.
        if self._bad_status is None:
            return None
        return complaint(self.errors[::-1]) or f"it ended with status {self._bad_status}"

    def _get_tshark_version(self) -> Any:
        """pyshark's own probe fails on any letter outside ASCII. A tshark too old for JSON says so itself."""
        return version.parse("2.2.0")

    def _setup_tshark_output_parser(self) -> object:
        return self._parser

    async def _get_tshark_process(self, packet_count: int | None = None, stdin: int | None = None) -> Any:
        return await super()._get_tshark_process(packet_count, self._stdin)

    def _created_new_process(self, parameters: list[str], process: asyncio.subprocess.Process) -> None:
        """pyshark raises if tshark has failed by now, and so would lose its message."""
        self._running_processes.add(process)

    async def _handle_process_stderr_forever(self, stderr: asyncio.StreamReader) -> None:
        while line := await stderr.readline():
            self.errors = [*self.errors[-_MOST_COMPLAINTS:], line.decode(errors="replace")]

    async def _cleanup_subprocess(self, process: asyncio.subprocess.Process) -> None:
        """pyshark raises where tshark ends with an error, although all before the damage was read well."""
        self._running_processes.discard(process)
        if process.stdout:
            await process.stdout.read()
        if (status := await process.wait()) not in _HARMLESS_ENDS and self._eof_reached:
            self._bad_status = status

    def packets(self) -> Iterator[Any]:
        # In a thread of its own, since a notebook's thread already runs an event loop.
        packets = iter(self)
        with ThreadPoolExecutor(1) as thread:
            try:
                while parsed := thread.submit(next, packets, None).result():
                    yield parsed
            finally:
                for process in list(self._running_processes):
                    with suppress(ProcessLookupError):
                        self.eventloop.call_soon_threadsafe(process.kill)
                thread.submit(packets.close).result()
                thread.submit(self.close).result()
                self.eventloop.close()


class Dissection(TsharkRun):
    """Its packets are the `Layers` of some protocols, with their bytes."""

    def __init__(self, source: str | int, protocols: str) -> None:
        super().__init__(source, ["-J", protocols], _PlainJson(), use_ek=True, include_raw=True)
