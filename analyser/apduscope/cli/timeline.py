import click

from apduscope.api.analysis import Analysis, of_areas
from apduscope.cli.card_option import with_card
from apduscope.cli.network_option import with_network
from apduscope.cli.options import TRACE, with_settings
from apduscope.cli.reading import reading_progress
from apduscope.cli.screen import screen_width, write_all, write_lines
from apduscope.cli.show import as_data, listing_format_option
from apduscope.present.records.traces import TIMELINE_KEYS, timeline_record
from apduscope.present.text.timeline import timeline_lines
from apduscope.settings import Settings


@click.command()
@click.argument("path", metavar="TRACE", type=TRACE)
@click.option(
    "--area",
    "areas",
    metavar="NAME",
    multiple=True,
    help="Show only the events of this area: card, network, ims, toolkit, esim, or one of a plugin. May be repeated.",
)
@listing_format_option
@with_settings
@with_network
@with_card
def timeline(path: str, areas: tuple[str, ...], output_format: str, settings: Settings) -> None:
    """Tell what happened in a trace, one event per line.

    The text output joins repeated events into one line. jsonl and csv keep each event.

    \b
    Examples:
      apduscope timeline boot.pcapng
      apduscope timeline --area network --area toolkit boot.pcapng
      apduscope timeline --format jsonl boot.pcapng
    """
    trace = Analysis(path, settings).pipeline()
    events = of_areas(trace, [name for each in areas for name in each.split(",")])
    with reading_progress():
        if output_format == "text":
            write_lines(timeline_lines(events, trace, screen_width()))
        else:
            write_all(as_data(map(timeline_record, events), TIMELINE_KEYS, output_format))
