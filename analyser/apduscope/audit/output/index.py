"""index.html: one page that works offline, and without its script."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files

from markupsafe import Markup

from apduscope.audit.output.headline import headline
from apduscope.audit.output.heat import heat_map
from apduscope.audit.output.overview import GRADES, commonest_failures, grade, lead, rule_sums, worst_first
from apduscope.audit.output.tallies import area_title, tallies
from apduscope.audit.result import Audit, area_statuses, has_failure
from apduscope.audit.store.stored import SCHEMA
from apduscope.present.records.failing import as_finding
from apduscope.present.records.traces import Record
from apduscope.present.report.links import finding_link, frame_link
from apduscope.present.templates import environment_of
from apduscope.wording import natural_order

_MOST_GROUPS = 24
#: What the list of traces calls a trace, gravest first.
_KINDS = ("failure", "trouble", *GRADES[1:], "clean")


def _kind(trace: Record) -> str:
    if trace["error"]:
        return "trouble"
    return "failure" if has_failure(trace) else grade(lead(trace)) if trace["findings"] else "clean"


def _changes(audit: Audit, traces: list[Record]) -> dict[str, list[Record]]:
    """By change, one entry for each rule and subject however many traces have it."""
    reports = {trace["path"]: trace["report"] for trace in traces}
    found = [(trace, each) for trace in traces for each in trace["findings"] if "change" in each]
    found += [({"path": each["path"], "report": reports.get(each["path"])}, each) for each in audit.gone]
    entries: dict[tuple[str, ...], Record] = {}
    for trace, finding in found:
        reason = finding.get("reason") or finding.get("change_reason") or ""
        key = (finding["change"], finding["rule"], finding["subject"], grade(finding), reason)
        entries.setdefault(key, {"trace": trace, "finding": finding, "reason": reason, "count": 0})["count"] += 1
    changes: dict[str, list[Record]] = {}
    for entry in sorted(entries.values(), key=lambda each: (GRADES.index(grade(each["finding"])), -each["count"])):
        changes.setdefault(entry["finding"]["change"], []).append(entry)
    return changes


def _by_rule(trace: Record) -> list[list[Record]]:
    rules: dict[str, list[Record]] = {}
    for finding in trace["findings"]:
        rules.setdefault(finding["rule"], []).append(finding)
    return list(rules.values())


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath("templates", name).read_text(encoding="utf-8"))


def index_page(audit: Audit) -> Iterator[str]:
    environment = environment_of("apduscope.audit.output")
    environment.filters |= {
        "grade": grade,
        "grades": lambda trace: Counter(map(grade, trace["findings"])),
        "lead": lead,
        "kind": _kind,
        "by_rule": _by_rule,
        "areas": area_statuses,
        "area_title": area_title,
        "finding_link": lambda finding: finding_link(as_finding(finding)),
        "frame_link": frame_link,
        "number": "{:,}".format,
    }
    rules, (whole, groups) = rule_sums(audit.traces), tallies(audit.traces)
    traces, script = worst_first(audit.traces, rules), _asset("index.js")
    page = environment.get_template("index.html").stream(
        audit=audit,
        header=audit.header,
        schema=SCHEMA,
        headline=headline(audit, counts_traces=False),
        totals=audit.totals(),
        traces=traces,
        failures=commonest_failures(traces),
        heat=heat_map(rules, traces),
        whole=whole,
        areas=whole.worst_areas(),
        groups=groups,
        group_names=sorted((group.name for group in groups), key=natural_order),
        shown_groups=sorted(groups[:_MOST_GROUPS], key=lambda group: natural_order(group.name)),
        changes=_changes(audit, traces),
        outliers=audit.outlier_table().astype({"report": object}).fillna({"report": ""}),
        grades=GRADES,
        kinds=_KINDS,
        style=_asset("index.css"),
        script=script,
        script_digest=Markup(b64encode(sha256(script.encode()).digest()).decode()),
    )
    page.enable_buffering(500)
    return page
