"""What all steps have in common."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeAlias

from apduscope.plugin import Line

#: Numbered lines as they arrive. An empty batch says that a live source is idle.
Batches: TypeAlias = Iterable[list[Line]]


class Step:
    #: The sample leaves no doubt of it, so it is taken even if the lines can be read without it.
    evident = False
    #: It takes away lines that would be read as traffic, so it is taken even if fewer exchanges are left.
    drops_traffic = False

    def apply(self, batches: Batches) -> Iterator[list[Line]]:
        raise NotImplementedError

    def applied_to(self, lines: Sequence[Line]) -> list[Line]:
        return list(chain.from_iterable(self.apply([list(lines)])))


class Trim(Step):
    """Takes something off each line, whatever the other lines hold."""

    def trimmed(self, text: str) -> str:
        raise NotImplementedError

    def apply(self, batches: Batches) -> Iterator[list[Line]]:
        trimmed = self.trimmed
        return ([(number, trimmed(text)) for number, text in batch] for batch in batches)


def texts_of(lines: Iterable[Line]) -> list[str]:
    return [text for _, text in lines]
