"""The fragments that lead to a place in the HTML report. static/page.js reads them."""

from collections.abc import Sequence
from urllib.parse import urlencode

from apduscope import limits
from apduscope.check.findings import Finding
from apduscope.check.timeline import TimelineEvent


def _fragment(**parts: str | int) -> str:
    return "#" + urlencode(parts, errors="replace")


def finding_link(finding: Finding) -> str:
    return _fragment(finding=finding.rule, subject=finding.subject, card=finding.card)


def rule_link(rule_id: str) -> str:
    return _fragment(rule=rule_id)


def frame_link(frame: int, about: Finding | None = None) -> str:
    """With a finding, the exchange opens with the bytes at fault lit."""
    return _fragment(frame=frame, fault=about.rule) if about else f"#frame={frame}"


def area_link(area: str, card: str) -> str:
    return _fragment(view="timeline", area=area, card=card)


def events_link(events: Sequence[TimelineEvent]) -> str:
    """Lists the exchanges that show these events, which are of one card."""
    spans: list[object] = []
    for frames in (event.frames for event in events):
        # A long event keeps its first frames and its last.
        is_cut = len(frames) >= limits.FRAMES_PER_FINDING
        spans += [*frames[:-2], f"{frames[-2]}..{frames[-1]}"] if is_cut else frames
    return filter_link(f"card == {quoted(events[0].card)} && frame in {{{', '.join(map(str, spans))}}}")


def filter_link(expression: str) -> str:
    return _fragment(filter=expression)


def quoted(text: str) -> str:
    """The text as a value in a filter."""
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
