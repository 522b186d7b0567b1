"""Reads apduscope.toml (docs/reference/configuration.md). A mistake in it is an error that names the key."""

import tomllib
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from apduscope.capture.text.generic.columns import check_roles
from apduscope.capture.text.generic.pattern import compile_patterns
from apduscope.check.catalogue import all_rules, matching
from apduscope.check.findings import LEVELS
from apduscope.errors import UsageError
from apduscope.registry import Registry
from apduscope.settings import Acceptance, Settings
from apduscope.toml_file import look_alike, parse_toml
from apduscope.wording import listed

VERSION = 1
_KEYS = ("version", "select", "ignore", "terminal", "rules", "accept", "patterns", "columns")
_KINDS = {str: "text", list: "a list", dict: "a table", int: "a whole number"}


def load_configuration(path: Path, registry: Registry) -> Settings:
    try:
        return _settings(parse_toml(path.read_bytes()), registry)
    except OSError as error:
        raise UsageError(f"{path}: cannot be read: {error.strerror}") from None
    except RecursionError:
        raise UsageError(f"{path}: its lists or tables are nested too deeply") from None
    except (tomllib.TOMLDecodeError, UsageError) as error:
        raise UsageError(f"{path}: {error}") from None


def _typed(value: Any, kind: type, name: str) -> Any:
    if not isinstance(value, kind):
        raise UsageError(f"{name} must be {_KINDS[kind]}")
    return value


def _one_of(value: Any, choices: Collection[str], name: str) -> Any:
    if not isinstance(value, str) or value not in choices:
        if cause := look_alike(str(value)):
            raise UsageError(f"{name} {value!r} holds {cause}")
        near = get_close_matches(str(value), list(choices), 1)
        raise UsageError(
            f"{name} {value!r} is unknown: " + (f"did you mean {near[0]}?" if near else f"use {listed(choices, 'or')}")
        )
    return value


def _texts(table: dict[str, Any], key: str) -> dict[str, str]:
    return {role: _typed(text, str, f"{key}.{role}") for role, text in _typed(table.get(key, {}), dict, key).items()}


def _reading(table: dict[str, Any]) -> tuple[dict[str, str], dict[str, str]]:
    patterns, columns = _texts(table, "patterns"), _texts(table, "columns")
    if patterns:
        compile_patterns(patterns)
    if columns:
        check_roles(columns)
    return patterns, columns


def _matching(pattern: str, registry: Registry) -> Collection[str]:
    if cause := look_alike(pattern):
        raise UsageError(f"the rule {pattern!r} holds {cause}")
    return matching(pattern, registry)


def _rule_list(table: dict[str, Any], key: str, registry: Registry) -> tuple[str, ...]:
    patterns = tuple(_typed(each, str, f"each entry of {key}") for each in _typed(table.get(key, []), list, key))
    for pattern in patterns:
        _matching(pattern, registry)
    return patterns


def _acceptance(entry: Any, registry: Registry) -> Acceptance:
    for key, value in _typed(entry, dict, "each [[accept]]").items():
        _typed(value, str, f"accept.{_one_of(key, Acceptance._fields, 'the key of [[accept]]')}")
    if not entry.get("rule") or not entry.get("reason", "").strip():
        raise UsageError("each [[accept]] needs a rule and a reason")
    _matching(entry["rule"], registry)
    return Acceptance(**entry)


def _settings(table: dict[str, Any], registry: Registry) -> Settings:
    if _typed(table.get("version", VERSION), int, "version") > VERSION:
        raise UsageError(f"version {table['version']} needs a later apduscope")
    for key in table:
        _one_of(key, _KEYS, "the key")
    levels: dict[str, str] = {}
    thresholds: dict[str, dict[str, float]] = {}
    for pattern, options in _typed(table.get("rules", {}), dict, "rules").items():
        for rule_id in _matching(pattern, registry):
            for key, value in _typed(options, dict, f"rules.{pattern}").items():
                _one_of(key, ("level", *all_rules(registry)[rule_id].thresholds), f"in rules.{rule_id}, the key")
                if key == "level":
                    levels[rule_id] = _one_of(value, LEVELS, f"in rules.{rule_id}, the level")
                elif isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < float("inf"):
                    raise UsageError(f"rules.{rule_id}.{key} must be a number above 0")
                else:
                    thresholds.setdefault(rule_id, {})[key] = value
    patterns, columns = _reading(table)
    return Settings(
        select=_rule_list(table, "select", registry),
        ignore=_rule_list(table, "ignore", registry),
        terminal=_one_of(table.get("terminal", "auto"), ("auto", "modem", "tool"), "the terminal"),
        levels=levels,
        thresholds=thresholds,
        accepted=tuple(_acceptance(each, registry) for each in _typed(table.get("accept", []), list, "accept")),
        patterns=patterns,
        columns=columns,
    )
