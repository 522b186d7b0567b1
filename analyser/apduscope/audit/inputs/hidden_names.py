"""With redaction, an audit shows its traces by names that hold no identity. It pairs and groups by the real ones.

So that a later audit can do the same, each part that is crossed out leaves a mark: a few digits of a digest. The later
audit puts back the parts that it has in its own paths.
"""

import hashlib
import hmac
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from apduscope.audit.inputs.discovery import Input
from apduscope.audit.result import Audit
from apduscope.present.records.traces import Record
from apduscope.redact.names import crossed_out, personal_parts, shareable_path
from apduscope.settings import PASSING_REDACT_KEY, Settings
from apduscope.wording import counted, listed

_KEYS = ("path", "relative")
# Holds a trace's `Name`s while it is compared and grouped. It is never stored.
_NAMES = "names"
_NUMBER = re.compile(r" \(\d+\)$")
# Beyond the digits that number the parts, these make one false match in 4,096.
_SPARE_DIGITS = 3


class Name(NamedTuple):
    """A path or a piece of one. Both forms have the same length."""

    real: str
    shown: str


def name_of(trace: Record, key: str) -> Name:
    return trace[_NAMES][key] if _NAMES in trace else Name(trace[key], trace[key])


class Labels:
    """Numbers the names that look the same once they are crossed out, in the order in which they come."""

    def __init__(self) -> None:
        self._labels: dict[str, str] = {}
        self._uses: Counter[str] = Counter()

    def of(self, name: Name) -> str:
        if name.real not in self._labels:
            label, stem = name.shown, _NUMBER.sub("", name.shown)
            while self._uses[label]:
                self._uses[stem] += 1
                label = f"{stem} ({self._uses[stem]})"
            self._uses[label] += 1
            self._labels[name.real] = label
        return self._labels[name.real]

    def is_only_label(self, text: str) -> bool:
        """Whether exactly one name looks like this."""
        return self._uses[text] == 1


def _slow_digest(part: str) -> str:
    """Anyone can compute it, so each guess is made to cost some milliseconds."""
    salt = b"apduscope name " + crossed_out(part).encode()
    return hashlib.scrypt(ascii(part).encode(), salt=salt, n=1 << 11, r=8, p=1, dklen=16).hex()


def _digest_with(key: bytes | None) -> Callable[[str], str]:
    if key is None:
        return cache(_slow_digest)
    return lambda part: hmac.digest(key, b"name " + ascii(part).encode(), "sha256").hex()


def _invented(shown: str, mark: str) -> str:
    """Stands for a part that no path of today has. It has the part's shape, and differs from mark to mark."""
    digits = list(str(int(mark, 16)).rjust(len(shown), "9"))
    return re.sub("x", lambda _: digits.pop(), shown[::-1])[::-1]


