import json

import click

from apduscope.cli import EXIT_FINDINGS
from apduscope.cli.options import TRACE, text_or_json_option, with_settings
from apduscope.cli.screen import screen_width, write_lines
from apduscope.errors import UsageError
from apduscope.settings import Settings
from apduscope.trace import Trace


@click.command()
@click.argument("path_a", metavar="A", type=TRACE)
@click.argument("path_b", metavar="B", type=TRACE)
@click.option("--all", "whole", is_flag=True, help="List every difference instead of the first few of each kind.")
@click.option("--card-a", metavar="NAME", help="The reader slot or SIM slot of A to compare.")
@click.option("--card-b", metavar="NAME", help="The reader slot or SIM slot of B to compare.")
@click.option("--exit-code", is_flag=True, help="Exit with 1 if the traces differ.")
@text_or_json_option
@with_settings
def diff(
    path_a: str,
    path_b: str,
    whole: bool,
    card_a: str | None,
    card_b: str | None,
    exit_code: bool,
    output_format: str,
    settings: Settings,
) -> None:
    """Compare two traces: their areas, events, procedures, status words, file contents and findings.

    Timing, channel numbers, challenges and the way in which files were selected do not count. The two may be in
    different formats.

    \b
    Examples:
      apduscope diff works.pcapng fails.txt
      apduscope diff --card-a slot-1 --card-b slot-2 dual-sim.txt dual-sim.txt
      apduscope diff --exit-code --format json before.pcapng after.pcapng
    """
    from apduscope.compare.comparison import compare
    from apduscope.compare.sides import Side
    from apduscope.present.records.diff import comparison_record
    from apduscope.present.text.diff import DiffText

    if path_a == path_b == "-":
        raise UsageError("only one of the two traces can be standard input")
    comparison = compare(Side("A", Trace(path_a, settings)), Side("B", Trace(path_b, settings)), card_a, card_b)
    if output_format == "json":
        click.echo(json.dumps(comparison_record(comparison), indent=2))
    else:
        write_lines(DiffText(comparison, screen_width(), whole).lines())
    click.get_current_context().exit(EXIT_FINDINGS if exit_code and comparison.differs else 0)
