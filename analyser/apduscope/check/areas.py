"""How each area of a card stands: what an observer says of it, and what the engine concludes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from apduscope.check.visibility import Visibility

if TYPE_CHECKING:
    from apduscope.check.findings import Finding

Status = Literal["failed", "recovered", "unfinished", "ok", "unseen"]
#: From the worst.
STATUSES: tuple[Status, ...] = ("failed", "recovered", "unfinished", "ok", "unseen")


def worst(statuses: Iterable[Status]) -> Status:
    return min(statuses, key=STATUSES.index, default="unseen")


@dataclass
class Assessment:
    """What an observer makes of its area. The engine tells of each failure in the area that no assessment names."""

    status: Status
    #: Plain sentences, with no secret and no personal identity in them.
    sentences: Sequence[str] = ()
    #: The frames that prove the status.
    frames: Sequence[int] = ()
    #: What stopped the area. The engine writes that sentence, from the rule's `summary` and the party.
    blamed: Sequence[Finding] = ()
    #: Findings that the sentences already tell of, and that the status already takes into account.
    told: Sequence[Finding] = ()
    #: Failures that stopped nothing. The engine mentions them as such.
    overcome: Sequence[Finding] = ()
    #: What the user should check, where that is more exact than the remedy of the blamed rule.
    next_step: str | None = None
    #: It says little, such as "the card answered every command". Every area that has more to say comes first.
    background: bool = False
    #: Why the account may be incomplete. The engine says that once for the whole card.
    visibility: Visibility = Visibility.FULL
    #: It tells what happened beyond the card. Its sentences come after those of the others.
    is_sequel: bool = False
    #: It knows how the matter ended, so its status replaces another's "unfinished".
    settles: bool = False

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            raise ValueError(f"{self.status!r} is not a status: choose one of {', '.join(STATUSES)}")
        self.sentences = (self.sentences,) if isinstance(self.sentences, str) else tuple(self.sentences)


class AreaStatus(NamedTuple):
    """One area of one card, over all the cards or profiles that were in its slot."""

    card: str
    area: str
    title: str
    status: Status
    sentences: tuple[str, ...]
    frames: tuple[int, ...]
    rank: int
    #: It says little, so no headline names it.
    background: bool = False
