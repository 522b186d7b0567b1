"""Finds which dialect a text trace is written in, however much other text comes first, and has it read."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from apduscope.capture.stream import Stream
from apduscope.capture.text.formats import BUILT_IN, HIGHEST_SCORES, configured_formats
from apduscope.capture.text.lines import LineSource
from apduscope.capture.text.passed_over import HEADER, PassedOver, count_traffic, look_like_traffic
from apduscope.capture.text.pasted.choice import Guess, best_guess, first_guess
from apduscope.capture.text.pasted.margins import Margin, is_hunk_heading
from apduscope.capture.text.pasted.markup import without_fences
from apduscope.capture.text.pasted.prefixes import Prefix
from apduscope.capture.text.pasted.step import Batches, Step, Trim, texts_of
from apduscope.capture.text.pasted.wraps import BareBytes
from apduscope.capture.text.sieve import Sieve
from apduscope.errors import ApduscopeError, InputError, warn_failed
from apduscope.events import EVERY_CARD, Event, Gap, TraceInfo
from apduscope.plugin import Line, TextFormat
from apduscope.registry import Registry
from apduscope.settings import Settings
from apduscope.wording import counted

# Lines judged at a time, and lines of the window before that are judged again with them.
_WINDOW, _OVERLAP = 400, 8
# Characters kept from before the first sign of a trace, where an ATR or a header may stand, and characters
# searched after it for a surer sign.
_CONTEXT = _PATIENCE = 1 << 20
_CERTAIN = 100
# The score of commands without any answer.
_LAST_RESORT = 1
# Windows that look like traffic and fit no format in any version. After so many, only one in so many is tried.
_TRIES = 8
# Lines before a sign of traffic that belong to the sample. Twice as many follow it.
_AROUND = 10
# Hints without a word, such as a comma, are no sign of traffic.
_WORD = re.compile(r"[a-z]{2}|x d")
# Characters that are read ahead for the sample, unless the source is idle.
_LOOK_AHEAD = 1 << 17
# A dialect is known by the start of a line.
_SIGNIFICANT = 4096
_CODE = re.compile(
    r"\s*+(?:def \w++\(|class \w++[(: ]|import [\w({]|from [\w.]++ import |#include|#define|package \w|func \w|fn \w"
    r"|(?:public|private|static|const|let|var|void|assert) [\w(]|\w++ = [\w.]*+[\"'(\[]|.*\);\s*+$)"
)


def text_formats(registry: Registry) -> list[TextFormat]:
    return [*registry.formats, *BUILT_IN]


def _score(candidate: TextFormat, lines: Sequence[str], lowered: str) -> int:
    if candidate.hints and not any(hint in lowered for hint in candidate.hints):
        return 0
    try:
        return candidate.load().score(lines)
    except ApduscopeError:
        raise
    except Exception as error:
        warn_failed(f"input format {candidate.name}", error)
        return 0


def _guess(candidates: Sequence[TextFormat], texts: Sequence[str], to_beat: int) -> Guess:
    lines = [_start_of(text) for text in texts]
    lowered = "\n".join(lines).lower()
    best = Guess()
    for candidate in candidates:
        highest = _CERTAIN if candidate not in BUILT_IN else HIGHEST_SCORES.get(candidate.name, _CERTAIN)
        if max(best.score, to_beat) < highest and (score := _score(candidate, lines, lowered)) > best.score:
            best = Guess(score, candidate)
    return best


def _is_export(chosen: TextFormat | None) -> bool:
    """Wireshark writes C arrays too, and its lines repeat each packet's bytes in many forms."""
    return chosen is not None and chosen.name == "wireshark"


def _is_source_code(lines: Sequence[str]) -> bool:
    filled = [line for line in lines if line.strip()]
    return sum(1 for line in filled if _CODE.match(line)) >= max(len(filled) / 12, 3)


