"""A file's content, or a change of it, in one line."""

from collections.abc import Sequence

from apduscope.decode.section import Section
from apduscope.decode.summary import section_summary
from apduscope.survey.contents import FieldChange, bytes_text, valued
from apduscope.wording import printable, shortened

_BRIEF_VALUES, _BRIEF_LENGTH = 5, 120


def content_text(section: Section) -> str:
    if section.problem:
        return printable(f"malformed, {section.problem}: {bytes_text(section.hex)}")
    text = section_summary(section) or "; ".join(f"{field.spec.label}: {field.text}" for field in valued(section))
    return printable(text or bytes_text(section.hex))


def values_text(values: Sequence[str], whole: bool) -> str:
    chosen = values if whole or len(values) <= _BRIEF_VALUES + 1 else values[:_BRIEF_VALUES]
    shown = [shortened(printable(value), None if whole else _BRIEF_LENGTH) or "(empty)" for value in chosen]
    text = (" | " if any(", " in value for value in shown) else ", ").join(shown) or "(none)"
    return text + (f" and {len(values) - len(shown)} more" if len(values) > len(shown) else "")


def change_text(change: FieldChange, whole: bool) -> str:
    before, after = values_text(change.before, whole), values_text(change.after, whole)
    if change.before and change.after:
        return f"{change.label}: {before} -> {after}"
    return f"{change.label} added: {after}" if change.after else f"{change.label} removed: {before}"
