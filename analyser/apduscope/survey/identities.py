"""Who each card is, as far as the files that the trace shows tell."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from apduscope.decode.fields import FIELDS, FieldSpec
from apduscope.decode.section import Decoded
from apduscope.events import Event, Exchange
from apduscope.plugin import File, resolve
from apduscope.registry import Registry

_KINDS = ("iccid", "imsi", "impi", "impu")
_MOST_VALUES = 5


@dataclass
class Identity:
    spec: FieldSpec
    #: The application that holds it.
    owner: str | None
    #: Where the trace first shows its file, and what was there if no value.
    frame: int
    state: str
    #: Each value, with the frame that first shows it.
    values: dict[str, int] = field(default_factory=dict)
    has_more: bool = False
    #: Its place in the list.
    rank: int = 0
    file_name: str = ""
    #: Of a file that holds one value at a time: the last that it held, and how often that changed.
    latest: str | None = None
    changes: int = 0


def _rank(spec: FieldSpec, registry: Registry) -> int | None:
    order = (*_KINDS, *(name for plugin in registry.plugins for name in plugin.identity_fields))
    return next((rank for rank, each in enumerate(order) if each in (spec.personal, spec.name)), None)


def _identity_in(file: File, registry: Registry) -> FieldSpec | None:
    """An empty file decodes to no field, so its example is what tells which identity it should hold."""
    try:
        resolve(file.layout)
    except Exception:
        return None  # The decoder reports it.
    specs = (FIELDS[name] for name in (file.example.fields if file.example else ()) if name in FIELDS)
    return next((spec for spec in specs if _rank(spec, registry) is not None), None)


class Identities:
    def __init__(self, most_values: int = _MOST_VALUES) -> None:
        self._most_values = most_values
        self._specs: dict[File, FieldSpec | None] = {}
        self._found: dict[str, dict[str, Identity]] = {}

    def add(self, exchange: Exchange, decode: Callable[[Event], Decoded]) -> None:
        node = exchange.file
        if not exchange.content or node is None or node.spec is None:
            return
        if node.spec not in self._specs:
            self._specs[node.spec] = _identity_in(node.spec, node.tree.registry)
        if (spec := self._specs[node.spec]) is None:
            return
        decoded, frame = decode(exchange), exchange.frames[0]
        broken = any(section.problem for section in decoded.sections)
        state = "malformed" if broken else "empty" if exchange.complete or exchange.record else "read only in part"
        owner = node.application_name or None
        own = self._found.setdefault(exchange.card, {})
        if node.path not in own:
            rank = _rank(spec, node.tree.registry) or 0
            own[node.path] = Identity(spec, owner, frame, state, rank=rank, file_name=node.name)
        identity = own[node.path]
        texts = [each.text for each in decoded.fields() if each.name == spec.name and each.text]
        if not exchange.record:
            identity.state = state
            if texts:
                identity.changes += identity.latest not in (None, texts[0])
                identity.latest = texts[0]
        for text in texts:
            if text in identity.values or len(identity.values) < self._most_values:
                identity.values.setdefault(text, frame)
            else:
                identity.has_more = True

    def of(self, card: str) -> list[tuple[str, Identity]]:
        """Each with a label, which names its application, and then its file, where two hold the same kind."""
        found = sorted(self._found.get(card, {}).values(), key=lambda each: each.rank)
        return [(_label(each, found), each) for each in found]


def _label(identity: Identity, among: list[Identity]) -> str:
    alike = [each for each in among if each.spec.label == identity.spec.label and each is not identity]
    shares_owner = any(each.owner == identity.owner for each in alike)
    place = " ".join(filter(None, (identity.owner, identity.file_name if shares_owner else None)))
    return f"{identity.spec.label} ({place})" if alike and place else identity.spec.label
