"""The text of `timeline`: a line for each event, or for several like events."""

from collections.abc import Iterable, Iterator

from click import style

from apduscope.check.timeline import TimelineEvent
from apduscope.present.folding import Fold, folded
from apduscope.present.text.wrap import wrapped
from apduscope.trace import Trace
from apduscope.wording import capitalised, printable


def _row(time: str, frames: str, card: str, area: str, outcome: str) -> str:
    return f"{time:>9}  {frames:<13} {card}{area:<8} {outcome:<7} "


def _frames(fold: Fold) -> str:
    first, last = fold.first.frames[:1], fold.last.frames[:1]
    return "-".join(map(str, first + last if fold.count > 1 else first))


def timeline_lines(events: Iterable[TimelineEvent], trace: Trace, width: int | None) -> Iterator[str]:
    """The column of cards is there once the trace has shown a second card."""
    heading = None
    for fold in folded(events):
        event = fold.first
        card_width = max(map(len, (*trace.cards, "Card"))) + 1 if len(trace.cards) > 1 else 0
        titles = _row(
            "Time", capitalised(trace.info.frame_word), "Card"[:card_width].ljust(card_width), "Area", "Result"
        )
        if titles != heading:
            heading = titles
            yield style(f"{titles}Event", bold=True)
        time = "" if event.time is None else f"{event.time:.3f}"
        card = printable(event.card).ljust(card_width) if card_width else ""
        start = _row(time, _frames(fold), card, printable(event.area), "" if event.outcome == "info" else event.outcome)
        for line in wrapped(printable(fold.text), width, start):
            yield style(line, fg="red") if event.outcome == "failed" else line
    if heading is None:
        yield "The trace shows no such event."
