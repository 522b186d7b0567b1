"""What a user can choose about a run."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from apduscope.aka.keys import Keys
    from apduscope.network.captures import Network

REDACT_KEY_VARIABLE = "APDUSCOPE_REDACT_KEY"
#: Without that variable, stand-ins hold for one process. Its key is never stored.
PASSING_REDACT_KEY = os.urandom(32)


def _redact_key() -> bytes:
    return os.fsencode(os.environ.get(REDACT_KEY_VARIABLE, "")) or PASSING_REDACT_KEY


class Acceptance(NamedTuple):
    """A known finding that should fail nothing. `rule` and `subject` may be patterns."""

    rule: str
    reason: str
    subject: str = "*"


@dataclass(frozen=True)
class Settings:
    #: The name of an input format, instead of detecting it.
    input_format: str | None = None
    #: Only the reader slot or SIM slot with this name, or with this as a whole part of its name.
    card: str | None = field(default=None, kw_only=True)
    #: "auto" takes tshark only for what the built-in reader lacks.
    engine: Literal["auto", "builtin", "tshark"] = "auto"
    #: Regular expressions for a home-made log, and the columns of a table, each by its role.
    patterns: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    #: Python files that each set `PLUGIN`.
    plugin_files: tuple[str, ...] = ()
    show_secrets: bool = False
    #: Replace identities with stand-ins and blank all other personal data.
    redact: bool = False
    #: What the stand-ins are drawn with: 32 bytes or more.
    redact_key: bytes = field(default_factory=_redact_key, repr=False, kw_only=True)
    keys: Keys | None = field(default=None, repr=False)
    #: Rule ids or patterns such as "init-*". An empty `select` means every rule.
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    #: What talks to the card. "auto" takes it for a modem until it presents an ADM key.
    terminal: Literal["auto", "modem", "tool"] = "auto"
    #: Levels and thresholds that replace a rule's own, by rule id.
    levels: Mapping[str, str] = field(default_factory=dict)
    thresholds: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    accepted: tuple[Acceptance, ...] = ()
    #: The file or folder to read inside an archive, instead of looking for the one trace.
    member: str | None = field(default=None, kw_only=True)
    #: Paths of the later parts of a rotated trace, oldest first.
    then: tuple[str, ...] = field(default=(), kw_only=True)
    #: The network's captures of the same event.
    network: Network | None = field(default=None, repr=False, kw_only=True)

    def reason_to_accept(self, rule: str, subject: str) -> str | None:
        fitting = (
            each for each in self.accepted if fnmatchcase(rule, each.rule) and fnmatchcase(subject, each.subject)
        )
        return next((each.reason for each in fitting), None)
