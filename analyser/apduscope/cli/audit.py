import json
import sys
from pathlib import Path
from typing import Any

import click

from apduscope.cli import complain
from apduscope.cli.check import fail_on_option, format_option
from apduscope.cli.options import colour, with_settings
from apduscope.cli.progress import shown_progress
from apduscope.settings import Settings
from apduscope.wording import printable

_PATH = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(readable=False))
@click.option("-o", "--output", required=True, metavar="DIR", type=_PATH, help="The folder to write.")
@click.option("--include", metavar="GLOB", multiple=True, help="Read only the paths that match, such as '*.pcap'.")
@click.option("--exclude", metavar="GLOB", multiple=True, help="Leave out the paths that match, such as '*.png'.")
@click.option(
    "--group-by",
    metavar="LEVEL|REGEX",
    multiple=True,
    help="Put the traces into groups, and compare the groups. Give a folder level (1 is the top, and -1 is a trace's "
    "own folder; model=1 names the level), or a regular expression that captures the group's name in the path.",
)
@click.option(
    "--baseline",
    metavar="EARLIER_DIR",
    type=_PATH,
    help="Compare with this earlier audit (its folder or its audit.jsonl), and fail only on new findings.",
)
@click.option(
    "--baseline-by",
    type=click.Choice(["trace", "group", "audit"]),
    default="trace",
    show_default=True,
    help="A finding is known if the baseline has it in the same trace, in the same group, or anywhere.",
)
@fail_on_option
@click.option("--allow-unreadable", is_flag=True, help="Do not exit with 2 for inputs that could not be analysed.")
@click.option(
    "--reports",
    type=click.Choice(["all", "findings", "none"]),
    default="all",
    show_default=True,
    help="Which traces get a report of their own.",
)
@click.option(
    "--export", type=click.Choice(["parquet", "json"]), multiple=True, help="Write the tables in this format too."
)
@format_option
@click.option(
    "-j", "--jobs", type=int, metavar="N", help="The number of worker processes.  [default: one for each core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster. Traces and keys are sent to it.")
@click.option(
    "--timeout",
    type=float,
    metavar="SECONDS",
    default=600,
    show_default=True,
    help="The time allowed for each trace. 0 means no limit.",
)
@click.option("--fresh", is_flag=True, help="Analyse every trace again, even if it has not changed.")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
@with_settings
def audit(
    paths: tuple[str, ...], output: Path, output_format: str, quiet: bool, settings: Settings, **choices: Any
) -> None:
    """Check many traces: files, folders, globs and archives, in any mix of formats.

    Writes index.html, traces.csv, findings.csv, junit.xml and a report for each trace into DIR. If you run it again,
    it skips the traces that have not changed, so it resumes an interrupted audit.

    Exits with 0 if no finding reaches --fail-on, 1 if one does, and 2 if an input cannot be analysed or a plugin
    does not load.

    \b
    Examples:
      apduscope audit logs/ -o audit
      apduscope audit night.zip -o audit --group-by model=1 --group-by firmware=2
      apduscope audit 'logs/**/*.pcapng' -o tonight --baseline yesterday --fail-on failure
    """
    from apduscope.audit.output.summary import summary_lines
    from apduscope.audit.run import run_audit
    from apduscope.audit.store.stored import SCHEMA
    from apduscope.present.records.junit import junit_lines

    try:
        with shown_progress(quiet) as progress:
            result = run_audit(paths, output, settings=settings, progress=progress, **choices)
    except KeyboardInterrupt:
        complain("interrupted: the same command resumes the audit")
        raise
    if not quiet:
        click.echo(f"Wrote {printable(str(output / 'index.html'))}", err=True)
    if output_format == "text":
        click.echo("\n".join(summary_lines(result)), color=colour())
    elif output_format == "junit":
        sys.stdout.writelines(junit_lines(result.traces))
    else:
        records = {"traces": result.traces, "gone": result.gone, "vanished": result.vanished}
        json.dump({"schema": SCHEMA, "totals": result.totals()} | records, sys.stdout)
        sys.stdout.write("\n")
    click.get_current_context().exit(result.exit_status)
