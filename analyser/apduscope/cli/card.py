import json

import click

from apduscope.cli.options import TRACE, text_or_json_option, with_settings
from apduscope.cli.screen import can_draw, screen_width, write_lines
from apduscope.errors import UsageError
from apduscope.settings import Settings
from apduscope.trace import Trace
from apduscope.wording import listed


@click.command()
@click.argument("path", metavar="TRACE", type=TRACE)
@click.option("-V", "--verbose", is_flag=True, help="Show every field, record and change instead of a summary.")
@click.option("-x", "--hex", "with_hex", is_flag=True, help="Add each file's bytes.")
@click.option(
    "--file",
    "patterns",
    metavar="NAME",
    multiple=True,
    help="Show only these files: a name, an id, a directory or a glob.",
)
@click.option("--card", "slot", metavar="NAME", help="Show only this reader slot or SIM slot.")
@text_or_json_option
@with_settings
def card(
    path: str,
    verbose: bool,
    with_hex: bool,
    patterns: tuple[str, ...],
    slot: str | None,
    output_format: str,
    settings: Settings,
) -> None:
    """Show what the trace reveals of each card: identities, PINs, services, files, and what changed when.

    \b
    Examples:
      apduscope card boot.pcapng
      apduscope card -V --file ISIM boot.pcapng
      apduscope card -x --file EF.IMPU --file 6F09 boot.pcapng
      apduscope card --redact --format json boot.pcapng
    """
    from apduscope.present.records.card import cards_record
    from apduscope.present.text.card import CardText
    from apduscope.survey.cards import Survey, chosen_slot

    trace = Trace(path, settings)
    survey = Survey(trace.decoder().decode)
    for event in trace.events(judge=False):
        survey.add(event)
    cards = survey.cards()
    if slot is not None:
        slot = chosen_slot(slot, [each.slot for each in cards], path)
        cards = [each for each in cards if each.slot == slot]
    if patterns and not (cards := [each for each in cards if each.files(patterns)]):
        raise UsageError(f"{path}: shows no file that fits {listed(map(repr, patterns), 'or')}")
    if output_format == "json":
        click.echo(json.dumps(cards_record(trace.info, cards, patterns, survey.decode), indent=2))
    else:
        text = CardText(survey.decode, trace.info.frame_word, screen_width(), can_draw(), verbose, with_hex, patterns)
        write_lines(text.lines(cards))
