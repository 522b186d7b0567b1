"""Where live bytes come from: a UDP socket, a pipe, a growing file, or tshark capturing on an interface."""

import os
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from tempfile import TemporaryFile
from threading import Thread

from apduscope.capture.pcapng_writer import GSMTAP_PORT, RAW_IP, PcapngWriter, udp_packet
from apduscope.capture.signatures import archive_kind
from apduscope.capture.stream import open_stream
from apduscope.errors import InputError, UsageError

#: Seconds that a source waits for bytes before it says that it has none.
PATIENCE = 0.1
LOOPBACK = "127.0.0.1"
_CHUNK = 1 << 16
_CHUNKS_AHEAD = 256
_RECEIVE_BUFFER = 8 << 20
_LONGEST_DATAGRAM = 0xFFFF - 28


class Source:
    #: The trace's name, and what to tell the user once the source is open.
    name: str
    doing: str

    def read(self) -> bytes | None:
        """The next bytes, none at the end, or None if nothing came within PATIENCE."""
        raise NotImplementedError

    def wind_up(self) -> bool:
        """The user has had enough. True if the source will now come to an end by itself."""
        return False

    def close(self) -> None:
        pass


def parse_address(text: str) -> tuple[str, int]:
    """PORT, HOST, HOST:PORT, or [IPv6]:PORT."""
    if text.isdigit():
        host, port = "", text
    elif text.startswith("["):
        host, _, port = text[1:].replace("]:", "]").partition("]")
    elif text.count(":") == 1:
        host, _, port = text.partition(":")
    else:
        host, port = text, ""
    if port and not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 0xFFFF):
        raise UsageError(f"--udp {text}: the port must be a number up to 65535")
    return host or LOOPBACK, int(port or GSMTAP_PORT)


class Datagrams(Source):
    """GSMTAP datagrams, as the pcapng file that a capture of them would be."""

    def __init__(self, address: str) -> None:
        host, port = parse_address(address)
        self._socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:
            self._socket.close()
            raise UsageError(f"cannot listen on {host} port {port}: {getattr(error, 'strerror', error)}") from None
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        self._socket.settimeout(PATIENCE)
        host, port = self._socket.getsockname()[:2]
        self._own = self._packed(host)
        self.name = f"udp:[{host}]:{port}" if ":" in host else f"udp:{host}:{port}"
        self.doing = f"listening for GSMTAP on {self.name}"
        self._blocks: list[bytes] = []
        self._writer = PcapngWriter(self._blocks.append)
        self._writer.interface(RAW_IP)

    def _packed(self, host: str) -> bytes:
        return socket.inet_pton(self._socket.family, host.partition("%")[0])

    def read(self) -> bytes | None:
        if not self._blocks:
            try:
                payload, sender = self._socket.recvfrom(_CHUNK)
            except TimeoutError:
                return None
            # GSMTAP's own port is written whatever the socket's, so that Wireshark knows the saved packets too.
            ends = self._packed(sender[0]), sender[1], self._own, GSMTAP_PORT
            packet = udp_packet(payload[:_LONGEST_DATAGRAM], *ends, self._writer.packets + 1)
            self._writer.packet(RAW_IP, time.time(), packet)
        blocks, self._blocks[:] = b"".join(self._blocks), []
        return blocks

    def close(self) -> None:
        self._socket.close()


class Pipe(Source):
    """A thread does the reading, since Windows cannot wait on a pipe and opening a named one blocks."""

    def __init__(self, name: str, open_pipe: Callable[[], int]) -> None:
        self.name, self.doing = name, f"reading {'standard input' if name == '-' else name}"
        self._chunks: Queue[bytes | OSError] = Queue(_CHUNKS_AHEAD)
        Thread(target=self._pump, args=(open_pipe,), daemon=True).start()

    def _pump(self, open_pipe: Callable[[], int]) -> None:
        try:
            descriptor = open_pipe()
            while chunk := os.read(descriptor, _CHUNK):
                self._chunks.put(chunk)
            self._chunks.put(b"")
        except OSError as error:
            self._chunks.put(error)

    def read(self) -> bytes | None:
        try:
            chunk = self._chunks.get(timeout=PATIENCE)
        except Empty:
            return None
        if isinstance(chunk, OSError):
            raise InputError(f"{self.name}: cannot be read: {chunk.strerror}")
        return chunk


class GrowingFile(Source):
    """Reads a file from its start and then follows it by name, so also after it is emptied or replaced."""

    def __init__(self, name: str, tell: Callable[[str], None]) -> None:
        self.name, self.doing = name, f"following {name}"
        self._tell = tell
        try:
            self._file = Path(name).open("rb", buffering=0)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{name}: cannot be opened: {error.strerror}") from None

    def read(self) -> bytes | None:
        if chunk := self._file.read(_CHUNK):
            return chunk
        # Between a rotation's two steps there is no file of that name.
        with suppress(OSError):
            now = Path(self.name).stat()
            if now.st_size < self._file.tell() or not os.path.samestat(now, os.fstat(self._file.fileno())):
                earlier, self._file = self._file, Path(self.name).open("rb", buffering=0)  # noqa: SIM115
                earlier.close()
                self._tell(f"{self.name} was emptied or replaced: going on from its start")
        time.sleep(PATIENCE)
        return None

    def close(self) -> None:
        self._file.close()


class CaptureInterface(Pipe):
    """tshark only captures. pyshark's own live capture lacks USBPcap, and dissects too slowly for a busy bus."""

    def __init__(self, name: str, capture_filter: str | None) -> None:
        from apduscope.capture.tshark.program import HOW_TO_GET, find_tshark

        if (program := find_tshark()) is None:
            raise UsageError(f"capturing on {name} needs tshark: {HOW_TO_GET}")
        command = [program, "-n", "-q", "-i", name, *(["-f", capture_filter] if capture_filter else []), "-w", "-"]
        self._errors = TemporaryFile()  # noqa: SIM115
        self._wound_up = False
        # In a session of its own it does not get the terminal's Ctrl-C, and is stopped in good order instead.
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=self._errors, start_new_session=True
        )
        output = self._process.stdout.fileno() if self._process.stdout else -1
        super().__init__(name, lambda: output)
        self.doing = f"capturing on {name}"

    def read(self) -> bytes | None:
        from apduscope.capture.tshark.program import complaint

        chunk = super().read()
        if chunk == b"":
            status = self._process.wait()
            self._errors.seek(0)
            problem = complaint(self._errors.read().decode(errors="replace").splitlines())
            if (status or problem) and not self._wound_up:
                cause = (problem or f"it ended with status {status}").rstrip(".")
                raise InputError(f"{self.name}: tshark cannot capture: {cause}; `tshark -D` lists the interfaces")
        return chunk

    def wind_up(self) -> bool:
        self._wound_up = True
        self._process.terminate()
        return True

    def close(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._errors.close()


def _is_archive(name: str) -> bool:
    """An archive is read to its end, and not followed."""
    with open_stream(name, watched=False) as stream:
        return archive_kind(stream) is not None


def open_path(name: str, tell: Callable[[str], None]) -> Source:
    path = Path(name)
    if name == "-":
        return Pipe(name, lambda: 0)
    if not path.exists():
        raise InputError(f"{name}: no such file")
    if path.is_dir():
        raise InputError(f"{name}: is a folder, not a trace")
    if path.is_file() and not _is_archive(name):
        return GrowingFile(name, tell)
    return Pipe(name, lambda: os.open(name, os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_NOCTTY", 0)))
