"""When a USIM's ePDG information counts as "configured but empty", which changes how a phone picks its ePDG."""

from typing import NamedTuple

from apduscope.sdk import Exchange, Procedure
from apduscope.sdk.card import Node

EMPTY = "configured but empty"


def is_empty(content: bytes) -> bool:
    """Nothing but filling, or an object without a value."""
    return not content.removeprefix(b"\x80\x00").strip(b"\0\xff")


def _is_known_empty(node: Node | None) -> bool:
    start = node.image.start if node and node.image else b""
    # Objects begin at the first byte, so a blank start settles it.
    return bool(start) and is_empty(start)


class Offer(NamedTuple):
    """The two services and the two files of the ordinary ePDG, or of the one for emergencies."""

    title: str
    supported: int
    configured: int
    identifier: int
    selection: int
    empty: Procedure

    def say(self, state: str) -> str:
        return f"{self.title} {state}"

    def is_empty_by(self, table: bytes) -> bool:
        """Whether a service table offers support without a configuration."""
        bits = int.from_bytes(table, "little")
        return bool(bits >> self.supported - 1 & 1) and not bits >> self.configured - 1 & 1

    def procedure(self, exchange: Exchange) -> Procedure | None:
        """Names the read that shows both files to be empty, unless the service table says that they are not used."""
        adf = exchange.file.parent if exchange.file else None
        if adf is None or exchange.access != "read" or not exchange.content or adf.has_service(self.supported) is False:
            return None
        both = all(_is_known_empty(adf.children.get(fid)) for fid in (self.identifier, self.selection))
        return self.empty if both else None


def _offer(key: str, title: str, supported: int, identifier: int, clause: str) -> Offer:
    empty = Procedure(f"usim.{key}-configured-empty", f"{title} {EMPTY}", f"TS 31.102 {clause}")
    return Offer(title, supported, supported + 1, identifier, identifier + 1, empty)


HOME = _offer("epdg", "ePDG", 106, 0x6FF3, "4.2.103")
EMERGENCY = _offer("emergency-epdg", "emergency ePDG", 110, 0x6FF5, "4.2.105")
