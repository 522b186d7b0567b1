"""Compares an audit with an earlier one. A finding is known by its rule and subject, since frames and wording move."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Literal

from apduscope.present.records.failing import as_finding
from apduscope.present.records.traces import Record

Scope = Literal["trace", "group", "audit"]
SCOPES: tuple[Scope, ...] = ("trace", "group", "audit")
_Pair = tuple[list[Record], list[Record]]
_Found = dict[tuple[str, str], list[tuple[Record, Record]]]


def _same_traces(now: Sequence[Record], before: Sequence[Record]) -> Iterator[_Pair]:
    """Pairs by path, then what is left by relative path."""
    for key in ("path", "relative"):
        earlier = {trace[key]: trace for trace in before}
        yield from (([trace], [earlier[trace[key]]]) for trace in now if trace[key] in earlier)
        present = {trace[key] for trace in now}
        now = [trace for trace in now if trace[key] not in earlier]
        before = [trace for trace in before if trace[key] not in present]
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


def _doubt(rule: str, traces: list[Record], rules: Collection[str], scope: Scope) -> str | None:
    """Why the absence of a finding does not show that it is fixed."""
    judged = [trace for trace in traces if not trace["error"]]
    if not traces:
        return f"the {scope} is not in this audit"
    if not judged:
        return "the trace was not analysed" if scope == "trace" else "no trace was analysed"
    if rule not in rules:
        return "the rule did not run"
    reasons = (
        next((each["reason"] for each in (*trace["undecided"], *trace["not_applicable"]) if each["rule"] == rule), None)
        for trace in judged
    )
    first = next(reasons)
    return first if first and all(reasons) else None


def _compare(now: list[Record], before: list[Record], rules: Collection[str], scope: Scope) -> Iterator[Record]:
    present, earlier, accepted = _found(now), _found(before), _found(now, "accepted")
    for key, found in present.items():
        _mark([each for _, each in found], [each for _, each in earlier.get(key, [])], scope == "trace")
    for key, found in earlier.items():
        if key not in present:
            doubt = "the configuration now accepts it" if key in accepted else _doubt(key[0], now, rules, scope)
            old_trace, finding = found[0]
            trace = now[0] if now and scope == "trace" else old_trace
            place = {name: trace[name] for name in ("path", "group", "groups")}
            yield finding | place | {"change": "unconfirmed" if doubt else "fixed", "reason": doubt, "fails": False}


def compare(now: Sequence[Record], before: Sequence[Record], rules: Collection[str], scope: Scope) -> list[Record]:
    """Sets `change` on each finding and unanalysed trace of `now`, and gives the earlier findings that are gone."""
    same_traces = list(_same_traces(now, before))
    for present, earlier in same_traces:
        for trace in present:
            trace["in_baseline"] = bool(earlier)
            if trace["error"]:
                trace["change"] = "unchanged" if earlier and earlier[0]["status"] == trace["status"] else "new"
    label = (lambda trace: trace["group"]) if scope == "group" else (lambda _: None)
    pairs = same_traces if scope == "trace" else _same_label(now, before, label)
    gone = [finding for pair in pairs for finding in _compare(*pair, rules, scope)]
    return sorted(gone, key=lambda finding: (finding["change"], finding["path"]))
