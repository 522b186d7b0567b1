"""Counts the lines that look like card traffic, and that the format's reader made nothing of, or not all."""

import re
from bisect import bisect, bisect_left
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from apduscope import limits
from apduscope.capture.text.hexbytes import parse_hex
from apduscope.capture.text.pasted.step import Batches, texts_of
from apduscope.capture.text.patterns import lazy
from apduscope.events import EVERY_CARD, Event, Exchange, Gap
from apduscope.plugin import Line
from apduscope.transport.apdu import tpdu_is_whole

#: The start of a common command, in the class that it is sent in.
HEADER = lazy(
    # A pattern that opens with one set of characters is searched for several times as fast.
    r"[048Aa][0-3](?:(?<!8.) ?(?:[Aa]4|[Bb][02]|[Cc]0|[Dd][6Cc]|2[04Cc]|88|70)"
    r"|(?<![04].) ?(?:[Ff]2|1[024]|[Cc][2Aa]|[Ee]2|[Aa][Aa]))"
    r"(?: ?[0-9A-Fa-f]{2}){3}"
)
_RUN = lazy(r"(?: {0,2}[0-9A-Fa-f]{2})++(?!\w)")
_AFTER_BYTES = lazy(r"(?:\w|(?<![\w:.])[0-9A-Fa-f]{2} |[0-9A-Fa-f]{2}[.-])$")
_IN_RUN = lazy(r"(?:[0-9A-Fa-f]|[0-9A-Fa-f]{2}(?: {1,2}|[.-]))$")
_TWO_HEADERS = 20
_ANSWER = lazy(r"(?<![g-z])(?:90 ?00|(?:6[1-9a-f]|9[1-9a-f]) ?[0-9a-f]{2})(?:\W{0,8}$| ?: )", re.IGNORECASE)
_COMMENT = lazy(r"\s*+(?:#|//)")
_ROW_SIZES = (16, 32)
# A log may print a command again at another layer, this many exchanges away.
_NEAR = 3
_MOST_WAITING = 4096


class _Suspect(NamedTuple):
    #: Of the command, and of its answer if that follows.
    numbers: list[int]
    command: bytes


def command_in(text: str) -> bytes | None:
    header = HEADER.search(text)
    if header is None or _AFTER_BYTES.search(text[max(header.start() - 4, 0) : header.start()]) or _COMMENT.match(text):
        return None
    run = _RUN.match(text, header.start())
    data = parse_hex(run[0]) if run and not run[0].isdigit() else None
    if not data or len(data) < 5 or len(data) in _ROW_SIZES:
        return None
    return data if len(data) in (5, 5 + data[4], 6 + data[4]) or tpdu_is_whole(data) else None


def _suspects(lines: Sequence[Line]) -> Iterator[_Suspect]:
    if not HEADER.search("\n".join(texts_of(lines))):
        return
    for at, (number, text) in enumerate(lines):
        if command := command_in(text):
            later, answer = lines[at + 1] if at + 1 < len(lines) else (0, "")
            is_answered = later == number + 1 and _ANSWER.search(answer) and not command_in(answer)
            yield _Suspect([number, later] if is_answered else [number], command)


def commands_in(text: str) -> list[bytes]:
    """Each run of bytes that starts as a common command does."""
    return [
        parse_hex((_RUN.match(text, header.start()) or header)[0]) or b""
        for header in HEADER.finditer(text)
        if not header[0].isdigit() and not _IN_RUN.search(text[max(header.start() - 5, 0) : header.start()])
    ]


def _glued(lines: Sequence[Line]) -> Iterator[_Suspect]:
    """The commands in lines that have several."""
    for number, text in lines:
        may_have_two = len(text) > _TWO_HEADERS and len(HEADER.findall(text)) > 1 and not _COMMENT.match(text)
        if may_have_two and len(commands := commands_in(text)) > 1:
            yield from (_Suspect([number], command[: 5 + command[4]]) for command in commands)


def count_traffic(lines: Sequence[Line]) -> int:
    return sum(len(each.numbers) for each in _suspects(lines))


def look_like_traffic(count: int) -> str:
    return "1 line looks like card traffic" if count == 1 else f"{count:,} lines look like card traffic"


def _repeats(command: bytes, exchange: Exchange) -> bool:
    # Another layer may use another class, and change P2 or Le.
    if command[1:3] == exchange.header[1:3]:
        data = command[5:13]
        return not data or not exchange.data or exchange.data.startswith(data[: len(exchange.data)])
    return command[:5] in exchange.data or command[:5] in exchange.response


