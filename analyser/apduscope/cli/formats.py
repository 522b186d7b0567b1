import json

import click

from apduscope.capture.formats import CAPTURE_FORMATS
from apduscope.capture.text.detect import text_formats
from apduscope.cli.options import plugin_option, text_or_json_option
from apduscope.events import View
from apduscope.registry import installed
from apduscope.wording import printable

_TITLES = {"capture": "Captures", "text": "Text traces"}
_FOOTER = (
    f"* shows {View.CLIENT.value}, so apduscope cannot report a missing step.\n"
    "apduscope detects the format; --input-format NAME overrides its choice.\n"
    "A trace may be compressed (gzip, bzip2, xz, lzma, lzip, zstd, lz4), or lie in a zip or tar archive or an\n"
    "Android bug report. --member NAME chooses a file of an archive, and --then PART adds a rotated part."
)


@click.command()
@text_or_json_option
@plugin_option
def formats(output_format: str, plugin_files: tuple[str, ...]) -> None:
    """List the trace formats that apduscope reads.

    \b
    Examples:
      apduscope formats
      apduscope formats --format json
    """
    rows: list[tuple[str, str, str, View | None]] = [
        *((name, "capture", description, None) for name, description in CAPTURE_FORMATS.items()),
        *((each.name, "text", each.description, each.view) for each in text_formats(installed(plugin_files))),
    ]
    if output_format == "json":
        records = [
            {"name": name, "kind": kind, "description": description, "view": view.name.lower() if view else None}
            for name, kind, description, view in rows
        ]
        click.echo(json.dumps(records, indent=2))
        return
    width = max(len(row[0]) for row in rows)
    for wanted, title in _TITLES.items():
        click.echo(title)
        for name, _, description, view in (row for row in rows if row[1] == wanted):
            click.echo(printable(f"  {name:<{width}}  {description}{' *' if view is View.CLIENT else ''}"))
        click.echo()
    click.echo(_FOOTER)
