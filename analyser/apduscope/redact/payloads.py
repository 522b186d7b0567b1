"""Joins the pieces that exchanges show of one file, record or chained message. Only the whole has a layout."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple

from apduscope import limits
from apduscope.card.content import Image
from apduscope.decode.exchange import is_file_content, may_hold_keys, payload_layout
from apduscope.errors import warn_failed
from apduscope.events import Exchange
from apduscope.iso7816 import (
    AUTHENTICATE_INSTRUCTIONS,
    BINARY_INSTRUCTIONS,
    END_REACHED,
    RECORD_INSTRUCTIONS,
)
from apduscope.plugin import Layout, Structure, resolve
from apduscope.redact.misread import is_misread
from apduscope.registry import Registry

_MOST_FILES = 4 * limits.FILES_PER_CARD
_MOST_BLOCKS = 1024
_MOST_MARKS = 8
_NOT_ZERO = re.compile(rb"[^\0]+")
_FILE_INSTRUCTIONS = frozenset((*BINARY_INSTRUCTIONS, *RECORD_INSTRUCTIONS))


class Meaning(NamedTuple):
    layout: Layout | None
    #: It may hold secrets wherever the layout does not say otherwise.
    sensitive: bool
    #: What rules tell from such bytes beside their layout, which blanking must not change.
    shape: Callable[[bytes], Hashable] | None = None
    is_file: bool = False
    answers_challenge: bool = False


_UNKNOWN = Meaning(None, sensitive=True)
#: There are few different ones, and looking one up is quicker than making it.
_meaning = lru_cache(maxsize=1024)(Meaning)


class Payload:
    """One state of a file or a record, or one message."""

    def __init__(self, meaning: Meaning, earlier: Payload | None = None) -> None:
        self.meaning = meaning
        #: The bytes of its own pieces, and those over what was known before it.
        self._own, self.image = Image(), Image()
        #: Positions at which a blank must look different, to show that the file has changed.
        self.marks: set[int] = set(earlier.marks) if earlier else set()
        #: The latest pieces, if each began where the one before ended.
        self.run: list[Piece] = []
        for offset, data in earlier.image.pieces() if earlier else ():
            self.image.put(offset, data, written=True)

    def contradicts(self, offset: int, data: bytes) -> bool:
        return bool(_changes(self._own, offset, data))

    def add(self, piece: Piece) -> None:
        # One write may change several values. Of a secret, only the first change shows.
        if changes := _changes(self.image, piece.offset, piece.data):
            self.marks ^= set(changes[: 1 if self.meaning.sensitive else _MOST_MARKS])
        self._own.put(piece.offset, piece.data, written=True)
        self.image.put(piece.offset, piece.data, written=True)
        self.run = [*self.run_before(piece)[-_MOST_BLOCKS:], piece]
        piece.payload = self

    def run_before(self, piece: Piece) -> list[Piece]:
        last = self.run[-1] if self.run else None
        goes_on = last and last.part == piece.part and last.offset + len(last.data) == piece.offset
        return self.run if goes_on else []


class Piece:
    """The command data or the response of one exchange."""

    def __init__(self, part: str, data: bytes, meaning: Meaning, offset: int = 0) -> None:
        self.part = part
        self.data = data
        self.meaning = meaning
        self.offset = offset
        #: None where its bytes are all there is.
        self.payload: Payload | None = None

    def whole(self) -> tuple[Meaning, bytes]:
        """The payload from its first byte as far as the trace has shown it without a hole."""
        if self.payload is None:
            return self.meaning, b"" if self.offset else self.data
        return self.payload.meaning, self.payload.image.start


def _changes(image: Image, offset: int, data: bytes) -> list[int]:
    """Where each run of bytes begins that differ from those known."""
    known, end = image.start, offset + len(data)
    changes: list[int] = []
    if known[offset:end] == data:
        return changes
    for start, run in [(0, known)] if len(known) >= end else image.pieces():
        low, high = max(start, offset), min(start + len(run), end)
        if low < high:
            old, new = run[low - start : high - start], data[low - offset : high - offset]
            difference = (int.from_bytes(old) ^ int.from_bytes(new)).to_bytes(high - low)
            changes += [low + each.start() for each in _NOT_ZERO.finditer(difference)]
    return changes


class Joiner:
    """Takes exchanges that the card stage has followed. A piece's payload may grow with later exchanges.

    With `doubts_framing`, bytes that do not fit their message lose their layout.
    """

    def __init__(self, registry: Registry, doubts_framing: bool = False) -> None:
        self._registry = registry
        self._doubts_framing = doubts_framing
        self._files: dict[Hashable, Payload] = {}
        self._blocks: dict[tuple[str, int, str], tuple[int, list[Piece]]] = {}

    def pieces(self, exchange: Exchange) -> list[Piece]:
        pieces = []
        for part, data in (("data", exchange.data), ("response", exchange.response)):
            if not data:
                continue
            if self._doubts_framing and (is_misread(exchange, part) or self._is_stray_answer(exchange, part)):
                pieces.append(Piece(part, data, _UNKNOWN))
                continue
            try:
                take = self._file_piece if is_file_content(exchange, part) else self._message_piece
                pieces.append(take(exchange, part, data))
            except Exception as error:
                warn_failed(f"the declaration of {exchange.name}", error)
                pieces.append(Piece(part, data, _UNKNOWN))
        return pieces

    def _is_stray_answer(self, exchange: Exchange, part: str) -> bool:
        """Where a log has lost two lines, the keys that AUTHENTICATE returned answer the command before it."""
        is_other = (
            part == "response"
            and exchange.ins not in AUTHENTICATE_INSTRUCTIONS
            and exchange.le != len(exchange.response)
            # An eUICC answers under the tag of the request.
            and exchange.response[:2] != (exchange.joined_data or exchange.data)[:2]
        )
        return is_other and self._resembles_keys(exchange.response)

    def _file_piece(self, exchange: Exchange, part: str, data: bytes) -> Piece:
        node = exchange.file
        spec = node.spec if node else None
        is_doubtful = not spec and (may_hold_keys(self._registry, node, exchange) or self._resembles_keys(data))
        # An id names a file as surely as in a known directory. An SFI does not, so there the shape of keys decides.
        if node and not (spec or node.placed) and (node.fid or not is_doubtful) and exchange.ins in BINARY_INSTRUCTIONS:
            spec = self._registry.probable_file(node, len(data))
        meaning = _meaning(resolve(spec.layout), spec.secret, None, True) if spec else _meaning(None, is_doubtful)
        piece = Piece(part, data, meaning, exchange.offset)
        if node is None or (
            exchange.ins in RECORD_INSTRUCTIONS and (not exchange.record or node.structure is Structure.CYCLIC)
        ):
            return piece
        if exchange.ins not in _FILE_INSTRUCTIONS:
            return self._object_piece(exchange, piece)
        key = (node, exchange.record)
        payload = self._files.get(key)
        if not (exchange.ok or exchange.sw == END_REACHED):
            # The file does not hold what the card refused, but it shows where those bytes were meant to go.
            Payload(meaning, payload).add(piece)
            return piece
        if payload is None or payload.meaning != meaning or payload.contradicts(piece.offset, data):
            earlier, payload = payload, Payload(meaning, payload)
            self._remember(key, payload)
            # A new value may begin as the old one did.
            for each in earlier.run_before(piece) if earlier else ():
                payload.add(each)
        payload.add(piece)
        return piece

    def _object_piece(self, exchange: Exchange, piece: Piece) -> Piece:
        """A block of an object in a BER-TLV file. The card stage has joined it to those before."""
        if exchange.content is None:
            if exchange.p2 & 0xC0 != 0x80:
                piece.meaning = piece.meaning._replace(layout=None)
            return piece
        key = (exchange.file, "object", exchange.channel)
        payload = self._files.get(key) if piece.offset else None
        if payload is None:
            payload = Payload(piece.meaning)
            self._remember(key, payload)
        payload.add(piece)
        return piece

    def _remember(self, key: Hashable, payload: Payload) -> None:
        self._files[key] = payload
        if len(self._files) > _MOST_FILES:
            del self._files[next(iter(self._files))]

    def _resembles_keys(self, data: bytes) -> bool:
        return any(resembles(data) for resembles in self._registry.secret_shapes)

    def _message_piece(self, exchange: Exchange, part: str, data: bytes) -> Piece:
        layout, sensitive = payload_layout(exchange, part)
        sensitive = sensitive or (layout is None and self._resembles_keys(data))
        shape = self._registry.data_shape(exchange.ins) if part == "data" else None
        answers_challenge = part == "response" and exchange.ins in AUTHENTICATE_INSTRUCTIONS
        piece = Piece(part, data, _meaning(layout, sensitive, shape, False, answers_challenge))
        key = (exchange.card, exchange.channel, part)
        instruction, blocks = self._blocks.get(key, (None, []))
        if instruction != exchange.ins or len(blocks) >= 2 * _MOST_BLOCKS:
            blocks = blocks[-_MOST_BLOCKS:] if instruction == exchange.ins else []
            self._blocks[key] = exchange.ins, blocks
        blocks.append(piece)
        joined = exchange.joined_data if part == "data" else exchange.joined_response
        if joined and joined != data:
            _join_blocks(blocks, joined, piece.meaning)
            blocks.clear()
        return piece


def _join_blocks(blocks: list[Piece], joined: bytes, meaning: Meaning) -> None:
    """Finds the blocks of a chain among the latest pieces, from its end."""
    payload = Payload(meaning)
    payload.image.put(0, joined, written=True)
    end, later = len(joined), None
    for block in reversed(blocks):
        if joined.endswith(block.data, 0, end):
            end -= len(block.data)
        elif later is None or block.data != later.data:
            # Not a repeated block, but one that the card refused.
            if not end:
                return
            continue
        block.payload, block.offset, later = payload, end, block