class PassedOver:
    """Sees the lines on their way to a reader, and the events on their way from it."""

    def __init__(self, format_name: str, ignored: str | None = None, *, may_glue: bool = True) -> None:
        self._format_name = format_name
        self._ignored = re.compile(ignored) if ignored else None
        #: Since the last batch. Later stages may change an event's frames, so they are noted at once.
        self._cited: set[int] = set()
        self._exchanges: list[tuple[int, Exchange]] = []
        self._waiting: list[_Suspect] = []
        #: The first lines passed over, which a slow exchange of another slot may still cite, and how many more.
        self._lines: set[int] = set()
        self._more = 0
        #: The reader takes one command from a line, so the others there must be looked for among the exchanges.
        self._may_glue = may_glue
        self._glued: list[_Suspect] = []
        self._glued_lines: set[int] = set()

    def lines(self, batches: Batches) -> Iterator[list[Line]]:
        held: list[Line] = []
        for batch in batches:
            yield batch
            unread = [line for line in (*held, *batch) if line[0] not in self._cited]
            if self._ignored:
                unread = [line for line in unread if not self._ignored.search(line[1])]
            # The answer to the last line may be in the next batch.
            held = unread[-1:] if unread[-1:] == batch[-1:] != [] and command_in(unread[-1][1]) else []
            self._waiting += _suspects(unread[: len(unread) - len(held)])
            if self._may_glue:
                self._glued += _glued([line for line in batch if line[0] in self._cited] + unread)
            self._settle(at_once=len(self._waiting) + len(self._glued) > _MOST_WAITING // 16)
        self._waiting += _suspects(held)

    def events(self, events: Iterable[Event]) -> Iterator[Event]:
        cite, note = self._cited.update, self._exchanges.append
        for event in events:
            cite(event.frames)
            if isinstance(event, Exchange) and event.frames:
                note((event.frames[0], event))
            yield event
        self._settle(at_once=True)
        if glued := sorted(self._glued_lines - self._lines):
            reason = (
                f"line {glued[0]} holds several commands, and the {self._format_name} reader did not read them all; "
                "put each on a line of its own"
            )
            yield Gap(EVERY_CARD, glued[: limits.FRAMES_PER_FINDING], None, "lines passed over", reason)
        if count := len(self._lines) + self._more:
            reason = (
                f"{look_like_traffic(count)}, and the {self._format_name} reader passed over "
                f"{'it' if count == 1 else 'them'}; if the file holds two logs, give each in a file of its own"
            )
            yield Gap(EVERY_CARD, sorted(self._lines)[: limits.FRAMES_PER_FINDING], None, "lines passed over", reason)

    def _settle(self, *, at_once: bool) -> None:
        """A suspect waits until the exchanges after it are known, since it may only repeat one of them."""
        waiting, self._waiting, exchanges = self._waiting, [], self._exchanges
        self._lines -= self._cited
        if waiting or self._glued:
            exchanges.sort(key=itemgetter(0))
            self._settle_glued(at_once=at_once)
        for suspect in waiting:
            at = bisect(exchanges, suspect.numbers[0], key=itemgetter(0))
            near = exchanges[max(at - _NEAR, 0) : at + _NEAR]
            if suspect.numbers[0] in self._cited or any(_repeats(suspect.command, each) for _, each in near):
                continue
            numbers = [number for number in suspect.numbers if number not in self._cited]
            if not at_once and len(exchanges) < at + _NEAR:
                self._waiting.append(suspect._replace(numbers=numbers))
            elif len(self._lines) < _MOST_WAITING:
                self._lines.update(numbers)
            else:
                self._more += len(numbers)
        self._cited.clear()
        if not self._waiting and not self._glued:
            del exchanges[:-_NEAR]

    def _settle_glued(self, *, at_once: bool) -> None:
        glued, self._glued, exchanges = self._glued, [], self._exchanges
        for suspect in glued:
            start, end = (find(exchanges, suspect.numbers[0], key=itemgetter(0)) for find in (bisect_left, bisect))
            near = [each for _, each in exchanges[max(start - _NEAR, 0) : end + _NEAR]]
            citing = [each for each in near if suspect.numbers[0] in each.frames]
            if any(_repeats(suspect.command, each) for each in citing or near):
                continue
            if not at_once and len(exchanges) < end + _NEAR:
                self._glued.append(suspect)
            elif len(self._glued_lines) < _MOST_WAITING:
                self._glued_lines.update(suspect.numbers)
