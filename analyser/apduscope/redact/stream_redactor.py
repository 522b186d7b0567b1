"""Cleans the bytes of a stream of events. It looks ahead, since a later read may complete what an earlier began."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import xor

from apduscope.blanks import BLANK
from apduscope.errors import ApduscopeError
from apduscope.events import Event, Exchange, Gap, Idle, Reset
from apduscope.redact.blanks import used_positions
from apduscope.redact.misread import is_no_command, understood_of_atr, understood_of_pps
from apduscope.redact.payload_redactor import Cleaned, PayloadRedactor
from apduscope.redact.payloads import Joiner, Piece
from apduscope.redact.stand_ins import StandIns
from apduscope.registry import Registry

#: Events held back. The blocks of the longest chained message fit in.
LOOK_AHEAD = 2048
_MOST_LOOKALIKES = 256


class StreamRedactor:
    """The arguments after `registry` are those of `PayloadRedactor`."""

    def __init__(self, registry: Registry, stand_ins: StandIns | None, keeps_answers: bool = False) -> None:
        self._joiner = Joiner(registry, doubts_framing=stand_ins is not None)
        self._redactor = PayloadRedactor(stand_ins, keeps_answers)
        self._blanks_unknown = stand_ins is not None
        #: For each cleaned message, the different originals that it came from.
        self._lookalikes: dict[bytes, list[int]] = {}

    def redact(self, pairs: Iterable[tuple[Event, Event]]) -> Iterator[tuple[Event, Event]]:
        """Each pair is an event that the card stage has followed, and a copy of it. The copy is cleaned."""
        held: deque[tuple[Event, Event, list[Piece]]] = deque()
        try:
            for followed, copy in pairs:
                held.append((followed, copy, self._pieces(followed)))
                while len(held) > (0 if isinstance(followed, Idle) else LOOK_AHEAD):
                    yield self._cleaned(*held.popleft())
        except ApduscopeError:
            yield from (self._cleaned(*each) for each in held)
            raise
        yield from (self._cleaned(*each) for each in held)

    def _pieces(self, event: Event) -> list[Piece]:
        pieces = self._joiner.pieces(event) if isinstance(event, Exchange) else []
        for piece in pieces if self._blanks_unknown else ():
            self._redactor.learn(*piece.whole())
        return pieces

    def _cleaned(self, followed: Event, copy: Event, pieces: list[Piece]) -> tuple[Event, Event]:
        if isinstance(followed, Exchange):
            for piece in pieces:
                setattr(copy, piece.part, self._piece(followed, piece))
            if self._blanks_unknown and isinstance(copy, Exchange) and is_no_command(copy):
                copy.p1 = copy.p2 = BLANK
        elif isinstance(copy, Gap):
            # Bytes without their context could be anything, a PIN included.
            copy.data = _blanked_from(0, copy.data)
        elif isinstance(copy, Reset):
            copy.atr = _with_checksum(copy.atr, self._redactor.scanner.replaced(copy.atr))
            if self._blanks_unknown:
                copy.atr = _blanked_from(understood_of_atr(copy.atr), copy.atr)
                copy.pps_request = _blanked_from(understood_of_pps(copy.pps_request), copy.pps_request)
                copy.pps_response = _blanked_from(understood_of_pps(copy.pps_response), copy.pps_response)
        return followed, copy

    def _piece(self, exchange: Exchange, piece: Piece) -> bytes:
        meaning, whole = piece.whole()
        cleaned = self._redactor.clean(meaning, whole) if whole else Cleaned(b"")
        start, size = piece.offset, len(piece.data)
        if piece.payload is None and whole:
            return self._told_apart(exchange, piece, cleaned) if cleaned.blanked else cleaned.data
        if not cleaned.blanked and len(cleaned.data) >= start + size:
            return cleaned.data[start : start + size]
        result = bytearray(cleaned.data[start : start + size])
        marks = piece.payload.marks if piece.payload else set()
        blanked = marks.intersection(cleaned.blanked) if marks else set()
        # What lies beyond a hole has no known meaning.
        unplaced, known = piece.data[len(result) :], len(result)
        result += unplaced
        if self._blanks_unknown or meaning.sensitive:
            for at in used_positions(unplaced, known):
                result[at] = BLANK
                blanked.add(start + at)
        for at in marks & blanked:
            if start <= at < start + size:
                result[at - start] ^= 1
        return bytes(result)

    def _told_apart(self, exchange: Exchange, piece: Piece, cleaned: Cleaned) -> bytes:
        """Different messages must not become the same: five wrong PINs are not one PIN sent five times."""
        is_compared = not exchange.ok if piece.part == "data" else not cleaned.has_secrets
        if not is_compared or piece.meaning.is_file:
            return cleaned.data
        originals = self._lookalikes[cleaned.data] = self._lookalikes.pop(cleaned.data, [])
        if len(self._lookalikes) > _MOST_LOOKALIKES:
            del self._lookalikes[next(iter(self._lookalikes))]
        if (mark := hash(piece.data)) not in originals:
            if len(originals) == _MOST_LOOKALIKES:
                originals.clear()
            originals.append(mark)
        number, result = originals.index(mark), bytearray(cleaned.data)
        for at, half in zip(cleaned.blanked[::-1], (number & 15, number >> 4), strict=False):
            result[at] ^= half
        return bytes(result)


def _blanked_from(start: int, data: bytes) -> bytes:
    return data[:start].ljust(len(data), bytes([BLANK]))


def _with_checksum(original: bytes, atr: bytes) -> bytes:
    """An ATR's last byte makes the exclusive-or of all after the first zero."""
    if atr == original or reduce(xor, original[1:]):
        return atr
    return atr[:-1] + bytes([reduce(xor, atr[1:-1])])
