"""One HTML file that works offline. The summary, files and statistics need no script; the lists are drawn by one."""

from __future__ import annotations

import json
import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import TYPE_CHECKING

from apduscope.check.runs import Run, Runs
from apduscope.events import Exchange
from apduscope.filter.catalogue import declared_fields
from apduscope.filter.keys import KEYS
from apduscope.plugin import Procedure
from apduscope.present.records.traces import finding_record
from apduscope.present.report import links
from apduscope.present.report.file_tree import FileUses
from apduscope.present.report.rows import Pool, RowTables, differences
from apduscope.present.report.statistics import Statistics
from apduscope.present.report.summary import Summary, span_text
from apduscope.present.text import listing
from apduscope.trace import Trace

if TYPE_CHECKING:
    from jinja2 import Template


# In the order in which they need each other.
_SCRIPTS = (
    *("dom", "rows", "filter-syntax", "filter-values", "filter-patterns", "filter", "virtual-list"),
    *("filter-bar", "bytes", "details", "exchanges", "lanes", "ladder", "procedures", "page"),
)
_STYLES = ("page", "summary", "panes", "print")
_FRAME_MENTION = re.compile(r"\b(?<!network )((?:frame|line) ([0-9]{1,12}))\b")


def _bundle(names: tuple[str, ...], suffix: str) -> str:
    folder = files("apduscope.present.report") / "static"
    return "\n".join((folder / f"{name}.{suffix}").read_text("utf-8") for name in names)


def _mentions(text: str) -> list[tuple[str, str | None]]:
    """A sentence in pieces, each "frame 12" with its link."""
    parts = _FRAME_MENTION.split(text)
    return [
        (part, links.frame_link(int(parts[index + 1])) if index % 3 else None)
        for index, part in enumerate(parts)
        if index % 3 != 2
    ]


@cache
def _template() -> Template:
    from markupsafe import Markup

    from apduscope.present.templates import environment_of

    environment = environment_of("apduscope.present.report")
    script = f'\n"use strict";\n{_bundle(_SCRIPTS, "js")}'
    environment.filters |= {"span": span_text, "mentions": _mentions, "grouped": "{:,}".format}
    environment.globals |= {
        "links": links,
        "style": Markup(_bundle(_STYLES, "css")),
        "script": Markup(script),
        "script_hash": Markup(b64encode(sha256(script.encode()).digest()).decode()),
    }
    return environment.get_template("report.html")


def _runs(runs: list[Run]) -> dict[str, object]:
    kinds, places = Pool[tuple[Procedure, str]](), {run: index for index, run in enumerate(runs)}
    return {
        "kind": [kinds((each.procedure, each.outcome)) for each in runs],
        "kinds": [(*procedure[:3], outcome) for procedure, outcome in kinds.ids],
        "parent": {places[each]: places[each.parent] for each in runs if each.parent in places},
        "stepCounts": [len(each.steps) for each in runs],
        "steps": differences(n for each in runs for n in each.steps),
    }


def _page_data(trace: Trace, rows: RowTables, runs: Runs) -> str:
    findings = trace.verdict.findings
    data = {
        "frameWord": trace.info.frame_word,
        "leftOut": rows.left_out,
        "keys": {name: (key.type, key.digits, key.choices) for name, key in KEYS.items()},
        "names": list(declared_fields(trace.registry)),
        "partTitles": listing.PART_TITLES,
        "findings": [finding_record(each) | {"link": links.finding_link(each)} for each in findings],
        "runs": _runs(runs.finish()),
        "rows": rows.finish(findings),
    }
    # Without "<", no text can end the element that holds it.
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def render_html(trace: Trace, back_link: str | None = None) -> str:
    """`back_link` is the address of the audit's index, relative to where the report will be stored."""
    summary, rows, runs, uses, statistics = Summary(trace), RowTables(), Runs(), FileUses(), Statistics()
    for event in trace.events():
        summary.add(event)
        if rows.takes(event):
            rows.add(event, summary.decode(event))
        if rows.unbroken is None:
            runs.add(event)
        if isinstance(event, Exchange):
            uses.add(event, summary.decode)
            statistics.add(event)
    context = summary.context()
    return _template().render(
        context,
        trees={name: uses.of(card, context["several"]) for name, card in trace.cards.items()},
        statistics=statistics.context(),
        back_link=back_link,
        unbroken=rows.unbroken,
        left_out=rows.left_out,
        data=_page_data(trace, rows, runs),
    )
