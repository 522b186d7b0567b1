"""index.html: one page that works offline, and without its script."""

import re
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files

from markupsafe import Markup

from apduscope.audit.output.heat import heat_map
from apduscope.audit.output.overview import GRADES, grade, headline, lead, rule_sums, worst_first
from apduscope.audit.result import Audit
from apduscope.audit.store.stored import SCHEMA
from apduscope.present.records.traces import Record
from apduscope.present.templates import environment_of

_MOST_GROUPS = 24


def _natural(label: str) -> list[str]:
    """Sorts firmware 1.9 before 1.10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", label)]


def _groups(audit: Audit) -> list[Record]:
    if audit.traces[0]["group"] is None:
        return []
    groups: list[Record] = [{str(k): v for k, v in row.items()} for row in audit.group_table().to_dict("records")]
    return sorted(groups, key=lambda group: _natural(group["group"]))


def _changes(audit: Audit, traces: list[Record]) -> dict[str, list[Record]]:
    """New and fixed findings, one entry for each rule and subject however many traces have it."""
    reports = {trace["path"]: trace["report"] for trace in traces}
    found = [(trace, each) for trace in traces for each in trace["findings"] if each.get("change") == "new"]
    found += [({"path": each["path"], "report": reports.get(each["path"])}, each) for each in audit.gone]
    entries: dict[tuple[str, ...], Record] = {}
    for trace, finding in found:
        key = (finding["change"], finding["rule"], finding["subject"], finding.get("reason") or "")
        entries.setdefault(key, {"trace": trace, "finding": finding, "count": 0})["count"] += 1
    changes: dict[str, list[Record]] = {}
    for entry in sorted(entries.values(), key=lambda each: (GRADES.index(grade(each["finding"])), -each["count"])):
        changes.setdefault(entry["finding"]["change"], []).append(entry)
    return changes


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath("templates", name).read_text(encoding="utf-8"))


def index_page(audit: Audit) -> Iterator[str]:
    environment = environment_of("apduscope.audit.output")
    environment.filters |= {"grade": grade, "lead": lead, "number": "{:,}".format}
    rules = rule_sums(audit.traces)
    traces, groups, script = worst_first(audit.traces, rules), _groups(audit), _asset("index.js")
    worst_groups = sorted(groups, key=lambda group: -group["failing"] / group["traces"])[:_MOST_GROUPS]
    page = environment.get_template("index.html").stream(
        audit=audit,
        header=audit.header,
        schema=SCHEMA,
        headline=headline(audit),
        totals=audit.totals(),
        traces=traces,
        heat=heat_map(rules, traces),
        groups=groups,
        shown_groups=sorted(worst_groups, key=lambda group: _natural(group["group"])),
        changes=_changes(audit, traces),
        outliers=audit.outlier_table().astype({"report": object}).fillna({"report": ""}),
        grades_of=lambda trace: Counter(map(grade, trace["findings"])),
        grades=GRADES,
        style=_asset("index.css"),
        script=script,
        script_digest=Markup(b64encode(sha256(script.encode()).digest()).decode()),
    )
    page.enable_buffering(500)
    return page
