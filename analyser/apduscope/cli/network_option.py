"""The option `--network`, for the commands that tell a trace's story."""

from dataclasses import replace
from functools import wraps
from typing import Any

import click

from apduscope.cli.options import CAPTURE, Command
from apduscope.settings import Settings


def with_network(command: Command) -> Command:
    """Goes below `with_settings`, and adds to its `settings`."""

    @click.option(
        "--network",
        metavar="CAPTURE",
        type=CAPTURE,
        multiple=True,
        help="Join the card's challenges to this SIP, NAS, EAP or Diameter capture. Needs tshark. May be repeated.",
    )
    @wraps(command)
    def call(settings: Settings, network: tuple[str, ...], **given: Any) -> None:
        if network:
            from apduscope.network.captures import Network

            settings = replace(settings, network=Network(network))
        command(settings=settings, **given)

    return call
