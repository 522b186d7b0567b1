"""Findings as sentences of a diagnosis. Each rule supplies its own phrase, as `summary`."""

from collections.abc import Iterator, Sequence

from apduscope.check.findings import Finding
from apduscope.wording import capitalised, counted, listed, times

_MOST_SUBJECTS = 6
_MOST_RULES = 4


def first_of(findings: Sequence[Finding]) -> Finding:
    """The earliest, unless another is known to outweigh what led to it."""
    return min(findings, key=lambda finding: (not finding.outweighs_cause, finding.frames[:1]))


def phrase_for(findings: Sequence[Finding]) -> str:
    """For the first finding together with those that the same words fit, such as "PIN1 is blocked (pin-blocked)"."""
    first = first_of(findings)
    if first.summary is None:
        return f"{first.message.removesuffix('.')} ({first.rule})"
    subjects = [each.subject for each in findings if (each.rule, each.summary) == (first.rule, first.summary)]
    if len(subjects) > _MOST_SUBJECTS:
        subjects[_MOST_SUBJECTS - 1 :] = [f"{len(subjects) - _MOST_SUBJECTS + 1} more"]
    return f"{first.summary.replace('{subjects}', listed(subjects))} ({first.rule})"


def _fault(finding: Finding) -> str:
    return f"The fault lies with the {finding.party}{f', {finding.doubt}' if finding.doubt else ''}."


def what_stopped_it(blamed: Sequence[Finding]) -> str:
    return f"What stopped it: {phrase_for(blamed)}. {_fault(first_of(blamed))}"


def _occasion(findings: Sequence[Finding], frame_word: str) -> str:
    count, first = sum(finding.count for finding in findings), first_of(findings)
    if first.cited is None:
        return "In this trace"
    place = f"{frame_word} {first.cited}"
    return f"At {place}" if count == 1 else f"{capitalised(times(count))}, from {place} on"


def other_failures(findings: Sequence[Finding], overcome: Sequence[Finding], frame_word: str) -> Iterator[str]:
    """A sentence or two for each rule. Failures that still stand come first."""
    groups: dict[tuple[bool, str, str | None], list[Finding]] = {}
    for finding in findings:
        is_over = finding.recovered is not None or finding in overcome
        groups.setdefault((is_over, finding.rule, finding.summary), []).append(finding)
    ordered = sorted(groups.items(), key=lambda each: (each[0][0], first_of(each[1]).frames[:1]))
    for (is_over, _, summary), group in ordered[:_MOST_RULES]:
        first = first_of(group)
        told = f"{_occasion(group, frame_word)}, {phrase_for(group)}." if summary else f"{phrase_for(group)}."
        if all(finding.recovered for finding in group):
            yield f"{told} It worked later, at {frame_word} {max(finding.recovered or 0 for finding in group)}."
        elif is_over:
            yield f"{told} The terminal went on after it."
        elif first.root is first:
            yield f"{told} {_fault(first)}"
        else:
            yield f"{told} The cause came earlier: {phrase_for([first.root])}."
    if rest := [finding for _, group in ordered[_MOST_RULES:] for finding in group]:
        rules = ", ".join(dict.fromkeys(finding.rule for finding in rest))
        yield f"The findings show {counted(len(rest), 'further failure')} ({rules})."


def other_deviations(findings: Sequence[Finding]) -> Iterator[str]:
    count = sum(each.impact == "deviation" and each.level != "note" and each.party != "capture" for each in findings)
    if count:
        yield f"The trace also shows {counted(count, 'deviation')} from the specifications, with no visible effect."
