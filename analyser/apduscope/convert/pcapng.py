"""Writes a trace as GSMTAP in pcapng, with the findings as comments.

A rule may blame a packet long after it, so the packets wait in a temporary file until the verdict is in.
"""

import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from itertools import chain, islice, starmap
from operator import attrgetter
from tempfile import TemporaryFile
from typing import IO

from apduscope.capture.notes import Note, describe, note_text, view_name
from apduscope.capture.pcapng_writer import PcapngWriter
from apduscope.capture.reader import read_trace
from apduscope.capture.second_process import read_beside
from apduscope.check.findings import Finding, Verdict
from apduscope.convert.packets import Datagram, Packets, datagrams_of, is_in_parts
from apduscope.convert.source import Summary, events_to_write, file_remark
from apduscope.events import EVERY_CARD, Event, Exchange, Gap, PowerOff, Reset, TraceInfo
from apduscope.filter.citations import Citations
from apduscope.registry import Registry
from apduscope.settings import Settings
from apduscope.trace import Trace
from apduscope.transport.fold import folded
from apduscope.transport.order import in_time_order
from apduscope.wording import counted, printable

_MICRO = 1_000_000
_ENTRIES_AT_ONCE = 256


@dataclass(slots=True)
class _Entry:
    """An event's packets, with those events that have none of their own."""

    card: str
    frames: list[int]
    time: float | None
    datagrams: list[Datagram]
    note: Note = field(default_factory=dict)
    before: list[Note] = field(default_factory=list)
    after: list[Note] = field(default_factory=list)
    #: Comments on its first packet, and on its last.
    remarks: list[str] = field(default_factory=list)
    later_remarks: list[str] = field(default_factory=list)
    #: The findings that it set off, by their place in `_Entries.raised`.
    raised: list[int] = field(default_factory=list)


#: Plain tuples are stored several times as fast as objects.
_fields_of = attrgetter(*(each.name for each in fields(_Entry)))


def _renumbered(events: Iterable[Event], packets: Packets, info: TraceInfo) -> Iterator[Event]:
    """Gives the events the numbers of their packets in the new file, which the findings then cite."""
    written, info.is_folded = 0, True
    for event in events:
        count = len(packets.of(event))
        event.frames = list(range(written + 1, written + count + 1)) or [written or 1]
        written, info.frame_word = written + count, "frame"
        yield event


class _Entries:
    def __init__(self, packets: Packets, info: TraceInfo, summary: Summary) -> None:
        self._packets = packets
        self._info = info
        self._counts = summary.counts
        self.raised: dict[Finding, int] = {}

    def of(self, events: Iterable[Event]) -> Iterator[_Entry]:
        held: _Entry | None = None
        leading: list[Gap | PowerOff] = []
        for event in events:
            if not isinstance(event, (Gap, PowerOff)):
                if held:
                    yield held
                held = self._entry(event)
                for each in leading:
                    self._attach(each, held.before, held.remarks, "Before")
                leading.clear()
            elif held:
                self._attach(event, held.after, held.later_remarks, "After")
            else:
                leading.append(event)
        if held:
            yield held

    def _attach(self, event: Gap | PowerOff, notes: list[Note], remarks: list[str], when: str) -> None:
        view = {} if event.card == EVERY_CARD else {"view": view_name(self._info.view_of(event.card))}
        notes.append(describe(event) | view)
        self._counts["power"] += isinstance(event, PowerOff)
        what = f"{event.cause} ({event.card})" if isinstance(event, PowerOff) else f"in the source, {event.reason}"
        remarks.append(f"{when} this packet: {what}")

    def _entry(self, event: Event) -> _Entry:
        if isinstance(event, Exchange):
            plan = self._packets.plan(event)
            entry = _Entry(event.card, event.frames, event.time, datagrams_of(event, plan), plan.note(event))
            if event.end_time is not None:
                entry.note["end_time"] = round(event.end_time, 9)
            in_parts = is_in_parts(plan)
            if in_parts or plan.read_back is None or event.time is None:
                self._counts.update(parts=+in_parts, inexact=+(plan.read_back is None), untimed=+(event.time is None))
            entry.remarks += filter(None, _exchange_remarks(event, in_parts))
        else:
            entry = _Entry(event.card, event.frames, event.time, self._packets.of(event))
        if isinstance(event, Reset) and event.error:
            entry.note["error"] = event.error
        if isinstance(event, Reset) and not event.atr:
            entry.remarks.append(f"A reset without an ATR: {event.error or 'the source does not show it'}")
        if event.findings:
            entry.raised = [self.raised.setdefault(each, len(self.raised)) for each in event.findings]
        return entry


