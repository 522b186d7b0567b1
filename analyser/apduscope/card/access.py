"""Reads, updates and searches: which file and record they touch, and what they show of it (TS 102 221 11.1, 11.3)."""

from apduscope import limits
from apduscope.card.content import Image
from apduscope.card.files import Node
from apduscope.card.recognition import reconsider
from apduscope.card.selection import NOT_FOUND, addressed, mark_existing
from apduscope.card.state import Card, Channel
from apduscope.errors import warn_failed
from apduscope.events import Exchange
from apduscope.iso7816 import END_REACHED
from apduscope.plugin import Structure

_NEXT, _PREVIOUS = 2, 3
_MORE_DATA = (0x62F1, 0x62F2, 0x63F1, 0x63F2)
_FIRST_BLOCK, _NEXT_BLOCK = 0x80, 0x00


def _file(card: Card, channel: Channel, exchange: Exchange, sfi: int) -> Node | None:
    """The file that the command addresses. A short identifier also selects it."""
    if not sfi or exchange.cla == 0xA0:
        exchange.without_file = channel.file is None and channel.file_known
        exchange.file = channel.file
        return channel.file
    node = exchange.file = channel.directory.by_sfi(sfi)
    if channel.recognised and (exchange.data or exchange.response):
        node = exchange.file = reconsider(card, channel, exchange, node, None if node.fid is None else node.structure)
    if exchange.ok or exchange.sw == END_REACHED or exchange.sw in _MORE_DATA:
        channel.file, channel.file_known, channel.record = node, True, 0
        if not node.exists:
            mark_existing(node)
    elif node is not channel.file and exchange.sw not in NOT_FOUND:
        # Cards differ on whether a file that they found but refused is now current.
        channel.file, channel.file_known = None, False
    return node


def _transferred(exchange: Exchange, node: Node) -> bytes | None:
    """The bytes that the card gave or took. Where an update's bytes or result are unknown, so is the file."""
    if exchange.access == "read":
        return exchange.response if exchange.response and (exchange.ok or exchange.sw == END_REACHED) else None
    if exchange.sw is None or (exchange.ok and (exchange.data_withheld or exchange.wrong_lc is not None)):
        node.forget_content()
        return None
    return exchange.data if exchange.ok and exchange.data else None


def _teach(card: Card, exchange: Exchange, node: Node) -> None:
    if node.spec and node.spec.learn and exchange.content:
        try:
            node.spec.learn(card, exchange)
        except Exception as error:
            warn_failed(f"the declaration of {node.name}", error)


def binary(card: Card, channel: Channel, exchange: Exchange) -> None:
    exchange.access = "read" if exchange.ins == 0xB0 else "update"
    by_sfi = exchange.p1 & 0x80 and exchange.cla != 0xA0
    offset = exchange.offset = exchange.p2 if by_sfi else exchange.p1 << 8 | exchange.p2
    node = _file(card, channel, exchange, exchange.p1 & 0x1F if by_sfi else 0)
    if node is None or (data := _transferred(exchange, node)) is None:
        return
    end = offset + len(data)
    reading = exchange.access == "read"
    if reading and (exchange.sw == END_REACHED or (exchange.le == 256 and len(data) < 255 and node.size is None)):
        node.seen_size = end
    node.image = node.image or Image()
    start, exchange.changed = node.image.put(offset, data, written=not reading)
    if len(start) >= end:
        size = node.size
        exchange.content, exchange.complete = start, size is not None and len(start) >= size
        _teach(card, exchange, node)


def _record_number(channel: Channel, exchange: Exchange, node: Node) -> int | None:
    mode, pointer = exchange.p2 & 7, channel.record
    if mode not in (_NEXT, _PREVIOUS):
        return exchange.p1 or pointer or None
    count = node.fcp.records if node.fcp else None
    cyclic = node.structure is Structure.CYCLIC
    if cyclic and exchange.access == "update":
        number: int | None = 1
    elif pointer is None:
        number = None
    elif mode == _NEXT:
        number = 1 if cyclic and pointer == count else pointer + 1
    else:
        number = count if pointer == 0 or (cyclic and pointer == 1) else pointer - 1 or None
    if exchange.ok or exchange.sw is None:
        channel.record = number if exchange.ok else None
    return number


