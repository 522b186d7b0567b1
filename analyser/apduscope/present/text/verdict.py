"""The text of `check`: the diagnosis, then findings in the style of a compiler."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from click import style

from apduscope.check.findings import LEVELS, Finding, Verdict
from apduscope.events import TraceInfo
from apduscope.plugin import CARD_AREA
from apduscope.present.reasons import by_reason
from apduscope.present.text.wrap import wrapped
from apduscope.wording import counted, listed, printable

_INDENT = "    "
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_STATUS_COLOURS = {"failed": "red", "recovered": "yellow", "unfinished": "cyan", "ok": "green"}


def tally(findings: Sequence[Finding]) -> str:
    """Such as "2 errors and 1 warning; 1 failure"."""
    if not findings:
        return "no findings"
    levels = Counter(finding.level for finding in findings)
    failures = sum(finding.impact == "failure" for finding in findings)
    text = listed(counted(levels[level], level) for level in LEVELS if levels[level])
    return f"{text}; {counted(failures, 'failure') if failures else 'nothing visibly failed'}"


def _finding_lines(finding: Finding, info: TraceInfo, several_cards: bool, width: int | None) -> Iterator[str]:
    place = f"{printable(info.path)}:{finding.frames[0]}" if finding.frames else printable(info.path)
    level = style(finding.level, fg=_COLOURS[finding.level], bold=True)
    yield f"{style(place, bold=True)}: {level}: {printable(finding.subject)} [{finding.rule}]"
    yield from wrapped(printable(finding.message), width, _INDENT)
    if finding.cause:
        yield from wrapped(f"Caused by {finding.cause.rule} ({printable(finding.cause.subject)}).", width, _INDENT)
    frames = ", ".join(map(str, finding.frames[:8])) + (", ..." if len(finding.frames) > 8 else "")
    facts = [
        f"{finding.impact} ({finding.party})",
        finding.clause,
        printable(finding.card) if several_cards else None,
        f"{finding.count} times" if finding.count > 1 else None,
        f"{info.frame_word}{'s' * (len(finding.frames) > 1)} {frames}" if frames else None,
    ]
    yield from (style(line, dim=True) for line in wrapped(" | ".join(filter(None, facts)), width, _INDENT))


def _sentence_lines(sentences: Iterable[str], width: int | None, indent: str) -> Iterator[str]:
    for sentence in sentences:
        yield from wrapped(printable(sentence), width, indent, indent + "  ")


def _diagnosis_lines(card: str, verdict: Verdict, width: int | None) -> Iterator[str]:
    """An area that the trace shows nothing of has no heading. It says why only if no other area has much to say."""
    areas = [area for area in verdict.areas if area.card == card]
    seen = [area for area in areas if area.status != "unseen"]
    for area in seen:
        status = style(area.status, fg=_STATUS_COLOURS[area.status], bold=True)
        yield f"{_INDENT}{style(printable(area.title), bold=True)}: {status}"
        yield from _sentence_lines(area.sentences, width, _INDENT + "  ")
    if all(area.area == CARD_AREA.id for area in seen):
        unseen = (sentence for area in areas if area.status == "unseen" for sentence in area.sentences)
        yield from _sentence_lines(unseen, width, _INDENT)
    remarks = (sentence for each in verdict.remarks if each.card == card for sentence in each.sentences)
    yield from _sentence_lines(remarks, width, _INDENT)


def verdict_lines(info: TraceInfo, verdict: Verdict, several_cards: bool, width: int | None = None) -> Iterator[str]:
    """With `width`, sentences are wrapped. A line that names a place stays whole, for editors to follow."""
    path = printable(info.path)
    for diagnosis in verdict.diagnoses:
        card = f", card {printable(diagnosis.card)}" if several_cards else ""
        yield style(f"{path}{card}:", bold=True)
        yield from _diagnosis_lines(diagnosis.card, verdict, width)
        yield ""
    for finding in verdict.findings:
        yield from _finding_lines(finding, info, several_cards, width)
    for finding in verdict.accepted:
        text = printable(f"accepted: {finding.subject} [{finding.rule}]: {finding.accepted}")
        yield from wrapped(text, width, f"{path}: ", _INDENT)
    for title, entries in (("undecided", verdict.undecided), ("not applicable", verdict.not_applicable)):
        for reason, rules in by_reason(entries).items():
            yield from wrapped(f"{title}: {', '.join(rules)}: {reason}", width, f"{path}: ", _INDENT)
    yield f"{path}: {counted(info.exchanges, 'exchange')} ({info.format}): {tally(verdict.findings)}"
