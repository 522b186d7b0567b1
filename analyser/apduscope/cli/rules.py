import json

import click

from apduscope.check.catalogue import all_rules, matching
from apduscope.cli.options import complete_rule, plugin_option
from apduscope.cli.screen import screen_width
from apduscope.present.text import rule_manual
from apduscope.registry import installed

_KEYS = ("id", "level", "impact", "party", "clause", "finds", "matters", "remedy", "thresholds")


@click.command()
@click.argument("pattern", metavar="[ID]", required=False, shell_complete=complete_rule)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json", "markdown"]),
    default="text",
    show_default=True,
    help="The format of the output.",
)
@plugin_option
def rules(pattern: str | None, output_format: str, plugin_files: tuple[str, ...]) -> None:
    """List the rules, or explain one.

    \b
    Examples:
      apduscope rules
      apduscope rules init-step-missing
      apduscope rules 'auth-*'
    """
    registry = installed(plugin_files)
    known = all_rules(registry)
    chosen = [known[rule_id] for rule_id in sorted(matching(pattern or "*", registry))]
    if output_format == "json":
        click.echo(json.dumps([{key: getattr(rule, key) for key in _KEYS} for rule in chosen], indent=2))
    elif output_format == "markdown":
        click.echo("\n".join(rule_manual.markdown(chosen)))
    elif pattern:
        click.echo("\n\n".join(rule_manual.page(rule, screen_width()) for rule in chosen))
    else:
        click.echo("\n".join(rule_manual.index(chosen, screen_width())))
