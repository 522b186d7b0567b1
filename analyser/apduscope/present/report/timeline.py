"""The folded timeline, as far as a report keeps it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from apduscope.events import Event
from apduscope.present.folding import Fold, folded
from apduscope.trace import Trace


class KeptTimeline(NamedTuple):
    lines: Sequence[Fold]
    #: How many lines stand before the first that is missing.
    unbroken: int
    #: The events in no line, and those of them that failed.
    left_out: int
    failed_left_out: int


def read_with_timeline(trace: Trace, collect: Callable[[Event], None], most_lines: int) -> KeptTimeline:
    """Runs the trace, and hands `collect` each of its events. Past `most_lines`, as many again are kept that failed."""
    lines: list[Fold] = []
    left_out = failed_left_out = 0
    for fold in folded(trace.timeline(collect)):
        has_failed = fold.first.outcome == "failed"
        if len(lines) < most_lines * (2 if has_failed else 1):
            lines.append(fold)
        else:
            left_out += fold.count
            failed_left_out += fold.count * has_failed
    return KeptTimeline(lines, min(len(lines), most_lines), left_out, failed_left_out)


def network_frames(fold: Fold) -> list[int]:
    """The packets of the network's capture that its first events cite."""
    return sorted({frame for event in fold.earliest for frame in event.fields.get("network_frames") or ()})
