"""Joins the blocks of AUTHENTICATE with INS 89 (TS 102 221 11.1.16). Each way carries one BER-TLV object."""

from apduscope.sdk import Exchange, limits
from apduscope.sdk.card import Card

# The top three bits of P1.
_FIRST, _REPEATED, FROM_CARD = 0x80, 0x40, 0x20
BLOCK_NAMES = {
    4: "first block",
    0: "next block",
    2: "repeated block",
    5: "first block of the answer",
    1: "next block of the answer",
    3: "repeated block of the answer",
}
#: The card took or gave a block: more is expected, more is available, or the answer is ready.
BLOCK_STATUS = frozenset((0x63F1, 0x63F2, 0x62F1, 0x62F2, 0x62F3))


def object_size(data: bytes) -> int | None:
    """The size that the BER-TLV object at the start of `data` announces. None while its header is incomplete."""
    start = 1
    if data and data[0] & 0x1F == 0x1F:
        start = next((at + 1 for at in range(1, min(len(data), 4)) if not data[at] & 0x80), len(data))
    if len(data) <= start:
        return None
    if data[start] < 0x80:
        return start + 1 + data[start]
    end = start + 1 + (data[start] & 0x7F)
    return end + int.from_bytes(data[start + 1 : end]) if len(data) >= end else None


class Transfer:
    """The blocks of one direction."""

    def __init__(self) -> None:
        self.joined = b""
        self._before_last = b""

    def add(self, block: bytes, repeated: bool) -> None:
        if not repeated:
            self._before_last = self.joined
        self.joined = self._before_last + block

    @property
    def complete(self) -> bool:
        size = object_size(self.joined)
        return size is not None and len(self.joined) >= size


class Chain:
    """One channel's command, from its first block on. A direction is None until its first block is seen."""

    def __init__(self, session: int, p2: int) -> None:
        self.session = session
        self.p2 = p2
        self.request: Transfer | None = None
        self.answer: Transfer | None = None
        #: Blocks are missing from the trace, or their bytes are.
        self.obscured = False
        #: The card refused the latest block, which the terminal may repeat.
        self.refused = False
        #: How the latest block breaks the order, and whether that is only that no first block came before it.
        self.fault: str | None = None
        self.headless = False


def chain_of(card: Card, channel: int) -> Chain | None:
    chain = card.memory.get(f"authentication on channel {channel}")
    return chain if isinstance(chain, Chain) and chain.session == card.session else None


def _order_fault(chain: Chain, exchange: Exchange) -> str | None:
    request, p1 = chain.request, exchange.p1
    if request is None:
        return f"it is a {BLOCK_NAMES.get(p1 >> 5, 'block')}, but no first block (P1=80) came before it"
    if exchange.p2 != chain.p2:
        return f"its P2 differs from the first block's, {chain.p2:02X}"
    if not p1 & FROM_CARD:
        more = request.complete and not p1 & _REPEATED and not chain.refused
        return "it is a next block, but the object was already complete" if more else None
    if not request.complete:
        return f"it asks for the answer after only {len(request.joined)} bytes of an unfinished object"
    if chain.answer is None and not p1 & _FIRST:
        return "it asks for a further block of the answer before the first (P1=A0)"
    return None


def follow_blocks(card: Card, exchange: Exchange) -> None:
    p1, chain = exchange.p1, chain_of(card, exchange.channel)
    begins = p1 & 0xE0 == _FIRST
    if chain is None or begins:
        chain = card.memory[f"authentication on channel {exchange.channel}"] = Chain(card.session, exchange.p2)
    chain.fault = None if begins or chain.obscured else _order_fault(chain, exchange)
    chain.headless = chain.request is None and not begins
    # A block takes the place of one that the card refused.
    repeated = bool(p1 & _REPEATED) or (chain.refused and not p1 & FROM_CARD)
    chain.refused = not (exchange.ok or exchange.sw in BLOCK_STATUS)
    if exchange.data_withheld or exchange.response_withheld or exchange.sw is None:
        chain.obscured = True
    if p1 & FROM_CARD:
        _follow_answer(chain, exchange, repeated)
        return
    if begins:
        chain.request = Transfer()
    request = chain.request
    if request and not chain.fault and not chain.obscured and len(request.joined) < limits.APDU_SIZE:
        request.add(exchange.data, repeated)
        # The card's word that it has all of the data ends the object too.
        if request.complete or exchange.ok or exchange.sw == 0x62F3:
            exchange.joined_data = request.joined
    if exchange.response and exchange.ok:
        exchange.joined_response = exchange.response


def _follow_answer(chain: Chain, exchange: Exchange, repeated: bool) -> None:
    if exchange.p1 & _FIRST:
        chain.answer = Transfer()
    answer = chain.answer
    if answer and exchange.response and len(answer.joined) < limits.APDU_SIZE:
        answer.add(exchange.response, repeated)
        if answer.complete or (exchange.ok and not chain.obscured):
            exchange.joined_response = answer.joined
