"""The AT commands that reach the card: +CSIM, +CRSM, +CCHO, +CGLA, +CRLA and +CCHC (TS 27.007 8.17, 8.18, 8.43-8.46).

The modem's own traffic with the card is unseen, so a trace of these is `View.CLIENT`.
"""

import re
from typing import NamedTuple

from apduscope import limits
from apduscope.events import Event, Gap
from apduscope.transport.at_arguments import Request, Unreadable, parse_reply, parse_request
from apduscope.transport.modem_client import ModemClient, Outcome
from apduscope.transport.modem_errors import at_error, own_words

_NAMES = "CSIM|CRSM|CRLA|CCHO|CGLA|CCHC"
#: A command with its arguments, and a reply. Neither needs to start its line.
COMMAND = re.compile(rf"""(?:AT|[;'"=]|^) ?\+({_NAMES}) ?= ?(?![?< ])([^;]*+)""", re.IGNORECASE)
REPLY = re.compile(rf"\+({_NAMES}) ?: ?(.*+)", re.IGNORECASE)
_ERROR = re.compile(r"(ERROR|COMMAND NOT SUPPORT)\W{0,4}(?:(?://|#).*+)?|(\+CM[ES] ERROR) ?:? ?(.*+)", re.IGNORECASE)
# What mmcli and lpac print in place of the modem's result.
_CLIENT_ERROR = re.compile(
    r"(?:error: )?command failed: '(?:GDBus\.Error:[\w.]{1,120}: )?(.++)|(AT command timeout)", re.IGNORECASE
)
_OTHER_COMMAND = re.compile(r"AT(?:$|[-+^$%#!*&@A-Z]\S)", re.IGNORECASE)
_HANDLE = re.compile(r"[0-9A-F]{1,16}", re.IGNORECASE)
_PROBE_REPLY = re.compile(r"[(<]")
_MOST_WAITING = 16


class _Sent(NamedTuple):
    request: Request
    frames: list[int]
    time: float | None


class _Reply(NamedTuple):
    """Without a name, it is a final result code."""

    name: str | None
    text: str
    frame: int
    time: float | None
    error: str | None = None


