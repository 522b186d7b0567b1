"""Tries the combinations of steps on a sample, and keeps the one under which a format reads it best."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from typing import NamedTuple

from apduscope.capture.text.clock import Clock
from apduscope.capture.text.passed_over import HEADER
from apduscope.capture.text.pasted.margins import Margin, NewerSideAhead, margins
from apduscope.capture.text.pasted.markup import markups
from apduscope.capture.text.pasted.prefixes import Prefix, prefixes
from apduscope.capture.text.pasted.step import Step, texts_of
from apduscope.capture.text.pasted.wraps import BareBytes, Unwrap, has_bare_rows, wraps
from apduscope.capture.text.patterns import lazy
from apduscope.events import Event, Exchange, Gap, Reset, TraceInfo
from apduscope.plugin import Line, TextFormat
from apduscope.settings import Settings
from apduscope.transport.atr import is_whole_atr

_DEEPEST_MARGIN = 4
# Characters in all the versions of a sample that are tried.
_EFFORT = 6 << 20
# Versions of any sample, and the characters that earn it one more. Short damaged text suggests thousands.
_VERSIONS, _PER_VERSION = 48, 24
# So many sound exchanges, with few flaws among them, show that no prefix or margin is in the way.
_PROOF = 20
# With fewer lines than this, trying every version costs little.
_LONG_SAMPLE = 300
# In a log of many programs, the few lines of card traffic show the prefix.
_FEW = 0.15
#: The score of a format that is known by words of its own.
SPECIFIC = 60
_CLOCK = lazy(r"\d(?::\d\d:\d\d(?:[.,]\d++)?|\.\d{3,}+ *+[\])])")


class Guess(NamedTuple):
    score: int = 0
    format: TextFormat | None = None
    steps: tuple[Step, ...] = ()


#: Gives the best format for some lines, if its score is above the number.
Scorer = Callable[[Sequence[str], int], Guess]


class _Reading(NamedTuple):
    """What a format made of one version of the sample."""

    guess: Guess
    sound: int
    flaws: int
    #: Those of the flaws that are no exchange.
    gaps: int
    #: The bytes in the sound exchanges and in whole ATRs.
    size: int
    all_bytes: int
    resets: int
    cards: frozenset[str]
    has_own_times: bool
    #: The first line of each exchange, as the format got it.
    openings: dict[int, str]

    def beats(self, simpler: "_Reading") -> bool:
        if self._is_one_side != simpler._is_one_side:
            return self._is_one_side
        if self.guess.score != simpler.guess.score:
            return self.guess.score > simpler.guess.score and 2 * self.sound >= simpler.sound
        if simpler.sound and not simpler.flaws and simpler.has_own_times and not self._has_times:
            # The step has cut into the format's own fields, so its further exchanges are copies.
            return False
        mended = simpler.flaws - self.flaws
        if self.sound <= simpler.sound and self.all_bytes < simpler.all_bytes:
            # The step has made traffic vanish.
            return False
        if self.sound != simpler.sound:
            return 2 * (self.sound - simpler.sound) + mended > 0
        # One flaw less may be a damaged line that the step has hidden.
        if mended < 0 or mended > 1:
            return mended > 0
        if self.resets < simpler.resets or self.size != simpler.size:
            return self.resets >= simpler.resets and self.size > simpler.size
        if self.cards != simpler.cards:
            return self._evidence > simpler._evidence
        if self._wraps > simpler._wraps:
            return self._has_times and not simpler._has_times
        # A prefix that only other programs' lines have is none.
        is_idle = self._evidence == simpler._evidence and self.openings == simpler.openings != {}
        return not is_idle and self._finish > simpler._finish

    @property
    def _is_one_side(self) -> bool:
        return self.all_bytes > 0 and any(step.drops_traffic for step in self.guess.steps)

    @property
    def _prefix(self) -> Prefix | None:
        return next((step for step in self.guess.steps if isinstance(step, Prefix)), None)

    @property
    def _wraps(self) -> int:
        return sum(isinstance(step, Unwrap) for step in self.guess.steps)

    @property
    def _has_times(self) -> bool:
        return self.has_own_times or bool(self._prefix and self._prefix.has_time)

    @property
    def _finish(self) -> tuple[bool, bool, int, int]:
        """What decides between equal readings."""
        prefix = self._prefix if self.has_own_times else None
        # Of two clocks on a line, the first is the logger's. Rows of bytes after the sample need all its prefix gone.
        closed = prefix.size if prefix and prefix.is_closed and self.guess.score >= SPECIFIC else 0
        return self._has_times, bool(prefix and prefix.has_time), self._evidence, closed

    @property
    def _evidence(self) -> int:
        return sum(step.evident for step in self.guess.steps)


def _is_sound(exchange: Exchange) -> bool:
    if exchange.sw is None or exchange.wrong_lc is not None:
        return exchange.error is not None
    is_exact = exchange.sw == 0x9000 and exchange.le and exchange.le % 256 and not exchange.response_withheld
    return not is_exact or len(exchange.response) == exchange.le


def _read(guess: Guess, lines: Sequence[Line], settings: Settings) -> _Reading:
    assert guess.format
    events: list[Event] = []
    # The real reading reports a reader that fails.
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        events += guess.format.load().read(iter(lines), TraceInfo(""), settings)
    exchanges = [each for each in events if isinstance(each, Exchange)]
    sound = list(filter(_is_sound, exchanges))
    starts = {each.frames[0] for each in exchanges if each.frames}
    resets = [each for each in events if isinstance(each, Reset)]
    gaps = sum(isinstance(each, Gap) for each in events)
    return _Reading(
        guess,
        len(sound),
        len(exchanges) - len(sound) + gaps,
        gaps,
        sum(len(each.data[: each.wrong_lc]) + len(each.response) for each in sound)
        + sum(each.wrong_lc is None for each in exchanges)
        + sum(1 + len(each.atr) * is_whole_atr(each.atr) for each in resets),
        sum(4 + len(each.data[: each.wrong_lc]) + len(each.response) + 2 * (each.sw is not None) for each in exchanges)
        + sum(len(each.atr) for each in resets if is_whole_atr(each.atr)),
        len(resets),
        frozenset(each.card for each in exchanges),
        2 * sum(each.time is not None for each in events) > len(events),
        {number: text for number, text in lines if number in starts},
    )


def _proposals(texts: Sequence[str], taken: Sequence[Step]) -> Iterator[Step]:
    kinds = [type(step) for step in taken]
    if Prefix not in kinds:
        sure = [step for step in markups(texts) if type(step) not in kinds]
        sure += margins(texts) if kinds.count(Margin) < _DEEPEST_MARGIN else ()
        # After another step, the lines of a diff's newer side may only seem to be absent.
        yield from (step for step in sure if not (taken and isinstance(step, NewerSideAhead)))
        if not any(isinstance(step, Margin) and step.evident for step in sure) or not taken:
            yield from prefixes(texts)
            if len(traffic := list(filter(HEADER.search, texts))) < _FEW * len(texts):
                yield from prefixes(traffic)
    # A reply wraps the quoted lines again.
    if sum(isinstance(step, Unwrap) for step in taken) <= (Margin in kinds[-1:]):
        yield from wraps(texts)


def _versions(sample: list[Line]) -> Iterator[tuple[tuple[Step, ...], list[Line]]]:
    """The sample after each combination of steps that changes it, the shortest combinations first."""
    waiting: list[tuple[tuple[Step, ...], list[Line]]] = [((), sample)]
    seen = {(hash(tuple(sample)), 0)}
    effort, most = 0, _VERSIONS + sum(map(len, texts_of(sample))) // _PER_VERSION
    yield waiting[0]
    for taken, lines in waiting:
        size = sum(len(text) + 20 for _, text in lines)
        for step in _proposals(texts_of(lines), taken):
            if (effort := effort + size) > _EFFORT or len(waiting) > most:
                return
            changed = step.applied_to(lines)
            mark = hash(tuple(changed)), sum(each.evident for each in (*taken, step))
            if mark not in seen and changed != lines:
                seen.add(mark)
                waiting.append(((*taken, step), changed))
                yield waiting[-1]


def first_guess(sample: list[Line], scorer: Scorer) -> Guess:
    """Any steps under which a format knows these lines."""
    guesses = (scorer(texts_of(lines), 0)._replace(steps=steps) for steps, lines in _versions(sample))
    return next((guess for guess in guesses if guess.score), Guess())


def _needs_line_starts(reading: _Reading, sample: list[Line], settings: Settings) -> bool:
    """The format reads nothing without the first field of the lines, so that field is its own and not a logger's."""
    shortest = next(prefixes(texts_of(sample)), None)
    return shortest is not None and not _read(reading.guess, shortest.applied_to(sample), settings).sound


