"""The summary for a ticket, in GitHub's flavour of Markdown."""

import re

from apduscope.present.report.summary import Summary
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
    from jinja2 import Environment, PackageLoader, StrictUndefined

    summary = Summary(trace)
    for event in trace.events():
        summary.add(event)
    # Autoescape knows only HTML; `finalize` does its job here, for every value that the template prints.
    environment = Environment(
        loader=PackageLoader("apduscope.present.report"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_escaped,
    )
    environment.filters["code"] = _code
    return environment.get_template("report.md").render(summary.context())
