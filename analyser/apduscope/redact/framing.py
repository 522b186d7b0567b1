"""Puts back the framing of a message that spans several commands, as the plugin that knows it points out."""

from collections.abc import Callable, Iterable

from apduscope.errors import warn_failed
from apduscope.events import Exchange
from apduscope.plugin import resolve
from apduscope.registry import Registry


class Framing:
    def __init__(self, registry: Registry) -> None:
        self._makers = {ins: maker for plugin in registry.plugins for ins, maker in plugin.framing.items()}
        self._followers: dict[tuple[str, int], Callable[[Exchange], Iterable[int]]] = {}

    def restore(self, original: Exchange, redacted: Exchange) -> None:
        if original.ins not in self._makers or original.wrong_lc is not None:
            return
        key, data = (original.card, original.ins), bytearray(redacted.data)
        try:
            if key not in self._followers:
                self._followers[key] = resolve(self._makers[original.ins])()
            for at in self._followers[key](original):
                data[at] = original.data[at]
        except Exception as error:
            warn_failed(f"the framing of {original.name}", error)
        else:
            redacted.data = bytes(data)