class _Search:
    """Reads until it knows the dialect, and keeps the lines that the dialect should see."""

    def __init__(self, source: LineSource, candidates: Sequence[TextFormat], forced: bool) -> None:
        self._source = source
        self._batches = map(without_fences, source.batches())
        self._scorer = partial(_guess, candidates)
        self._signs = [hint for each in candidates for hint in each.hints if _WORD.search(hint)]
        self._forced = forced
        self._kept: deque[list[Line]] = deque()
        #: Lines that have arrived, and are in no window yet.
        self._ahead: list[Line] = []
        self._sample: list[Line] = []
        self._is_idle = False
        self._misses = 0
        self.guess = Guess()
        self.saw_code = False
        self.traffic = 0

    def run(self) -> None:
        recent: list[Line] = []
        judged: set[str] = set()
        size = patience = 0
        while (window := self._window()) is not None:
            self._kept.append(window)
            if not window:
                if self.guess.score > _LAST_RESORT or (self._forced and recent):
                    return
                continue
            # A live source sends a few lines at a time, and they are judged together.
            recent = recent[-max(_WINDOW - len(window), _OVERLAP) :] + window
            if len(window) == _WINDOW and judged.issuperset(texts_of(window)):
                self._source.count_empty(len(window))
            else:
                judged = set(texts_of(recent))
                self._judge(recent)
                self.traffic += 0 if self.guess.format else count_traffic(window)
            added = _size(window)
            size += added
            patience += added if self.guess.format or self._forced else 0
            if self.guess.score >= _CERTAIN or patience > _PATIENCE:
                return
            while not patience and size - _size(self._kept[0]) > _CONTEXT:
                size -= _size(self._kept.popleft())

    def _window(self) -> list[Line] | None:
        """Lines in equal numbers, however they arrive. No lines say that the source is idle, and None that it ended."""
        while len(self._ahead) < _WINDOW and not self._is_idle and _size(self._ahead) <= _CONTEXT:
            if (batch := next(self._batches, None)) is None:
                break
            self._ahead += batch
            self._is_idle = not batch
        window = self._ahead[:_WINDOW]
        del self._ahead[:_WINDOW]
        if window:
            return window
        was_idle, self._is_idle = self._is_idle, False
        return [] if was_idle else None

    def _judge(self, lines: list[Line]) -> None:
        texts = texts_of(lines)
        guess = self._scorer(texts, self.guess.score)
        if not guess.score and not self.guess.score and (len(lines) < _WINDOW or self._signs_in(texts)):
            if self._misses < _TRIES or self._misses % _TRIES == 0 or len(lines) < _WINDOW:
                guess = first_guess(self._focused(lines), self._scorer)
            self._misses += 1
        if guess.score > self.guess.score:
            if not self._forced and not _is_export(guess.format) and _is_source_code(list(map(_start_of, texts))):
                self.saw_code = True
            else:
                self.guess, self._sample = guess, lines

    def _signs_in(self, texts: Sequence[str]) -> list[int]:
        """Which of the lines hold a command, or a word of some format."""
        whole = "\n".join(texts).lower()
        signs = [sign for sign in self._signs if sign in whole]
        if not signs and not HEADER.search(whole):
            return []
        return [at for at, text in enumerate(whole.split("\n")) if HEADER.search(text) or any(x in text for x in signs)]

    def _focused(self, lines: list[Line]) -> list[Line]:
        """Without the other text that stands far from the traffic."""
        signs = self._signs_in(texts_of(lines)) if len(lines) > _WINDOW // 4 else []
        near = {at for sign in signs for at in range(max(sign - _AROUND, 0), min(sign + 2 * _AROUND, len(lines)))}
        if not near:
            return lines[:_WINDOW]
        near.update(at for at, (_, text) in enumerate(lines) if is_hunk_heading(text))
        return [lines[at] for at in sorted(near)[:_WINDOW]]

    def settle(self, settings: Settings) -> Guess:
        """The format with the steps that it needs, from the lines that showed it and those that follow them."""
        if not self._sample:
            return self.guess
        ahead = 0
        while ahead < _LOOK_AHEAD and self._kept[-1] and (window := self._window()) is not None:
            self._kept.append(window)
            ahead += _size(window)
        last = self._sample[-1][0]
        later = [line for window in self._kept for line in window if line[0] > last]
        sample = self._focused(self._sample + later[:_WINDOW])
        return best_guess(sample + self._longer(sample, later), self.guess, self._scorer, settings)

    def _longer(self, sample: list[Line], later: list[Line]) -> list[Line]:
        """A log that starts with short polls shows only at its longest traffic whether it is wrapped."""
        later = [line for line in later[: _WINDOW * _TRIES] if line[0] > sample[-1][0]]
        longest = max(self._signs_in(texts_of(later)), key=lambda at: len(later[at][1]), default=None)
        if longest is None or len(later[longest][1]) <= max(map(len, texts_of(sample))):
            return []
        return later[max(longest - _AROUND, 0) : longest + 4 * _AROUND]

    def batches(self) -> Iterator[list[Line]]:
        """All lines from those kept on."""
        while self._kept:
            yield self._kept.popleft()
        if self._ahead:
            yield self._ahead
        if self._is_idle:
            yield []
        yield from self._batches


