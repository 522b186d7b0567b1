"""Redaction as a stage of the pipeline. It stands before the card stage, so no later stage ever holds an original."""

from collections import deque
from collections.abc import Iterable, Iterator
from copy import copy
from functools import lru_cache

from apduscope.blanks import BLANKS
from apduscope.card.tracker import Tracker
from apduscope.decode.exchange import Decoder
from apduscope.decode.fields import Field
from apduscope.decode.section import Decoded, Section
from apduscope.events import Event, Exchange, Gap, Reset, TraceInfo, View
from apduscope.redact.framing import Framing
from apduscope.redact.names import shareable_path
from apduscope.redact.presence import keep_in_use
from apduscope.redact.stand_ins import IDENTITY_KINDS, StandIns
from apduscope.redact.stream_redactor import StreamRedactor
from apduscope.registry import Registry
from apduscope.settings import Settings

_BLANKED = "(blanked)"
_FEW_BYTES = 6


class _PrivateInfo(TraceInfo):
    """For the tracker that sees the originals: it counts exchanges of its own, and asks the reader's for the rest."""

    def __init__(self, info: TraceInfo) -> None:
        super().__init__(info.path)
        self._info = info

    @property
    def format(self) -> str | None:
        return self._info.format

    @format.setter
    def format(self, name: str | None) -> None:
        """Only the reader's own `TraceInfo` is told the format."""

    def view_of(self, card: str) -> View:
        return self._info.view_of(card)


def _followed_beside_copies(events: Iterable[Event], tracker: Tracker) -> Iterator[tuple[Event, Event]]:
    untouched: deque[Event] = deque()

    def copies() -> Iterator[Event]:
        for event in events:
            untouched.append(event)
            yield copy(event)

    return ((followed, untouched.popleft()) for followed in tracker.follow(copies()))


def redacted(events: Iterable[Event], info: TraceInfo, settings: Settings, registry: Registry) -> Iterator[Event]:
    """Takes folded events. What their bytes mean depends on the card's state, which it follows on copies."""
    stand_ins = StandIns(settings.redact_key)
    text = lru_cache(maxsize=1024)(stand_ins.in_text)
    # The key check and the join need the card's answers. They are masked in every output all the same.
    redactor = StreamRedactor(registry, stand_ins, keeps_answers=bool(settings.keys or settings.network))
    framing = Framing(registry)
    for original, event in redactor.redact(_followed_beside_copies(events, Tracker(_PrivateInfo(info), registry))):
        if isinstance(original, Exchange) and isinstance(event, Exchange):
            keep_in_use(original, event)
            framing.restore(original, event)
        if (name := text(event.card)) != event.card:
            info.card_views[name], event.card = info.view_of(event.card), name
        if isinstance(event, Exchange | Reset) and event.error:
            event.error = text(event.error)
        if isinstance(event, Exchange) and event.notes:
            event.notes = tuple(map(text, event.notes))
        if isinstance(event, Gap):
            event.reason = text(event.reason)
        yield event
    # Until here, a message about the input names it as the user did.
    if info.exchanges:
        info.path = shareable_path(info.path)


class RedactedDecoder(Decoder):
    """Says that a field is blanked, where its blanks would read as a value."""

    def decode(self, event: Event) -> Decoded:
        return Decoded(tuple(map(_marked_section, super().decode(event).sections)))


@lru_cache(maxsize=1024)
def _marked_section(section: Section) -> Section:
    return section._replace(fields=tuple(_marked(field, section.hex) for field in section.fields))


def _marked(field: Field, text: str) -> Field:
    kind = field.spec.personal
    if kind and not field.masked and not isinstance(field.value, bool):
        data = bytes.fromhex(text[2 * field.start : 2 * field.end].replace("**", "")).rstrip(b"\xff")
        blanks = sum(byte in BLANKS for byte in data)
        # An identity is blanked only where its coding is unknown, and a few digits may look like blanks.
        # One byte of a long one may hold the flag that `keep_in_use` left.
        is_all_blank = blanks >= len(data) - (len(data) > _FEW_BYTES) and b"*" in data
        if blanks and (kind not in IDENTITY_KINDS or is_all_blank):
            return field._replace(value=_BLANKED, children=(), masked=True)
    return field._replace(children=tuple(_marked(child, text) for child in field.children)) if field.children else field
