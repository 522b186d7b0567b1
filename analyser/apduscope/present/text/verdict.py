"""The text of `check`: the diagnosis, then findings in the style of a compiler."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from click import style

from apduscope.check.findings import LEVELS, Finding, Verdict
from apduscope.events import TraceInfo
from apduscope.plugin import CARD_AREA
from apduscope.present.reasons import by_reason
from apduscope.present.text.wrap import wrapped
from apduscope.wording import counted, listed, printable, times

_FRAMES_SHOWN = 8
_INDENT = "    "
_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_STATUS_COLOURS = {"failed": "red", "recovered": "yellow", "unfinished": "cyan", "ok": "green"}


def _by_level(findings: Sequence[Finding]) -> str:
    levels = Counter(finding.level for finding in findings)
    return listed(counted(levels[level], level) for level in LEVELS if levels[level])


def tally(verdict: Verdict) -> str:
    """Such as "2 errors and 1 warning; 1 of them is a failure". It never reads as clean where something failed."""
    findings, text = verdict.findings, _by_level(verdict.findings)
    if verdict.plugin_errors:
        return f"not complete, because a plugin did not load{f'; {text}' if text else ''}"
    failures = sum(finding.impact == "failure" for finding in findings)
    if failures == len(findings) > 0:
        return f"{text}, which is a failure" if failures == 1 else f"{text}; each of them is a failure"
    if failures:
        return f"{text}; {failures} of them {'is a failure' if failures == 1 else 'are failures'}"
    # The rule that would name it is accepted or left out, or what failed came right later.
    for status in ("failed", "recovered"):
        if titles := dict.fromkeys(area.title for area in verdict.areas if area.status == status):
            return f"{text or 'nothing to list'}; {listed(titles)} {status}"
    return f"{text}; nothing visibly failed" if text else "no findings"


def gravity_text(finding: Finding) -> str:
    """Its level, after the word "failure" if it is one."""
    level = style(finding.level, fg=_COLOURS[finding.level], bold=True)
    return f"{style('failure', fg='red', bold=True)} ({level})" if finding.impact == "failure" else level


def _heading(finding: Finding, info: TraceInfo) -> str:
    place = printable(info.path) if finding.cited is None else f"{printable(info.path)}:{finding.cited}"
    return f"{style(place, bold=True)}: {gravity_text(finding)}: {printable(finding.subject)} [{finding.rule}]"


def _occurrences(finding: Finding, frame_word: str) -> str | None:
    frames = ", ".join(map(str, finding.occurrences[:_FRAMES_SHOWN]))
    if not frames or finding.count == 1:
        return f"{frame_word} {frames}" if frames else None
    return f"{times(finding.count)}, at {frame_word}s {frames}{', ...' if finding.count > _FRAMES_SHOWN else ''}"


def _finding_lines(finding: Finding, info: TraceInfo, several_cards: bool, width: int | None) -> Iterator[str]:
    yield _heading(finding, info)
    yield from wrapped(printable(finding.message), width, _INDENT)
    if finding.cause:
        yield from wrapped(f"Caused by {finding.cause.rule} ({printable(finding.cause.subject)}).", width, _INDENT)
    facts = [
        f"party: {finding.party}",
        finding.clause,
        printable(finding.card) if several_cards else None,
        _occurrences(finding, info.frame_word),
    ]
    yield from (style(line, dim=True) for line in wrapped(" | ".join(filter(None, facts)), width, _INDENT))


def _findings_lines(verdict: Verdict, info: TraceInfo, several_cards: bool, width: int | None) -> Iterator[str]:
    common = [finding for finding in verdict.findings if finding.is_common and finding.impact != "failure"]
    for finding in verdict.findings:
        if finding not in common:
            yield from _finding_lines(finding, info, several_cards, width)
    for finding in common:
        yield _heading(finding, info) + (f" on {printable(finding.card)}" if several_cards else "")
    if common:
        these = "this step" if len(common) == 1 else f"these {len(common)} steps"
        text = f"The terminal left out {these}, or was late. Shipping modems commonly do so, with no visible effect."
        yield from wrapped(" ".join(filter(None, (text, *(each.caveat for each in common)))), width, _INDENT)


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
    yield from _findings_lines(verdict, info, several_cards, width)
    for finding in verdict.accepted:
        text = printable(f"accepted: {finding.subject} [{finding.rule}]: {finding.accepted}")
        yield from wrapped(text, width, f"{path}: ", _INDENT)
    for title, entries in (("undecided", verdict.undecided), ("not applicable", verdict.not_applicable)):
        for reason, rules in by_reason(entries).items():
            yield from wrapped(f"{title}: {', '.join(rules)}: {reason}", width, f"{path}: ", _INDENT)
    for error in verdict.plugin_errors:
        yield from wrapped(f"not checked: {printable(error)}", width, f"{path}: ", _INDENT)
    yield f"{path}: {counted(info.exchanges, 'exchange')} ({info.format}): {tally(verdict)}"
