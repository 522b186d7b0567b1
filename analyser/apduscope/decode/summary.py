"""The few values of a section that say most about it."""

from itertools import groupby

from apduscope.decode.fields import Field, walk
from apduscope.decode.memo import by_identity
from apduscope.decode.section import Section


def _summary_text(field: Field) -> str:
    return (None if field.masked or field.spec.show else field.spec.meaning(field.value)) or field.text or "(empty)"


def _phrase(field: Field) -> str:
    """The words around the value. A bare number, flag or string of bytes gets the field's label."""
    spec, label = field.spec, field.spec.label
    if isinstance(spec.summary, str):
        return spec.summary
    if not field.masked and (spec.show or isinstance(field.value, str) or spec.meaning(field.value)):
        return "{}"
    return (label[0].lower() + label[1:] if label[1:2].islower() else label) + " {}"


@by_identity
def section_summary(section: Section) -> str:
    """Neighbours with the same phrase share it, as in "feature 0, 3, 4"."""
    chosen = (field for field in walk(section.fields) if field.spec.summary and field.value is not None)
    return ", ".join(
        phrase.replace("{}", ", ".join(map(_summary_text, fields))) for phrase, fields in groupby(chosen, _phrase)
    )
