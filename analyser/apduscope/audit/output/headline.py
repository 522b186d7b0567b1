"""What an audit says first: whether something failed, and what decided the exit status."""

from typing import Literal, NamedTuple

from apduscope.audit.result import Audit
from apduscope.wording import counted


class Headline(NamedTuple):
    #: The one count of traces in which something failed.
    story: str
    #: What decided the exit status.
    verdict: str
    #: What the verdict must not be read without.
    caveats: list[str]
    #: Only an audit that passes with no caveat is "passed".
    tone: Literal["failed", "qualified", "passed"]


def _story(failed: int, analysed: int, inputs: int) -> str:
    if not analysed:
        return "No trace could be analysed."
    traces = counted(analysed, "trace" if analysed == inputs else "analysed trace")
    return f"Something failed in {failed:,} of {traces}." if failed else f"No failure was found in {traces}."


def _reach(fail_on: str) -> str:
    bar = {"failure": " with the impact failure", "error": " at level error", "note": "", "never": ""}
    bars = [bar.get(choice, f" at level {choice} or above") for choice in fail_on.split(",")]
    return " or".join(bars) if all(bars) else ""


def _verdict(audit: Audit, totals: dict[str, int], analysed: int, counts_traces: bool) -> str:
    fail_on = audit.header["fail_on"]
    finding, reach = "new finding" if audit.header["baseline"] else "finding", _reach(fail_on)
    reasons = []
    if failing := sum(any(each["fails"] for each in trace["findings"]) for trace in audit.traces):
        among = f" in {failing:,} of {counted(totals['traces'], 'trace')}" if counts_traces else ""
        reasons.append(f"{counted(totals['findings_failing'], finding)}{reach}{among}")
    if unread := sum(trace["fails"] and bool(trace["error"]) for trace in audit.traces):
        reasons.append(f"{counted(unread, 'input')} could not be analysed")
    errors = dict.fromkeys(error for trace in audit.traces for error in trace["plugin_errors"])
    if reasons := [*(error.rstrip(".") for error in errors), *reasons]:
        return f"{'Failed' if failing and not errors else 'Incomplete'}: {', and '.join(reasons)}."
    if not analysed:
        return f"Nothing was checked: {counted(totals['traces'], 'input')} could not be analysed."
    traces = f" in {counted(analysed, 'trace')}" if counts_traces else ""
    if fail_on == "never":
        return f"Done: {counted(totals['findings'], 'finding')}{traces}, and --fail-on is never."
    return f"Passed: no {finding}{reach}{traces}."


def _uncounted_failures(audit: Audit, failed: int) -> list[str]:
    failures = [each for trace in audit.traces for each in trace["findings"] if each["impact"] == "failure"]
    if missed := sum(not each["fails"] and each.get("change", "new") == "new" for each in failures):
        noun = "new failure" if audit.header["baseline"] else "failure"
        choice = ",".join(each for each in (*audit.header["fail_on"].split(","), "failure") if each != "never")
        return [f"The exit status does not count {counted(missed, noun)}; --fail-on {choice} would."]
    if not failed or audit.exit_status or any(each.get("change") == "uncompared" for each in failures):
        return []
    return ["The baseline has the same failures." if failures else "No rule that ran reports what failed."]


def _caveats(audit: Audit, totals: dict[str, int], analysed: int) -> list[str]:
    uncompared = [each for trace in audit.traces for each in trace["findings"] if each.get("change") == "uncompared"]
    grave = sum(each["impact"] == "failure" for each in uncompared)
    caveats = _uncounted_failures(audit, totals["traces_with_failures"])
    if uncompared:
        among = f" ({counted(grave, 'failure')})" if grave else ""
        caveats.append(
            f"Not compared: {counted(len(uncompared), 'finding')}{among} that the baseline could not report."
        )
    if analysed and (unread := sum(bool(trace["error"]) and not trace["fails"] for trace in audit.traces)):
        caveats.append(f"{counted(unread, 'input')} could not be analysed.")
    if audit.vanished:
        caveats.append(f"This audit lacks {counted(len(audit.vanished), 'trace')} of the baseline.")
    return [*caveats, *(audit.header["baseline"] or {}).get("caveats", ())]


def headline(audit: Audit, *, counts_traces: bool = True) -> Headline:
    """Where the verdict stands beside the story, `counts_traces=False` keeps a second count of traces out of it."""
    totals = audit.totals()
    analysed = totals["traces_clean"] + totals["traces_findings"]
    caveats = _caveats(audit, totals, analysed)
    return Headline(
        _story(totals["traces_with_failures"], analysed, totals["traces"]),
        _verdict(audit, totals, analysed, counts_traces),
        caveats,
        "failed" if audit.exit_status else "qualified" if caveats or not analysed else "passed",
    )
