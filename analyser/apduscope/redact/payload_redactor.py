"""Cleans one payload by its layout, and keeps its size and its structure, so that the rules judge it as before."""

from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from apduscope.decode.fields import Field, Parsed, parse, walk
from apduscope.errors import warn_failed
from apduscope.redact.blanks import is_unset, used_positions
from apduscope.redact.codings import replace_identity
from apduscope.redact.draft import Draft
from apduscope.redact.loose_identities import IdentityScanner
from apduscope.redact.payloads import Meaning
from apduscope.redact.stand_ins import IDENTITY_KINDS, StandIns

_UNKNOWN = "unknown"
# The first byte of an answer to AUTHENTICATE, which tells success from failure.
_RESULT_TAGS = (b"\xdb", b"\xdc")
# A longer run of bytes outside every field is more than a few tags and lengths.
_LONGEST_FRAMING = 7
_OPENING = 3
_CACHED_SIZE = 600


class Cleaned(NamedTuple):
    data: bytes
    #: The positions of the blanked bytes, in order.
    blanked: tuple[int, ...] = ()
    has_secrets: bool = False


def _outermost(fields: Iterable[Field]) -> Iterator[Field]:
    """Each field that is marked, or has no parts. A mark covers all that is inside."""
    for field in fields:
        if field.spec.secret or field.spec.personal or not field.children:
            yield field
        else:
            yield from _outermost(field.children)


def _parsed(meaning: Meaning, data: bytes) -> Parsed | None:
    if meaning.layout is None:
        return None
    try:
        return parse(meaning.layout, data)
    except Exception as error:
        warn_failed("a layout", error)
        return None


def _problem(meaning: Meaning, data: bytes) -> str | None:
    parsed = _parsed(meaning, data)
    return parsed.problem if parsed else "the layout fails"


class PayloadRedactor:
    """Without `stand_ins`, it blanks only secrets. With `keeps_answers`, those in answers to a challenge stay."""

    def __init__(self, stand_ins: StandIns | None, keeps_answers: bool = False) -> None:
        self._stand_ins = stand_ins
        self._keeps_answers = keeps_answers
        self.scanner = IdentityScanner()
        self._cached = lru_cache(maxsize=2048)(self._clean)
        # The pieces of one long payload come one after another.
        self._cached_long = lru_cache(maxsize=8)(self._clean)
        self._learn_once = lru_cache(maxsize=2048)(self._learn)

    def learn(self, meaning: Meaning, data: bytes) -> None:
        """Notes the identities in a payload, so that they are found in those that are cleaned after this."""
        if self._stand_ins:
            (self._learn_once if len(data) <= _CACHED_SIZE else self._learn)(self._stand_ins, meaning, data)

    def _learn(self, stand_ins: StandIns, meaning: Meaning, data: bytes) -> None:
        if meaning.is_file:
            self.scanner.learn_by_shape(stand_ins, data)
        parsed = _parsed(meaning, data)
        for field in _outermost(parsed.fields if parsed else ()):
            kind = field.spec.personal
            if kind and kind in IDENTITY_KINDS and not field.spec.secret:
                replacement = replace_identity(stand_ins, kind, field.value, data[field.start : field.end])
                if replacement:
                    self.scanner.learn(kind, replacement.original, replacement.stand_in)

    def clean(self, meaning: Meaning, data: bytes) -> Cleaned:
        return (self._cached if len(data) <= _CACHED_SIZE else self._cached_long)(meaning, data, self.scanner.version)

    def _clean(self, meaning: Meaning, data: bytes, _version: int) -> Cleaned:
        if not (self._stand_ins or meaning.sensitive or meaning.layout is not None) or not data.strip(b"\xff"):
            return Cleaned(data)
        parsed = _parsed(meaning, data)
        is_understood = parsed is not None and parsed.problem is None
        secrets = [field for field in walk(parsed.fields) if field.spec.secret] if parsed else []
        if not (self._stand_ins or secrets or (meaning.sensitive and not is_understood)):
            return Cleaned(data)
        fields = list(_outermost(parsed.fields)) if parsed and self._stand_ins else []
        draft = Draft(data, self.scanner.replaced(data) if self._stand_ins else data)
        if not (self._keeps_answers and meaning.answers_challenge and is_understood):
            draft.blank_secrets(secrets)
        if self._stand_ins:
            for field in fields:
                self._clean_field(self._stand_ins, draft, field)
            if is_understood:
                starts = (field.start for field in fields if field.spec.personal and not field.spec.secret)
                draft.restore_types(starts, lambda trial: _problem(meaning, trial))
        if meaning.sensitive and not is_understood:
            tag = meaning.answers_challenge and data[:1] in _RESULT_TAGS
            draft.doubt(range(tag, len(data)))
        elif self._stand_ins:
            draft.doubt(_outside(fields, data, _LONGEST_FRAMING if is_understood else 0))
        draft.blank_doubtful(lambda trial: _outline(meaning, trial, is_understood))
        has_secrets = bool(secrets) or (meaning.sensitive and not is_understood)
        return Cleaned(bytes(draft.data), tuple(sorted(draft.blanked)), has_secrets)

    @staticmethod
    def _clean_field(stand_ins: StandIns, draft: Draft, field: Field) -> None:
        kind, start, value = field.spec.personal, field.start, draft.original[field.start : field.end]
        if field.spec.secret or is_unset(value):
            return
        if kind is None:
            text = value.rstrip(b"\xff")
            if isinstance(field.value, str) and text.isascii():
                guessed = stand_ins.in_text(text.decode()).encode()
                if guessed != text:
                    draft.data[start : start + len(text)] = guessed
        elif kind == _UNKNOWN:
            draft.doubt(used_positions(value, start), in_value=True)
        elif kind in IDENTITY_KINDS and (replacement := replace_identity(stand_ins, kind, field.value, value)):
            draft.data[start : field.end] = replacement.data
        else:
            draft.blank(used_positions(value, start))


def _outside(fields: list[Field], data: bytes, longest_kept: int) -> Iterator[int]:
    """The positions of bytes that are in no field, where there are more of them in a row than framing explains."""
    covered = bytearray(len(data))
    for field in fields:
        covered[field.start : field.end] = b"\1" * (field.end - field.start)
    start = 0
    for is_covered, run in groupby(covered):
        end = start + len(list(run))
        if not is_covered and len(positions := used_positions(data[start:end], start)) > longest_kept:
            yield from positions
        start = end


def _outline(meaning: Meaning, data: bytes, is_understood: bool) -> Hashable:
    """What blanking must leave as it is: the fields, the numbers that structure them, and any fault."""
    parsed = _parsed(meaning, data)
    tells_numbers = is_understood or not meaning.sensitive
    fields = tuple(
        (field.name, field.start, field.end, field.value if tells_numbers and _is_framing(field) else None)
        for field in walk(parsed.fields if parsed else ())
    )
    # A first, short read must still announce the same length.
    opening = _problem(meaning, data[:_OPENING]) if meaning.is_file and not meaning.sensitive else None
    return fields, parsed and parsed.problem, opening, meaning.shape and meaning.shape(data)


def _is_framing(field: Field) -> bool:
    return isinstance(field.value, int) and bool(field.children) and not field.spec.personal
