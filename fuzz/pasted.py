"""The parsers of pasted logs and of Wireshark's exports by themselves, which is far faster than a whole detection."""

from contextlib import suppress

from apduscope.capture.text.cleaning import cleaned
from apduscope.capture.text.passed_over import count_traffic
from apduscope.capture.text.pasted.margins import margins
from apduscope.capture.text.pasted.markup import markups, without_fences
from apduscope.capture.text.pasted.prefixes import prefixes
from apduscope.capture.text.pasted.wraps import BareBytes, wraps
from apduscope.capture.text.wireshark import export
from apduscope.errors import ApduscopeError
from apduscope.events import TraceInfo
from apduscope.settings import Settings


def _texts(data: bytes) -> list[str]:
    return cleaned(data.decode(errors="replace")).split("\n")


def steps(data: bytes) -> None:
    """Every step keeps the lines in order, under numbers of the file."""
    texts = _texts(data)
    lines = without_fences(list(enumerate(texts, 1)))
    count_traffic(lines)
    for step in (*markups(texts), *margins(texts), *prefixes(texts), *wraps(texts), BareBytes()):
        numbers = [number for number, _ in step.applied_to(lines)]
        assert numbers == sorted(numbers)
        assert all(1 <= number <= len(texts) for number in numbers)


def exported(data: bytes) -> None:
    texts = _texts(data)
    export.score(texts)
    with suppress(ApduscopeError):
        list(export.read(enumerate(texts, 1), TraceInfo("input"), Settings()))
