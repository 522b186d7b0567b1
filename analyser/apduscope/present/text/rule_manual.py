"""The rules' own texts as a manual, for the terminal and for docs/reference/rules.md."""

from collections.abc import Iterator, Sequence
from textwrap import fill, shorten

from apduscope.check.rule import Rule
from apduscope.present.text.wrap import columns, wrapped

_GIST, _LEAST_GIST, _PAGE = 70, 20, 100
_PREFACE = """# Rules

`apduscope rules ID` prints the same texts, and `apduscope rules --format markdown` writes this page from them.
[Findings](findings.md) explains levels, impact and when a rule may speak. The level and party given here are a rule's
usual ones; a single finding may differ, as its text says.
"""


def _parts(rule: type[Rule]) -> dict[str, str]:
    parts = {"What it finds": rule.finds, "Why it matters": rule.matters, "What to do": rule.remedy}
    if rule.thresholds:
        parts["Thresholds"] = ", ".join(f"{name} = {value:g}" for name, value in rule.thresholds.items())
    return parts


def _facts(rule: type[Rule]) -> str:
    facts = (rule.level, rule.party, rule.clause, "not for card tools" if rule.modem_only else None)
    return ", ".join(fact for fact in facts if fact)


def index(rules: Sequence[type[Rule]], width: int | None) -> Iterator[str]:
    """A line for each rule. Its gist takes the room that the screen has left."""
    starts = list(columns([(rule.id, rule.level, rule.party, rule.clause or "") for rule in rules], None, ""))
    size = max(map(len, starts), default=0) + 2
    room = _GIST if width is None else width - size
    for start, rule in zip(starts, rules, strict=True):
        yield start.ljust(size) + shorten(rule.finds, room, placeholder=" ...") if room >= _LEAST_GIST else start


def page(rule: type[Rule], width: int | None) -> str:
    room = min(width or _PAGE, _PAGE)
    parts = ("\n".join((title, *wrapped(text, room, "  "))) for title, text in _parts(rule).items())
    return "\n\n".join((f"{rule.id} ({_facts(rule)})", *parts))


def markdown(rules: Sequence[type[Rule]]) -> Iterator[str]:
    yield _PREFACE
    yield "| Rule | Level | Party | Clause |\n|---|---|---|---|"
    yield from (f"| [`{rule.id}`](#{rule.id}) | {rule.level} | {rule.party} | {rule.clause or ''} |" for rule in rules)
    for rule in rules:
        yield f"\n## {rule.id}\n\n{_facts(rule)}\n"
        for title, text in _parts(rule).items():
            yield fill(f"- **{title}.** {text}", 120, subsequent_indent="  ", break_on_hyphens=False)
