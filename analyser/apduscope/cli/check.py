import json
import os
from typing import Any

import click

from apduscope.api.analysis import Analysis
from apduscope.check.findings import FAIL_ON, fail_on_from
from apduscope.cli import EXIT_FINDINGS, EXIT_TROUBLE, complain, discard_output
from apduscope.cli.card_option import with_card
from apduscope.cli.network_option import with_network
from apduscope.cli.options import TRACE, colour, with_settings
from apduscope.cli.screen import screen_width
from apduscope.errors import InputError
from apduscope.present.records.traces import SCHEMA, Record, trace_record, unreadable_record
from apduscope.present.text.verdict import verdict_lines
from apduscope.settings import Settings

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json", "junit"]),
    default="text",
    show_default=True,
    help="The format of the output.",
)


class _FailOn(click.Choice[str]):
    """Several choices may be given, with commas between them."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        choose = super().convert
        return fail_on_from([choose(name.strip(), param, ctx) for name in value.split(",")])


fail_on_option = click.option(
    "--fail-on",
    type=_FailOn(FAIL_ON),
    default="error",
    show_default=True,
    help="Exit with 1 if a finding has this level or a higher one. 'failure' means a finding of any level about "
    "something that did not work. A list such as error,failure fails on either.",
)


def _write(text: str) -> None:
    """The exit status stays true when the reader leaves early, as `head` does."""
    try:
        click.echo(text, nl=False, color=colour())
    except BrokenPipeError:
        discard_output()


def _write_junit(records: list[Record], fail_on: str) -> None:
    from apduscope.present.records.failing import mark_failing
    from apduscope.present.records.junit import junit_lines

    mark_failing(records, fail_on)
    _write("".join(junit_lines(records)))


@click.command()
@click.argument("paths", metavar="TRACE...", nargs=-1, required=True, type=TRACE)
@format_option
@fail_on_option
@with_settings
@with_network
@with_card
def check(paths: tuple[str, ...], output_format: str, fail_on: str, settings: Settings) -> None:
    """Say what went wrong in each trace, and whose fault it was.

    Exits with 0 if no finding reaches --fail-on, 1 if one does, and 2 if a trace cannot be read or a
    plugin does not load.

    \b
    Examples:
      apduscope check boot.pcapng
      apduscope check --format json --fail-on failure logs/*.txt
      apduscope check --format junit logs/*.txt > junit.xml
    """
    records, status = [], 0
    for path in paths:
        trace = Analysis(path, settings).pipeline()
        try:
            verdict = trace.check()
        except InputError as error:
            is_folder = os.path.isdir(path)  # noqa: PTH112 - unlike Path, it takes any name
            complain(f"{error}; `apduscope audit` checks a folder" if is_folder else error)
            records.append(unreadable_record(trace.info, str(error)))
            status = EXIT_TROUBLE
            continue
        status = max(status, EXIT_TROUBLE if verdict.plugin_errors else EXIT_FINDINGS if verdict.fails(fail_on) else 0)
        if output_format != "text":
            records.append(trace_record(trace.info, verdict))
        else:
            lines = verdict_lines(trace.info, verdict, len(trace.cards) > 1, screen_width())
            _write("\n".join(lines) + "\n")
    if output_format == "json":
        _write(json.dumps({"schema": SCHEMA, "traces": records}, indent=2) + "\n")
    elif output_format == "junit":
        _write_junit(records, fail_on)
    click.get_current_context().exit(status)
