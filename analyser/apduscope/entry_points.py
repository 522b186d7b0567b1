"""The entry points of one group. Importing `importlib.metadata` alone would take a tenth of a short `check`."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

_PLAIN_ENTRY = re.compile(r"(\w+) *= *((\w+):(\w+))")
_OWN_METADATA = re.compile(r"apduscope[-.]")


class EntryPoint(NamedTuple):
    name: str
    value: str
    load: Callable[[], object]


def entry_points(group: str) -> list[EntryPoint]:
    try:
        own = None if "importlib.metadata" in sys.modules else _own_if_alone(group)
    except (OSError, ValueError):
        own = None
    if own:
        return own
    from importlib import metadata

    return [EntryPoint(each.name, each.value, each.load) for each in metadata.entry_points(group=group)]


def _own_if_alone(group: str) -> list[EntryPoint] | None:
    """For the usual case: plain folders, in which no other distribution names the group. All else is the library's."""
    if any(finder is not PathFinder and hasattr(finder, "find_distributions") for finder in sys.meta_path):
        return None
    texts = set()
    for folder in _metadata_folders():
        file = folder / "entry_points.txt"
        text = file.read_text(encoding="utf-8") if file.exists() else ""
        if _OWN_METADATA.match(folder.name):
            texts.add(text)
        elif group in text:
            return None
    if len(texts) != 1:
        return None
    section = texts.pop().partition(f"[{group}]\n")[2].partition("\n[")[0].strip()
    lines = section.splitlines()
    entries = [entry for line in lines if (entry := _PLAIN_ENTRY.fullmatch(line))]
    if len(entries) != len(lines):
        return None
    return [EntryPoint(entry[1], entry[2], partial(_attribute, entry[3], entry[4])) for entry in entries]


def _metadata_folders() -> Iterator[Path]:
    """Raises `OSError` at a zip file."""
    for place in map(Path, sys.path):
        names = os.listdir(place) if place.exists() else ()  # noqa: PTH208 - few of the names are worth a Path
        yield from (place / name for name in names if name.lower().endswith((".dist-info", "egg-info")))


def _attribute(module: str, name: str) -> object:
    return getattr(import_module(module), name)
