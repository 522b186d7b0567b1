from pathlib import Path

import click

from apduscope.api.analysis import Analysis
from apduscope.atomic_file import replacing
from apduscope.cli.network_option import with_network
from apduscope.cli.options import TRACE, with_settings
from apduscope.cli.recordings import refuse_recording
from apduscope.errors import UsageError
from apduscope.settings import Settings
from apduscope.wording import printable


@click.command()
@click.argument("path", metavar="TRACE", type=TRACE)
@click.option(
    "-o", "--output", required=True, type=click.Path(path_type=Path), help="The file to write: .html, .htm or .md."
)
@with_settings
@with_network
def report(path: str, output: Path, settings: Settings) -> None:
    """Write a post-mortem: one HTML file that works offline, or its summary as Markdown for a ticket.

    \b
    Examples:
      apduscope report boot.pcapng -o boot.html
      apduscope report --redact boot.pcapng -o ticket.md
    """
    refuse_recording(output)
    trace = Analysis(path, settings)
    kinds = {".html": trace.report_html, ".htm": trace.report_html, ".md": trace.report_markdown}
    render = kinds.get(output.suffix.lower())
    if render is None:
        raise UsageError(f"{output}: the name must end in .html, .htm or .md, which chooses the kind of report")
    # Opened first, so that a wrong folder shows before a long trace is read.
    with replacing(output) as file:
        file.write(render().encode("utf-8", "backslashreplace"))
    click.echo(f"Wrote {printable(str(output))}", err=True)
