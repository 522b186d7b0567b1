"""Groups the rules that could not decide, or did not apply, by their reason."""

from collections.abc import Callable, Iterable

from apduscope.check.findings import Undecided


def by_reason(
    entries: Iterable[Undecided], heading: Callable[[Undecided], str] = lambda entry: entry.reason
) -> dict[str, list[str]]:
    grouped: dict[str, dict[str, None]] = {}
    for entry in entries:
        grouped.setdefault(heading(entry), {})[entry.rule] = None
    return {reason: list(rules) for reason, rules in grouped.items()}
