"""A trace procedure by procedure, for `show --procedures`."""

from collections.abc import Iterable, Iterator

from click import style

from apduscope.check.runs import Instance
from apduscope.present.records.traces import Record, seconds
from apduscope.present.text.listing import fitted
from apduscope.wording import printable

KEYS = (
    *("procedure", "name", "clause", "card", "session", "channel", "app", "first_frame", "last_frame"),
    *("start", "end", "duration", "steps", "outcome", "part_of"),
)
_HEADING = (
    f"{'Frames':>15} {'Time':>11} {'Took ms':>9} Ses Ch {'App':<6} {'Procedure':<38} Steps {'Outcome':<10} Clause"
)
_COLOURS = {"failed": "red", "incomplete": "yellow", "resumed": "cyan"}


def procedure_record(instance: Instance) -> Record:
    procedure = instance.procedure
    values = (
        *(procedure.id, procedure.name, procedure.clause, instance.card, instance.session, instance.channel),
        *(instance.app, instance.first_frame, instance.last_frame, seconds(instance.start), seconds(instance.end)),
        *(seconds(instance.duration), instance.steps, instance.outcome),
        instance.parent.procedure.id if instance.parent else None,
    )
    return dict(zip(KEYS, values, strict=True))


def _line(instance: Instance) -> str:
    first, last = instance.first_frame, instance.last_frame
    frames = str(first) if first == last else f"{first}-{last}"
    time = "" if instance.start is None else f"{instance.start:.6f}"
    took = f"{instance.duration * 1000:.1f}" if instance.duration else ""
    name = fitted(("  " if instance.parent else "") + instance.procedure.name, 38)
    return (
        f"{frames:>15} {time:>11} {took:>9} {instance.session or '':>3} {instance.channel:>2} "
        f"{fitted(instance.app or '', 6)} {name} {len(instance.steps):>5} {instance.outcome:<10} "
        f"{instance.procedure.clause or ''}"
    ).rstrip()


def procedure_lines(instances: Iterable[Instance], colour: bool) -> Iterator[str]:
    """The steps of a longer procedure stand indented below it."""
    yield style(_HEADING, bold=True) if colour else _HEADING
    card = None
    for instance in instances:
        if card not in (None, instance.card):
            yield f"-- card {printable(instance.card)}"
        card, line = instance.card, _line(instance)
        if colour and (instance.outcome in _COLOURS or not instance.procedure.clause):
            line = style(line, fg=_COLOURS.get(instance.outcome), dim=not instance.procedure.clause)
        yield line
