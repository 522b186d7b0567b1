"""Writes a trace as lines of hex."""

from collections.abc import Callable, Iterator

from apduscope.capture.notes import Note, describe, note_text, view_name
from apduscope.capture.text.generic import converted as marks
from apduscope.convert import transfers
from apduscope.convert.source import Summary, events_to_write, file_remark
from apduscope.convert.transfers import Form, Planner, Transfer
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset, TraceInfo, View
from apduscope.settings import Settings
from apduscope.trace import Trace
from apduscope.transport.apdu import from_apdu
from apduscope.wording import printable

_FORMS = (transfers.recorded_apdus, transfers.one_apdu, transfers.one_mended_apdu)


def _read(_: Form, each: list[Transfer]) -> Iterator[Event]:
    return (from_apdu(marks.FIRST_CARD, [0], None, None, command, answer) for command, answer in each)


def _line(time: float | None, mark: str, data: bytes) -> str:
    return f"{'' if time is None else f'{time:.6f} '}{mark} {data.hex(' ').upper()}".rstrip()


def _note_lines(note: Note) -> list[str]:
    return [f"{marks.NOTE} {note_text(note)}"] if note else []


def _heading(info: TraceInfo, settings: Settings) -> list[str]:
    facts = {"start": info.start, "trace_view": None if info.view is View.WIRE else view_name(info.view)}
    return [
        f"{marks.SIGNATURE}: seconds, then > for a command or < for an answer. Lines with {marks.NOTE} are notes.",
        *(["# Identities are stand-ins, and other personal data is blanked."] if settings.redact else []),
        *([] if settings.show_secrets else ["# Secrets are blanked, with 2A and the bytes near it."]),
        *_note_lines({key: value for key, value in facts.items() if value is not None}),
    ]


class _Lines:
    def __init__(self, info: TraceInfo, summary: Summary) -> None:
        self._info = info
        self._summary = summary
        self._planner = Planner(_FORMS, _read)
        self._card: str | None = None

    def of(self, event: Event) -> Iterator[str]:
        view = self._info.view_of(event.card)
        note: Note = {} if view is self._info.view else {"card": event.card, "view": view_name(view)}
        if isinstance(event, Gap | PowerOff):
            yield from _note_lines(describe(event) | note)
            return
        if event.card != self._card:
            is_default = self._card is None and event.card == marks.FIRST_CARD
            self._card = event.card
            yield from _note_lines(note if is_default else {"card": event.card} | note)
        if isinstance(event, Reset):
            yield from self._reset(event)
        elif isinstance(event, Exchange):
            yield from self._exchange(event)

    @staticmethod
    def _reset(reset: Reset) -> Iterator[str]:
        yield from _note_lines({"error": reset.error} if reset.error else {})
        yield _line(reset.time, marks.ATR if reset.atr else marks.RESET, reset.atr)
        for mark, data in ((marks.PPS_REQUEST, reset.pps_request), (marks.PPS_RESPONSE, reset.pps_response)):
            if data:
                yield _line(None, mark, data)

    def _exchange(self, exchange: Exchange) -> Iterator[str]:
        plan = self._planner.plan(exchange)
        self._summary.counts["inexact"] += plan.read_back is None
        each, note = plan.form(exchange), plan.note(exchange)
        _, last_answer = each[-1]
        if not last_answer and exchange.end_time is not None:
            note["end_time"] = exchange.end_time
        if remark := file_remark(exchange):
            yield f"# {printable(remark)}"
        yield from _note_lines(note)
        for index, (command, answer) in enumerate(each):
            yield _line(None if index else exchange.time, marks.COMMAND, command)
            if answer:
                yield _line(exchange.end_time if index == len(each) - 1 else None, marks.ANSWER, answer)


def write_hex(path: str, settings: Settings, write: Callable[[bytes], object]) -> Summary:
    trace, summary = Trace(path, settings), Summary()
    lines, has_begun = _Lines(trace.info, summary), False
    for event in events_to_write(trace, summary, judge=False):
        heading, has_begun = [] if has_begun else _heading(trace.info, settings), True
        write("".join(f"{line}\n" for line in (*heading, *lines.of(event))).encode())
    return summary
