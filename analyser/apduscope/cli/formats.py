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
    f"* shows {View.CLIENT.value}, so no rule says that a step was left out.\n"
    "Each may be packed with gzip, bzip2, xz or zip. The format is detected; --input-format NAME overrides that."
)


@click.command()
@text_or_json_option
@plugin_option
def formats(output_format: str, plugin_files: tuple[str, ...]) -> None:
    """List the formats of trace that can be read.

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