def record(card: Card, channel: Channel, exchange: Exchange) -> None:
    exchange.access = "read" if exchange.ins == 0xB2 else "update"
    node = _file(card, channel, exchange, exchange.p2 >> 3)
    if node is None:
        exchange.record = exchange.p1 or None if exchange.p2 & 7 == 4 else None
        return
    number = exchange.record = _record_number(channel, exchange, node)
    if (data := _transferred(exchange, node)) is None:
        return
    if exchange.access == "update" and node.structure is Structure.CYCLIC:
        _push_record(node, data)
    elif number and number < 256 and len(data) < 256:
        old = node.records.get(number, b"")
        exchange.changed = old[: len(data)] != data[: len(old)]
        if exchange.changed or len(data) > len(old):
            node.records[number] = data
    elif exchange.access == "update":
        node.records = {}
    length = node.fcp.record_length if node.fcp else None
    exchange.content, exchange.complete = data, len(data) >= (length or 0)
    _teach(card, exchange, node)


def _push_record(node: Node, data: bytes) -> None:
    """A cyclic file's newest record is number 1."""
    count = node.fcp.records or 254 if node.fcp else 254
    node.records = {1: data} | {number + 1: old for number, old in node.records.items() if number < count}


def search(card: Card, channel: Channel, exchange: Exchange) -> None:
    exchange.access = "search"
    _file(card, channel, exchange, exchange.p2 >> 3)
    if exchange.ok:
        channel.record = exchange.response[0] if exchange.response else None


def increase(card: Card, channel: Channel, exchange: Exchange) -> None:
    exchange.access = "update"
    node = _file(card, channel, exchange, exchange.p1 & 0x1F if exchange.p1 & 0x80 else 0)
    if node and exchange.ok:
        length = node.fcp.record_length if node.fcp else None
        if length and len(exchange.response) >= length:
            _push_record(node, exchange.response[:length])
        else:
            node.forget_content()
        exchange.record = channel.record = 1


def data_object(card: Card, channel: Channel, exchange: Exchange) -> None:
    """RETRIEVE DATA and SET DATA move one object of a BER-TLV file, in as many blocks as it takes."""
    reading = exchange.ins == 0xCB
    exchange.access = "read" if reading else "update"
    block = exchange.p2 & 0xC0
    node = _file(card, channel, exchange, exchange.p2 & 0x1F if block == _FIRST_BLOCK else 0)
    key = f"object on channel {channel.number}"
    earlier = card.memory.pop(key, None)
    if node is None or not (exchange.ok or exchange.sw in _MORE_DATA):
        return
    part = exchange.response if reading else exchange.data
    if block == _FIRST_BLOCK:
        joined = part
    elif isinstance(earlier, bytes) and len(earlier) < limits.APDU_SIZE:
        joined = earlier + part if block == _NEXT_BLOCK else earlier[: len(earlier) - len(part)] + part
    else:
        return
    card.memory[key] = joined
    if joined:
        exchange.offset, exchange.content, exchange.complete = len(joined) - len(part), joined, exchange.ok
        if exchange.ok:
            # The objects of a BER-TLV file are kept under the first byte of their tag.
            exchange.changed = node.records.get(joined[0], joined) != joined
            node.records[joined[0]] = joined
            _teach(card, exchange, node)


def change_life_cycle(card: Card, channel: Channel, exchange: Exchange) -> None:
    """ACTIVATE FILE and DEACTIVATE FILE also select the file that they name."""
    node = exchange.file = addressed(card, channel, exchange, exchange.ok) if exchange.data else channel.file
    if node and exchange.ok and exchange.data and not node.is_directory:
        channel.directory, channel.file, channel.file_known, channel.record = node.parent or node, node, True, 0


def create_or_delete(card: Card, channel: Channel, exchange: Exchange) -> None:
    """The commands of TS 102 222 change the tree itself and move the selection."""
    if exchange.ok:
        for node in channel.directory.children.values():
            node.forget_content()
            node.exists = node.fcp = None
        channel.directory, channel.file, channel.file_known = card.tree.unknown_directory(), None, False