def _start_of(line: str) -> str:
    """Cut at a blank, so that no byte is cut in two."""
    if len(line) <= _SIGNIFICANT:
        return line
    blank = line.rfind(" ", _SIGNIFICANT - 8, _SIGNIFICANT)
    return line[: blank if blank > 0 else _SIGNIFICANT]


def _size(window: list[Line]) -> int:
    return sum(map(len, texts_of(window))) + 8 * len(window)


def _no_trace(path: str, lines: int, search: _Search, settings: Settings) -> InputError:
    total = counted(lines, "line")
    if search.saw_code:
        return InputError(f"{path}: no card traffic: it holds {total} of source code (--input-format reads it anyway)")
    misses = [("no line fits [patterns]", settings.patterns), ("no row has the columns named", settings.columns)]
    advice = "".join(f"; {miss}" for miss, given in misses if given)
    if search.traffic:
        advice += f"; {look_like_traffic(search.traffic)}: try --input-format hex, or describe the log in [patterns]"
    return InputError(f"{path}: no card traffic: it holds {total} of text in no known trace format{advice}")


def _sieve(chosen: TextFormat, steps: Sequence[Step]) -> Sieve | None:
    """Wrapping and encoding may cut a needle in two."""
    trims = [step for step in steps if isinstance(step, Trim)]
    is_safe = all(isinstance(step, Margin | Prefix | BareBytes) for step in steps)
    return Sieve(chosen, trims) if chosen.needles and is_safe else None


def read_text(stream: Stream, info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    info.frame_word = "line"
    source = LineSource(stream, info.path)
    candidates = [*configured_formats(settings), *text_formats(registry)]
    forced = [each for each in candidates if each.name == settings.input_format][:1]
    search = _Search(source, forced or candidates, bool(forced))
    search.run()
    _, found, steps = search.settle(settings)
    chosen = forced[0] if forced else found
    if chosen is None:
        raise _no_trace(info.path, source.count, search, settings)
    info.format, info.view = chosen.name, chosen.view
    info.contents = f"text in which the {chosen.name} reader finds no command"
    source.sieve = _sieve(chosen, steps)
    yield from _read(chosen, search.batches(), steps, info, settings)


def _read(
    chosen: TextFormat, batches: Batches, steps: Sequence[Step], info: TraceInfo, settings: Settings
) -> Iterator[Event]:
    clocked = next((step for step in steps if isinstance(step, Prefix) and step.has_time), None)
    for step in steps:
        batches = step.apply(clocked.noting_times(batches) if clocked is step else batches)
    unread = PassedOver(chosen.name, settings.patterns.get("ignore"))
    batches = batches if _is_export(chosen) else unread.lines(batches)
    lines = chain.from_iterable(batch or [(0, "")] for batch in batches)
    events = _guarded(chosen, lines, info, settings)
    events = clocked.with_times(events, info) if clocked else events
    return events if _is_export(chosen) else unread.events(events)


def _guarded(chosen: TextFormat, lines: Iterator[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
    """A reader that fails half-way leaves a gap after what it has read."""
    last: Event | None = None
    try:
        for last in chosen.load().read(lines, info, settings):
            yield last
    except (ApduscopeError, Warning):
        raise
    except Exception as error:
        failure = f"the {chosen.name} reader failed"
        if last is None:
            raise InputError(f"{info.path}: {failure}: {type(error).__name__}: {error}") from error
        warn_failed(f"input format {chosen.name}", error)
        yield Gap(EVERY_CARD, last.frames[-1:], last.time, "cut file", f"{failure}, so the rest of the file is unread")
