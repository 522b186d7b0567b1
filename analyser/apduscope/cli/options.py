"""Options that several commands share, and the `Settings` that they make."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

from apduscope.atomic_file import protecting, refuse_input
from apduscope.capture.stream import LISTENER, split_path
from apduscope.cli import complain
from apduscope.cli.screen import in_colour
from apduscope.errors import UsageError
from apduscope.registry import installed
from apduscope.settings import Settings

Command = Callable[..., None]
TRACE = click.Path(allow_dash=True, readable=False)
CAPTURE = click.Path(allow_dash=True, readable=False)
CONFIGURATION = "apduscope.toml"
_FILE = click.Path(path_type=Path, readable=False)
_PLUGIN = click.Path(readable=False)


def complete_rule(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    from apduscope.check.catalogue import all_rules

    return [rule_id for rule_id in all_rules(installed()) if rule_id.startswith(start)]


def _complete_format(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    from apduscope.capture.formats import CAPTURE_FORMATS
    from apduscope.capture.text.detect import text_formats

    names = (*CAPTURE_FORMATS, *(each.name for each in text_formats(installed())))
    return [name for name in names if name.startswith(start)]


#: `with_settings` includes this. A command that reads no trace takes it alone, as `plugin_files`.
plugin_option = click.option(
    "--plugin",
    "plugin_files",
    metavar="FILE.py",
    type=_PLUGIN,
    multiple=True,
    help="Load a plugin without installing it.",
)
text_or_json_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json"]),
    default="text",
    show_default=True,
    help="The format of the output.",
)
# These commands still parse the option, so that they can say what to do instead. Their help leaves it out.
_WITHOUT_MEMBER, _WITHOUT_PARTS = ("audit",), ("audit", "diff", "live")
_member_option = partial(
    click.option,
    "--member",
    metavar="NAME",
    help="Read this file of an archive. You can also give ARCHIVE/NAME as the trace.",
)
_then_option = partial(
    click.option,
    "--then",
    metavar="PART",
    type=TRACE,
    multiple=True,
    help="Read this later part of a rotated log after the trace. Repeat it for each part, oldest first.",
)
_OPTIONS = (
    click.option(
        "--input-format",
        metavar="NAME",
        shell_complete=_complete_format,
        help="Read the trace as this format instead of detecting it.",
    ),
    click.option(
        "--engine",
        type=click.Choice(["auto", "builtin", "tshark"]),
        default="auto",
        help="The reader for captures. The default, 'auto', uses tshark only for what the built-in reader cannot read.",
    ),
    click.option(
        "--column", metavar="ROLE=NAME", multiple=True, help="Give the role of a CSV column, as in data=Bytes."
    ),
    click.option("--show-secrets", is_flag=True, help="Show PINs and keys instead of masking them."),
    click.option(
        "--redact", is_flag=True, help="Replace identities with stand-ins, and blank all other personal data."
    ),
    click.option("--keys", type=_FILE, metavar="FILE", help="Check authentication against the keys in this TOML file."),
    click.option(
        "--select",
        metavar="RULES",
        multiple=True,
        shell_complete=complete_rule,
        help="Run only these rules: ids or patterns such as 'init-*', separated by commas.",
    ),
    click.option(
        "--ignore", metavar="RULES", multiple=True, shell_complete=complete_rule, help="Do not run these rules."
    ),
    click.option(
        "--terminal",
        type=click.Choice(["auto", "modem", "tool"]),
        help="Say what sends the commands. A card tool need not follow the procedures of a modem. "
        "'auto' assumes a modem, unless the terminal presents an ADM key.",
    ),
    click.option(
        "--config", type=_FILE, metavar="FILE", help=f"Use this configuration instead of the nearest {CONFIGURATION}."
    ),
    plugin_option,
)


def _names(values: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(name for value in values for name in value.replace(",", " ").split())


def _nearest_configuration() -> Path | None:
    here = Path.cwd()
    candidates = (folder / CONFIGURATION for folder in (here, *here.parents))
    return next((each for each in candidates if each.is_file()), None)


def _configured(path: Path | None, plugin_files: tuple[str, ...]) -> Settings:
    if path is None:
        return Settings()
    from apduscope.configuration import load_configuration

    return load_configuration(path, installed(plugin_files))


def _columns(pairs: tuple[str, ...]) -> dict[str, str]:
    if wrong := [pair for pair in pairs if "=" not in pair]:
        raise UsageError(f"--column {wrong[0]}: write ROLE=NAME, such as data=Bytes")
    return dict(pair.split("=", 1) for pair in pairs)


def _settings(given: dict[str, Any]) -> Settings:
    """Takes the shared options out of a command's arguments. They override the configuration; --ignore adds to it."""
    plugin_files = tuple(str(Path(path).resolve()) for path in given.pop("plugin_files"))
    base = _configured(given.pop("config"), plugin_files)
    if given["redact"] and given["show_secrets"]:
        raise UsageError("--redact and --show-secrets exclude each other")
    if key_file := given.pop("keys"):
        from apduscope.aka.keys import load_keys

        base = replace(base, keys=load_keys(key_file))
    return replace(
        base,
        member=given.pop("member"),
        then=given.pop("then"),
        input_format=given.pop("input_format"),
        engine=given.pop("engine"),
        columns={**base.columns, **_columns(given.pop("column"))},
        plugin_files=plugin_files,
        show_secrets=given.pop("show_secrets"),
        redact=given.pop("redact"),
        select=_names(given.pop("select")) or base.select,
        ignore=base.ignore + _names(given.pop("ignore")),
        terminal=given.pop("terminal") or base.terminal,
    )


