"""The keyword arguments that stand for the command line's shared options."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict

from apduscope.errors import UsageError
from apduscope.registry import installed
from apduscope.settings import Settings
from apduscope.wording import listed

AnyPath: TypeAlias = str | PathLike[str]
_CHOICES = {"engine": ("auto", "builtin", "tshark"), "terminal": ("auto", "modem", "tool")}


class Options(TypedDict, total=False):
    """Each means what the flag of that name means. No apduscope.toml is read unless `config` names it."""

    config: AnyPath
    keys: AnyPath
    plugins: AnyPath | Sequence[AnyPath]
    member: str
    then: AnyPath | Sequence[AnyPath]
    card: str
    network: AnyPath | Sequence[AnyPath]
    input_format: str
    engine: Literal["auto", "builtin", "tshark"]
    columns: Mapping[str, str]
    show_secrets: bool
    redact: bool
    select: str | Sequence[str]
    ignore: str | Sequence[str]
    terminal: Literal["auto", "modem", "tool"]


def several(value: Any) -> tuple[Any, ...]:
    """One name or path, or any number of them, as a tuple."""
    return (value,) if isinstance(value, str | int | PathLike) else tuple(value)


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise UsageError(f"{name} {value!r} is unknown: use {listed(choices, 'or')}")


def settings_from(base: Settings | None, options: Options) -> Settings:
    """`base`, or the configuration, with the options on top. `ignore` and `columns` add to it; the others replace."""
    if unknown := sorted(options.keys() - Options.__optional_keys__):
        raise TypeError(f"unknown option {unknown[0]!r}: use {listed(Options.__annotations__, 'or')}")
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & _CHOICES:
        require_choice(name, given[name], _CHOICES[name])
    plugin_files = tuple(str(Path(path).resolve()) for path in several(given.pop("plugins", ())))
    if "config" in given:
        if base is not None:
            raise UsageError("settings and config exclude each other")
        from apduscope.configuration import load_configuration

        base = load_configuration(Path(given.pop("config")), installed(plugin_files))
    base = base or Settings()
    if "keys" in given:
        from apduscope.aka.keys import load_keys

        given["keys"] = load_keys(Path(given["keys"]))
    if captures := several(given.pop("network", ())):
        from apduscope.network.captures import Network

        given["network"] = Network(map(fspath, captures))
    given["plugin_files"] = base.plugin_files + plugin_files
    given["then"] = tuple(map(fspath, several(given.get("then", base.then))))
    given["select"] = several(given.get("select", base.select))
    given["ignore"] = base.ignore + several(given.get("ignore", ()))
    given["columns"] = {**base.columns, **given.get("columns", {})}
    settings = replace(base, **given)
    if settings.redact and settings.show_secrets:
        raise UsageError("redact and show_secrets exclude each other")
    return settings
