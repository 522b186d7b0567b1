"""The option --card, for the commands that stream a trace."""

from dataclasses import replace
from functools import wraps
from typing import Any

import click

from apduscope.cli.options import Command
from apduscope.settings import Settings


def with_card(command: Command) -> Command:
    """Goes below `with_settings`, and puts the choice into the settings."""

    @click.option("--card", metavar="NAME", help="Show only this reader slot or SIM slot, such as slot-2.")
    @wraps(command)
    def call(card: str | None, settings: Settings, **given: Any) -> None:
        command(settings=replace(settings, card=card), **given)

    return call
