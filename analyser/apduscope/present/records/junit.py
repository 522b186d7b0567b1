"""Verdicts as JUnit XML: a suite for each trace, and a case for each finding (docs/reference/audit-files.md)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from apduscope.present.records.traces import SCHEMA, Record
from apduscope.wording import counted, printable

#: The element that says how a case ended; "system-out" is a pass.
_Outcome = Literal["failure", "error", "skipped", "system-out"]


class _Case(NamedTuple):
    name: str
    outcome: _Outcome
    message: str
    kind: str = ""
    details: tuple[str, ...] = ()


def _finding_case(finding: Record, name_card: bool) -> _Case:
    card = f" (card {finding['card']})" if name_card and finding["card"] else ""
    facts = [f"{finding['level']}, {finding['impact']} ({finding['party']})", finding["clause"]]
    facts.append(f"{finding['count']} times" if finding["count"] > 1 else None)
    facts.append("frames " + ", ".join(map(str, finding["frames"])) if finding["frames"] else None)
    facts.append("already in the baseline" if finding.get("change") == "unchanged" else None)
    facts.append(finding.get("change_reason"))
    details = [" | ".join(fact for fact in facts if fact)]
    if cause := finding["cause"]:
        details.append(f"Caused by {cause['rule']} ({cause['subject']}).")
    name = f"{finding['rule']}: {finding['subject']}{card}"
    if "reason" in finding:
        return _Case(name, "skipped", f"accepted: {finding['reason']}")
    outcome: _Outcome = "failure" if finding["fails"] else "system-out"
    return _Case(name, outcome, finding["message"], finding["level"], tuple(details))


def _cases(trace: Record) -> Iterator[_Case]:
    if error := trace.get("error"):
        yield _Case("read", "error" if trace["fails"] else "skipped", error, trace.get("status", "unreadable"))
        return
    sentences = tuple(sentence for diagnosis in trace["diagnosis"] for sentence in diagnosis["sentences"])
    yield _Case("read", "system-out", f"{counted(trace['exchanges'], 'exchange')} ({trace['format']})", "", sentences)
    for number, error in enumerate(trace.get("plugin_errors", ()), 1):
        yield _Case(f"load plugins ({number})", "error", error, "plugin")
    findings = [*trace["findings"], *trace["accepted"]]
    alike = Counter((finding["rule"], finding["subject"]) for finding in findings)
    for finding in findings:
        yield _finding_case(finding, alike[finding["rule"], finding["subject"]] > 1)
    for rule, reason in {each["rule"]: each["reason"] for each in trace["undecided"]}.items():
        yield _Case(rule, "skipped", f"undecided: {reason}")


def _totals(outcomes: Counter[str]) -> dict[str, str]:
    kinds = {"failures": "failure", "errors": "error", "skipped": "skipped"}
    return {"tests": str(outcomes.total())} | {name: str(outcomes[outcome]) for name, outcome in kinds.items()}


def _suite(path: str, cases: list[_Case]) -> Element:
    # `printable` also removes every character that XML 1.0 forbids.
    suite = Element("testsuite", {"name": path, **_totals(Counter(case.outcome for case in cases)), "time": "0"})
    SubElement(SubElement(suite, "properties"), "property", name="apduscope.schema", value=str(SCHEMA))
    for case in cases:
        outcome = SubElement(SubElement(suite, "testcase", classname=path, name=printable(case.name)), case.outcome)
        if case.outcome != "system-out":
            outcome.set("message", printable(case.message))
        if case.outcome in ("failure", "error"):
            outcome.set("type", case.kind)
        if case.outcome != "skipped":
            outcome.text = "\n".join(map(printable, (case.message, *case.details)))
    return suite


def junit_lines(traces: Sequence[Record]) -> Iterator[str]:
    """The document in pieces of ASCII. `traces` are entries of `check --format json`, after `mark_failing`."""
    totals = _totals(Counter(case.outcome for trace in traces for case in _cases(trace)))
    # The schema of Jenkins' xUnit plugin allows this attribute on a suite, but not on the root.
    del totals["skipped"]
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<testsuites name="apduscope" ' + " ".join(f'{name}="{count}"' for name, count in totals.items()) + ">\n"
    for trace in traces:
        suite = _suite(printable(trace["path"]), list(_cases(trace)))
        indent(suite, level=1)
        yield f"  {tostring(suite, 'unicode').encode('ascii', 'xmlcharrefreplace').decode()}\n"
    yield "</testsuites>\n"
