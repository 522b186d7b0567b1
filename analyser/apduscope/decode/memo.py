"""Bounded caches by identity, for decoded sections: they are costly to hash, but come from a cache themselves."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar

from apduscope.decode.section import Section

R = TypeVar("R")
_MOST_ENTRIES = 2048
_MOST_DIGITS = 1 << 19


class _Known:
    def __init__(self) -> None:
        #: Each entry keeps its sections alive, so that their ids are not given to other objects.
        self.entries: dict[Hashable, tuple[Any, tuple[Section, ...]]] = {}
        self._digits = 0

    def keep(self, key: Hashable, sections: tuple[Section, ...], result: R) -> R:
        if len(self.entries) >= _MOST_ENTRIES or self._digits > _MOST_DIGITS:
            self.entries.clear()
            self._digits = 0
        self.entries[key] = (result, sections)
        for section in sections:
            self._digits += len(section.hex)
        return result


def by_identity(function: Callable[[Section], R]) -> Callable[[Section], R]:
    known = _Known()
    find = known.entries.get

    @wraps(function)
    def cached(section: Section) -> R:
        entry = find(id(section))
        return entry[0] if entry else known.keep(id(section), (section,), function(section))

    return cached


def by_identities(function: Callable[[tuple[Section, ...]], R]) -> Callable[[tuple[Section, ...]], R]:
    """The same for all the sections of an event, whose tuple is made anew each time."""
    known = _Known()
    find = known.entries.get

    @wraps(function)
    def cached(sections: tuple[Section, ...]) -> R:
        key = (*map(id, sections),)
        entry = find(key)
        return entry[0] if entry else known.keep(key, sections, function(sections))

    return cached
