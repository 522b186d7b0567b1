import json
from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import Any

import click

from apduscope.cli.options import plugin_option, text_or_json_option
from apduscope.errors import UsageError
from apduscope.registry import Registry, installed


def _entries(registry: Registry) -> Iterator[dict[str, Any]]:
    from apduscope.filter.catalogue import declared_fields
    from apduscope.filter.keys import KEYS

    plain = {"type": None, "secret": False, "personal": None, "values": None}
    values: list[dict[str, object]] | None
    for name, key in KEYS.items():
        values = [{"value": choice, "name": choice} for choice in key.choices] or None
        yield {"name": name, "label": key.label} | plain | {"type": key.type, "values": values}
    for name, spec in declared_fields(registry).items():
        if name not in KEYS:
            values = [{"value": number, "name": text} for number, text in (spec.values or {}).items()] or None
            marks = {"secret": spec.secret, "personal": spec.personal, "values": values}
            yield {"name": name, "label": spec.label} | plain | marks


def _lines(entry: dict[str, Any], width: int, with_values: bool) -> Iterator[str]:
    notes = [entry["type"], "masked" if entry["secret"] else None, "named values" if entry["values"] else None]
    remark = ", ".join(note for note in notes if note)
    yield f"{entry['name']:<{width}}  {entry['label']}" + (f" ({remark})" if remark else "")
    for each in (entry["values"] or ()) if with_values else ():
        number = each["value"]
        yield f"    {number}" if isinstance(number, str) else f"    {number:>5}  0x{number:02x}  {each['name']}"


def _complete_field(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    return [each["name"] for each in _entries(installed()) if each["name"].startswith(start)]


@click.command()
@click.argument("pattern", metavar="[NAME]", required=False, shell_complete=_complete_field)
@text_or_json_option
@plugin_option
def fields(pattern: str | None, output_format: str, plugin_files: tuple[str, ...]) -> None:
    """List the names that a display filter can use.

    NAME is a pattern, or a part of a name or its description. A whole name also lists the field's named values.

    \b
    Examples:
      apduscope fields
      apduscope fields 'auth.*'
      apduscope fields isim.service
    """
    from apduscope.filter.catalogue import nearest
    from apduscope.filter.keys import SYNONYMS

    known, part = list(_entries(installed(plugin_files))), (pattern or "").lower()
    chosen = [
        each
        for each in known
        if fnmatchcase(each["name"], part) or part in each["name"] or part in each["label"].lower()
    ]
    if not chosen:
        near = SYNONYMS.get(part) or nearest(part, (each["name"] for each in known))
        raise UsageError(f"no field fits {pattern!r}" + (f": did you mean {near}?" if near else ""))
    if output_format == "json":
        click.echo(json.dumps(chosen, indent=2))
    else:
        width = max(len(each["name"]) for each in chosen)
        click.echo("\n".join(line for each in chosen for line in _lines(each, width, each["name"] == part)))
