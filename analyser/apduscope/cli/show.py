import json
from collections.abc import Iterable, Iterator, Sequence

import click

from apduscope.cli.card_option import with_card
from apduscope.cli.filtering import Rows, filter_option, filtered
from apduscope.cli.options import TRACE, with_settings
from apduscope.cli.reading import reading_progress
from apduscope.cli.screen import goes_to_a_file, in_colour, screen_width, write_all
from apduscope.events import PowerOff
from apduscope.present.records.traces import EVENT_KEYS, Record, event_record
from apduscope.present.text.terminal import EventText
from apduscope.settings import Settings
from apduscope.trace import Trace

listing_format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "jsonl", "csv"]),
    default="text",
    show_default=True,
    help="The format of the output.",
)


def as_data(records: Iterable[Record], keys: Sequence[str], output_format: str) -> Iterator[str]:
    if output_format == "jsonl":
        return (json.dumps(record) + "\n" for record in records)
    from apduscope.present.records.csv_lines import csv_lines

    return csv_lines(records, keys)


def _exchanges(rows: Rows, output_format: str, verbose: bool, with_hex: bool) -> Iterator[str]:
    if output_format == "text":
        text = EventText(verbose=verbose, with_hex=with_hex, colour=in_colour(), whole=screen_width() is None)
        return (text.of(event, decoded) for event, decoded in rows)
    records = (event_record(event, decoded) for event, decoded in rows if not isinstance(event, PowerOff))
    return as_data(records, EVENT_KEYS, output_format)


def _write_procedures(path: str, settings: Settings, expression: str | None, output_format: str) -> None:
    from apduscope.check.run_spool import spooled_runs
    from apduscope.present.text import procedure_view

    with spooled_runs() as runs:
        with reading_progress():
            if expression is None:
                # Nothing need be decoded.
                for event in Trace(path, settings).events():
                    runs.add(event)
                    runs.choose()
            else:
                with filtered(path, settings, expression, watch=runs.add) as (_, rows):
                    for _ in rows:
                        runs.choose()
        if output_format == "text":
            lines = procedure_view.procedure_lines(runs.chosen(), in_colour(), whole=screen_width() is None)
            write_all(line + "\n" for line in lines)
        else:
            write_all(as_data(map(procedure_view.procedure_record, runs.chosen()), procedure_view.KEYS, output_format))


@click.command()
@click.argument("path", metavar="TRACE", type=TRACE)
@click.option("-V", "--verbose", is_flag=True, help="Add each exchange's field tree.")
@click.option("-x", "--hex", "with_hex", is_flag=True, help="Add each exchange's bytes.")
@click.option("--procedures", is_flag=True, help="List the procedures, each with its steps and its outcome.")
@listing_format_option
@filter_option
@with_settings
@with_card
def show(
    path: str,
    verbose: bool,
    with_hex: bool,
    procedures: bool,
    output_format: str,
    expression: str | None,
    settings: Settings,
) -> None:
    """List the exchanges of a trace, one per line.

    \b
    Examples:
      apduscope show boot.pcapng
      apduscope show -V -x boot.pcapng
      apduscope show -Y 'app == "ISIM" && sw != 0x9000' boot.pcapng
      apduscope show -Y failed boot.pcapng
      apduscope show -Y finding boot.pcapng
      apduscope show --procedures boot.pcapng
      apduscope show --format jsonl boot.pcapng
    """
    if procedures and (verbose or with_hex):
        raise click.UsageError("-V and -x show exchanges, and do not go with --procedures")
    if procedures:
        _write_procedures(path, settings, expression, output_format)
        return
    # On a terminal the lines themselves show progress, and behind a pipe a pager may own the screen.
    with reading_progress(goes_to_a_file()), filtered(path, settings, expression) as (_, rows):
        write_all(_exchanges(rows, output_format, verbose, with_hex))
