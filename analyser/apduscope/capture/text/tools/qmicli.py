"""A shell session with qmicli. It prints only the answer, so the request is taken from the command line above it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from apduscope import limits
from apduscope.capture.text.hexbytes import looks_like_hex, parse_hex, why_not_hex
from apduscope.capture.text.pairing import unreadable_line
from apduscope.capture.text.reading import LineReader, holds
from apduscope.events import Event, Gap, PowerOff, Reset, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.modem_client import FileRequest, ModemClient, Outcome
from apduscope.transport.modem_errors import request_error

_REQUEST = re.compile(
    r"--uim-(send-apdu|open-logical-channel|close-logical-channel|read-transparent|read-record|sim-power-o(?:n|ff))"
    r"""[= ] {0,8}(?!["']?\[)("[^"]*+|'[^']*+|[^\s;|&]*+)""",
    re.IGNORECASE,
)
_OTHER_REQUEST = re.compile(r"\bqmicli -", re.IGNORECASE)
_DONE = re.compile(
    r"(?:Send APDU|Logical Channel) operation successfully completed(?:: ?(.*))?|Successfully performed SIM power",
    re.IGNORECASE,
)
_ERROR = re.compile(r"\berror: (?:[^:]{1,80}: )?(.*)", re.IGNORECASE)
_STATUS_BYTE = re.compile(r"\bSW[12]: '0x([0-9a-f]{2})'", re.IGNORECASE)
_CONTENT = re.compile(r"\bRead result:", re.IGNORECASE)
_KEY = re.compile(r"(record-number|record-length|file)=([^,]*+)", re.IGNORECASE)
_READS = {"read-transparent": 0xB0, "read-record": 0xB2}
_ABSOLUTE_RECORD = 0x04
# qmicli reads files in the primary subscription's session, and does not name its slot.
_PRIMARY_SLOT = 1
_ONLY_ANSWERS = "qmicli's output without its command lines: paste the lines with --uim-send-apdu too"


def score(lines: Sequence[str]) -> int:
    if holds(lines, _REQUEST) and any(holds(lines, each) for each in (_DONE, _ERROR, _STATUS_BYTE, _CONTENT)):
        return 94
    return 15 if holds(lines, _DONE) else 0


@dataclass
class _Call:
    name: str
    arguments: str
    frames: list[int]
    time: float | None
    #: What follows "completed:".
    result: str | None = None
    error: str | None = None
    status: bytes = b""
    #: The rows of a file's content, from their title on.
    rows: list[str] | None = None


def _bytes(text: str) -> bytes:
    data = parse_hex(text)
    if data is None or len(data) > limits.APDU_SIZE:
        raise ValueError(why_not_hex(text) if data is None else "it is too long")
    return data


def _number(text: str, base: int = 10, limit: int = 0xFF) -> int:
    if not re.fullmatch(r"(?:0x)?[0-9a-f]{1,5}" if base == 16 else r"\d{1,5}", text.strip(), re.IGNORECASE):
        raise ValueError("an argument is not a number")
    if int(text, base) > limit:
        raise ValueError("an argument is too large")
    return int(text, base)


def _file_request(call: _Call, size: int) -> FileRequest:
    keys = {key.lower(): value for key, value in _KEY.findall(call.arguments)}
    ids = [_number(each, 16, 0xFFFF) for each in re.split("[,-]", keys.get("file", call.arguments))[:16]]
    path, length = b"".join(each.to_bytes(2) for each in ids[:-1]), size if size <= 0xFF else 0
    if call.name == "read-transparent":
        return FileRequest(_READS[call.name], ids[-1], p3=length, path=path)
    record = _number(keys.get("record-number", "0"))
    return FileRequest(_READS[call.name], ids[-1], record, _ABSOLUTE_RECORD, length, path=path)


class _Qmicli(LineReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._clients: dict[str, ModemClient] = {}
        self._call: _Call | None = None
        self._expects_requests = False

    def line(self, number: int, text: str) -> None:
        call = self._call
        if request := _REQUEST.search(text):
            self.flush()
            time = self.clock.find(text[: request.start()])
            self._call = _Call(request[1].lower(), request[2].lstrip("\"'"), [number], time)
        elif _OTHER_REQUEST.search(text):
            self.flush()
        elif call:
            self._output(call, number, text)
        elif _DONE.search(text):
            self.info.contents = _ONLY_ANSWERS
            if self._expects_requests:
                reason = f"the answer on line {number} follows no command line"
                self.emit(Gap(f"slot-{_PRIMARY_SLOT}", [number], None, "missing command", reason))

    def _output(self, call: _Call, number: int, text: str) -> None:
        if done := _DONE.search(text):
            call.result = done[1] or ""
        elif error := _ERROR.search(text):
            call.error = call.error or request_error(error[1])
        elif (status := _STATUS_BYTE.search(text)) and len(call.status) < 2:
            call.status += bytes.fromhex(status[1])
        elif _CONTENT.search(text):
            call.rows = []
        elif call.rows is not None and (parse_hex(text) or looks_like_hex(text) or text.count(":") > 3):
            call.rows.append(text)
        else:
            return
        call.frames.append(number)
        if call.result is not None or len(call.frames) >= limits.FRAMES_PER_EXCHANGE:
            self.flush()

    def idle(self) -> None:
        """A read goes on with its status after an error, and its last row does not end in a colon."""
        call = self._call
        if call is None:
            return
        has_content = call.rows and not call.rows[-1].rstrip().endswith(":")
        if has_content or (call.error and (call.name not in _READS or len(call.status) == 2)):
            self.flush()

    def flush(self) -> None:
        call, self._call = self._call, None
        if call is None:
            return
        slot = _PRIMARY_SLOT
        try:
            slot = slot if call.name in _READS else _number(call.arguments.partition(",")[0])
            events = self._events_of(call, f"slot-{slot}")
        except ValueError as cause:
            events = [unreadable_line(f"slot-{slot}", call.frames[0], call.time, str(cause))]
            self.info.contents = f"a call of qmicli on line {call.frames[0]} that cannot be read: {cause}"
        self._expects_requests = True
        for event in events:
            self.emit(event)

    def _events_of(self, call: _Call, card: str) -> Sequence[Event]:
        client = self.for_card(self._clients, card, lambda: ModemClient(card, numbered=True))
        outcome = Outcome(call.frames, call.time, None, error=call.error)
        if call.name in _READS:
            content = _bytes(" ".join(call.rows or ()))
            if len(call.status) == 2 and any(call.status) and not (call.error and call.status[0] == 0x90):
                outcome = outcome._replace(answer=content + call.status, error=None)
            elif content:
                outcome = outcome._replace(answer=content + b"\x90\x00")
            return [client.access(_file_request(call, len(content)), outcome)]
        _, second, third = [*call.arguments.split(",", 2), "", ""][:3]
        if call.name == "send-apdu":
            channel, command = _number(second), _bytes(third)
            if len(command) < 4:
                raise ValueError("a command needs at least four bytes")
            outcome = outcome._replace(answer=_bytes(call.result or "") or None)
            return [client.transmit(str(channel), command, outcome) if channel else client.send(command, outcome)]
        if call.name == "open-logical-channel":
            handle = str(_number(call.result)) if call.result else None
            return client.open(handle, _bytes(second)[:0xFF], outcome)
        if call.result is None and not call.error:
            return []
        if call.name == "close-logical-channel":
            return client.close(str(_number(second)), outcome)
        if call.name == "sim-power-on":
            return [] if "NoEffect" in (call.error or "") else [Reset(card, call.frames, call.time, error=call.error)]
        return [] if call.error else [PowerOff(card, call.frames, call.time)]


read = _Qmicli.read
