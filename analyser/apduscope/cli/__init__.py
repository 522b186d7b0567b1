"""The command line. Each command is a module of its own, imported only when it is called."""

import atexit
import codecs
import errno
import gc
import io
import os
import re
import sys
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from apduscope import __version__
from apduscope.cli.stopping import unwinding_on_signals
from apduscope.errors import ApduscopeError, PluginWarning
from apduscope.wording import printable

COMMANDS = (
    "show",
    "check",
    "timeline",
    "report",
    "audit",
    "card",
    "diff",
    "convert",
    "live",
    "rules",
    "fields",
    "formats",
)
EXIT_FINDINGS, EXIT_TROUBLE, _EXIT_INTERRUPTED = 1, 2, 130
# `show` decides for itself, `audit` counts traces, and `live` has no end.
_SILENT_WHILE_READING = ("check", "report", "card", "diff", "convert")
# `audit` has workers of its own, and `report` loads libraries that start threads.
_READING_BESIDE = ("check", "timeline", "show", "card", "diff", "convert")
#: Tells `cli` that it runs as a program, and not inside another one.
_OWN_PROCESS = object()
_PASSES_WHILE_LOADING = 12
_STAND_INS = {"\N{MULTIPLICATION SIGN}": "x"}


def discard_output() -> None:
    """For when nobody takes the output. Python flushes once more on exit, and must find a file that takes it."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def complain(message: object) -> None:
    click.echo(f"apduscope: {printable(str(message))}", err=True)


def _probably_meant(word: str) -> str:
    from difflib import get_close_matches

    if near := get_close_matches(word, COMMANDS, 1):
        return near[0]
    if Path(word).is_file():
        return f"check {word}"
    return f"audit {word} -o DIR" if Path(word).is_dir() else "--help"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"apduscope.cli.{cmd_name}"), cmd_name)
        # Click would cut the sentence short in the list of commands.
        command.short_help = re.split(r"\.\s", " ".join((command.help or "").split()))[0].rstrip(".") + "."
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        command = next((each for each in args if each in COMMANDS), None)
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if command is None:
                raise
            ctx.fail(printable(f"Options come after the command: 'apduscope {command} {error.option_name} ...'."))

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = args[0]
        if name not in COMMANDS and not ctx.resilient_parsing and not name.startswith("-"):
            ctx.fail(printable(f"No such command {name!r}. Try 'apduscope {_probably_meant(name)}'."))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except ApduscopeError as error:
            complain(error)
            ctx.exit(EXIT_TROUBLE)
        except BrokenPipeError:
            discard_output()
            ctx.exit(0)
        except KeyboardInterrupt:
            ctx.exit(_EXIT_INTERRUPTED)
        except OSError as error:
            if error.filename is None and error.errno == errno.ENOSPC:
                discard_output()
            complain(f"{error.filename or 'input or output'}: {error.strerror or error}")
            ctx.exit(EXIT_TROUBLE)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="apduscope")
@click.pass_context
def cli(context: click.Context) -> None:
    """Analyse the traffic between a modem and a SIM: what happened, what went wrong, and whose fault it was.

    TRACE is a capture, a text log, an archive that holds one, or - for standard input. apduscope detects the format.

    \b
    Examples:
      apduscope check boot.pcapng
      apduscope report boot.pcapng -o boot.html
      apduscope diff works.txt fails.txt
      apduscope show --help

    \b
    To complete commands and options with the Tab key (for zsh, write zsh_source):
      eval "$(_APDUSCOPE_COMPLETE=bash_source apduscope)"
    """
    if context.invoked_subcommand in _READING_BESIDE and context.obj is _OWN_PROCESS:
        from apduscope.capture.second_process import allowing_second_process

        context.with_resource(allowing_second_process())
    if context.invoked_subcommand in _SILENT_WHILE_READING and sys.stderr.isatty():
        from apduscope.cli.reading import reading_progress

        context.with_resource(reading_progress())


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    complain(f"warning: {message}")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    """What stands for characters that the terminal's encoding lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_STAND_INS.get(char) or char.encode("unicode_escape").decode() for char in lacking), error.end


def _calm_the_collector() -> None:
    # Events die young and without cycles, so the collector's default pace only costs time.
    gc.set_threshold(4_000, 5, 5)
    # The first objects are the modules' and live to the end, so the first passes and those at exit would free nothing.
    passes = iter(range(_PASSES_WHILE_LOADING))

    def skip_pass(phase: str, _facts: object) -> None:
        if phase == "start" and next(passes, None) is not None:
            gc.freeze()

    gc.callbacks.append(skip_pass)
    atexit.register(gc.freeze)


def main() -> None:
    _calm_the_collector()
    warnings.showwarning = _show_warning
    warnings.simplefilter("once", PluginWarning)
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        # A service or a scheduler may start it with a stream closed.
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open(mode))  # noqa: SIM115
    codecs.register_error("apduscope", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="apduscope")
    with unwinding_on_signals():
        cli(prog_name="apduscope", obj=_OWN_PROCESS)
