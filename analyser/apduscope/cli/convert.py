import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click

from apduscope.atomic_file import replacing
from apduscope.cli.options import TRACE, with_settings
from apduscope.cli.recordings import refuse_recording
from apduscope.errors import UsageError
from apduscope.settings import Settings
from apduscope.wording import counted, printable

_BY_SUFFIX = {".pcapng": "pcapng", ".hex": "hex", ".txt": "hex", ".log": "hex"}


def _format_of(output: str) -> str:
    if output == "-":
        return "hex"
    if (chosen := _BY_SUFFIX.get(Path(output).suffix.lower())) is None:
        raise UsageError(f"{output}: the name must end in .pcapng, .hex, .txt or .log, or else give --format")
    return chosen


@contextmanager
def _opened(output: str, output_format: str) -> Iterator[BinaryIO]:
    if output != "-":
        with replacing(Path(output)) as file:
            yield file
    elif output_format == "pcapng" and sys.stdout.isatty():
        raise UsageError("pcapng is binary and cannot go to a terminal: name a file with -o, or use a pipe")
    else:
        yield sys.stdout.buffer


@click.command()
@click.argument("path", metavar="TRACE", type=TRACE)
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FILE",
    type=click.Path(allow_dash=True, readable=False),
    help="The file to write: .pcapng, or .hex, .txt or .log for hex. - is standard output.",
)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["pcapng", "hex"]),
    help="The format to write. By default, the file's name decides.",
)
@with_settings
def convert(path: str, output: str, output_format: str | None, settings: Settings) -> None:
    """Write any trace as GSMTAP for Wireshark, with the findings as packet comments, or as plain hex.

    PINs and keys are blanked unless --show-secrets is given. Add --redact before passing the file on.

    \b
    Examples:
      apduscope convert modem.txt -o modem.pcapng
      apduscope convert --redact boot.pcapng -o for-the-vendor.pcapng
      apduscope convert --redact boot.pcapng -o ticket.hex
      apduscope convert modem.txt --format pcapng -o - | wireshark -k -i -
    """
    from apduscope.convert.hex_text import write_hex
    from apduscope.convert.pcapng import write_pcapng

    if output != "-":
        refuse_recording(Path(output))
    output_format = output_format or _format_of(output)
    with _opened(output, output_format) as file:
        summary = (write_hex if output_format == "hex" else write_pcapng)(path, settings, file.write)
    cards = f" of {len(summary.cards)} cards" if len(summary.cards) > 1 else ""
    name = "standard output" if output == "-" else printable(output)
    click.echo(f"Wrote {counted(summary.exchanges, 'exchange')}{cards} to {name}", err=True)
    for remark in summary.remarks():
        click.echo(remark, err=True)
