"""One HTML file that works offline. The summary, files and statistics need no script; the lists are drawn by one."""

from __future__ import annotations

import json
from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import TYPE_CHECKING

from apduscope import limits
from apduscope.check.runs import Run, Runs
from apduscope.events import Event, Exchange
from apduscope.filter.catalogue import declared_fields
from apduscope.filter.keys import KEYS, SYNONYMS
from apduscope.plugin import Procedure
from apduscope.present.records.traces import finding_record
from apduscope.present.report import links
from apduscope.present.report.file_tree import FileUses
from apduscope.present.report.mentions import Mentions
from apduscope.present.report.rows import Pool, RowTables, differences
from apduscope.present.report.statistics import Statistics
from apduscope.present.report.summary import Summary, span_text
from apduscope.present.report.timeline import network_frames, read_with_timeline
from apduscope.present.text import listing
from apduscope.trace import Trace

if TYPE_CHECKING:
    from jinja2 import Template


# In the order in which they need each other.
_SCRIPTS = (
    *("dom", "rows", "filter-syntax", "filter-values", "filter-patterns", "filter", "filter-hints", "virtual-list"),
    *("filter-bar", "bytes", "faults", "details", "exchanges"),
    *("marks", "lanes", "ladder", "procedures", "timeline", "page"),
)
_STYLES = ("page", "summary", "panes", "print")


def _bundle(names: tuple[str, ...], suffix: str) -> str:
    folder = files("apduscope.present.report") / "static"
    return "\n".join((folder / f"{name}.{suffix}").read_text("utf-8") for name in names)


@cache
def _template() -> Template:
    from markupsafe import Markup

    from apduscope.present.report.template_cache import TemplateCache
    from apduscope.present.templates import environment_of

    environment = environment_of("apduscope.present.report")
    environment.bytecode_cache = TemplateCache()
    script = f'\n"use strict";\n{_bundle(_SCRIPTS, "js")}'
    environment.filters |= {"span": span_text, "network_frames": network_frames, "grouped": "{:,}".format}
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
        "synonyms": SYNONYMS,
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

    def collect(event: Event) -> None:
        summary.add(event)
        if rows.takes(event):
            rows.add(event, summary.decode(event))
        if rows.unbroken is None:
            runs.add(event)
        if isinstance(event, Exchange):
            uses.add(event, summary.decode)
            statistics.add(event, summary.decode)

    timeline = read_with_timeline(trace, collect, limits.LINES_IN_PAGE)
    context = summary.context()
    return _template().render(
        context,
        timeline=timeline,
        mentions=Mentions(trace.info.frame_word, trace.verdict.findings + trace.verdict.accepted),
        trees={name: uses.of(card, context["several"]) for name, card in trace.cards.items()},
        statistics=statistics.context(),
        back_link=back_link,
        unbroken=rows.unbroken,
        left_out=rows.left_out,
        data=_page_data(trace, rows, runs),
    )
