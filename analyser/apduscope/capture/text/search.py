"""Judges a text window by window, until a dialect knows its lines."""

from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

from apduscope.capture.text.formats import BUILT_IN, HIGHEST_SCORES
from apduscope.capture.text.passed_over import HEADER, count_traffic
from apduscope.capture.text.pasted.choice import Guess, best_guess, first_guess
from apduscope.capture.text.pasted.margins import is_hunk_heading
from apduscope.capture.text.pasted.step import Batches, texts_of
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN
from apduscope.errors import ApduscopeError, warn_failed
from apduscope.plugin import Line, TextFormat
from apduscope.settings import Settings

# Lines judged at a time, and lines of the window before that are judged again with them.
_WINDOW, _OVERLAP = 400, 8
#: Characters kept from before the first sign of a trace, where an ATR or a header may stand, and characters
#: searched after it for a surer sign.
CONTEXT = PATIENCE = 1 << 20
#: The score of commands without any answer.
LAST_RESORT = 1
# Windows that look like traffic and fit no format in any version. After so many, only one in so many is tried,
# and ever fewer of those that hold no command.
_TRIES = 8
# Lines before a sign of traffic that belong to the sample. Twice as many follow it.
_AROUND = 10
# Hints without a word, such as a comma, are no sign of traffic.
_WORD = lazy(r"[a-z]{2}|x d")
# Characters that are read ahead for the sample, unless the source is idle.
_LOOK_AHEAD = 1 << 17
# A dialect is known by the start of a line.
_SIGNIFICANT = 4096
# So far into a text that shows no traffic, only the windows with a command are judged, and one in each stride.
_THOROUGH, _STRIDE = 2 << 20, CONTEXT // 2
# The header of a common command, however its bytes are set apart.
_ANY_HEADER = lazy(
    r"[048Aa][0-3]([ :,.\t\\-]{0,2}+(?:0?[Xx])?+)(?:[Aa]4|[Bb][02]|[CcEeFf][02]|[Dd][6Cc]|1[024]|20|88|70)"
    r"(?:\1[0-9A-Fa-f]{2}){3}"
)
_CODE = lazy(
    r"\s*+(?:def \w++\(|class \w++[(: ]|import [\w({]|from [\w.]++ import |#include|#define|package \w|func \w|fn \w"
    r"|(?:public|private|static|const|let|var|void|assert) [\w(]|\w++ = [\w.]*+[\"'(\[]|.*\);\s*+$)"
)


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


def best_format(candidates: Sequence[TextFormat], texts: Sequence[str], to_beat: int) -> Guess:
    lines = [_start_of(text) for text in texts]
    lowered = "\n".join(lines).lower()
    best = Guess()
    for candidate in candidates:
        highest = CERTAIN if candidate not in BUILT_IN else HIGHEST_SCORES.get(candidate.name, CERTAIN)
        if max(best.score, to_beat) < highest and (score := _score(candidate, lines, lowered)) > best.score:
            best = Guess(score, candidate)
    return best


def is_export(chosen: TextFormat | None) -> bool:
    """Wireshark writes C arrays too, and its lines repeat each packet's bytes in many forms."""
    return chosen is not None and chosen.name == "wireshark"


def _is_source_code(lines: Sequence[str]) -> bool:
    filled = [line for line in lines if line.strip()]
    return sum(1 for line in filled if _CODE.match(line)) >= max(len(filled) / 12, 3)


class Search:
    """Reads until it knows the dialect, and keeps the lines that the dialect should see."""

    def __init__(
        self, batches: Batches, candidates: Sequence[TextFormat], forced: bool, count_empty: Callable[[int], object]
    ) -> None:
        self._count_empty = count_empty
        self._batches = iter(batches)
        self._scorer = partial(best_format, candidates)
        self._signs = [hint for each in candidates for hint in each.hints if _WORD.search(hint)]
        self._forced = forced
        # Nothing is known of how a pattern's or a plugin's lines look.
        self._may_skim = not forced and all(each in BUILT_IN for each in candidates)
        self._skimmed = -_THOROUGH
        self._kept: deque[list[Line]] = deque()
        #: Lines that have arrived, and are in no window yet.
        self._ahead: list[Line] = []
        self._sample: list[Line] = []
        self._is_idle = False
        self._misses = 0
        self._is_scouted = False
        self.guess = Guess()
        self.saw_code = False
        self.traffic = 0

    def run(self, expected: int | None = None) -> None:
        """`expected` is the score that a format is known to reach on some of the lines as they are."""
        self._is_scouted = expected is not None
        recent: list[Line] = []
        judged: set[str] = set()
        size = patience = 0
        while (window := self._window()) is not None:
            self._kept.append(window)
            if not window:
                if self.guess.score > LAST_RESORT or (self._forced and recent):
                    return
                continue
            added = _size(window)
            # A live source sends a few lines at a time, and they are judged together.
            recent = recent[-max(_WINDOW - len(window), _OVERLAP) :] + window
            if len(window) == _WINDOW and judged.issuperset(texts_of(window)):
                self._count_empty(len(window))
            elif self._is_worth_judging(recent, added):
                judged = set(texts_of(recent))
                self._judge(recent)
                self.traffic += 0 if self.guess.format else count_traffic(window)
            size += added
            patience += added if self.guess.format or self._forced else 0
            if self.guess.score >= (expected or CERTAIN) or patience > PATIENCE:
                return
            while not patience and size - _size(self._kept[0]) > CONTEXT:
                size -= _size(self._kept.popleft())

    def _is_worth_judging(self, lines: list[Line], size: int) -> bool:
        self._skimmed += size
        if self._skimmed <= 0 or not self._may_skim or self.guess.format or len(lines) < _WINDOW:
            return True
        if self._skimmed > _STRIDE:
            self._skimmed = 1
            return True
        return _ANY_HEADER.search("\n".join(texts_of(lines))) is not None

    def _window(self) -> list[Line] | None:
        """Lines in equal numbers, however they arrive. No lines say that the source is idle, and None that it ended."""
        while len(self._ahead) < _WINDOW and not self._is_idle and _size(self._ahead) <= CONTEXT:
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
        is_unknown = not (self._is_scouted or guess.score or self.guess.score)
        if is_unknown and (len(lines) < _WINDOW or self._signs_in(texts)):
            is_due = self._misses % _TRIES == 0 and (self._misses.bit_count() == 1 or count_traffic(lines) > 0)
            if self._misses < _TRIES or is_due or len(lines) < _WINDOW:
                guess = first_guess(self._focused(lines), self._scorer)
            self._misses += 1
        if guess.score > self.guess.score:
            if not self._forced and not is_export(guess.format) and _is_source_code(list(map(_start_of, texts))):
                self.saw_code = True
            else:
                self.guess, self._sample = guess, lines

    def _signs_in(self, texts: Sequence[str]) -> list[int]:
        """Which of the lines hold a command, or a word of some format."""
        whole = "\n".join(texts).lower()
        places = [header.start() for header in HEADER.finditer(whole)]
        for sign in self._signs:
            end = len(whole)
            while (end := whole.rfind(sign, 0, end)) >= 0:
                places.append(end)
        ends = list(accumulate(len(text) + 1 for text in whole.split("\n"))) if places else []
        return sorted({bisect(ends, place) for place in places})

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
        sample += self._longer(sample, later)
        return best_guess(sample, self.guess, self._scorer, settings, is_large=self._is_scouted)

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
