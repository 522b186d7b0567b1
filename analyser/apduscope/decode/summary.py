"""The few values of a section that say most about it."""

from apduscope.decode.fields import Field, walk
from apduscope.decode.memo import by_identity
from apduscope.decode.section import Section


def _summary_text(field: Field) -> str:
    return (None if field.masked or field.spec.show else field.spec.meaning(field.value)) or field.text or "(empty)"


@by_identity
def section_summary(section: Section) -> str:
    chosen = (field for field in walk(section.fields) if field.spec.summary and field.value is not None)
    return ", ".join(map(_summary_text, chosen))