class AtPort:
    """One AT port. Give it the lines of both directions in their order; each call returns what is complete.

    Ports of one modem share a `client`. `unit` is what messages call a frame.
    """

    def __init__(self, card: str, client: ModemClient | None = None, unit: str = "line") -> None:
        self.card = card
        self._client = client or ModemClient(card)
        self._unit = unit
        self._sent: list[_Sent] = []
        self._replies: list[_Reply] = []
        self._parts: dict[bool, tuple[str, int, float | None]] = {}
        #: The next OK or ERROR ends a command that is answered already, or is not for the card.
        self._result_is_spoken_for = False
        self._expects_commands = False

    def piece(self, text: str, frame: int, time: float | None, *, to_modem: bool) -> list[Event]:
        """Takes text as a serial port delivers it, in pieces that need not end with a line."""
        start, first_frame, first_time = self._parts.pop(to_modem, ("", frame, time))
        *lines, rest = (start + text).replace("\r", "\n").split("\n")
        events: list[Event] = []
        for line in lines:
            events += self.line(line, first_frame, first_time)
            first_frame, first_time = frame, time
        if rest and len(rest) <= limits.LINE_LENGTH:
            self._parts[to_modem] = rest, first_frame, first_time
        return events

    def line(self, text: str, frame: int, time: float | None) -> list[Event]:
        text = text.strip()
        if "+" in text:
            if commands := COMMAND.findall(text):
                return [event for name, rest in commands for event in self._command(name.upper(), rest, frame, time)]
            if (reply := REPLY.search(text)) and not _PROBE_REPLY.match(reply[2]):
                return self._reply(_Reply(reply[1].upper(), reply[2], frame, time))
        if _OTHER_COMMAND.match(text):
            self._result_is_spoken_for = True
        elif error := _ERROR.fullmatch(text):
            return self._result(_Reply(None, "", frame, time, at_error((error[1] or error[2]).upper(), error[3] or "")))
        elif error := _CLIENT_ERROR.fullmatch(text):
            return self._result(_Reply(None, "", frame, time, f"the request failed: {own_words(error[1] or error[2])}"))
        elif text.upper() == "OK":
            return self._result(_Reply(None, "", frame, time))
        elif "CCHO" in (self._due, self._next_to_answer) and not self._result_is_spoken_for and _HANDLE.fullmatch(text):
            return self._reply(_Reply("CCHO", text, frame, time))
        return []

    def finish(self) -> list[Event]:
        parts, self._parts = self._parts, {}
        events = [event for part in parts.values() for event in self.line(*part)]
        return events + self._settle(at_end=True)

    @property
    def _due(self) -> str | None:
        return self._sent[-1].request.name if self._sent else None

    @property
    def _next_to_answer(self) -> str | None:
        return self._sent[len(self._replies)].request.name if len(self._sent) > len(self._replies) else None

    def _command(self, name: str, arguments: str, frame: int, time: float | None) -> list[Event]:
        try:
            request = parse_request(name, arguments)
        except Unreadable as cause:
            return [*self._settle(), self._unreadable(frame, time, f"+{name} {cause}", hides_commands=True)]
        self._result_is_spoken_for = False
        if self._sent and self._sent[-1].request == request and not self._replies:
            # The modem's echo.
            return []
        events = self._settle() if self._replies or len(self._sent) >= _MOST_WAITING else []
        self._sent.append(_Sent(request, [frame], time))
        return events

    def _result(self, result: _Reply) -> list[Event]:
        spoken_for, self._result_is_spoken_for = self._result_is_spoken_for, False
        if spoken_for or not self._sent or not (result.error or self._due == "CCHC"):
            return []
        return self._reply(result)

    def _reply(self, reply: _Reply) -> list[Event]:
        if reply.name == "CCHC":
            return []
        self._result_is_spoken_for = reply.name is not None
        names = [each.request.name for each in self._sent]
        name = reply.name or self._due
        if name not in names:
            reason = f"the answer on {self._unit} {reply.frame} follows no command; the echo may be off (ATE1)"
            orphan = Gap(self.card, [reply.frame], reply.time, "missing command", reason)
            return [orphan] if self._expects_commands else []
        events: list[Event] = []
        if not self._replies:
            # A modem answers in order, so commands of another name before this one will get no answer.
            skipped, self._sent = self._sent[: names.index(name)], self._sent[names.index(name) :]
            events = [event for sent in skipped for event in self._unanswered(sent, "has no answer")]
        self._replies.append(reply)
        return events + self._settle() if len(self._replies) == len(self._sent) else events

    def _settle(self, *, at_end: bool = False) -> list[Event]:
        """An answer may come after the next command. Unless each command has one, none can be placed."""
        sent, replies, self._sent, self._replies = self._sent, self._replies, [], []
        pairs = list(zip(sent, replies, strict=False))
        if len(sent) == len(replies) and all(reply.name in (None, each.request.name) for each, reply in pairs):
            return [event for pair in pairs for event in self._answered(*pair)]
        if at_end and len(sent) == 1:
            return self._exchanges(sent[0].request, Outcome(sent[0].frames, sent[0].time, None))
        lack = "cannot be matched to an answer: there are fewer answers than commands" if replies else "has no answer"
        return [event for each in sent for event in self._unanswered(each, lack)]

    def _unanswered(self, sent: _Sent, lack: str) -> list[Event]:
        events = self._exchanges(sent.request, Outcome(sent.frames, sent.time, None))
        reason = f"the command on {self._unit} {sent.frames[0]} {lack}"
        gap = Gap(self.card, sent.frames, sent.time, "missing answer", reason, hides_commands=False)
        return events if sent.request.name == "CCHC" else [*events, gap]

    def _answered(self, sent: _Sent, reply: _Reply) -> list[Event]:
        request = sent.request
        frames = sent.frames if reply.frame in sent.frames else [*sent.frames, reply.frame]
        error = f"{reply.error}; {request.slip}" if reply.error and request.slip else reply.error
        outcome = Outcome(frames, sent.time, reply.time, error=error)
        if reply.name is None:
            return self._exchanges(request, outcome)
        try:
            answer = parse_reply(request, reply.text)
        except Unreadable as cause:
            gap = self._unreadable(reply.frame, reply.time, f"+{request.name} {cause}", hides_commands=False)
            return [*self._exchanges(request, outcome._replace(end_time=None)), gap]
        outcome = outcome._replace(answer=answer.data, withheld=answer.withheld)
        return self._exchanges(request._replace(handle=answer.handle or request.handle), outcome)

    def _exchanges(self, request: Request, outcome: Outcome) -> list[Event]:
        client, self._expects_commands = self._client, True
        if request.file:
            return [client.access(request.file, outcome, request.handle)]
        if request.name == "CCHO":
            return [*client.open(request.handle, request.data, outcome)]
        if request.name == "CCHC":
            return [*client.close(request.handle or "", outcome)]
        command = request.data[:4] if request.withheld else request.data
        handle = request.handle
        exchange = client.send(command, outcome) if handle is None else client.transmit(handle, command, outcome)
        exchange.data_withheld = exchange.data_withheld or request.withheld
        return [exchange]

    def _unreadable(self, frame: int, time: float | None, cause: str, *, hides_commands: bool) -> Gap:
        self._expects_commands = not hides_commands
        reason = f"{self._unit} {frame} looks like an APDU but cannot be read: {cause}"
        return Gap(self.card, [frame], time, "unreadable line", reason, hides_commands=hides_commands)
