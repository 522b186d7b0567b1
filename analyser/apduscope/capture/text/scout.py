"""Finds the format of a large log by going straight to its first card traffic, however far in that is.

Judging a window of lines with every format is slow. The scout looks in whole blocks for the words of the formats
that have needles, and for commands in hex, and has only the lines around what it finds judged.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from apduscope.capture.text.cleaning import decoded, fit_for_search
from apduscope.capture.text.formats import BUILT_IN, HIGHEST_SCORES, SPANS
from apduscope.capture.text.needles import Needles
from apduscope.capture.text.passed_over import command_in
from apduscope.capture.text.pasted.choice import SPECIFIC, Guess
from apduscope.capture.text.pasted.markup import without_fences
from apduscope.capture.text.pasted.step import texts_of
from apduscope.capture.text.reading import CERTAIN
from apduscope.capture.text.search import CONTEXT, LAST_RESORT, PATIENCE, Search, best_format
from apduscope.capture.text.sieve import Commands, Sieve, line_at
from apduscope.plugin import Line, TextFormat
from apduscope.settings import Settings

# A smaller text is soon judged line by line.
_LARGE = 1 << 17
# Bytes before a block that are judged with it, and bytes that are made into lines at a time.
_AROUND = 1 << 15
# Places that look like traffic and fit no format. After so many, only the formats with needles are looked for.
_TRIES = 8
# A record may begin in the block before. So many of its selected lines are scored again.
_OVERLAP = 16
# Lines of fewer bytes say nothing, and a few kilobytes may unpack to billions of them. A block's opening shows them.
_SHORT_LINE, _OPENING = 8, 1 << 12


def _pieces(blocks: Iterable[bytes]) -> Iterator[bytes]:
    for block in blocks:
        start = 0
        while start < len(block):
            yield block[start : (start := block.find(b"\n", start + _AROUND) + 1 or len(block))]


def _words_of(sparse: TextFormat) -> tuple[str, ...]:
    """The hint of a record of several lines may be a field that other records have too."""
    return sparse.needles if sparse.record_end or not sparse.hints else sparse.hints


class _Scout:
    def __init__(
        self, blocks: Iterable[bytes], candidates: Sequence[TextFormat], forced: bool, settings: Settings
    ) -> None:
        self._blocks = map(self._fitted, blocks)
        self._candidates, self._forced, self._settings = candidates, forced, settings
        self._sparse = [each for each in candidates if each.needles]
        self._words = Needles({word for each in self._sparse for word in _words_of(each)})
        self._commands = Commands()
        self._sieves: dict[str, Sieve] = {}
        self._recent: dict[str, list[str]] = {}
        self._taken = 0

    def _fitted(self, block: bytes) -> bytes:
        self._taken += len(block)
        return fit_for_search(block)

    def run(self) -> tuple[Guess, int]:
        before, tries, position, found = b"", _TRIES, 0, (Guess(), 0)
        for block in self._blocks:
            if block.count(b"\n", 0, _OPENING) > _OPENING // _SHORT_LINE:
                break
            lead, has_others = self._look(block)
            blocks, guess = [before, block], Guess()
            if lead.format:
                guess = self._follow(lead, has_others, blocks)
            elif has_others and tries:
                tries -= 1
                guess = self._judge(blocks, self._candidates)
            elif not position and self._rival(block[:_AROUND]) > LAST_RESORT:
                break
            if guess.score > found[0].score:
                found = guess, position
                # Among megabytes of other text, some numbers pass for plain hex.
                if guess.score >= SPECIFIC or position < CONTEXT:
                    break
            before = blocks[-1][blocks[-1].rfind(b"\n", 0, -_AROUND) + 1 :]
            position = self._taken
        return found

    def _rival(self, block: bytes) -> int:
        """Not every format prints its commands in plain hex. Those that score by reading find some in any numbers."""
        rivals = [each for each in self._candidates if not each.needles and each.name not in HIGHEST_SCORES]
        return best_format(rivals, decoded(block).split("\n"), 0).score

    def _look(self, block: bytes) -> tuple[Guess, bool]:
        """The format with needles that fits a block best, and whether the block holds commands in other lines."""
        starts = self._words.line_starts(block, len(block) // _SHORT_LINE)
        marked = decoded(b"\n".join(block[start : block.find(b"\n", start)] for start in starts))
        lowered, best, own = marked.lower(), Guess(), set[str]()
        for each in self._sparse:
            if best.score == CERTAIN or not any(word in lowered for word in _words_of(each)):
                continue
            is_one_line = each in BUILT_IN and not each.record_end and each.name not in SPANS
            if not is_one_line or best_format([each], marked.split("\n"), best.score).score:
                texts = self._selected(each, block)
                if (guess := best_format([each], texts, best.score)).score > best.score:
                    best, own = guess, set(texts)
        lines = (line_at(block, start) for start in self._commands.line_starts(block))
        return best, any(command_in(line) for line in lines if line not in own)

    def _selected(self, chosen: TextFormat, block: bytes) -> list[str]:
        if chosen.name not in self._sieves:
            self._sieves[chosen.name] = Sieve(chosen)
        selected = self._sieves[chosen.name].select(block, 0)
        texts = texts_of(selected[0]) if selected else decoded(block).split("\n")
        texts = self._recent[chosen.name] = self._recent.get(chosen.name, [])[-_OVERLAP:] + texts
        return texts

    def _follow(self, lead: Guess, has_others: bool, blocks: list[bytes]) -> Guess:
        """A format that is not certain waits for a surer one, as it does in a search."""
        size = 0
        while lead.score < CERTAIN and not has_others and size < PATIENCE and (block := next(self._blocks, b"")):
            size += len(block)
            blocks.append(block)
            guess, has_others = self._look(block)
            lead = max(lead, guess, key=lambda each: each.score)
        assert lead.format
        is_alone = not has_others and (lead.score == CERTAIN or self._rival(blocks[1][:_AROUND]) < lead.score)
        if is_alone and lead.score > LAST_RESORT:
            # With a low score, it may be another of these formats behind a prefix.
            guess = self._judge(blocks, [lead.format] if lead.score >= SPECIFIC else self._sparse, lead.score)
            if guess.score >= lead.score:
                return guess
        return self._judge(blocks, self._candidates)

    def _judge(self, blocks: list[bytes], candidates: Sequence[TextFormat], expected: int | None = None) -> Guess:
        """Adds further blocks as the search needs them, but few as long as it has no guess."""

        def batches() -> Iterator[list[Line]]:
            number = 1
            for piece in _pieces(chain(blocks, further())):
                lines = list(enumerate(decoded(piece).removesuffix("\n").split("\n"), number))
                number += len(lines)
                yield without_fences(lines)

        def further() -> Iterator[bytes]:
            size = 0
            while (search.guess.format or size < _LARGE) and (block := next(self._blocks, b"")):
                size += len(block)
                blocks.append(block)
                yield block

        search = Search(batches(), candidates, self._forced, lambda _lines: None)
        search.run(expected)
        return search.settle(self._settings)


def scouted(
    blocks: Iterator[bytes], candidates: Sequence[TextFormat], forced: bool, settings: Settings
) -> tuple[Guess, int]:
    """A guess, and the bytes before the block that showed it. Without a format, every line has to be judged."""
    # Nothing is known of how a pattern's or a plugin's lines look, unless it has needles.
    if any(each.needles for each in candidates) and all(each.needles or each in BUILT_IN for each in candidates):
        opening = bytearray()
        for block in blocks:
            opening += block
            if len(opening) >= _LARGE:
                return _Scout(chain([bytes(opening)], blocks), candidates, forced, settings).run()
    return Guess(), 0