def _values(given: dict[str, Any], *types: click.Path) -> Iterator[str | Path]:
    """The paths that the command was given in parameters of these types."""
    for parameter in click.get_current_context().command.params:
        if parameter.type in types and (value := given.get(parameter.name or "")):
            yield from value if isinstance(value, tuple) else (value,)


def _check_parts(given: dict[str, Any]) -> None:
    command, traces = click.get_current_context().command.name, list(_values(given, TRACE))
    if command in _WITHOUT_MEMBER and given["member"]:
        raise UsageError(f"--member does not go with {command}: write ARCHIVE/NAME, or use --include")
    if not given["then"]:
        return
    if command in _WITHOUT_PARTS or len(traces) - len(given["then"]) != 1:
        raise UsageError(f"--then continues one stored trace: for {command}, join the parts with convert --then first")
    if twice := [each for each in traces if traces.count(each) > 1]:
        raise UsageError(f"{twice[0]}: is given twice: give each part of the trace once")


@contextmanager
def _telling(redact: bool) -> Iterator[None]:
    """Prints each remark about the input once, also where a command reads the trace twice."""
    said: set[str] = set()

    def say(remark: str) -> None:
        if remark not in said:
            said.add(remark)
            if redact:
                from apduscope.redact.names import shareable_path

                remark = shareable_path(remark)
            complain(remark)

    token = LISTENER.set(say)
    try:
        yield
    finally:
        LISTENER.reset(token)


def with_settings(command: Command) -> Command:
    """Adds the options for reading and judging a trace, and passes them on as one argument, `settings`.

    It also keeps the command from writing over any file that it reads.
    """

    @wraps(command)
    def call(**given: Any) -> None:
        given["config"] = given["config"] or _nearest_configuration()
        files = (split_path(str(each))[0] for each in _values(given, TRACE, CAPTURE, _FILE, _PLUGIN))
        with protecting(files), _telling(given["redact"]):
            _check_parts(given)
            refuse_input(sys.stdout)
            settings = _settings(given)
            command(settings=settings, **given)

    decorated: Command = call
    member = _member_option(hidden=command.__name__ in _WITHOUT_MEMBER)
    then = _then_option(hidden=command.__name__ in _WITHOUT_PARTS)
    for option in reversed((member, then, *_OPTIONS)):
        decorated = option(decorated)
    return decorated


def colour() -> bool:
    """For `click.echo`."""
    return in_colour()
