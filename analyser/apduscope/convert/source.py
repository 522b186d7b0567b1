"""The events to write, with their secrets blanked, and the count of what a user should be told of."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field

from apduscope.events import Event, Exchange, Gap, Idle
from apduscope.redact.stream_redactor import StreamRedactor
from apduscope.trace import Trace
from apduscope.wording import counted

_REMARKS = {
    "secret": "Blanked the secrets in {}; --show-secrets keeps them.",
    "parts": "GSMTAP has no whole packet for {} that T=0 cannot carry or that lack an answer. They are written in "
    "parts, which Wireshark may call malformed.",
    "inexact": "{} will not read back the same: their lengths fit no APDU.",
    "target": "In {} the source names the file with no SELECT. Wireshark will not know the file; a comment names it.",
    "withheld": "The source left out the data of {}.",
    "untimed": "The source has no time for {}. They take that of the packet before.",
    "gap": "The source is damaged in {}. Each has a comment; bytes that belong to no exchange are left out.",
    "power": "GSMTAP has no packet for a loss of power. A comment marks it, in {}.",
}
_PLACES = ("gap", "power")


@dataclass
class Summary:
    exchanges: int = 0
    cards: set[str] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)

    def remarks(self) -> list[str]:
        return [
            text.format(counted(self.counts[key], "place" if key in _PLACES else "exchange"))
            for key, text in _REMARKS.items()
            if self.counts[key]
        ]


def events_to_write(trace: Trace, summary: Summary, *, judge: bool) -> Iterator[Event]:
    events: Iterator[Event] = (each for each in trace.unlabelled_events(judge=judge) if not isinstance(each, Idle))
    if not trace.settings.show_secrets:
        events = _without_secrets(events, trace, summary)
    for event in events:
        if isinstance(event, Exchange):
            summary.exchanges += 1
            summary.cards.add(event.card)
            if event.data_withheld or event.response_withheld:
                summary.counts["withheld"] += 1
            if event.target is not None:
                summary.counts["target"] += 1
        elif isinstance(event, Gap):
            summary.counts["gap"] += 1
        if event.state and event.card != event.state.slot:
            # What is written is the wire, on which MANAGE LSI tells the logical interfaces apart.
            renamed = copy(event)
            renamed.card = event.state.slot
            yield renamed
        else:
            yield event


class _Bytes(Event):
    """All that the blanking of secrets may change in an exchange. Few hold a secret, so few need a whole copy."""

    def __init__(self, exchange: Exchange) -> None:
        self.data, self.response = exchange.data, exchange.response


def _without_secrets(events: Iterator[Event], trace: Trace, summary: Summary) -> Iterator[Event]:
    pairs = ((event, _Bytes(event) if isinstance(event, Exchange) else copy(event)) for event in events)
    for original, clean in StreamRedactor(trace.registry, None).redact(pairs):
        if not (isinstance(original, Exchange) and isinstance(clean, _Bytes)):
            yield clean
        elif original.data == clean.data and original.response == clean.response:
            yield original
        else:
            summary.counts["secret"] += not trace.settings.redact
            blanked = copy(original)
            blanked.data, blanked.response = clean.data, clean.response
            yield blanked


def file_remark(exchange: Exchange) -> str | None:
    """For a reader who would look in vain for the SELECT."""
    return f"The request names its file: {exchange.file.path}" if exchange.target and exchange.file else None
