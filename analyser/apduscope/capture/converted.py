"""Reads a pcapng file that `convert` wrote: GSMTAP like any other, and the notes in its packets' options."""

from collections.abc import Iterator

from apduscope.capture.notes import Note, damaged, described, learn, parse_note, restored
from apduscope.capture.packets import read_packets
from apduscope.capture.pcapng import read_options, read_pcapng
from apduscope.capture.signatures import NOTE_OPTION
from apduscope.capture.stream import Stream
from apduscope.events import EVERY_CARD, Event, Exchange, TraceInfo

_MOST_UNCLAIMED = 1024


def _note_in(options: bytes) -> bytes:
    """A long note is cut into several options."""
    return b"".join(value for code, value in read_options(options, "<") if code == NOTE_OPTION)


def read_converted(stream: Stream, info: TraceInfo) -> Iterator[Event]:
    return restored(_noted(stream, info), info)


def _noted(stream: Stream, info: TraceInfo) -> Iterator[tuple[Event, Note]]:
    texts: dict[int, bytes] = {}
    names: dict[str, str] = {}
    origin = 0.0

    def take_options(frame: int, options: bytes) -> None:
        if text := _note_in(options):
            texts[frame] = text
            if len(texts) > _MOST_UNCLAIMED:
                del texts[next(iter(texts))]

    for event in read_packets(read_pcapng(stream, info, take_options), info, has_copies=False):
        notes = [parse_note(texts.pop(frame)) for frame in event.frames if frame in texts]
        note = {key: value for each in notes for key, value in (each or {}).items()}
        if None in notes:
            yield damaged(event.frames[0], event.time), {}
        learn(note, info)
        origin = note.get("origin", origin)
        if note.get("card") and event.card != EVERY_CARD:
            names[event.card] = note["card"]
        event.card = names.get(event.card, event.card)
        event.time = None if event.time is None else round(event.time + origin, 6)
        if isinstance(event, Exchange):
            event.end_time = None
        frames = list(event.frames)
        yield from ((described(each, frames[0], info), {}) for each in note.pop("before", ()))
        after = note.pop("after", ())
        yield event, note
        yield from ((described(each, frames[-1], info), {}) for each in after)