class HiddenNames:
    """The real and the shown names of an audit's inputs and of its baseline's traces."""

    def __init__(self, inputs: Sequence[Input], settings: Settings) -> None:
        self._inputs = inputs
        self._redacts = settings.redact
        self._labels = {key: Labels() for key in _KEYS}
        self._parts = {part for each in inputs for key in _KEYS for part in personal_parts(getattr(each, key))[1::2]}
        key = None if settings.redact_key == PASSING_REDACT_KEY else settings.redact_key
        self._digest = _digest_with(key)
        #: Tells whether a later audit has the same key. None if the marks need no key.
        self.key_check = self._digest("")[:8] if key else None

    def _name(self, real: str) -> Name:
        return Name(real, shareable_path(real) if self._redacts else real)

    def inputs(self) -> list[Input]:
        """The inputs under the names that are shown."""
        return [
            each._replace(
                path=self._labels["path"].of(self._name(each.path)),
                relative=self._labels["relative"].of(self._name(each.relative)),
                error=each.error and self._name(each.error).shown,
            )
            for each in self._inputs
        ]

    def reveal(self, traces: Sequence[Record]) -> None:
        """Gives the records of the inputs their real names, until `conceal`."""
        for trace, each in zip(traces, self._inputs, strict=True):
            trace[_NAMES] = {key: self._name(getattr(each, key)) for key in _KEYS}

    def conceal(self, traces: Iterable[Record]) -> None:
        """Leaves `name_marks`: the pieces of each name, with [crossed-out part, mark] for each personal one."""
        marks = self._marks() if self._redacts else {}
        for trace in traces:
            pieces = {key: personal_parts(name.real) for key, name in trace.pop(_NAMES).items()}
            if marks and any(len(each) > 1 for each in pieces.values()):
                trace["name_marks"] = {
                    key: [[crossed_out(piece), marks[piece]] if n % 2 else piece for n, piece in enumerate(each)]
                    for key, each in pieces.items()
                }

    def _marks(self) -> dict[str, str]:
        """As short as keeps the parts apart, so that a mark says little about its part."""
        digests = {part: self._digest(part) for part in self._parts}
        length = _SPARE_DIGITS + len(f"{len(digests):x}")
        while len({digest[:length] for digest in digests.values()}) < len(set(digests.values())):
            length += 1
        return {part: digest[:length] for part, digest in digests.items()}

    def reveal_baseline(self, baseline: Audit) -> list[str]:
        """Gives its traces their real names where today's paths hold them, and shown names that fit today's.

        Returns the caveats: why some pairs may be wrong.
        """
        key_check = baseline.header.get("name_key")
        digest = self._digest if key_check == self.key_check else None if key_check else _digest_with(None)

        @cache
        def parts_by_mark(length: int) -> dict[tuple[str, str], str]:
            return {(crossed_out(part), digest(part)[:length]): part for part in sorted(self._parts)} if digest else {}

        def restored(piece: str | list[str]) -> Name:
            if isinstance(piece, str):
                return Name(piece, piece)
            shown, mark = piece
            part = parts_by_mark(len(mark)).get((shown, mark))
            return Name(part or _invented(shown, mark), shown if self._redacts or not part else part)

        unmarked = []
        for trace in baseline.traces:
            if digest and "name_marks" in trace:
                pieces = {key: list(map(restored, trace["name_marks"][key])) for key in _KEYS}
                trace[_NAMES] = {key: Name(*map("".join, zip(*pieces[key], strict=True))) for key in _KEYS}
            else:
                trace[_NAMES] = {key: self._name(trace[key]) for key in _KEYS}
                unmarked.append(trace)
        caveats = self._reveal_by_order(unmarked)
        for trace in baseline.traces:
            trace |= {key: self._labels[key].of(trace[_NAMES][key]) for key in _KEYS}
        return caveats

    def _reveal_by_order(self, traces: list[Record]) -> list[str]:
        """For names that were crossed out and have no usable mark. Only their order is left to go by."""
        guessed: set[str] = set()
        unpaired: set[str] = set()
        for key in _KEYS:
            today, stored = defaultdict(list), defaultdict(list)
            for each in self._inputs:
                if (shown := shareable_path(real := getattr(each, key))) != real:
                    today[_NUMBER.sub("", shown)].append((each.path, real))
            for trace in traces:
                stored[_NUMBER.sub("", trace[key])].append(trace)
            for shown in today.keys() & stored.keys():
                # With a file more or less, the order would pair a trace with another's findings, and hide new ones.
                is_as_many = len(today[shown]) == len(stored[shown])
                (guessed if is_as_many else unpaired).update(path for path, _ in today[shown])
                for (_, real), trace in zip(today[shown], stored[shown] if is_as_many else (), strict=False):
                    trace[_NAMES][key] = self._name(real)
        why = "An earlier release or another key crossed out the baseline's names, so this audit has"
        outcomes = ((guessed, "paired by order alone"), (unpaired - guessed, "left without a pair"))
        said = [f"{counted(len(paths), 'trace')} {what}" for paths, what in outcomes if paths]
        return [f"{why} {listed(said)}."] if said else []
