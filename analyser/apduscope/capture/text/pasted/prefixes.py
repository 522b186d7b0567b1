"""A logger's prefix: the fields that repeat in shape at the start of the lines.

Where the prefix ends and the format's own fields begin does not show, so each possible end is a proposal.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

from apduscope.capture.text.clock import Clock
from apduscope.capture.text.passed_over import commands_in
from apduscope.capture.text.pasted.step import Batches, Trim
from apduscope.capture.text.patterns import lazy
from apduscope.events import Event, Exchange, TraceInfo
from apduscope.plugin import Line

_BLANKS = r"[ \t]*+"
_NUMBER = r"\d++(?:[-:.,/T+]\d++)*+(?:Z|[mu]?s\b)?(?![^\W_])"
_WORD = r"[^\W\d](?:[\w@$]|[./\\-](?=\w))*+(?:\[\d++\])?"
#: The first that fits enough lines is taken. One character of punctuation is a field too.
_FIELDS = (
    _NUMBER,
    r"\[(?:[^\[\]]|\[[^\[\]]{0,40}+\]){0,200}+\]",
    r"\([^()]{0,200}+\)",
    r"<\w{1,20}>",
    _WORD,
    r"\w(?:[\w@$]|[./-](?=\w))*+",
)
_MATCHERS = {field: re.compile(field).match for field in _FIELDS}
_BYTES = lazy(r"(?:[0-9a-f]{2} ){3}[0-9a-f]{2}\b|(?=\d*+[a-f])[0-9a-f]{14}", re.IGNORECASE)
# The rest of a wrapped line has no prefix, but "FF 89 01" has the shape of "Mar 03 10:00:00".
_BARE_ROW = r"[ \t]*+[0-9A-Fa-f]{1,2}(?: [0-9A-Fa-f]{2}){2}(?![\w:.,/-])"
_USUAL_END = lazy(r"(?:\w\w[\])]? *+:| -?[>|-]|\w\||\[[A-Za-z ]++\]|std(?:out|err) F)$")
_CLOSING = {'"': '"', "'": "'", "`": "`", "|": "|", "{": "}}", "*": "*"}
_MOST_FIELDS = 24
_STUDIED = 120
# The share of all lines that must have the first field, and of those that must have each further one.
_FIRST_SHARE, _LATER_SHARE = 0.3, 0.8
_STAMPS_KEPT = 1 << 14


class Prefix(Trim):
    def __init__(self, pattern: str, example: str, closing: str = "") -> None:
        self._pattern, self._example = pattern, example
        #: What ends each line, where the prefix opens a quotation or a cell.
        self._closing = closing
        self.size = len(example)
        #: It ends as loggers end theirs.
        self.is_closed = _USUAL_END.search(example) is not None
        self._stamps: dict[int, str] = {}

    @cached_property
    def _match(self) -> Callable[[str], re.Match[str] | None]:
        """Compiled late, because many proposals are never tried."""
        guard = "" if re.match(_BARE_ROW, self._example) else f"(?!{_BARE_ROW})"
        return re.compile(guard + self._pattern).match

    @cached_property
    def has_time(self) -> bool:
        return Clock(TraceInfo("")).find(self._example) is not None

    def trimmed(self, text: str) -> str:
        match = self._match(text)
        if match is None:
            return text
        text = text[match.end() :]
        if self._closing and (inner := text.rstrip()).endswith(self._closing):
            text = inner.removesuffix(self._closing)
            return text.replace('\\"', '"').replace('""', '"') if self._closing == '"' else text
        return text

    def noting_times(self, batches: Batches) -> Iterator[list[Line]]:
        """Stands before `apply`, and keeps what `with_times` needs."""
        for batch in batches:
            if len(self._stamps) > 2 * _STAMPS_KEPT:
                self._stamps = dict(list(self._stamps.items())[-_STAMPS_KEPT:])
            self._stamps.update((number, match[0]) for number, text in batch if (match := self._match(text)))
            yield batch

    def with_times(self, events: Iterable[Event], info: TraceInfo) -> Iterator[Event]:
        """Gives the logger's times to the events, unless the format has times of its own."""
        clock, events = Clock(info), iter(events)
        for event in events:
            if event.time is not None:
                yield event
                yield from events
                return
            if event.frames:
                event.time = clock.find(self._stamps.get(event.frames[0], ""))
                if isinstance(event, Exchange) and event.frames[-1] != event.frames[0]:
                    event.end_time = clock.find(self._stamps.get(event.frames[-1], ""))
            yield event


def _next_field(rests: Sequence[str], share: float) -> str | None:
    starts = [rest.lstrip(" \t") for rest in rests]
    needed = max(share * len(starts), 1)
    if sum(1 for start in starts if _BYTES.match(start)) > _LATER_SHARE * len(starts):
        return None
    counts = {field: sum(1 for start in starts if match(start)) for field, match in _MATCHERS.items()}
    marks = Counter(start[0] for start in starts if not start[0].isalnum())
    counts |= {re.escape(mark): count for mark, count in marks.most_common(1)}
    # The last of the fields fits numbers and words alike, and must not outvote both.
    best = max(counts.values()) if share == _LATER_SHARE else max(n for f, n in counts.items() if f != _FIELDS[-1])
    return next((field for field, count in counts.items() if count >= max(needed, 0.95 * best)), None)


def _endings(pattern: str, field: str, whole: str, rests: Sequence[str]) -> Iterator[Prefix]:
    """The prefixes that end after this field: with the blanks that all lines have there, and with any."""
    blanks = [len(rest) - len(rest.lstrip(" \t")) for rest in rests]
    following = {rest.lstrip()[:1] for rest in rests}
    if (field in (_NUMBER, _WORD, _FIELDS[-1]) and 2 * blanks.count(0) > len(blanks)) or following in ({":"}, {"|"}):
        return
    closing = _CLOSING.get(field[-1], "") if field not in _FIELDS else ""
    if closing and sum(rest.rstrip().endswith(closing) for rest in rests) < _LATER_SHARE * len(rests):
        closing = ""
    yield Prefix(rf"{pattern}[ \t]{{0,{min(blanks)}}}+", whole, closing)
    if max(blanks) > min(blanks):
        yield Prefix(pattern + _BLANKS, whole, closing)


def prefixes(lines: Sequence[str]) -> Iterator[Prefix]:
    """The prefixes that these lines may have, the shortest first."""
    filled = [line for line in lines if line.strip()]
    pairs = [("", line) for line in filled[:: len(filled) // _STUDIED | 1]]
    pattern, studied = "", len(pairs)
    for _ in range(_MOST_FIELDS):
        field = _next_field([rest for _, rest in pairs], _LATER_SHARE if pattern else _FIRST_SHARE) if pairs else None
        if field is None:
            return
        pattern += _BLANKS + field
        step = re.compile(_BLANKS + field).match
        matches = [(taken, match) for taken, rest in pairs if (match := step(rest))]
        pairs = [(taken + match[0], rest) for taken, match in matches if (rest := match.string[match.end() :]).strip()]
        example = pairs[len(pairs) // 2][0] if pairs else ""
        # A line that lost its end outlasts the others, and its first command must not pass for a prefix.
        if not pairs or (len(pairs) <= max(_FIRST_SHARE * studied, 1) and commands_in(example)):
            return
        yield from _endings(pattern, field, example, [rest for _, rest in pairs])
