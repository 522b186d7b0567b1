"""The summary and the timeline for a ticket, in GitHub's flavour of Markdown."""

import re

from apduscope import limits
from apduscope.present.report.summary import Summary
from apduscope.present.report.timeline import read_with_timeline
from apduscope.trace import Trace
from apduscope.wording import printable

# Marks that have a meaning anywhere; what would become a link or a mention; and what starts a list.
_MARKS = re.compile(r"[\\`*_\[\]|~#$@{}]|!(?=\[)|:(?=//)|(?<=www)\.|^[-+=]|(?<=^[0-9])[.)](?= )", re.IGNORECASE)
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_PLAIN = re.compile(r"[A-Za-z0-9_@.:+/#=;,*?()-]+(?: [A-Za-z0-9_@.:+/#=;,*?()-]+)*")


class _Markdown(str):
    """Text that is escaped already."""


def _escaped(value: object) -> str:
    if isinstance(value, _Markdown):
        return value
    return _MARKS.sub(r"\\\g<0>", printable(str(value))).translate(_ENTITIES)


def _code(text: str) -> _Markdown:
    """A code span, which keeps an identity from turning into a link. Odd text is escaped instead."""
    return _Markdown(f"`{text}`" if _PLAIN.fullmatch(text) else _escaped(text))


def render_markdown(trace: Trace) -> str:
    from apduscope.present.templates import environment_of

    summary = Summary(trace)
    timeline = read_with_timeline(trace, summary.add, limits.LINES_IN_TICKET)
    environment = environment_of("apduscope.present.report", _escaped)
    environment.filters["code"] = _code
    return environment.get_template("report.md").render(summary.context(), timeline=timeline)
