"""How a file is described and placed in a tree, for the report and for `card` alike."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from apduscope.card.fcp import Fcp
from apduscope.card.files import Node
from apduscope.events import Exchange
from apduscope.iso7816 import END_REACHED, RECORD_NOT_FOUND
from apduscope.plugin import Structure
from apduscope.wording import counted

#: What a card answers when a search finds nothing, or a read passes the file's end.
NO_MATCH = (END_REACHED, RECORD_NOT_FOUND)


def deed_of(exchange: Exchange) -> str:
    """What an exchange did to its file: read, update, search, refusal, or nothing."""
    answered = exchange.ok or exchange.content or (exchange.access == "search" and exchange.sw in NO_MATCH)
    return "" if exchange.sw is None else (exchange.access or "") if answered else "refusal"


def _times(count: int, deed: str) -> str:
    return f"{count:,} searches" if deed == "search" and count > 1 else counted(count, deed)


def deeds_text(deeds: Counter[str]) -> str:
    return ", ".join(_times(count, deed) for deed, count in deeds.items() if deed)


def identifier(node: Node) -> str:
    return node.aid.hex() if node.aid else "" if node.fid is None else f"{node.fid:04X}"


def title(node: Node) -> str:
    described = node.spec or node.application
    return described.title if described else ""


def short_path(path: str) -> str:
    return path.removeprefix("MF/").replace("ADF.", "")


def shape(structure: Structure | None, fcp: Fcp | None, size: int | None) -> str:
    if structure is None or structure is Structure.DIRECTORY:
        return ""
    if fcp and fcp.records and fcp.record_length:
        return f"{structure.value}, {fcp.records} \N{MULTIPLICATION SIGN} {fcp.record_length} bytes"
    return f"{structure.value}{'' if size is None else ', ' + counted(size, 'byte')}"


def in_order(root: Node, children: Callable[[Node], Iterable[Node]] = Node.entries) -> Iterator[tuple[Node, int]]:
    """Each node with its depth: files first, then directories, then applications."""
    waiting = [(root, 0)]
    while waiting:
        node, depth = waiting.pop()
        yield node, depth
        below = sorted(children(node), key=lambda each: (each.is_directory, each.aid is not None, each.fid or 0))
        waiting += [(child, depth + 1) for child in reversed(below)]