def _exchange_remarks(exchange: Exchange, in_parts: bool) -> Iterator[str | None]:
    yield file_remark(exchange)
    if exchange.sw is None:
        yield f"{exchange.name} has no status word: {exchange.error or 'the source does not show it'}"
    elif in_parts:
        yield f"{exchange.name} is not a T=0 transfer, so its parts follow in {counted(len(exchange.frames), 'packet')}"
    if exchange.data_withheld or exchange.response_withheld:
        yield "The source left out the data"
    if exchange.implied:
        yield "The source shows a request from which this command follows"


def _comment(finding: Finding) -> str:
    clause = f" ({finding.clause})" if finding.clause else ""
    again = f" Found {finding.count:,} times." if finding.count > 1 else ""
    return f"{finding.level} {finding.rule} [{finding.party}]: {finding.message}{clause}{again}"


def _file_comment(trace: Trace, verdict: Verdict) -> str:
    """It names no file, since a name may hold an identity."""
    settings = trace.settings
    lines = [f"Converted from {trace.info.format}, with {counted(len(verdict.findings), 'finding')}."]
    lines += [] if settings.show_secrets else ["Secrets are blanked, with 2A and the bytes near it."]
    lines += ["Identities are stand-ins, and other personal data is blanked."] if settings.redact else []
    lines += [f"{diagnosis.card}: {' '.join(diagnosis.sentences)}" for diagnosis in verdict.diagnoses]
    lines += [_comment(finding) for finding in verdict.findings if not finding.frames]
    return "\n".join(map(printable, lines))


def _stored(entries: Iterable[_Entry], spool: IO[bytes]) -> Iterator[_Entry]:
    """Runs through all of them at once, and then gives them back."""
    count, rest = 0, map(_fields_of, entries)
    while batch := list(islice(rest, _ENTRIES_AT_ONCE)):
        pickle.dump(batch, spool)
        count += 1
    spool.seek(0)
    return starmap(_Entry, chain.from_iterable(pickle.load(spool) for _ in range(count)))


class _Writer:
    def __init__(self, writer: PcapngWriter, info: TraceInfo) -> None:
        self._writer = writer
        self._info = info
        self._cards: dict[str, int] = {}
        self._start = self._stamp = max(round((info.start or 0) * _MICRO), 0)

    def add(self, entry: _Entry, comments: list[str]) -> None:
        note, info = entry.note, self._info
        stamp = -1 if entry.time is None else self._start + round(entry.time * _MICRO)
        if stamp < 0:
            note["time"] = entry.time
        else:
            self._stamp = stamp
        if not self._cards:
            origin = (self._stamp - self._start) / _MICRO
            note |= {"start": info.start, "origin": origin, "trace_view": view_name(info.view)}
        if entry.card not in self._cards:
            self._cards[entry.card] = len(self._cards)
            note |= {"card": entry.card, "view": view_name(info.view_of(entry.card))}
        if entry.before:
            note["before"] = entry.before
        card, time, last = self._cards[entry.card], self._stamp / _MICRO, len(entry.datagrams) - 1
        for index, (subtype, body) in enumerate(entry.datagrams):
            if index == last:
                comments = comments + entry.later_remarks
                if entry.after:
                    note["after"] = entry.after
            comment = "\n".join(map(printable, comments)) if comments else ""
            self._writer.gsmtap(time, subtype, body, card, comment, note_text(note) if note else "")
            note, comments = {}, []


def write_pcapng(path: str, settings: Settings, write: Callable[[bytes], object]) -> Summary:
    packets, summary = Packets(), Summary()

    def reader(info: TraceInfo, settings: Settings, registry: Registry) -> Iterable[Event]:
        def read() -> Iterator[Event]:
            events = folded(read_trace(info, settings, registry), info)
            return _renumbered(in_time_order(events, info), packets, info)

        return read_beside(read, info, registry)

    trace = Trace(path, settings, reader=reader)
    entries = _Entries(packets, trace.info, summary)
    with TemporaryFile(prefix="apduscope-") as spool:
        stored = _stored(entries.of(events_to_write(trace, summary, judge=True)), spool)
        citations, raised = Citations(trace.verdict.findings), list(entries.raised)
        writer = _Writer(PcapngWriter(write, _file_comment(trace, trace.verdict), has_notes=True), trace.info)
        for entry in stored:
            # A packet may stand for damage to another card as well.
            card = EVERY_CARD if entry.before or entry.after else entry.card
            findings = citations.at(
                card, entry.frames, [raised[index] for index in entry.raised] if entry.raised else ()
            )
            writer.add(entry, [*map(_comment, findings), *entry.remarks])
    return summary
