"""Compares an audit with an earlier one. A finding is known by its rule and subject, since frames and wording move."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Literal

from apduscope.audit.inputs.hidden_names import name_of
from apduscope.audit.result import Audit
from apduscope.audit.store.evidence import lack_of_proof
from apduscope.present.records.failing import as_finding
from apduscope.present.records.traces import Record

Scope = Literal["trace", "group", "audit"]
SCOPES: tuple[Scope, ...] = ("trace", "group", "audit")
_Pair = tuple[list[Record], list[Record]]
_Found = dict[tuple[str, str], list[tuple[Record, Record]]]
_PLACE = ("path", "group", "groups")


def _same_traces(now: Sequence[Record], before: Sequence[Record]) -> Iterator[_Pair]:
    """Pairs by path, then what is left by relative path."""
    for key in ("path", "relative"):
        earlier = {name_of(trace, key).real: trace for trace in before}
        present = {name_of(trace, key).real: trace for trace in now}
        yield from (([trace], [earlier[name]]) for name, trace in present.items() if name in earlier)
        now = [trace for trace in now if name_of(trace, key).real not in earlier]
        before = [trace for trace in before if name_of(trace, key).real not in present]
    yield from (([trace], []) for trace in now)
    yield from (([], [trace]) for trace in before)


def _same_label(now: Iterable[Record], before: Iterable[Record], label: Callable[[Record], object]) -> Iterable[_Pair]:
    pairs: dict[object, _Pair] = defaultdict(lambda: ([], []))
    for side, traces in enumerate((now, before)):
        for trace in traces:
            pairs[label(trace)][side].append(trace)
    return pairs.values()


def _found(traces: Iterable[Record], kind: str = "findings") -> _Found:
    found: _Found = defaultdict(list)
    for trace in traces:
        for finding in trace[kind]:
            found[finding["rule"], finding["subject"]].append((trace, finding))
    return found


def _mark(findings: list[Record], earlier: list[Record], per_card: bool) -> None:
    """A finding that is graver than it was counts as new, and so does one that has spread to a further card."""
    gravities = {as_finding(each).gravity() for each in earlier}
    cards = {each["card"] for each in earlier}
    for position, finding in enumerate(sorted(findings, key=lambda each: each["card"] not in cards)):
        impact, level = as_finding(finding).gravity()
        known = any(old <= impact for old, _ in gravities) and any(old <= level for _, old in gravities)
        finding["change"] = "unchanged" if known and (not per_card or position < len(earlier)) else "new"


def _silence(rule: str, trace: Record) -> str | None:
    """Why a rule that ran did not judge the trace."""
    entries = (*trace["undecided"], *trace["not_applicable"])
    return next((each["reason"] for each in entries if each["rule"] == rule), None)


def _was_beyond_release(rule: str, trace: Record, old_trace: Record) -> bool:
    """A release that stored no steps could not decide the rule on what is, by every stored figure, the same trace."""
    if "reached" in old_trace or not _silence(rule, old_trace):
        return False
    return bool(trace["times"]) and all(trace[key] == old_trace[key] for key in ("exchanges", "duration", "times"))


class _Comparison:
    def __init__(self, rules: Collection[str], earlier_rules: Collection[str], scope: Scope) -> None:
        self._rules, self._earlier_rules, self._scope = rules, earlier_rules, scope

    def _doubt(self, traces: list[Record], old_trace: Record, finding: Record) -> str | None:
        """Why the absence of a finding does not show that it is fixed."""
        judged = [trace for trace in traces if not trace["error"]]
        if not traces:
            return f"the {self._scope} is not in this audit"
        if not judged:
            return "the trace was not analysed" if self._scope == "trace" else "no trace was analysed"
        if finding["rule"] not in self._rules:
            return "the rule did not run"
        doubts = (_silence(finding["rule"], trace) or lack_of_proof(trace, old_trace, finding) for trace in judged)
        first = next(doubts)
        return first if first and all(doubts) else None

    def mark(self, now: list[Record], before: list[Record]) -> None:
        earlier, per_trace = _found(before), self._scope == "trace"
        for key, found in _found(now).items():
            findings = [each for _, each in found]
            _mark(findings, [each for _, each in earlier.get(key, [])], per_trace)
            if key[0] not in self._earlier_rules:
                reason = "the baseline did not run the rule"
            elif per_trace and before and key not in earlier and _was_beyond_release(key[0], now[0], before[0]):
                reason = "the release that made the baseline could not decide the rule on this trace"
            else:
                continue
            for finding in findings:
                finding |= {"change": "uncompared", "change_reason": reason}

    def gone(self, now: list[Record], before: list[Record]) -> Iterator[Record]:
        present, accepted, per_trace = _found(now), _found(now, "accepted"), self._scope == "trace"
        for key, found in _found(before).items():
            if key in present:
                continue
            # One trace may have had the finding on several cards. Of many traces, the first stands for the others.
            doubts = (self._doubt(now, *each) for each in (found if per_trace else found[:1]))
            doubt = "the configuration now accepts it" if key in accepted else next(filter(None, doubts), None)
            old_trace, finding = found[0]
            place = {name: (now[0] if now and per_trace else old_trace)[name] for name in _PLACE}
            change = {"change": "unconfirmed" if doubt else "fixed", "reason": doubt, "fails": False}
            yield {key: value for key, value in finding.items() if key != "change_reason"} | place | change


def compare(audit: Audit, earlier: Audit, scope: Scope) -> None:
    """Sets `change` on each finding and unanalysed trace of `audit`, and lists what is gone since `earlier`."""
    same_traces = list(_same_traces(audit.traces, earlier.traces))
    for now, before in same_traces:
        for trace in now:
            trace["in_baseline"] = bool(before)
            if trace["error"]:
                trace["change"] = "unchanged" if before and before[0]["status"] == trace["status"] else "new"
    label = (lambda trace: trace["group"]) if scope == "group" else (lambda _: None)
    pairs = same_traces if scope == "trace" else _same_label(audit.traces, earlier.traces, label)
    rules: Collection[str] = audit.header["rules"]
    comparison = _Comparison(rules, earlier.header.get("rules", rules), scope)
    for now, before in pairs:
        comparison.mark(now, before)
        audit.gone += comparison.gone(now, before)
        if not now:
            audit.vanished += ({name: trace[name] for name in (*_PLACE, "status")} for trace in before)
    audit.gone.sort(key=lambda finding: (finding["change"], finding["path"]))