def _lacks_prefix(reading: _Reading, sample: list[Line], settings: Settings) -> bool:
    if not reading.sound or not reading.has_own_times or reading.guess.score < 100:
        return False
    # A format with many lines for each exchange has few exchanges in the sample.
    is_proven = reading.sound >= _PROOF and 10 * reading.flaws <= reading.sound
    if not is_proven and (len(sample) < _LONG_SAMPLE or not _needs_line_starts(reading, sample, settings)):
        return False
    texts, clock = texts_of(sample), Clock(TraceInfo(""))
    time, rest = clock.split(texts[len(texts) // 2])
    if (time is not None and clock.find(rest) is not None) or any(step.evident for step in margins(texts)):
        return False
    return not any(each.is_closed for each in islice(prefixes(texts), 3))


def _shows_no_prefix(reading: _Reading, sample: list[Line]) -> bool:
    """In a large log of many programs, the sample may hold one record, and then the lines' look has to tell."""
    is_read = reading.all_bytes + reading.resets > 0 and not reading.gaps and reading.flaws <= 1
    if not is_read or not reading.has_own_times or reading.guess.score < SPECIFIC:
        return False
    texts = texts_of(sample)
    if any(len(_CLOCK.findall(text)) > 1 for text in texts) or any(step.evident for step in margins(texts)):
        return False
    return not any(
        each.is_closed
        for lines in (texts, list(filter(HEADER.search, texts)))
        for each in takewhile(lambda each: not each.has_time, prefixes(lines))
    )


def best_guess(sample: list[Line], known: Guess, scorer: Scorer, settings: Settings, *, is_large: bool) -> Guess:
    """`known` is how the format was first recognised, which may have taken more lines than the sample has."""
    best = _read(known, sample, settings) if not known.steps else None
    best_lines, texts = sample, texts_of(sample)
    versions = _versions(sample)
    if best and ((is_large and _shows_no_prefix(best, sample)) or _lacks_prefix(best, sample, settings)):
        versions = (((step,), step.applied_to(sample)) for step in (*markups(texts), *wraps(texts)))
    while version := next(versions, None):
        steps, lines = version
        least = best.guess.score if best else known.score
        guess = scorer(texts_of(lines), least - 1)._replace(steps=steps) if steps or not best else Guess()
        if guess.format and guess.score >= least:
            reading = _read(guess, lines, settings)
            if best is None or reading.beats(best):
                best, best_lines = reading, lines
                if is_large and steps and isinstance(steps[-1], Prefix) and _shows_no_prefix(best, lines):
                    versions = iter([((*steps, step), step.applied_to(lines)) for step in wraps(texts_of(lines))])
    guess = best.guess if best else known
    # A log may have its first long line after the sample.
    if not any(isinstance(step, Unwrap) for step in guess.steps) and not has_bare_rows(texts_of(best_lines)):
        return guess._replace(steps=(*guess.steps, BareBytes()))
    return guess
