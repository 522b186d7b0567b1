"""A trace procedure by procedure, for `show --procedures`."""

from collections.abc import Iterable, Iterator

from click import style

from apduscope.check.runs import Run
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


def procedure_record(run: Run) -> Record:
    procedure = run.procedure
    values = (
        *(procedure.id, procedure.name, procedure.clause, run.card, run.session, run.channel),
        *(run.app, run.first_frame, run.last_frame, seconds(run.start), seconds(run.end)),
        *(seconds(run.duration), list(run.steps), run.outcome),
        run.parent.procedure.id if run.parent else None,
    )
    return dict(zip(KEYS, values, strict=True))


def _line(run: Run, whole: bool) -> str:
    first, last = run.first_frame, run.last_frame
    frames = str(first) if first == last else f"{first}-{last}"
    time = "" if run.start is None else f"{run.start:.6f}"
    took = f"{run.duration * 1000:.1f}" if run.duration else ""
    app, name = run.app or "", ("  " if run.parent else "") + run.procedure.name
    names = f"{app:<6} {name}".ljust(45) if whole else f"{fitted(app, 6)} {fitted(name, 38)}"
    return (
        f"{frames:>15} {time:>11} {took:>9} {run.session or '':>3} {run.channel:>2} "
        f"{names} {len(run.steps):>5} {run.outcome:<10} "
        f"{run.procedure.clause or ''}"
    ).rstrip()


def procedure_lines(runs: Iterable[Run], colour: bool, whole: bool = False) -> Iterator[str]:
    """The steps of a longer procedure stand indented below it."""
    yield style(_HEADING, bold=True) if colour else _HEADING
    card = None
    for run in runs:
        if card not in (None, run.card):
            yield f"-- card {printable(run.card)}"
        card, line = run.card, _line(run, whole)
        if colour and (run.outcome in _COLOURS or not run.procedure.clause):
            line = style(line, fg=_COLOURS.get(run.outcome), dim=not run.procedure.clause)
        yield line
